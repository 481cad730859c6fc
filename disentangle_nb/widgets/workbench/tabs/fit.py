"""The Fit tab: what is known beforehand, and the verdict with its pictures and files."""

import re
from dataclasses import replace
from typing import Any

from ....io.saving.exports import table_csv
from ....io.saving.results import to_fits
from ....plots.report import report, words
from ....plots.report.pictures import main_pictures
from ....result import Result
from ....workbench import boxes
from .. import markup
from ..desk import Desk, Tab
from ..markup import button, text
from ..pane import Download, Gallery, Pane

FILES = {
    "report.html": "Report",
    "result.fits": "Result (FITS)",
    "epochs.csv": "Epochs (CSV)",
    "spectra.csv": "Spectra (CSV)",
}
PANEL = 92  # pixels for each star, so that both show under the verdict
HEADLINES = {"mass_ratio": "Mass ratio", "light_ratio": "Light ratio", "systemic_velocity": "Systemic (km/s)"}


class FitTab(Tab):
    """The pictures are those of the report."""

    def __init__(self, desk: Desk) -> None:
        self._head, self._pictures, self._tail = Pane(desk.act), Gallery(desk.act), Pane(desk.act)
        super().__init__(desk, self._head, self._pictures, self._tail)
        self.actions = {"download": lambda key, _: self._download(key)}

    def _download(self, file: str) -> Download:
        fit, name = self.session.shown, self.session.name
        assert fit
        result = self.session.result_of(fit)
        result = replace(result, prepared=replace(result.prepared, name=name))
        if file == "report.html":
            content = report(result, conclusion=self._conclusion())
        else:
            content = to_fits(result) if file == "result.fits" else table_csv(result, file.removesuffix(".csv"))
        return Download("_".join(filter(None, [re.sub(r"[^\w+-]+", "_", name).strip("_"), file])), content)

    def _conclusion(self) -> Any:
        """On the companion, if the user has said anything that bears on it."""
        fit, is_told = self.session.shown, boxes.companion_options(self.session.choices.texts)
        is_asked = fit and fit.verdict == "SB1" and self.session.result_of(fit).orbit
        return self.session.conclusion() if is_told and is_asked else None

    def draw(self) -> None:
        session, fit = self.session, self.session.shown
        files = (
            button("download", label, file, hint=f"Download {file}", on=bool(fit)) for file, label in FILES.items()
        )
        groups = (markup.group(self.desk, title, opened=title == boxes.ORBIT) for title in boxes.FITTING)
        self.side.show(f'<h4>Download</h4><div class="dn-files">{"".join(files)}</div>', *groups)
        result = session.result_of(fit) if fit else None
        self._head.show(f"<div>{self._notice()}</div>", self._answer(result) if result else "")
        self._tail.show(self._details(result) if result else "")
        self._pictures.layout.display = None if result else "none"
        (self._pictures.add_class if session.changes else self._pictures.remove_class)("dn-stale")
        if fit and result:
            self._pictures.show((session.store.folder, fit.number), lambda: _pictures(result))

    def _notice(self) -> str:
        session, parts = self.session, []
        if self.desk.failure:
            parts.append(f'<p class="dn-failure" role="alert">The fit failed. {markup.message(self.desk.failure)}</p>')
        if session.shown and session.changes:
            since = f"Since fit {session.shown.number}: {'; '.join(session.changes)}."
            parts.append(f'<p class="dn-doubt">⟳ Out of date. {text(since)}</p>')
        elif not session.shown:
            words = "Nothing has been fitted yet. No option is needed: press Fit."
            parts.append(f'<p class="dn-empty">{"The answer will appear here." if session.progress else words}</p>')
        return "".join(parts)

    def _answer(self, result: Result) -> str:
        figures = [(label, getattr(result, name)) for name, label in HEADLINES.items() if result.verdict == "SB2"]
        if result.orbit and result.orbit.is_settled:
            figures.append(("Period (d)", result.orbit.period))
        if result.light_ratio_limit:
            figures.append(("A companion's light", f"below {result.light_ratio_limit:.2g} of A's"))
        cards = "".join(
            f"<div><span>{label}</span>{text(value)}</div>" for label, value in figures if str(value) != "unknown"
        )
        warnings = words.warnings(result)
        first = f"<span>: {text(warnings[0])}</span>" if warnings else ""
        items = "".join(f"<li>{markup.message(each)}</li>" for each in warnings)
        title = f"<summary><b>⚠ {words.counted(len(warnings), 'warning')}</b>{first}</summary>"
        doubts = f'<details class="dn-doubt dn-brief">{title}<ul>{items}</ul></details>'
        onward = button("tab", "What could the companion be? ›", "Companion", style="dn-primary")
        return (
            f'{words.verdict(result)}<div class="dn-cards">{cards}{onward if result.verdict == "SB1" else ""}</div>'
            f"<div>{doubts if warnings else ''}</div>"
        )

    def _details(self, result: Result) -> str:
        fit = result.to_dict()
        return (
            f"<h3>All the numbers</h3>{words.numbers(result, fit)}{words.epochs(fit)}"
            + markup.fold("What was done", words.method(result) + words.left_out(result))
            + markup.messages("What was assumed or chosen", result.notes)
        )


def _pictures(result: Result) -> list[Any]:
    parts: list[Any] = []
    for picture in main_pictures(result, PANEL):
        parts.append(f'<h3>{picture.heading}</h3><p class="dn-quiet">{text(picture.caption)}</p>')
        parts += [] if picture.layout is None else [picture.layout]
    return parts
