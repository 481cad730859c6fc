"""The kind of each stretch of the spectrum, from the frame in which the epochs agree there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..core.types import Array
from .earth import Earth, are_apart
from .following import Path, shared_power, weights_of
from .places import Air
from .rows import filled, highest, in_any, per_pixel, quantile, sharper_than, shifted, smooth, summit, typical, widened
from .sheet import Mark, Sheet

KINDS = ("blank", "star", "still", "earth", "emission", "bad")
BLANK, STAR, STILL, EARTH, EMISSION, BAD = range(len(KINDS))
KIND_OF_MARK = {"gas": STILL, "earth": EARTH, "sky": EARTH, "emission": EMISSION, "bad": BAD}
SIGNIFICANT = 5.0  # standard errors of the power that the epochs share
BETTER = 1.5  # times the power in the star's frame, for a stretch to belong to another
FAINT = 0.15  # rms over that of the star's best stretch, below which lines count only if the epochs agree on them
AGREE = 0.6  # share of a typical epoch's power that the others must then share
LONE = 9.0  # times the power of the median epoch, for one epoch's lines to have no like in the others
FAINTER = 0.4  # share of their usual depth below which an epoch lacks a stretch's lines
LACKING = 0.22  # share of the epochs: if more lack them, the stretch cannot be trusted
FINER = 3.0  # times the power of a star's broad lines, for finer ones in a zone of the air to rule a stretch
SPARSE = 0.3  # share of the stretches that hold lines, below which those between them may be left out
ROUGH = 3.0  # times the noise, and times what finer lines add to it, for slow waves to be flaws of the continuum
SPOILT = 0.5  # share of a stretch's pixels: if more are left out, the rest go too
CLOSE = 0.6  # correlation with the other epochs, above which a stretch's own shift is given


@dataclass(frozen=True, eq=False, kw_only=True)
class Tiles:
    """Equal stretches of ``length`` pixels: the index of each one's kind in `KINDS`, and what it is worth to a fit.

    ``worth`` is the squared S/N of the star's lines in it. ``flaws`` says why one is of no use, or is "".
    """

    length: int
    kinds: Array
    worth: Array
    flaws: Array


class _Powers(NamedTuple):
    """For each tile, the mean square that the epochs share in three frames, and that each epoch has by itself.

    ``plain`` is the least that counts as lines. ``matched`` is the flux on the scale on which they were judged.
    """

    star: Array
    error: Array
    at_rest: Array
    with_earth: Array
    own: Array
    plain: Array
    matched: Array


def sort_tiles(
    sheet: Sheet, lines: Array, star: Path, earth: Earth, marks: Sequence[Mark], observed: Array, emission_only: bool
) -> Tiles:
    """``lines`` are without the ``marks``, and ``observed`` is true where there were data before."""
    length = min(max(sheet.line_scale // 2, 8), sheet.grid.size)
    weights = weights_of(sheet, lines)
    # Only spectra that show the marks of a real sky are doubted. In others, what is unexplained may be a companion.
    is_doubted = star.seen and (earth.sighted or any(mark.kind in ("gas", "earth") for mark in marks))
    powers = _powers(sheet, lines, weights, star, earth, length)
    kinds = _kinds(sheet, powers, star, earth, length)

    flaws = np.full(kinds.size, "", dtype=object)
    if emission_only:
        emitting = in_any(sheet.covered_by([mark for mark in marks if mark.kind == "emission"]))
        kinds = np.where(_sums(emitting, length) > 0, STAR, BLANK)
        flaws[~widened(kinds == STAR, 2)] = "no lines, in a star that shows only emission"
    elif is_doubted:
        kinds, flaws = _doubted(sheet, lines, star, powers, kinds, length)
    count = np.maximum(_sums(observed.sum(axis=0), length), 1)
    for kind, reason in ((BAD, "mostly flaws"), (EARTH, "mostly telluric lines")):
        if some := [mark for mark in marks if KIND_OF_MARK[mark.kind] == kind]:
            is_spoilt = _sums((sheet.covered_by(some) & observed).sum(axis=0), length) > SPOILT * count
            kinds[is_spoilt], flaws[is_spoilt] = kind, reason
    worth = np.maximum(filled(powers.star), 0) * _sums(weights.sum(axis=0), length) * (kinds == STAR)
    return Tiles(length=length, kinds=kinds, worth=worth, flaws=flaws)


def _powers(sheet: Sheet, lines: Array, weights: Array, star: Path, earth: Earth, length: int) -> _Powers:
    # Judged on the scale of the star's lines, against which ripples and single pixels both count for little.
    width = int(star.width) if star.seen else sheet.pixels(sheet.element)
    matched = smooth(sharper_than(lines, 3 * width), width // 3)
    power, error = shared_power(matched, weights, star.shifts, length)
    at_rest = shared_power(matched, weights, 0 * star.shifts, length)[0] if star.moves else power
    with_earth = np.zeros(power.size)
    if earth.shifts is not None and sheet.air.any():
        is_prone = _sums(sheet.air > Air.CLEAR, length) > 0
        with_earth = shared_power(matched, weights, earth.shifts, length)[0] * is_prone
    plain = np.maximum(SIGNIFICANT * error, FAINT**2 * highest(power))
    return _Powers(power, error, at_rest, with_earth, _excess(matched, sheet.noise, width // 3, length), plain, matched)


def _kinds(sheet: Sheet, powers: _Powers, star: Path, earth: Earth, length: int) -> Array:
    power, plain = powers.star, powers.plain
    are_agreed = (power > SIGNIFICANT * powers.error) & (power > AGREE * filled(typical(powers.own)))
    # Lines that every epoch has, each in another place, are a companion's.
    in_every_epoch = (quantile(powers.own, 0.1, axis=0) > 2 * plain) & (sheet.air[::length] == Air.CLEAR)
    is_star = (power > plain) | (are_agreed & (power > FAINT * plain)) | in_every_epoch
    kinds = np.where(is_star & star.seen, STAR, BLANK)
    kinds[(powers.at_rest > plain) & (powers.at_rest > BETTER * power)] = STILL
    is_same_frame = earth.sighted and earth.shifts is not None and not are_apart(sheet, earth.shifts, 0.0)
    is_air = powers.with_earth > powers.at_rest * (1 / BETTER if is_same_frame else BETTER)
    kinds[(powers.with_earth > plain) & (powers.with_earth > BETTER * power) & is_air] = EARTH
    return kinds


def _doubted(sheet: Sheet, lines: Array, star: Path, powers: _Powers, kinds: Array, length: int) -> tuple[Array, Array]:
    """The kinds again, and why each tile is of no use, where what the star does not explain is taken for a flaw."""
    kinds, has_lines = kinds.copy(), powers.star > powers.plain
    lacking, least_match = _agreement(sheet, powers, star, length)
    is_lone = filled(powers.own).max(axis=0) > np.maximum(powers.plain, LONE * widened(filled(typical(powers.own)), 1))
    kinds[(is_lone & (kinds == BLANK)) | ((lacking > LACKING) & has_lines)] = BAD
    kinds[(lacking > LACKING) & (kinds == STAR)] = BLANK
    if (kinds == BAD).sum() > max((kinds == STAR).sum(), 3):
        # The wavelengths are wrong in most places, so that some lines agree by chance.
        kinds[np.isin(kinds, (STAR, STILL)) & (least_match < CLOSE)] = BAD
    fine = typical(_excess(lines - smooth(lines, int(star.width / 2)), sheet.noise, 1, length))
    is_fine = fine > np.maximum(FINER * np.maximum(filled(powers.star), powers.plain), sheet.usual_noise**2)
    kinds[is_fine & (sheet.air[::length] > Air.CLEAR) & (star.width > 4 * sheet.pixels(sheet.element))] = EARTH

    flaws = np.full(kinds.size, "", dtype=object)
    # A star whose lines fill much of the spectrum needs the rest for their wings, and for its continuum.
    is_bare = (kinds == BLANK) & ~widened(kinds == STAR, int(2 * star.width / length) + 1)
    is_bare &= (kinds == STAR).sum() < SPARSE * np.isfinite(powers.star).sum()
    flaws[is_bare & _is_rough(sheet, lines, length)] = "no lines of the star, and an uneven continuum"
    flaws[kinds == BAD] = "lines that some of the epochs lack"
    flaws[(kinds == EARTH) & (is_fine | ~has_lines)] = "telluric lines, and few of the star"
    return kinds, flaws


def _agreement(sheet: Sheet, powers: _Powers, star: Path, length: int) -> tuple[Array, Array]:
    """The share of the epochs that lack each tile's lines, and how well a poor one correlates with the others."""
    aligned = shifted(powers.matched, -star.shifts)[star.found]
    observed, usual = np.isfinite(aligned), filled(typical(aligned))
    expected = _sums(usual**2 * observed, length)
    shown = _sums(usual * filled(aligned), length)
    error = np.sqrt(2 * expected) * sheet.noise[star.found, ::length]
    lacking = (shown < FAINTER * expected - SIGNIFICANT / 2 * error).mean(axis=0)
    is_few = expected.mean(axis=0) < FAINTER * powers.star * _sums(observed, length).mean(axis=0)
    lacking[is_few & (powers.star > powers.plain)] = 1  # even the median epoch lacks them

    own = filled(aligned)
    others = (own.sum(axis=0) - own) * observed
    match = _sums(own * others, length) / np.sqrt(_sums(own**2, length) * _sums(others**2, length) + 1e-30)
    return lacking, np.quantile(match, 0.1, axis=0, method="lower")


