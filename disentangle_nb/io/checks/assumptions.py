"""What is taken for granted where neither a file nor its telluric lines say, and when that deserves a warning."""

from dataclasses import replace

import numpy as np

from ...core.types import Medium
from ..exposure import Exposure

IN_AIR = (3000.0, 10_000.0)  # Å: between the atmosphere's cut-off and the end of CCDs, air is the custom
# The layouts that each pipeline makes up for itself. Images on an axis follow IRAF and MIDAS, which keep to air.
OWN_LAYOUTS = ("FITS table", "FITS images", "FITS rows")
ON_AN_AXIS = ("FITS image", "IRAF multispec")  # beyond the optical, these too come in either medium


def _is_optical(exposures: list[Exposure]) -> bool:
    middles = [np.nanmedian(segment.wavelength) for exposure in exposures for segment in exposure.segments]
    return not middles or bool(IN_AIR[0] < np.median(middles) < IN_AIR[1])


def usual_medium(exposures: list[Exposure]) -> Medium:
    """The first medium that any exposure has; failing that, air in the optical and vacuum beyond it."""
    if stated := next((exposure.medium for exposure in exposures if exposure.medium), None):
        return stated
    return "air" if _is_optical(exposures) else "vacuum"


def _doubted(exposure: Exposure, medium: Medium | None, usual: Medium) -> Exposure:
    is_own_layout = exposure.format in OWN_LAYOUTS
    if not exposure.origin or not (is_own_layout or (exposure.format in ON_AN_AXIS and not _is_optical([exposure]))):
        return exposure
    unknown = f"The conventions of {exposure.origin} are not known, and no telluric lines tell them."
    if not (medium or exposure.medium):
        exposure = exposure.warning(
            f"{unknown} The wavelengths are taken to be in {usual}, and the wrong medium moves every velocity by "
            "83 km/s. Check the pipeline's manual, and give medium= (--medium)."
        )
    basis = exposure.basis.get("frame")
    if is_own_layout and basis and basis.assumed and not basis.doubt and exposure.earth_velocity is not None:
        doubt = (
            f"{unknown} The wavelengths are taken to be {exposure.frame}, and the wrong frame moves the velocities by "
            "up to 30 km/s. Check the pipeline's manual, and give frame= (--frame)."
        )
        exposure = exposure.because("frame", replace(basis, doubt=doubt))
    return exposure


def check_assumptions(exposures: list[Exposure], medium: Medium | None) -> list[Exposure]:
    """The exposures, with warnings where an unknown pipeline's medium or frame is a guess. ``medium`` is the user's."""
    usual = usual_medium(exposures)
    return [_doubted(exposure, medium, usual) for exposure in exposures]
