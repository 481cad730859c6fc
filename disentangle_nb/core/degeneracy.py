"""What disentangling cannot see: waves that one star can gain and the other lose."""

import numpy as np
from numpy.typing import ArrayLike

from .linear import LinearProblem
from .types import Array


def _agreement(shifts: Array, period: ArrayLike) -> Array:
    """The mean over epochs of the phase between two stars' copies of one wave."""
    return np.exp(2j * np.pi * np.multiply.outer(1 / np.asarray(period), shifts[1] - shifts[0])).mean(axis=-1)


def visibility(shifts: Array, period: ArrayLike) -> Array:
    """From 0 to 1, how much of the best-hidden wave of each ``period`` (pixels) shows in the data.

    ``shifts`` is shaped (2, epochs). The noise in the disentangled spectra grows as its inverse.
    """
    return np.sqrt(np.maximum(1 - np.abs(_agreement(shifts, period)), 0))


def hidden_wave(problem: LinearProblem, period: float) -> Array:
    """Unit waves for the first two components that cancel as nearly as the shifts allow, shaped like their spectra."""
    stencil = problem.stencil
    phase = 2 * np.pi / period * (stencil.origin[:2, None] + np.arange(stencil.size))
    return np.array([np.sin(phase[0]), -np.sin(phase[1] + np.angle(_agreement(problem.shifts, period)))])
