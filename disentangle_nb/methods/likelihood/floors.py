"""The errors that the likelihood does not know of. `calibration` has their sizes."""

import numpy as np

from ...records.prepared import Prepared
from . import calibration
from .effects.zero_points import typical_zero_point
from .model.bank import fitted_star
from .model.system import Model
from .search.target import line_width, narrowest


def rest_frame_error(prepared: Prepared, model: Model) -> float:
    """In km/s, common to all velocities."""
    width = line_width(prepared, model.stars[0].vsini)
    return float(np.hypot(calibration.REST_FRAME, calibration.REST_FRAME_SHARE * width))


def line_depth_error(model: Model) -> float:
    """In ln α: a template's lines may all be too deep or too shallow."""
    a, b = map(fitted_star, model.stars)
    error = np.hypot(calibration.LINE_DEPTH, calibration.LINE_DEPTH_PER_TEFF * np.log(a.teff / b.teff))
    return float(min(error, calibration.LINE_DEPTH_LIMIT))


def separation(model: Model) -> float:
    """How far apart the stars get, in km/s. Without templates only the changes in that are known."""
    return float(np.abs(model.separations).max() if model.has_templates else np.ptp(model.separations) / 2)


def blending_error(prepared: Prepared, model: Model) -> float:
    """In arctan(1/q): where lines overlap, their shapes carry q, and template or instrument can mislead."""
    return float(calibration.BLENDED * np.exp(-((separation(model) / narrowest(prepared, model)) ** 2)))


def zero_point_error(model: Model) -> float:
    """In arctan(1/q): whatever part of the zero points keeps time with the orbit cannot be seen, and changes q."""
    unseen = calibration.UNSEEN_ZERO_POINTS * typical_zero_point(model) / np.sqrt(max(model.epochs - 2, 1))
    return float(unseen * (1 + model.inverse_q) / (1 + model.inverse_q**2) / (model.v_a.std() + 1e-9))


def slope_error(prepared: Prepared, model: Model) -> float:
    """In arctan(1/q): all that can move B against A, beside an orbit."""
    return float(np.linalg.norm([blending_error(prepared, model), zero_point_error(model), calibration.STRAY_SLOPE]))
