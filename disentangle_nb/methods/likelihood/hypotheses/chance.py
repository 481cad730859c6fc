"""What noise alone gives a second spectrum, at the best of all the paths that it was tried on."""

import numpy as np

from ..model.fit import ModelFit
from ..search.scans import COMPANION_REACH, NEAR_CENTRE, inverse_q_grid
from ..search.target import Target, line_width

PLACES_PER_WIDTH = 3  # at which a companion's mean velocity is tried


def chance_level(target: Target, single: ModelFit, pair: ModelFit) -> float:
    """2 ln(the number of distinct paths), in cost."""
    if target.known.gives_both_velocities:
        return 0.0
    v_a, width = single.model.v_a, line_width(target.prepared, 0.0)
    slopes = inverse_q_grid(np.abs(v_a - v_a.mean()).max(), width / 2).size
    centre = target.known.centre_of_mass(v_a)
    reach = min(NEAR_CENTRE * centre[1], COMPANION_REACH) if centre else COMPANION_REACH
    offsets = max(2 * reach * PLACES_PER_WIDTH / width, 1.0) if single.model.has_templates else 1.0
    # Within the errors of A's velocities, a light companion can also choose its place at each epoch.
    a, b = np.abs(pair.posterior.spectra[:2]) ** 2 @ (pair.data.weights[0] * pair.data.wavenumber**2)
    choices = 0.0 if "v_a" in pair.model.fixed else v_a.size * np.log1p(pair.model.inverse_q**2 * b / (a + 1e-300))
    return float(2 * np.log(slopes * offsets) + choices)
