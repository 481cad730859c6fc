"""The default method, from prepared data to parameters with intervals."""

from dataclasses import replace

import numpy as np

from ..core import secondary_velocities
from ..core.intervals import ANGLE, CENTRE, LOG_LIGHT, Mixture, profile
from ..core.model import Fit, Model
from ..core.optimise import covariance
from ..core.types import Array
from ..core.zero_points import with_zero_points
from ..prepared import Prepared
from ..result import Estimate
from ..stars.bank import fitted_star, has_templates
from . import advice
from .findings import Findings
from .limits import Range, companion_limits
from .search import Models, Search, line_width
from .verdict import HEAVIEST, HINTED, Case, Comparison, compare, matches_template

# What the likelihood does not know. These were set on spectra from other model grids than the templates.
INFLATION = 1.0  # of every statistical error: templates err line by line, not evenly as the prior assumes
REST_FRAME = 0.15  # km/s: the templates' line positions
REST_FRAME_SHARE = 0.005  # of the line width, for blends whose parts the templates weigh wrongly
LINE_DEPTH = 0.06  # in ln α, between like stars
LINE_DEPTH_PER_TEFF = 0.4  # and per unit of ln(Teff) between unlike ones, up to the next figure
LINE_DEPTH_LIMIT = 0.25
BLENDED = 0.2  # in ln q, for lines that never part; it fades as they do

AMBIGUOUS = 9.0  # cost within which a swapped epoch is a live possibility: three standard deviations
UNBOUNDED = 200.0  # a mass ratio that stands for infinity

# Lines that never part by this many resolution elements give an SB2 verdict only if they pass the tests below.
RESOLVED = 2.0
WIDEST = 2.5  # ratio of the ends of q's interval
FEW_ELEMENTS = 60  # resolution elements in the window: fewer hold too few lines for template errors to average out
SEPARATED = 0.35  # of a resolution element: closer lines look like a change of focus or seeing


def search(prepared: Prepared, *, templates: bool = True) -> Models:
    """Fit every rival model. Templates are dropped if none covers the data or resembles the star."""
    if templates and has_templates(prepared):
        finder = Search(prepared)
        models = finder.all_models(finder.one_star())
        if matches_template(models.single, 0) or matches_template(models.double, 0):
            return models
    finder = Search(prepared, templates=False)
    return finder.all_models(finder.one_star())


def assess(
    prepared: Prepared, models: Models, *, companion_teff: Range | None = None, companion_vsini: Range | None = None
) -> Findings:
    """Give the verdict, and the parameters that go with it."""
    comparison = compare(prepared, models)
    if comparison.case is Case.PAIR or (comparison.case is Case.STANDING_STAR and comparison.a_moves):
        found = _two_stars(prepared, models, comparison)
    else:
        found = _one_star(prepared, models, comparison)
        if found.stars and found.verdict == "SB1":
            threshold = comparison.chance + HINTED
            limits, covers = companion_limits(prepared, models.single, threshold, companion_teff, companion_vsini)
            found = replace(found, limits=limits, limit_covers=covers)
    if not found.stars:
        found = replace(found, velocities=found.velocities - found.velocities[:, :1])
    fits = {
        "one star at rest": models.rest,
        "one moving star": min(models.single, models.blended, key=lambda f: f.cost),
    }
    fits |= {"one moving star and a still spectrum": models.still, "two moving stars": models.double}
    lowest = min(fit.cost for fit in fits.values())
    found = replace(found, evidence={name: fit.cost - lowest for name, fit in fits.items()})
    return replace(found, warnings=(*found.warnings, *advice.regimes(prepared, found)))


def _temperature(fit: Fit) -> float:
    """What costs are divided by. The filled-in gaps would otherwise count as data."""
    return INFLATION**2 / fit.data.coverage


def _rest_frame_error(prepared: Prepared, fit: Fit) -> float:
    return float(np.hypot(REST_FRAME, REST_FRAME_SHARE * line_width(prepared, fit.model.components[0].vsini)))


def _one_star(prepared: Prepared, models: Models, comparison: Comparison) -> Findings:
    standing = comparison.case in (Case.STANDING_PATTERN, Case.STANDING_STAR)
    fit = models.still if standing and comparison.a_moves else models.single
    v_a, first = fit.model.v_a, fit.model.components[0]
    variance = np.diag(covariance(fit))[fit.model.v_a_slice] * _temperature(fit)
    errors = np.hypot(np.sqrt(variance), _rest_frame_error(prepared, fit))
    warnings = [advice.standing_pattern(comparison.a_moves)] if standing else []
    if comparison.case is Case.HINT:
        warnings.append(advice.hint(models.double.model))
    if comparison.case is Case.NO_LINES:
        warnings, errors = [advice.NO_LINES], np.full_like(errors, np.nan)
    unsure = comparison.case in (Case.HINT, Case.NO_LINES)
    return Findings(
        verdict="undetermined" if unsure else "SB1" if comparison.a_moves else "constant",
        velocities=np.array([v_a, secondary_velocities(v_a, 1.0, systemic_velocity=v_a.mean())]),
        errors=np.array([errors, errors]),
        formal_mass_ratio=1.0,
        seen=False,
        stars=() if first.template.is_blank else (fitted_star(first),),
        warnings=tuple(warnings),
    )


