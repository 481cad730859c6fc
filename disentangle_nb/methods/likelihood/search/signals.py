"""What a fit shows of each component: how like a star it is, and how strong its lines are."""

import numpy as np

from ....core.broadening import FWHM_PER_SIGMA
from ....core.doppler import C, log_shift
from ....core.fourier import apply, phase_factors
from ....core.types import Array
from ..model.fit import ModelFit

STAR_LIKE_MISMATCH = 0.75  # above it a spectrum is more deviation than template
STAR_LIKE_CORRELATION = 0.85  # with its template, that serves as well. The mismatch says little of broad lines.
STAR_LIKE_DROP = 25.0  # in χ², that a template must give to count as matching
SURELY = 4.0  # standard deviations by which a star's lines must fall short at an epoch, to count as weak there


def matches_template(fit: ModelFit, star: int) -> bool:
    """Whether a component's lines are where its template has them."""
    part = fit.model.components[star]
    if part.template.is_blank:
        return False
    alike = part.mismatch < STAR_LIKE_MISMATCH or _likeness(fit, star) > STAR_LIKE_CORRELATION
    return bool(alike and _template_drop(fit, star) > STAR_LIKE_DROP)


def _template_drop(fit: ModelFit, star: int) -> float:
    """The drop in χ² that a component's own template gives, with all else held."""
    posterior = fit.posterior
    mean = posterior.mean[star]
    norm = 2 * np.vdot(mean, posterior.stiffness[star, star] * mean).real
    return float(max(norm + 2 * np.vdot(mean, posterior.pull[star]).real, 0) ** 2 / (norm + 1e-300))


def _likeness(fit: ModelFit, star: int) -> float:
    """The correlation of a fitted spectrum with its template, at the frequencies where the data can tell."""
    posterior = fit.posterior
    measured = (1 / posterior.covariance[star, star].real - posterior.prior_precision[star, star].real).clip(0)
    pair = np.array([posterior.spectra[star], posterior.mean[star]])
    products = (pair * measured @ pair.conj().T).real
    return float(products[0, 1] / np.sqrt(products[0, 0] * products[1, 1] + 1e-300))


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
    return float(2 * overlap**2 / (fit.data.coverage * norm + 1e-300))


def strengths_of_b(fit: ModelFit) -> tuple[Array, Array]:
    """The depth of B's lines at each epoch, as a share of their fitted depth, and its error."""
    posterior = fit.posterior
    lines = posterior.mixing.phases[1] * posterior.mean[1]
    weighted = 2 * fit.data.weights * lines.conj()
    precision = fit.data.coverage * (weighted * lines * (1 - posterior.leverage)).real.sum(axis=1) + 1e-300
    return 1 + (weighted * posterior.residual).real.sum(axis=1) / precision, precision**-0.5


def b_is_weak(fit: ModelFit, share: float) -> Array:
    """True at the epochs where B's lines, at their fitted place, have under this ``share`` of their depth."""
    strength, error = strengths_of_b(fit)
    return (strength < share) & (1 - strength > SURELY * error)


def still_residual(fit: ModelFit, velocities: Array) -> float:
    """By how many standard deviations the residuals add up along these velocities, like a further spectrum."""
    posterior, data = fit.posterior, fit.data
    path = phase_factors(log_shift(velocities) / fit.step, data.size, data.wavenumber.size)
    shared = posterior.mixing.gather(data.weights * path)
    variance = data.weights.sum(axis=0) - (shared.conj() * apply(posterior.covariance, shared)).sum(axis=0).real
    total = (path.conj() * data.weights * posterior.residual).sum(axis=0)
    # Frequencies count as a star's lines would, less the slow ones that the continuum takes.
    weight = variance * np.sqrt(fit.model.components[0].template.power) * data.wavenumber
    excess = np.abs(total) ** 2 / (variance * data.coverage + 1e-300) - 1
    return float(weight @ excess / (np.linalg.norm(weight) + 1e-300))
