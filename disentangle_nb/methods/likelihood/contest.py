"""One star against two, when each may have whatever else a spectrum can hold.

Each model gets the effects that its own residuals call for, and pays for their freedom in `full_cost`. So a spotted
star beats a false pair by fitting better, and a true pair beats a star with invented spots by needing less.
"""

from dataclasses import replace

import numpy as np

from ...core.doppler import MAX_VELOCITY
from ...core.types import Array
from ...preparing.window import WATER_BEGINS
from ...runtime import show_stage
from .effects import RIVALS, Explanation, explain, full_cost, give_effects, interstellar
from .effects.focus import Focus
from .effects.per_epoch import PerEpochEffect, leak
from .effects.third import EARTH, NEEDED, ThirdSpectrum, third_as_b, third_light, without_third
from .effects.zero_points import ZeroPoints, are_grave, realigned
from .model.fit import ModelFit, cheapest
from .model.system import Model
from .search.moves import RIVAL, relocate_epochs, with_better_templates
from .search.optimise import optimise, polish
from .search.race import CLEAR, DECISIVE
from .search.signals import STAR_LIKE_MISMATCH, matches_template
from .search.stars import Pair, find_two_stars
from .search.starts import behind_third, first_star, second_stars, triples
from .search.target import Target, line_width

NEGLIGIBLE = 0.01  # share of a plain pair's gain below which an effect is not worth fitting
PARTED = 1.0  # mean line widths by which two stars must part for no change in one star's lines to imitate them
STEADY = 0.05  # of a resolution element: wavelength calibrations wander by about this much
THIRD_STAR_GAIN = (200.0, DECISIVE)  # the range of the drop in cost that splitting a star in two must give
THIRD_STAR_LIGHT = 0.05  # share of the light below which a third star cannot have passed for part of another
LIGHTEST = 12.0  # 1/q beyond which a companion would be too small to shine
MOVING = 0.2  # 1/q above which a second spectrum is not easily taken for one that stands still
# A single star's own effects leave the noise alone: what is unexplained there may be the companion.
OWN_EFFECTS = tuple(effect for effect in RIVALS if isinstance(effect, PerEpochEffect))


def behind_telluric_lines(target: Target, first: Explanation) -> Explanation:
    """Beside few or broad stellar lines, the first "star" found may follow the Earth's. The true one is sought anew."""
    model = first.fit.model
    if not (model.has_templates and target.prepared.window[1] > WATER_BEGINS):
        return first
    if model.stars[0].mismatch < STAR_LIKE_MISMATCH or np.ptp(model.v_a) > 2 * EARTH:
        return first
    # A star that is still held to its template leaves the telluric lines in its residuals.
    bare = Explanation(first.pixels, first.pixels.fill(first.fit.of(first_star(target, first.pixels))))
    fit = ThirdSpectrum().fitted(target, bare, "telluric")
    if fit.cost > first.fit.cost - DECISIVE or not matches_template(fit, 0):
        return first
    fit = cheapest(fit, polish(first.pixels, fit.of(behind_third(target, fit)), rounds=2))
    pixels, fit = target.remeasure(first.pixels, with_better_templates(target, fit))
    return Explanation(pixels, polish(pixels, fit, rounds=1))


def without_needless_third(target: Target, unchanging: ModelFit, single: ModelFit, pair: Pair) -> tuple[ModelFit, Pair]:
    """What one star took for telluric lines may have been its companion's. They are dropped if two stars need none."""
    goal = pair.best.cost + NEEDED
    plain = polish(pair.pixels, pair.best.of(without_third(pair.best.model)), rounds=2, goal=goal)
    if plain.cost > goal or not plainly_two(target, unchanging, replace(pair, best=plain)):
        return single, pair
    return unchanging, find_two_stars(target, pair.pixels, pair.pixels.fill(unchanging), [plain.model])


def leaves_gas(target: Target, single: ModelFit, pair: Pair) -> bool:
    """Whether interstellar lines may have passed for the second star, or would pass for a third."""
    both = pair.best.posterior
    if pair.best.model.inverse_q >= MOVING:
        return _gain(single, pair) > DECISIVE and interstellar.left_over(target, pair.pixels, both.model)
    # Strong gas drags the single star along. Beside weak gas, the still spectrum takes part of A's broad lines.
    only_a = (single.posterior.model, both.mixing.phases[0] * both.spectra[0])
    return any(interstellar.left_over(target, pair.pixels, star) for star in only_a)


