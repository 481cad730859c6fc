"""From a raw spectrum to lines about a level of 1: bad pixels, spikes, noise and normalisation."""

import numpy as np
import scipy

from .types import Array

MAD_TO_SIGMA = 1.4826
FLAG_ERROR = 100.0  # an error this many times the best pixels' is a flag, not a measurement
SPIKE_SHARPNESS = 0.6  # share of its height that a spike has over a 5-pixel median; a resolved line has under 0.3
NOISE_WINDOW = 501  # pixels: enough for a 7% noise estimate, few enough to follow the blaze


def bad_pixels(flux: Array, *, error: Array | None = None) -> Array:
    """Find the pixels that hold no measurement.

    Parameters
    ----------
    flux : array of shape (pixels,)
        A pixel is bad if it is not finite, or exactly zero.
    error : array of shape (pixels,), optional
        It is bad too if its error is not finite, not positive, or over 100 times those of the best pixels.

    Returns
    -------
    boolean array of shape (pixels,)
        True at the bad ones.

    Examples
    --------
    >>> core.bad_pixels(np.array([1.0, 0.0, np.nan, 0.9]))
    array([False,  True,  True, False])
    """
    bad = ~np.isfinite(flux) | (flux == 0)
    if error is not None:
        bad |= ~np.isfinite(error) | (error <= 0)
        if not bad.all():
            bad |= error > FLAG_ERROR * np.percentile(error[~bad], 5)
    return bad


def running_median(flux: Array, width: int) -> Array:
    """The median of the good pixels about each pixel.

    Parameters
    ----------
    flux : array of shape (pixels,)
        NaNs are skipped and then bridged. The window does not reach across a gap of half its width.
    width : int
        In pixels, the paper's Q. An even width is raised by one.

    Returns
    -------
    array of shape (pixels,)
        All NaN if no pixel is good.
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
    """The running median with its steps smoothed away, since they would pass for weak lines.

    Parameters
    ----------
    flux : array of shape (pixels,)
        With NaN at bad pixels.
    width : int
        Of the `running_median`, in pixels.

    Returns
    -------
    array of shape (pixels,)
        In the units of ``flux``. Where lines are crowded, it lies below the true continuum.
    """
    return scipy.ndimage.uniform_filter1d(
        scipy.ndimage.uniform_filter1d(running_median(flux, width), width // 4 | 1), width // 4 | 1
    )


def normalise(flux: Array, width: int) -> Array:
    """Divide a spectrum by its `continuum` and subtract 1, which gives the paper's c.

    Parameters
    ----------
    flux : array of shape (pixels,)
        In any units, with NaN at bad pixels.
    width : int
        Of the running median, in pixels. It should be several times that of the widest line.

    Returns
    -------
    array of shape (pixels,)
        0 in the continuum, and negative in absorption lines. NaN where the continuum is not positive.

    Examples
    --------
    >>> counts = np.full(101, 2000.0)
    >>> counts[50] = 1500
    >>> core.normalise(counts, 21)[49:52]
    array([ 0.  , -0.25,  0.  ])
    """
    level = continuum(flux, width)
    return flux / np.where(level > 0, level, np.nan) - 1


def pixel_scatter(flux: Array) -> Array:
    """Second differences two pixels apart, scaled so that their median is the noise (after Stoehr et al. 2008)."""
    return np.abs(2 * flux[2:-2] - flux[:-4] - flux[4:]) * MAD_TO_SIGMA / np.sqrt(6)


def estimate_noise(flux: Array) -> Array:
    """Each pixel's noise, from the differences between its neighbours.

    Narrow, crowded lines at high S/N raise the estimate, and smoothing lowers it.

    Parameters
    ----------
    flux : array of shape (pixels,)
        With NaN at bad pixels.

    Returns
    -------
    array of shape (pixels,)
        A standard deviation in the units of ``flux``, averaged over 501 pixels. All NaN if under five are good.

    Examples
    --------
    >>> flux = np.random.default_rng(0).normal(1, 0.02, 5000)
    >>> print(f"{core.estimate_noise(flux).mean():.2f}")
    0.02
    """
    good = np.flatnonzero(np.isfinite(flux))
    if good.size < 5:
        return np.full(flux.size, np.nan)
    values = flux[good]
    scatter = pixel_scatter(values)
    floor = max(0.2 * float(np.median(scatter)), 1e-4 * float(np.median(np.abs(values))))  # for noiseless input
    return np.interp(np.arange(flux.size), good[2:-2], np.maximum(continuum(scatter, NOISE_WINDOW), floor))


def find_spikes(flux: Array, error: Array, *, threshold: float = 5.0) -> Array:
    """Find cosmic-ray hits: peaks of one or two pixels that stand above everything near them.

    Parameters
    ----------
    flux, error : arrays of shape (pixels,)
        With NaN at bad pixels.
    threshold : float
        How many errors a peak must stand above the median of five pixels.

    Returns
    -------
    boolean array of shape (pixels,)
        True at the hits, and at raised pixels beside them. All False if under 51 pixels are good.
    """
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
