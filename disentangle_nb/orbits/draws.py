"""Draws from an orbit's posterior: the aliases among them, and the best orbit."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.types import Array
from . import kepler
from .coordinates import PERIOD
from .elements import Elements
from .posterior import SYSTEMIC, Posterior

ONE_ALIAS = 0.8  # cycles across the data by which the orbits of one alias may drift apart
SETTLED = 0.99  # share of the draws that one alias must hold for the period to be known
VAGUEST = 2.0  # ratio of the longest period to the shortest, within an alias that is taken for a measurement
STEPS = 12  # from the most central draw toward the best orbit
DAMPING = 30.0  # per stride², so that the orbit stays central in whatever the data leave open


@dataclass(frozen=True, eq=False, kw_only=True)
class Draws:
    """Each draw's point, its linear parameters, and the scatter that it was drawn under."""

    posterior: Posterior
    points: Array
    linear: Array
    scatter: Array
    log_evidence: float

    @property
    def periods(self) -> Array:
        """In days."""
        return self.points[:, PERIOD]

    @property
    def usual_scatter(self) -> float:
        """In km/s: 0 unless the data ask for some."""
        return float(np.median(self.scatter))

    @cached_property
    def aliases(self) -> list[Array]:
        """The draws of each alias, the likeliest first."""
        cycles = self.posterior.data.span / self.periods
        left, found = np.argsort(cycles), []
        while left.size:
            counts = np.searchsorted(cycles[left], cycles[left] + ONE_ALIAS) - np.arange(left.size)
            first = int(counts.argmax())
            middle = np.median(cycles[left[first : first + counts[first]]])
            inside = np.abs(cycles[left] - middle) <= ONE_ALIAS / 2
            found.append(left[inside])
            left = left[~inside]
        return sorted(found, key=len, reverse=True)

    @cached_property
    def is_settled(self) -> bool:
        """Whether the period is known."""
        shortest, longest = np.quantile(self.periods[self.aliases[0]], [1 - SETTLED, SETTLED])
        return bool(self.aliases[0].size >= SETTLED * len(self.points) and longest < VAGUEST * shortest)

    def near_best(self, elements: Elements) -> Elements:
        """The ``elements``, with the period kept to the likeliest alias."""
        span = self.posterior.data.span
        cycles = np.median(span / self.periods[self.aliases[0]])
        low, high = span / (cycles + ONE_ALIAS / 2), span / max(cycles - ONE_ALIAS / 2, cycles / VAGUEST**2)
        bounds = elements.periods or (0, np.inf)
        return replace(elements, periods=(max(low, bounds[0]), min(high, bounds[1])))

    @cached_property
    def best(self) -> tuple[Array, Array]:
        """The point and the linear parameters of the orbit that fits best, in the heart of the likeliest alias."""
        posterior, coordinates = self.posterior, self.posterior.coordinates
        now = posterior.evaluate(self.points[[self._most_central]], self.usual_scatter)
        damping = np.diag(DAMPING / coordinates.strides(now.points)[0, coordinates.free] ** 2)
        for _ in range(STEPS):
            points = now.points.copy()
            points[:, coordinates.free] += np.linalg.solve(now.precision[0] + damping, now.pull[0])
            trial = posterior.evaluate(points, self.usual_scatter) if coordinates.allows(points)[0] else now
            if trial.chi2[0] < now.chi2[0] and (posterior.in_full(trial.linear)[0, :SYSTEMIC] >= 0).all():
                now = trial
            else:
                damping *= 10
        linear = posterior.in_full(now.linear[0])
        if (linear[:SYSTEMIC] < 0).any():  # the data barely show any motion
            return self.points[self._most_central], self.linear[self._most_central]
        return now.points[0], linear

    @cached_property
    def _most_central(self) -> int:
        coordinates, rows = self.posterior.coordinates, self.aliases[0]
        eccentricity, omega = coordinates.shape(self.points[rows])
        longitude = coordinates.mean_anomaly(self.points[rows], coordinates.middle) + omega
        longitude = kepler.wrapped(longitude - np.angle(np.exp(1j * longitude).mean()))
        shape = eccentricity * np.cos(omega), eccentricity * np.sin(omega)
        values = np.column_stack([self.periods[rows], longitude, *shape, self.linear[rows, :SYSTEMIC]])
        apart = np.abs(values - np.median(values, axis=0))
        return int(rows[((apart / (np.median(apart, axis=0) + 1e-12)) ** 2).sum(axis=1).argmin()])

    @cached_property
    def residuals(self) -> Array:
        """Each velocity less the best orbit's, in km/s."""
        return self.posterior.residuals(*self.best)
