"""The figures that show spectra: 3, 4, 8, 10, 13, 14, B5 and B6."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ..core import Solution
from ..core.anchoring import light_shares
from ..plots.chart import MODEL, STAR_A, STAR_C, WAVELENGTH, Chart, beside, fixed, stack
from ..plots.spectra import FourPanels, component, first_view, observed
from . import findings
from .experiments import GOOD_SMOOTHING, Cell, Data, Outcome, data_of
from .figure import Request

SMOOTHINGS = (0, 5, 500)
VIEWS = {"cool": (5120, 5340), "hot": (4050, 4550)}  # Å in figure 8: the magnesium triplet, and Hδ and Hγ


def _curves(curves: dict[str, tuple[Any, Any]]) -> pd.DataFrame:
    return pd.concat(pd.DataFrame({"curve": name, "wavelength": x, "flux": y}) for name, (x, y) in curves.items())


def _solved_with(request: Request) -> str:
    return f"γ = {GOOD_SMOOTHING:g}" if request.method == "paper" else "the most likely γ"


def _levelled(data: Data, solution: Solution) -> Solution:
    return solution.levelled(data.prepared.median_width)


def show_system(
    panels: FourPanels, data: Data, solution: Solution, ratio: float | None, *, swapped: bool = False
) -> dict[str, findings.Curve]:
    """Draw the epoch at which the stars are furthest apart, and each star at rest.

    Parameters
    ----------
    panels : FourPanels
    data : Data
    solution : Solution
    ratio : float or None
        The light ratio that scales the stars. With None, B is in units of the total continuum.
    swapped : bool
        Whether the fit's A is the reference's B.

    Returns
    -------
    dict of str to (wavelength, flux)
        The curves drawn.
    """
    prepared, row = data.prepared, int(np.abs(np.subtract(*solution.problem.shifts)).argmax())
    shares, dashed = light_shares(ratio), data.dashed[:: -1 if swapped else 1]
    panels.show(prepared, solution, row, shares, f"{data.label}: epoch {row}, and each star at rest")
    panels.stars.show(prepared, _levelled(data, solution), shares)
    panels.stars.show_dashed(dashed)
    panels.top.frame(x=first_view(prepared, 450 if prepared.resolution < 30000 else 1500))
    curves = {"observed": observed(prepared, row), "model": (prepared.wavelength, 1 + solution.model[row])}
    curves |= {
        name: component(prepared, _levelled(data, solution), star, shares[star]) for star, name in enumerate("AB")
    }
    return curves | {"A, dashed": dashed[0], "B, dashed": dashed[1]}


def fitted_spectra(data: Data, outcome: Outcome, method: str) -> list[findings.Curve]:
    """Both stars at rest, solved at a fit's velocities and scaled by its light ratio.

    Parameters
    ----------
    data : Data
    outcome : Outcome
    method : {"paper", "default"}

    Returns
    -------
    list of (wavelength, flux)
        The true A and then the true B, whichever the fit calls A. If the fit has no light ratio, both
        are in units of the total continuum.
    """
    solution, shares = _levelled(data, data.solve(outcome["velocities"], method)), light_shares(outcome["found"][2])
    order = (1, 0) if outcome["swapped"] else (0, 1)
    return [component(data.prepared, solution, star, shares[star]) for star in order]


def _four_panels(dashed: str) -> FourPanels:
    panels = FourPanels(height=600, dashed=dashed)
    for chart, name in zip((panels.top, *panels.stars.charts), ("Flux", "Star A", "Star B"), strict=True):
        chart.figure.yaxis.axis_label = f"{name} (norm.)"
    return panels


def known_velocities(request: Request, *_: Any) -> dict[str, Any]:
    """Draw figure 3, the worked example solved at its true velocities.

    Parameters
    ----------
    request : Request

    Returns
    -------
    dict
        The ``layout``, ``data``, ``caption`` and ``we_find`` of a `Figure`.
    """
    data, panels = data_of(request.cell()), _four_panels("truth")
    truth = data.reference
    curves = show_system(panels, data, data.solve([truth.v_a, truth.v_b], request.method), truth.light_ratio)
    return {
        "layout": panels.layout,
        "data": _curves(curves),
        "we_find": findings.of_spectra(curves),
        "caption": (
            "Simulated stars of 1.1 and 0.95 M☉, K = 200 km/s, R = 2,000 and S/N 30, solved at the true velocities "
            f"with {_solved_with(request)}."
        ),
    }


def smoothings(request: Request, *_: Any) -> dict[str, Any]:
    """Draw figure 4, star A of the worked example under three values of γ.

    Parameters
    ----------
    request : Request

    Returns
    -------
    dict
        The ``layout``, ``data``, ``caption`` and ``we_find`` of a `Figure`.
    """
    data, charts, curves = data_of(request.cell()), list[Chart](), {}
    truth = data.reference
    for smoothing in SMOOTHINGS:
        solution, last = data.solve([truth.v_a, truth.v_b], request.method, smoothing), smoothing == SMOOTHINGS[-1]
        shared: dict[str, Any] = {"follow": charts[0]} if charts else {"x_range": fixed()}
        chart = Chart(
            WAVELENGTH if last else None,
            "Star A (norm.)",
            height=170 + 40 * last + 20 * (not charts),
            title=f"{data.label}: γ = {smoothing}",
            **shared,
        )
        labels = ("", "") if charts else ("disentangled", "truth")
        curves[f"smoothing {smoothing}"] = component(
            data.prepared, _levelled(data, solution), 0, light_shares(truth.light_ratio)[0]
        )
        chart.line("flux", STAR_A, labels[0]).truth(label=labels[1])
        chart.show(flux=curves[f"smoothing {smoothing}"], truth=data.dashed[0])
        charts.append(chart)
    charts[0].frame(x=first_view(data.prepared, 300))
    misses = (findings.difference(curves[f"smoothing {value}"], data.dashed[0]) for value in SMOOTHINGS)
    listed = ", ".join(f"{miss:.3f} at γ = {value}" for miss, value in zip(misses, SMOOTHINGS, strict=True))
    return {
        "layout": stack(*charts),
        "data": _curves(curves | {"truth": data.dashed[0]}),
        "caption": "Solved at the true velocities. The simulated truth is dashed.",
        "we_find": f"The rms difference from the truth is {listed}.",
    }


def fitted_system(request: Request, cells: list[Cell], outcomes: list[Outcome]) -> dict[str, Any]:
    """Draw figure 10, 13, 14, B5 or B6: one system solved at its fitted velocities.

    Parameters
    ----------
    request : Request
    cells : list of Cell
        The one system.
    outcomes : list of Outcome
        One for each cell.

    Returns
    -------
    dict
        The ``layout``, ``data``, ``caption`` and ``we_find`` of a `Figure`.
    """
    data, outcome, dark = data_of(cells[0]), outcomes[0], cells[0].light_ratio == 0
    dashed = "truth" if hasattr(data.reference, "a") else "model with the published parameters"
    panels, ratio = _four_panels(dashed), None if dark else outcome["found"][2]
    curves = show_system(
        panels, data, data.solve(outcome["velocities"], request.method), ratio, swapped=outcome["swapped"]
    )
    scale = f"scaled by the fitted α = {ratio:.2g}" if ratio else "in units of the total continuum"
    return {
        "layout": panels.layout,
        "data": _curves(curves),
        "we_find": findings.of_spectra(curves, dark=dark),
        "caption": f"{data.label}. Solved at the fitted velocities with {_solved_with(request)}, and {scale}.",
    }


def true_and_fitted(request: Request, cells: list[Cell], outcomes: list[Outcome]) -> dict[str, Any]:
    """Draw figure 8, spectra solved with the true parameters and with the fitted ones.

    Parameters
    ----------
    request : Request
    cells : list of Cell
        The cool systems and then the hot ones, each by rising light ratio.
    outcomes : list of Outcome
        One for each cell.

    Returns
    -------
    dict
        The ``layout``, ``data``, ``caption`` and ``we_find`` of a `Figure`.
    """
    columns: dict[str, list[Chart]] = {"cool": [], "hot": []}
    curves: dict[str, Any] = {}
    likeness: dict[tuple[str, str], list[float]] = defaultdict(list)
    for cell, outcome in zip(cells, outcomes, strict=True):
        data, charts = data_of(cell), columns[cell.system]
        truth = data.reference
        ideal = _levelled(data, data.solve([truth.v_a, truth.v_b], request.method))
        blind = fitted_spectra(data, outcome, request.method)
        for star, name in enumerate("AB"):
            last, title = (
                star == 1 and cell.light_ratio == cells[-1].light_ratio,
                f"Simulated, {cell.system}: α = {truth.light_ratio:g}, q = {truth.mass_ratio:.2f}, B at "
                f"{truth.star_b.teff:,.0f} K",
            )
            shared: dict[str, Any] = {"follow": charts[0]} if charts else {"x_range": fixed()}
            chart = Chart(
                WAVELENGTH if last else None,
                f"Star {name}",
                height=105 + 40 * last + 22 * (not star) + 20 * (not charts),
                title=title * (not star),
                background_fill_color=("white", "#F0F0F0")[star],
                **shared,
            )
            chart.line("true", MODEL, "true parameters" * (not charts), width=2.2).line(
                "fitted", STAR_C, "fitted parameters" * (not charts)
            ).truth(label="truth" * (not charts))
            drawn = {
                "true": component(data.prepared, ideal, star, light_shares(truth.light_ratio)[star]),
                "fitted": blind[star],
                "truth": data.dashed[star],
            }
            chart.show(**drawn)
            likeness[cell.system, name].append(findings.correlation(drawn["fitted"], drawn["truth"]))
            if not charts:
                chart.frame(x=VIEWS[cell.system])
            chart.hold_view("true", "truth")  # not the fitted curve, which a fitted α near 0 makes huge
            curves |= {
                f"{cell.system}, light ratio {cell.light_ratio:g}, {name}, {kind}": curve
                for kind, curve in drawn.items()
            }
            charts.append(chart)
    listed = {key: ", ".join(f"{value:.2f}".replace("-", "−") for value in values) for key, values in likeness.items()}
    return {
        "we_find": (
            "With the fitted parameters, A correlates with its truth at "
            f"{min(likeness['cool', 'A'] + likeness['hot', 'A']):.2f} or more. From the top down, B does so at "
            f"{listed['cool', 'B']} beside the cool primary, and {listed['hot', 'B']} beside the hot one."
        ),
        "layout": beside(*(stack(*charts) for charts in columns.values())),
        "data": _curves(curves),
        "caption": (
            "Simulated, with K = 200 km/s and R = 2,000. Fluxes are normalised, each by its own light ratio; where the "
            "fit has none, it is left in units of the total continuum."
        ),
    }
