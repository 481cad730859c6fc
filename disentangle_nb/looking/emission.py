"""Peaks above the continuum: emission lines, the glow of the night sky, and cosmic rays.

A running median lies below the true continuum wherever lines or bands are crowded, so the tops between them stand
above it too. But those never rise much further than the troughs beside them fall, and an emission line does.
"""

import numpy as np

from ..core.types import Array
from .places import AIRGLOW, EMISSION, HYDROXYL_BEGINS, STREET_LIGHTS, about, name_within
from .rows import filled, highest, in_blocks, per_pixel, quantile, runs, smooth, typical, widened, with_wings
from .sheet import Mark, Sheet

SCALES = (1, 4, 16, 64)  # resolution elements over which the flux is averaged
WIDEST = 1500.0  # km/s: the last of them
LEAST_HEIGHT = 0.05  # of the continuum, which the running median can miss by nearly as much
HIGH = 5.0  # standard deviations by which a peak must stand above that
TROUGHS = 0.1  # the quantile of the flux that measures how far the troughs fall
ABOVE_TROUGHS = 4.0  # times that fall. The bundled M stars' highest tops reach 3.
AT_KNOWN_LINES = 2.0  # the same, for a narrow peak where stars are known to emit
NEIGHBOURHOOD = 12_000.0  # km/s within which troughs count
NEAR = 300.0  # km/s within which a peak takes a known line's name
EARTH = 35.0  # km/s within which a line of the sky lies, in the barycentric frame
WING, FAINTEST_WING = 1.5, 0.01  # standard deviations, and share of the continuum, down to which a line is followed
MARGIN = 2  # resolution elements added on each side
FAR_WINGS = 0.15  # share of its width that is added on each side of a line, for wings that sink under the median
NARROW = 4  # resolution elements: the full width of an unresolved line, wings and all
RECURS = 0.25  # share of the epochs in which a peak must show, to be a line where none is known
RAISES_MEDIAN = 0.1  # share of the running median's width: wider emission raises that median


def find_peaks(sheet: Sheet) -> tuple[Sheet, list[Mark]]:
    """The marks, and the sheet normalised so that no broad line raises its continuum."""
    marks = _sorted_out(sheet, *_peaks(sheet))
    emission = [mark for mark in marks if mark.kind == "emission"]
    if max((mark.where.sum() for mark in emission), default=0) < RAISES_MEDIAN * sheet.pixels(NEIGHBOURHOOD):
        return sheet, marks
    return sheet.levelled(sheet.covered_by(emission)), marks


def _peaks(sheet: Sheet) -> tuple[Array, Array]:
    """Where each epoch, and last the median one, stands high; and the same for what is wider than a cosmic ray."""
    count, size = sheet.flux.shape
    flux = np.vstack([sheet.flux, typical(sheet.flux)])
    noise = np.vstack([sheet.noise, typical(sheet.noise[:, ::16]).repeat(16)[:size] * float(1.25 / np.sqrt(count))])
    known = np.zeros(size, dtype=bool)
    for line in EMISSION:
        known[about(sheet.in_air, line, NEAR)] = True
    length = -(-size // max(size // sheet.pixels(NEIGHBOURHOOD / 2), 1))
    found, wide = np.zeros((2, *flux.shape), dtype=bool)
    for scale in SCALES:
        if scale > 1 and scale * sheet.element > WIDEST:
            break
        width = sheet.pixels(scale * sheet.element) | 1
        height, error = smooth(flux, width), noise * float(np.sqrt(2 / width))  # neighbours share some noise
        high = height > LEAST_HEIGHT + HIGH * error
        if not high.any():
            continue
        every = max(width // 2, 1)
        troughs = -quantile(in_blocks(height[:, ::every], -(-length // every)), TROUGHS)
        troughs = np.append(np.tile(typical(troughs[:-1]), (count, 1)), troughs[-1:], axis=0)
        troughs = per_pixel(widened(filled(troughs), 1), -(-length // every) * every, size)
        factor = np.where(known & (scale * sheet.element < 2 * NEAR), AT_KNOWN_LINES, ABOVE_TROUGHS)
        high &= height > LEAST_HEIGHT + factor * troughs
        for row in np.flatnonzero(high.any(axis=1)):
            peaks = high[row]
            if scale > 1:  # an average is raised by one spike, but most of its pixels are not
                peaks = peaks & (smooth((flux[row] > height[row] / 3).astype(np.float32), width) > 0.6)
            foot = np.maximum(np.maximum(WING * error[row], FAINTEST_WING), troughs[row] / 2)
            line = with_wings(peaks, height[row] > foot)
            found[row] |= line
            wide[row] |= line & (scale > 1)
    return found, wide


def _sorted_out(sheet: Sheet, found: Array, wide: Array) -> list[Mark]:
    """Each run of peaks as emission, sky or a flaw."""
    if not found.any():
        return []
    element, size = sheet.pixels(sheet.element), sheet.grid.size
    observed = np.isfinite(sheet.flux)
    marks, spikes, sky = [], np.zeros_like(observed), np.zeros_like(observed)
    padded = widened(found, MARGIN * element)
    for run in runs(padded.any(axis=0)):
        inner = run.start + np.flatnonzero(found[:, run].any(axis=0))
        low, high = sheet.in_air[inner[[0, -1]]]
        widths = found[:-1, run].sum(axis=1)
        shown = np.count_nonzero(widths)
        width = np.median(widths[widths > 0]) if shown else inner.size
        name = name_within(EMISSION, low, high, NEAR)
        recurs = found[-1, run].any() or shown >= max(2, 0 if name else RECURS * len(widths))
        of_sky = name_within(AIRGLOW | STREET_LIGHTS, low, high, EARTH)
        is_hydroxyl = recurs and not name and low > HYDROXYL_BEGINS and width <= 2 * NARROW * element
        if is_hydroxyl or (of_sky and width <= NARROW * element):
            sky[:, run] = True
        elif not name and width > NARROW * element and _is_open(observed.any(axis=0), inner[0], inner[-1], element):
            continue  # the running median sees one side only, and misses a sloping continuum
        elif recurs or (name and wide[:, run].any()):
            where, margin = np.zeros(size, dtype=bool), int(FAR_WINGS * width)
            where[max(run.start - margin, 0) : run.stop + margin] = True
            marks.append(Mark("emission", f"{name} in emission" if name else "an emission line", where))
        else:
            spikes[:, run] = padded[:-1, run]
    others = [Mark("sky", "emission of the night sky", sky), Mark("bad", "a spike, such as a cosmic ray's", spikes)]
    return marks + [mark for mark in others if mark.where.any()]


def _is_open(observed: Array, first: int, last: int, element: int) -> bool:
    """Whether the data end before a peak has come down on both sides."""
    before, after = observed[max(first - 3 * element, 0) : first], observed[last + 1 : last + 1 + 3 * element]
    return bool(min(before.sum(), after.sum()) < element)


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
