"""The linear step in Fourier space, where it is one small problem per frequency.

If every pixel of an epoch has the same weight and the spectra wrap around, the frequencies do not
mix. Each component has a Gaussian prior, with a mean and a power at each frequency, and is
integrated out. "Cost" always means −2 ln(likelihood).
"""

from functools import cached_property

import numpy as np

from .fourier import FourierData, phase_factors
from .types import Array


def invert(matrices: Array) -> tuple[Array, Array]:
    """Inverse and log-determinant of positive-definite matrices shaped (n, n, ...), by Gauss-Jordan steps."""
    work = matrices.copy()
    log_determinant = np.zeros(work.shape[2:])
    for index in range(len(work)):
        pivot = work[index, index].real.copy()
        log_determinant += np.log(pivot)
        work[index, index] = 1
        work[index] *= 1 / pivot
        for other in range(len(work)):
            if other != index:
                factor = work[other, index].copy()
                work[other, index] = 0
                work[other] -= factor * work[index]
    return work, log_determinant


def _summed(left: Array, right: Array) -> Array:
    """Σ left[i] × right[i]. For the two or three components a loop beats a large temporary array."""
    total = left[0] * right[0]
    for index in range(1, len(left)):
        total += left[index] * right[index]
    return total


def apply(matrices: Array, vectors: Array) -> Array:
    """Matrices (n, n, ...) times vectors (n, ...)."""
    return _summed(matrices.swapaxes(0, 1), vectors)


def product(left: Array, right: Array) -> Array:
    """Matrices (n, n, ...) times matrices (n, m, ...)."""
    return _summed(left.swapaxes(0, 1)[:, :, None], right)


def real_products(left: Array, right: Array) -> Array:
    """Re Σ conj(left[p]) × right[q] over all further axes, as a matrix over p and q."""
    flat_left, flat_right = (np.ascontiguousarray(side).reshape(len(side), -1).view(float) for side in (left, right))
    return flat_left @ flat_right.T


