"""Joining the arms, chips or echelle orders of one exposure into a single spectrum."""

from collections.abc import Sequence

import numpy as np
import scipy

from ..core import bad_pixels, estimate_noise, running_median
from ..core.doppler import C
from ..core.types import Array
from .exposure import Segment

LONGEST_ORDER = 12_000.0  # km/s: a longer segment is an arm, which has no blaze to remove
MOST_ARMS = 3
TURN, LEAP = 5, 500  # pixels back, and forward, at which one order ends and another begins
BLAZE_DEGREE = 5
MIN_BLAZE = 0.05  # of an order's peak: its ends are dropped below this
NEAR_ONE = 0.1  # how far from 1 a normalised flux lies, in the wings of a line
MIN_GOOD = 50  # pixels in an order worth keeping
MIN_CUT = 10  # pixels in a segment that needs no blaze fitted
MEDIAN_SHARE = 0.25  # of an order's length: features wider than this go with the blaze


def span(segment: Segment) -> float:
    """A segment's length in km/s."""
    return float(C * np.log(np.nanmax(segment.wavelength) / np.nanmin(segment.wavelength)))


def _is_normalised(segment: Segment) -> bool:
    """Whether the flux is near 1 at both ends, where a blaze is at its faintest."""
    flux = segment.flux[np.isfinite(segment.flux)]
    end = max(flux.size // 10, 1)
    return flux.size > 0 and all(abs(np.median(part) - 1) < NEAR_ONE for part in (flux[:end], flux[-end:]))


def is_echelle(segments: tuple[Segment, ...]) -> bool:
    """Whether these are orders that each carry a blaze: any two of many, short and overlapping."""
    if len(segments) < 2:
        return False
    many = len(segments) > MOST_ARMS
    short = np.median([span(segment) for segment in segments]) < LONGEST_ORDER
    overlapping = np.median(overlaps(segments)) > 0
    if not overlapping and all(map(_is_normalised, segments)):
        return False  # cuts about single lines, which a fitted blaze would eat into
    return bool(sum([many, short, overlapping]) >= 2)


def overlaps(segments: Sequence[Segment]) -> Array:
    """For each segment and the next in wavelength, the share of the longer one that both cover."""
    low, high = np.array(sorted((np.nanmin(part.wavelength), np.nanmax(part.wavelength)) for part in segments)).T
    longer = np.maximum((high - low)[1:], (high - low)[:-1])
    shared = np.minimum(high[1:], high[:-1]) - low[1:]
    return np.divide(shared, longer, out=np.zeros(shared.size), where=longer > 0).clip(min=0)


def split_orders(segment: Segment) -> list[Segment]:
    """The orders of a spectrum that lists them one after another, so that its wavelength turns back."""
    known = np.flatnonzero(np.isfinite(segment.wavelength))
    if known.size < 2 * MIN_GOOD:
        return [segment]
    steps = np.diff(segment.wavelength[known])
    usual = np.median(steps)
    if usual == 0 or not np.any(steps / usual < -TURN):
        return [segment]
    runs = np.split(known, np.flatnonzero((steps / usual < -TURN) | (steps / usual > LEAP)) + 1)
    if min(run.size for run in runs) < MIN_GOOD and np.median([run.size for run in runs]) < 4 * MIN_GOOD:
        return [segment]  # rows out of order, which sorting mends
    return [segment.at(run) for run in runs if run.size > 1]


def _tidy(segment: Segment, flatten: bool) -> Segment | None:
    """The segment in rising wavelength, trimmed to its good pixels, with errors and perhaps without its blaze."""
    order = np.unique(segment.wavelength, return_index=True)[1]
    order = order[segment.wavelength[order] > 0]
    wavelength, flux = segment.wavelength[order], segment.flux[order]
    error = estimate_noise(flux) if segment.error is None else segment.error[order]
    flux = np.where(bad_pixels(flux, error=error), np.nan, flux)
    good = np.isfinite(flux)
    fewest = MIN_GOOD if flatten else MIN_CUT
    if good.sum() < fewest:
        return None
    if flatten:
        level = running_median(flux, flux.size // 10)
        blaze = np.polynomial.Legendre.fit(wavelength[good], level[good], BLAZE_DEGREE)(wavelength)
        blaze = np.where(blaze > MIN_BLAZE * np.abs(blaze[good]).max(), blaze, np.nan)
        flux, error = flux / blaze, error / blaze
    kept = np.flatnonzero(np.isfinite(flux))
    if kept.size < fewest:
        return None
    part = slice(kept[0], kept[-1] + 1)
    return Segment(wavelength[part], flux[part], error[part])


def _sample(segment: Segment, wavelength: Array) -> tuple[Array, Array]:
    """A segment's flux and weight at other wavelengths."""
    assert segment.error is not None
    good = np.isfinite(segment.flux)
    usable = np.interp(wavelength, segment.wavelength, good, left=0, right=0) > 0.99
    flux, weight = np.zeros(wavelength.size), np.zeros(wavelength.size)
    if usable.any():
        flux[usable] = scipy.interpolate.CubicSpline(segment.wavelength[good], segment.flux[good])(wavelength[usable])
        weight[usable] = np.interp(wavelength[usable], segment.wavelength[good], segment.error[good]) ** -2
    return flux, weight


def added(slices: Sequence[Segment]) -> Segment:
    """The sum of spectra that share one star's light, on the pixels of the first that has any."""
    first, *others = [part for segment in slices if (part := _tidy(segment, flatten=False))] or [slices[0]]
    if first.error is None:
        return first
    flux, variance = first.flux, first.error**2
    for other in others:
        more, weight = _sample(other, first.wavelength)
        if weight.any():
            weight = np.where(weight > 0, weight, np.nan)
            flux, variance = flux + np.where(weight > 0, more, np.nan), variance + 1 / weight
    return Segment(first.wavelength, flux, np.sqrt(variance))


def merge(segments: tuple[Segment, ...]) -> Segment:
    """One spectrum from several. Each keeps its own pixels, and where two overlap they are averaged by weight."""
    flatten = is_echelle(segments)
    parts = [part for segment in segments if len(segments) > 1 and (part := _tidy(segment, flatten))]
    if not parts:
        return segments[0]
    parts.sort(key=lambda part: part.wavelength[0])
    pieces, start = [], 0.0
    for index, part in enumerate(parts):
        end = part.wavelength[-1]
        if index + 1 < len(parts) and parts[index + 1].wavelength[-1] > end:
            end = min(end, (end + parts[index + 1].wavelength[0]) / 2)
        wavelength = part.wavelength[(part.wavelength > start) & (part.wavelength <= end)]
        if wavelength.size < 2:
            continue
        start = 1.5 * wavelength[-1] - 0.5 * wavelength[-2]
        flux, weight = np.array(
            [_sample(other, wavelength) for other in parts[max(index - 2, 0) : index + 3]]
        ).swapaxes(0, 1)
        total = np.where(weight.any(axis=0), weight.sum(axis=0), np.nan)
        pieces.append([wavelength, (flux * weight).sum(axis=0) / total, total**-0.5])
    return Segment(*np.hstack(pieces))
