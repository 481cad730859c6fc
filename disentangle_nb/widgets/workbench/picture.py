"""The Look tab's plots: a few epochs under the windows and masks, with their correlations, shifts and velocities."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from bokeh.models import Label

from ...core.types import Array
from ...plots.chart import (
    ACCENT,
    DATA,
    MODEL,
    PAPER,
    STAR_A,
    STAR_B,
    STAR_C,
    TRUTH,
    WAVELENGTH,
    Chart,
    as_words,
    beside,
    fixed,
    stack,
)
from ...plots.stretches import KINDS
from ...records.seen import Range, Stretch
from .ranges import RangeEditor

COLOURS = (STAR_A, MODEL, STAR_C, "#56B4E9", "#7A6FB0")  # of the rows, from the top down
ROWS = len(COLOURS)
REACH = (-1.2, 0.9)  # rows from its continuum, beyond which a curve is cut off
LANES = {"window": (ROWS + 0.36, ROWS + 0.66), "mask": (ROWS + 0.02, ROWS + 0.32)}
KINDS_LANE = (-0.5, -0.34)
HEIGHTS, SIDE = (378, 84), 165  # pixels
EDGES = {edge: edge for edge in ("left", "right")}


class Picture:
    """The rows count from the top. ``spectra`` is the chart on which a `RangeEditor` acts."""

    def __init__(self) -> None:
        self.spectra = spectra = _chart(WAVELENGTH, "", HEIGHTS[0], x_range=fixed(), y_range=fixed())
        spectra.frame(y=(KINDS_LANE[0], LANES["window"][1] + 0.04))
        self.peaks = _chart("Velocity (km/s)", "", HEIGHTS[0], side=True, x_range=fixed(), y_range=fixed())
        self.peaks.frame(y=(KINDS_LANE[0], LANES["window"][1] + 0.04))
        self.shifts = _chart(None, "Shift (km/s)", HEIGHTS[1], follow=spectra)
        self.path = _chart("", "", HEIGHTS[1], side=True)
        self.path.figure.x_range.range_padding = 0.15
        self.peaks.figure.yaxis.visible = False
        self.path.retitle("km/s, by epoch")
        self.path.figure.title.update(text_font_size="10px", standoff=1)
        self.path.figure.yaxis.ticker.desired_num_ticks = 3

        spectra.layer("masked", "quad", EDGES, bottom=KINDS_LANE[1], top=LANES["mask"][0], color=ACCENT, alpha=0.16)
        self.shifts.rule("rest", DATA, at=0.0, vertical=False).points("others", DATA, size=3, alpha=0.3)
        self.peaks.rule("rest", DATA, at=0.0)
        self.path.points("others", DATA, size=5, alpha=0.6)
        self._labels = []
        for row, colour in enumerate(COLOURS):
            spectra.line(f"flux {row}", colour, width=1).line(f"lost {row}", STAR_B, width=1)
            self.peaks.line(f"peak {row}", colour, width=1.5)
            self.shifts.points(f"shifts {row}", colour, size=5)
            self.path.points(f"velocity {row}", colour, size=8)
            label = Label(x=6, x_units="screen", y=0, text_font_size="10px", text_color=TRUTH, text_baseline="bottom")
            label.update(background_fill_color=PAPER, background_fill_alpha=0.7)
            spectra.figure.add_layout(label)
            self._labels.append(label)
        spectra.layer("outside", "quad", EDGES, bottom=KINDS_LANE[1], top=ROWS, color=PAPER, alpha=0.68, line_alpha=0)
        for kind, (colour, _) in KINDS.items():
            spectra.layer(kind, "quad", EDGES, bottom=KINDS_LANE[0], top=KINDS_LANE[1], color=colour, alpha=0.7)
        spectra.layer("edges", "vspan", {"x": "x"}, line_color=STAR_A, line_alpha=0.6)
        for kind, colour in (("window", STAR_A), ("mask", ACCENT)):
            bottom, top = LANES[kind]
            spectra.layer(f"{kind} lane", "hstrip", {"y0": "low", "y1": "high"}, color=DATA, alpha=0.1, line_alpha=0)
            spectra.show(**{f"{kind} lane": ([bottom], [top])})
            spectra.layer(kind, "quad", EDGES, bottom=bottom, top=top, color=colour, fill_alpha=0.55)
        ticks = {float(np.mean(lane)): f"{kind}s" for kind, lane in LANES.items()}
        spectra.name_ticks("y", ticks | {float(np.mean(KINDS_LANE)): "kinds"})
        spectra.figure.yaxis.major_tick_line_color = None
        self.layout = beside(stack(spectra, self.shifts), stack(self.peaks, self.path))
        self.layout.children[1].update(sizing_mode="fixed", width=SIDE)

    def zoom(self, view: Range) -> None:
        """Move the wavelength axis."""
        self.spectra.figure.x_range.update(start=view[0], end=view[1])

    def show_epochs(self, wavelength: Array, flux: Array, lost: Array, span: Range, labels: Sequence[str]) -> None:
        """``flux`` has a row for each label, and ``span`` is the range of it that one row should hold."""
        depth, scale = max(span[1] - span[0], 1e-3), ROWS / max(len(labels), 1)
        for row, label in enumerate(self._labels):
            if row >= len(labels):
                self.spectra.show(**{f"flux {row}": None, f"lost {row}": None})
                label.text = ""
                continue
            continuum = _level(row, len(labels), (1 - span[0]) / depth)
            y = np.clip(continuum + scale * np.clip((flux[row] - 1) / depth, *REACH), KINDS_LANE[1], ROWS)
            self.spectra.show(**{f"flux {row}": (wavelength, y)})
            self.spectra.show(**{f"lost {row}": (wavelength, np.where(lost[row], y, np.nan))})
            label.update(text=as_words(labels[row]), y=_level(row, len(labels), 0))

    def show_ranges(self, whole: Range, windows: Sequence[Range], masks: Sequence[Range], editor: RangeEditor) -> None:
        """As bars in their lanes, which the ``editor`` can take hold of. What is outside the windows is paled."""
        edges = np.ravel(windows)
        outside = np.array([whole[0], *edges, whole[1]] if windows else [])
        self.spectra.show(window=_ends(windows), edges=(edges,), outside=_ends(outside))
        self.spectra.show(mask=_ends(masks), masked=_ends(masks))
        editor.ranges, editor.lanes, editor.whole = {"window": windows, "mask": masks}, LANES, list(whole)

    def show_kinds(self, stretches: Sequence[Stretch]) -> None:
        """In the lane at the foot."""
        self.spectra.show(**{kind: _ends([row[:2] for row in stretches if row.kind == kind]) for kind in KINDS})

    def show_peaks(self, curves: pd.DataFrame, columns: Sequence[int], view: Range) -> None:
        """Some ``columns`` of a table of curves against velocity, each at the height of its spectrum."""
        velocity, top = curves.index.to_numpy(), np.nanmax(curves[list(columns)].to_numpy(), initial=1e-30)
        near = (velocity >= view[0]) & (velocity <= view[1])
        for row in range(ROWS):
            curve = curves[columns[row]].to_numpy()[near] / top if row < len(columns) else None
            scale = ROWS / max(len(columns), 1)
            drawn = None if curve is None else (velocity[near], _level(row, len(columns), 0.15) + 0.8 * scale * curve)
            self.peaks.show(**{f"peak {row}": drawn})
        self.peaks.frame(x=view)

    def show_motion(self, shifts: pd.DataFrame, velocities: pd.Series, columns: Sequence[int], least: float) -> None:
        """Each stretch's shifts, and each epoch's velocity by its number. The axes span ``least`` km/s at least."""
        wavelength, every = shifts.index.to_numpy(), shifts.to_numpy()
        known = np.isfinite(every)
        self.shifts.show(others=(np.broadcast_to(wavelength[:, None], every.shape)[known], every[known]))
        self.shifts.hold(np.quantile(every[known], [0.01, 0.99]) if known.any() else [], [-least, least])
        self.path.show(others=(velocities.index, velocities))
        self.path.hold(velocities, [-least, least])
        for row in range(ROWS):
            shown = list(columns[row : row + 1])
            self.shifts.show(**{f"shifts {row}": (wavelength, shifts[shown[0]]) if shown else None})
            self.path.show(**{f"velocity {row}": (velocities.index[shown], velocities.iloc[shown])})


def _chart(x: str | None, y: str, height: int, *, side: bool = False, **options: Any) -> Chart:
    size: dict[str, Any] = (
        {"sizing_mode": "fixed", "width": SIDE, "min_border_left": 34, "min_border_right": 8} if side else {}
    )
    chart = Chart(x, y, height=height, tools="", frame_align=False, min_border_top=2, **size | options)
    chart.figure.toolbar_location, chart.figure.grid.visible = None, False
    if side:
        chart.figure.xaxis.ticker.update(desired_num_ticks=3, num_minor_ticks=0, min_interval=1)
    return chart


def _level(row: int, count: int, share: float) -> float:
    """The height that lies this share of the way up a row."""
    return (count - 1 - row + share) * ROWS / max(count, 1)


def _ends(ranges: Sequence[Range] | Array) -> tuple[Array, ...]:
    return tuple(np.reshape(ranges, (-1, 2)).T)
