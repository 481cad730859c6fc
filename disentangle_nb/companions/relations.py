"""What an orbit says of masses and of room, in M☉, R☉ and days. docs/companions.md gives the sources."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Array

CAUTION = 2.5  # errors by which anything may be off. A's mass, the orbit, the tilt and the light all may be at once.
SEPARATION = 4.2083  # R☉ between stars of 1 M☉ in all that orbit in a day
SURFACE_SPEED = 50.6  # km/s at the equator of a star of 1 R☉ that turns in a day
SUN_LOGG, SUN_TEFF = 4.438, 5772.0
RETROGRADE = 0.7  # factor on the room that a triple needs, if its inner pair turns against the outer orbit


class Span(NamedTuple):
    """A best value between the lowest and the highest that are allowed."""

    low: float
    best: float
    high: float


def companion_mass(mass_function: ArrayLike, mass_a: ArrayLike, sin_i: ArrayLike = 1.0) -> Array:
    """The root of M_B³ sin³i = f (M_A + M_B)². It is infinite for an orbit that is seen face on."""
    tilt, function = np.asarray(sin_i, dtype=float), np.maximum(mass_function, 1e-15)
    reduced = function / np.maximum(tilt, 1e-6) ** 3
    mass = np.maximum(reduced, np.cbrt(reduced * np.square(mass_a)))
    for _ in range(40):  # each step cuts the error by a third or more
        mass = np.cbrt(reduced * (mass_a + mass) ** 2)
    return np.where(tilt > 0, mass, np.inf)


def inclination_for(mass_function: float, mass_a: float, mass_b: float) -> float:
    """The tilt in degrees at which B has this mass; 90 if it is too light for any."""
    return float(np.degrees(np.arcsin(min(np.cbrt(mass_function * (mass_a + mass_b) ** 2) / mass_b, 1.0))))


def separation(total_mass: ArrayLike, period: ArrayLike) -> Array:
    """The semi-major axis, by Kepler's third law."""
    return SEPARATION * np.cbrt(np.multiply(total_mass, np.square(period)))


def roche_lobe(mass: ArrayLike, other_mass: ArrayLike) -> Array:
    """The radius of a star's Roche lobe, over the distance between the stars (Eggleton 1983)."""
    root = np.cbrt(np.divide(mass, other_mass))
    return 0.49 * root**2 / (0.6 * root**2 + np.log1p(root))


def widest_inner_orbit(pair_mass: ArrayLike, mass_a: float, eccentricity: float) -> Array:
    """The largest semi-major axis of a stable inner pair, over A's least distance (Mardling & Aarseth 2001)."""
    stirring = (1 + np.divide(mass_a, pair_mass)) * (1 + eccentricity) / np.sqrt(1 - eccentricity)
    return 1 / (2.8 * RETROGRADE * stirring**0.4)


def radius_from_gravity(mass: ArrayLike, logg: ArrayLike) -> Array:
    """From g = GM/R²."""
    return np.sqrt(np.multiply(mass, 10 ** (SUN_LOGG - np.asarray(logg))))


def radius_from_luminosity(luminosity: ArrayLike, teff: ArrayLike) -> Array:
    """From L = 4πR²σT⁴, with L in L☉."""
    return np.sqrt(luminosity) * np.divide(SUN_TEFF, teff) ** 2


def helium_star(mass: Array) -> tuple[Array, Array]:
    """Teff and radius of a naked helium star as it starts to burn (Hurley, Pols & Tout 2000, equations 77 and 78)."""
    luminosity = 15262 * mass**10.25 / (mass**9 + 29.54 * mass**7.5 + 31.18 * mass**6 + 0.0469)
    radius = 0.2391 * mass**4.6 / (mass**4 + 0.162 * mass**3 + 0.0065)
    return SUN_TEFF * (luminosity / radius**2) ** 0.25, radius