def _sums(values: Array, length: int) -> Array:
    return np.add.reduceat(values, np.arange(0, values.shape[-1], length), axis=-1, dtype=float)


def _excess(smoothed: Array, noise: Array, width: int, length: int) -> Array:
    """The mean square in each epoch and tile, less the most that noise would leave after smoothing by ``width``."""
    count = _sums(np.isfinite(smoothed), length)
    power = _sums(filled(smoothed**2 - noise**2 * min(2 / (width | 1), 1.2)), length)
    return power / np.where(count > length / 4, count, np.nan)


def _is_rough(sheet: Sheet, lines: Array, length: int) -> Array:
    """Whether some epoch has slow waves in a tile, far above its noise and any finer lines."""
    width = length // 8
    slow = smooth(lines, width)
    waves, fine = _excess(slow, sheet.noise, width, length), _excess(lines - slow, sheet.noise, 1, length)
    chance = 2 * sheet.noise[:, ::length] ** 2 / (width | 1)
    return (waves > ROUGH * np.maximum(chance, fine)).any(axis=0)


def kinds_of_pixels(sheet: Sheet, tiles: Tiles, marks: Sequence[Mark], observed: Array) -> Array:
    """The tiles' kinds, overlaid with whatever most epochs have lost; −1 where none has data."""
    kinds = per_pixel(tiles.kinds, tiles.length, sheet.grid.size).copy()
    count = observed.sum(axis=0)
    for mark in marks:
        if mark.kind != "earth":  # single lines of the air would break the table into thousands of rows
            kinds[2 * (mark.where & observed).sum(axis=0) > count] = KIND_OF_MARK[mark.kind]
    return np.where(count > 0, kinds, -1)


