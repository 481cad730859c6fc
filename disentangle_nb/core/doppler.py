"""Velocities, orbits and the two wavelength scales."""

import numpy as np
from numpy.typing import ArrayLike

from .types import Array, Medium

C = 299_792.458  # km/s
MAX_VELOCITY = 900.0  # km/s: no star is looked for beyond it
MAX_ECCENTRICITY = 0.97


def log_shift(velocity: ArrayLike) -> Array:
    """Shift in ln λ (the paper's ΔΛ) of a source that recedes at ``velocity`` km/s."""
    return np.log1p(np.asarray(velocity, dtype=float) / C)


def secondary_velocities(v_a: Array, mass_ratio: float, *, systemic_velocity: float = 0.0) -> Array:
    """Velocities of star B that balance those of star A about the centre of mass.

    Parameters
    ----------
    v_a : array of shape (epochs,)
        Star A's radial velocities, in km/s.
    mass_ratio : float
        M_B/M_A, the paper's q.
    systemic_velocity : float
        The velocity of the centre of mass, in km/s.

    Returns
    -------
    array of shape (epochs,)
        In km/s.

    Examples
    --------
    >>> core.secondary_velocities(np.array([10.0, -10.0]), 0.5)
    array([-20.,  20.])
    """
    return systemic_velocity + (systemic_velocity - np.asarray(v_a)) / mass_ratio


def true_anomaly(phase: ArrayLike, eccentricity: float) -> Array:
    """Angle from periastron (radians) at ``phase``, the fraction of a period since periastron."""
    mean = 2 * np.pi * (np.asarray(phase, dtype=float) % 1)
    eccentric = np.full_like(mean, np.pi)  # Newton's method converges from π for every e < 1
    for _ in range(100):
        step = (eccentric - eccentricity * np.sin(eccentric) - mean) / (1 - eccentricity * np.cos(eccentric))
        eccentric = eccentric - step
        if np.all(np.abs(step) < 1e-12):
            break
    half = eccentric / 2
    return 2 * np.arctan2(np.sqrt(1 + eccentricity) * np.sin(half), np.sqrt(1 - eccentricity) * np.cos(half))


def orbital_velocity(
    phase: ArrayLike, semi_amplitude: float, *, eccentricity: float = 0.0, omega: float = 0.0
) -> Array:
    """A star's radial velocity on a Keplerian orbit, about the centre of mass.

    Parameters
    ----------
    phase : float or array
        The fraction of a period since periastron.
    semi_amplitude : float
        K, in km/s.
    eccentricity : float
        From 0 to below 1.
    omega : float
        The star's argument of periastron, in degrees.

    Returns
    -------
    array shaped like ``phase``
        In km/s, and positive while the star recedes.

    Examples
    --------
    >>> core.orbital_velocity([0, 0.5], 100, eccentricity=0.5)
    array([150., -50.])
    """
    angle = np.radians(omega)
    return semi_amplitude * (np.cos(true_anomaly(phase, eccentricity) + angle) + eccentricity * np.cos(angle))


def kepler_curve(times: Array, elements: Array) -> Array:
    """Velocities for (period, mean longitude at time 0, e cos ω, e sin ω, K): elements that are regular at e = 0."""
    period, longitude, e_cos, e_sin, semi_amplitude = elements
    omega, eccentricity = np.arctan2(e_sin, e_cos), min(np.hypot(e_cos, e_sin), MAX_ECCENTRICITY)
    phase = times / period + (longitude - omega) / (2 * np.pi)
    return orbital_velocity(phase, semi_amplitude, eccentricity=eccentricity, omega=np.degrees(omega))


def _refractive_index(vacuum: Array) -> Array:
    """Of standard air, after Morton (2000). Below 2000 Å, where air is opaque, it is held fixed."""
    wavenumber2 = (1e4 / np.maximum(vacuum, 2000.0)) ** 2
    return 1 + 8.34254e-5 + 2.406147e-2 / (130 - wavenumber2) + 1.5998e-4 / (38.9 - wavenumber2)


def vacuum_to_air(wavelength: ArrayLike) -> Array:
    """Convert vacuum wavelengths to those in standard air, after Morton (2000).

    Parameters
    ----------
    wavelength : float or array
        In Å, in vacuum.

    Returns
    -------
    array of the same shape
        In Å, in air.

    Examples
    --------
    >>> print(f"{core.vacuum_to_air(6564.61):.2f}")
    6562.80
    """
    vacuum = np.asarray(wavelength, dtype=float)
    return vacuum / _refractive_index(vacuum)


def air_to_vacuum(wavelength: ArrayLike) -> Array:
    """Convert wavelengths in standard air to those in vacuum. It undoes `vacuum_to_air`.

    Parameters
    ----------
    wavelength : float or array
        In Å, in air.

    Returns
    -------
    array of the same shape
        In Å, in vacuum.
    """
    air = np.asarray(wavelength, dtype=float)
    return air * _refractive_index(air * _refractive_index(air))


def as_air(wavelength: ArrayLike, medium: Medium | None) -> Array:
    """Wavelengths of this ``medium`` as line lists give them: in air."""
    return vacuum_to_air(wavelength) if medium == "vacuum" else np.asarray(wavelength)
