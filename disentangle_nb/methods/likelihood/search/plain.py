"""What is plain from a fit's velocities: that nothing moves, that B has run away, or that there are two stars."""

import numpy as np

from ....core.doppler import MAX_VELOCITY
from ..model.fit import ModelFit
from ..model.system import Model
from .race import DECISIVE
from .signals import matches_template
from .stars import Pair
from .target import Target, line_width

STEADY = 0.05  # of a resolution element: wavelength calibrations wander by about this much
LIGHTEST = 12.0  # 1/q beyond which a companion would be too small to shine
PARTED = 1.0  # mean line widths by which two stars must part for no change in one star's lines to imitate them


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
        and pair.gain_over(single) > least_gain
    )
