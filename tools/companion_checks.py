"""Measure `dn.companions` on simulated binaries, and on the cases that it must get right. See docs/companions.md.

The spectra are those of accuracy.py: from --models, or else from $DISENTANGLE_NB_DATA/models. With neither they are
the bundled ones, which flatters the limits. A giant's always are, since those models are all of dwarfs. The true stars
follow an observed scale of dwarfs and shine as black bodies, so they share nothing with the isochrones and continua by
which they are judged.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import accuracy
import numpy as np
import pandas as pd

import disentangle_nb as dn
from disentangle_nb import core
from disentangle_nb.companions.kinds import KINDS
from disentangle_nb.companions.relations import SUN_LOGG, roche_lobe, separation
from disentangle_nb.core.types import Array
from disentangle_nb.orbits import kepler
from disentangle_nb.stars.library import log_black_body
from disentangle_nb.stars.synthetic import BUNDLED
from disentangle_nb.stars.templates import Spectrograph

# Mass in M☉, Teff in K and radius in R☉, after Pecaut & Mamajek (2013) and their later additions.
DWARFS = np.array(
    [
        (0.16, 3060, 0.2),
        (0.37, 3430, 0.36),
        (0.57, 3850, 0.59),
        (0.7, 4440, 0.7),
        (0.88, 5270, 0.81),
        (1.0, 5770, 1.01),
        (1.33, 6550, 1.47),
        (1.61, 7220, 1.73),
        (2.2, 9700, 2.2),
        (3.4, 12_300, 2.9),
        (4.7, 15_700, 3.4),
        (7.3, 20_600, 4.1),
        (18.0, 31_400, 7.2),
    ]
)
WINDOWS = {2000: (4020, 4570), 7500: (4400, 4570), 20_000: (4500, 4570)}  # Å at each resolution
REMNANTS = {"white_dwarf": (0.3, 1.3), "neutron_star": (1.2, 2.1), "black_hole": (3.0, 20.0)}  # M☉
BRIGHTEST = 3.0  # light ratio: a companion that is far brighter would simply be the star that is seen
SLOWEST = 15.0  # km/s of K_A, and at least a quarter of a resolution element
MASS_ERROR, TILT_ERROR = 0.1, 3.0  # of A's mass, as a share; and in degrees, for the half that are given a tilt


@dataclass(frozen=True)
class Body:
    """In M☉, K, R☉ and km/s. It has no lines if it has no v sin i."""

    mass: float
    teff: float = 0.0
    radius: float = 0.0
    vsini: float | None = None

    @property
    def logg(self) -> float:
        return float(SUN_LOGG + np.log10(self.mass / self.radius**2))

    def light(self, wavelength: float) -> float:
        return float(self.radius**2 * np.exp(log_black_body(self.teff, wavelength))) if self.radius else 0.0


def between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def dwarf(rng: np.random.Generator, mass: float, vsini: float | None = None) -> Body:
    teff, radius = (np.exp(np.interp(np.log(mass), np.log(DWARFS[:, 0]), np.log(column))) for column in DWARFS[:, 1:].T)
    usual = between(rng, 3, 25) if teff < 6500 else between(rng, 20, 150)
    return Body(mass, teff * rng.lognormal(0, 0.03), radius * rng.lognormal(0, 0.1), vsini or usual)


def companion(rng: np.random.Generator, kind: str, mass_a: float) -> list[Body]:
    """One body, or two."""
    if kind in REMNANTS:
        glow = (between(rng, 5000, 40_000), 0.012) if kind == "white_dwarf" else (0.0, 0.0)
        return [Body(between(rng, *REMNANTS[kind]), *glow)]
    if kind == "giant":
        return [
            Body(mass := between(rng, 1, 4), rng.uniform(4400, 5300), mass * between(rng, 3, 8), between(rng, 3, 60))
        ]
    if kind == "stripped_star":  # from a hot subdwarf to a helium star, as in Götberg et al. (2018)
        mass = between(rng, 0.4, 3)
        return [Body(mass, 42_000 * mass**0.45, 0.33 * mass**0.75 * rng.lognormal(0, 0.15))]
    if kind == "inner_pair":
        heavier = mass_a * rng.uniform(0.4, 1)
        return [dwarf(rng, heavier), dwarf(rng, max(heavier * rng.uniform(0.5, 1), DWARFS[0, 0]))]
    if kind == "fast_rotator":
        return [dwarf(rng, mass_a * rng.uniform(0.5, 1.4), rng.uniform(150, 400))]
    return [dwarf(rng, mass_a * rng.uniform(0.3, 1))]


def draw(seed: int) -> dict[str, Any]:
    """A binary that has room for its stars, and whose motion can be seen."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)].name
    resolution = int(rng.choice(list(WINDOWS)))
    while True:
        a = dwarf(rng, between(rng, 0.8, 5))
        bodies, period = companion(rng, kind, a.mass), between(rng, 1, 300)
        mass_b, eccentricity = sum(body.mass for body in bodies), rng.uniform(0, 0.5) * (period > 8)
        inclination, centre = np.degrees(np.arccos(rng.random())), float(np.mean(WINDOWS[resolution]))
        function = (mass_b * np.sin(np.radians(inclination))) ** 3 / (a.mass + mass_b) ** 2
        k_a = np.cbrt(function / kepler.MASS / period) / np.sqrt(1 - eccentricity**2)
        closest = separation(a.mass + mass_b, period) * (1 - eccentricity)
        inner_period = between(rng, 1, 5)
        if (
            a.radius < closest * roche_lobe(a.mass, mass_b)
            and bodies[0].radius < closest * roche_lobe(mass_b, a.mass)
            and (len(bodies) == 1 or closest > 5 * separation(mass_b, inner_period))
            and sum(body.light(centre) for body in bodies) < BRIGHTEST * a.light(centre)
            and k_a > max(SLOWEST, core.doppler.C / resolution / 4)
        ):
            names = "kind", "resolution", "a", "bodies", "period", "inner_period", "eccentricity", "inclination", "k_a"
            return {name: value for name, value in locals().items() if name in names} | {"mass_b": mass_b}


