"""The least that one star can cost, once its template's flaws are mended.

A second spectrum can gain without being a star: by making up for a Balmer line that is too weak, a rotation profile of
the wrong shape, or a continuum that was corrected to suit it. The single star is given each of those cures in turn.
"""

from dataclasses import replace

import numpy as np

from . import calibration
from .effects import full_cost
from .effects.line_shapes import with_own_profile
from .model.fit import ModelFit
from .model.pixels import Pixels
from .model.system import Model
from .search.optimise import polish
from .search.plain import nothing_moves
from .search.race import CLEAR, DECISIVE
from .search.signals import left_for, signal_width
from .search.target import Target, line_width

IN_STEP = 3.0  # line widths: a second star that strays less than this from A could be part of A's own lines


def mended_cost(target: Target, pixels: Pixels, single: ModelFit, double: ModelFit) -> float:
    """The `full_cost` of the best mended star, to be set against that of ``double``."""
    cost = full_cost(single)
    if single.cost - double.cost < DECISIVE:
        cost -= _gain_from_own_continua(target, pixels, single, double)
        cost = _with_other_profile(target, single, double, cost)
    elif not nothing_moves(target, single):
        return cost
    return _with_second_template(target, pixels, single, double, cost)


def _gain_from_own_continua(target: Target, pixels: Pixels, single: ModelFit, double: ModelFit) -> float:
    """What one star gains if the continua, which were corrected to suit two, are corrected to suit it.

    Each further correction also draws the data toward a poor template, and any model gains by that. So only what the
    single star gains beyond the pair counts.
    """

    def gain(fit: ModelFit) -> float:
        return max(full_cost(fit) - full_cost(polish(target.with_continua_of(pixels, fit), fit, rounds=1)), 0.0)

    own = gain(single)
    return max(own - gain(double), 0.0) if own else 0.0


def _with_other_profile(target: Target, single: ModelFit, double: ModelFit, cost: float) -> float:
    """``cost``, less what one star gains beyond the pair if A's lines may have another shape."""
    if cost - double.cost < calibration.DETECTED:
        return cost
    mended, pair = (with_own_profile(target, fit) for fit in (single, double))
    if mended is single:  # A's profile is not resolved
        return cost
    beyond = (single.cost - mended.cost) - (double.cost - pair.cost)
    return min(cost, max(cost - beyond, _least_cost(mended, double)))


def _with_second_template(target: Target, pixels: Pixels, single: ModelFit, double: ModelFit, cost: float) -> float:
    """``cost``, or less if B's template does as well when it keeps step with A."""
    pair = target.known.for_one_star(double.model)
    width = max(line_width(target.prepared, pair.stars[0].vsini), signal_width(double, 1))
    # Even a B whose sharp lines stray far from A's can mend a broad flaw, so any B that might be claimed is tried.
    if np.ptp(double.model.separations) > IN_STEP * width and cost - double.cost < calibration.DETECTED:
        return cost
    both = replace(single.model.with_stars(*pair.stars), inverse_q=-1.0, shared_error=pair.shared_error)
    goal = double.cost + max(CLEAR, (cost - double.cost) / 2)  # a cure that leaves B a clear gain is given up

    def cost_of(start: Model) -> float:
        mended = polish(pixels, single.of(start), rounds=3, goal=goal)
        return max(full_cost(mended), _least_cost(mended, double))

    cost = min(cost, cost_of(both))
    if np.abs(double.model.separations).mean() < width and cost - double.cost > calibration.DETECTED:
        cost = min(cost, cost_of(_side_by_side(both, double.model)))
    return cost


def _side_by_side(in_step: Model, pair: Model) -> Model:
    """Two templates that move together, but lie as far apart as the ``pair`` does at its most typical epoch."""
    epoch = np.argsort(np.abs(pair.separations))[pair.epochs // 2]
    v_a = in_step.v_a - in_step.v_a[epoch] + pair.v_a[epoch]
    return replace(in_step, v_a=v_a, offset_b=-float(pair.separations[epoch]))


def _least_cost(mended: ModelFit, double: ModelFit) -> float:
    """The cost below which no cure takes one star.

    The pair has no template to spare for mending A, so it could lose although B is there. It therefore keeps as its
    gain whatever B's lines still explain once A has been ``mended``.
    """
    lines_of_b = double.posterior.mixing.phases[1] * double.posterior.mean[1]
    return full_cost(double) + left_for(mended, lines_of_b)
