"""Figures of spectra."""

import re
from collections.abc import Sequence

import numpy as np
from bokeh.models import RangeTool

from ..core import Solution
from ..core.types import Array
from ..records.prepared import Prepared
from .chart import ACCENT, DATA, MODEL, STAR_A, STAR_B, STAR_C, WAVELENGTH, Chart, fixed, stack

VIEW = 450  # pixels shown at first: about one to a screen pixel, so that single lines can be seen
GOOD = 0.5  # share of the upper quartile's S/N, from which an epoch may set an axis or be shown first
OUTLINE = 1500  # points in a picture of a whole window


def good_rows(prepared: Prepared) -> Array:
    """The rows of the epochs that are not far noisier than the better ones."""
    snr = np.sqrt(prepared.weights.mean(axis=1))
    return np.flatnonzero(snr >= GOOD * np.quantile(snr, 0.75))


def telling_row(prepared: Prepared, merit: Array) -> int:
    """Of the `good_rows`, the one with the highest ``merit``, which has a value for every row."""
    rows = good_rows(prepared)
    return int(rows[merit[rows].argmax()])


def navigator(prepared: Prepared, chart: Chart) -> Chart:
    """A strip that shows the whole window, with a box that moves the wavelength axis of another ``chart``."""
    title = "The whole window. Drag the box, or its edges, to see another part below."
    strip = Chart(WAVELENGTH, "", height=92, title=title, x_range=fixed(), tools="").line("flux", DATA, width=1)
    wavelength, flux = observed(prepared, int(prepared.weights.sum(axis=1).argmax()))
    group = -(-wavelength.size // OUTLINE)
    kept = wavelength.size // group * group
    strip.show(flux=tuple(values[:kept].reshape(-1, group).mean(axis=1) for values in (wavelength, flux)))
    strip.frame(x=prepared.window)
    tool = RangeTool(x_range=chart.figure.x_range, start_gesture="pan")
    tool.overlay.update(fill_color=ACCENT, fill_alpha=0.25, line_color=ACCENT, line_dash="solid")
    strip.figure.add_tools(tool)
    strip.figure.toolbar_location = strip.figure.xaxis.axis_label = None
    strip.figure.yaxis.visible = strip.figure.grid.visible = False
    return strip


def first_view(prepared: Prepared, pixels: int = VIEW) -> tuple[float, float]:
    """The stretch of the window that is richest in lines.

    Parameters
    ----------
    prepared : Prepared
    pixels : int
        The length of the stretch. A window that is hardly longer is taken whole.

    Returns
    -------
    (float, float)
        Its ends, in Å.
    """
    wavelength, flux = prepared.wavelength, prepared.flux[good_rows(prepared)].mean(axis=0)
    if wavelength.size <= 1.3 * pixels:
        return float(wavelength[0]), float(wavelength[-1])
    depth = np.cumsum(np.nan_to_num(flux - np.nanmedian(flux)) ** 2)
    margin = min(pixels // 8, (wavelength.size - pixels) // 3)
    start = margin + int(np.argmax((depth[pixels:] - depth[:-pixels])[margin:-margin]))
    return float(wavelength[start]), float(wavelength[start + pixels])


def observed(prepared: Prepared, row: int) -> tuple[Array, Array]:
    """One epoch, as it was fitted.

    Parameters
    ----------
    prepared : Prepared
    row : int
        Its index among the epochs that were used.

    Returns
    -------
    wavelength, flux : arrays of shape (pixels,)
        In Å, and on a continuum of 1 with NaN at bad pixels.
    """
    return prepared.wavelength, np.where(prepared.weights[row] > 0, 1 + prepared.flux[row], np.nan)


def component(prepared: Prepared, solution: Solution, star: int, share: float = 1.0) -> tuple[Array, Array]:
    """One solved spectrum, at rest.

    Parameters
    ----------
    prepared : Prepared
    solution : Solution
    star : int
        0 for A, 1 for B and 2 for a third spectrum.
    share : float
        Its part of the light, which puts its lines at their depth on its own continuum.

    Returns
    -------
    wavelength, flux : arrays
        In Å, and on a continuum of 1 with NaN where no epoch saw it.
    """
    values = solution.spectra[star]
    return prepared.grid.section(solution.origin[star], values.size).wavelength, np.where(
        solution.seen[star], 1 + values / share, np.nan
    )


def simulated_label(prepared: Prepared, text: str) -> str:
    """A title that says so if the data are simulated.

    Parameters
    ----------
    prepared : Prepared
    text : str

    Returns
    -------
    str
        ``text``, with "(simulated)" after it unless it says so already.
    """
    return f"{text} (simulated)" if prepared.simulated and "simulated" not in text.lower() else text


def epoch_label(prepared: Prepared, row: int) -> str:
    """An epoch's name.

    Parameters
    ----------
    prepared : Prepared
    row : int
        Its index among the epochs that were used.

    Returns
    -------
    str
        Its file's name, or its number in a simulation.
    """
    source = prepared.sources[prepared.used[row]]
    return simulated_label(prepared, re.sub(r"^simulated (\d+)$", r"Simulated epoch \1", source))


class StarPanels:
    """A panel for each star's spectrum, on one wavelength axis.

    Parameters
    ----------
    height : int
        Of each panel, in screen pixels.
    dashed : str, optional
        The key's name for a dashed curve to compare with. By default there is none.
    count : int
        The number of panels: 3 with a third spectrum.
    follow : Chart, optional
        A chart whose wavelength axis they share.
    axis : bool
        Whether the last panel draws that axis.

    Attributes
    ----------
    charts : list of Chart
        The first is also ``top``.
    """

    def __init__(
        self, height: int, *, dashed: str = "", count: int = 2, follow: Chart | None = None, axis: bool = True
    ) -> None:
        self.charts: list[Chart] = []
        for star, colour in enumerate((STAR_A, STAR_B, STAR_C)[:count]):
            last, leads = axis and star == count - 1, not (follow or star)
            chart = Chart(
                WAVELENGTH if last else None,
                ("Star A", "Star B", "Third")[star],
                height=height + 40 * last + (20 + 20 * bool(dashed)) * leads,
                title=" " * leads,
                follow=follow or (self.charts[0] if star else None),
                **({"x_range": fixed()} if leads else {}),
            ).line("flux", colour, "disentangled" * (leads and bool(dashed)))
            self.charts.append(chart.truth(label=dashed * leads) if dashed else chart)
        self.top = self.charts[0]

    def show(self, prepared: Prepared, solution: Solution, shares: Sequence[float]) -> None:
        """Draw the solved components at rest.

        Parameters
        ----------
        prepared : Prepared
        solution : Solution
        shares : sequence of float
            Each star's part of the light.
        """
        for star, chart in enumerate(self.charts):
            chart.show(flux=component(prepared, solution, star, shares[star]) if star < len(solution.spectra) else None)

    def leave_ghosts(self) -> "StarPanels":
        """Let each star's spectrum leave a ghost.

        Returns
        -------
        StarPanels
            These panels.
        """
        for chart, colour in zip(self.charts, (STAR_A, STAR_B, STAR_C), strict=False):
            chart.ghost("flux", colour, "before your move" if chart.figure.legend else "")
        return self

    def hold(self, margin: float = 0.3) -> None:
        """Fix each y axis around the dashed curve, or around the spectrum where there is none.

        Parameters
        ----------
        margin : float
            As for `Chart.hold`.
        """
        for chart in self.charts:
            dashed = "truth" in chart.sources and len(chart.sources["truth"].data["x"])
            chart.hold_view("truth" if dashed else "flux", margin=margin)

    def show_dashed(self, curves: Sequence[tuple[Array, Array] | None]) -> None:
        """Draw the curves to compare with.

        Parameters
        ----------
        curves : sequence of (wavelength, flux) or None
            One for each star.
        """
        for chart, curve in zip(self.charts, curves, strict=False):
            if "truth" in chart.sources:
                chart.show(truth=curve)


class FourPanels:
    """The paper's figure of one epoch: observed and model, star A, star B, and the residual.

    Parameters
    ----------
    height : int
        Of them all, in screen pixels.
    dashed, count
        As for `StarPanels`.

    Attributes
    ----------
    layout : Bokeh layout
        The charts ``top``, those of ``stars``, and ``residual``.
    """

    def __init__(self, *, height: int = 490, dashed: str = "", count: int = 2) -> None:
        each = (height - 85) // (2 + count)
        self.top = Chart(None, "Flux", height=each + 45, title=" ", x_range=fixed())
        self.top.line("observed", DATA, "observed").line("model", MODEL, "model")
        if dashed:
            self.top.truth("key", dashed)
        self.stars = StarPanels(each, dashed=dashed, count=count, follow=self.top, axis=False)
        self.residual = Chart(WAVELENGTH, "Residual", height=each + 40, follow=self.top).line("residual", DATA)
        self.layout = stack(self.top, *self.stars.charts, self.residual)

    def show(self, prepared: Prepared, solution: Solution, row: int, shares: Sequence[float], title: str = "") -> None:
        """Draw one epoch, with the stars at rest.

        Parameters
        ----------
        prepared : Prepared
        solution : Solution
        row : int
            The epoch's index among those that were used.
        shares : sequence of float
            Each star's part of the light.
        title : str, optional
            By default, the epoch's name.
        """
        wavelength, flux = observed(prepared, row)
        model = 1 + solution.model[row]
        self.top.show(observed=(wavelength, flux), model=(wavelength, model))
        self.stars.show(prepared, solution, shares)
        self.residual.show(residual=(wavelength, flux - model))
        self.top.retitle(title or f"{epoch_label(prepared, row)}, and below it each star at rest")

    def hold(self, prepared: Prepared) -> None:
        """Fix every y axis, once a typical epoch has been drawn.

        Parameters
        ----------
        prepared : Prepared
            The range of flux and the noise of its good epochs set the top and bottom axes.
        """
        flux, weights = (image[good_rows(prepared)] for image in (prepared.flux, prepared.weights))
        noise = np.median(weights[weights > 0]) ** -0.5
        # The faint ends of a good epoch are noisy too.
        self.top.hold(np.percentile(1 + flux[weights * noise**2 > GOOD**4], [0.02, 99.98]))
        self.stars.hold()
        self.residual.hold([-5 * noise, 5 * noise])

    def frame(self, prepared: Prepared) -> None:
        """Zoom to the richest stretch of the window.

        Parameters
        ----------
        prepared : Prepared
        """
        self.top.frame(x=first_view(prepared))
