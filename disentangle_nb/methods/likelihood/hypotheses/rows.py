"""From the best star and the best pair to a row for every hypothesis."""

from dataclasses import replace

import numpy as np

from ..deciding.table import Hypothesis, Row, Table
from ..effects.moonlight import Moonlight
from ..effects.nuisance import changing_power
from ..effects.third import third_as_b
from ..effects.zero_points import typical_zero_point
from ..floors import separation, slope_error
from ..model.blocks import THIRD_DEPTH
from ..model.fit import ModelFit, cheapest
from ..model.system import Model
from ..search.moves import NEAR_TIE, named_like, prominent_first
from ..search.optimise import polish
from ..search.race import CLEAR, DECISIVE, distinct
from ..search.signals import likeness, signal_width
from ..search.stars import SAME_OPTIMUM
from ..search.target import Target, narrowest
from .adequacy import known_drift, motion_of, seen_motion, unexplained
from .candidates import Candidates
from .chance import chance_level
from .free import FOUND, freed, realigned
from .noise import FrozenNoise, Scored
from .simpler import (
    imitated,
    is_contender,
    mending_credit,
    profile_credit,
    with_b_at_rest,
    with_second_template,
    with_unlit_b,
    within_reach_of,
)
from .support import gains_without_best, skewness_of_b
from .thirds import Contenders

INDEPENDENT = 0.5  # share of the epochs that count as at random phases, since observers come in runs
MOST_EPOCHS = 0.75  # share of them at which a B that keeps to no orbit must be found, for its velocities to be listed


def tabulated(noise: FrozenNoise, bare: Contenders, found: Contenders) -> Candidates:
    """The table for ``found``. ``bare`` has the same contenders with no nuisance and no third spectrum."""
    target, pixels = noise.target, noise.pixels
    scored = _rows(noise, found.single, found.pair, found.near_misses, found.steady_pair)
    if _has_rival_third(target, found.single.model):
        # What stands still may be the companion itself, too heavy for its motion to show.
        single, pair = (polish(pixels, fit, rounds=1) for fit in found.displaced)
        heavy = polish(pixels, found.single.of(target.known.constrain(third_as_b(found.single.model))))
        scored += _rows(noise, single, cheapest(pair, heavy), (), None)
    if found.single.model.blocks:
        steady = noise.scored(Hypothesis.STEADY_STAR, bare.single)
        scored.append(_with_star_a(steady, steady.fit, is_hopeless=steady.row.cost > found.single.full_cost + CLEAR))

    best = cheapest(found.single, found.pair)
    lines = max(best.data.blank_cost - best.posterior.cost, 0.0)
    blank = best.of(Model(components=(best.model.stars[0].with_amplitude(1e-4),), v_a=best.model.v_a))
    scored.append(Scored(Row(hypothesis=Hypothesis.NO_LINES, cost=float(best.cost + lines)), blank, noise))
    table = Table(
        rows=tuple(each.row for each in scored),
        epochs=best.model.epochs,
        lines=float(lines),
        element=target.prepared.resolution_element,
        line_width=signal_width(found.single, 0),
        has_templates=target.templates,
        known_drift=known_drift(target),
        seen_motion=seen_motion(target.prepared),
        only_emission=target.prepared.emission_only,
    )
    return Candidates(noise=noise, scored=tuple(scored), table=table)


def _has_rival_third(target: Target, model: Model) -> bool:
    """Whether there is a third spectrum that could be a companion: it was not asked for, and is not the Earth's."""
    return model.has_third and target.options.third is None and THIRD_DEPTH not in model.blocks


