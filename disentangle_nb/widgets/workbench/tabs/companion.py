"""The Companion tab: which kinds of companion an SB1 leaves possible."""

from ....companions import summary
from ....core.types import InputError
from ....plots.companions import CAPTION, companion_chart
from ....workbench.boxes import BOXES, COMPANION
from .. import markup
from ..desk import Desk, Tab
from ..markup import button
from ..pane import Gallery, Pane

ADVICE = (
    "The answer hangs on star A's mass. Without one, A is taken for the normal star that its spectrum resembles, "
    "which a stripped star is not. Each box takes a number, or a number ± its error."
)


class CompanionTab(Tab):
    """It is about the fit that is on show."""

    def __init__(self, desk: Desk) -> None:
        self._answer, self._picture = Pane(desk.act, "dn-companions"), Gallery(desk.act)
        super().__init__(desk, self._answer, self._picture)

    def draw(self) -> None:
        session, fit = self.session, self.session.shown
        assert fit
        boxes = "".join(markup.box(self.desk, name) for name, box in BOXES.items() if box.group == COMPANION)
        self.side.show(f'<h4>{COMPANION}</h4>{boxes}<p class="dn-quiet">{ADVICE}</p>')
        stale = f'<p class="dn-doubt">⟳ This is about fit {fit.number}, which is out of date.</p>' * bool(
            session.changes
        )
        if not session.result_of(fit).orbit:
            self._say(
                "Only an orbit says what the companion weighs. It needs a time for every epoch.", with_button=True
            )
            return
        try:
            conclusion = session.conclusion()
        except InputError as error:
            self._say(str(error))
            return
        self._answer.show(f"<div>{stale}</div>", summary.as_html(conclusion))
        subject = (
            None
            if conclusion.refusal
            else (session.store.folder, fit.number, conclusion.mass_a, conclusion.inclination)
        )
        self._picture.show(subject, lambda: [f'<p class="dn-quiet">{CAPTION}</p>', companion_chart(conclusion).figure])

    def _say(self, words: str, *, with_button: bool = False) -> None:
        onward = button("fit orbit", "Fit again, with an orbit", style="dn-primary") if with_button else ""
        self._answer.show(f'<div class="dn-empty"><p>{markup.message(words)}</p>{onward}</div>')
        self._picture.show(None, list)
