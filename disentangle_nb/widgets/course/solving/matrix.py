"""The matrix of the linear step, for a toy."""

from typing import Any

import numpy as np

from ....core import shift_matrix
from ....core.types import Array
from ....observations import Observations
from ....plots.chart import ACCENT, DATA, STAR_A, STAR_B, Chart, beside, fixed, stack
from ....plots.matrix import MatrixChart
from ...base.controls import log_slider, slider
from ...base.direct import FlipBook, drag
from ...base.explorer import Explorer
from ...base.guide import Step
from ..subject import Subject, Window, listed

TOY_PIXELS = 12
SIDE = 130  # pixels, the width of the epochs' panel

STEPS = [
    Step(
        title="Read one row",
        question="The toy has four epochs of 12 pixels, stacked on the right. The two unknown spectra lie end to end "
        "at the bottom. Each row of M builds one observed pixel. Drag the outlined row down. What does it take from "
        "each star?",
        answer="One pixel of A (blue) and one of B (orange), which the dots mark. Going down a row moves one pixel "
        "along both, so each epoch is a pair of diagonals. A Doppler shift only moves a diagonal sideways.",
        uses=["row"],
        scene={"mass_ratio": 1.0},
        moves={"row": 20},
    ),
    Step(
        title="Part of a pixel",
        question="At the first epoch A is shifted by exactly 2 pixels. Make that 2.5. How can a matrix shift by half "
        "a pixel?",
        answer="It takes half from each of two neighbours, so the diagonal becomes two paler ones. This is linear "
        "interpolation, or order 1.",
        uses=["shift"],
        moves={"shift": 2.5},
    ),
    Step(
        title="A sharper shift",
        question="Averaging two neighbours also blurs a line. Raise the order of the interpolation to 3. How many "
        "pixels of each star does a row use now?",
        answer="Four, through which it lays a cubic curve. The outer two have small negative weights, marked with a "
        "minus sign, and they undo most of the blur.",
        uses=["order"],
        scene={"shift": 2.5},
        moves={"order": 3},
    ),
    Step(
        title="If nothing moved",
        question="The rank of M counts how many independent facts the data hold about the unknowns. It is given "
        "under the plots. Set the swing to 0. Would more epochs help?",
        answer="No. Every epoch is then the same block, so the rank is 12 however many there are. We learn A + B at "
        "each pixel, and nothing about how to share it. Only motion separates the stars.",
        uses=["shift", "epochs"],
        moves={"shift": 0.0, "epochs": 6},
    ),
    Step(
        title="How many epochs?",
        question="Each row is an equation, and each column an unknown. Lower the number of epochs to 1. Are there "
        "enough equations?",
        answer="No: 12 equations cannot give two spectra. Two epochs give 24, still short of their 36 unknowns, and "
        "three just break even. Each further epoch adds 12 equations and no unknowns. That surplus is what will let "
        "us test the velocities.",
        uses=["epochs"],
        moves={"epochs": 1},
    ),
]


