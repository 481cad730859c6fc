"""What one star's velocities say of its companion's path, once the period is known."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.types import Array
from .coordinates import PERIOD, Coordinates
from .elements import Elements

CURVES = 3000  # drawn from what is known
ROUGHNESS = 0.04  # of the velocities' rms: how far the nearest curve, or a search's first velocities, may be off
LEAST_ERROR = 1.0  # km/s: two stars' lines can differ in their zero points by this much


@dataclass(frozen=True, kw_only=True)
class Expected:
    """The systemic velocity and, if K_B was given, K_B/K_A; each with its error."""

    centre: tuple[float, float]
    inverse_q: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Ephemeris:
    """The curves that some ``elements``, among them the period, allow at some ``times``."""

    elements: Elements
    times: Array

    @cached_property
    def _curves(self) -> Array:
        rng, period = np.random.default_rng(0), self.elements.given["period"]
        coordinates = Coordinates(elements=self.elements, middle=float(self.times.mean()))
        points = coordinates.draw(CURVES, period.value, rng)
        points[:, PERIOD] = np.abs(rng.normal(*period, CURVES))
        return coordinates.curves(points, self.times)

    def fit(self, velocities: Array) -> Expected:
        """Fit every curve to one star's ``velocities``, whichever star that is, and average over those that fit."""
        curves = self._curves - self._curves.mean(axis=1, keepdims=True)
        about_mean, count = velocities - velocities.mean(), velocities.size
        norms = (curves**2).sum(axis=1) + ROUGHNESS**2
        amplitudes = curves @ about_mean / norms
        squares = ((about_mean - amplitudes[:, None] * curves) ** 2).sum(axis=1)
        variance = squares.min() / max(count - 2, 1) + (ROUGHNESS * about_mean.std()) ** 2 + 1e-6
        weights = np.exp((squares.min() - squares) / (2 * variance)) / np.sqrt(norms)

        def averaged(values: Array, variances: Array) -> tuple[float, float]:
            mean = np.average(values, weights=weights)
            return float(mean), float(np.sqrt(np.average((values - mean) ** 2 + variances, weights=weights)))

        means = self._curves.mean(axis=1)
        centre = averaged(velocities.mean() - amplitudes * means, variance * (1 + means**2 / norms) + LEAST_ERROR**2)
        if not (k_b := self.elements.given.get("k_b")):
            return Expected(centre=centre, inverse_q=None)
        k_a, error = averaged(np.abs(amplitudes), variance * (1 + 1 / norms))
        ratio = k_b.value / max(k_a, error)
        relative = np.hypot(k_b.error / k_b.value, error / max(k_a, error))
        return Expected(centre=centre, inverse_q=(ratio, float(ratio * relative)))
