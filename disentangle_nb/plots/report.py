"""A result as plots, and as one HTML page."""

from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from ..io.saving.writing import check_ending, write_whole
from ..records import summary
from ..records.record import Record
from . import velocities
from .chart import MODEL, STAR_A, STAR_B, STAR_C, WAVELENGTH, Chart, beside, cells, snug, stack
from .measured import measured_stars
from .page import page
from .spectra import FourPanels, StarPanels, simulated_label
from .stretches import stretch_chart
from .trail import result_trails


class ResultSpectra(StarPanels):
    """The disentangled spectra in their error bands.

    Parameters
    ----------
    height : int
        Of each panel, in screen pixels.
    count : int
        The number of panels: 3 with a third spectrum.
    """

    def __init__(self, height: int, count: int = 2) -> None:
        super().__init__(height, count=count)
        for chart, colour in zip(self.charts, (STAR_A, STAR_B, STAR_C), strict=False):
            chart.band("band", colour)

    def show_result(self, result: Record, title: str = "At rest, with 1σ errors") -> None:
        """Draw the whole window.

        Parameters
        ----------
        result : Result
        title : str
            It gains the word "simulated" where that applies.
        """
        wavelength = result.spectra["wavelength"].to_numpy()
        for chart, star in zip(self.charts, "abc", strict=False):
            if star not in result.spectra:
                continue
            flux, error = (result.spectra[column].to_numpy() for column in (star, f"{star}_err"))
            known = np.isfinite(flux)
            chart.show(flux=(wavelength, flux), band=(wavelength[known], (flux - error)[known], (flux + error)[known]))
        self.top.frame(x=(wavelength[0], wavelength[-1]))
        self.top.retitle(simulated_label(result.prepared, title))


def spectra_panels(result: Record) -> ResultSpectra:
    """The disentangled spectra."""
    spectra = ResultSpectra(150, len(result.solve.shares))
    spectra.show_result(result)
    return spectra


def epoch_panels(result: Record) -> tuple[Chart, Chart]:
    """One epoch with its model, and what that leaves."""
    solve, prepared, epoch = result.solve, result.prepared, FourPanels()
    solution = solve.problem(prepared).solve(solve.smoothing, ridge=solve.ridge)
    epoch.show(prepared, solution, int(np.abs(solve.v_a - solve.v_b).argmax()), solve.shares)
    epoch.top.retitle(simulated_label(prepared, "The epoch at which the stars are furthest apart"))
    epoch.frame(prepared)
    return epoch.top, epoch.residual


def velocity_chart(result: Record) -> Chart:
    """The velocities against time. The paper's method, and an earlier release, have only the model's."""
    measured = result.measured_velocities
    table, title = (measured, "Measured velocities") if len(measured) else (result.epochs, "The model's velocities")
    return velocities.against_time(velocities.as_rows(table), simulated_label(result.prepared, title))


def orbit_panels(result: Record) -> Any | None:
    """The measured velocities on the orbit, if there is one."""
    if not result.orbit:
        return None
    if result.measured_velocities.empty and result.orbit.is_settled:
        title = simulated_label(result.prepared, "The orbit. Fit again to measure each epoch's velocities.")
        return velocities.on_orbit(result.orbit, result.orbit.observed, title)
    rows = velocities.as_rows(result.measured_velocities, result.orbit)
    return velocities.orbit_or_aliases(result.orbit, rows, partial(simulated_label, result.prepared))


def sample_chart(result: Record) -> Chart | None:
    """The orbit's samples, if there are any."""
    if not result.orbit or result.orbit.samples.empty:
        return None
    return velocities.allowed_orbits(result.orbit, simulated_label(result.prepared, "Orbits that the data allow"))


def profile_chart(result: Record) -> Chart | None:
    """The profile in q, where there is a companion."""
    if len(profile := result.mass_ratio_profile) < 2:
        return None
    chart = Chart(
        "Mass ratio q", "Δχ²", height=280, title=simulated_label(result.prepared, "Profile of the likelihood")
    )
    chart.line("line", MODEL).points("points", MODEL)
    chart.show(line=tuple(profile.to_numpy().T), points=tuple(profile.to_numpy().T))
    return chart.rule("one sigma", at=1, vertical=False)


