"""Measured velocities: against time, on an orbit with their residuals, and the orbits that they allow."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..records.estimates import Orbit
from .chart import DATA, MODEL, STAR_A, STAR_B, VELOCITY, Chart, as_words, stack

COLOURS = {"A": STAR_A, "B": STAR_B}
MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex")  # one for each source
PHASES = np.linspace(0, 1, 301)
BAND_SAMPLES = 200
OWN = "the spectra"


def as_rows(measured: pd.DataFrame, orbit: Orbit | None = None) -> pd.DataFrame:
    """A result's measured velocities and then any others of its ``orbit``, in the columns of `Orbit.observed`."""
    columns = {"A": "v_a", "B": "v_b"}
    parts = [
        pd.DataFrame(
            {
                "time": measured["time"],
                "star": star,
                "velocity": measured[name],
                "velocity_err": measured[f"{name}_err"],
            }
        )
        for star, name in columns.items()
    ]
    rows = pd.concat(parts).assign(source=OWN).dropna(subset="velocity")
    if orbit and orbit.is_settled and orbit.systemic_velocity.value is None:  # each star then has a zero of its own
        model = np.choose(rows["star"] == "B", orbit.velocities(rows["time"]))
        rows["velocity"] -= (rows["velocity"] - model).groupby(rows["star"].to_numpy()).transform("median").to_numpy()
    return pd.concat([rows, orbit.observed]) if orbit and len(orbit.observed) else rows


def against_time(rows: pd.DataFrame, title: str) -> Chart:
    """The velocities as they were measured. Without times, the index of ``rows`` stands in."""
    x, label = rows.index.to_numpy(dtype=float), "Epoch"
    if len(rows) and rows["time"].notna().all():
        x, label = rows["time"].to_numpy() - rows["time"].min(), f"Days after {rows['time'].min():.3f}"
    chart = Chart(label, VELOCITY, height=280, title=title)
    _add_points(chart, rows, x, rows["velocity"].to_numpy(), labelled=True)
    return chart


def orbit_or_aliases(orbit: Orbit, rows: pd.DataFrame, labelled: Callable[[str], str]) -> Any:
    """`on_orbit` or, where no one orbit was found, the velocities and what they allow. ``labelled`` ends each title."""
    if orbit.is_settled:
        doubt = ", which has warnings" if orbit.warnings else ""
        return on_orbit(orbit, rows, labelled(f"Measured velocities on the orbit{doubt}"))
    top = against_time(rows, labelled("Measured velocities, which fix no one orbit"))
    return top if orbit.samples.empty else stack(top, allowed_orbits(orbit, labelled("Orbits that they allow")))


def on_orbit(orbit: Orbit, rows: pd.DataFrame, title: str) -> Any:
    """The velocities folded on a settled ``orbit``, less their sources' zero points, with the residuals below."""
    eclipses = orbit.conjunction.value is not None and (orbit.eccentricity.low == 0 or orbit.inclination.value)
    start, event = (orbit.conjunction.value, "conjunction") if eclipses else (orbit.t0.value, "periastron")
    period, times = orbit.period.value, rows["time"].to_numpy(dtype=float)
    assert period and start is not None
    start += period * round((times.mean() - start) / period) if times.size else 0.0

    top = Chart(None, VELOCITY, height=270, title=title)
    below = Chart(f"Phase from {event}", "O − C (km/s)", height=150, follow=top)
    curves = orbit.velocities(start + PHASES * period)
    for index, (star, colour) in enumerate(COLOURS.items()):
        if np.isfinite(curves[index]).all():
            top.line(f"orbit {star}", colour).show(**{f"orbit {star}": (PHASES, curves[index])})
    _add_bands(top, orbit, start + PHASES * period)
    top.rule("centre of mass", DATA, at=orbit.systemic_velocity.value, vertical=False)
    below.rule("zero", DATA, at=0.0, vertical=False)

    offsets = np.array([orbit.zero_points[name].value if name in orbit.zero_points else 0.0 for name in rows["source"]])
    velocities, phases = rows["velocity"].to_numpy(dtype=float) - offsets, (times - start) / period % 1
    _add_points(top, rows, phases, velocities, labelled=True)
    model = np.where(rows["star"] == "B", *orbit.velocities(times)[::-1])
    _add_points(below, rows, phases, velocities - model, labelled=False)
    top.frame(x=(-0.02, 1.02))
    return stack(top, below)


def _add_bands(chart: Chart, orbit: Orbit, times: np.ndarray) -> None:
    """Where 68% of the samples run."""
    if orbit.samples.empty:
        return
    few = Orbit(samples=orbit.samples[:BAND_SAMPLES])
    for (star, colour), curves in zip(COLOURS.items(), few.sample_velocities(times), strict=True):
        if np.isfinite(curves).all():
            ends = np.quantile(curves, [0.1587, 0.8413], axis=0)
            chart.band(f"band {star}", colour).show(**{f"band {star}": (PHASES, *ends)})


def _add_points(chart: Chart, rows: pd.DataFrame, x: np.ndarray, y: np.ndarray, *, labelled: bool) -> None:
    sources, errors = list(dict.fromkeys(rows["source"])), rows["velocity_err"].to_numpy(dtype=float)
    for index, source in reversed(list(enumerate(sources))):
        for star, colour in COLOURS.items():
            own = ((rows["source"] == source) & (rows["star"] == star)).to_numpy()
            if not own.any():
                continue
            name = f"star {star}" if index == 0 else f"{star}, {as_words(str(source))}"
            style = {"marker": MARKERS[index % len(MARKERS)], "fill_alpha": 1.0 if index == 0 else 0.0}
            chart.bars(f"{name} errors", colour).points(name, colour, name if labelled else "", size=6, **style)
            chart.show(**{name: (x[own], y[own]), f"{name} errors": (x[own], (y - errors)[own], (y + errors)[own])})


def allowed_orbits(orbit: Orbit, title: str) -> Chart:
    """The samples: K_A against the period where there are aliases, and otherwise two elements that vary."""
    samples = orbit.samples
    labels = {"period": "Period (d)", "eccentricity": "Eccentricity", "k_a": "K of A (km/s)", "k_b": "K of B (km/s)"}
    x, y = "period", "k_a"
    options: dict[str, Any] = {"x_axis_type": "log", "y_axis_type": "log"}
    if orbit.is_settled:
        varied = [name for name in ("k_a", "k_b", "eccentricity", "period") if samples[name].nunique() > 1]
        (x, y), options = [*varied, "eccentricity", "period"][:2], {}
    chart = Chart(labels[x], labels[y], height=280, title=title, **options)
    chart.points("samples", MODEL, size=3, alpha=0.35).show(samples=(samples[x], samples[y]))
    return chart
