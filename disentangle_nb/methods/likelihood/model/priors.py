"""The Gaussian priors of a `Model`, as residuals whose squares add to the cost."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ....core.types import Array
from .blocks import DIMMING, ORBIT
from .component import AMPLITUDE, COUNT, METALLICITY, MISMATCH, PRIOR_CENTRE, PRIOR_WIDTH
from .motion import SHARED_ERROR, SYSTEMIC, USUAL_SHARED_ERROR

if TYPE_CHECKING:
    from .system import Model


@dataclass(frozen=True)
class Ties:
    """The widths of the priors on the stars' light and metallicities."""

    total_light: float  # ln of the summed amplitudes, about 0
    usual_metallicity: float  # steps, of star A about the usual one
    same_metallicity: float  # steps, between the stars
    veiling: bool = False  # whether some of the light may come from something that has no lines


# A poor template has the wrong line depths, and the stars were born together.
SEARCHING = Ties(0.3, 2.0, 0.6, veiling=True)
MEASURING = Ties(0.03, 20.0, 3.0)  # the light must add up, and the metallicities are what is asked
ONE_METALLICITY = replace(MEASURING, same_metallicity=0.05)

# The widths of the other priors that tie parameters together.
SAME_MISMATCH = 0.6  # ln, between the stars, whose templates come from one library
SHARED_ERROR_WIDTH = 0.7
NEAR_SYSTEMIC = 300.0  # km/s, between the systemic velocity and A's mean
SAME_LIGHT = 0.3  # ln α, between what an eclipse says and what the templates say
VEILED = 2.0  # widths by which the light may fall short before the prior flattens. It ends one width further on.


def linear_priors(model: "Model") -> tuple[Array, Array]:
    """Those that are linear in the vector, as (matrix, target): the residuals are matrix @ vector − target."""
    unit = np.eye(model.vector.size)

    def of(star: int, which: int) -> Array:
        return unit[model.index(star, which)]

    ties: list[tuple[Array, float, float]] = []  # each a linear function of the vector, its centre and its width
    if model.is_double and ORBIT not in model.blocks:
        ties.append((unit[SYSTEMIC] - unit[model.slices["v_a"]].mean(axis=0), 0, NEAR_SYSTEMIC))
    if model.has_templates:
        metals = [part.template.metallicity for part in model.stars]
        ties.append((of(0, METALLICITY), -metals[0], model.ties.usual_metallicity))
        if model.is_double:
            ties.append((unit[SHARED_ERROR], USUAL_SHARED_ERROR, SHARED_ERROR_WIDTH))
            ties.append((of(1, METALLICITY) - of(0, METALLICITY), metals[0] - metals[1], model.ties.same_metallicity))
            ties.append((of(1, MISMATCH) - of(0, MISMATCH), 0, SAME_MISMATCH))
        if DIMMING in model.blocks:
            difference = unit[model.slices[DIMMING].stop - 1] - of(1, AMPLITUDE) + of(0, AMPLITUDE)
            ties.append((difference, np.log(model.level_ratio), SAME_LIGHT))

    # Every parameter of a block or of a component has a prior of its own too.
    blocks, count = model.blocks.values(), len(model.components)
    functions = np.vstack([unit[model.slices["v_a"].stop :], *(tie[0] for tie in ties)])
    centres = np.concatenate([*(b.centre for b in blocks), np.tile(PRIOR_CENTRE, count), [tie[1] for tie in ties]])
    widths = np.concatenate([*(b.widths for b in blocks), np.tile(PRIOR_WIDTH, count), [tie[2] for tie in ties]])
    return functions / widths[:, None], centres / widths


def total_light(model: "Model") -> tuple[Array, Array]:
    """That the stars' shares of the light add up to about 1: the residual, and its derivatives by the vector."""
    light = model.starlight
    slopes = np.zeros((1, model.vector.size))
    slopes[0, model.index(0, AMPLITUDE) :: COUNT] = light / (light.sum() * model.ties.total_light)
    residual = np.log([light.sum()]) / model.ties.total_light
    if model.ties.veiling and residual < -VEILED:
        # A disc may supply any share of the light. Otherwise a second star would gain merely by making up the sum.
        beyond = np.tanh(residual + VEILED)
        return beyond - VEILED, slopes * (1 - beyond**2)
    return residual, slopes


def outside_knowledge(model: "Model", matrix: Array, target: Array) -> tuple[Array, Array]:
    """What other data say of the velocities, likewise."""
    known = matrix.shape[1]
    slopes = np.pad(matrix @ model.velocity_slopes[:known], ((0, 0), (0, COUNT * len(model.components))))
    return matrix @ model.velocities.ravel()[:known] - target, slopes
