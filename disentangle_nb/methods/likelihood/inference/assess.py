"""From the final fit to a verdict, and to parameters with intervals."""

import numpy as np

from ....core import secondary_velocities
from ....core.types import Array
from ....records.estimates import Estimate
from ....records.prepared import Prepared
from ....records.record import Verdict
from ....records.remarks import Remark
from ...findings import Findings
from ..candidates import Candidates
from ..effects.per_epoch import changing_power
from ..effects.zero_points import are_grave, wander
from ..model.bank import fitted_star
from ..model.blocks import ORBIT
from ..model.curvature import covariance, variance_scale
from ..model.fit import ModelFit
from ..model.system import Model
from ..search.race import CLEAR
from ..search.signals import matches_template
from ..search.target import Target, narrowest
from . import advice
from .floors import blending_error, line_depth_error, rest_frame_error, separation, zero_point_error
from .intervals import ANGLE, CENTRE, LOG_LIGHT, Mixture, profile
from .physical import is_steady_star
from .verdict import HEAVIEST, Case, Comparison

AMBIGUOUS = 9.0  # cost within which a swapped epoch is a live possibility: three standard deviations
TWINS = 0.25  # share of the well-parted epochs that must be ambiguous for all to be
UNBOUNDED = 200.0  # a mass ratio that stands for infinity

# Lines that never part by this many resolution elements give an SB2 verdict only if they pass the tests below.
RESOLVED = 2.0
WIDEST = 2.5  # ratio of the ends of q's interval
FEW_ELEMENTS = 60  # resolution elements in the window: fewer hold too few lines for template errors to average out
FEW_ELEMENTS_UNPARTED = 150  # the same, for lines that stay within one element, whose shapes alone give q
SEPARATED = 0.5  # of a resolution element: closer lines look like a change of focus or seeing


def _velocity_floor(prepared: Prepared, model: Model) -> float:
    return float(np.hypot(wander(model), rest_frame_error(prepared, model)))


def one_star(comparison: Comparison, fit: ModelFit, misfit: float) -> Findings:
    """Findings where no companion is claimed. ``misfit`` multiplies every variance.

    B gets formal velocities, so that its spectrum can show that nothing is there.
    """
    model, case, prepared = fit.model, comparison.case, comparison.candidates.target.prepared
    slopes = model.velocity_slopes[: model.epochs]
    spread = covariance(fit)[: slopes.shape[1], : slopes.shape[1]] * variance_scale(fit) * misfit
    errors = np.hypot(np.sqrt(np.sum(slopes @ spread * slopes, axis=1)), _velocity_floor(prepared, model))

    verdict: Verdict = "SB1" if comparison.a_moves else "constant"
    remarks = []
    if case is Case.STANDING_PATTERN and comparison.a_moves and not model.has_templates:
        verdict = "undetermined"
        remarks.append(advice.UNTESTED_PATTERN)
    elif case in (Case.STANDING_PATTERN, Case.STANDING_STAR):
        remarks.append(advice.STANDING_PATTERN if comparison.a_moves else advice.NOTHING_MOVES)
    elif case is Case.UNPHYSICAL:
        # Lines that change even in a pair can explain it. Otherwise a real star may have failed the test.
        if is_steady_star(comparison.candidates, comparison.gain):
            verdict = "undetermined"
        remarks.append(advice.unphysical(comparison.reason))
    elif case is Case.HINT:
        verdict = "undetermined"
        remarks.append(advice.hint(comparison.candidates.double.model, comparison.reason))
    elif case is Case.NO_LINES:
        verdict, errors = "undetermined", np.full_like(errors, np.nan)
        remarks.append(advice.NO_LINES)

    velocities = [model.v_a, secondary_velocities(model.v_a, 1.0, systemic_velocity=model.v_a.mean())]
    if model.has_third:
        velocities.append(model.velocities[-1])
    return Findings(
        verdict=verdict,
        velocities=np.array(velocities),
        errors=np.array([errors, errors]),
        light=None if model.light is None else np.insert(model.light[[0, -1]], 1, 1.0, axis=0),
        formal_mass_ratio=1.0,
        seen=False,
        stars=(fitted_star(model.stars[0]),) if model.has_templates else (),
        remarks=tuple(remarks),
    )