def _rows(
    noise: FrozenNoise, single: ModelFit, pair: ModelFit, near_misses: tuple[ModelFit, ...], steady: ModelFit | None
) -> list[Scored]:
    """One star, and each way in which a second spectrum can join it."""
    target, pixels = noise.target, noise.pixels
    if single.full_cost < within_reach_of(pair):  # one star may use what the pair has learnt
        without_b = pair.of(target.known.for_one_star(pair.model.with_stars(pair.model.stars[0])))
        single = cheapest(single, polish(pixels, without_b, rounds=2, goal=single.cost))
    others: list[ModelFit] = []
    if is_contender(pair, single) or target.known.gives_both_velocities:
        still = with_b_at_rest(target, pixels, pair)
        pair, *others = _optima(noise, pair, still, near_misses)
        mended = with_second_template(target, pixels, single, pair)
    else:
        still, mended = with_unlit_b(single, pair), single
    chance = chance_level(target, single, pair)

    def alone(hypothesis: Hypothesis, fit: ModelFit) -> Scored:
        scored = noise.scored(hypothesis, fit, credit=profile_credit(target, fit))
        return _with_star_a(scored, fit, is_hopeless=_is_hopeless(scored.row.cost, pair))

    ones = [alone(Hypothesis.ONE_STAR, single)]
    if mended is not single:
        ones.append(alone(Hypothesis.TWO_TEMPLATES, mended))
    if _has_rival_third(target, single.model):
        beside = _with_star_b(ones[0], single).changed(hypothesis=Hypothesis.STILL_SPECTRUM, spectra=1, chance=chance)
        ones = [beside.changed(cost=each.row.cost) for each in ones]
    one = min(ones, key=lambda each: each.row.cost)

    def with_b(hypothesis: Hypothesis, fit: ModelFit) -> Scored:
        """With no light in B this is the row of one star, so it never costs more."""
        scored = noise.scored(hypothesis, fit, credit=mending_credit(target, fit, single, mended))
        if scored.row.cost > one.row.cost:
            scored = scored.changed(cost=one.row.cost, is_changing=scored.row.is_changing or one.row.is_changing)
        added = scored.changed(spectra=one.row.spectra + 1, chance=one.row.chance + chance)
        return _with_star_b(added, single)

    def rows_of(two: Scored, stopped: ModelFit) -> list[Scored]:
        standing = _standing(with_b(Hypothesis.STILL_SPECTRUM, stopped), two)
        return [standing.changed(likeness=max(standing.row.likeness, one.row.likeness)), *_pair_rows(two, one)]

    rows = [*ones, *rows_of(replace(with_b(Hypothesis.PAIR, pair), near_misses=tuple(others)), still)]
    if steady and is_contender(steady, single):
        rows += rows_of(with_b(Hypothesis.PAIR, steady), with_b_at_rest(target, pixels, steady))
    return rows


def _pair_rows(two: Scored, one: Scored) -> list[Scored]:
    """A pair's row with what supports it against ``one`` star, and those in which B leaves its orbit."""
    spared = NEAR_TIE if one.row.is_changing and not two.row.is_changing else 0.0  # the price that one star pays
    if two.row.cost + two.row.chance + two.row.imitated > one.row.cost + one.row.chance + spared:
        return [two]  # there is nothing to describe
    return _with_freed(_with_support(two, one))


def _optima(noise: FrozenNoise, pair: ModelFit, still: ModelFit, others: tuple[ModelFit, ...]) -> list[ModelFit]:
    """The best pair and those that nearly tie with it, under the same nuisances and with the stars named alike."""
    target, pixels, fits = noise.target, noise.pixels, [pair]
    if still.full_cost < pair.full_cost:
        fits.append(polish(pixels, still.of(target.known.constrain(still.model)), goal=pair.cost))
    for other in others:
        if other.exact_for is not pixels or other.model.blocks.keys() != pair.model.blocks.keys():
            model = named_like(target, other, pair).model
            moved = replace(pair.model, v_a=model.v_a, systemic=model.systemic, inverse_q=model.inverse_q)
            other = polish(pixels, pair.of(moved.with_stars(*model.stars)), rounds=2, goal=pair.cost + NEAR_TIE)
        fits.append(other)
    best, *rest = distinct(fits, SAME_OPTIMUM * narrowest(target.prepared, pair.model))
    best = prominent_first(target, pixels, best)
    return [best, *(named_like(target, fit, best) for fit in rest if fit.full_cost < best.full_cost + NEAR_TIE)]


