"""Where to begin: a periodogram of Keplerian curves, and weighted points drawn from it.

The velocities' errors are widened until a coarse grid can resolve the fit. The scan only proposes. Each point's weight
undoes whatever was approximate in choosing it, so the points are a fair sample of the widened posterior.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from ..core.types import Array
from .coordinates import PERIOD, eccentricity_exponent
from .posterior import LOOSE, Posterior

BINS = 64  # around an orbit
OVERSAMPLING = 12  # trial frequencies per cycle of drift across the data
FEWEST_FREQUENCIES = 400
SHAPES = 1300  # tried at each frequency, over the exponent of the prior on e: near-circles need few
FINE_SHAPES = 1500  # from which each point's own is chosen
CELLS = 500_000  # of frequency × shape, or frequency × velocity, held at once. It bounds the memory.
CAUTION = 1.3  # factor by which the scan widens the errors further, so that it overlooks nothing
FLATTENING = 0.7  # power of their probability with which frequencies are chosen, so that weak aliases get points


@dataclass(frozen=True, eq=False)
class Periodogram:
    """The velocities as one curve times K, plus a zero point for each source. B's rows are scaled by a rough 1/q."""

    posterior: Posterior
    scatter: float

    def log_likelihoods(self, frequencies: Array, shapes: Array) -> Array:
        """Roughly, for each frequency with the phase and shape of each of the points ``shapes``."""
        data, coordinates = self.posterior.data, self.posterior.coordinates
        around = coordinates.anchor + shapes[0, PERIOD] * (np.arange(BINS) + 0.5) / BINS
        table = coordinates.curves(shapes, around).T.astype(np.float32)
        bins = (np.outer(frequencies, data.times - coordinates.anchor) % 1 * BINS).astype(int) % BINS
        bins += BINS * np.arange(frequencies.size)[:, None]

        def summed(values: Array, curves: Array) -> Array:
            """Σ values × curves over the rows, for each frequency and shape."""
            folded = np.bincount(bins.ravel(), np.tile(values, frequencies.size), frequencies.size * BINS)
            return folded.reshape(-1, BINS).astype(np.float32) @ curves

        values, errors = data.steady
        weights = 1 / (errors**2 + (CAUTION * self.scatter) ** 2)
        factors = np.where(data.stars == 1, -self._inverse_q(), 1.0)
        totals = data.by_source @ weights
        values = values - (data.by_source @ (weights * values) / totals) @ data.by_source
        pulls, in_doubt = weights * factors * values, data.sides != 0
        overlap = summed(pulls * ~in_doubt, table)
        if in_doubt.any():
            overlap += summed(pulls * data.sides, np.abs(table))
        norm = summed(weights * factors**2, table**2)
        for rows, total in zip(data.by_source, totals, strict=True):
            norm -= summed(weights * factors * rows / np.sqrt(total), table) ** 2
        norm = np.maximum(norm, 0) + np.float32((LOOSE * data.swing) ** -2)
        return (np.maximum(overlap, 0) ** 2 / norm - np.log(norm)) / 2

    def _inverse_q(self) -> float:
        data = self.posterior.data
        a, b = (data.steady[0, data.stars == star] for star in (0, 1))
        if min(a.size, b.size) < 2:
            return 1.0
        return float(np.clip(b.std() / (a.std() + 1e-9), 0.01, 100))


def starting_points(posterior: Posterior, scatter: float, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Points, and ln of the weights that make them a sample of the prior. Those weights would sum to 1."""
    periodogram, coordinates = Periodogram(posterior, scatter), posterior.coordinates
    periods, log_weights = _periods(periodogram, count, rng)
    points = np.zeros((count, 4))
    for rows in np.array_split(np.arange(count), count * max(FINE_SHAPES, posterior.data.size) // CELLS + 1):
        longest = float(periods[rows].max())
        shapes = coordinates.draw(FINE_SHAPES, longest, rng)
        odds = periodogram.log_likelihoods(1 / periods[rows], shapes)
        odds = np.exp(odds - odds.max(axis=1, keepdims=True))
        running = odds.cumsum(axis=1, dtype=float)
        chosen = (running < rng.random((rows.size, 1)) * running[:, -1:]).sum(axis=1)
        points[rows] = shapes[chosen]
        eccentricity = coordinates.shape(shapes[chosen])[0]
        log_weights[rows] += np.log(running[:, -1] / (FINE_SHAPES * odds[np.arange(rows.size), chosen]))
        log_weights[rows] += coordinates.log_eccentricity_prior(eccentricity, periods[rows])
        log_weights[rows] -= coordinates.log_eccentricity_prior(eccentricity, longest)
    points[:, PERIOD] = periods
    return points, log_weights


def _periods(periodogram: Periodogram, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Periods, longest first and mostly where some shape fits, and ln of their weights."""
    posterior = periodogram.posterior
    coordinates, data = posterior.coordinates, posterior.data
    if not coordinates.free[PERIOD]:
        return np.full(count, coordinates.periods[0]), np.full(count, -np.log(count))
    lowest, highest = 1 / coordinates.periods[1], 1 / coordinates.periods[0]
    cells = max(int(posterior.cycles * OVERSAMPLING), FEWEST_FREQUENCIES)
    step = (highest - lowest) / cells
    frequencies = lowest + step * (np.arange(cells) + 0.5)

    odds, first = np.zeros(cells), 0
    while first < cells:
        longest = 1 / frequencies[first]
        shapes = coordinates.draw(int(SHAPES / eccentricity_exponent(longest).clip(max=20)), longest, rng)
        part = slice(first, first + CELLS // max(len(shapes), data.size))
        fits = periodogram.log_likelihoods(frequencies[part], shapes)
        best = fits.max(axis=1)
        odds[part], first = best + np.log(np.exp(fits - best[:, None]).mean(axis=1)), part.stop
    usual = posterior.usual_amplitude(1 / frequencies, 0.0)
    odds += np.log(coordinates.period_prior(1 / frequencies) / (frequencies**2 * usual) + 1e-300)
    odds = FLATTENING * (odds - 1.5 * np.log1p((data.swing / usual) ** 2))
    odds -= logsumexp(odds)

    chosen = evenly_chosen(np.exp(odds), count, rng)
    periods = 1 / (frequencies[chosen] + step * rng.uniform(-0.5, 0.5, count))
    return periods, np.log(coordinates.period_prior(periods) * periods**2 * step / count) - odds[chosen]


def evenly_chosen(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """``count`` indices in order, each as often as its weight asks, to within one."""
    running = np.cumsum(weights)
    return np.searchsorted(running, (np.arange(count) + rng.random()) / count * running[-1]).clip(0, weights.size - 1)
