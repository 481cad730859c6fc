"""Signs in a fit that the files were not what they claimed to be."""

import numpy as np

from ....records.remarks import Flag, Remark, warning
from ..effects import Explanation
from ..search.target import Target

LEAST_RANGE = 5.0  # km/s of the Earth's velocity among the epochs, for the test to mean anything
FEWEST_EPOCHS = 3
UNEXPLAINED = 0.25  # share of the Earth's rms motion that may be left when it is taken out
WRONG_ERRORS = 3.0  # factor between the measured noise and the quoted errors that earns a warning


def input_checks(target: Target, final: Explanation) -> list[Remark]:
    """Warnings for velocities that follow the Earth's, and for errors of the wrong size."""
    return [*_follows_earth(target, final), *_wrong_errors(target, final)]


def _follows_earth(target: Target, final: Explanation) -> list[Remark]:
    earth, model = target.prepared.earth_path, final.fit.model
    if np.isnan(earth).any() or earth.size < FEWEST_EPOCHS or np.ptp(earth) < LEAST_RANGE:
        return []
    velocities, whose = (model.centres, "of the centre of mass") if model.is_double else (model.v_a, "found")
    for sign, cause in [(1, "was made twice, or the lines are telluric"), (-1, "was never made")]:
        if np.std(velocities - sign * earth) < UNEXPLAINED * np.std(earth):
            text = (
                f"The velocities {whose} follow the {'' if sign > 0 else 'reverse of the '}Earth's, as if the "
                f"barycentric correction {cause}. Check the files' frame with inspect, and set it with frame= "
                "(--frame)."
            )
            return [warning(Flag.EARTH_MOTION, text)]
    return []


def _wrong_errors(target: Target, final: Explanation) -> list[Remark]:
    factors = target.error_factors(final.pixels)
    stated = np.array(target.prepared.has_errors or (True,) * len(target.prepared.sources))[target.prepared.used]
    wrong = stated & (np.abs(np.log(factors)) > np.log(WRONG_ERRORS))
    if not wrong.any() or any("stated errors" in text for text in target.prepared.warnings):  # `read` has said so
        return []
    which = "all epochs" if wrong.all() else target.prepared.names_of(wrong)
    worst = factors[(wrong * np.abs(np.log(factors))).argmax()]
    text = (
        f"In {which} the scatter about the fit is as far as {worst:.2g} times the errors. The measured scatter was "
        "used. Check that the errors belong to this flux; if they do, the model is missing something."
    )
    return [warning(Flag.WRONG_ERRORS, text)]
