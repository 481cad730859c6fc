"""The order of work: find one star and two, give each what else it needs, freeze the noise, and fit the rest."""

from dataclasses import replace

from ....runtime import show_stage
from ..effects import with_flaws_in_the_noise
from ..effects.choosing import LINEAR_ERROR, with_nuisances
from ..effects.focus import Focus
from ..effects.zero_points import with_zero_points
from ..model.blocks import FOCUS, RESOLUTION, ZERO_POINTS
from ..model.curvature import paid_for
from ..model.fit import cheapest
from ..model.pixels import Pixels
from ..search.blends import unblended_pairs
from ..search.moves import NEAR_TIE, relocate_epochs, with_better_templates
from ..search.optimise import polish
from ..search.race import CLEAR, DECISIVE
from ..search.sides import are_alike, with_stars_unmixed
from ..search.signals import matches_template
from ..search.stars import find_faint_star, find_one_star, find_two_stars
from ..search.target import Target
from .candidates import Candidates
from .noise import FrozenNoise
from .rows import tabulated
from .simpler import within_reach_of
from .thirds import Contenders, with_any_third


def fit_candidates(target: Target) -> Candidates:
    """Every hypothesis, fitted from no first guess."""
    show_stage("Finding the first star")
    pixels, steady = find_one_star(target)
    # Nuisances would swallow blended twins, so the pair is sought from the bare star.
    show_stage("Finding a second star")
    pair = with_stars_unmixed(target, steady, find_two_stars(target, pixels, steady))
    bare = Contenders(pixels=pair.pixels, single=pair.pixels.fill(steady), pair=pair.best, near_misses=pair.others)

    show_stage("Trying what else a spectrum can hold")
    found = with_any_third(target, bare, _with_nuisances(target, bare.pixels, bare))
    if described_better := _described_better(target, found):
        return fit_candidates(described_better)
    pixels = _final_noise(target, found, is_stale=(found.single, found.pair) != (bare.single, bare.pair))

    noise = FrozenNoise(target, pixels)
    if pixels is not bare.pixels:
        found = _with_nuisances(target, pixels, found)
    return tabulated(noise, bare, _with_any_hidden_star(noise, found))


def _with_nuisances(target: Target, pixels: Pixels, found: Contenders) -> Contenders:
    """Each contender with its nuisances. Those of one star are not fitted if they would leave it far behind."""
    pair = pixels.fill(found.pair)
    if target.options.rivals:
        pair = with_zero_points(target, pixels, pair)
    if ZERO_POINTS in pair.model.blocks and are_alike(pair.model):
        # Twins' names may have been chosen to make up for errors of wavelength, and their changes to suit those names.
        steady = polish(pixels, pair.of(pair.model.without_blocks(*pair.model.changes)), rounds=1)
        renamed, swaps = relocate_epochs(target, pixels, steady, near_misses=True)
        pair = pair if renamed is steady else renamed
        found = replace(found, near_misses=(*swaps, *found.near_misses))
    pair = with_nuisances(target, pixels, pair)
    # What the spectrograph does to two stars, it does to one.
    instrumental = {name: block for name, block in pair.model.blocks.items() if name in (FOCUS, RESOLUTION)}
    single = pixels.fill(found.single)
    if instrumental.keys() - single.model.blocks.keys():
        start = single.of(replace(single.model, blocks=instrumental | single.model.blocks))
        single = cheapest(single, polish(pixels, start, rounds=2, goal=pair.cost + DECISIVE))
    single = with_nuisances(
        target, pixels, single, goal=within_reach_of(pair) + LINEAR_ERROR * max(single.full_cost - pair.full_cost, 0)
    )
    if single.patterns and not found.single.patterns:
        single = cheapest(
            single, polish(pixels, relocate_epochs(target, pixels, with_better_templates(target, single))[0], rounds=1)
        )
    return replace(found, pixels=pixels, single=single, pair=pair)


def _described_better(target: Target, found: Contenders) -> Target | None:
    """The data without templates if none resembles the star, or with a resolution for each epoch if they need one."""
    if target.templates and not (matches_template(found.single, 0) or matches_template(found.pair, 0)):
        return replace(target, templates=False)
    # Lines that part and close look like a change of resolution, so it counts only if two stars need it too.
    return Focus().as_resolutions(target, cheapest(found.single, found.pair))


def _final_noise(target: Target, found: Contenders, *, is_stale: bool) -> Pixels:
    """The noise that the closest fit leaves."""
    pixels, closest = found.pixels, min(found.single, found.pair, key=lambda fit: fit.cost)
    if is_stale:
        pixels, closest = target.remeasure(pixels, closest)
    if target.options.rivals:
        pixels = with_flaws_in_the_noise(target, pixels, closest)
    if abs(found.single.full_cost - found.pair.full_cost) > DECISIVE:
        return pixels
    # A correction of the continua favours the model that it was made for, so each contender makes half of it.
    for_one, for_two = (target.with_continua_of(pixels, fit) for fit in (found.single, found.pair))
    return replace(pixels, flux=(for_one.flux + for_two.flux) / 2)


def _with_any_hidden_star(noise: FrozenNoise, found: Contenders) -> Contenders:
    """With the pairs that one changing star suggests: twins that its changes of width may be, and a faint companion.

    A pair that imitated those changes may have stood in the way of either.
    """
    target, pixels = noise.target, noise.pixels
    pair = polish(pixels, found.pair, rounds=2)
    single = polish(pixels, found.single, rounds=2, goal=within_reach_of(pair))
    found = replace(found, single=single, pair=pair)
    if not single.model.blocks or single.full_cost > within_reach_of(pair):
        return found
    show_stage("Looking for a hidden second star")
    trials = [find_faint_star(target, pixels, single)]
    if single.model.changes and target.known.velocities is None:
        steady = pixels.fill(single.of(single.model.without_blocks(*single.model.changes)))
        on_lines, twins = unblended_pairs(target, steady)
        goal = single.full_cost + NEAR_TIE
        trials.append(polish(pixels, cheapest(*map(steady.of, on_lines)), rounds=3, goal=goal))
        trials.append(paid_for(polish(pixels, steady.of(twins), rounds=3, goal=goal), ZERO_POINTS))
    pairs = [with_nuisances(target, pixels, fit) if fit.cost < single.cost - NEAR_TIE else fit for fit in trials]
    best, *others = sorted([pair, *pairs], key=lambda fit: fit.full_cost)
    unchanging = [fit for fit in others if not fit.model.changes and fit.full_cost < single.full_cost + CLEAR]
    steady_pair = unchanging[0] if unchanging and best.model.changes else None
    return replace(found, pair=best, near_misses=found.near_misses if best is pair else (), steady_pair=steady_pair)
