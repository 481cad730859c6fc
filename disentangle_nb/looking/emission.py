"""Peaks above the continuum: emission lines, the glow of the night sky, and cosmic rays.

A running median lies below the true continuum wherever lines or bands are crowded, so the tops between them stand
above it too. But those never rise much further than the troughs beside them fall, and an emission line does.
"""

from typing import NamedTuple

import numpy as np

from ..core.doppler import C
from ..core.types import Array
from .places import (
    AIRGLOW,
    CHROMOSPHERIC,
    CLOUDS,
    EMISSION,
    HYDROXYL_BEGINS,
    NEBULAR,
    PERMITTED,
    STREET_LIGHTS,
    TIO_HEADS,
    about,
    name_within,
)
from .rows import (
    dips,
    filled,
    highest,
    in_any,
    in_blocks,
    per_pixel,
    quantile,
    runs,
    scatter,
    smooth,
    typical,
    widened,
    with_wings,
)
from .sheet import Mark, Sheet

SCALES = (1, 4, 16, 64)  # resolution elements over which the flux is averaged
WIDEST = 1500.0  # km/s: the last of them
LEAST_HEIGHT = 0.05  # of the continuum, which the running median can miss by nearly as much
HIGH = 5.0  # standard deviations by which a peak must stand above that
TROUGHS = 0.1  # the quantile of the flux that measures how far the troughs fall
ABOVE_TROUGHS = 4.0  # times that fall
AT_KNOWN_LINES = 2.0  # the same, for a narrow peak where stars are known to emit
BAND_STEP = 1.15  # ratio of the fluxes on the two sides of the heads, above which there are bands
ABOVE_TOPS = 1.25  # among bands, times the highest flux beside it, for a narrow peak to be a line
NEIGHBOURHOOD = 12_000.0  # km/s within which troughs count
NEAR = 300.0  # km/s within which a peak takes a known line's name
EARTH = 35.0  # km/s within which a line of the sky lies, in the barycentric frame
WING, FAINTEST_WING = 1.5, 0.01  # standard deviations, and share of the continuum, down to which a line is followed
MARGIN = 2  # resolution elements added on each side
FAR_WINGS = 0.15  # share of its width that is added on each side of a line, for wings that sink under the median
NARROW = 4  # resolution elements: the full width of an unresolved line, wings and all
ALONE = 3.0  # times the highest like peak elsewhere, for one in the core of a line to be a nebula's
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
        high: Array = height > LEAST_HEIGHT + HIGH * error
        heights = height if scale == 1 else heights
        if not high.any():
            continue
        troughs = _troughs(sheet, height, width)
        deepest = np.maximum(deepest, troughs[-1])
        high &= height > LEAST_HEIGHT + factors * troughs
        for row in np.flatnonzero(high.any(axis=1)):
            tops = high[row]
            if scale > 1:  # an average is raised by one spike, but most of its pixels are not
                tops = tops & (smooth((flux[row] > height[row] / 3).astype(np.float32), width) > 0.6)
            foot = np.maximum(np.maximum(WING * error[row], FAINTEST_WING), troughs[row] / 2)
            whole = with_wings(tops, height[row] > foot)
            found[row] |= whole
            wide[row] |= whole & (scale > 1)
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
    element, has_bands, marks = sheet.pixels(sheet.element), _has_bands(sheet, peaks), []
    spikes, sky = np.zeros((2, *sheet.flux.shape), dtype=bool)
    for run in runs(widened(in_any(peaks.found), MARGIN * element)):
        found = peaks.found[:, run].copy()
        for row in np.flatnonzero(found.any(axis=1)).tolist():
            found[row] = _beyond_continuum(sheet, peaks, row, run, has_bands)
        if not found.any():
            continue
        inner = run.start + np.flatnonzero(in_any(found))
        low, high = sheet.in_air[inner[[0, -1]]]
        widths = found[:-1].sum(axis=1)
        shown = np.count_nonzero(widths)
        width = float(np.median(widths[widths > 0])) if shown else inner.size
        name = name_within(EMISSION, low, high, NEAR)
        recurs = found[-1].any() or shown >= max(2, 0 if name else RECURS * len(widths))
        is_hydroxyl = recurs and not name and low > HYDROXYL_BEGINS and width <= 2 * NARROW * element
        if is_hydroxyl or (width <= NARROW * element and name_within(AIRGLOW | STREET_LIGHTS, low, high, EARTH)):
            sky[:, run] = widened(in_any(found), element)
        elif recurs or (name and (peaks.wide[:, run] & found).any()):
            where, margin = np.zeros(sheet.grid.size, dtype=bool), MARGIN * element + int(FAR_WINGS * width)
            where[max(inner[0] - margin, 0) : inner[-1] + margin + 1] = True
            marks.append(Mark("emission", f"{name} in emission" if name else "an emission line", where))
        else:
            spikes[:, run] = widened(found[:-1], element)
    others = [Mark("sky", "emission of the night sky", sky), Mark("bad", "a spike, such as a cosmic ray's", spikes)]
    return marks + [mark for mark in others if mark.where.any()]


