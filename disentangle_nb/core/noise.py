"""Measuring the noise from a fit's residuals.

Quoted errors are often wrong in scale, resampling correlates neighbouring pixels, and normalising
leaves slow waves. All three show in the residuals' power spectrum, and the likelihood is told of them.
"""

import numpy as np
from scipy.ndimage import binary_dilation

from .cleaning import MAD_TO_SIGMA
from .fourier import transform
from .model import Fit
from .pixels import Pixels
from .types import Array

OUTLIER = 5.5  # robust standard deviations
MAX_CLIPPED = 0.02  # of an epoch's pixels; more than that is misfit and not outliers
BAND_RATIO = 1.5  # between the ends of a frequency band
BAND_SAMPLES = 30  # at least, in each band, so that its power is known to 20%
COLOUR_RANGE = (0.3, 100.0)  # relative to the frequencies that carry the velocities
PRIOR_SAMPLES = 5.0  # the weight of the quoted errors, which matters when two epochs leave no residual


def slow_waves(wavenumber: Array, median_width: int) -> Array:
    """The least noise colour: rising where the running median has removed the signal too."""
    return np.minimum(1 + (np.pi / median_width / np.maximum(wavenumber, 1e-9)) ** 4, COLOUR_RANGE[1])


def without_outliers(pixels: Pixels, fit: Fit, quoted: Array) -> Array:
    """The ``quoted`` weights, set to 0 at and beside pixels that the model misses by far."""
    residual = np.abs(pixels.with_noise(quoted, pixels.colour).residual(fit.posterior))
    weights = quoted.copy()
    for row, misses in zip(weights, residual, strict=True):
        seen = misses[row > 0]
        limit = max(OUTLIER * MAD_TO_SIGMA * np.median(seen), np.quantile(seen, 1 - MAX_CLIPPED))
        row[binary_dilation(misses > limit)] = 0
    return weights


def measure_noise(pixels: Pixels, fit: Fit, quoted: Array, median_width: int) -> Pixels:
    """``pixels`` with outliers dropped, and each epoch's scale and the noise colour measured."""
    pixels = pixels.with_noise(without_outliers(pixels, fit, quoted), pixels.colour)
    posterior, wavenumber = fit.posterior, fit.data.wavenumber
    power = np.abs(transform(pixels.residual(posterior))) ** 2
    # The fit absorbs part of the noise at each frequency; this is the part that it leaves.
    left = pixels.coverage[:, None] * np.clip(1 - (posterior.phases * posterior.gain).sum(axis=0).real, 0, 1)

    information = np.cumsum(wavenumber**2 * (np.abs(posterior.spectra) ** 2).sum(axis=0) / pixels.colour)
    first, last = np.searchsorted(information, np.array([0.05, 0.9]) * information[-1])
    lines = slice(first, max(last, first + 4 * BAND_SAMPLES))
    colour = pixels.colour
    for _ in range(2):
        scale = ((power / colour)[:, lines].sum(axis=1) + PRIOR_SAMPLES) / (left[:, lines].sum(axis=1) + PRIOR_SAMPLES)
        colour = _in_bands((power / scale[:, None]).sum(axis=0), left.sum(axis=0))
        level = colour[lines].mean()
        colour = np.clip(colour / level, *COLOUR_RANGE)
    floor = slow_waves(wavenumber, median_width)
    colour = np.where(wavenumber < 4 * np.pi / median_width, np.maximum(colour, floor), colour)
    return pixels.with_noise(pixels.weights / (level * scale[:, None]), colour)


def _in_bands(power: Array, samples: Array) -> Array:
    """power/samples, averaged in widening bands and interpolated between them."""
    total, edges = np.cumsum(samples), [1]
    while True:
        enough = int(np.searchsorted(total, total[edges[-1] - 1] + BAND_SAMPLES)) + 1
        edge = max(enough, min(int(edges[-1] * BAND_RATIO), edges[-1] + power.size // 10))
        if edge >= power.size or total[-1] - total[edge] < BAND_SAMPLES:
            break
        edges.append(edge)
    ratio = (np.add.reduceat(power, edges) + PRIOR_SAMPLES) / (np.add.reduceat(samples, edges) + PRIOR_SAMPLES)
    centres = (np.array(edges) + [*edges[1:], power.size] - 1) / 2
    return np.exp(np.interp(np.log(np.arange(power.size) + 0.5), np.log(centres + 0.5), np.log(ratio)))