def two_stars(comparison: Comparison, best: ModelFit, misfit: float) -> Findings:
    """Findings where there is a second stellar spectrum. ``misfit`` multiplies every variance."""
    candidates, model, scale = comparison.candidates, best.model, variance_scale(best) * misfit
    prepared, on_orbit = candidates.target.prepared, ORBIT in model.blocks
    # On an orbit, the times have settled which star is which.
    rivals = [] if on_orbit else [(rival, rival.cost - candidates.double.cost) for rival in candidates.other_doubles]
    ambiguous = () if on_orbit else ambiguous_epochs(candidates)
    points = profile(best, scale)
    mixture = Mixture.of(best, points, rivals, scale)

    ends = mixture.estimate(
        ANGLE, float(np.hypot(blending_error(prepared, model), zero_point_error(model))), _mass_ratio
    )
    mass_ratio = Estimate(*(end if end < UNBOUNDED else None for end in ends))
    systemic = light_ratio = Estimate()
    remarks = []
    if matches_template(best, 1):
        systemic = Estimate(*mixture.estimate(CENTRE, rest_frame_error(prepared, model)))
        light_ratio = Estimate(*mixture.estimate(LOG_LIGHT, line_depth_error(model), _light_ratio))
    elif model.has_templates:
        remarks.append(advice.UNLIKE_TEMPLATES)

    verdict: Verdict = "undetermined"
    if comparison.case is Case.STANDING_STAR:
        mass_ratio, systemic = Estimate(None, min(mass_ratio.low or np.inf, HEAVIEST)), Estimate()
        remarks.append(advice.STANDING_STAR)
        if any(0 in block.carriers for block in model.blocks.values()):
            remarks.append(advice.LEFT_BY_CHANGES)
    elif comparison.case is not Case.PAIR:  # the user gave both stars' velocities
        verdict = "SB1" if comparison.case is Case.ALONE else "undetermined"
        light_ratio, remarks = Estimate(), list[Remark]([advice.NOTHING_THERE])
    elif "inverse_q" not in model.fixed and _is_loose(candidates.target, model, mass_ratio, light_ratio):
        remarks.append(advice.LOOSE_ORBIT)
    elif not _may_be_misplaced(comparison, model):  # such a pair has the warning `advice.ONE_SIDED`
        verdict = "SB2"

    lowest = min(point.cost for point in points)
    return Findings(
        verdict=verdict,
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
        remarks=tuple(remarks),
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


def _may_be_misplaced(comparison: Comparison, model: Model) -> bool:
    """Whether B keeps to one side of A, as most wrong paths do, and is weak beside the noise or A's own changes."""
    placed_by_template = model.has_templates and not model.fixed & {"systemic", "inverse_q"}
    if not (placed_by_template and advice.never_change_sides(model.velocities)):
        return False
    return comparison.gain < max(CLEAR, changing_power(comparison.candidates.double))


def _is_loose(target: Target, model: Model, mass_ratio: Estimate, light_ratio: Estimate) -> bool:
    """Whether too little supports q, as when the lines stay so blended that it rests on their shapes."""
    prepared = target.prepared
    elements = prepared.weights.any(axis=0).sum() * prepared.grid.step * prepared.resolution
    apart, unlike = separation(model) / prepared.resolution_element, light_ratio.value is None
    if model.has_templates and unlike and np.ptp(model.velocities[1]) < prepared.resolution_element:
        return True  # B resembles no star and barely moves, as telluric lines do
    if model.has_templates and unlike and are_grave(target, model):
        return True  # or it lines up only once each epoch is shifted, as any stray lines can be made to
    if apart < 1 and elements < FEW_ELEMENTS_UNPARTED:
        return True
    wide = not (mass_ratio.low and mass_ratio.high and mass_ratio.high / mass_ratio.low < WIDEST)
    if wide and (mass_ratio.value or np.inf) < 1:
        return True  # a light companion swings far, so its q is loose only if several paths compete
    return apart < RESOLVED and (wide or apart < SEPARATED or elements < FEW_ELEMENTS or unlike)


def ambiguous_epochs(candidates: Candidates) -> tuple[int, ...]:
    """The epochs at which a rival that is nearly as good has the stars the other way round."""
    best = candidates.double
    swapped = np.zeros(best.model.epochs, dtype=bool)
    for rival in candidates.other_doubles:
        if rival.cost < best.cost + AMBIGUOUS * variance_scale(rival):
            swapped |= np.sign(rival.model.separations) != np.sign(best.model.separations)
    # If even well-parted lines can be swapped, the stars are twins, and the other epochs' labels only follow the
    # noise. One epoch is then left to define which star is A.
    apart = np.abs(best.model.separations)
    parted = apart > narrowest(candidates.target.prepared, best.model)
    if parted.any() and swapped[parted].mean() >= TWINS:
        swapped = np.arange(apart.size) != np.argmax(apart + apart.max() * (parted & ~swapped))
    return tuple(np.flatnonzero(swapped).tolist())