def observe(system: dict[str, Any], models: str | None, rng: np.random.Generator) -> tuple[dn.Observations, Array]:
    """The spectra, and star A's true velocities."""
    count, resolution, (first, *second) = rng.integers(7, 11), system["resolution"], system["bodies"]
    phases = (np.arange(count) + rng.random(count)) / count + rng.integers(0, 3, count)
    shape = {"eccentricity": system["eccentricity"], "omega": rng.uniform(0, 360)}
    systemic, swing = rng.normal(0, 30), core.orbital_velocity(phases, system["k_a"], **shape)
    paths = [systemic + swing, systemic - swing * system["a"].mass / system["mass_b"]]
    if second:
        speed = np.cbrt(system["mass_b"] / kepler.MASS / system["inner_period"]) * np.sqrt(1 - rng.random() ** 2)
        inner = speed * np.sin(2 * np.pi * phases * system["period"] / system["inner_period"]) / system["mass_b"]
        paths[1:] = [paths[1] + second[0].mass * inner, paths[1] - first.mass * inner]

    grid = core.LogGrid.spanning(*WINDOWS[resolution], 1 / (3 * resolution))
    dwarfs, giants = (
        Spectrograph(grid, resolution, "air", each or BUNDLED) for each in (accuracy.library(models, "hot"), None)
    )
    bodies, flux = [system["a"], first, *second], np.zeros((count, grid.size))
    lights = np.array([body.light(float(grid.wavelength.mean())) for body in bodies])
    for body, path, share in zip(bodies, paths, lights / lights.sum(), strict=True):
        star = None if body.vsini is None else dn.Star(body.teff, body.logg, vsini=body.vsini)
        camera = giants if body is first and system["kind"] == "giant" else dwarfs
        flux += share * np.array([camera.observe(star, velocity=each) if star else np.ones(grid.size) for each in path])
    error = np.full(flux.shape, 1 / rng.uniform(30, 100))
    observations = dn.Observations.from_arrays(
        grid.wavelength, flux + rng.normal(0, error), error=error, time=phases * system["period"], resolution=resolution
    )
    return observations, paths[0]


