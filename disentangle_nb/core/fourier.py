"""Spectra in Fourier space, where a shift is a phase factor and the linear step is one small problem per frequency."""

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
    steps = np.exp(np.outer([1, run], shifts).ravel() * (-2j * np.pi / size))
    fine, coarse = np.vander(steps, run, increasing=True).reshape(2, -1, run)
    return (coarse[:, :, None] * fine[:, None]).reshape(*shifts.shape, -1)[..., :count]


def invert(matrices: Array) -> tuple[Array, Array]:
    """Inverse and determinant of positive-definite matrices shaped (n, n, ...), by Gauss-Jordan steps."""
    if len(matrices) == 2:  # two stars are the usual case, and have a formula that is quicker
        (a, b), (c, d) = matrices
        area = (a * d - b * c).real
        return np.array([[d, -b], [-c, a]]) * (1 / area).astype(matrices.dtype), area
    work, determinant = matrices.copy(), np.array(1.0)
    for index, row in enumerate(work):
        pivot, row[index] = row[index].real.copy(), 1
        determinant = determinant * pivot
        row *= 1 / pivot
        for other in (*work[:index], *work[index + 1 :]):
            factor = other[index].copy()
            other[index] = 0
            other -= factor * row
    return work, determinant


def summed(left: Array, right: Array) -> Array:
    """Σ left[i] × right[i]. For two or three components a loop beats a large temporary array."""
    total = left[0] * right[0]
    for index in range(1, len(left)):
        total += left[index] * right[index]
    return total


def apply(matrices: Array, vectors: Array) -> Array:
    """Matrices (n, n, ...) times vectors (n, ...)."""
    return summed(matrices.swapaxes(0, 1), vectors)


def product(left: Array, right: Array) -> Array:
    """Matrices (n, n, ...) times matrices (n, m, ...)."""
    return summed(left.swapaxes(0, 1)[:, :, None], right)
