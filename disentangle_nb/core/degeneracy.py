"""What disentangling cannot see: waves that one star can gain and the other lose."""

import numpy as np
from numpy.typing import ArrayLike

from .linear import LinearProblem
from .types import Array


def _agreement(shifts: Array, period: ArrayLike) -> Array:
    """The mean over epochs of the phase between two stars' copies of one wave."""
    return np.exp(2j * np.pi * np.multiply.outer(1 / np.asarray(period), shifts[1] - shifts[0])).mean(axis=-1)


def visibility(shifts: Array, period: ArrayLike) -> Array:
    """How much of a wave shows in the data, when one star gains it and the other loses it.

    The noise in the disentangled spectra grows as its inverse. So it tells whether a set of orbital
    phases is a good one, before any spectrum is taken.

    Parameters
    ----------
    shifts : array of shape (2, epochs)
        The two stars' redshifts in pixels.
    period : float or array
        The lengths of the waves, in pixels.

    Returns
    -------
    array shaped like ``period``
        From 0, where the best-hidden wave cannot be seen at all, to 1.

    Examples
    --------
    Long waves hide, and so do those that fit the change in the stars' separation.

    >>> shifts = np.array([[4.0, -4.0], [-4.0, 4.0]])
    >>> core.visibility(shifts, [16, 32, 10_000]).round(2)
    array([0., 1., 0.])
    """
    return np.sqrt(np.maximum(1 - np.abs(_agreement(shifts, period)), 0))


def hidden_wave(problem: LinearProblem, period: float) -> Array:
    """A wave for each of two stars, such that the two cancel in the data as nearly as the shifts allow.

    Parameters
    ----------
    problem : LinearProblem
        Its first two components are the stars.
    period : float
        The length of the wave, in pixels.

    Returns
    -------
    array of shape (2, size)
        Waves of unit amplitude, on the pixels of `Solution.spectra`.
    """
    stencil = problem.stencil
    phase = 2 * np.pi / period * (stencil.origin[:2, None] + np.arange(stencil.size))
    return np.array([np.sin(phase[0]), -np.sin(phase[1] + np.angle(_agreement(problem.shifts, period)))])
