"""Thinning a field of starts: which have no hope, and which have arrived at the same place."""

import numpy as np

from ..model.fit import ModelFit, cheapest
from ..model.system import Model
from .optimise import optimise

HEATS = ((2, 0.5), (3, 0.15))  # each one's steps, and the share of the leader's gain by which a start may trail
HOPELESS = 60.0  # cost above the best at which a start is dropped, unless the best one's own gain dwarfs that
CLEAR = 80.0  # gain of the second star that is well past detection, so a rival must come this near to matter
DECISIVE = 1000.0  # gain of the second star beyond which its rivals need no careful fit
FEWEST = 3  # starts that are raced in any case
SAME_PLACE = 1 / 5  # of a line width: velocities that differ by less lead to one optimum
MANY_EPOCHS = 6  # with fewer, one that is misplaced can drag the mass ratio and the templates along
UNWANTED = 0.5  # factor on the light of a start's B, below which the data have refused it
RACE_TOLERANCE = 0.5  # in cost


def survivors(starts: list[Model], single: ModelFit, width: float) -> list[ModelFit]:
    """The fits that are left after the `HEATS`, in order of cost. ``width`` is that of the lines, in km/s."""
    first, *others = distinct([single.of(start) for start in starts], width)
    fits = [first, *(fit for fit in others if not is_refused(fit, single))]
    # Among many epochs, one that is out of place is found later, when each is tried elsewhere.
    stray = int(single.model.epochs >= MANY_EPOCHS)
    for steps, share in HEATS:
        fits = within_reach(distinct(raced(fits, single, steps, share), width, but_for=stray), single, share)
        if len(fits) == 1:
            break
    return fits


def _bar(best: ModelFit, single: ModelFit, share: float) -> float:
    """The cost that trails the best start's by ``share`` of its gain over one star."""
    return best.cost + max(HOPELESS, share * abs(single.cost - best.cost))


def is_refused(start: ModelFit, single: ModelFit) -> bool:
    """Whether a start is worse than one star, and the data want little of its B. It would only fade in the race."""
    if start.cost < single.cost or not start.model.has_templates:
        return False
    posterior, lines = start.posterior, start.posterior.mean[:2]
    # The cost is a parabola in the factors on the two stars' lines.
    matrix = (lines[:, None].conj() * posterior.stiffness[:2, :2] * lines).real.sum(axis=2)
    factors = 1 + np.linalg.lstsq(matrix, (lines.conj() * posterior.pull[:2]).real.sum(axis=1))[0]
    return bool(factors[1] < UNWANTED)


def within_reach(fits: list[ModelFit], single: ModelFit, share: float) -> list[ModelFit]:
    """Of fits in order of cost, those under the `_bar`."""
    return [fit for fit in fits if fit.cost < _bar(fits[0], single, share)]


def raced(fits: list[ModelFit], single: ModelFit, steps: int, share: float) -> list[ModelFit]:
    """Each fit after a few steps, or fewer if it has no hope of getting under the `_bar`.

    The fits come in order of cost. Once a few have set a decisive bar, those that start far behind it are dropped.
    """
    done: list[ModelFit] = []
    for fit in fits:
        goal = _bar(cheapest(*done), single, share) if done else np.inf
        if len(done) >= FEWEST and single.cost - goal > DECISIVE and single.cost - fit.cost < (single.cost - goal) / 2:
            break
        done.append(optimise(fit, steps=steps, tolerance=RACE_TOLERANCE, goal=goal))
    return done


def repeats(fit: ModelFit, others: list[ModelFit], width: float, *, but_for: int = 0) -> bool:
    """Whether a better fit has the same velocities, ``but_for`` so many epochs, under either naming of the stars."""
    both = fit.model.velocities[:2], fit.model.velocities[1::-1]
    better = [other.model.velocities[:2] for other in others if other.full_cost <= fit.full_cost]
    apart = (np.abs(mine - theirs).max(axis=0) >= SAME_PLACE * width for theirs in better for mine in both)
    return any(epochs.sum() <= but_for for epochs in apart)


def distinct(fits: list[ModelFit], width: float, *, but_for: int = 0) -> list[ModelFit]:
    """The fits in order of cost, less those that repeat a better one."""
    kept: list[ModelFit] = []
    for fit in sorted(fits, key=lambda fit: fit.full_cost):
        if not repeats(fit, kept, width, but_for=but_for):
            kept.append(fit)
    return kept