def _with_star_a(scored: Scored, fit: ModelFit, *, is_hopeless: bool) -> Scored:
    """The row with the motion of star A in ``fit`` and, if the row could win, what that leaves unexplained."""
    left = 0.0 if is_hopeless else unexplained(scored.noise.target, scored.noise.pixels, fit)
    return scored.changed(motion=motion_of(fit), unexplained=left)


def _with_star_b(scored: Scored, single: ModelFit) -> Scored:
    """The row with what the last spectrum of its fit resembles, and what it could gain from changing lines."""
    fit = scored.fit
    own = changing_power(fit)
    # A spectrum that has taken over part of a change still owes its gain to all of it.
    changes = max(own, changing_power(single, fit.model.blocks))
    return scored.changed(likeness=likeness(fit, 1), changes=changes, imitated=imitated(fit))


def _standing(still: Scored, two: Scored) -> Scored:
    """The row of a still B, which blending and errors of the wavelength scale can lend some motion to."""
    pair, behind = two.fit, still.row.cost - two.row.cost
    beyond_lent = (np.arctan(pair.model.inverse_q) / slope_error(two.noise.target.prepared, pair.model)) ** 2
    cost = two.row.cost + (behind * beyond_lent / (behind + beyond_lent) if behind > 0 else behind)
    if behind > beyond_lent:  # the pair itself is then the nearer to that hypothesis
        still = replace(still, row=replace(two.row, hypothesis=Hypothesis.STILL_SPECTRUM))
    nearer = pair if behind > beyond_lent else still.fit
    return _with_star_a(still.changed(cost=cost), nearer, is_hopeless=cost > two.row.cost + CLEAR + still.row.changes)


def _is_hopeless(cost: float, pair: ModelFit) -> bool:
    """Whether one star of this cost trails the pair by more than any allowance could make up."""
    return cost > pair.full_cost + DECISIVE + 2 * changing_power(pair) + (pair.data.blank_cost - pair.cost) / DECISIVE


def _with_support(two: Scored, one: Scored) -> Scored:
    target, pixels, pair = two.noise.target, two.noise.pixels, two.fit
    moonlight = pair.model.blocks.get(Moonlight.name)
    two = two.changed(
        skewness=skewness_of_b(pixels, pair),
        swing=float(pair.model.v_a.std()),
        zero_points=typical_zero_point(pair.model),
        moonlight=float(moonlight.values.max() / pair.model.stars[1].amplitude) if moonlight else 0.0,
    )
    if "inverse_q" not in pair.model.fixed:
        two = two.changed(parting=separation(pair.model) / target.prepared.resolution_element)
    if pair.model.has_templates and not (np.ptp(np.sign(pair.model.separations)) or pair.model.fixed & {"systemic"}):
        two = two.changed(one_sided=2 * np.log(2) * INDEPENDENT * (pair.model.epochs - 1))
    if target.known.gives_both_velocities:
        return two
    without_epoch, without_line = gains_without_best(target, pixels, one.fit, pair, one.row.cost - two.row.cost)
    return two.changed(without_best_epoch=without_epoch, without_best_line=without_line)


def _with_freed(two: Scored) -> list[Scored]:
    """The pair's row, and those in which B leaves its orbit."""
    target, row = two.noise.target, two.row
    if target.known.gives_both_velocities or target.options.variable_light is not False or not target.options.rivals:
        return [two]
    found = freed(target, two.fit)
    is_seen = (found.strengths > 1 / 2) & (found.signal > FOUND)
    two = two.changed(is_seen_throughout=bool(is_seen.mean() > MOST_EPOCHS and row.likeness > 0))
    two = replace(two, realigned=realigned(target, two.noise.pixels, two.fit, found))
    free = two.changed(
        hypothesis=Hypothesis.FREE_SPECTRUM,
        cost=row.cost - found.gain,
        spectra=row.spectra + 1,
        freed_signal=float(found.signal.sum()),
    )
    if found.with_earth is None or not target.templates:
        return [two, free]
    sunlight = two.changed(hypothesis=Hypothesis.EARTHS_SPECTRUM, cost=row.cost - found.with_earth, chance=0.0)
    return [two, free, sunlight]
