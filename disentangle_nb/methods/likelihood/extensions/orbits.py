"""Which of the fitted spectra go on an orbit. `on_orbit` does the work."""

from dataclasses import replace

import numpy as np

from ....records.remarks import Flag, warning
from ..candidates import Candidates
from ..inference.assess import ambiguous_epochs
from ..inference.verdict import Case, Comparison
from ..model.blocks import THIRD, Block
from ..model.fit import ModelFit
from ..model.pixels import Pixels
from .on_orbit import Outcome, on_orbit


def fit_orbit(comparison: Comparison, pixels: Pixels, fit: ModelFit) -> Outcome:
    """Put whatever moves in ``fit`` on an orbit."""
    candidates, target = comparison.candidates, comparison.candidates.target
    if comparison.case is Case.PAIR:
        return on_orbit(target, pixels, fit, ambiguous_epochs(candidates))
    if not comparison.a_moves:
        return Outcome(fit=fit, remarks=(warning(Flag.OPTION_UNUSED, "Nothing moves, so no orbit was fitted."),))
    if comparison.case is Case.STANDING_STAR:
        # A second spectrum that stands still need not sit at the systemic velocity, so it is no part of the orbit.
        outcome = on_orbit(target, pixels, pixels.fill(_without_companion(candidates)), ())
        return Outcome(fit=fit, orbit=outcome.orbit, remarks=outcome.remarks)
    return on_orbit(target, pixels, fit, ())


def _without_companion(candidates: Candidates) -> ModelFit:
    """The one-star fit, with the still spectrum as a third one if there is not one already."""
    model = candidates.still.model
    if model.has_third:
        return candidates.single
    offset = Block.shared(np.inf, candidates.target.prepared.resolution_element / 2)
    return candidates.still.of(replace(model.with_block(THIRD, offset), third_path=model.velocities[1]))
