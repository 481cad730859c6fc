"""Grid scans by cross-correlation, which give the optimiser its starts."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy
from scipy import fft

from ....core.doppler import MAX_VELOCITY, C, log_shift
from ....core.fourier import phase_factors
from ....core.types import Array
from ..model.fit import ModelFit
from ..model.motion import centres_of_mass
from ..model.transformed import FourierData

MAX_SCANNED_INVERSE_Q = 8.0  # the optimiser can go further
COARSEST_SLOPE = 0.15  # step in 1/q, as a share of 1 + 1/q
COMPANION_REACH = 400.0  # km/s by which a faint companion's mean velocity may differ from A's
NEAR_CENTRE = 2.0  # errors by which a path may miss a known centre of mass
LEAST_KEPT = 0.5  # share of its light that star A keeps when another star's template is changed
BANDS = 100  # of frequency, in which a scan's normalisation is worked out
# Summing the waves at only the wanted lags beats a whole inverse transform, up to these sizes.
FEW_LAGS, MAX_WAVES = 80, 500_000


@lru_cache(maxsize=8)
def _waves(size: int, frequencies: int, lags: int, dtype: np.dtype) -> tuple[Array, Array]:
    """What the real and the imaginary part of each frequency add to an inverse transform at lags from 0 up."""
    waves = 2 * phase_factors(np.arange(lags + 1.0), size, frequencies).T
    waves[0] /= 2
    return waves.real.astype(dtype), waves.imag.astype(dtype)


@dataclass(frozen=True, eq=False)
class Curves:
    """Functions of velocity, sampled along the last axis at ln λ shifts ``spacing`` apart, with 0 in the middle."""

    values: Array
    spacing: float

    @classmethod
    def correlate(
        cls, product: Array, size: int, step: float, *, finer: int = 1, reach: float = MAX_VELOCITY
    ) -> "Curves":
        """From weight × data × conj(template) in Fourier space: their overlap at each velocity of the template."""
        lags = min(int(reach / (C * step) * finer) + 1, size * finer // 2 - 1)
        if lags > FEW_LAGS * finer or lags * product.shape[-1] > MAX_WAVES:
            return cls(fft.irfft(product, size * finer, norm="forward")[..., np.arange(-lags, lags + 1)], step / finer)
        cosines, sines = _waves(size * finer, product.shape[-1], lags, product.real.dtype)
        rows = product.reshape(-1, product.shape[-1])
        even, odd = np.ascontiguousarray(rows.real) @ cosines, np.ascontiguousarray(rows.imag) @ sines
        values = np.concatenate([(even - odd)[:, :0:-1], even + odd], axis=1)
        return cls(values.reshape(*product.shape[:-1], -1), step / finer)

    @property
    def velocity(self) -> Array:
        """km/s at each sample."""
        return C * np.expm1((np.arange(self.values.shape[-1]) - self.values.shape[-1] // 2) * self.spacing)

    def position(self, shift: Array) -> Array:
        """The fractional sample at which a ln λ shift lies, kept inside the range."""
        count = self.values.shape[-1]
        return np.clip(shift / self.spacing + count // 2, 0, count - 1.000001)

    def at(self, row: int | Array, shift: Array) -> Array:
        """The curves interpolated at ln λ shifts. ``row`` says which, and broadcasts against those."""
        position = self.position(shift) + row * self.values.shape[-1]
        index, values = position.astype(int), self.values.ravel()
        return values.take(index) + self._rises.take(index) * (position - index)

    @cached_property
    def _rises(self) -> Array:
        return np.diff(self.values.ravel())


def local_minima(cost: Array, count: int) -> list[tuple[int, ...]]:
    """The indices of the ``count`` lowest local minima."""
    found = np.argwhere(cost == scipy.ndimage.minimum_filter(cost, 5, mode="nearest"))
    return [tuple(index) for index in found[np.argsort(cost[tuple(found.T)], kind="stable")[:count]]]


def scan_single(data: FourierData, templates: Array, step: float) -> tuple[Array, Array, Array]:
    """For each template as the only star: the drop in χ², its amplitude, and its best velocity at each epoch."""
    weighted = (data.weights * data.values).astype(np.complex64)
    conjugates = templates.conj().astype(np.complex64)
    curves = [Curves.correlate(epoch * conjugates, data.size, step) for epoch in weighted]
    overlap = np.array([curve.values.max(axis=1) for curve in curves]).clip(0).sum(axis=0)
    norm = 2 * np.abs(templates) ** 2 @ data.weights.sum(axis=0) + 1e-300
    velocities = np.array([curve.velocity[curve.values.argmax(axis=1)] for curve in curves]).T
    return overlap**2 / norm, overlap / norm, velocities


def inverse_q_grid(swing: float, width: float) -> Array:
    """Values of 1/q close enough that star B moves by under ``width`` between them, if A swings by ``swing``."""
    swing = max(swing, 1e-3)
    values, top = [0.0], min(MAX_SCANNED_INVERSE_Q, MAX_VELOCITY / swing)
    while values[-1] < top:
        values.append(values[-1] + min(width / swing, COARSEST_SLOPE * (1 + values[-1])))
    return np.array(values)


@dataclass(frozen=True, kw_only=True)
class Glimpse:
    """A faint companion seen in the residuals of one star, with its significance in standard deviations."""

    template: int
    amplitude: float
    inverse_q: float
    systemic: float
    significance: float


def scan_companion(
    single: ModelFit,
    templates: Array,
    width: float,
    count: int,
    inverse_q: Array | None = None,
    known_centre: tuple[float, float] | None = None,
) -> list[Glimpse]:
    """Add up the residuals' correlations with each template along every path that a companion could take.

    ``width`` is the narrowest line width expected, in km/s. ``inverse_q`` limits the paths to those slopes.
    With a ``known_centre`` of mass and its error, as many again are returned of the paths about it.
    """
    posterior, data, v_a = single.posterior, single.data, single.model.v_a
    centre = v_a.mean()
    inverse_q = inverse_q_grid(np.abs(v_a - centre).max(), width / 2) if inverse_q is None else inverse_q
    mean_b = centre + np.arange(-COMPANION_REACH, COMPANION_REACH, width / 3)
    overlap = np.zeros((inverse_q.size, mean_b.size, len(templates)), np.float32)
    conjugates = templates.conj().astype(np.complex64)
    for epoch, pull in enumerate((data.weights * posterior.residual).astype(np.complex64)):
        curves = Curves.correlate(pull * conjugates, data.size, single.step)
        path = log_shift(mean_b - np.outer(inverse_q, [v_a[epoch] - centre]))
        overlap += np.ascontiguousarray(curves.values.T)[np.rint(curves.position(path)).astype(int)]

    # A's free spectrum absorbs the part of a companion that keeps step with it.
    starts = np.unique(np.geomspace(1, data.wavenumber.size - 1, BANDS).astype(int))
    middle = (starts + np.append(starts[1:], data.wavenumber.size) - 1) // 2
    lag = np.outer(1 + inverse_q, v_a - centre) / (C * single.step)
    shared = np.abs((data.weights[:, middle] * np.exp(1j * lag[..., None] * data.wavenumber[middle])).sum(axis=1)) ** 2
    weight = data.weights[:, middle].sum(axis=0) - shared * posterior.covariance[0, 0, middle].real
    norm = 2 * weight @ np.add.reduceat(np.abs(templates) ** 2, starts, axis=1).T + 1e-300
    significance = overlap / np.sqrt(norm[:, None].clip(1e-30))
    heights, glimpses = significance.max(axis=2), []
    places = local_minima(-heights, count)
    if known_centre:
        misses = np.abs(centres_of_mass(centre, mean_b, inverse_q[:, None]) - known_centre[0])
        places += local_minima(np.where(misses < NEAR_CENTRE * known_centre[1] + width / 6, -heights, np.inf), count)
    for row, column in dict.fromkeys(places):
        best = int(significance[row, column].argmax())
        glimpses.append(
            Glimpse(
                template=best,
                amplitude=float(overlap[row, column, best] / norm[row, best]),
                inverse_q=float(inverse_q[row]),
                systemic=float(centres_of_mass(centre, mean_b[column], inverse_q[row])),
                significance=float(significance[row, column, best]),
            )
        )
    return glimpses


def scan_templates(fit: ModelFit, star: int, templates: Array) -> tuple[Array, Array, Array]:
    """With the velocities held: each template's drop in χ² as one star's mean, its amplitude, and the factor on A's.

    A companion that shares A's broad lines shows its worth only once A has given up the light that it took from it.
    """
    posterior, stiffness = fit.posterior, fit.posterior.stiffness
    pull = posterior.pull + stiffness[:, star] * posterior.mean[star]
    a = posterior.mean[0] * (star != 0)
    overlap_a, norm_a = 2 * np.vdot(a, pull[0]).real, 2 * np.vdot(a, stiffness[0, 0] * a).real + 1e-300
    overlap, shared = 2 * (templates @ np.array([pull[star], stiffness[star, 0] * a]).conj().T).real.T
    overlap = (overlap - shared * overlap_a / norm_a).clip(0)
    norm = (2 * np.abs(templates) ** 2 @ stiffness[star, star].real - shared**2 / norm_a).clip(1e-300)
    factor = 1 + (overlap_a - shared * overlap / norm) / norm_a
    return np.where(factor > LEAST_KEPT, overlap**2 / norm, 0.0), overlap / norm, factor.clip(LEAST_KEPT)
