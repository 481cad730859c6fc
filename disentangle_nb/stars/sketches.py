"""Binaries made simple enough to draw: where the stars are, what one hides of the other, and lines that swing."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..core import LogGrid, broaden
from ..core.doppler import C, true_anomaly
from ..core.types import Array
from .star import Star
from .templates import spectrum

LINE_DEPTH, LINE_SIGMA = 0.85, 16.0  # of the continuum; km/s
REACH = 1600.0  # km/s rendered beyond each end of a window
FINE_STEP = 2.0  # km/s
MASS_CONSTANT = 1.0361e-7  # 1/(2πG), in M☉ per day and (km/s)³


def positions(phase: ArrayLike, mass_ratio: float, *, eccentricity: float = 0.0, omega: float = 0.0) -> Array:
    """Where the stars are, in units of the semi-major axis, shaped (star, axis, phases).

    The first axis runs across the sky, and the second away from the observer. ``phase`` is the
    fraction of a period since periastron, and ``omega`` A's argument of periastron in degrees.
    """
    anomaly = true_anomaly(phase, eccentricity)
    separation = (1 - eccentricity**2) / (1 + eccentricity * np.cos(anomaly))
    angle = anomaly + np.radians(omega)
    from_b_to_a = separation * np.array([np.cos(angle), np.sin(angle)])
    return np.array([mass_ratio * from_b_to_a, -from_b_to_a]) / (1 + mass_ratio)


def eclipse_distance(hidden: float, radius: float) -> float:
    """How far from a unit disc's centre a smaller one of ``radius`` lies when this share of its area is hidden."""
    d = np.linspace(1 + radius, 1 - radius, 200)
    small = np.arccos(np.clip((d**2 + radius**2 - 1) / (2 * d * radius), -1, 1))
    large = np.arccos(np.clip((d**2 + 1 - radius**2) / (2 * d), -1, 1))
    lens = radius**2 * (small - np.sin(2 * small) / 2) + large - np.sin(2 * large) / 2
    return float(np.interp(hidden, lens / (np.pi * radius**2), d))


def mass_function(period: float, k_a: float) -> float:
    """P K³/(2πG) of a circular orbit in M☉, for days and km/s."""
    return MASS_CONSTANT * period * k_a**3


def masses(mass_function: float, mass_ratio: ArrayLike, inclination: float) -> Array:
    """The masses of A and B in M☉ that give this mass function, for an inclination in degrees."""
    q = np.asarray(mass_ratio, dtype=float)
    mass_b = mass_function * (1 + 1 / q) ** 2 / np.sin(np.radians(inclination)) ** 3
    return np.array([mass_b / q, mass_b])


@lru_cache(maxsize=8)
def at_rest(star: Star, window: tuple[float, float], resolution: float, one_line: bool) -> tuple[Array, Array]:
    """Fine wavelengths that reach well beyond the window, and the star's spectrum on them."""
    fine = LogGrid.spanning(window[0] * (1 - REACH / C), window[1] * (1 + REACH / C), FINE_STEP / C)
    if not one_line:
        return fine.wavelength, spectrum(star, fine, resolution=resolution)
    velocity = C * (fine.wavelength / np.mean(window) - 1)
    line = 1 - LINE_DEPTH * np.exp(-0.5 * (velocity / LINE_SIGMA) ** 2)
    return fine.wavelength, broaden(line, FINE_STEP, resolution=resolution, vsini=star.vsini)


def swinging(star: Star, wavelength: Array, velocities: ArrayLike, resolution: float, *, one_line: bool) -> Array:
    """A star's spectrum at each velocity (km/s), shaped (velocities, pixels).

    With ``one_line`` it has a single line in the middle of the window, whatever its temperature.
    """
    rest, flux = at_rest(star, (float(wavelength[0]), float(wavelength[-1])), resolution, one_line)
    return np.interp(wavelength / (1 + np.reshape(velocities, (-1, 1)) / C), rest, flux)
