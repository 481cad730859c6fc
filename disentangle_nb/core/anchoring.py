"""What only templates can tell: the systemic velocity and the light ratio."""

import numpy as np

from .types import Array

MIN_SHARE = 1e-4  # of the light, for either star, so that the ratio stays finite


def systemic_velocity(offset_a: float, offset_b: float, mass_ratio: float) -> float:
    """The systemic velocity (km/s) from the paper's offsets ε: each star's fitted velocities less its true ones.

    The fitted velocities are those of a frame in which v_B = −v_A/q. A disentangled spectrum that
    is redshifted by u against its template has ε = −u.
    """
    return -(offset_b + offset_a / mass_ratio) / (1 + 1 / mass_ratio)


def light_ratio(spectrum_a: Array, spectrum_b: Array, template_a: Array, template_b: Array) -> float:
    """F_B/F_A (the paper's α) that scales both templates best onto the disentangled spectra.

    Minimises ‖t_A/(1 + α) − x_A‖² + ‖α t_B/(1 + α) − x_B‖². Means are removed first, since
    disentangling leaves each spectrum's level open.
    """
    x_a, x_b, t_a, t_b = (part - np.mean(part) for part in (spectrum_a, spectrum_b, template_a, template_b))
    share_b = np.clip((t_a @ (t_a - x_a) + t_b @ x_b) / (t_a @ t_a + t_b @ t_b), MIN_SHARE, 1 - MIN_SHARE)
    return float(share_b / (1 - share_b))
