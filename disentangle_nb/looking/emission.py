"""Peaks above the continuum: emission lines, the glow of the night sky, and cosmic rays.

A running median lies below the true continuum wherever lines or bands are crowded, so the tops between them stand
above it too. But those never rise much further than the troughs beside them fall, and an emission line does.
"""

from typing import NamedTuple

import numpy as np

from ..core.types import Array
from .places import AIRGLOW, EMISSION, HYDROXYL_BEGINS, STREET_LIGHTS, about, name_within
from .rows import filled, highest, in_any, in_blocks, per_pixel, quantile, runs, smooth, typical, widened, with_wings
from .sheet import Mark, Sheet

SCALES = (1, 4, 16, 64)  # resolution elements over which the flux is averaged
WIDEST = 1500.0  # km/s: the last of them
LEAST_HEIGHT = 0.05  # of the continuum, which the running median can miss by nearly as much
HIGH = 5.0  # standard deviations by which a peak must stand above that
TROUGHS = 0.1  # the quantile of the flux that measures how far the troughs fall
ABOVE_TROUGHS = 4.0  # times that fall
AT_KNOWN_LINES = 2.0  # the same, for a narrow peak where stars are known to emit
HEAD = 3.0  # among bands, a peak is a top if the flux beside it falls by more than its height over this
NEIGHBOURHOOD = 12_000.0  # km/s within which troughs count
NEAR = 300.0  # km/s within which a peak takes a known line's name
EARTH = 35.0  # km/s within which a line of the sky lies, in the barycentric frame
WING, FAINTEST_WING = 1.5, 0.01  # standard deviations, and share of the continuum, down to which a line is followed
MARGIN = 2  # resolution elements added on each side
FAR_WINGS = 0.15  # share of its width that is added on each side of a line, for wings that sink under the median
NARROW = 4  # resolution elements: the full width of an unresolved line, wings and all
RECURS = 0.25  # share of the epochs in which a peak must show, to be a line where none is known
RAISES_MEDIAN = 0.1  # share of the running median's width: wider emission raises that median


class _Peaks(NamedTuple):
    """With a row for each epoch and last the median one: where it stands high, and where too widely for a cosmic ray.

    ``heights`` is the flux at the resolution's own scale, and ``troughs`` is how far it falls about each pixel.
    """

    found: Array
    wide: Array
    heights: Array
    troughs: Array


def find_peaks(sheet: Sheet) -> tuple[Sheet, list[Mark]]:
    """The marks, and the sheet normalised so that no broad line raises its continuum."""
    peaks = _peaks(sheet)
    marks = _sorted_out(sheet, peaks) if peaks.found.any() else []
    emission = [mark for mark in marks if mark.kind == "emission"]
    if max((mark.where.sum() for mark in emission), default=0) < RAISES_MEDIAN * sheet.pixels(NEIGHBOURHOOD):
        return sheet, marks
    return sheet.levelled(sheet.covered_by(emission)), marks


def _peaks(sheet: Sheet) -> _Peaks:
    count, size = sheet.flux.shape
    flux = np.vstack([sheet.flux, typical(sheet.flux)])
    of_median = per_pixel(typical(sheet.noise[:, ::16]), 16, size) * float(1.25 / np.sqrt(count))
    noise = np.vstack([sheet.noise, of_median])
    factors = np.full(size, ABOVE_TROUGHS)
    for line in EMISSION:
        factors[about(sheet.in_air, line, NEAR)] = AT_KNOWN_LINES
    found, wide = np.zeros((2, *flux.shape), dtype=bool)
    heights, deepest = flux, np.zeros(size)
    for scale in (scale for scale in SCALES if scale == 1 or scale * sheet.element < WIDEST):
        width = sheet.pixels(scale * sheet.element) | 1
        height: Array = smooth(flux, width)
        error = noise * float(np.sqrt(2 / width))  # neighbours share some of their noise
        high = height > LEAST_HEIGHT + HIGH * error
        heights = height if scale == 1 else heights
        if not high.any():
            continue
        troughs = _troughs(sheet, height, width)
        deepest = np.maximum(deepest, troughs[-1])
        high &= height > LEAST_HEIGHT + factors * troughs
        for row in np.flatnonzero(high.any(axis=1)):
            tops: Array = high[row]
            if scale > 1:  # an average is raised by one spike, but most of its pixels are not
                tops = tops & (smooth((flux[row] > height[row] / 3).astype(np.float32), width) > 0.6)
            foot = np.maximum(np.maximum(WING * error[row], FAINTEST_WING), troughs[row] / 2)
            line = with_wings(tops, height[row] > foot)
            found[row] |= line
            wide[row] |= line & (scale > 1)
    return _Peaks(found, wide, heights, deepest)


