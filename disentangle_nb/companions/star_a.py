"""What is known of the star that is seen: its mass, its radius, and so its light."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import Array
from ..orbits.elements import Given
from ..stars.synthetic import BUNDLED
from .kinds import isochrones
from .orbit_range import QUANTILES, OrbitRange
from .relations import CAUTION, SUN_LOGG, SUN_TEFF, Span, companion_mass, radius_from_gravity, roche_lobe

LIGHTEST = 0.08  # M☉
ANY_MAKEUP = 1.15  # factor by which another metallicity than the isochrones' changes the mass of a normal star
SALPETER = -2.35  # power of the mass with which stars are born
MODEL_ERROR = 2.0  # factor by which a companion may differ from its model in light, as with more metals or spots
OVERFLOW = 1.1  # factor by which a star may seem larger than its Roche lobe


def given_span(given: Given, lowest: float) -> Span:
    """To `CAUTION` errors on each side."""
    value, error = given
    return Span(max(value - CAUTION * error, min(lowest, value)), value, value + CAUTION * error)


def log_light(teff: ArrayLike, logg: ArrayLike, radius: ArrayLike, wavelengths: Array) -> Array:
    """ln of the stars' continua over the Sun's, shaped (wavelengths, stars)."""
    teffs, gravities = np.append(teff, SUN_TEFF), np.append(logg, SUN_LOGG)
    surface = np.array([BUNDLED.solar_log_continua(teffs, gravities, each) for each in wavelengths])
    return surface[:, :-1] - surface[:, -1:] + 2 * np.log(radius)


@dataclass(frozen=True, eq=False, kw_only=True)
class StarA:
    """Its Teff in K, log g and any radius in R☉ that was given; None for what is unknown.

    ``surface`` is ln of its surface's brightness over the Sun's at each wavelength, and has the error
    ``surface_error``.
    """

    teff: Given | None
    logg: Given | None
    given_radius: Given | None
    surface: Array
    surface_error: float

    @classmethod
    def of(cls, teff: Given | None, logg: Given | None, radius: Given | None, wavelengths: Array) -> "StarA":
        """Without a Teff, the Sun's surface stands in."""
        value, error = teff or Given(SUN_TEFF)
        gravity = logg.value if logg else SUN_LOGG
        best, hotter = log_light([value, value + error], [gravity, gravity], 1.0, wavelengths).T
        return cls(teff=teff, logg=logg, given_radius=radius, surface=best, surface_error=float((hotter - best).max()))

    def _size(self, mass: float) -> tuple[float, float] | None:
        """The radius, and the error of its logarithm."""
        if self.given_radius:
            return self.given_radius.value, self.given_radius.error / self.given_radius.value
        if self.logg:
            return float(radius_from_gravity(mass, self.logg.value)), self.logg.error * np.log(10) / 2
        return None

    def radius(self, mass: float) -> Span | None:
        """In R☉, if it has this mass."""
        if not (size := self._size(mass)):
            return None
        return Span(*map(float, size[0] * np.exp(CAUTION * size[1] * np.array([-1, 0, 1]))))

    def log_light(self, mass: float, orbit: OrbitRange) -> tuple[Array, Array]:
        """ln of the least and the most light that a model of B must be held against, in units of the Sun's.

        There is a value for each wavelength, and the range includes that model's own error. Without a Teff for A,
        B's light stays in units of the Sun's.
        """
        if self.teff is None:
            return np.zeros(self.surface.size), np.zeros(self.surface.size)
        margin = np.hypot(CAUTION * self.surface_error, np.log(MODEL_ERROR))
        capped = self.surface + margin + 2 * np.log(OVERFLOW * lobe(mass, orbit).high)
        if not (size := self._size(mass)):
            return np.full(self.surface.size, -np.inf), capped
        best, reach = self.surface + 2 * np.log(size[0]), np.hypot(2 * CAUTION * size[1], margin)
        # A radius that is at odds with the orbit is not overruled by it.
        return best - reach, np.maximum(np.minimum(best + reach, capped), best + margin)

    def normal_mass(self) -> Span | None:
        """The masses of single stars that have this Teff and log g, each weighed by how common it is."""
        if not (self.teff and self.logg):
            return None
        ages, tables = isochrones()
        mass, teff, logg, _ = np.vstack(tables).T
        born = np.concatenate([age * np.abs(np.gradient(rows[:, 0])) for age, rows in zip(ages, tables, strict=True)])
        misses = ((teff - self.teff.value) / max(self.teff.error, 0.02 * self.teff.value)) ** 2
        misses += ((logg - self.logg.value) / self.logg.error) ** 2
        order = np.argsort(mass)
        running = np.cumsum((born * mass**SALPETER * np.exp((misses.min() - misses) / 2))[order])
        low, best, high = np.interp(QUANTILES, running / running[-1], mass[order])
        return Span(float(low / ANY_MAKEUP), float(best), float(high * ANY_MAKEUP))


def lobe(mass: float, orbit: OrbitRange) -> Span:
    """The radius in R☉ of A's Roche lobe at periastron. It is largest beside the lightest companion."""
    if not np.isfinite(orbit.closest.high):
        return orbit.closest
    mass_b = mass * orbit.mass_ratio.low if orbit.mass_ratio else companion_mass(orbit.mass_function.low, mass)
    size = roche_lobe(mass, max(float(mass_b), 1e-3)) * np.cbrt(mass + mass_b)
    return Span(*(float(size * distance) for distance in orbit.closest))
