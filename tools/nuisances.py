"""Measure the verdicts where spectra hold more than two unchanging stars. See docs/accuracy.md.

Each nuisance is added to simulated single stars and to pairs, whose spectra are not the fit's templates: see
accuracy.py. The observed stars are those of $DISENTANGLE_NB_DATA/sky.
"""

import argparse
import json
import zlib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from accuracy import DATA, WRONG, library, pull

import disentangle_nb as dn
from disentangle_nb import core
from disentangle_nb.core.doppler import C
from disentangle_nb.core.types import Array
from disentangle_nb.runtime import one_thread
from disentangle_nb.stars.synthetic import BUNDLED
from disentangle_nb.stars.templates import spectrograph

RESOLUTION, WINDOW = 9000, (6080.0, 6620.0)


@dataclass(kw_only=True)
class Scene:
    """One object, before any nuisance."""

    rng: np.random.Generator
    grid: core.LogGrid
    star: dn.Star
    phases: Array
    v_a: Array
    earth: Array

    def seen(self, star: dn.Star, velocities: Array) -> Array:
        camera = spectrograph(self.grid, RESOLUTION, "air", library(None, "cool") or BUNDLED)
        return np.array([camera.observe(star, velocity=velocity) for velocity in velocities])

    def peaks(self, wavelength: Any, velocities: Array, sigma: float) -> Array:
        """Gaussians of height 1, summed."""
        offsets = C * np.log(self.grid.wavelength / np.reshape(wavelength, (-1, 1, 1))) - velocities[:, None]
        return np.exp(-0.5 * (offsets / sigma) ** 2).sum(axis=0)

    def nightly(self, low: float, high: float) -> Array:
        return self.rng.uniform(low, high, (self.phases.size, 1))


def spots(s: Scene, light: Array) -> Array:
    """Two cool spots, which give less light and other lines."""
    for angles in 2 * np.pi * (s.phases + s.rng.random((2, 1))):
        size, path = 0.06 * np.maximum(np.cos(angles), 0)[:, None], s.v_a + 0.7 * s.star.vsini * np.sin(angles)
        patch = replace(s.star, vsini=s.star.vsini / 4)
        light = (light - size * s.seen(patch, path) + size / 4 * s.seen(replace(patch, teff=4000), path)) / (
            1 - 0.75 * size
        )
    return light


def heating(s: Scene, light: Array) -> Array:
    """Star A's temperature follows its velocity, by 300 K, as a pulsator's can."""
    stars = [replace(s.star, teff=s.star.teff + 300 * np.cos(2 * np.pi * phase)) for phase in s.phases]
    changed = np.vstack([s.seen(star, np.array([v])) for star, v in zip(stars, s.v_a, strict=True)])
    return light + 0.8 * (changed - s.seen(s.star, s.v_a))


def moonlight(s: Scene, light: Array) -> Array:
    moon = s.nightly(-0.1, 0.15).clip(0)
    return (light + moon * s.seen(dn.Star(5800, vsini=2), s.earth)) / (1 + moon)


def water(s: Scene, light: Array) -> Array:
    return light * np.exp(-s.nightly(0.04, 0.15) * s.peaks(s.rng.uniform(6270, 6600, 60), s.earth, 15))


def flares(s: Scene, light: Array) -> Array:
    return light + s.nightly(0.5, 1.2) ** 3 * s.peaks(6562.8, s.v_a, 45)


def nebula(s: Scene, light: Array) -> Array:
    return light + s.nightly(0.1, 0.6) * s.peaks([6548.0, 6562.8, 6583.5], 0 * s.v_a, 18)


def ripples(s: Scene, light: Array) -> Array:
    phase = 2 * np.pi * s.grid.wavelength / s.rng.uniform(15, 45) + s.nightly(-0.5, 0.5)
    return light * (1 + s.nightly(0.005, 0.025) * (np.sin(phase) + 0.3 * np.sin(2 * phase)))


def spectrographs(s: Scene, light: Array) -> Array:
    """Every other epoch has half the resolution."""
    light[::2] = [core.broaden(row, s.grid.pixel_velocity, resolution=RESOLUTION / np.sqrt(3)) for row in light[::2]]
    return light


def third_star(s: Scene, light: Array) -> Array:
    return 0.85 * light + 0.15 * s.seen(dn.Star(4500, vsini=5), 0 * s.v_a + s.v_a.mean())


def interstellar(s: Scene, light: Array) -> Array:
    """Four diffuse bands, as behind a magnitude of reddening."""
    cloud, bands = 0 * s.v_a + s.rng.normal(0, 15), [(6196.0, 0.08, 17), (6203.1, 0.06, 30), (6283.8, 0.2, 90)]
    return light * (1 - sum(depth * s.peaks(at, cloud, sigma) for at, depth, sigma in [*bands, (6613.6, 0.17, 24)]))


def veiling(s: Scene, light: Array) -> Array:
    """A flickering disc gives 50-85% of the light."""
    disc = s.rng.uniform(1.2, 4) * s.nightly(0.8, 1.3)
    return (light + disc) / (1 + disc)


# The fit has no model of those that follow.


def dispersion_errors(s: Scene, light: Array) -> Array:
    """Each wavelength scale is stretched, by up to 4 km/s at the ends."""
    pixels = np.arange(s.grid.size)
    errors = s.nightly(-4, 4) / s.grid.pixel_velocity * np.linspace(-1, 1, pixels.size)
    return np.array([np.interp(pixels + error, pixels, row) for error, row in zip(errors, light, strict=True)])