class Posterior:
    """What the data say of the components, given their shifts (components, epochs) and priors.

    ``mean`` and ``power`` are shaped (components, frequencies). ``correlation`` is that between
    the first two components' deviations from their means, and ``light`` a factor on each component
    at each epoch. Sums over frequency are doubled, since a
    real transform stores only the positive half.
    """

    def __init__(
        self,
        data: FourierData,
        shifts: Array,
        mean: Array,
        power: Array,
        correlation: float = 0.0,
        light: Array | None = None,
    ) -> None:
        self.data, self.mean, self.power = data, mean, power
        self._pair = np.zeros((len(mean), len(mean)))
        self._pair[:1, 1:2] = self._pair[1:2, :1] = 1
        self._correlations = np.eye(len(mean)) + correlation * self._pair
        self._scale = np.sqrt(power[:, None] * power)
        self.prior_precision = np.linalg.inv(self._correlations)[:, :, None] / self._scale

        self.light, self._unit_phases = light, phase_factors(shifts, data.size, mean.shape[1])
        self.phases = self._unit_phases if light is None else self._unit_phases * light[..., None]
        self.back = self.phases.conj() * data.weights  # MᵀW
        self.normal = (self.back[:, None] * self.phases).sum(axis=2)
        self.precision = self.normal + self.prior_precision
        self.covariance, log_determinant = invert(self.precision)
        self.misfit = data.values - self.predict(mean)
        pull = self.gather(self.misfit)
        self.deviation = apply(self.covariance, pull)
        self.spectra = mean + self.deviation

        volume = log_determinant + np.log(power).sum(axis=0) + np.log(np.linalg.det(self._correlations))
        chi2 = np.vdot(self.misfit, data.weights * self.misfit) - np.vdot(pull, self.deviation)
        self.cost = 2 * float(chi2.real + data.coverage * volume.sum()) + data.offset

    def predict(self, spectra: Array) -> Array:
        """M applied to (components, frequencies)."""
        return _summed(self.phases, spectra)

    def gather(self, values: Array) -> Array:
        """MᵀW applied to (epochs, frequencies)."""
        return (self.back * values).sum(axis=1)

    @cached_property
    def residual(self) -> Array:
        """Data less model."""
        return self.misfit - self.predict(self.deviation)

    @cached_property
    def gain(self) -> Array:
        """How each component responds to each epoch: (components, epochs, frequencies)."""
        return product(self.covariance, self.back)

    @property
    def leverage(self) -> Array:
        """The share of each epoch's noise that the fit absorbs, at each frequency."""
        return np.clip(_summed(self.phases, self.gain).real, 0, 1)

    @cached_property
    def _kept(self) -> Array:
        """How much of a change in the prior means survives into the spectra."""
        return product(self.covariance, self.prior_precision)

    @cached_property
    def stiffness(self) -> Array:
        """The inverse covariance with which the data measure the prior means."""
        return product(self.normal, self._kept)

    @cached_property
    def pull(self) -> Array:
        """The direction in which the data would move the prior means."""
        return apply(self.prior_precision, self.deviation)

    @cached_property
    def _directions(self) -> Array:
        """The change in the scaled prior covariance per ln(power) of each component, and last per correlation."""
        rows = np.eye(len(self.mean))[:, :, None] * self._correlations
        return np.concatenate([(rows + rows.transpose(0, 2, 1)) / 2, self._pair[None]])

    def epoch_gradient(self) -> Array:
        """d(cost) by each shift and then by each light factor, if there are any; a row per component."""
        pull = self.data.coverage * self.gain - (self.data.weights * self.residual).conj() * self.spectra[:, None]
        by_shift = 4 * (self.phases * pull).imag @ self.data.wavenumber
        return (
            by_shift if self.light is None else np.vstack([by_shift, 4 * (self._unit_phases * pull).real.sum(axis=2)])
        )

    def prior_gradient(self, mean_slopes: list[Array], log_power_slopes: list[Array]) -> Array:
        """d(cost) by each component's parameters, and last by the correlation.

        A component's slopes have a row per parameter: the rate at which it changes the mean, or ln(power).
        """
        excess = (self.data.coverage * self.stiffness - self.pull[:, None] * self.pull.conj()).real * self._scale
        by_direction = 2 * np.tensordot(self._directions, excess)
        parts = [
            log_powers @ by_direction[star] - 4 * (means @ self.pull[star].conj()).real
            for star, (means, log_powers) in enumerate(zip(mean_slopes, log_power_slopes, strict=True))
        ]
        return np.concatenate([*parts, [by_direction[-1].sum()]])

    def curvature(self, mean_slopes: list[Array], log_power_slopes: list[Array]) -> Array:
        """The Gauss-Newton Hessian of the cost: in the order of `epoch_gradient` and then `prior_gradient`."""
        count, epochs, frequencies = self.phases.shape
        moved = -1j * self.data.wavenumber * self.phases * self.spectra[:, None]
        if self.light is not None:
            moved = np.concatenate([moved, self._unit_phases * self.spectra[:, None]])
        edges = np.cumsum([len(moved) * epochs, *map(len, mean_slopes), 1])
        shifts, blocks = slice(edges[0]), [slice(*edges[index : index + 2]) for index in range(count + 1)]
        hessian = np.zeros((edges[-1], edges[-1]))

        felt = (moved[:, :, None] * self.back.transpose(1, 0, 2)).reshape(edges[0], count, -1)
        absorbed = (moved[:, :, None] * self.gain.transpose(1, 0, 2)).reshape(felt.shape)
        hessian[shifts, shifts] = -4 * real_products(felt, absorbed)
        for epoch in range(epochs):
            same = slice(epoch, edges[0], epochs)
            hessian[same, same] += 4 * real_products(moved[:, epoch], moved[:, epoch] * self.data.weights[epoch])

        for star, slopes in enumerate(mean_slopes):
            hessian[shifts, blocks[star]] = 4 * real_products(
                _summed(absorbed.swapaxes(0, 1), self.prior_precision[star]), slopes
            )
            hessian[blocks[star], shifts] = hessian[shifts, blocks[star]].T
            for other, others in enumerate(mean_slopes):
                hessian[blocks[other], blocks[star]] = 4 * real_products(others, self.stiffness[other, star] * slopes)

        # The powers and the correlation: Fisher's information on a covariance.
        turned = np.tensordot(self._directions, self.stiffness * self._scale, 1)
        information = 2 * self.data.coverage * np.einsum("mabk,nbak->mnk", turned, turned).real
        rates = [*log_power_slopes, np.ones((1, frequencies))]
        for row, column in np.ndindex(count + 1, count + 1):
            hessian[blocks[row], blocks[column]] += rates[row] * information[row, column] @ rates[column].T
        return hessian
