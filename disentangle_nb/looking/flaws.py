"""Flaws of the detector and the reduction: ragged ends, dead runs, and places where one epoch goes its own way."""

import numpy as np

from ..core.types import Array
from .rows import filled, highest, in_any, in_blocks, per_pixel, quantile, runs, smooth, widened
from .sheet import Mark, Sheet

END = 8  # resolution elements, within which an order's end may be ragged
DEAD = -0.85  # flux over the continuum and less 1, below which a pixel holds next to no light
DARK = -0.6  # the same, below which a fall at an end is a flaw
DEAD_RUN = 300.0  # km/s, and at least `END` elements: no line outside the air's bands is black for so long
JUMP = 8.0  # standard deviations by which the flux must jump from one resolution element to the next
STEEPER = 2.0  # times the steepest jumps that the lines make elsewhere
LEAST_JUMP = 0.05  # of the continuum
SHARED = 1 / 3  # share of the epochs in which an end must be ragged, to be left out of all
ASTRAY = 6.0  # times the rms that the other epochs leave there, and that this one leaves elsewhere
BEYOND_LINES = 2.0  # times the rms of the star's own lines there, which a companion or a spot could change


def ragged_ends(sheet: Sheet) -> list[Mark]:
    """Runs with no light, and ends of the data at which the flux jumps as no line elsewhere does."""
    element = sheet.pixels(sheet.element)
    zone = END * element
    missing = np.isnan(sheet.flux)
    found = _dead(sheet, missing, zone)
    for row, flux in enumerate(sheet.flux):
        gaps = [gap for gap in runs(missing[row] | found[row]) if gap.stop - gap.start > element]
        starts = [0, *(gap.stop for gap in gaps)]
        stops = [*(gap.start for gap in gaps), flux.size]
        jumps = np.abs(np.where(found[row], np.nan, flux)[element:] - flux[:-element])
        inner = jumps.copy()
        for end in (*starts, *stops):
            inner[max(end - zone - element, 0) : end + zone] = np.nan
        if np.isnan(inner).all():
            continue
        least = max(STEEPER * float(quantile(inner, 0.998)), LEAST_JUMP)
        wild = jumps > np.maximum(least, JUMP * sheet.noise[row, element:])
        top, bottom = 2 * float(quantile(flux, 0.99)), min(float(quantile(flux, 0.01)) - LEAST_JUMP, DARK)
        # A line that the end cuts through may be the steepest, but neither tops the continuum nor is nearly black.
        wild &= (np.fmax(flux[element:], flux[:-element]) > max(least / 2, top)) | (
            np.fmin(flux[element:], flux[:-element]) < bottom
        )
        if not wild.any():
            continue
        for start, stop in zip(starts, stops, strict=True):
            if (hits := np.flatnonzero(wild[start : min(start + zone, stop)])).size:
                found[row, start : start + hits[-1] + zone // 2] = True
            first = max(stop - zone - element, start)
            if (hits := np.flatnonzero(wild[first:stop])).size:
                found[row, max(first + hits[0] + element - zone // 2, 0) : stop] = True
    # The same end of the same detector is ragged in the other epochs too, if less plainly.
    found |= (found.mean(axis=0) >= SHARED) & widened(np.pad(missing, ((0, 0), (1, 1)), constant_values=True), zone)[
        :, 1:-1
    ]
    return [Mark("bad", "a ragged end, or a run with no light", found)] if found.any() else []


def _dead(sheet: Sheet, missing: Array, zone: int) -> Array:
    """Runs of next to no light that are long, or that end the data, and the pixels over which the light returns."""
    found = np.zeros(missing.shape, dtype=bool)
    dark = (sheet.flux < DEAD) & (JUMP * sheet.noise < -DEAD)
    for row in np.flatnonzero(dark.any(axis=1)):
        beyond = np.concatenate([[True], missing[row], [True]])
        for run in runs(dark[row]):
            is_long = run.stop - run.start > max(sheet.pixels(DEAD_RUN), zone) and not sheet.air[run].any()
            if is_long or beyond[run.start] or beyond[run.stop + 1]:
                found[row, max(run.start - zone // 2, 0) : run.stop + zone // 2] = True
    return found


def astray(sheet: Sheet, star: Array) -> list[Mark]:
    """Where one epoch departs from the ``star``, which has a row for each, far more than any line could explain."""
    length, element = max(sheet.line_scale // 4, 4), sheet.pixels(sheet.element)
    if len(sheet.flux) < 4:
        return []
    misses = np.sqrt(_mean_square(smooth(sheet.flux - star, element), length))
    usual = quantile(misses, 0.5)[:, None]
    if highest(misses / usual) < ASTRAY:
        return []
    others = np.fmax(quantile(misses / usual, 0.7, axis=0), 1) * usual
    lines = np.sqrt(widened(filled(_mean_square(star, length)).max(axis=0), 1))
    # The star is known only where most epochs see it, and a line may enter at an end in one epoch alone.
    lines[:4] = lines[-4:] = np.inf
    wild = (misses > ASTRAY * others) & (misses > BEYOND_LINES * lines) & (misses > LEAST_JUMP / 2)
    if not wild.any():
        return []
    far = np.abs(smooth(sheet.flux - star, element)) > per_pixel(ASTRAY / 2 * others, length, sheet.grid.size)
    found = widened(far & per_pixel(widened(wild, 1), length, sheet.grid.size), 2 * element)
    return [Mark("bad", "unlike the other epochs, as at a join of orders", found)]


def lone_lines(sheet: Sheet, lines: Array) -> Array:
    """True where some epochs have deep lines and others have none near, as when an order is wrongly calibrated."""
    length = max(sheet.line_scale // 4, 4)
    smoothed = smooth(lines, sheet.pixels(2 * sheet.element))
    depths = np.sqrt(_mean_square(smoothed, length))
    near = np.where(np.isnan(depths), np.nan, widened(filled(depths), 1))
    floor = np.fmax(quantile(near, 0.0, axis=0), quantile(depths, 0.5)[:, None])
    return per_pixel(in_any(depths > ASTRAY / 2 * floor), length, sheet.grid.size)


def _mean_square(values: Array, length: int) -> Array:
    blocks = in_blocks(values, length)
    count = np.isfinite(blocks).sum(axis=-1)
    return (filled(blocks) ** 2).sum(axis=-1) / np.where(count > length // 4, count, np.nan) + 1e-12
