"""The linear step in Fourier space, where it is one small problem per frequency.

If every pixel of an epoch has the same weight and the spectra wrap around, the frequencies do not
mix. Each component has a Gaussian prior, with a mean and a power at each frequency, and is
integrated out. Sums over frequency are doubled, since a real transform stores only the positive half.
"""

from copy import copy
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from ....core.fourier import apply, invert, product, summed
from ....core.types import Array
from .mixing import Mixing
from .transformed import FourierData


@lru_cache(maxsize=4)
def _correlations(count: int, correlation: float) -> tuple[Array, Array]:
    """The components' correlation matrix, and its inverse."""
    matrix, inverse = np.eye(count), np.eye(count)
    if count > 1:
        matrix[0, 1] = matrix[1, 0] = correlation
        inverse[:2, :2] = (2 * inverse[:2, :2] - matrix[:2, :2]) / (1 - correlation**2)
    return matrix, inverse


class Posterior:
    """What the data say of the components, and the ``cost``, which is −2 ln(marginal likelihood).

    ``mean`` and ``power`` are the prior's, shaped (components, frequencies). ``correlation`` is that
    between the first two components' deviations from their means. ``self.data`` has had the mixing's
    patterns taken out. Matrices are shaped (components, components, frequencies).
    """

    def __init__(self, data: FourierData, mixing: Mixing, mean: Array, power: Array, correlation: float = 0.0) -> None:
        self.mixing, self.mean, self.power, self.correlation = mixing, mean, power, correlation
        self.added = mixing.added()
        count = len(mean)

        # 1. The prior's inverse covariance.
        self.correlations, inverse = _correlations(count, correlation)
        root = np.sqrt(power)
        self.prior_scale = root[:, None] * root
        self.prior_precision = (inverse[:, :, None] / self.prior_scale).astype(complex)

        # 2. The normal matrix MᵀWM. ``crossed`` keeps each epoch's part of the entries off its diagonal.
        weights = data.weights if mixing.by_focus is None else data.weights * mixing.transfer**2
        self.normal = np.empty_like(self.prior_precision)
        diagonal = weights.sum(axis=0) if mixing.light is None else mixing.light**2 @ weights
        self.normal.reshape(count**2, -1)[:: count + 1] = diagonal
        self.crossed = {}
        for a, b in combinations(range(count), 2):
            self.crossed[a, b] = mixing.back[a] * mixing.phases[b] * data.complex_weights
            self.normal[a, b] = self.crossed[a, b].sum(axis=0)
            self.normal[b, a] = self.normal[a, b].conj()

        # 3. The spectra's covariance, and ln(prior volume / posterior volume). So far only the weights have counted.
        self.precision = self.normal + self.prior_precision
        self.covariance, determinant = invert(self.precision)
        self._volume = np.log(determinant * power.prod(axis=0) * (1 - correlation**2)).sum()
        self._solve(data)

    def _solve(self, data: FourierData) -> None:
        self.data = data = replace(data, values=data.values - self.added) if self.mixing.patterns else data

        # 4. The spectra: mean + (MᵀWM + prior precision)⁻¹ MᵀW (data − M mean).
        seen = self.mixing.gather(data.weighted)
        unexplained = seen - apply(self.normal, self.mean)
        self.deviation = apply(self.covariance, unexplained)
        self.spectra = self.mean + self.deviation

        # 5. The cost: χ² and the prior's penalty at those spectra, and the volume.
        explained = np.vdot(self.mean, seen + unexplained) + np.vdot(unexplained, self.deviation)
        self.cost = data.blank_cost + 2 * float(data.coverage * self._volume - explained.real)

    def given(self, data: FourierData) -> "Posterior":
        """The same prior and mixing with other data. If they have the same weights, the matrices serve again."""
        if data.weights is not self.data.weights:
            return Posterior(data, self.mixing, self.mean, self.power, self.correlation)
        other = copy(self)
        for from_the_values in ("_components", "model", "residual", "pull"):
            vars(other).pop(from_the_values, None)
        other._solve(data)
        return other

    @cached_property
    def _components(self) -> Array:
        return self.mixing.predict(self.spectra)

    @cached_property
    def model(self) -> Array:
        """The sum of the shifted spectra, and of any patterns, at each epoch."""
        return self._components + self.added if self.mixing.patterns else self._components

    @cached_property
    def residual(self) -> Array:
        """Data less model."""
        return self.data.values - self._components

    @cached_property
    def gain(self) -> Array:
        """How each component responds to each epoch's weighted data: (components, epochs, frequencies)."""
        return product(self.covariance, self.mixing.back)

    @cached_property
    def leverage(self) -> Array:
        """The share of each epoch's noise that the fit absorbs, at each frequency."""
        return np.clip(summed(self.mixing.phases, self.gain).real * self.data.weights, 0, 1)

    @cached_property
    def retained(self) -> Array:
        """How much of a change in the prior means survives into the spectra."""
        return product(self.covariance, self.prior_precision)

    @cached_property
    def stiffness(self) -> Array:
        """The inverse covariance with which the data measure the prior means."""
        return product(self.normal, self.retained)

    @cached_property
    def pull(self) -> Array:
        """The direction in which the data would move the prior means."""
        return apply(self.prior_precision, self.deviation)
