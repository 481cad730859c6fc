"""Following the strongest lines from epoch to epoch, by correlating each epoch with the mean of the others."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..core.types import Array
from .rows import filled, in_blocks, quantile, scatter, sharper_than, shifted, smooth, summit, typical
from .sheet import Sheet

REACH = 1100.0  # km/s by which two epochs may differ
CLEAR = 5.0  # times the correlation's scatter at far shifts, for a peak to be no chance
# Among few lines every chance match is high, so a peak also counts if the match is close and far above the noise.
CLOSE, ABOVE_NOISE = 0.6, 10.0
BEST_WEIGHT = 4.0  # times the median epoch's: the most that any counts for, since flaws outweigh its noise
ERROR_FLOOR = 0.03  # pixels, for interpolation


@dataclass(frozen=True, eq=False, kw_only=True)
class Path:
    """How one set of lines moves. All is in pixels, and the ``shifts`` are about their mean.

    ``found`` is false at an epoch whose peak could be noise, and its shift is then 0. ``curves`` has each epoch's
    correlation coefficient with the mean of the others at the ``lags``. ``width`` is the FWHM of a typical line.
    """

    shifts: Array
    errors: Array
    found: Array
    lags: Array
    curves: Array
    width: float

    @property
    def seen(self) -> bool:
        """Whether there are lines to follow."""
        return bool(self.found.any())

    def lost(self) -> "Path":
        """The same, with no epoch found."""
        return replace(self, shifts=np.zeros_like(self.shifts), found=np.zeros_like(self.found))

    @property
    def doubt(self) -> float:
        """The error of a poor epoch, though not of the worst few, over the width of the lines; at most 1."""
        return float(np.quantile(np.where(self.found, self.errors / self.width, 1), 0.7))

    @property
    def moves(self) -> bool:
        """Whether the shifts scatter by far more than their errors."""
        return self.seen and bool(np.mean((self.shifts / self.errors)[self.found] ** 2) > 9)


def lines_of(sheet: Sheet) -> Array:
    """The flux without the slow waves of the continuum."""
    return sharper_than(sheet.flux, sheet.line_scale)


def weights_of(sheet: Sheet, lines: Array) -> Array:
    """Inverse variances, with 0 where ``lines`` are missing, and no part of an epoch far above the usual."""
    weights = sheet.noise**-2
    most = BEST_WEIGHT * quantile(quantile(np.where(np.isnan(lines), np.nan, weights)[:, ::16], 0.5), 0.5)
    return np.where(np.isnan(lines), 0, np.fmin(weights, most))


def mean_of_others(lines: Array, weights: Array, shifts: Array) -> Array:
    """For each epoch, the mean of all the others in the frame in which the ``shifts`` are taken out."""
    moved = filled(shifted(weights, -shifts))
    weighed = filled(shifted(filled(lines) * weights, -shifts))
    rest = moved.sum(axis=0) - moved
    # Where few epochs have data their mean is noisy, and fades out.
    return (weighed.sum(axis=0) - weighed) / np.maximum(rest, 0.3 * rest.mean(axis=1, keepdims=True) + 1e-20)


def model_along(flux: Array, shifts: Array) -> Array:
    """The median spectrum of whatever has these shifts, as each epoch would show it."""
    return shifted(typical(shifted(flux, -shifts)), shifts)


def follow(sheet: Sheet, lines: Array, *, start: Array | None = None, reach: float = REACH) -> Path:
    """The path of the ``lines``, from the shifts ``start`` or else from the best epoch, within ``reach`` km/s."""
    weights, flux = weights_of(sheet, lines), filled(lines)
    size = flux.shape[1]
    most = int(np.clip(sheet.pixels(reach), 3, size // 3))
    length = fft.next_fast_len(size + 2 * most, real=True)
    lags = np.arange(-most, most + 1)
    weighed = fft.rfft(flux * weights, length)

    def correlated(templates: Array) -> Array:
        return fft.irfft(weighed * fft.rfft(templates, length).conj(), length)

    if start is None:
        start = summit(correlated(flux[weights.sum(axis=1).argmax()])[:, lags]) - most
        start = start - np.median(start)
    templates = mean_of_others(lines, weights, start)
    everywhere = correlated(templates)
    # Gaps and uneven weights would pull the peak aside, unless the template's power at each shift is allowed for.
    power = fft.irfft(fft.rfft(weights, length) * fft.rfft(templates**2, length).conj(), length)[:, lags]
    power = np.maximum(power, power.max(axis=1, keepdims=True) / 2 + 1e-20)
    shifts = summit(everywhere[:, lags] / np.sqrt(power)) - most
    model = filled(shifted(templates, shifts))
    model_power, own_power = (np.maximum((weights * each**2).sum(axis=1), 1e-20) for each in (model, flux))
    peaks = everywhere[:, lags].max(axis=1)
    curves = everywhere[:, lags] / np.sqrt(model_power)[:, None] / np.sqrt(own_power)[:, None]
    is_close = (curves.max(axis=1) > CLOSE) & (peaks > ABOVE_NOISE * np.sqrt(model_power))
    chance = np.maximum(scatter(everywhere), np.sqrt(model_power))
    found = ((peaks > CLEAR * chance) | is_close) & (np.abs(shifts) < most - 1)
    width = _line_width(curves[found] if found.any() else curves)
    errors = _errors(flux, model * (peaks / model_power)[:, None], weights, width)
    # Each epoch was measured against the others' errors, which would overshoot if it were taken in full.
    shifts = start + (shifts - start) * np.where(
        (np.abs(shifts - start) < width / 2) | (len(flux) == 2), 1 - 1 / len(flux), 1
    )
    found &= errors < width
    if found.sum() < 2:
        found[:] = False
    centre = shifts[found].mean() if found.any() else 0.0
    shifts = np.where(found, shifts - centre, 0.0)
    return Path(shifts=shifts, errors=errors, found=found, lags=lags - centre, curves=curves, width=width)


def _line_width(curves: Array) -> float:
    """A correlation peak is √2 times as wide as its lines."""
    above = (curves > curves.max(axis=1, keepdims=True) / 2).sum(axis=1)
    return max(float(np.median(above) / np.sqrt(2)), 2.0)


def _errors(flux: Array, model: Array, weights: Array, width: float) -> Array:
    """From how the pulls of single lines scatter, so that they allow for lines that change and for shared noise."""
    own, slope = (np.gradient(smooth(each, int(width / 2)), axis=1) for each in (flux, model))
    weighed = weights * slope
    pulls = np.add.reduceat(weighed * (flux - model), np.arange(0, flux.shape[1], int(2 * width)), axis=1, dtype=float)
    variance = np.maximum((pulls**2).sum(axis=1), (weighed * slope).sum(axis=1))
    stiffness = (weighed * own).sum(axis=1)
    return np.where(stiffness > 0, np.hypot(np.sqrt(variance) / np.maximum(stiffness, 1e-20), ERROR_FLOOR), np.inf)


def shared_power(lines: Array, weights: Array, shifts: Array, length: int) -> tuple[Array, Array]:
    """The mean square of what the epochs share once these shifts are taken out, and its error, in blocks of pixels.

    Only products of two different epochs count, so that noise adds nothing on average.
    """
    moved, weighed = filled(shifted(weights, -shifts)), filled(shifted(filled(lines) * weights, -shifts))
    products = weighed.sum(axis=0, dtype=float) ** 2 - (weighed.astype(float) ** 2).sum(axis=0)
    pairs = moved.sum(axis=0, dtype=float) ** 2 - (moved.astype(float) ** 2).sum(axis=0)
    products, pairs = filled(in_blocks(np.array([products, pairs]), length)).sum(axis=-1)
    pairs = np.where(pairs > 1e-6 * pairs.max(), pairs, np.nan)
    return products / pairs, 2 / np.sqrt(pairs)
