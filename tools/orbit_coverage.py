"""Measure how often an orbit's 68% intervals, and the measured velocities' errors, hold the truth.

The simulated stars are those of accuracy.py: from --models, or else from $DISENTANGLE_NB_DATA/models. With neither
they are the bundled ones, which flatters the fit. Each is observed twice: on four random nights, and fitted with an
ephemeris that has errors of its own; and on twelve, and fitted with nothing.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import accuracy
import numpy as np
import pandas as pd

import disentangle_nb as dn
from disentangle_nb.methods.likelihood.search.target import line_width
from disentangle_nb.orbits import kepler

CAMPAIGNS = {"4 epochs, ephemeris": (4, True), "12 epochs, nothing": (12, False)}
QUANTITIES = ("period", "eccentricity", "k_a", "k_b", "mass_a_sin3i", "mass_b_sin3i")
SLOWER = 0.35  # factor on K at high resolution, where slower and longer orbits are studied
SHORTEST = 0.5  # days
EPHEMERIS_ERRORS = (1e-5, 1e-3)  # of the period and of the time of conjunction, in periods


def draw(seed: int, models: str | None, epochs: int) -> tuple[dict[str, Any], dict[str, float]]:
    """Arguments of `simulate`, and the true elements. The orbits do not follow the fit's priors."""
    stars, rng = accuracy.draw(seed, models), np.random.default_rng([seed, 1])
    k_a = stars["k_a"] * (SLOWER if stars["resolution"] > 10_000 else 1)
    k_b = k_a / stars["mass_ratio"]
    period = max(rng.uniform(2, 10) / (kepler.MASS * (k_a + k_b) ** 3), SHORTEST)
    eccentricity, omega = rng.uniform(0, min(0.6, 1 - (0.4 / period) ** (2 / 3))), rng.uniform(0, 360)
    phases = np.sort(rng.uniform(0, max(6, 60 / period), epochs))
    orbit = {"period": period, "eccentricity": eccentricity, "omega": omega, "k_a": k_a}
    behind = kepler.conjunction(np.array(eccentricity), np.radians(omega))[0] / kepler.TURN * period
    masses = kepler.masses_and_sizes(*np.array([period, eccentricity, k_a, k_b, 1.0]))
    truth = orbit | {"k_b": k_b, "conjunction": behind} | masses
    return stars | orbit | {"epochs": phases}, {name: float(value) for name, value in truth.items()}


def trial(models: str | None, campaign: str, seed: int) -> tuple[dict[str, Any], pd.DataFrame]:
    """Which intervals hold the truth, and each measured velocity's distance from it."""
    epochs, known = CAMPAIGNS[campaign]
    arguments, true = draw(seed, models, epochs)
    observations, truth = accuracy.observe(arguments)
    rng, errors = np.random.default_rng([seed, 2]), true["period"] * np.array(EPHEMERIS_ERRORS)
    given = {name: (rng.normal(true[name], e), e) for name, e in zip(("period", "conjunction"), errors, strict=True)}
    started = time.process_time()
    result = dn.disentangle(observations, orbit=True, elements=given if known else None, progress=False)
    orbit, seconds = result.orbit, time.process_time() - started
    row: dict[str, Any] = {"campaign": campaign, "seed": seed, "SB2": result.verdict == "SB2", "seconds": seconds}
    if result.verdict != "SB2" or orbit is None:
        return row, pd.DataFrame()

    measured, paths = result.measured_velocities, [truth.v_a, truth.v_b]
    if not known and np.std(result.epochs["v_a"] - truth.v_a) > np.std(result.epochs["v_a"] - truth.v_b):
        paths.reverse()  # the fit calls the star with the more prominent lines A
        true |= {
            name: true[name.replace("_a", "_b") if "_a" in name else name.replace("_b", "_a")] for name in QUANTITIES
        }
    row |= {"one orbit": orbit.is_settled, "warned": bool(orbit.warnings)}
    row |= {name: getattr(orbit, name).low <= true[name] <= getattr(orbit, name).high for name in QUANTITIES}
    worst = max(accuracy.pull(getattr(orbit, name), true[name]) for name in QUANTITIES) if orbit.is_settled else 0
    row["over 4σ off"] = worst > 4
    width = line_width(result.prepared, result.templates["vsini"].min())
    pulls = [
        pd.DataFrame({"pull": (measured[f"v_{star}"] - path) / measured[f"v_{star}_err"], "star": star.upper()})
        for star, path in zip("ab", paths, strict=True)
    ]
    lines = np.where(np.abs(truth.v_a - truth.v_b) < width, "blended", "apart")
    return row, pd.concat([each.assign(lines=lines, campaign=campaign, seed=seed) for each in pulls])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", help="a grid of model spectra, as for --templates, that covers 4000-6000 Å")
    parser.add_argument("--count", type=int, default=200, help="binaries, each observed in both ways")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--out", metavar="CSV", help="save a row for each fit")
    options = parser.parse_args()
    if not (options.models or accuracy.DATA):
        print("The stars and the templates come from one library, so these figures are flattering.")
    seeds = (10**4 * options.seed + np.arange(options.count)).tolist()
    with ProcessPoolExecutor(options.workers) as pool:
        done = [each for name in CAMPAIGNS for each in pool.map(partial(trial, options.models, name), seeds)]
    rows = pd.DataFrame(row for row, _ in done)
    velocities = pd.concat((table for _, table in done), ignore_index=True)
    if options.out:
        rows.to_csv(options.out, index=False)
    shares = rows.drop(columns="seed").set_index("campaign").astype(float).groupby("campaign", sort=False).mean()
    print(f"{options.count} simulated binaries. The shares after the first two rows are of those found to be SB2.")
    print(shares.T.round(3).to_string())
    size = velocities["pull"].abs()
    marks = {"within 1σ": (size < 1).where(size.notna()), "over 3σ": (size > 3).where(size.notna())}
    table = pd.DataFrame({"measured": size.notna(), **marks}).astype(float)
    print("\nMeasured velocities")
    print(table.groupby([velocities["star"], velocities["lines"]]).mean().round(3).to_string())


if __name__ == "__main__":
    main()