def ghosts(s: Scene, light: Array) -> Array:
    """A faint copy of the spectrum, at another offset each night, as from a second image in the slit."""
    offsets = s.rng.integers(-6, 7, len(light))
    return 0.95 * light + 0.05 * np.array([np.roll(row, by) for row, by in zip(light, offsets, strict=True)])


def neighbour(s: Scene, light: Array) -> Array:
    """An unrelated star leaks into the fibre, by an amount that depends on the seeing."""
    leak = s.nightly(0.01, 0.12)
    return (light + leak * s.seen(dn.Star(4500, vsini=5), 0 * s.v_a + s.rng.uniform(-80, 80))) / (1 + leak)


def wind(s: Scene, light: Array) -> Array:
    """Absorption on the blue side of Hα that comes and goes."""
    return light * (1 - s.nightly(0, 0.3) * s.peaks(6562.8, s.v_a - s.nightly(80, 250)[:, 0], 60))


NUISANCES: dict[str, Callable[[Scene, Array], Array]] = {
    function.__name__: function
    for function in (
        *(spots, heating, moonlight, water, flares, nebula, ripples, spectrographs, third_star, interstellar, veiling),
        *(dispersion_errors, ghosts, neighbour, wind),
    )
}


def observe(name: str, paired: bool, seed: int) -> tuple[dn.Observations, float, float]:
    """Observations with one nuisance, the mass ratio, and the light ratio."""
    rng = np.random.default_rng([seed, paired, zlib.crc32(name.encode())])
    epochs, mass_ratio, ratio = int(rng.integers(6, 10)), rng.uniform(0.6, 0.85), paired * rng.uniform(0.06, 0.3)
    phases, centre = (np.arange(epochs) + rng.random(epochs)) / epochs, rng.normal(0, 25)
    scene = Scene(
        rng=rng,
        grid=core.LogGrid.spanning(*WINDOW, 1 / (3 * RESOLUTION)),
        star=dn.Star(5500, vsini=rng.uniform(35, 60) if name == "spots" else rng.uniform(5, 30)),
        phases=phases,
        v_a=centre + rng.uniform(40, 90) * np.cos(2 * np.pi * phases),
        earth=25 * np.sin(rng.uniform(0, 2 * np.pi, epochs)),
    )
    v_b = core.secondary_velocities(scene.v_a, mass_ratio, systemic_velocity=centre)
    light = (scene.seen(scene.star, scene.v_a) + ratio * scene.seen(dn.Star(4500, vsini=15), v_b)) / (1 + ratio)
    noise = 1 / rng.uniform(60, 150)
    flux = NUISANCES[name](scene, light) + rng.normal(0, noise, light.shape)
    return dn.Observations.from_arrays(scene.grid.wavelength, flux, noise, resolution=RESOLUTION), mass_ratio, ratio


def judge(job: tuple[str, bool, int]) -> dict[str, Any]:
    """Right is SB1 for one star and SB2 for two. False is a companion invented, misweighed, or wrongly ruled out."""
    name, paired, _ = job
    observations, mass_ratio, ratio = observe(*job)
    with one_thread():
        result = dn.disentangle(observations)
    if not paired:
        false = result.verdict == "SB2"
        right = result.verdict == "SB1" or (name in ("third_star", "neighbour") and result.verdict == "undetermined")
    elif result.verdict == "SB2":
        miss = abs(np.log((result.mass_ratio.value or np.inf) / mass_ratio))
        false = bool(miss > WRONG / 2 and pull(result.mass_ratio, mass_ratio) > 3)
        right = not false
    else:
        false, right = result.verdict == "constant" or (result.light_ratio_limit or 1) < ratio, False
    return {"nuisance": name, "stars": 1 + paired, "right": right, "false": false}


def observed(folder: Path, name: str, truth: dict[str, Any]) -> dict[str, Any]:
    resolution = float(truth["options"][1]) if truth["options"] else None
    result = dn.disentangle(dn.read(sorted((folder / name).glob(truth["files"])), resolution=resolution))
    return {"star": name, "verdict": result.verdict, "expected": " or ".join(truth["right"]), "flags": result.flags}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nuisances", nargs="*", default=list(NUISANCES), help=", ".join(NUISANCES))
    parser.add_argument("--count", type=int, default=4, help="single stars for each nuisance, and as many pairs")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--observed", action="store_true", help="fit the observed stars instead")
    options = parser.parse_args()
    if not DATA:
        print("DISENTANGLE_NB_DATA is not set. The stars are then the templates, and these figures are flattering.")
    with ProcessPoolExecutor() as pool:
        if options.observed and DATA:
            truths = json.loads((DATA / "sky" / "truth.json").read_text())
            rows = pool.map(observed, [DATA / "sky"] * len(truths), truths, truths.values())
            print(pd.DataFrame(rows).to_string(index=False))
            return
        seeds = range(1000 * options.seed, 1000 * options.seed + options.count)
        jobs = [(name, paired, seed) for name in options.nuisances for paired in (False, True) for seed in seeds]
        table = pd.DataFrame(pool.map(judge, jobs))
    print(table.pivot_table(["right", "false"], "nuisance", "stars", "sum", margins=True, sort=False).to_string())


if __name__ == "__main__":
    main()
