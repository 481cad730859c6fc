"""Arithmetic on rows of pixels, in which NaN marks what is missing."""

from math import ceil, floor

import numpy as np
import scipy

from ..core.cleaning import MAD_TO_SIGMA
from ..core.types import Array

SAMPLE = 2000  # pixels, from which a scatter is measured to a few per cent


def filled(values: Array) -> Array:
    """With 0 for what is missing."""
    return np.where(np.isnan(values), 0, values)


def quantile(values: Array, share: float, axis: int = -1) -> Array:
    """The value below which this share of the others lie. It is many times faster than `numpy.nanquantile`."""
    ordered = np.moveaxis(np.sort(values, axis=axis), axis, -1) if values.ndim > 1 else np.sort(values)
    if not ordered.shape[-1]:
        return np.full(ordered.shape[:-1], np.nan)
    if not np.isnan(ordered[..., -1]).any():
        at = share * (ordered.shape[-1] - 1)
        return (ordered[..., floor(at)] + ordered[..., ceil(at)]) / 2
    place = share * np.maximum((ordered == ordered).sum(axis=-1, keepdims=True) - 1, 0)
    below, above = (np.take_along_axis(ordered, end.astype(int), -1) for end in (place, np.ceil(place)))
    return (below + above)[..., 0] / 2


def typical(rows: Array) -> Array:
    """The median epoch."""
    return quantile(rows, 0.5, axis=0)


def scatter(values: Array) -> Array:
    """The robust standard deviation of each row about 0."""
    return MAD_TO_SIGMA * quantile(np.abs(values[..., :: max(values.shape[-1] // SAMPLE, 1)]), 0.5)


def smooth(values: Array, width: int) -> Array:
    """The running mean over an odd number of pixels. What is missing stays so."""
    if width < 2:
        return values
    missing = np.isnan(values)
    if not missing.any():
        return scipy.ndimage.uniform_filter1d(values, width | 1)
    total = scipy.ndimage.uniform_filter1d(np.where(missing, 0, values), width | 1)
    share = scipy.ndimage.uniform_filter1d((~missing).astype(values.dtype), width | 1)
    return total / np.where(missing, np.nan, share)


def sharper_than(values: Array, width: int) -> Array:
    """Without what is wider than ``width`` pixels."""
    return values - smooth(smooth(values, width), width)


def dips(values: Array, width: int) -> Array:
    """How far each pixel lies below its two flanks, for a line whose FWHM is ``width`` pixels."""
    core, reach = smooth(values, width // 2), max(round(1.25 * width), 2)
    depths = np.full_like(core, np.nan)
    depths[..., reach:-reach] = (core[..., : -2 * reach] + core[..., 2 * reach :]) / 2 - core[..., reach:-reach]
    return depths


def shifted(rows: Array, shifts: Array) -> Array:
    """Each row moved to the red by its shift in pixels. One row alone is moved by each shift in turn."""
    size = rows.shape[-1]
    moved = np.full((len(shifts), size), np.nan, dtype=rows.dtype)
    for row, shift, out in zip(np.broadcast_to(rows, moved.shape), shifts.tolist(), moved, strict=True):
        whole = int(shift // 1)
        part = shift - whole
        first, last = max(whole + 1, 0), min(size + whole, size)
        if first < last:
            here = row[first - whole : last - whole]
            out[first:last] = here + part * (row[first - whole - 1 : last - whole - 1] - here) if part else here
    return moved


def in_blocks(values: Array, length: int) -> Array:
    """With the last axis cut into blocks of this length, of which the last is filled up with NaN."""
    count = -(-values.shape[-1] // length)
    padded = np.full((*values.shape[:-1], count * length), np.nan, dtype=values.dtype)
    padded[..., : values.shape[-1]] = values
    return padded.reshape(*values.shape[:-1], count, length)


def per_pixel(blocks: Array, length: int, size: int) -> Array:
    """One value for each block, repeated for each of its pixels."""
    return np.repeat(blocks, length, axis=-1)[..., :size]


def in_any(flags: Array) -> Array:
    """True at the pixels at which any row is."""
    return np.asarray(flags.any(axis=0))


def runs(flags: Array) -> list[slice]:
    """The unbroken runs of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return [slice(*ends) for ends in zip(edges[::2], edges[1::2], strict=True)]


def widened(flags: Array, margin: int) -> Array:
    """True within ``margin`` pixels of any that is."""
    return scipy.ndimage.maximum_filter1d(flags, 2 * margin + 1)


def with_wings(peaks: Array, wings: Array) -> Array:
    """The runs of ``wings`` that hold one of the ``peaks``, along one row."""
    labels, count = scipy.ndimage.label(wings | peaks)
    held = np.zeros(count + 1, dtype=bool)
    held[labels[peaks]] = True
    return held[labels]


def highest(values: Array) -> float:
    """The largest value, or 0 if that is larger or all are missing."""
    return float(np.fmax.reduce(values, axis=None, initial=0))


def summit(curves: Array) -> Array:
    """The fractional index of each row's highest point, by the parabola through three."""
    best = curves[..., 1:-1].argmax(axis=-1)[..., None] + 1
    before, at, after = (np.take_along_axis(curves, best + step, -1)[..., 0] for step in (-1, 0, 1))
    bend = before - 2 * at + after
    return best[..., 0] + np.clip(0.5 * (before - after) / np.where(bend < 0, bend, -np.inf), -1, 1)
