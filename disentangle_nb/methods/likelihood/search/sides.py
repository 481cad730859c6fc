"""Undoing a fold: a fit of two like stars in which each is one star at some epochs, and the other at the rest.

The stars then never change sides, or with few epochs too seldom. Swapping one epoch does not lead out of it, since the
mass ratio and the templates have settled to suit the mixture.
"""

from dataclasses import replace

import numpy as np

from ....core.types import Array
from ..model.component import VSINI
from ..model.fit import ModelFit
from ..model.motion import centres_of_mass
from ..model.system import Model
from .moves import NEAR_TIE, with_better_templates
from .optimise import polish
from .race import HEATS, MANY_EPOCHS, distinct, raced
from .stars import FINALISTS, Pair, finished, followed
from .starts import LIGHTEST_BRIGHT, LINES_PER_PAIR, along_lines
from .surfaces import stars_only
from .target import Target, narrowest

ALIKE = 0.25  # light ratio above which one star could be taken for the other
PARTING = 0.6  # of a line width: from this separation a blend shows which star is on which side
SEVERAL = 3  # epochs on one side that raise doubt
UNLIKE_SPIN = 2.0  # factor by which a broad star is started faster than a mixture of the two, and a sharp one slower
BROAD_SHARE = 0.7  # of the light, at which broad lines show about as well as sharp ones
BRIGHTER_SHARE = 0.62  # of the light, for the brighter of two stars that rotate alike
MANY_LINES = 8  # of a surface's best, looked through for those on which the stars change sides
SWAPS = 4  # starts kept of those that swap a run of epochs


def with_stars_unmixed(target: Target, single: ModelFit, pair: Pair) -> Pair:
    """``pair``, or a better one whose stars change sides."""
    best, single = pair.best, pair.pixels.fill(single)
    alike = target.templates and are_alike(best.model) and single.cost - best.cost > NEAR_TIE
    one_sided = _is_one_sided(target, best.model)
    if not (alike and (one_sided or best.model.epochs < MANY_EPOCHS)):
        return pair

    def fits(models: list[Model]) -> list[ModelFit]:
        return distinct([best.of(target.known.constrain(m)) for m in models], narrowest(target.prepared, best.model))

    starts = fits(_swapped_runs(best.model))[:SWAPS]
    if one_sided:
        starts = [*fits(_unlike_stars(target, best)), *starts]
    racers = sorted(raced(starts, single, *HEATS[0]), key=lambda fit: fit.cost)
    found, *others = followed(target, pair.pixels, racers[:FINALISTS], [best])
    if found.cost > best.cost - NEAR_TIE:  # the best of all may be in doubt, but the noise need not be measured again
        return finished(target, pair.pixels, found, [*others, *pair.others], near_misses=True)
    pixels, found = target.remeasure(pair.pixels, found)
    return finished(target, pixels, polish(pixels, with_better_templates(target, found)), [], near_misses=True)


def are_alike(pair: Model) -> bool:
    """Whether the stars' lines are so nearly as deep that one could be taken for the other."""
    fainter, brighter = sorted(star.amplitude for star in pair.stars)
    return fainter > ALIKE * brighter


def _is_one_sided(target: Target, model: Model) -> bool:
    sides = np.sign(model.separations[np.abs(model.separations) > PARTING * narrowest(target.prepared, model)])
    return bool(sides.size >= SEVERAL and not np.ptp(sides))


def _unlike_stars(target: Target, pair: ModelFit) -> list[Model]:
    """Starts whose stars differ in rotation, or only in light, so that each epoch can tell which is which."""
    a, b = pair.model.stars
    slow, fast, total = min(a.vsini, b.vsini), max(a.vsini, b.vsini), a.amplitude + b.amplitude
    starts = []
    for spins, share in [((fast * UNLIKE_SPIN, fast / UNLIKE_SPIN), BROAD_SHARE), ((slow, slow), BRIGHTER_SHARE)]:
        parts = zip((a, b), spins, (share, 1 - share), strict=True)
        stars = (star.with_values({VSINI: np.log(spin)}).with_amplitude(part * total) for star, spin, part in parts)
        lines = along_lines(target, stars_only(pair), pair.model.with_stars(*stars), None, MANY_LINES)
        starts += [line for line in lines if not _is_one_sided(target, line)][:LINES_PER_PAIR]
    return starts


def _swapped_runs(pair: Model) -> list[Model]:
    """Starts with the stars swapped at some epochs. The blend's middle leans toward the lighter, so they form a run.

    Of few epochs, each is also swapped alone.
    """
    rank = pair.velocities[:2].mean(axis=0).argsort().argsort()
    runs = [epochs for cut in range(1, pair.epochs) for epochs in (rank < cut, rank >= cut)]
    if pair.epochs < MANY_EPOCHS:
        runs += [rank == place for place in range(1, pair.epochs - 1)]
    return [_swapped(pair, epochs) for epochs in runs]


def _swapped(pair: Model, epochs: Array) -> Model:
    """``pair`` with the stars swapped at these ``epochs``, on the straight line that then fits best."""
    v_a, v_b = np.where(epochs, pair.velocities[1::-1], pair.velocities[:2])
    inverse_q = float(np.clip(v_b.std() / (v_a.std() + 1e-9), 1 / LIGHTEST_BRIGHT, LIGHTEST_BRIGHT))
    systemic = float(centres_of_mass(v_a, v_b, inverse_q).mean())
    return replace(pair, v_a=systemic + (v_a - v_b) / (1 + inverse_q), inverse_q=inverse_q, systemic=systemic)