def as_triple(target: Target, single: ModelFit, pair: Pair) -> tuple[ModelFit, Pair]:
    """If a second star gains much and yet makes no clean pair, three stars are tried, and kept if they make one."""
    model = pair.best.model
    if _gain(single, pair) < DECISIVE or model.has_third or not target.templates or nothing_moves(target, pair.best):
        return single, pair
    # A moving star and a still one can pass for one star whose lines change in width, and must explain more than that.
    changes = Focus().suspicion(target, Explanation(pair.pixels, pair.best))
    if changes < NEEDED and plainly_two(target, single, pair):
        return single, pair
    goal = pair.best.cost - np.clip(changes, *THIRD_STAR_GAIN)
    starts = [pair.pixels.fill(pair.best.of(start)) for start in triples(target, single, model)]
    best = pair.pixels.fill(cheapest(*(optimise(start, steps=5, tolerance=1.0, goal=goal) for start in starts)))
    if best.cost > goal:
        return single, pair
    pixels, best = target.remeasure(pair.pixels, with_better_templates(target, best))
    alone = polish(pixels, best.of(target.known.for_one_star(best.model.with_stars(best.model.stars[0]))), rounds=1)
    triple = find_two_stars(target, pixels, alone, [best.model])
    if plainly_two(target, alone, triple) and third_light(triple.best) > THIRD_STAR_LIGHT:
        return alone, triple
    return single, pair


def with_epochs_realigned(target: Target, single: ModelFit, pair: Pair) -> tuple[ModelFit, Pair]:
    """If a clear second star is missed at some epochs, their wavelength scales may be far off."""
    if not plainly_two(target, single, pair, least_gain=CLEAR):
        return single, pair
    found = realigned(target, Explanation(pair.pixels, pair.best))
    if found is None:
        return single, pair
    return found.pixels.fill(single), Pair(pixels=found.pixels, best=found.fit, others=())


def with_fitted_resolutions(target: Target, pair: Pair) -> Target | None:
    """The target with a resolution for each epoch, if even two stars leave large changes in the lines' width."""
    now, focus = Explanation(pair.pixels, pair.best), Focus()
    focused = focus.add(target, now) if focus.suspicion(target, now) > NEEDED else None
    return focus.as_resolutions(target, focused.fit) if focused else None


def with_effects(target: Target, single: ModelFit, pair: Pair) -> tuple[ModelFit, Pair]:
    """Both models with their effects. If the second star is then in doubt, it is sought again."""
    # 1. What even two stars leave over, one star has too.
    two, least_gain = Explanation(pair.pixels, pair.best), 0.0
    if plainly_two(target, single, pair):
        # Changing lines could imitate errors in the wavelength scale, which are far commoner.
        two, least_gain = ZeroPoints().add(target, two) or two, NEGLIGIBLE * _gain(single, pair)
        if are_grave(target, two.fit.model):  # until now they have passed for noise
            pixels, fit = target.remeasure(two.pixels, two.fit)
            two = Explanation(pixels, polish(pixels, fit))
    two = explain(target, two, least_gain=least_gain, own_noise=True)
    changed = two.fit is not pair.best
    if changed:
        pair = _carried_over(target, pair, two)
        single = polish(pair.pixels, single.of(give_effects(pair.best.model, single.model)), rounds=2)
    if pair.best.model.inverse_q < MOVING and not pair.best.model.has_third:
        single, pair = _beside_a_standing_spectrum(target, single, pair)
    if plainly_two(target, single, pair):
        return single, pair

    # 2. One star tries to explain the rest on its own.
    show_stage("Trying one star whose lines change")
    single = pair.pixels.fill(single)
    one = explain(target, Explanation(pair.pixels, single), effects=OWN_EFFECTS, own_noise=False)
    if one.fit is single and not changed:
        return single, pair
    single, _ = relocate_epochs(target, one.pixels, with_better_templates(target, one.fit))
    margin = full_cost(single) - full_cost(pair.best)
    if margin > DECISIVE + leak(single) and matches_template(pair.best, 1):
        return single, pair
    if margin < 0:
        one = explain(target, Explanation(*target.remeasure(one.pixels, single)), own_noise=True)
        single = one.fit

    # 3. A false companion may have stood in the way of a true one.
    show_stage("Looking for a second star again")
    again = find_two_stars(target, one.pixels, single)
    retuned = explain(target, Explanation(again.pixels, again.best), effects=OWN_EFFECTS, own_noise=False)
    before = pair.best.of(ThirdSpectrum().give(single.model, pair.best.model))
    pixels = target.with_continua_of(again.pixels, before)
    # Any model can gain by one more correction of the continua, so both are given it.
    rival = target.with_continua_of(again.pixels, retuned.fit).fill(retuned.fit)
    if full_cost(before := polish(pixels, before, rounds=2)) < min(full_cost(retuned.fit), full_cost(rival)):
        return single, _carried_over(target, pair, Explanation(pixels, before))
    return single, _carried_over(target, again, retuned)


