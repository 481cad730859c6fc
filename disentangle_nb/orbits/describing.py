"""From draws to the usual elements, to all that follows from them, and to an `Orbit`."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import truncnorm

from ..core.types import Array
from ..records.estimates import SAMPLE_COLUMNS, Estimate, Orbit
from . import kepler
from .coordinates import PERIOD, PHASE
from .draws import Draws
from .kepler import TURN
from .posterior import K_A, K_B, SYSTEMIC

ENDS = [0.1587, 0.8413]  # quantiles of a 68% interval
NEAR_CIRCLE = 0.05  # quantile below which the shortest interval of e must start for a circle to be allowed
MOST_ALIASES = 50  # that are listed
ONLY_WITH_PERIOD = ("t0", "conjunction", "omega")  # mean nothing across aliases


def elements_of(draws: Draws) -> pd.DataFrame:
    """The best orbit in the first row, and then each draw. Angles and times run on smoothly from the best's."""
    posterior, coordinates, given = draws.posterior, draws.posterior.coordinates, draws.posterior.elements.given
    points, linear = (np.vstack(pair) for pair in zip(draws.best, (draws.points, draws.linear), strict=True))
    period, (eccentricity, omega) = points[:, PERIOD], coordinates.shape(points)
    longitude = coordinates.mean_anomaly(points, coordinates.middle) + omega
    longitude = longitude[0] + kepler.wrapped(longitude - longitude[0])
    first = omega[0] if "omega" in given else omega[0] % TURN
    omega = first + kepler.wrapped(omega - first)
    behind = np.pi / 2 + kepler.wrapped(kepler.conjunction(eccentricity, omega)[0] + omega - np.pi / 2)

    table = {"period": period, "eccentricity": eccentricity, "omega": np.degrees(omega)}
    for name, passed in (("t0", omega), ("conjunction", behind)):
        cycles = (passed - longitude) / TURN
        table[name] = coordinates.middle + (cycles - round(cycles[0])) * period
    if timing := posterior.elements.timing:
        table[timing] = coordinates.anchor + points[:, PHASE]
    table |= {
        "k_a": linear[:, K_A],
        "k_b": linear[:, K_B] if posterior.has_k_b else np.full(period.size, np.nan),
        "systemic_velocity": linear[:, SYSTEMIC],
        "inclination": _inclinations(draws, period.size),
    }
    sin_i = np.sin(np.radians(table["inclination"]))
    table |= kepler.masses_and_sizes(period, eccentricity, table["k_a"], table["k_b"], sin_i)
    table["scatter"] = np.append(draws.usual_scatter, draws.scatter)
    table["alias"] = np.zeros(period.size)
    for rank, rows in enumerate(draws.aliases):
        table["alias"][1 + rows] = rank
    return pd.DataFrame(table)[SAMPLE_COLUMNS]


def _inclinations(draws: Draws, count: int) -> Array:
    """Velocities say nothing of the inclination, so it is drawn from what was given."""
    value, error = draws.posterior.elements.given.get("inclination", (np.nan, 0.0))
    if not error:
        return np.full(count, value)
    ends = (np.array([0.0, 180.0]) - value) / error
    return np.append(value, truncnorm.rvs(*ends, value, error, size=count - 1, random_state=np.random.default_rng(0)))


def estimate(best: float, values: Array, *, from_zero: bool = False) -> Estimate:
    """A quantity's best value and interval. One that cannot vary, because all it rests on is held, has no interval."""
    if np.isnan(best):
        return Estimate()
    low, high = np.quantile(values, ENDS)
    if high - low <= 1e-14 * abs(best):
        return Estimate(best)
    if from_zero:  # e cannot be negative, so its central interval would never hold a circle
        starts = np.linspace(0, 2 * ENDS[0], 33)
        lengths = np.quantile(values, starts + np.ptp(ENDS)) - np.quantile(values, starts)
        if starts[lengths.argmin()] < NEAR_CIRCLE:
            low, high = 0.0, np.quantile(values, np.ptp(ENDS))
    # The best orbit can lie in the tail of a lopsided posterior. No side is then left with an error of 0.
    least = (high - low) / 10
    return Estimate(best, min(low, max(best - least, min(values.min(), best))), max(high, best + least))


def describe(draws: Draws, *, has_rest_frame: bool = True) -> Orbit:
    """The orbit, without its remarks. If the period is not settled, only ranges are given."""
    table, elements = elements_of(draws), draws.posterior.elements
    if not has_rest_frame:
        table["systemic_velocity"] = np.nan
    best, samples = table.iloc[0], table.iloc[1:].reset_index(drop=True)
    found: dict[str, Any] = {
        name: estimate(best[name], samples[name].to_numpy(), from_zero=name == "eccentricity")
        for name in SAMPLE_COLUMNS[:-2]
    }
    if not draws.is_settled:
        known = samples.dropna(axis=1).drop(columns=list(ONLY_WITH_PERIOD))
        ranges = {name: Estimate(None, *known[name].quantile(ENDS)) for name in found if name in known}
        found = ranges | {"inclination": found["inclination"]}
    held = {name: elements.held(name) for name in elements.given} | {"systemic_velocity": elements.systemic_velocity}
    found |= {name: Estimate(value, value, value) for name, value in held.items() if value is not None}
    if "inclination" in elements.given:
        value, error = elements.given["inclination"]
        found["inclination"] = Estimate(value, value - error, value + error)

    offsets = zip(draws.best[1][SYSTEMIC + 1 :], draws.linear[:, SYSTEMIC + 1 :].T, strict=True)
    return Orbit(
        **found,
        aliases=() if draws.is_settled else _aliases(samples),
        zero_points=dict(
            zip(draws.posterior.data.source_names[1:], (estimate(*pair) for pair in offsets), strict=True)
        ),
        scatter=draws.usual_scatter,
        samples=samples,
    )


def _aliases(samples: pd.DataFrame) -> tuple[dict[str, float], ...]:
    groups = samples[samples["alias"] < MOST_ALIASES].groupby("alias")
    table = groups[["period", "eccentricity", "k_a"]].median()
    table["delta_chi2"] = 2 * np.log(groups.size().max() / groups.size())
    table["probability"] = groups.size() / len(samples)
    return tuple({str(name): float(value) for name, value in row.items()} for _, row in table.iterrows())


def observed(draws: Draws, rows: Array) -> pd.DataFrame:
    """`Orbit.observed`, for these ``rows`` of the velocities."""
    data = draws.posterior.data
    table = {
        "time": data.times,
        "star": np.array(["A", "B"])[data.stars],
        "velocity": data.values,
        "velocity_err": data.steady[1],
        "residual": draws.residuals if draws.is_settled else np.nan,
        "source": data.sources,
    }
    return pd.DataFrame(table)[rows].reset_index(drop=True)
