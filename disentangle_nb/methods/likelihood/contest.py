"""One star against two, when each may have whatever else a spectrum can hold.

Each model gets the effects that its own residuals call for, and pays for their freedom in `full_cost`. So a spotted
star beats a false pair by fitting better, and a true pair beats a star with invented spots by needing less.
"""

from dataclasses import replace

from ...runtime import show_stage
from .effects import RIVALS, Explanation, explain, full_cost, give_effects, interstellar
from .effects.focus import Focus
from .effects.per_epoch import PerEpochEffect, leak
from .effects.third import NEEDED, ThirdSpectrum
from .effects.zero_points import ZeroPoints, are_grave, realigned
from .model.fit import ModelFit
from .search.moves import RIVAL, relocate_epochs, with_better_templates
from .search.optimise import polish
from .search.plain import plainly_two
from .search.race import CLEAR, DECISIVE
from .search.signals import matches_template
from .search.stars import Pair, find_two_stars
from .search.target import Target
from .third_spectra import MOVING, beside_a_standing_spectrum

NEGLIGIBLE = 0.01  # share of a plain pair's gain below which an effect is not worth fitting
# A single star's own effects leave the noise alone: what is unexplained there may be the companion.
OWN_EFFECTS = tuple(effect for effect in RIVALS if isinstance(effect, PerEpochEffect))


def leaves_gas(target: Target, single: ModelFit, pair: Pair) -> bool:
    """Whether interstellar lines may have passed for the second star, or would pass for a third."""
    both = pair.best.posterior
    if pair.best.model.inverse_q >= MOVING:
        return pair.gain_over(single) > DECISIVE and interstellar.left_over(target, pair.pixels, both.model)
    # Strong gas drags the single star along. Beside weak gas, the still spectrum takes part of A's broad lines.
    only_a = (single.posterior.model, both.mixing.phases[0] * both.spectra[0])
    return any(interstellar.left_over(target, pair.pixels, star) for star in only_a)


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
        two, least_gain = ZeroPoints().add(target, two) or two, NEGLIGIBLE * pair.gain_over(single)
        if are_grave(target, two.fit.model):  # until now they have passed for noise
            two = Explanation(*target.refit(two.pixels, two.fit))
    two = explain(target, two, least_gain=least_gain, own_noise=True)
    changed = two.fit is not pair.best
    if changed:
        pair = _carried_over(target, pair, two)
        single = polish(pair.pixels, single.of(give_effects(pair.best.model, single.model)), rounds=2)
    if pair.best.model.inverse_q < MOVING and not pair.best.model.has_third:
        single, pair = beside_a_standing_spectrum(target, single, pair)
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
    return single, _sought_again(target, Explanation(one.pixels, single), pair, margin)


def _sought_again(target: Target, one: Explanation, pair: Pair, margin: float) -> Pair:
    """The better of ``pair``, which beats the ``one`` changing star by ``margin``, and a pair found from that star."""
    show_stage("Looking for a second star again")
    again = find_two_stars(target, one.pixels, one.fit)
    retuned = explain(target, Explanation(again.pixels, again.best), effects=OWN_EFFECTS, own_noise=False)
    before = pair.best.of(ThirdSpectrum().give(one.fit.model, pair.best.model))
    pixels = target.with_continua_of(again.pixels, before)
    # Any model can gain by one more correction of the continua, so both are given it.
    rival = target.with_continua_of(again.pixels, retuned.fit).fill(retuned.fit)
    bar = min(full_cost(retuned.fit), full_cost(rival))
    # Patterns are made from the fitted spectra, so they gain by mending the templates, at the velocities' expense.
    # A pair that has won without any gives way only to one that is better by as much again.
    if retuned.fit.patterns and not before.patterns:
        bar += max(margin, 0)
    if full_cost(before := polish(pixels, before, rounds=2)) < bar:
        return _carried_over(target, pair, Explanation(pixels, before))
    return _carried_over(target, again, retuned)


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
