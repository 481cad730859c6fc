"""Looking for a third spectrum: telluric lines or a still star, which may have passed for B or for part of a star."""

from dataclasses import dataclass, replace

from ....core.types import Array
from ..effects.choosing import PATCHING, with_nuisances
from ..effects.nuisance import changing_power
from ..effects.third import suspected_kinds, with_third, with_third_of
from ..model.fit import ModelFit, cheapest
from ..model.pixels import Pixels
from ..search.moves import with_better_templates
from ..search.optimise import optimise, polish
from ..search.race import DECISIVE
from ..search.signals import matches_template
from ..search.stars import find_faint_star, find_two_stars
from ..search.starts import first_star, triples
from ..search.target import Target

WORTH_A_SEARCH = 40.0  # cost that a further spectrum must gain before the search is repeated beside it
SLOW = 0.2  # 1/q below which a second spectrum may really stand still, or move with the Earth


@dataclass(frozen=True, eq=False, kw_only=True)
class Contenders:
    """The best star and the best pair so far, and the pair's other optima. Both have the same third spectrum, or none.

    ``displaced`` are the star and the pair that had none, where an unasked third spectrum has taken their place.
    """

    pixels: Pixels
    single: ModelFit
    pair: ModelFit
    near_misses: tuple[ModelFit, ...]
    displaced: tuple[ModelFit, ...] = ()
    steady_pair: ModelFit | None = None  # one whose lines do not change, where those of the best pair do


def with_any_third(target: Target, bare: Contenders, found: Contenders) -> Contenders:
    """``found`` with a third spectrum, if one is asked for or gains much. ``bare`` is the same without nuisances."""
    if target.options.third is not None:
        return _searched_beside(target, cheapest(*_triples(target, bare, [target.options.third], is_b=True)), bare)
    if not target.options.rivals:
        return found

    gain = found.single.full_cost - found.pair.full_cost
    is_there = gain > WORTH_A_SEARCH + PATCHING * changing_power(found.pair)
    is_slow = is_there and found.pair.model.inverse_q < SLOW
    # A second spectrum that resembles no star can, with nuisances of its own, imitate a third on any path.
    is_starless = is_there and not matches_template(found.pair, 1)
    base = bare if is_starless else found
    kinds = suspected_kinds(target, cheapest(base.single, base.pair))
    if is_slow or is_starless:
        kinds += suspected_kinds(target, bare.single)
    if is_slow:
        kinds.append("static")
    trials = _triples(target, base, list(dict.fromkeys(kinds)), is_b=is_slow or is_starless)
    if target.templates and not matches_template(found.pair, 0):
        trials += _with_a_as_third(target, bare)
    goal = min(base.pair.full_cost, base.single.full_cost) - WORTH_A_SEARCH
    # A moving star and a still one can pass for one star whose lines change.
    if target.templates and bare.single.cost - bare.pair.cost > DECISIVE and is_there and _is_strained(found.pair):
        starts = (bare.pixels.fill(bare.pair.of(start)) for start in triples(target, bare.single, bare.pair.model))
        split = cheapest(*(optimise(start, steps=5, tolerance=1.0, goal=goal) for start in starts))
        if split.cost < bare.pair.cost - DECISIVE / 5:
            trials.append(with_nuisances(target, bare.pixels, with_better_templates(target, split), goal=goal))
    if not trials or cheapest(*trials).full_cost > goal - PATCHING * changing_power(cheapest(*trials)):
        return found
    return replace(_searched_beside(target, cheapest(*trials), found), displaced=(found.single, found.pair))


def _is_strained(pair: ModelFit) -> bool:
    return bool(pair.model.changes) or not matches_template(pair, 1)


def _triples(target: Target, found: Contenders, kinds: list[str] | list[str | Array], *, is_b: bool) -> list[ModelFit]:
    """The pair with a third spectrum of each kind. If that ``is_b`` itself, another B is sought beside it too."""
    pixels, trials = found.pixels, []
    for kind in kinds:
        trials.append(with_third(target, pixels, found.pair, kind))
        if is_b:
            single = with_better_templates(target, with_third(target, pixels, found.single, kind))
            trials.append(find_faint_star(target, pixels, pixels.fill(single)))
    return trials


def _with_a_as_third(target: Target, bare: Contenders) -> list[ModelFit]:
    """A first star that has left its template may be following the third spectrum. One that is held to it is not."""
    pixels = bare.pixels
    held = pixels.fill(bare.single.of(first_star(target)))
    singles = [with_third(target, pixels, held, kind) for kind in suspected_kinds(target, held)]
    return [find_faint_star(target, pixels, pixels.fill(fit)) for fit in singles if matches_template(fit, 0)]


def _searched_beside(target: Target, triple: ModelFit, found: Contenders) -> Contenders:
    """One star and two, sought again beside the third spectrum of ``triple``."""
    pixels, triple = target.remeasure(found.pixels, with_better_templates(target, triple))
    model = triple.model
    starts = target.known.for_one_star(model.with_stars(model.stars[0])), with_third_of(model, found.single.model)
    single = cheapest(*(polish(pixels, triple.of(start), rounds=2) for start in starts))
    pair = find_two_stars(target, pixels, single, [model])
    return Contenders(pixels=pair.pixels, single=pair.pixels.fill(single), pair=pair.best, near_misses=pair.others)