def _gain(single: ModelFit, pair: Pair) -> float:
    return pair.pixels.fill(single).cost - pair.best.cost


def nothing_moves(target: Target, fit: ModelFit) -> bool:
    """Whether all the stars stand still. A further still spectrum could then only mend their templates."""
    velocities = fit.model.velocities[: len(fit.model.stars)]
    return bool(np.ptp(velocities, axis=1).max() < STEADY * target.prepared.resolution_element)


def at_edge(model: Model) -> bool:
    """Whether B has run off to where only noise would lead it."""
    return bool(model.inverse_q > LIGHTEST or np.abs(model.velocities[1] - model.v_a.mean()).max() > MAX_VELOCITY)


def plainly_two(target: Target, single: ModelFit, pair: Pair, *, least_gain: float = DECISIVE) -> bool:
    """Whether the second star is strong, looks like a star, moves as one can, and parts from the first."""
    model = pair.best.model
    width = np.mean([line_width(target.prepared, star.vsini) for star in model.stars])
    return bool(
        np.abs(model.separations).max() > PARTED * width
        and np.ptp(model.velocities[1]) > PARTED * width
        and not at_edge(model)
        and (matches_template(pair.best, 1) or not model.has_templates)
        and _gain(single, pair) > least_gain
    )


def _carried_over(target: Target, pair: Pair, best: Explanation) -> Pair:
    """The pair with a new best fit, and those of its other optima that are still near, under the same effects."""
    if best.fit is pair.best:
        return pair
    pixels, source = best.pixels, best.fit.model
    others = []
    for other in pair.others:
        if other.cost < pair.best.cost + 2 * RIVAL:
            moved = replace(source, v_a=other.model.v_a, systemic=other.model.systemic, inverse_q=other.model.inverse_q)
            start = best.fit.of(moved.with_stars(*other.model.stars))
            others.append(polish(pixels, start, rounds=2, goal=best.fit.cost + RIVAL))
    return Pair(pixels=pixels, best=best.fit, others=tuple(others))


def _beside_a_standing_spectrum(target: Target, single: ModelFit, pair: Pair) -> tuple[ModelFit, Pair]:
    """The second spectrum barely moves. It is made a third one, if that uncovers a companion or fits it better."""
    least_gain = NEEDED + leak(pair.best)
    if _gain(single, pair) < least_gain or nothing_moves(target, pair.best):
        return single, pair
    kinds = dict.fromkeys(["static", *ThirdSpectrum().suspected(target, pair.pixels.fill(single))])
    trials = [with_third(target, single, pair, kind) for kind in kinds]
    pixels = trials[0][1].pixels
    with_one, with_two = min(trials, key=lambda trial: pixels.fill(trial[1].best).cost)
    goal = pixels.fill(with_two.best).cost + least_gain
    if polish(pixels, pair.best, rounds=1).cost < goal:
        return single, pair
    # Three stars may have won only because the still one has found a better template. Two stars try that one too.
    if third_light(with_one):
        start = target.known.constrain(third_as_b(with_one.model))
        again = find_two_stars(target, with_two.pixels, with_two.pixels.fill(single), [start])
        if again.best.cost < again.pixels.fill(with_two.best).cost + least_gain:
            return single, again
    return with_one, with_two


def with_third(target: Target, single: ModelFit, pair: Pair, kind: str | Array) -> tuple[ModelFit, Pair]:
    """One star with a third spectrum of this ``kind``, and two stars with one."""
    # The best second spectrum so far may be the companion or the third one, so both readings are tried.
    pixels, third, doubles = pair.pixels, ThirdSpectrum(), [pair.best]
    if moving := [start for start in second_stars(target, single) if start.inverse_q > MOVING]:
        doubles.append(cheapest(*(optimise(pixels.fill(single.of(s)), steps=4, tolerance=0.5) for s in moving)))
    alone = Explanation(pixels, single)
    single = cheapest(*(third.fitted(target, alone, kind, leftover) for leftover in (single, pair.best)))
    pixels, single = target.remeasure(pixels, with_better_templates(target, single))
    single = polish(pixels, single)
    starts = [third.fitted(target, Explanation(pixels, pixels.fill(fit)), kind, fit).model for fit in doubles]
    return single, find_two_stars(target, pixels, single, starts)