def local_shifts(sheet: Sheet, lines: Array, star: Path, reach: int) -> tuple[Array, Array]:
    """The middle pixel of overlapping stretches, and each epoch's shift there in pixels; NaN where it is unclear.

    Each stretch is measured by itself against a good epoch near the middle of the star's path, so that gas and air
    show their own motion.
    """
    length = min(max(sheet.line_scale // 2, 8), sheet.grid.size)
    lines = smooth(sharper_than(lines, min(3 * int(star.width), length)), int(star.width / 8))
    weights = weights_of(sheet, lines)
    padded = np.pad(filled(lines), ((0, 0), (reach, reach + length)))
    starts = np.arange(0, max(sheet.grid.size - length // 2, 1), length // 2)
    pieces = np.lib.stride_tricks.sliding_window_view(padded, length + 2 * reach, axis=1)[:, starts]
    taper = np.pad(np.hanning(length), reach).astype(np.float32)
    totals = weights.sum(axis=1)
    middle = int(np.where(totals >= totals.max() / 4, np.abs(star.shifts), np.inf).argmin())
    best = pieces[middle]
    best = best - (best * taper).sum(axis=-1, keepdims=True) / taper.sum()
    size = fft.next_fast_len(taper.size, real=True)
    lags = np.arange(-reach, reach + 1)

    def correlated(values: Array, kernel: Array) -> Array:
        return fft.irfft(fft.rfft(values, size) * fft.rfft(kernel, size).conj(), size)[..., lags]

    shifts = np.full((len(lines), starts.size), np.nan)
    for row, own in enumerate(pieces):
        spread = np.maximum(correlated(own**2, taper) - correlated(own, taper) ** 2 / taper.sum(), 1e-12)
        shared, power = correlated(own, best * taper), (best**2 @ taper + 1e-12)[:, None]
        # A pair's weaker line has the same shape as its stronger one, so the match must be in depth as well.
        found = summit(shared / (spread + power)) - reach
        is_close = (shared / np.sqrt(spread * power))[
            np.arange(starts.size), np.rint(found).astype(int) + reach
        ] > CLOSE
        shifts[row] = np.where(is_close & (np.abs(found) < reach - 1), found, np.nan)
    depths = np.sqrt(best**2 @ taper / taper.sum())
    noise = sheet.noise[middle, starts] / np.sqrt(max(star.width / 16, 1))
    is_plain = depths > np.maximum(1.5 * noise, FAINT / 3 * np.quantile(depths, 0.95))
    shifts[:, ~is_plain | (np.isfinite(shifts).sum(axis=0) <= CLOSE * np.count_nonzero(totals))] = np.nan
    return np.minimum(starts + length // 2, sheet.grid.size - 1), shifts
