"""From a raw spectrum to lines about a level of 1: bad pixels, spikes, noise and normalisation."""

import numpy as np
import scipy

from .types import Array

MAD_TO_SIGMA = 1.4826
FLAG_ERROR = 100.0  # an error this many times the best pixels' is a flag, not a measurement
SPIKE_SHARPNESS = 0.6  # share of its height that a spike has over a 5-pixel median; a resolved line has under 0.3
NOISE_WINDOW = 501  # pixels: enough for a 7% noise estimate, few enough to follow the blaze


def bad_pixels(flux: Array, *, error: Array | None = None) -> Array:
    """True where a pixel holds no measurement: NaN, exactly zero, or with a useless error."""
    bad = ~np.isfinite(flux) | (flux == 0)
    if error is not None:
        bad |= ~np.isfinite(error) | (error <= 0)
        if not bad.all():
            bad |= error > FLAG_ERROR * np.percentile(error[~bad], 5)
    return bad


def running_median(flux: Array, width: int) -> Array:
    """Median of the ``width`` good pixels (the paper's Q) about each pixel.

    NaNs are skipped and then bridged. The window does not reach across a gap of half its width.
    """
    good = np.flatnonzero(np.isfinite(flux))
    if not good.size:
        return np.full(flux.size, np.nan)
    pieces = np.split(good, np.flatnonzero(np.diff(good) > max(width // 2, 10)) + 1)
    medians = [
        scipy.ndimage.median_filter(flux[piece], min(width | 1, (piece.size - 1) | 1), mode="reflect")
        for piece in pieces
    ]
    return np.interp(np.arange(flux.size), good, np.concatenate(medians))


def continuum(flux: Array, width: int) -> Array:
    """The running median with its steps smoothed away, since they would pass for weak lines."""
    return scipy.ndimage.uniform_filter1d(
        scipy.ndimage.uniform_filter1d(running_median(flux, width), width // 4 | 1), width // 4 | 1
    )


def normalise(flux: Array, width: int) -> Array:
    """Divide by the `continuum` and subtract 1, giving the paper's c. NaN where that is not positive."""
    level = continuum(flux, width)
    return flux / np.where(level > 0, level, np.nan) - 1


def pixel_scatter(flux: Array) -> Array:
    """Second differences two pixels apart, scaled so that their median is the noise (after Stoehr et al. 2008)."""
    return np.abs(2 * flux[2:-2] - flux[:-4] - flux[4:]) * MAD_TO_SIGMA / np.sqrt(6)


def estimate_noise(flux: Array) -> Array:
    """Each pixel's noise, from the differences between its neighbours.

    Narrow, crowded lines at high S/N raise the estimate, and smoothing lowers it.
    """
    good = np.flatnonzero(np.isfinite(flux))
    if good.size < 5:
        return np.full(flux.size, np.nan)
    values = flux[good]
    scatter = pixel_scatter(values)
    floor = max(0.2 * float(np.median(scatter)), 1e-4 * float(np.median(np.abs(values))))  # for noiseless input
    return np.interp(np.arange(flux.size), good[2:-2], np.maximum(continuum(scatter, NOISE_WINDOW), floor))


def find_spikes(flux: Array, error: Array, *, threshold: float = 5.0) -> Array:
    """True at cosmic-ray hits: peaks of one or two pixels that stand ``threshold`` errors above all else."""
    spikes = np.zeros(flux.size, dtype=bool)
    good = np.isfinite(flux) & np.isfinite(error)
    if good.sum() < 51:
        return spikes
    values, noise = flux[good], error[good]
    excess = values - scipy.ndimage.median_filter(values, 5)
    if not np.any(excess > threshold * noise):
        return spikes
    level, top = scipy.ndimage.median_filter(values, 51), scipy.ndimage.percentile_filter(values, 90, 51)
    hit = (excess > threshold * noise) & (excess > SPIKE_SHARPNESS * (values - level))
    # The continuum between two deep lines is a narrow peak too, but it does not top its neighbourhood.
    hit &= values > top + (top - level) + noise
    spikes[good] = hit | (scipy.ndimage.binary_dilation(hit) & (values > top + noise))
    return spikes
