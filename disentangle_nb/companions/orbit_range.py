"""The ends of what an orbit allows, over its samples and so over all its aliases."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..core.types import Array
from ..orbits.elements import Given
from ..records.estimates import Estimate, Orbit
from .relations import CAUTION, Span, companion_mass, separation

QUANTILES = (float(ndtr(-CAUTION)), 0.5, float(ndtr(CAUTION)))
UNKNOWN = Span(0.0, np.nan, np.inf)


def span_of(estimate: Estimate) -> Span:
    """Of a positive quantity: its interval, stretched in the logarithm to `CAUTION` errors."""
    value, low, high = estimate.value, estimate.low, estimate.high
    if not value:
        return Span((low or 0.0) / CAUTION, np.nan, np.inf)
    if low is None and high is None:
        return Span(value, value, value)
    return Span(value * (max(low or 0, 0) / value) ** CAUTION, value, value * ((high or np.inf) / value) ** CAUTION)


def _sampled(values: Array) -> Span:
    return Span(*map(float, np.quantile(values, QUANTILES)))


def sines(inclination: Given | None) -> Span:
    """Of the inclination. With none given, the orbit may be seen in any way, and edge on stands for the best."""
    if inclination is None:
        return Span(0.0, 1.0, 1.0)
    tilt = 90 - abs(90 - inclination.value)
    angles = np.clip(tilt + CAUTION * inclination.error * np.array([-1, 0, 1]), 0, 90)
    return Span(*map(float, np.sin(np.radians(angles))))


@dataclass(frozen=True, kw_only=True)
class OrbitRange:
    """``closest`` is the distance at periastron in R☉, were both stars to weigh 1 M☉ in all.

    ``mass_ratio`` is None unless B's motion is known too.
    """

    mass_function: Span = UNKNOWN
    period: Span = UNKNOWN
    closest: Span = UNKNOWN
    eccentricity: float = 0.0  # the lowest
    mass_ratio: Span | None = None

    @classmethod
    def of(cls, orbit: Orbit) -> "OrbitRange":
        """An orbit that an earlier release saved has no samples, and its intervals stand in."""
        if orbit.samples.empty:
            period, eccentricity = span_of(orbit.period), max(2 * (orbit.eccentricity.low or 0.0) - 1, 0.0)
            closest = separation(1.0, period) * (1 - np.array([0.97, orbit.eccentricity.value or 0.0, eccentricity]))
            return cls(mass_function=span_of(orbit.mass_function), period=period, closest=Span(*closest))
        samples = {name: column.to_numpy(dtype=float) for name, column in orbit.samples.items()}
        ratios = samples["k_a"] / np.maximum(samples["k_b"], 1e-6)
        return cls(
            mass_function=_sampled(samples["mass_function"]),
            period=_sampled(samples["period"]),
            closest=_sampled(separation(1.0, samples["period"]) * (1 - samples["eccentricity"])),
            eccentricity=_sampled(samples["eccentricity"]).low,
            mass_ratio=_sampled(ratios) if np.isfinite(ratios).all() else None,
        )

    def mass_b(self, mass_a: float, sin_i: Span) -> Span:
        """The masses in M☉ that B can have."""
        if self.mass_ratio:
            return Span(*(mass_a * ratio for ratio in self.mass_ratio))
        return Span(*map(float, companion_mass(self.mass_function, mass_a, sin_i[::-1])))
