"""A survey to practise on: observed stars, a few of which are set on orbits, with companions bright or dark."""

from pathlib import Path

import numpy as np
import pandas as pd

from .. import core
from ..core.doppler import C
from ..core.types import Array
from ..stars import Star, spectrum

RESOLUTION = 1800.0  # of SDSS
GRID = core.LogGrid.spanning(3880, 5020, 5e-5)  # holds the spectra however they are shifted, with many pixels to a line
HOST = Star(6750, 3.0)  # an RR Lyrae star, to measure a host's velocity by
COMPANION = Star(5500, 4.5)
SWINGS, MASS_RATIOS, LIGHT_RATIOS = (110.0, 220.0), (0.6, 1.0), (0.1, 0.6)  # drawn evenly; the swings are in km/s
CONTINUUM_WIDTH = 101  # pixels of the spectra, about 140 Å
FASTEST_STAR = 700.0  # km/s


def _velocity(exposure: Array) -> float:
    """A host's own velocity, about which its companion must swing."""
    wavelength, flux, _ = exposure
    model = np.interp(wavelength, GRID.wavelength, spectrum(HOST, GRID, resolution=RESOLUTION))
    lines = [np.nan_to_num(core.normalise(each, CONTINUUM_WIDTH)).clip(-1, 0.3) for each in (flux, model)]
    observed, template = (np.interp(GRID.wavelength, wavelength, each, left=0, right=0) for each in lines)
    reach = round(FASTEST_STAR / GRID.pixel_velocity)
    return float(GRID.velocity(core.peak(core.cross_correlate(observed, template, reach))[0]))


def _with_companion(exposure: Array, velocity: float, light_ratio: float, rng: np.random.Generator) -> Array:
    """The exposure with a companion's light, and with the noise that keeps its S/N as it was."""
    wavelength, flux, error = exposure
    lines = np.interp(wavelength, GRID.wavelength, spectrum(COMPANION, GRID, resolution=RESOLUTION, velocity=velocity))
    light = light_ratio * core.continuum(flux, CONTINUUM_WIDTH) * lines / core.continuum(lines, CONTINUUM_WIDTH)
    noise = error * np.sqrt((1 + light_ratio) ** 2 - 1) * rng.normal(size=flux.size)
    both = np.where(core.bad_pixels(flux, error=error), np.nan, flux + light + noise)
    return np.array([wavelength, both, error * (1 + light_ratio)])


def _in_orbit(exposures: list[Array], truth: dict[str, float], rng: np.random.Generator) -> list[Array]:
    """The exposures at phases spread round a circular orbit. Each keeps its pixels, and so its noise and flaws."""
    phases = rng.random() + (np.arange(len(exposures)) + rng.random(len(exposures))) / len(exposures)
    swings = truth["true_k_a"] * np.cos(2 * np.pi * rng.permutation(phases))
    centre = float(np.median([_velocity(exposure) for exposure in exposures]))
    moved = [exposure * [[1 + swing / C], [1], [1]] for exposure, swing in zip(exposures, swings, strict=True)]
    if not truth["true_light_ratio"]:
        return moved
    return [
        _with_companion(exposure, centre - swing / truth["true_mass_ratio"], truth["true_light_ratio"], rng)
        for exposure, swing in zip(moved, swings, strict=True)
    ]


def plant(stars: dict[str, list[Path]], folder: Path, companions: int, seed: int | None, credit: str) -> pd.DataFrame:
    """Write every star's spectra and the table for `survey`, and return the truth. Half of the companions are dark."""
    rng, files, truths = np.random.default_rng(seed), [], []
    kinds = [("dark companion", "luminous companion")[index % 2] for index in range(companions)]
    kinds += ["single"] * (len(stars) - companions)
    # All are marked, so that the mark gives nothing away and no planted companion passes for a discovery.
    header = f"simulated in part: a companion may have been added\n{credit}\nair; barycentric\nwavelength flux error"
    (folder / "spectra").mkdir(parents=True, exist_ok=True)
    for (name, paths), kind in zip(stars.items(), rng.permutation(kinds).tolist(), strict=True):
        exposures = [np.loadtxt(path).T for path in paths]
        truth = {"true_k_a": 0.0, "true_mass_ratio": np.nan, "true_light_ratio": 0.0}
        if kind == "luminous companion":
            truth |= {"true_mass_ratio": rng.uniform(*MASS_RATIOS), "true_light_ratio": rng.uniform(*LIGHT_RATIOS)}
        if kind != "single":
            truth["true_k_a"] = rng.uniform(*SWINGS)
            exposures = _in_orbit(exposures, truth, rng)
        for number, exposure in enumerate(exposures):
            files.append((name, f"spectra/{name}_{number}.txt", RESOLUTION))
            np.savetxt(folder / files[-1][1], exposure.T, fmt="%.4f", header=header)
        truths.append({"object": name, "kind": kind, **truth})
    pd.DataFrame(files, columns=["object", "file", "resolution"]).to_csv(folder / "survey.csv", index=False)
    return pd.DataFrame(truths)
