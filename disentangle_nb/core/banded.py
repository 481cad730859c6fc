"""The normal equations as a band. Interleaving the components' pixels keeps all entries near the diagonal."""

from collections import defaultdict

import numpy as np
from scipy.linalg.lapack import dtrtri

from .matrices import Stencil
from .types import Array, InputError

MAX_BYTES = 4e9  # for one band


def normal_bands(stencil: Stencil, weights: Array, smoothing: Array, ridge: Array) -> Array:
    """MᵀWM + γLᵀL + ridge, in LAPACK's lower band storage: entry [d, c] is row c + d of column c."""
    count, epochs, taps = stencil.weights.shape
    diagonals: dict[tuple[int, int], Array] = defaultdict(lambda: np.zeros(stencil.size))
    for epoch in range(epochs):
        entries = sorted(
            ((stencil.first[star, epoch] + tap) * count + star, stencil.weights[star, epoch, tap])
            for star in range(count)
            for tap in range(taps)
        )
        for index, (column, left) in enumerate(entries):
            start, star = divmod(column, count)
            for row, right in entries[index:]:
                diagonals[row - column, star][start : start + stencil.pixels] += left * right * weights[epoch]
    for star in range(count):
        diagonals[0, star] += 1.5 * smoothing[star] + ridge[star]
        diagonals[0, star][[0, -1]] -= 0.25 * smoothing[star]
        diagonals[count, star][:-1] -= smoothing[star]
        diagonals[2 * count, star][:-2] += 0.25 * smoothing[star]

    shape = (max(offset for offset, _ in diagonals) + 1, count * stencil.size)
    if 8 * shape[0] * shape[1] > MAX_BYTES:
        raise InputError(
            f"Solving {stencil.pixels:,} pixels with these velocities needs {8e-9 * shape[0] * shape[1]:.0f} GB, "
            f"over the limit of {MAX_BYTES / 1e9:.0f} GB. Choose a narrower window."
        )
    bands = np.zeros(shape, order="F")
    for (offset, star), values in diagonals.items():
        bands[offset, star::count] = values
    return bands


def inverse_bands(factor: Array, count: int) -> Array:
    """The first ``count`` diagonals of a matrix's inverse, from its banded Cholesky factor.

    This is Takahashi's recursion in blocks, from the last block up; the full inverse is never formed.
    """
    width, size = factor.shape
    block = max(width, count, 48)
    result = np.zeros((count, size))
    below = np.zeros((0, 0))  # the inverse's diagonal block one step further down
    for start in reversed(range(0, size, block)):
        here = min(block, size - start)
        # Rows one element longer than they are read skew the band's columns into a dense panel.
        skewed = np.zeros((here, 2 * block + 1))
        skewed[:, :width] = factor[:, start : start + here].T
        panel = skewed.ravel()[: here * 2 * block].reshape(here, 2 * block).T
        inverse = dtrtri(panel[:here], lower=1)[0]
        coupling = panel[here : here + len(below)] @ inverse
        beside = -below @ coupling
        below = inverse.T @ inverse - coupling.T @ beside
        columns = np.vstack([below, beside[:count]])
        for offset in range(count):
            diagonal = np.diagonal(columns, -offset)
            result[offset, start : start + diagonal.size] = diagonal
    return result
