"""Measure how many spectra a period costs on nights that `dn.plan` picks, and on random ones. See docs/companions.md.

Each campaign has a season of nights, of which some are cloudy, and five times in each. It starts with the same four
spectra either way. Each further one is taken within the next fortnight, until one period is left and it is the true
one. The velocities are drawn about the true orbit, unless --spectra asks for simulated spectra to be fitted.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import disentangle_nb as dn
from disentangle_nb import core
from disentangle_nb.core.types import Array
from disentangle_nb.orbits import kepler

HOURS = np.arange(-3, 4, 1.5) / 24  # from midnight, in days
CLEAR = 0.7  # share of the nights
FIRST, MOST = 4, 16  # spectra
AHEAD = 14.0  # days within which the next one is taken
ERROR = 2.0  # km/s, about what the simulated spectra give
SETUP: dict[str, Any] = {"light_ratio": 0, "resolution": 5000, "window": (5150, 5300), "snr": 25}


def draw(seed: int) -> tuple[dict[str, float], float, Array]:
    """The elements, a time of periastron, and the times on offer."""
    rng = np.random.default_rng(seed)
    period, function = np.exp(rng.uniform(np.log([1.5, 0.03]), np.log([60, 3])))
    eccentricity = rng.uniform(0, 0.5) * (period > 8)
    k_a = np.cbrt(function / kepler.MASS / period) / np.sqrt(1 - eccentricity**2)
    nights = np.flatnonzero(rng.random(int(AHEAD * (MOST + 1))) < CLEAR)
    elements = {"period": period, "k_a": k_a, "eccentricity": eccentricity, "omega": rng.uniform(0, 360)}
    return elements, rng.uniform(0, period), np.ravel(nights[:, None] + HOURS)


def fitted(elements: dict[str, Any], periastron: float, times: Array, seed: int, spectra: bool) -> tuple[Any, Any]:
    """What `dn.plan` is to be given, and its orbit. Each spectrum keeps its noise as more are added."""
    phases = (times - periastron) / elements["period"]
    if spectra:
        result = dn.disentangle(
            dn.simulate(**elements, **SETUP, epochs=phases, seed=seed)[0], orbit=True, progress=False
        )
        return result, result.orbit
    shape = {name: elements[name] for name in ("eccentricity", "omega")}
    velocities = core.orbital_velocity(phases, elements["k_a"], **shape)
    velocities += np.random.default_rng([seed, 1]).normal(0, ERROR, times.size)
    orbit = dn.fit_orbit({"time": times - periastron, "rv": velocities, "rv_err": ERROR})
    return orbit, orbit


def campaign(spectra: bool, seed: int, planned: bool) -> dict[str, Any]:
    elements, periastron, offered = draw(seed)
    rng, seconds, misled = np.random.default_rng([seed, 2]), 0.0, False
    times = np.sort(rng.choice(offered[offered < AHEAD], FIRST, replace=False))
    while True:
        source, orbit = fitted(elements, periastron, times, seed, spectra)
        is_settled = orbit is not None and orbit.is_settled
        if is_settled and abs(orbit.period.value - elements["period"]) * np.ptp(times) < elements["period"] ** 2 / 2:
            break
        misled |= is_settled
        if times.size == MOST:
            break
        choices = offered[(offered > times[-1] + 0.5) & (offered < times[-1] + AHEAD)]
        chosen = rng.choice(choices)
        if planned and orbit is not None:
            started = time.process_time()
            chosen = dn.plan(source, choices - periastron)["time"][0] + periastron
            seconds = max(seconds, time.process_time() - started)
        times = np.append(times, chosen)
    row = {"seed": seed, "nights": "planned" if planned else "random", "spectra": times.size, "days": np.ptp(times)}
    return row | {"unfinished": not is_settled, "misled": misled, "slowest plan (s)": seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=30, help="binaries, each followed in both ways")
    parser.add_argument("--spectra", action="store_true", help="fit simulated spectra, which is slower")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    seeds = np.repeat(10**4 * options.seed + np.arange(options.count), 2).tolist()
    with ProcessPoolExecutor(options.workers) as pool:
        rows = pd.DataFrame(pool.map(partial(campaign, options.spectra), seeds, [True, False] * options.count))
    how = {"spectra": "mean", "days": "median", "unfinished": "sum", "misled": "sum", "slowest plan (s)": "max"}
    print(rows.groupby("nights").agg(how).round(2).to_string())
    planned, random = rows.pivot(index="seed", columns="nights", values="spectra").to_numpy().T
    error = np.std(planned - random * planned.mean() / random.mean(), ddof=1) / np.sqrt(planned.size) / random.mean()
    print(f"Planned nights need {planned.mean() / random.mean():.2f} ± {error:.2f} times as many spectra in all,")
    print(f"and {(planned.mean() - FIRST) / (random.mean() - FIRST):.2f} times as many beyond the first {FIRST}.")
    print(f"They need fewer in {np.sum(planned < random)} campaigns, and more in {np.sum(planned > random)}.")


if __name__ == "__main__":
    main()