def _troughs(sheet: Sheet, heights: Array, width: int) -> Array:
    """How far the flux falls in the neighbourhood of each pixel: in a typical epoch, and last in the median one."""
    size, every = sheet.grid.size, max(width // 2, 1)
    length = -(-size // (every * max(size // sheet.pixels(NEIGHBOURHOOD / 2), 1)))
    falls = -quantile(in_blocks(heights[:, ::every], length), TROUGHS)
    falls[:-1] = typical(falls[:-1])
    return per_pixel(widened(filled(falls), 1), length * every, size)


def _sorted_out(sheet: Sheet, peaks: _Peaks) -> list[Mark]:
    """Each run of peaks as emission, sky or a flaw."""
    found, element = peaks.found, sheet.pixels(sheet.element)
    spikes, sky = np.zeros((2, *sheet.flux.shape), dtype=bool)
    padded, marks = widened(found, MARGIN * element), []
    for run in runs(in_any(padded)):
        inner = run.start + np.flatnonzero(in_any(found[:, run]))
        low, high = sheet.in_air[inner[[0, -1]]]
        widths = found[:-1, run].sum(axis=1)
        shown = np.count_nonzero(widths)
        width = float(np.median(widths[widths > 0])) if shown else inner.size
        name = name_within(EMISSION, low, high, NEAR)
        recurs = found[-1, run].any() or shown >= max(2, 0 if name else RECURS * len(widths))
        is_hydroxyl = recurs and not name and low > HYDROXYL_BEGINS and width <= 2 * NARROW * element
        if _is_continuum(sheet, peaks, slice(inner[0], inner[-1] + 1), width, bool(name)):
            continue
        if is_hydroxyl or (width <= NARROW * element and name_within(AIRGLOW | STREET_LIGHTS, low, high, EARTH)):
            sky[:, run] = True
        elif recurs or (name and peaks.wide[:, run].any()):
            where, margin = np.zeros(sheet.grid.size, dtype=bool), int(FAR_WINGS * width)
            where[max(run.start - margin, 0) : run.stop + margin] = True
            marks.append(Mark("emission", f"{name} in emission" if name else "an emission line", where))
        else:
            spikes[:, run] = padded[:-1, run]
    others = [Mark("sky", "emission of the night sky", sky), Mark("bad", "a spike, such as a cosmic ray's", spikes)]
    return marks + [mark for mark in others if mark.where.any()]


def _is_continuum(sheet: Sheet, peaks: _Peaks, run: slice, width: float, is_named: bool) -> bool:
    """Whether a peak is only the top of a band, or a slope at an end, which the running median sees from one side."""
    element, median = sheet.pixels(sheet.element), peaks.heights[-1]
    height, troughs = highest(peaks.heights[:, run]), highest(peaks.troughs[run])
    is_banded = troughs > max(LEAST_HEIGHT, 2 * highest(sheet.noise[:, run.start]) / np.sqrt(len(sheet.flux)))
    if width > NARROW * element and (is_banded or not is_named):
        sides = median[max(run.start - 3 * element, 0) : run.start], median[run.stop : run.stop + 3 * element]
        if min(np.isfinite(side).sum() for side in sides) < element:
            return True
    if not is_banded:
        return False
    if width > sheet.pixels(2 * NEAR) + 2 * element and height < LEAST_HEIGHT + ABOVE_TROUGHS * troughs:
        return True
    # Bands fade toward the red, so that a top is followed by the next head. A wind's absorption lies to the blue.
    return HEAD * highest(-median[run.stop : run.stop + 2 * int(width) + sheet.pixels(NEAR)]) > height


def sky_residuals(sheet: Sheet, left: Array) -> list[Mark]:
    """Airglow that was badly subtracted, of either sign, in what is ``left`` once the star is taken out."""
    where, element = np.zeros(sheet.grid.size, dtype=bool), sheet.pixels(sheet.element)
    for line in AIRGLOW:
        if not sheet.in_air[0] < line < sheet.in_air[-1]:
            continue
        near = about(sheet.in_air, line, max(1500.0, 30 * sheet.element))
        sizes = np.abs(smooth(left[:, near], element))
        sizes /= np.maximum(quantile(sizes, 0.95)[:, None], 1e-6)
        at_line = filled(sizes[:, about(sheet.in_air[near], line, EARTH + sheet.element / 2)])
        if at_line.size and highest(np.sort(at_line.max(axis=1))[-2]) > HIGH / 2:
            where[about(sheet.in_air, line, EARTH + 1.5 * sheet.element)] = True
    return [Mark("sky", "[O I] of the night sky, badly subtracted", where)] if where.any() else []
