"""The Unicorn and the Giraffe: published parameters, simulated stand-ins, and the real spectra if you have them."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.types import InputError
from ..io.reading import read
from ..observations import Observations
from ..stars import Star, Truth, simulate

NATIVE, DEGRADED = 60_000.0, 2000.0
WINDOWS = {NATIVE: (5275.0, 5370.0), DEGRADED: (5200.0, 5450.0)}  # Å
WIDE = (5180.0, 5470.0)  # Å, which holds both
SNR = 20.0  # per pixel of the Keck/HIRES spectra
ORBITAL_SPEED = 212.9  # km/s about 1 M☉ in a one-day orbit
SOLAR_LOGG, SOLAR_SPIN = 4.438, 50.59  # cgs; km/s at the equator of 1 R☉ that turns once a day
Folder = str | os.PathLike[str] | None


def _logg(mass: float, radius: float) -> float:
    return round(SOLAR_LOGG + np.log10(mass / radius**2), 1)


# Each entry is a value and its standing. A is the giant, whose lines are the more prominent.
_EL_BADRY, _JAYASINGHE, _WIKI = (
    "published: El-Badry et al. 2022",
    "published: Jayasinghe et al. 2021, 2022",
    "published: as quoted by Wikipedia",
)
_SINE = np.sin(np.radians(41.9))
_VALUES: dict[str, dict[str, tuple[float, str]]] = {
    "Unicorn": {
        "period": (59.94, _JAYASINGHE),
        "teff_a": (3800, _EL_BADRY),
        "teff_b": (5800, _EL_BADRY),
        "logg_a": (1.3, _WIKI),
        "logg_b": (3.0, _WIKI),
        "vsini_a": (15, _WIKI),
        "vsini_b": (70, _WIKI),
        "metallicity": (-0.5, _WIKI),
        "mass_ratio": (6.4, "derived from masses of 0.44 and 2.8 M☉"),
        "k_a": (65.3, "derived: a circular fit to 86 STELLA velocities"),
        "systemic_velocity": (1.8, "derived: the same fit"),
        "light_ratio": (1.6, "derived: black bodies of 22.5 and 8.3 R☉"),
        "epochs": (7, "published: the paper; their phases are assumed"),
    },
    "Giraffe": {
        "period": (81.2, _JAYASINGHE),
        "teff_a": (4000, _EL_BADRY),
        "teff_b": (5150, _EL_BADRY),
        "logg_a": (_logg(0.4, 25), "derived from 0.4 M☉ and 25 R☉"),
        "logg_b": (_logg(1.8, 9), "derived from 1.8 M☉ and 9 R☉"),
        "vsini_a": (round(SOLAR_SPIN * 25 * _SINE / 81.2), "assumed: in step with the orbit"),
        "vsini_b": (10, "assumed: said only to be slow"),
        "metallicity": (-0.5, "assumed: as the Unicorn"),
        "mass_ratio": (5.0, _JAYASINGHE),
        "k_a": (
            round(ORBITAL_SPEED * 1.8 * _SINE / (81.2 * 2.2**2) ** (1 / 3), 1),
            "derived from the masses and i = 41.9°",
        ),
        "systemic_velocity": (0.0, "assumed"),
        "light_ratio": (0.6, "derived: black bodies of 25 and 9 R☉"),
        "epochs": (8, "published: the paper; their phases are assumed"),
    },
}
SYSTEMS = tuple(_VALUES)


@dataclass(frozen=True, kw_only=True)
class Literature:
    """What a fit to the real spectra is compared with. An assumed value is NaN.

    Attributes
    ----------
    mass_ratio, light_ratio : float
        B's over A's, where A is the giant.
    systemic_velocity : float
        In km/s.
    star_a, star_b : Star
    """

    mass_ratio: float
    systemic_velocity: float
    light_ratio: float
    star_a: Star
    star_b: Star


def parameters() -> pd.DataFrame:
    """Every value that the stand-ins use, and whether it is published, derived or assumed.

    Returns
    -------
    DataFrame
        A row per parameter, and two columns of text per system. Units are days, K and km/s.

    Examples
    --------
    >>> parameters().loc["mass_ratio", "Unicorn"]
    '6.4'
    """
    columns: dict[str, Any] = {}
    for system, values in _VALUES.items():
        columns |= {system: {name: f"{value:g}" for name, (value, _) in values.items()}}
        columns |= {f"{system}: standing": {name: standing for name, (_, standing) in values.items()}}
    return pd.DataFrame(columns)


def values_of(system: str) -> dict[str, float]:
    """One system's column of `parameters`, as numbers."""
    if system not in _VALUES:
        raise InputError(f"There is no system {system!r}. Choose from {', '.join(SYSTEMS)}.")
    return {name: value for name, (value, _) in _VALUES[system].items()}


