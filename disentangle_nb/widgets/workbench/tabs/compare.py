"""The Compare tab: every fit with what differed, and any two laid over each other."""

from typing import Any

from ....plots.report.overlay import COLOURS, overlaid
from ....workbench.fits import NUMBERS, Fit, differences, disagreement
from .. import markup
from ..desk import Desk, Tab
from ..markup import button, text
from ..pane import Gallery, Pane

HEADINGS = ("Fit", "Verdict", "Mass ratio", "Light ratio", "Systemic", "Unlike the fit before it", "")


class CompareTab(Tab):
    """Until the reader picks two, they are the last two."""

    def __init__(self, desk: Desk) -> None:
        self._list, self._pictures = Pane(desk.act), Gallery(desk.act)
        super().__init__(desk, self._list, self._pictures)
        self.side.layout.display = "none"
        self._picked: dict[int, int] = {}
        self._picked_among: Any = None
        self.actions = {"pick": self._pick, "go back": lambda key, _: self._go_back(int(key))}

    def _pick(self, key: str, _: Any) -> None:
        place, number = map(int, key.split())
        if self._picked[1 - place] == number:
            self._picked[1 - place] = self._picked[place]
        self._picked[place] = number

    def _go_back(self, number: int) -> None:
        self.session.go_back_to(self._fit(number))
        self.desk.tab = "Fit"

    def _fit(self, number: int) -> Fit:
        return next(fit for fit in self.session.fits if fit.number == number)

    def draw(self) -> None:
        session, fits = self.session, self.session.fits
        if self._picked_among is not fits:
            self._picked_among, self._picked = fits, dict(enumerate(fit.number for fit in fits[-2:]))
        if len(fits) < 2:
            hint = "Change a window, a mask or the epochs, and fit again. An answer to trust does not depend on them."
            self._list.show(self._table() if fits else "<div></div>", f'<p class="dn-empty">{hint}</p>')
            self._pictures.show(None, list)
            return
        first, second = (self._fit(number) for number in self._picked.values())
        between = "; ".join(differences(first.recipe, second.recipe)) or "nothing"
        summary = f"Fit {second.number} against fit {first.number}: {between}. {disagreement(first, second)}"
        self._list.show(self._table(), f'<p class="dn-between">{text(summary)}</p>')
        pair = {f"fit {fit.number}": session.result_of(fit) for fit in (first, second)}
        self._pictures.show((session.store.folder, *pair), lambda: [overlaid(pair)])

    def _table(self) -> str:
        fits = self.session.fits
        keys = "".join(f'<th><i class="dn-swatch" style="background:{colour}"></i></th>' for colour in COLOURS)
        rows = "".join(self._row(fit, before) for fit, before in reversed(list(zip(fits, [None, *fits], strict=False))))
        head = keys + "".join(f"<th>{heading}</th>" for heading in HEADINGS)
        return f'<div class="dn-fits"><table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>'

    def _row(self, fit: Fit, before: Fit | None) -> str:
        picks = [
            markup.tick(
                "pick",
                f"{place} {fit.number}",
                self._picked.get(place) == fit.number,
                f"Fit {fit.number} as the {which}",
                kind="radio",
                on=len(self._picked) > 1,
            )
            for place, which in enumerate(("first", "second"))
        ]
        numbers = [str(fit.numbers[name]) if fit.verdict == "SB2" else "–" for name in NUMBERS]
        unlike = "; ".join(differences(before.recipe, fit.recipe)) or "nothing" if before else ""
        is_present = fit is self.session.shown and not self.session.changes
        back = button(
            "go back", "Go back to it", fit.number, hint="Show it, with the choices that gave it", style="dn-link"
        )
        cells = (*picks, *map(text, (fit.number, fit.verdict, *numbers, unlike)), "on show" if is_present else back)
        return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
