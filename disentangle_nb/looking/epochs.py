"""Judging whole epochs: which are the same exposure twice, which are unlike the rest, and which are best."""

from collections.abc import Sequence
from math import comb

import numpy as np

from ..core.types import Array
from ..observations import MIN_PIXELS, Epoch
from .following import Path, mean_of_others, weights_of
from .rows import SAMPLE, filled, quantile, scatter, shifted, smooth
from .sheet import Sheet

SAME_NOISE = 0.9  # correlation of two epochs' finest structure, which lines alone can also reach
TOO_ALIKE = 0.3  # their difference over what independent noise would give, which lines cannot lower
IDENTICAL = 0.01  # or over that structure itself, for pixels so finely resampled that they have no noise of their own
ORDER = 16  # of the differences that measure the noise: so high that no resolved line passes
QUARTILE_PER_SIGMA = 0.3186  # of the size of Gaussian noise
UNLIKE = 0.4  # share of the usual likeness below which an epoch shows something else
STANDS_OUT = 5.0  # times the scatter of the epochs' likeness, by which it must also fall short
WOULD_SHOW = 15.0  # standard deviations by which the star's lines would have shown in it
AGREE = 0.7  # the usual likeness, below which the epochs are too varied for one to stand out


def find_repeats(sheet: Sheet, epochs: Sequence[Epoch]) -> dict[int, int]:
    """For each row that has the same noise as another, that other row. One that came with errors is kept."""
    bends = 2 * sheet.flux[:, 2:-2] - sheet.flux[:, :-4] - sheet.flux[:, 4:]
    bends = bends[:, np.isfinite(bends).sum(axis=0) > 1]
    bends = bends[:, :: max(bends.shape[1] // SAMPLE, 1)]
    if bends.shape[1] < MIN_PIXELS:
        return {}
    signs, observed = np.sign(filled(bends)), np.isfinite(bends).astype(np.float32)
    shared = observed @ observed.T
    # The correlation of Gaussians, from that of their signs, which no spike can sway.
    alike = np.sin(np.pi / 2 * (signs @ signs.T) / np.maximum(shared, MIN_PIXELS)) > SAME_NOISE
    alike &= shared > 0.8 * shared.diagonal()[:, None]
    np.fill_diagonal(alike, False)
    suspects: list[int] = np.flatnonzero(alike.any(axis=0) | alike.any(axis=1)).tolist()
    noises = {row: _own_noise(epochs[row], sheet) for row in suspects}
    is_fine = bool(suspects) and sheet.grid.step > 3 * np.median(np.diff(np.log(epochs[suspects[0]].wavelength)))
    identical = IDENTICAL if is_fine else 0.0
    repeats: dict[int, int] = {}
    kept: list[int] = []
    for row in sorted(noises, key=lambda row: (-round(shared[row, row] / shared.max(), 1), epochs[row].error is None)):
        for other in (other for other in kept if alike[row, other]):
            expected = np.sqrt(6) * np.hypot(noises[row], noises[other])
            if scatter(bends[row] - bends[other]) < max(TOO_ALIKE * expected, identical * float(scatter(bends[row]))):
                repeats[row] = other
                break
        else:
            kept.append(row)
    return repeats


def _own_noise(epoch: Epoch, sheet: Sheet) -> float:
    """The least that the noise of one of the sheet's pixels can be, as a share of the flux."""
    inside = (epoch.wavelength > sheet.grid.wavelength[0]) & (epoch.wavelength < sheet.grid.wavelength[-1])
    flux = np.abs(np.where(inside, epoch.flux, np.nan))
    finest = np.abs(np.diff(flux, ORDER)) / flux[ORDER // 2 : -ORDER // 2] / np.sqrt(comb(2 * ORDER, ORDER))
    noise = float(quantile(finest, 0.25)) / QUARTILE_PER_SIGMA
    if epoch.error is not None:
        noise = min(noise, float(quantile(epoch.error / flux, 0.5)))
    return noise / np.sqrt(max(sheet.grid.step / np.median(np.diff(np.log(epoch.wavelength))), 1))


def likeness(sheet: Sheet, lines: Array, star: Path) -> tuple[Array, Array]:
    """Each epoch's correlation with the others once noise is allowed for, and how plainly their lines would show."""
    width = max(int(star.width / 2), 1) | 1
    own, weights = smooth(lines, width), weights_of(sheet, lines) * star.found[:, None]
    model = filled(shifted(mean_of_others(own, weights, star.shifts), star.shifts))
    own, weights = filled(own), np.where(np.isnan(lines), 0, sheet.noise**-2)
    model_power, own_power, shared = ((weights * each).sum(axis=1) for each in (model**2, own**2, own * model))
    signal = np.maximum(own_power - 2 * np.count_nonzero(weights, axis=1) / width, model_power / 4)
    alike = shared / np.sqrt(model_power + 1e-9) / np.sqrt(signal + 1e-9)
    # The mean of the others has noise of its own, and a typical epoch shows only the rest of it.
    real = np.median((shared / (model_power + 1e-9))[star.found]) if star.seen else 0.0
    return np.clip(alike, 0, 1).astype(float), real * np.sqrt(model_power).astype(float)


def find_unlike(alike: Array, would_show: Array, star: Path) -> Array:
    """True at the few epochs that ought to show the lines on which the rest agree, and do not."""
    plain = would_show > WOULD_SHOW
    if plain.sum() < 4 or star.found[plain].mean() < AGREE or (usual := np.median(alike[plain])) < AGREE:
        return np.zeros(alike.size, dtype=bool)
    # A pair's epochs differ among themselves, since no one path lines up both stars.
    return plain & (alike < min(UNLIKE * usual, usual - STANDS_OUT * float(scatter(alike[plain] - usual))))


def signal_to_noise(sheet: Sheet) -> Array:
    """Each epoch's, per resolution element; NaN for one with no data."""
    noise = quantile(np.where(np.isnan(sheet.flux), np.nan, sheet.noise)[:, ::4], 0.5)
    return np.sqrt(sheet.element / sheet.grid.pixel_velocity) / noise.astype(float)