def trial(models: str | None, seed: int) -> dict[str, Any]:
    system, rng = draw(seed), np.random.default_rng([seed, 1])
    observations, v_a = observe(system, models, rng)
    result = dn.disentangle(observations, period=system["period"], progress=False)
    kind, mass_a, mass_b = system["kind"], system["a"].mass, system["mass_b"]
    found = result.epochs["v_a"].to_numpy()
    if is_swapped := bool(np.nansum((found - np.nanmean(found)) * v_a) < 0):
        # The fit follows the companion, so that is the star whose mass its user would give.
        kind, mass_a, mass_b = "main_sequence", mass_b, mass_a
    tilt = np.clip(rng.normal(system["inclination"], TILT_ERROR), 1, 179), TILT_ERROR
    given = mass_a * rng.normal(1, MASS_ERROR), mass_a * MASS_ERROR
    started = time.process_time()
    table = dn.companions(result, given, tilt if seed // len(KINDS) % 2 else None)
    repr(table)
    seconds, rows = time.process_time() - started, table.set_index("kind")
    true, others = rows.loc[kind], rows.drop(index=kind)
    row = {"seed": seed, "kind": system["kind"], "verdict": result.verdict, "swapped": is_swapped, "seconds": seconds}
    return row | {
        "concluded": table.conclusive,
        "SB1": table.conclusive and result.verdict == "SB1",
        "true kind excluded": true["status"] == "excluded",
        "true mass excluded": not true["mass_low"] <= mass_b <= true["mass_high"],
        "called dark": table.dark,
        "other kinds excluded": (others["status"] == "excluded").mean(),
        "reason": true["reason"],
    }


def kinds(options: argparse.Namespace) -> None:
    seeds = (10**4 * options.seed + np.arange(options.count)).tolist()
    with ProcessPoolExecutor(options.workers) as pool:
        rows = pd.DataFrame(pool.map(partial(trial, options.models), seeds))
    if options.out:
        rows.to_csv(options.out, index=False)
    counted = ["concluded", "SB1", "swapped", "true kind excluded", "true mass excluded", "called dark"]
    table = rows.assign(mocks=1).groupby("kind", sort=False)[["mocks", *counted]].sum()
    print(pd.concat([table, table.sum().to_frame("all").T]).to_string())
    concluded = rows[rows["concluded"]]
    print(f"Of those concluded, the true kind is excluded in {concluded['true kind excluded'].mean():.1%},")
    print(f"and {concluded['other kinds excluded'].mean():.0%} of the other kinds are.")
    print(f"A call takes {rows['seconds'].median():.2f} s of CPU, and at most {rows['seconds'].max():.2f} s.")


def known(options: argparse.Namespace) -> None:
    """Gaia BH1 has the elements of El-Badry et al. (2023), and the white dwarf an inclination of 60°."""
    usual = {
        "primary": dn.Star(5800, vsini=3),
        "light_ratio": 0,
        "resolution": 20_000,
        "window": (5160, 5290),
        "snr": 50,
    }
    usual |= {"epochs": np.random.default_rng(options.seed).uniform(0, 3, 10), "seed": options.seed}
    mocks = {
        "Gaia BH1": ({"period": 185.6, "k_a": 66.7, "eccentricity": 0.45, "omega": 13}, (0.93, 0.05)),
        "Gaia BH1 at R = 2,000": ({"period": 185.6, "k_a": 66.7, "eccentricity": 0.45, "omega": 13}, (0.93, 0.05)),
        "White dwarf, 20 d": ({"period": 20.0, "k_a": 39.9}, (1.0, 0.1)),
        "White dwarf, 400 d": ({"period": 400.0, "k_a": 14.7}, (1.0, 0.1)),
    }
    for name, (orbit, mass_a) in mocks.items():
        setup = usual | ({"resolution": 2000, "window": (4400, 6000)} if "R =" in name else {})
        observations = accuracy.observe(setup | orbit | {"templates": accuracy.library(options.models, "cool")})[0]
        result = dn.disentangle(observations, period=orbit["period"], progress=False)
        print(f"{name} (simulated): {dn.companions(result, mass_a).answer}")
    observations = dn.datasets.load_or_simulate("gs2000")
    print(f"GS 2000+25: {dn.companions(dn.disentangle(observations, period=0.3440915), (0.5, 0.2)).answer}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=("kinds", "known"))
    parser.add_argument("--models", help="a grid of model spectra, as for --templates, that covers 4000-6000 Å")
    parser.add_argument("--count", type=int, default=320, help="binaries, shared evenly among the kinds")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--out", metavar="CSV", help="save a row for each binary")
    options = parser.parse_args()
    if not (options.models or accuracy.DATA):
        print("The stars and the templates come from one library, so these figures are flattering.")
    {"kinds": kinds, "known": known}[options.suite](options)


if __name__ == "__main__":
    main()