def _two_stars(prepared: Prepared, models: Models, comparison: Comparison) -> Findings:
    best, warnings = models.double, []
    if comparison.case is Case.PAIR:
        best = with_zero_points(models.pixels, best, prepared.resolution_element / 3)
    model, temperature = best.model, _temperature(best)
    points = profile(best, temperature)
    rivals = [(rival, rival.cost - models.double.cost) for rival in models.rivals]
    mixture = Mixture.of(best, points, rivals, temperature)
    separation = _separation(model)
    blend = BLENDED * np.exp(-((separation / line_width(prepared, min(part.vsini for part in model.components))) ** 2))
    ratios = mixture.estimate(ANGLE, blend * np.sin(2 * mixture.best[ANGLE]) / 2, _mass_ratio)
    value, low, high = (ratio if ratio < UNBOUNDED else None for ratio in ratios)
    wander = float(np.sqrt(np.mean(model.zero_points**2))) if model.zero_points.size else 0.0
    if wander:
        warnings.append(advice.zero_points(wander))

    ambiguous = _ambiguous_epochs(models, AMBIGUOUS * temperature)
    errors = np.hypot(mixture.velocity_errors, np.hypot(wander, _rest_frame_error(prepared, best)))
    swap = np.abs(np.subtract(*model.velocities)) * np.isin(np.arange(model.v_a.size), ambiguous)
    found = Findings(
        verdict="SB2",
        velocities=model.velocities,
        errors=np.maximum(errors, swap / 2),
        formal_mass_ratio=1 / max(model.inverse_q, 0.01),
        seen=True,
        mass_ratio=Estimate(value, low, high),
        ambiguous=ambiguous,
        profile=_profile_table(points, temperature),
    )
    if not model.components[0].template.is_blank:
        found = _with_templates(prepared, best, mixture, found)
        if not matches_template(best, 1):
            found = replace(found, systemic_velocity=Estimate(), light_ratio=Estimate())
            warnings.append(advice.UNLIKE_TEMPLATES)

    if comparison.case is Case.STANDING_STAR:
        found = replace(
            found,
            verdict="undetermined",
            mass_ratio=Estimate(None, min(low or np.inf, HEAVIEST)),
            systemic_velocity=Estimate(),
        )
        warnings.append(advice.STANDING_STAR)
    elif _is_loose(prepared, found, separation):
        found = replace(found, verdict="undetermined")
        warnings.append(advice.LOOSE_ORBIT)
    return replace(found, warnings=tuple(warnings))


def _mass_ratio(angle: Array) -> Array:
    return 1 / np.tan(np.clip(angle, 1e-6, np.pi / 2 - 1e-3))


def _separation(model: Model) -> float:
    """How far apart the stars get, in km/s. Without templates only the changes in that are known."""
    apart = np.subtract(*model.velocities)
    return float(np.ptp(apart) / 2 if model.components[0].template.is_blank else np.abs(apart).max())


def _is_loose(prepared: Prepared, found: Findings, separation: float) -> bool:
    """Whether the lines stay so blended that q rests on their shapes, with too little to support that."""
    elements = prepared.weights.any(axis=0).sum() * prepared.grid.step * prepared.resolution
    apart, ratio = separation / prepared.resolution_element, found.mass_ratio
    if apart >= RESOLVED:
        return False
    wide = not (ratio.low and ratio.high and ratio.high / ratio.low < WIDEST)
    return wide or apart < SEPARATED or elements < FEW_ELEMENTS or found.light_ratio.value is None


def _with_templates(prepared: Prepared, best: Fit, mixture: Mixture, found: Findings) -> Findings:
    """Add what only templates can tell."""
    a, b = map(fitted_star, best.model.components)
    depth = min(np.hypot(LINE_DEPTH, LINE_DEPTH_PER_TEFF * np.log(a.teff / b.teff)), LINE_DEPTH_LIMIT)
    return replace(
        found,
        stars=(a, b),
        systemic_velocity=Estimate(*mixture.estimate(CENTRE, _rest_frame_error(prepared, best))),
        light_ratio=Estimate(*mixture.estimate(LOG_LIGHT, depth, lambda log: np.exp(np.clip(log, -10, 10)))),
    )


def _profile_table(points: list[Fit], temperature: float) -> Array:
    lowest = min(point.cost for point in points)
    return np.array([(1 / max(p.model.inverse_q, 1e-3), (p.cost - lowest) / temperature) for p in points[::-1]])


def _ambiguous_epochs(models: Models, within: float) -> tuple[int, ...]:
    """The epochs at which a rival that is nearly as good has the stars the other way round."""
    side = np.sign(np.subtract(*models.double.model.velocities))
    swapped = np.zeros(side.size, dtype=bool)
    for rival in models.rivals:
        if rival.cost < models.double.cost + within:
            swapped |= np.sign(np.subtract(*rival.model.velocities)) != side
    return tuple(np.flatnonzero(swapped).tolist())
