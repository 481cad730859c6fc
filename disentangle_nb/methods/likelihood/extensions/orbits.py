"""Which of the fitted spectra go on an orbit. `on_orbit` does the work."""

from ....records.remarks import Flag, warning
from ..comparing import Case, Comparison
from ..inference.assess import ambiguous_epochs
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
        outcome = on_orbit(target, pixels, comparison.one_star, ())
        return Outcome(fit=fit, orbit=outcome.orbit, remarks=outcome.remarks)
    return on_orbit(target, pixels, fit, ())
