"""What a fit shows of each component: how like a star it is, and how strong its lines are."""

import numpy as np

from ....core.broadening import FWHM_PER_SIGMA
from ....core.doppler import C, log_shift
from ....core.fourier import apply, phase_factors
from ....core.types import Array
from ..calibration import THRESHOLDS
from ..model.fit import ModelFit

SEEN = 25.0  # drop in χ² that a template must give, for its likeness to mean anything


def likeness(fit: ModelFit, star: int) -> float:
    """The correlation of a component's spectrum with its template; 0 if it has none, or its lines are not seen.

    The fitted mismatch implies one. That says little of broad lines, so it is measured on the spectrum too.
    """
    part = fit.model.components[star]
    if part.template.is_blank or _template_drop(fit, star) < SEEN:
        return 0.0
    return max(float(1 / np.hypot(1, part.mismatch)), _correlation(fit, star))


def matches_template(fit: ModelFit, star: int) -> bool:
    """Whether a component's lines are where its template has them."""
    return likeness(fit, star) > THRESHOLDS.likeness


def _template_drop(fit: ModelFit, star: int) -> float:
    """The drop in χ² that a component's own template gives, with all else held."""
    posterior = fit.posterior
    mean = posterior.mean[star]
    norm = 2 * np.vdot(mean, posterior.stiffness[star, star] * mean).real
    return float(max(norm + 2 * np.vdot(mean, posterior.pull[star]).real, 0) ** 2 / (norm + 1e-300))


def _correlation(fit: ModelFit, star: int) -> float:
    """The correlation of a fitted spectrum with its template, at the frequencies where the data can tell."""
    posterior = fit.posterior
    measured = (1 / posterior.covariance[star, star].real - posterior.prior_precision[star, star].real).clip(0)
    pair = np.array([posterior.spectra[star], posterior.mean[star]])
    products = (pair * measured @ pair.conj().T).real
    return float(products[0, 1] / np.sqrt(products[0, 0] * products[1, 1] + 1e-300))


def line_power(fit: ModelFit, star: int) -> Array:
    """The χ² of one component's lines at each epoch."""
    lines = fit.posterior.mixing.phases[star] * fit.posterior.spectra[star]
    return 2 * fit.share_observed * (fit.data.weights * np.abs(lines) ** 2).sum(axis=1)


def signal_width(fit: ModelFit, star: int) -> float:
    """The FWHM in km/s of the lines that carry a star's signal. A hot star's are far wider than its metal lines."""
    power = fit.data.weights.sum(axis=0) * np.abs(fit.posterior.spectra[star]) ** 2
    frequency = np.sqrt(power @ fit.data.wavenumber**2 / power.sum()) / (C * fit.step)
    return float(FWHM_PER_SIGMA / (np.sqrt(2) * frequency))


def left_for(fit: ModelFit, lines: Array) -> float:
    """The drop in χ² if known ``lines``, shaped like the data, are added to ``fit`` with a free, positive amplitude."""
    posterior, weighted = fit.posterior, fit.data.weights * lines
    shared = posterior.mixing.gather(weighted)
    norm = np.vdot(lines, weighted).real - np.vdot(shared, apply(posterior.covariance, shared)).real
    overlap = max(np.vdot(weighted, posterior.residual).real, 0.0)
    return float(2 * overlap**2 / (fit.share_observed * norm + 1e-300))


def still_residual(fit: ModelFit, velocities: Array) -> float:
    """By how many standard deviations the residuals add up along these velocities, like a further spectrum."""
    posterior, data = fit.posterior, fit.data
    path = phase_factors(log_shift(velocities) / fit.step, data.size, data.wavenumber.size)
    shared = posterior.mixing.gather(data.weights * path)
    variance = data.weights.sum(axis=0) - (shared.conj() * apply(posterior.covariance, shared)).sum(axis=0).real
    total = (path.conj() * data.weights * posterior.residual).sum(axis=0)
    # Frequencies count as a star's lines would, less the slow ones that the continuum takes.
    weight = variance * np.sqrt(fit.model.components[0].template.power) * data.wavenumber
    # The noise may have been measured from another fit, so the residuals themselves give its level.
    level = weight @ (data.weights * np.abs(posterior.residual) ** 2).sum(axis=0)
    level /= weight @ (1 - posterior.leverage).sum(axis=0) + 1e-300
    excess = np.abs(total) ** 2 / (variance * level + 1e-300) - 1
    return float(weight @ excess / (np.linalg.norm(weight) + 1e-300))
