"""Which stretches of a spectrum are the star, and which were fitted."""

from collections.abc import Sequence

import numpy as np

from ..records.prepared import Prepared
from ..records.seen import Range, Stretch
from .chart import ACCENT, DATA, MODEL, STAR_A, STAR_B, STAR_C, TRUTH, WAVELENGTH, Chart, fixed
from .spectra import simulated_label

KINDS = {
    "star": (MODEL, "the star"),
    "still": (STAR_A, "still"),
    "earth": (ACCENT, "the Earth's"),
    "emission": (STAR_C, "emission"),
    "bad": (STAR_B, "bad"),
}
BAR = 0.04  # share of the axis's height, up from its foot, at which the fitted windows are drawn


class StretchChart(Chart):
    """A normalised spectrum over the kinds of its stretches, with a bar under the windows that are fitted."""

    def __init__(self, x: str | None, *, height: int, title: str) -> None:
        super().__init__(x, "Flux", height=height, title=title, x_range=fixed(), y_range=fixed())
        self.figure.grid.visible = False
        for kind, (colour, label) in KINDS.items():
            self.layer(kind, "vstrip", {"x0": "low", "x1": "high"}, label, color=colour, alpha=0.25, line_alpha=0)
        self.line("flux", DATA, width=1)
        self.layer(
            "windows", "segment", {"x0": "low", "y0": "y", "x1": "high", "y1": "y"}, "fitted", color=TRUTH, line_width=4
        )

    def show_kinds(
        self, stretches: Sequence[Stretch], windows: Sequence[Range], flux: Range, *, shaded: bool = True
    ) -> None:
        """Shade the ``stretches``, and set the axis to this range of ``flux``. Kinds that are absent leave the key."""
        for kind in KINDS:
            ranges = np.reshape([row[:2] for row in stretches if row.kind == kind], (-1, 2))
            self.show(**{kind: tuple(ranges.T)})
            self.reveal(shaded and bool(ranges.size), kind)
        self.hold(flux, margin=0.12)
        lows, highs = np.reshape(windows, (-1, 2)).T
        foot = flux[0] - (0.12 - BAR) * (flux[1] - flux[0])
        self.show(windows=(lows, np.full(lows.size, foot), highs))
        self.reveal(shaded, "windows")


def stretch_chart(prepared: Prepared) -> Chart | None:
    """The look's picture for a result, or None for one that was saved before there was any."""
    wavelength, flux = (np.array(part, dtype=float) for part in prepared.seen.outline)
    if not np.isfinite(flux).any():
        return None
    title = simulated_label(prepared, "What was looked at, and what was fitted: the median epoch")
    chart = StretchChart(WAVELENGTH, height=220, title=title)
    chart.show(flux=(wavelength, flux))
    chart.frame(x=(wavelength[0], wavelength[-1]))
    low, high = np.nanpercentile(flux, [0.5, 99.5])
    chart.show_kinds(prepared.seen.stretches, prepared.windows, (low, high))
    return chart
