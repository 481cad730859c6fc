"""What only templates can tell: the systemic velocity and the light ratio."""

import numpy as np
from numpy.typing import ArrayLike

from .types import Array

MIN_SHARE = 1e-4  # of the light, for either star, so that the ratio stays finite


def systemic_velocity(offset_a: float, offset_b: float, mass_ratio: float) -> float:
    """The systemic velocity, from how far each star's fitted velocities are from its true ones.

    The fitted velocities are those of a frame in which v_B = −v_A/q. A disentangled spectrum that
    is redshifted by u against its template has the offset −u.

    Parameters
    ----------
    offset_a, offset_b : float
        The paper's ε: each star's fitted velocities less its true ones, in km/s.
    mass_ratio : float
        M_B/M_A, the paper's q.

    Returns
    -------
    float
        In km/s.

    Examples
    --------
    >>> core.systemic_velocity(-30.0, -30.0, 0.5)
    30.0
    """
    return -(offset_b + offset_a / mass_ratio) / (1 + 1 / mass_ratio)


def light_shares(ratio: float | None, total: float = 1.0) -> tuple[float, float]:
    """A's and B's parts of the ``total`` light. With no light ratio, B is left in units of the whole continuum."""
    return (total / (1 + ratio), total * ratio / (1 + ratio)) if ratio else (total, 1.0)


def depth_misfit(spectra: Array, templates: Array, light_ratio: ArrayLike) -> Array:
    """How badly two templates match two disentangled spectra, at each light ratio.

    It is ‖t_A/(1 + α) − x_A‖² + ‖α t_B/(1 + α) − x_B‖². Means are removed first, since disentangling
    leaves each spectrum's level open.

    Parameters
    ----------
    spectra : array of shape (2, pixels)
        The disentangled x_A and x_B, at rest and in units of the total continuum.
    templates : array of shape (2, pixels)
        t_A and t_B on the same pixels, each in units of its own continuum.
    light_ratio : float or array
        The values of α = F_B/F_A to try.

    Returns
    -------
    array shaped like ``light_ratio``
    """
    x, t = (pair - pair.mean(axis=1, keepdims=True) for pair in (spectra, templates))
    share_b = np.asarray(light_ratio) / (1 + np.asarray(light_ratio))
    shares = np.stack([1 - share_b, share_b], axis=-1)
    return shares**2 @ (t * t).sum(axis=1) - 2 * shares @ (t * x).sum(axis=1) + np.sum(x * x)


def light_ratio(spectra: Array, templates: Array) -> float:
    """The light ratio that scales both templates best onto the spectra: the minimum of `depth_misfit`.

    Parameters
    ----------
    spectra : array of shape (2, pixels)
        The disentangled spectra, at rest and in units of the total continuum.
    templates : array of shape (2, pixels)
        On the same pixels, each in units of its own continuum.

    Returns
    -------
    float
        F_B/F_A, the paper's α. It is kept between about 10⁻⁴ and 10⁴.

    Examples
    --------
    >>> templates = np.array([[0, -0.5, 0, 0], [0, 0, -0.5, 0]])
    >>> round(core.light_ratio(templates * [[0.8], [0.2]], templates), 3)
    0.25
    """
    (x_a, x_b), (t_a, t_b) = (pair - pair.mean(axis=1, keepdims=True) for pair in (spectra, templates))
    share_b = np.clip((t_a @ (t_a - x_a) + t_b @ x_b) / (t_a @ t_a + t_b @ t_b), MIN_SHARE, 1 - MIN_SHARE)
    return float(share_b / (1 - share_b))