def _has_bands(sheet: Sheet, peaks: _Peaks) -> bool:
    """Whether the flux steps down at the heads of TiO, or is so crowded with lines that it has no continuum."""
    median, steps = peaks.heights[-1], []
    gap, side = NEAR / 2 + sheet.element / 2, 2 * NEAR + sheet.element
    for head in TIO_HEADS:
        blue, red = (median[about(sheet.in_air, head * (1 + way * (gap + side / 2) / C), side / 2)] for way in (-1, 1))
        if np.isfinite(blue).any() and np.isfinite(red).any():
            steps.append((1 + quantile(blue, 0.5)) / max(1 + float(quantile(red, 0.5)), 0.01))
    if steps and np.quantile(steps, 0.7) > BAND_STEP:
        return True
    # Such lines pass for noise from pixel to pixel, but do not average away as noise does.
    forest = float(quantile(scatter(dips(sheet.flux, 8 * sheet.pixels(sheet.element))), 0.5))
    return forest > max(LEAST_HEIGHT, 0.8 * sheet.usual_noise)


def _beyond_continuum(sheet: Sheet, peaks: _Peaks, row: int, run: slice, has_bands: bool) -> Array:
    """Those of a row's high pixels in a run that are neither the top of a band nor a slope at an end of the data."""
    element, heights, found = sheet.pixels(sheet.element), peaks.heights[row], peaks.found[row, run]
    first, last = run.start + np.flatnonzero(found)[[0, -1]]
    pixels, own = np.arange(first, last + 1), filled(heights[first : last + 1])
    top = pixels[own.argmax()]
    height, troughs = own.max(), peaks.troughs[top]
    sides = heights[max(first - 3 * element, 0) : first], heights[last + 1 : last + 1 + 3 * element]
    is_open = min(np.isfinite(side).sum() for side in sides) < element  # the running median sees one side only
    noise = float(quantile(sheet.noise[:, top], 0.5)) / np.sqrt(len(sheet.flux))
    if not has_bands and troughs < max(LEAST_HEIGHT, 2 * noise):
        is_named = name_within(EMISSION, sheet.in_air[first], sheet.in_air[last], NEAR)
        return found & bool(is_named or not is_open or last - first < NARROW * element)

    core = pixels[with_wings(pixels == top, own > height - (1 + height) / 3)]
    middle = sheet.in_air[int(core.mean())]
    if core.size < sheet.pixels(NEAR) + 2 * element:
        # A line stands above the tops on both sides of it, where the top of a band has its like nearby.
        margin, reach = core.size // 2 + element, sheet.pixels(2 * NEAR) + 4 * element
        start, stop = max(core[0] - margin, 0), core[-1] + 1 + margin
        flanks = heights[max(start - reach, 0) : start], heights[stop : stop + reach]
        contrast = min((1 + height) / (1 + highest(flank)) if np.isfinite(flank).any() else 0 for flank in flanks)
        is_expected = not has_bands or name_within(CHROMOSPHERIC | AIRGLOW, middle, middle, NEAR / 2)
        if contrast > (ABOVE_TOPS if is_expected else ABOVE_TOPS**4):
            return found & (np.arange(run.start, run.stop) >= start) & (np.arange(run.start, run.stop) < stop)
        if has_bands or last - first < 4 * core.size:
            return found & False

    # A broad one must be centred on a line that winds or discs emit.
    middle = sheet.in_air[int(np.average(pixels, weights=own.clip(1e-6) ** 2))]
    name = name_within(CHROMOSPHERIC if has_bands else PERMITTED, middle, middle, NEAR)
    # Deep bands pull the running median so far down that only ratios of fluxes can be compared.
    is_high = (
        (1 + height) * max(1 - troughs, 0) ** ABOVE_TROUGHS > 1 if has_bands else height > AT_KNOWN_LINES * troughs
    )
    return found & bool(name and is_high and not is_open)


def nebular_cores(sheet: Sheet) -> list[Mark]:
    """Narrow emission that stands still in the core of an absorption line, and so need not reach the continuum."""
    width, marks = sheet.pixels(max(sheet.element, CLOUDS / 2)), []
    least = max(HIGH * sheet.usual_noise * np.sqrt(2 / len(sheet.flux)), LEAST_HEIGHT / 2)
    for line in NEBULAR:
        near = about(sheet.in_air, line, CLOUDS + 4 * width * sheet.grid.pixel_velocity)
        if near.stop - near.start < 7 * width:
            continue
        heights = _prominence(sheet.flux[:, near], width)
        heights[np.abs(sheet.in_air[near] / line - 1) * C > CLOUDS + sheet.element / 2] = np.nan
        if highest(heights) < least:
            continue
        # The cores of a pair's lines have a peak between them too, but so have all their other lines.
        others = _prominence(sheet.flux, width)
        for each in EMISSION:
            others[about(sheet.in_air, each, NEAR)] = np.nan
        if highest(heights) > ALONE * highest(others) > 0:
            where, middle = np.zeros(sheet.grid.size, dtype=bool), near.start + int(np.nanargmax(heights))
            where[max(middle - MARGIN * width, 0) : middle + MARGIN * width + 1] = True
            marks.append(Mark("emission", f"{EMISSION[line]} in emission, in the core of its absorption line", where))
    return marks


def _prominence(flux: Array, width: int) -> Array:
    """How far each pixel stands above both of its flanks, in most of the epochs."""
    core, heights = smooth(flux, width // 2), np.full_like(flux, np.nan)
    heights[:, width:-width] = core[:, width:-width] - np.maximum(core[:, : -2 * width], core[:, 2 * width :])
    return quantile(heights, 0.3, axis=0)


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
