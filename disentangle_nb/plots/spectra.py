"""Figures of spectra."""

import numpy as np

from ..core import Solution
from ..core.types import Array
from ..prepared import Prepared
from .chart import DATA, MODEL, STAR_A, STAR_B, WAVELENGTH, Chart, fixed, stack

VIEW = 450  # pixels shown at first: about one to a screen pixel, so that single lines can be seen


def first_view(wavelength: Array, flux: Array, pixels: int = VIEW) -> tuple[float, float]:
    """The stretch of ``pixels`` pixels that is richest in lines."""
    if wavelength.size <= 1.3 * pixels:
        return float(wavelength[0]), float(wavelength[-1])
    depth = np.cumsum(np.nan_to_num(flux - np.nanmedian(flux)) ** 2)
    margin = min(pixels // 8, (wavelength.size - pixels) // 3)
    start = margin + int(np.argmax((depth[pixels:] - depth[:-pixels])[margin:-margin]))
    return float(wavelength[start]), float(wavelength[start + pixels])


def observed(prepared: Prepared, row: int) -> tuple[Array, Array]:
    """One epoch's wavelengths and normalised flux, with gaps at bad pixels."""
    return prepared.wavelength, np.where(prepared.weights[row] > 0, 1 + prepared.flux[row], np.nan)


def component(prepared: Prepared, solution: Solution, star: int, share: float = 1.0) -> tuple[Array, Array]:
    """One solved component's rest wavelengths and flux, on a continuum of 1 if ``share`` is its part of the light."""
    values = solution.spectra[star]
    return prepared.grid.section(solution.origin[star], values.size).wavelength, np.where(
        solution.seen[star], 1 + values / share, np.nan
    )


class FourPanels:
    """The paper's figure of one epoch: observed and model, star A, star B, and the residual."""

    def __init__(self, *, height: int = 500, truth: str = "") -> None:
        each = (height - 85) // 4
        self.top = Chart(None, "Flux", height=each + 45, title=" ", x_range=fixed())
        self.top.line("observed", DATA, "observed").line("model", MODEL, "model: A + B, shifted")
        self.a = Chart(None, "Star A", height=each, follow=self.top).line("a", STAR_A)
        self.b = Chart(None, "Star B", height=each, follow=self.top).line("b", STAR_B)
        self.residual = Chart(WAVELENGTH, "Residual", height=each + 40, follow=self.top).line("residual", DATA)
        if truth:
            self.top.truth("key", truth)
            self.a.truth(label="")
            self.b.truth(label="")
        self.layout = stack(self.top, self.a, self.b, self.residual)

    def show(
        self, prepared: Prepared, solution: Solution, row: int, shares: tuple[float, ...], title: str = ""
    ) -> None:
        """Draw epoch ``row``, with the stars at rest."""
        wavelength, flux = observed(prepared, row)
        model = 1 + solution.model[row]
        self.top.show(observed=(wavelength, flux), model=(wavelength, model))
        self.a.show(a=component(prepared, solution, 0, shares[0]))
        self.b.show(b=component(prepared, solution, 1, shares[1]))
        self.residual.show(residual=(wavelength, flux - model))
        source = prepared.sources[prepared.used[row]]
        label = source if "simulated" in source or not prepared.simulated else f"{source} (simulated)"
        self.top.retitle(f"{title}{': ' if title else ''}{label}; stars A and B are drawn at rest")

    def show_truth(self, a: tuple[Array, Array], b: tuple[Array, Array]) -> None:
        """Draw a simulation's input, as (wavelength, flux) for each star."""
        self.a.show(truth=a)
        self.b.show(truth=b)

    def frame(self, prepared: Prepared) -> None:
        """Zoom to the richest stretch of the window."""
        self.top.frame(x=first_view(prepared.wavelength, prepared.flux.mean(axis=0)))
