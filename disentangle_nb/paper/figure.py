"""What every figure function takes and returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from ..core.types import InputError
from .experiments import Cell, Outcome
from .runner import outcomes
from .stand_ins import Folder, real_folder

Method = Literal["paper", "default"]
Detail = Literal["full", "quick", "glance"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Figure:
    """A Bokeh ``layout`` with its caption and its numbers. ``left_out`` says what a lower detail has skipped."""

    name: str
    caption: str
    layout: Any = field(repr=False)
    data: pd.DataFrame = field(repr=False)
    simulated: bool
    left_out: str = ""


@dataclass(frozen=True, kw_only=True)
class Options:
    """How a figure is to be made."""

    method: str
    detail: str
    spectra: str | None

    def cell(self, **fields: Any) -> Cell:
        """A cell under this method."""
        return Cell(method=self.method, **fields)


@dataclass(frozen=True)
class Recipe:
    """One of the paper's figures: the fits that it needs, and how to draw their outcomes.

    Call it to make the figure.
    """

    name: str
    title: str
    cells: Callable[[Options], list[Cell]] = field(repr=False)
    draw: Callable[[Options, list[Cell], list[Outcome]], dict[str, Any]] = field(repr=False)

    def __call__(self, *, method: Method = "paper", detail: Detail = "full", spectra: Folder = None) -> Figure:
        """Compute and draw the figure. Fits are remembered for the life of the process.

        ``method`` is "paper" or "default". ``detail`` "quick" and "glance" use coarser grids and no
        jackknife. ``spectra`` is a folder with real spectra in the subfolders unicorn and giraffe.
        """
        chosen = options_for(method, detail, spectra)
        cells = self.cells(chosen)
        parts = self.draw(chosen, cells, outcomes(cells))
        parts["caption"] = f"{self.title} {parts['caption']} Method: {method}."
        return Figure(
            name=self.name,
            simulated=not any(real_folder(cell.system, cell.spectra) for cell in cells),
            **parts,
        )


def options_for(method: str, detail: str, spectra: Folder) -> Options:
    """Checked options."""
    if method not in ("paper", "default") or detail not in ("full", "quick", "glance"):
        raise InputError(
            f"method is 'paper' or 'default', and detail 'full', 'quick' or 'glance'; not {method!r} and {detail!r}."
        )
    return Options(method=method, detail=detail, spectra=None if spectra is None else str(spectra))