def limits_chart(result: Record) -> Chart | None:
    """The limits on a companion, where none is seen."""
    if result.light_ratio_limits.empty:
        return None
    return limit_map(result, height=280, title="95% upper limit on the light ratio")


def k_b_chart(result: Record) -> Chart | None:
    """What a companion on an SB1's orbit would gain."""
    if (profile := result.k_b_profile).empty:
        return None
    title = simulated_label(result.prepared, "The best companion at each K_B. Noise alone dips to about −10.")
    chart = Chart("K_B (km/s)", "Δχ² against one star", height=280, title=title).line("line", STAR_B)
    chart.show(line=(profile["k_b"], profile["delta_chi2"]))
    return chart.rule("given", at=result.orbit.k_b.value if result.orbit else None).hold(
        profile["delta_chi2"], [-20, 0]
    )


def light_ratio_chart(result: Record) -> Chart | None:
    """The light ratio against wavelength, where it was measured."""
    if (table := result.light_ratios.dropna()).empty:
        return None
    title = simulated_label(result.prepared, "Light ratio, with one set of labels")
    chart = (
        Chart(WAVELENGTH, "Light ratio, B over A", height=280, title=title)
        .bars("errors", STAR_B)
        .points("ratios", STAR_B)
    )
    wavelength, ratio, low, high = table.to_numpy().T
    chart.show(ratios=(wavelength, ratio), errors=(wavelength, low, high))
    chart.frame(x=result.settings["window"])
    return chart.hold(high, [0], margin=0.05)


def limit_map(result: Record, *, height: int, title: str) -> Chart:
    """The upper limits on α over Teff and v sin i.

    Parameters
    ----------
    result : Result
        One that has ``light_ratio_limits``.
    height : int
        In screen pixels.
    title : str

    Returns
    -------
    Chart
        Cell (i, j) lies at those coordinates.
    """
    table = result.light_ratio_limits.pivot_table("limit", "vsini", "teff")
    chart = Chart(
        "Companion's Teff (1000 K)",
        "Its v sin i (km/s)",
        height=height,
        title=simulated_label(result.prepared, title),
        **snug(),
    )
    chart.heat_map("limits", "α", log=True).show(limits=cells(range(table.shape[1]), range(len(table)), table))
    chart.name_ticks("x", {index: f"{float(teff) / 1000:.3g}" for index, teff in enumerate(table.columns)})
    return chart.name_ticks("y", {index: f"{vsini:g}" for index, vsini in enumerate(table.index)})


def report(result: Record) -> bytes:
    """A result's summary and plots, as a page that needs no network.

    Parameters
    ----------
    result : Result

    Returns
    -------
    bytes
        The HTML, in UTF-8.
    """
    prepared, epoch = result.prepared, epoch_panels(result)
    evidence = (profile_chart(result), light_ratio_chart(result), limits_chart(result), k_b_chart(result))
    plots: Any = stack(
        *spectra_panels(result).charts,
        orbit_panels(result) or velocity_chart(result),
        *([beside(*filter(None, evidence))] if any(evidence) else []),
        *epoch,
        *result_trails(result, epoch[0]),
        *measured_stars(result),
        *filter(None, [stretch_chart(prepared)]),
    )
    return page(
        f"Disentangling of {prepared.sources[0]} and {len(prepared.sources) - 1} more",
        [summary.as_html(result.to_dict()), plots],
    )


def save_report(result: Record, path: str | PathLike[str], *, overwrite: bool) -> None:
    """Write a result's `report` to a file.

    Parameters
    ----------
    result : Result
    path : path
    overwrite : bool
        Whether a file that exists may be replaced.
    """
    check_ending(path, "HTML")
    write_whole(path, report(result), overwrite=overwrite)
