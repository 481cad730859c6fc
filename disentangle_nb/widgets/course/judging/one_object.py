"""The survey explorer's parts that concern one object: its whole result, and what the user makes of it."""

import tempfile
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets

from ....result import Result
from ....surveys.judgements import CHOICES, Judgement
from ...base.controls import choice, fold, text
from ...base.downloads import Downloads

# The report runs its own copy of Bokeh, and the sandbox keeps that away from the notebook's.
FRAME = (
    '<iframe title="The report" sandbox="allow-scripts allow-downloads" srcdoc="{}" '
    'style="width:100%;height:560px;border:0"></iframe>'
)


class JudgementBox:
    """A list and a line of text. ``changed`` is called with both when the reader alters either."""

    def __init__(self, changed: Callable[[str, str], object]) -> None:
        self._choice = choice("Your judgement", [("none yet", ""), *((each, each) for each in CHOICES)])
        self._comment = text("Your comment", placeholder="Enter saves it")
        self._changed, self._showing = changed, False
        self.widget = ipywidgets.VBox([self._choice, self._comment])
        for control in self.widget.children:
            control.observe(self._altered, "value")

    def _altered(self, _: Any) -> None:
        if not self._showing:
            self._changed(self._choice.value, self._comment.value)

    def show(self, judgement: Judgement) -> None:
        """Show what is saved. A word that was written into the file by hand is offered too."""
        self._showing = True
        try:
            if judgement.judgement not in (value for _, value in self._choice.options):
                self._choice.options = (*self._choice.options, (judgement.judgement, judgement.judgement))
            self._choice.value, self._comment.value = judgement.judgement, judgement.comment
        finally:
            self._showing = False


class WholeResult:
    """A fold with a result's report. That takes a moment to make, so it is made only while the fold is open."""

    def __init__(self, opened: Callable[[], object]) -> None:
        self._page = ipywidgets.HTML()
        self._shown: Result | None = None
        self._report = b""
        self._download = Downloads("Download this report:", {"report.html": lambda: self._report})
        self.widget = fold("The whole result of this object", ipywidgets.VBox([self._download, self._page]))
        self.widget.observe(lambda _: opened(), "selected_index")

    def show(self, name: str, result: Result | None, why_none: str) -> None:
        """Follow the chosen object."""
        if self.widget.selected_index is None or (result is not None and result is self._shown):
            return
        self._download.layout.display = "none" if result is None else None
        if result is None:
            self._page.value = f'<span class="tex2jax_ignore mathjax_ignore">{escape(why_none)}</span>'
        else:
            with tempfile.TemporaryDirectory() as folder:
                result.save_report(path := Path(folder, "report.html"), name=name)
                self._report = path.read_bytes()
            self._page.value = FRAME.format(escape(self._report.decode()))
        self._shown = result
