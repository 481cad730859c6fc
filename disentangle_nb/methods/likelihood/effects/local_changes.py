"""Stretches that change far more than any others, as weak emission, winds and shocks do. They are given no weight.

`emission_lines` measures them afterwards, and the verdict counts them against a model that leaves them unexplained.
"""

from dataclasses import replace

import numpy as np
import scipy

from ....core.cleaning import MAD_TO_SIGMA
from ....core.types import Array
from ..model.fit import ModelFit
from ..model.noise import less_fixed_lines
from ..model.pixels import Pixels
from ..search.target import Target

SCALES = (1, 3, 9)  # resolution elements over which the residuals are averaged
CHANGING = 6.0  # times the usual rms residual: a stretch that changes by more has a cause of its own
MARGIN = 2.0  # resolution elements added on each side
SAMPLE = 600  # pixels, from which a scatter is measured
MOST = 0.3  # share of the window that may be kept out


def kept_out(target: Target, pixels: Pixels, fit: ModelFit) -> Pixels | None:
    """``pixels`` with those stretches marked where two or more epochs miss the model by far; None if there are none."""
    flux = np.where(pixels.weights > 0, pixels.flux, target.quoted.flux)  # clipped pixels count too
    before = np.zeros(pixels.size, dtype=bool) if pixels.emission is None else pixels.emission
    weights = target.weights_as(pixels) * ~before
    misses = (flux - pixels.on_grid(fit.posterior.model)) * (weights > 0)
    found = _far_out(target, misses * np.sqrt(weights))
    if found.any():
        found = _followed(found & _far_out(target, less_fixed_lines(pixels, fit, misses) * np.sqrt(weights)), found)
    if not found.any():
        return None
    found, good = scipy.ndimage.maximum_filter1d(found, _pixels(target, 2 * MARGIN)), weights > 0
    leaves_enough = ((good & found).sum(axis=1) < MOST * good.sum(axis=1)).all()
    return replace(pixels, emission=found | before) if leaves_enough else None


def _pixels(target: Target, elements: float) -> int:
    """An odd number of pixels that spans this many resolution elements."""
    return max(round(elements * target.prepared.resolution_element / target.prepared.grid.pixel_velocity), 2) | 1


def robust_scatter(values: Array, good: Array) -> Array:
    """Each epoch's rms as a column, from the quartiles of a sample of its ``good`` pixels."""
    every = max(int(good.sum(axis=1).min()) // SAMPLE, 1)
    good = good[:, ::every]
    ordered = np.sort(np.where(good, values[:, ::every], np.inf), axis=1)
    low, high = np.take_along_axis(ordered, good.sum(axis=1)[:, None] * np.array([1, 3]) // 4, axis=1).T
    return MAD_TO_SIGMA * (high - low)[:, None] / 2


def _followed(peaks: Array, wings: Array) -> Array:
    """The stretches of ``wings`` that hold one of the ``peaks``."""
    labels = scipy.ndimage.label(wings | peaks)[0]
    return np.isin(labels, labels[peaks])


def _far_out(target: Target, misses: Array) -> Array:
    found = np.zeros(misses.shape[1], dtype=bool)
    for scale in SCALES:
        sizes = scipy.ndimage.uniform_filter1d(misses, _pixels(target, scale), axis=-1)
        sizes = np.abs(sizes) / np.maximum(robust_scatter(sizes, target.quoted.weights > 0), 1e-9)
        if sizes.max() > CHANGING:
            second = np.partition(sizes, -2, axis=0)[-2]
            found |= _followed(second > CHANGING, second > CHANGING / 2)
    return found
