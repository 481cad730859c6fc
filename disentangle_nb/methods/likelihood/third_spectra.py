"""Searching again with a third spectrum: telluric lines or a still star, which may have passed for A or for B.

`effects.third` adds such a spectrum to a fit that is already right. These steps are for the fits that it has misled.
"""

from dataclasses import replace

import numpy as np

from ...core.types import Array
from ...preparing.window import WATER_BEGINS
from .effects import Explanation
from .effects.focus import Focus
from .effects.per_epoch import leak
from .effects.third import EARTH, NEEDED, ThirdSpectrum, third_as_b, third_light, without_third
from .model.fit import ModelFit, cheapest
from .search.moves import with_better_templates
from .search.optimise import optimise, polish
from .search.plain import nothing_moves, plainly_two
from .search.race import DECISIVE
from .search.signals import STAR_LIKE_MISMATCH, matches_template
from .search.stars import Pair, find_two_stars
from .search.starts import behind_third, first_star, second_stars, triples
from .search.target import Target

THIRD_STAR_GAIN = (200.0, DECISIVE)  # the range of the drop in cost that splitting a star in two must give
THIRD_STAR_LIGHT = 0.05  # share of the light below which a third star cannot have passed for part of another
MOVING = 0.2  # 1/q above which a second spectrum is not easily taken for one that stands still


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
    return Explanation(*target.refit(first.pixels, with_better_templates(target, fit), rounds=1))


def without_needless_third(target: Target, unchanging: ModelFit, single: ModelFit, pair: Pair) -> tuple[ModelFit, Pair]:
    """What one star took for telluric lines may have been its companion's. They are dropped if two stars need none."""
    goal = pair.best.cost + NEEDED
    plain = polish(pair.pixels, pair.best.of(without_third(pair.best.model)), rounds=2, goal=goal)
    if plain.cost > goal or not plainly_two(target, unchanging, replace(pair, best=plain)):
        return single, pair
    return unchanging, find_two_stars(target, pair.pixels, pair.pixels.fill(unchanging), [plain.model])


def as_triple(target: Target, single: ModelFit, pair: Pair) -> tuple[ModelFit, Pair]:
    """If a second star gains much and yet makes no clean pair, three stars are tried, and kept if they make one."""
    model = pair.best.model
    if pair.gain_over(single) < DECISIVE or model.has_third or not target.templates or nothing_moves(target, pair.best):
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


def beside_a_standing_spectrum(target: Target, single: ModelFit, pair: Pair) -> tuple[ModelFit, Pair]:
    """The second spectrum barely moves. It is made a third one, if that uncovers a companion or fits it better."""
    least_gain = NEEDED + leak(pair.best)
    if pair.gain_over(single) < least_gain or nothing_moves(target, pair.best):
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
    pixels, single = target.refit(pixels, with_better_templates(target, single))
    starts = [third.fitted(target, Explanation(pixels, pixels.fill(fit)), kind, fit).model for fit in doubles]
    return single, find_two_stars(target, pixels, single, starts)
