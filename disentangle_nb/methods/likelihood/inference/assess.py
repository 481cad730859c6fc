"""From the final fit to parameters with intervals."""

import numpy as np

from ....core import secondary_velocities
from ....core.types import Array
from ....records.estimates import Estimate
from ....records.prepared import Prepared
from ...findings import Findings
from ..calibration import THRESHOLDS
from ..comparing import Case, Comparison
from ..deciding.table import Hypothesis
from ..effects.zero_points import wander
from ..floors import blending_error, line_depth_error, rest_frame_error, zero_point_error
from ..hypotheses.candidates import Candidates, best_row
from ..model.bank import fitted_star
from ..model.blocks import ORBIT
from ..model.curvature import covariance, variance_scale
from ..model.fit import ModelFit
from ..model.system import Model
from ..search.signals import line_power, matches_template
from ..search.target import narrowest
from .intervals import ANGLE, CENTRE, LOG_LIGHT, Mixture, profile

AMBIGUOUS = 9.0  # cost within which a swapped epoch is a live possibility: three standard deviations
TWINS = 0.25  # share of the well-parted epochs that must be ambiguous for all to be
UNBOUNDED = 200.0  # a mass ratio that stands for infinity
HEAVIEST = 20.0  # the highest lower limit that is set on a mass ratio


def _velocity_floor(prepared: Prepared, model: Model) -> float:
    return float(np.hypot(wander(model), rest_frame_error(prepared, model)))


def one_star(comparison: Comparison, fit: ModelFit, misfit: float) -> Findings:
    """Findings where no companion is claimed. ``misfit`` multiplies every variance.

    B gets formal velocities, so that its spectrum can show that nothing is there.
    """
    model, prepared = fit.model, comparison.candidates.target.prepared
    slopes = model.velocity_slopes[: model.epochs]
    spread = covariance(fit)[: slopes.shape[1], : slopes.shape[1]] * variance_scale(fit) * misfit
    errors = np.hypot(np.sqrt(np.sum(slopes @ spread * slopes, axis=1)), _velocity_floor(prepared, model))

    is_noise = (line_power(fit, 0) < THRESHOLDS.price) | (comparison.case is Case.NO_LINES)

    velocities = [model.v_a, secondary_velocities(model.v_a, 1.0, systemic_velocity=model.v_a.mean())]
    if model.has_third:
        velocities.append(model.velocities[-1])
    return Findings(
        verdict=comparison.decision.verdict,
        velocities=np.array(velocities),
        errors=np.array([errors, errors]),
        light=None if model.light is None else np.insert(model.light[[0, -1]], 1, 1.0, axis=0),
        formal_mass_ratio=1.0,
        seen=False,
        stars=(fitted_star(model.stars[0]),) if model.has_templates else (),
        unmeasured=() if "v_a" in model.fixed else tuple(np.flatnonzero(is_noise).tolist()),
    )


def two_stars(comparison: Comparison, best: ModelFit, misfit: float) -> Findings:
    """Findings where there is a second stellar spectrum. ``misfit`` multiplies every variance."""
    candidates, model, scale = comparison.candidates, best.model, variance_scale(best) * misfit
    prepared, on_orbit = candidates.target.prepared, ORBIT in model.blocks
    # On an orbit, the times have settled which star is which.
    pair = best_row(candidates, Hypothesis.PAIR)
    near_misses = () if on_orbit or pair.realigned else pair.near_misses
    rivals = [(rival, rival.full_cost - pair.fit.full_cost) for rival in near_misses]
    ambiguous = () if on_orbit else ambiguous_epochs(candidates)
    points = profile(best, scale)
    mixture = Mixture.of(best, points, rivals, scale)

    ends = mixture.estimate(
        ANGLE, float(np.hypot(blending_error(prepared, model), zero_point_error(model))), _mass_ratio
    )
    mass_ratio = Estimate(*(end if end < UNBOUNDED else None for end in ends))
    systemic = light_ratio = Estimate()
    if matches_template(best, 1):
        systemic = Estimate(*mixture.estimate(CENTRE, rest_frame_error(prepared, model)))
        light_ratio = Estimate(*mixture.estimate(LOG_LIGHT, line_depth_error(model), _light_ratio))
    if comparison.case is Case.STANDING_STAR:
        mass_ratio, systemic = Estimate(None, min(mass_ratio.low or np.inf, HEAVIEST)), Estimate()
    elif not comparison.sees_b:  # the user gave both stars' velocities
        light_ratio = Estimate()

    lowest = min(point.cost for point in points)
    return Findings(
        verdict=comparison.decision.verdict,
        velocities=model.velocities,
        errors=_velocity_errors(prepared, model, mixture, ambiguous),
        light=model.light,
        formal_mass_ratio=1 / max(model.inverse_q, 0.01),
        seen=True,
        mass_ratio=mass_ratio,
        systemic_velocity=systemic,
        light_ratio=light_ratio,
        stars=tuple(map(fitted_star, model.stars)) if model.has_templates else (),
        ambiguous=ambiguous,
        profile=np.array([(1 / max(p.model.inverse_q, 1e-3), (p.cost - lowest) / scale) for p in points[::-1]]),
    )


def _mass_ratio(angle: Array) -> Array:
    return 1 / np.tan(np.clip(angle, 1e-6, np.pi / 2 - 1e-3))


def _light_ratio(logarithm: Array) -> Array:
    return np.exp(np.clip(logarithm, -10, 10))


def _velocity_errors(prepared: Prepared, model: Model, mixture: Mixture, ambiguous: tuple[int, ...]) -> Array:
    errors = np.hypot(mixture.velocity_errors, _velocity_floor(prepared, model))
    if "inverse_q" not in model.fixed:  # an error in arctan(1/q) moves each star by a share of the other's swing
        errors = np.hypot(errors, blending_error(prepared, model) * (model.velocities[1::-1] - model.systemic))
    swap = np.abs(model.separations) * np.isin(np.arange(model.epochs), ambiguous)
    return np.maximum(errors, swap / 2)


def ambiguous_epochs(candidates: Candidates) -> tuple[int, ...]:
    """The epochs at which a rival that is nearly as good has the stars the other way round."""
    best = candidates.double
    if best.model.has_templates and not matches_template(best, 1):  # unlike stars cannot be taken for each other
        return ()
    swapped = np.zeros(best.model.epochs, dtype=bool)
    for rival in best_row(candidates, Hypothesis.PAIR).near_misses:
        if rival.full_cost < best.full_cost + AMBIGUOUS * variance_scale(rival):
            swapped |= np.sign(rival.model.separations) != np.sign(best.model.separations)
    apart = np.abs(best.model.separations)
    parted = apart > narrowest(candidates.target.prepared, best.model)
    # If even well-parted lines can be swapped, the stars are twins, and the other epochs' labels only follow the
    # noise. One epoch is then left to define which star is A.
    if parted.any() and swapped[parted].mean() >= TWINS:
        swapped = np.arange(apart.size) != np.argmax(apart + apart.max() * (parted & ~swapped))
    return tuple(np.flatnonzero(swapped).tolist())
