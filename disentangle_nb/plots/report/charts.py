"""A result's single plots."""

from functools import partial
from typing import Any

import numpy as np

from ...records.record import Record
from .. import velocities
from ..chart import MODEL, STAR_A, STAR_B, STAR_C, WAVELENGTH, Chart, cells, snug
from ..spectra import FourPanels, StarPanels, simulated_label, telling_row

PANEL = 150  # pixels, for one star's spectrum
WELL_MEASURED = 3.0  # times the median error: noisier pixels, as at a spectrum's ends, do not set an axis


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
            known = np.isfinite(flux + error)
            # A band cannot be broken, so across a gap it has no width.
            middle = np.interp(wavelength, wavelength[known], flux[known]) if known.any() else np.ones(flux.size)
            reach = np.where(known, error, 0.0)
            chart.show(flux=(wavelength, flux), band=(wavelength, middle - reach, middle + reach))
        self.top.frame(x=(wavelength[0], wavelength[-1]))
        self.top.retitle(simulated_label(result.prepared, title))


def shows_b(result: Record) -> bool:
    """Whether there is a second spectrum to draw. Under a verdict of one star, the solve's B is only formal."""
    return result.verdict == "SB2" or (result.verdict == "undetermined" and bool(result.epochs["v_b"].notna().any()))


def flux_limits(result: Record, star: str) -> Any:
    """The lowest and highest flux that an axis should show of one spectrum."""
    flux, error = result.spectra[star], result.spectra[f"{star}_err"]
    return flux[error <= WELL_MEASURED * error.median()].quantile([0.0005, 0.9995])


def spectra_panels(result: Record, height: int = PANEL) -> ResultSpectra:
    """The disentangled spectra, of those stars that are seen."""
    has_third = "c" in result.spectra
    spectra = ResultSpectra(height, 3 if has_third else 2 if shows_b(result) else 1)
    spectra.show_result(result)
    for chart, star in zip(spectra.charts, "abc", strict=False):
        chart.hold(flux_limits(result, star), margin=0.1)
    if shows_b(result) and result.verdict != "SB2":
        spectra.charts[1].figure.yaxis.axis_label = "Second spectrum"
    if has_third and not shows_b(result):
        del spectra.charts[1]
    return spectra


def epoch_panels(result: Record) -> tuple[Chart, Chart]:
    """One good epoch with its model, and what that leaves."""
    solve, prepared, epoch = result.solve, result.prepared, FourPanels()
    if shows_b(result):
        solution = solve.problem(prepared).solve(solve.smoothing, ridge=solve.ridge)
        row = telling_row(prepared, np.abs(solve.v_a - solve.v_b))
        title = "The epoch at which the lines are furthest apart, of the good ones"
    else:
        stars = [0] if solve.v_c is None else [0, 2]
        problem = prepared.problem(solve.v_a, *([] if solve.v_c is None else [solve.v_c]), order=solve.order)
        solution = problem.solve(np.take(solve.smoothing, stars), ridge=np.take(solve.ridge, stars))
        row, title = int(prepared.weights.sum(axis=1).argmax()), "The best epoch, and the model of one star"
    epoch.show(prepared, solution, row, solve.shares, simulated_label(prepared, title))
    epoch.frame(prepared)
    epoch.hold(prepared)
    return epoch.top, epoch.residual


def velocity_chart(result: Record) -> Chart:
    """The velocities against time. The paper's method, and an earlier release, have only the model's."""
    measured = result.measured_velocities
    table, title = (measured, "Measured velocities") if len(measured) else (result.epochs, "The model's velocities")
    rows = velocities.as_rows(table)
    chart = velocities.against_time(rows, simulated_label(result.prepared, title))
    error = rows["velocity_err"].median()  # that of a poor epoch would flatten the rest
    return chart.hold(rows["velocity"], rows["velocity"] - error, rows["velocity"] + error, margin=0.1)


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
    title = simulated_label(result.prepared, "The best companion at each K. Noise alone dips to about −10.")
    chart = Chart("K of B (km/s)", "Δχ² against one star", height=280, title=title).line("line", STAR_B)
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
