"""The epochs in Fourier space."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....core.types import Array


@dataclass(frozen=True, eq=False)
class FourierData:
    """Transformed epochs and their inverse variances, both shaped (epochs, frequencies).

    High frequencies, which the instrument has emptied, may be left off.
    ``coverage`` is the share of the ``size`` pixels that were observed, and ``offset`` is added to every cost.
    ``observed`` is the share of the epochs that have each pixel, where not all do.
    """

    values: Array
    weights: Array
    size: int
    coverage: float = 1.0
    offset: float = 0.0
    observed: Array | None = None

    @cached_property
    def wavenumber(self) -> Array:
        """Radians per pixel."""
        return 2 * np.pi / self.size * np.arange(self.values.shape[1])

    @cached_property
    def complex_weights(self) -> Array:
        """The weights again: numpy multiplies two complex arrays much faster than a real and a complex one."""
        return self.weights.astype(complex)

    @cached_property
    def weighted(self) -> Array:
        """The values times their weights."""
        return self.complex_weights * self.values

    @cached_property
    def blank_cost(self) -> float:
        """The cost of a featureless spectrum."""
        return 2 * float(np.vdot(self.values, self.weighted).real) + self.offset