def literature(system: str) -> Literature:
    """The published and derived parameters of one system.

    Parameters
    ----------
    system : {"Unicorn", "Giraffe"}

    Returns
    -------
    Literature
    """
    values = values_of(system)
    a, b = (
        Star(
            values[f"teff_{s}"],
            values[f"logg_{s}"],
            vsini=values[f"vsini_{s}"],
            metallicity=values["metallicity"],
        )
        for s in "ab"
    )
    known = {
        name: np.nan if _VALUES[system][name][1] == "assumed" else values[name]
        for name in ("mass_ratio", "systemic_velocity", "light_ratio")
    }
    return Literature(star_a=a, star_b=b, **known)


def stand_in(
    system: str,
    *,
    resolution: float = NATIVE,
    snr: float = SNR,
    vsini_b: float | None = None,
    window: tuple[float, float] = WIDE,
    seed: int = 1,
) -> tuple[Observations, Truth]:
    """Simulate one of the paper's two real binaries, with the values of `parameters`.

    Parameters
    ----------
    system : {"Unicorn", "Giraffe"}
    resolution : float
    snr : float
        Per pixel at R = 60,000. It rises as pixels are merged.
    vsini_b : float, optional
        Another rotation speed for star B, in km/s.
    window : (float, float)
        In Å.
    seed : int
        Of the noise.

    Returns
    -------
    observations : Observations
    truth : Truth

    Examples
    --------
    >>> observations, truth = stand_in("Giraffe", resolution=2000)
    >>> len(observations), observations.simulated
    (8, True)
    """
    values, stars = values_of(system), literature(system)
    observations, truth = simulate(
        primary=stars.star_a,
        secondary=stars.star_b if vsini_b is None else replace(stars.star_b, vsini=vsini_b),
        mass_ratio=values["mass_ratio"],
        light_ratio=values["light_ratio"],
        k_a=values["k_a"],
        systemic_velocity=values["systemic_velocity"],
        period=values["period"],
        epochs=(np.arange(values["epochs"]) + 0.2) / values["epochs"],
        resolution=resolution,
        snr=snr * np.sqrt(NATIVE / resolution),
        window=window,
        seed=seed,
    )
    named = (
        replace(epoch, source=f"{system}, simulated stand-in, epoch {index}")
        for index, epoch in enumerate(observations)
    )
    return replace(observations, epochs=tuple(named)), truth


def real_folder(system: str, spectra: Folder) -> Path | None:
    """Where a system's real spectra are.

    Parameters
    ----------
    system : str
    spectra : folder or None

    Returns
    -------
    Path or None
        The subfolder that is named for this system, in any case of letters.

    Raises
    ------
    InputError
        If the folder has a subfolder for neither system.
    """
    if spectra is None:
        return None
    found = {path.name.lower(): path for path in Path(spectra).expanduser().glob("*") if path.is_dir()}
    if not any(name.lower() in found for name in SYSTEMS):
        raise InputError(f"{spectra} has no subfolder named unicorn or giraffe. Put each system's spectra in its own.")
    return found.get(system.lower())


def spectra_of(
    system: str, *, spectra: Folder = None, seed: int = 1, window: tuple[float, float] = WIDE
) -> tuple[Observations, Truth | None]:
    """A system's real spectra if there are any, and otherwise its stand-in.

    Parameters
    ----------
    system : {"Unicorn", "Giraffe"}
    spectra : folder, optional
        With real spectra in the subfolders unicorn and giraffe.
    seed : int
        Of the stand-in's noise.
    window : (float, float)
        The stand-in's wavelengths, in Å. Real spectra come whole.

    Returns
    -------
    observations : Observations
    truth : Truth or None
        None for real spectra.
    """
    if folder := real_folder(system, spectra):
        observations = read(folder)
        return replace(observations, resolution=observations.resolution or NATIVE), None
    return stand_in(system, seed=seed, window=window)
