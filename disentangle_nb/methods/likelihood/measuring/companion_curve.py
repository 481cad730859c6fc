"""For a single-lined orbit: how much a companion would lower the cost, at each K_B."""

import numpy as np
import pandas as pd

from ....core.doppler import MAX_VELOCITY, log_shift
from ....core.fourier import phase_factors
from ....records.estimates import Orbit
from ....records.record import K_B_COLUMNS
from ..extensions.epoch_velocities import epoch_times
from ..model.blocks import ZERO_POINTS
from ..model.curvature import variance_scale
from ..model.fit import ModelFit
from ..search.target import Target, line_width

LIGHTEST = 10.0  # K_B/K_A up to which the curve runs
STEPS_PER_WIDTH = 3  # of the narrowest lines
POINTS = (60, 400)  # the fewest and the most


def k_b_profile(target: Target, fit: ModelFit, orbit: Orbit | None) -> pd.DataFrame:
    """`Result.k_b_profile`. The orbit fixes a companion's path but for K_B, so its lines can be added up along each.

    Every dwarf among the templates is tried at every spin, on what the one-star ``fit`` leaves. A's free spectrum
    absorbs the part of a companion that keeps step with it, and that is allowed for.
    """
    model, posterior, data = fit.model, fit.posterior, fit.data
    if model.is_double or not (orbit and orbit.is_settled and orbit.k_a.value and model.has_templates):
        return pd.DataFrame(columns=K_B_COLUMNS, dtype=float)
    systemic = orbit.systemic_velocity.value or 0.0
    curve = (orbit.velocities(epoch_times(target))[0] - systemic) / orbit.k_a.value
    centres = systemic + (model.blocks[ZERO_POINTS].values if ZERO_POINTS in model.blocks else 0.0)
    highest = min(max(LIGHTEST * orbit.k_a.value, 2 * (orbit.k_b.value or 0)), MAX_VELOCITY / 1.5)
    count = int(np.clip(STEPS_PER_WIDTH * highest / line_width(target.prepared, 0.0), *POINTS))

    stars, lines = target.bank.companions
    power, pull, rows = np.abs(lines) ** 2, data.weights * posterior.residual, []
    for k_b in np.linspace(0, highest, count):
        back = phase_factors(log_shift(centres - k_b * curve) / fit.step, data.size, lines.shape[1]).conj()
        shared = np.abs((data.weights * back * posterior.mixing.phases[0]).sum(axis=0)) ** 2
        norms = 2 * power @ (data.weights.sum(axis=0) - shared * posterior.covariance[0, 0].real) + 1e-300
        overlaps = 2 * (lines.conj() @ (pull * back).sum(axis=0)).real.clip(0)
        best = int((overlaps**2 / norms).argmax())
        drop, amplitude = overlaps[best] ** 2 / norms[best], overlaps[best] / norms[best]
        rows.append((k_b, -drop / variance_scale(fit), amplitude / model.stars[0].amplitude, stars[best].teff))
    return pd.DataFrame(rows, columns=K_B_COLUMNS, dtype=float)
