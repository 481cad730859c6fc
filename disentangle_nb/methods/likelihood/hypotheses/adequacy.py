"""What a row says of star A: how it moves, and how much of its lines the model misses."""

import numpy as np
import scipy

from ....core.broadening import FWHM_PER_SIGMA
from ....core.doppler import log_shift
from ....core.fourier import phase_factors
from ....records.prepared import Prepared
from ..deciding.table import Motion
from ..effects.emission_lines import measure_lines
from ..effects.local_changes import robust_scatter
from ..model.curvature import covariance, variance_scale
from ..model.fit import ModelFit
from ..model.noise import less_fixed_lines
from ..model.pixels import Pixels
from ..search.signals import signal_width
from ..search.target import Target

MEASURED = 0.1  # of a resolution element: a drift with larger errors says less than is known beforehand
NOISY = 3.0  # factor on the variance of the noise, up to which a residual may be only that
CORRELATED = 2.0  # factor by which resampling and normalising may raise smoothed noise above white


def motion_of(fit: ModelFit) -> Motion:
    """A's velocities. Where the cost would rise little at their median, as at an epoch of noise, the error says so."""
    model, posterior = fit.model, fit.posterior
    centre = np.median(model.v_a)
    spread = covariance(fit)[model.slices["v_a"], model.slices["v_a"]] * variance_scale(fit)
    against_mean = np.diag(spread) - 2 * spread.mean(axis=0) + spread.mean()
    back = phase_factors(log_shift(centre - model.v_a) / fit.step, fit.data.size, fit.data.wavenumber.size)
    change = posterior.mixing.phases[0] * posterior.spectra[0] * (1 - back)
    rise = 2 * (fit.data.weights * change * (change + 2 * posterior.residual).conj()).real.sum(axis=1)
    errors = np.sqrt(np.maximum(against_mean, (model.v_a - centre) ** 2 / np.maximum(rise, 1)))
    return Motion(velocities=tuple(model.v_a.tolist()), errors=tuple(errors.tolist()))


def seen_motion(prepared: Prepared) -> Motion:
    """The star's velocities as the look saw them, at the epochs where it could."""
    velocities, errors = prepared.star_path
    seen = np.isfinite(velocities + errors)
    return Motion(velocities=tuple(velocities[seen].tolist()), errors=tuple(errors[seen].tolist()))


def known_drift(target: Target) -> float | None:
    """The spectrograph's rms drift in km/s, if it is given, or if lines of gas or air measure it at every epoch."""
    drifts, errors = target.prepared.drift
    if target.options.drift is not None or not np.all(errors < MEASURED * target.prepared.resolution_element):
        return target.options.drift
    return float(np.hypot(np.std(drifts, ddof=1), np.median(errors)))


def unexplained(target: Target, pixels: Pixels, fit: ModelFit) -> float:
    """The rms residual within the stars' lines, beyond the noise, as a share of their depth.

    Errors are often guessed and templates always wrong, so χ² would not do. Whatever is the same at every epoch has
    gone into the fitted spectra, and this is what changes. Absorption that was kept out for changing counts too.
    """
    good = pixels.weights > 0
    pixels = target.unforgiving(target.with_continua_of(pixels, fit))
    flux, weights = pixels.flux, pixels.weights
    if pixels.emission is not None:
        absorbing = pixels.emission.copy()
        for line in measure_lines(target, pixels, fit):
            absorbing[line.pixels] = not line.emits
        flux = np.where(absorbing, target.quoted.flux, flux)
        weights = np.where(absorbing, target.weights_as(pixels), weights)
    sigma = signal_width(fit, 0) / FWHM_PER_SIGMA / 2 / target.prepared.grid.pixel_velocity
    model = pixels.on_grid(fit.posterior.model)
    misses = (flux - model) * (weights > 0)
    if pixels.emission is not None:  # the spectra were not fitted there
        misses = less_fixed_lines(pixels, fit, misses)
    misses = misses * np.sqrt(weights)
    smooth = scipy.ndimage.gaussian_filter1d(misses, sigma, axis=1)
    white = robust_scatter(misses - np.roll(misses, 2, axis=1), good) / np.sqrt(4 * np.sqrt(np.pi) * max(sigma, 0.3))
    noise = np.minimum(robust_scatter(smooth, good), CORRELATED * white)
    depths = model - np.median(model[:, good.any(axis=0)], axis=1, keepdims=True)
    signal = weights * depths**2
    return float(np.sqrt(max(np.sum(signal * (smooth**2 - NOISY * noise**2)), 0) / (np.sum(signal**2) + 1e-300)))
