"""Spectra in Fourier space, where a shift is a phase factor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from .types import Array


def transform(values: Array, size: int | None = None) -> Array:
    """Real Fourier transform of the last axis, scaled so that white noise keeps its variance."""
    return fft.rfft(values, size, norm="ortho")


def restore(values: Array, size: int) -> Array:
    """The inverse of `transform`."""
    return fft.irfft(values, size, norm="ortho")


def taper(size: int, length: int) -> Array:
    """Ones that fall smoothly to zero over ``length`` pixels at each end."""
    distance = np.minimum(np.arange(size), np.arange(size)[::-1]) + 0.5
    return np.sin(np.pi / 2 * np.minimum(distance / max(length, 1), 1)) ** 2


def phase_factors(shifts: Array, size: int, count: int) -> Array:
    """exp(−ik × shift) at the first ``count`` frequencies k of a ``size``-pixel transform, on a new last axis."""
    run = int(np.sqrt(count)) + 1
    # The outer product of two short runs costs far less than an exponential per frequency.
    fine, coarse = np.vander(np.exp(np.outer([1, run], shifts).ravel() * (-2j * np.pi / size)), run, True).reshape(
        2, -1, run
    )
    return (coarse[:, :, None] * fine[:, None]).reshape(*shifts.shape, -1)[..., :count]


@dataclass(frozen=True, eq=False)
class FourierData:
    """Transformed epochs and their inverse variances, both shaped (epochs, frequencies).

    High frequencies, which the instrument has emptied, may be left off.
    ``coverage`` is the share of the ``size`` pixels that were observed, and ``offset`` is added to every cost.
    """

    values: Array
    weights: Array
    size: int
    coverage: float = 1.0
    offset: float = 0.0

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
