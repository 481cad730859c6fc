"""Kepler's laws, for many orbits at once. Angles are in radians."""

import numpy as np

from ..core.types import Array

MASS = 1.036149e-7  # M☉ per (km/s)³ d
LENGTH = 0.0197657  # R☉ per km/s d
MAX_ECCENTRICITY = 0.97
TURN = 2 * np.pi
TOLERANCE = 1e-4  # radians: Halley's method cubes the error, so the step after one this small would be negligible


def wrapped(angle: Array) -> Array:
    """The same angle between −π and π."""
    return angle - TURN * np.rint(angle / TURN)


def true_anomaly(mean: Array, eccentricity: Array) -> tuple[Array, Array]:
    """The cosine and sine of the angle from periastron, at a ``mean`` anomaly."""
    mean = wrapped(mean)
    eccentric = mean + eccentricity * np.sin(mean) / np.sqrt(1 - 2 * eccentricity * np.cos(mean) + eccentricity**2)
    for _ in range(20):
        sin, cos = np.sin(eccentric), np.cos(eccentric)
        miss, slope = eccentric - eccentricity * sin - mean, 1 - eccentricity * cos
        step = miss / np.maximum(slope - miss * eccentricity * sin / (2 * slope), slope / 2)
        if np.abs(step).max(initial=0) < TOLERANCE:
            break
        eccentric = eccentric - step
    sin, cos = sin - step * (cos + step * sin / 2), cos + step * (sin - step * cos / 2)
    distance = 1 - eccentricity * cos
    return (cos - eccentricity) / distance, np.sqrt(1 - eccentricity**2) * sin / distance


def curve(mean: Array, eccentricity: Array, omega: Array) -> Array:
    """A star's velocity about the centre of mass, over its semi-amplitude."""
    cos, sin = true_anomaly(mean, eccentricity)
    return (cos + eccentricity) * np.cos(omega) - sin * np.sin(omega)


def curve_with_slopes(mean: Array, eccentricity: Array, omega: Array) -> tuple[Array, Array, Array, Array]:
    """`curve`, and its derivative by each argument."""
    cos, sin = true_anomaly(mean, eccentricity)
    along, across = np.cos(omega), np.sin(omega)
    falling = -(sin * along + cos * across)
    by_mean, by_eccentricity = _anomaly_slopes(cos, sin, eccentricity)
    value = (cos + eccentricity) * along - sin * across
    return value, falling * by_mean, falling * by_eccentricity + along, falling - eccentricity * across


def _anomaly_slopes(cos: Array, sin: Array, eccentricity: Array) -> tuple[Array, Array]:
    """The true anomaly's derivatives by the mean anomaly and by the eccentricity."""
    near, squeeze = 1 + eccentricity * cos, 1 - eccentricity**2
    return near**2 / squeeze**1.5, sin * (1 + near) / squeeze


def conjunction(eccentricity: Array, omega: Array) -> tuple[Array, Array, Array]:
    """The mean anomaly at which the star lies behind its companion, and its derivatives by both arguments."""
    cos, sin = np.sin(omega), np.cos(omega)  # of the true anomaly there, 90° − ω
    eccentric = np.arctan2(np.sqrt(1 - eccentricity**2) * sin, eccentricity + cos)
    by_mean, by_eccentricity = _anomaly_slopes(cos, sin, eccentricity)
    return eccentric - eccentricity * np.sin(eccentric), -by_eccentricity / by_mean, -1 / by_mean


def masses_and_sizes(period: Array, eccentricity: Array, k_a: Array, k_b: Array, sin_i: Array) -> dict[str, Array]:
    """All that follows from Kepler's third law, in M☉ and R☉. NaN in ``k_b`` or ``sin_i`` goes to what needs it."""
    root = np.sqrt(1 - eccentricity**2)
    per_speed = MASS * root**3 * (k_a + k_b) ** 2 * period
    size = LENGTH * root * (k_a + k_b) * period
    return {
        "mass_function": MASS * (root * k_a) ** 3 * period,
        "a_a_sin_i": LENGTH * root * k_a * period,
        "mass_a_sin3i": per_speed * k_b,
        "mass_b_sin3i": per_speed * k_a,
        "a_sin_i": size,
        "mass_a": per_speed * k_b / sin_i**3,
        "mass_b": per_speed * k_a / sin_i**3,
        "semi_major_axis": size / sin_i,
    }