class MatrixExplorer(Explorer):
    """The matrix M for a toy of twelve pixels per epoch, and what it does to two one-line spectra.

    Parameters
    ----------
    observations : Observations, optional
        The shifts follow the pattern of their velocities.
    window : (float, float), optional
        The wavelengths from which those are measured, in Å.
    """

    def __init__(self, observations: Observations | None = None, *, window: Window = None) -> None:
        self._pattern, mass_ratio = np.array([1, -1, -0.5, 0.5, -0.8, 0.15]), 0.8
        if observations is not None:
            subject = Subject(observations, window)
            swing = subject.velocities[0, :6] - subject.velocities[0, :6].mean()
            self._pattern = swing / max(np.abs(swing).max(), 1e-9)
            mass_ratio = float(np.clip(subject.mass_ratio, 0.5, 5))
        self._matrix = MatrixChart(height=350, width=None, title="The matrix M. Stronger colour is a larger weight.")
        self._matrix.figure.xaxis.visible = False
        self._x = Chart(
            "Column: the pixels of A, then those of B", "Unknowns, x", height=140, follow=self._matrix, tools=""
        )
        self._x.line("a", STAR_A, "star A", width=2).line("b", STAR_B, "star B", width=2).hold([-0.6, 0])
        self._x.points("taken", ACCENT, "taken by the outlined row")
        narrow: dict[str, Any] = {"width": SIDE, "sizing_mode": "fixed", "tools": "", "min_border_left": 4}
        rows = self._matrix.figure.y_range
        self._c = Chart(None, "", height=350, title="Observed: d = Mx", x_range=fixed(), y_range=rows, **narrow)
        self._c.line("c", DATA, width=2).frame(x=(-1, 0.15))
        self._c.figure.yaxis.visible = False
        self._x.figure.margin = (0, SIDE, 0, 0)
        for chart in (self._matrix, self._c):
            chart.layer("row", "hstrip", {"y0": "low", "y1": "high"}, line_color=ACCENT, fill_alpha=0, line_width=2)
        super().__init__(
            stack(beside(self._matrix, self._c), self._x),
            shift=slider("A's swing (pixels)", 2.0, 0, 3, 0.05, digits=2),
            mass_ratio=log_slider("Mass ratio q", mass_ratio, 0.5, 5),
            epochs=slider("Number of epochs", min(4, self._pattern.size), 1, self._pattern.size, 1),
            order=slider("Order of the interpolation", 1, 0, 5, 1),
            row=slider("The outlined row", 5, 0, TOY_PIXELS * self._pattern.size - 1, 1),
        )
        self._book = FlipBook(self.controls["row"], (self._matrix, "row"), (self._c, "row"), (self._x, "taken"))
        self.controls["epochs"].observe(self._limit_rows, "value")
        self._limit_rows()
        self._view.links = [*self._book.links, drag(self._matrix, [self.controls["row"]], "y")]
        self._open(STEPS if observations is None else ())

    def _limit_rows(self, *_: object) -> None:
        self.controls["row"].max = TOY_PIXELS * self.state["epochs"] - 1

    def _assign(self, name: str, value: Any) -> None:
        if name == "row" and value in self._book.positions:  # a row of an epoch that is not shown stands for the last
            value = min(value, self.controls["row"].max)
        super()._assign(name, value)

    def _shifts(self) -> Array:
        shift, mass_ratio, epochs = self._settings(["shift", "mass_ratio", "epochs"])
        return np.outer([shift, -shift / mass_ratio], self._pattern[:epochs])

    def _draw(self) -> str:
        matrix = shift_matrix(self._shifts(), TOY_PIXELS, order=self.state["order"]).toarray()
        size, rows = matrix.shape[1] // 2, np.minimum(self._book.positions, len(matrix) - 1).astype(int)
        x = -np.outer([0.6, 0.3], np.exp(-0.5 * ((np.arange(size) - size // 2) / 0.9) ** 2))
        taken, row = np.abs(matrix) > 1e-9, rows[self._book.page]
        self._matrix.show_matrix(matrix, rows=TOY_PIXELS, columns=size)
        self._x.show(a=(np.arange(size), x[0]), b=(size + np.arange(size), x[1]))
        self._book.fill(self._x, "taken", np.arange(2 * size), np.where(taken[rows], x.ravel(), np.nan))
        parted = np.insert((matrix @ x.ravel()).reshape(-1, TOY_PIXELS), TOY_PIXELS, np.nan, axis=1)
        heights = np.arange(len(parted))[:, None] * TOY_PIXELS + np.arange(TOY_PIXELS + 1)
        self._c.show(c=(parted.ravel(), heights.ravel()))
        for chart in (self._matrix, self._c):
            self._book.fill(chart, "row", rows[:, None] - 0.5, rows[:, None] + 0.5)
        self._book.turn()
        rank = np.linalg.matrix_rank(matrix)
        self.readings = {"shape": matrix.shape, "rank": rank, "weights": matrix[row, taken[row]]}
        extra = size - TOY_PIXELS
        unknowns = f"the {TOY_PIXELS} of an epoch, and {extra} more at its ends that the shifts can bring into view"
        return (
            f"M has {len(matrix)} rows, one for each observed pixel, and {2 * size} columns, one for each unknown. Its "
            f"rank is {rank}.\nEach star has {size} unknown pixels{f': {unknowns}' if extra else ''}."
        )

    def _program(self) -> str:
        return f"""
shifts = {listed(self._shifts(), 3)}
matrix = core.shift_matrix(shifts, {TOY_PIXELS}, order={self.state["order"]})
"""
