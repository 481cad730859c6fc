"""What one more night would be worth, in bits. A gain of 1 halves what is in question."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.special import entr

from ..core.types import Array

GROUPS = 32  # into which the samples are split by period: enough to tell aliases apart, and each still has many
ONE_PERIOD = 0.2  # in ln P: an alias that is wider than this counts as several
BINS = 128  # of velocity, across what the samples predict
BLUR = 2.0  # bins: the samples are too few to show finer detail than this
TAILS = 0.005  # share of the predictions that is put in each end's bin


def period_groups(samples: pd.DataFrame) -> Array:
    """A number for each sample. Each likely alias has its own, and the unlikely ones share with their neighbours."""
    period = samples["period"].to_numpy(dtype=float)
    centres = samples.groupby("alias")["period"].transform("median").to_numpy(dtype=float)
    parts = np.column_stack([samples["alias"].to_numpy(dtype=float), np.rint(np.log(period / centres) / ONE_PERIOD)])
    _, alias, counts = np.unique(parts, axis=0, return_inverse=True, return_counts=True)
    alias, size = alias.ravel(), period.size / GROUPS
    is_rare = counts[alias] < size
    alias[is_rare] = counts.size + np.argsort(np.argsort(period[is_rare])) // size
    return np.unique(alias, return_inverse=True)[1]


def on_the_period(predicted: Array, groups: Array, error: float) -> Array:
    """The mutual information between the group and a measured velocity. ``predicted`` is shaped (samples, times)."""
    low, high = np.quantile(predicted, [TAILS, 1 - TAILS], axis=0) + 3 * error * np.array([[-1], [1]])
    shares, gains = np.bincount(groups) / groups.size, np.zeros(predicted.shape[1])
    for index, (values, start, width) in enumerate(zip(predicted.T, low, (high - low) / BINS, strict=True)):
        bins = ((values - start) / width).clip(0, BINS - 1).astype(int)
        counts = np.bincount(groups * BINS + bins, minlength=shares.size * BINS).reshape(-1, BINS)
        joint = gaussian_filter1d(counts / groups.size, np.hypot(error / width, BLUR), axis=1)
        gains[index] = entr(shares).sum() + entr(joint.sum(axis=0)).sum() - entr(joint).sum()
    return gains.clip(0) / np.log(2)


def on_the_orbit(predicted: Array, error: float) -> Array:
    """The night on which the samples disagree most, over the error to be had, says most of the elements."""
    return np.log2(1 + predicted.var(axis=0) / error**2) / 2


def on_the_mass_ratio(apart: Array, precision: float, width: float, past: Array, past_width: float) -> Array:
    """The mass ratio is the slope of one star's velocities against the other's, so the extremes fix it.

    ``apart`` is shaped (samples, times), and ``past`` has the separation at each epoch so far. ``precision`` is a new
    velocity's weight over an old one's. Lines that lie within their ``width`` of each other count for less.
    """

    old, new = past**2 / (past**2 + past_width**2), precision * apart**2 / (apart**2 + width**2)
    mean = np.average(past, weights=old)
    added = new * old.sum() / (new + old.sum()) * (apart - mean) ** 2  # a slope needs the other epochs as its pivot
    return np.log2(1 + added.mean(axis=0) / np.sum(old * (past - mean) ** 2)) / 2


def on_the_limit(frequency: Array, old: Array, new: Array, past: Array, predicted: Array) -> Array:
    """A companion's lines show only where they lie elsewhere, as seen from A, than they do in the other epochs.

    ``old`` is their weighted power in each epoch so far, shaped (epochs, frequencies), and ``new`` in the next.
    ``past`` and ``predicted`` (samples, times) are their velocities from A's.
    """
    total = old.sum(axis=0) + 1e-300
    mean = (old * np.exp(-1j * np.outer(past, frequency))).sum(axis=0) / total
    before = np.sum(total * (1 - np.abs(mean) ** 2))
    # The gain is a smooth function of the velocity, so it is worked out on a grid.
    grid = np.linspace(predicted.min(), predicted.max() + 1e-9, BINS)
    added = np.abs(np.exp(-1j * np.outer(grid, frequency)) - mean) ** 2 @ (new * total / (new + total))
    return np.log2(1 + np.interp(predicted, grid, added).mean(axis=0) / max(before, 1e-300)) / 2
