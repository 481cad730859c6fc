"""An exposure, with whatever an ordinary header says about it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...observations import RESOLUTION_RANGE
from ..exposure import Basis, Exposure, Segment
from . import frames, places, times
from .cards import Cards, first_number, text

RESOLUTIONS = ("SPEC_RES", "BSS_ITRP", "SPE_RPOW", "BSS_ESRP", "RESOLUTN", "RESOL", "RESPOWER", "RPOWER", "RP")
EXPOSURE_NAMES = ("BSS_ORD", "ARCFILE")  # BeSS's for the files of an echelle's orders, and ESO's for the raw frame
IDENTITY = {"OBJECT", "DATE-OBS", "MJD-OBS", "JD", "RA", "DEC", "RATEL", "DECTEL", "BERV", "CRVAL1", "CDELT1"}
IODINE_CELLS = ("IODINE", "IODIN", "IODCELL", "ICELNAM", "I2CELL", "I2_CELL", "I2POS")
CELL_IN = ("in", "used", "yes", "true", "t")
UNKNOWN_REST = "it was shifted to the star's rest frame by an unknown amount. Use the unshifted spectra."
IODINE = (
    "The iodine cell was in the beam, and its lines between 5000 and 6200 Å can pass for a companion. "
    "Choose a window outside that range."
)


def describe(
    cards: Any,
    source: str,
    kind: str,
    segments: Sequence[Segment],
    *,
    ra_unit: places.AngleUnit | None = None,
    site: places.Place | None = None,
) -> Exposure:
    """An exposure of these segments. ``ra_unit`` and ``site`` are what its instrument adds to the header."""
    header = Cards(cards)
    exposure = Exposure(
        source=source,
        format=kind,
        origin=" ".join(text(header, key) for key in ("TELESCOP", "INSTRUME", "BSS_INST")).strip(),
        segments=tuple(segments),
        whole=text(header, *EXPOSURE_NAMES) or None,
        duration=times.duration(header),
        site=places.site(header) or site,
        removed=frames.removed_by_dopcor(header),
        target=text(header, "TARGNAME", "OBJNAME", "OBJECT") or None,
    )
    moment = times.mid_exposure(header)
    if found := places.position(header, moment.day if moment else None, exposure.site, ra_unit):
        exposure = exposure.stating("position", *found)
    else:
        moment = times.mid_exposure(header, placed=False)
    if moment:
        exposure = replace(exposure, time_is_utc=moment.is_utc).stating("time", moment.day, moment.basis)
    located = bool(moment and (exposure.position or exposure.site))
    stated: dict[str, Any] = {
        "medium": frames.medium(header),
        "frame": frames.frame(header, located),
        "earth_velocity": frames.earth_velocity(header),
    }
    if (power := first_number(header, *RESOLUTIONS)) and RESOLUTION_RANGE[0] <= power[1] <= RESOLUTION_RANGE[1]:
        stated["resolution"] = power[::-1]
    for topic, said in stated.items():
        if said:
            exposure = exposure.stating(topic, *said)
    if repeated := sorted(header.repeated & IDENTITY):
        doubt = (
            f"The header has {', '.join(repeated)} more than once, with different values, and the first is used. "
            "Check the time and position with `disentangle-nb inspect`."
        )
        exposure = exposure.because("cards", Basis("the first of repeated cards", True, doubt))
    if any(header.get(key) is True or text(header, key).lower() in CELL_IN for key in IODINE_CELLS):
        exposure = exposure.warning(IODINE)
    return replace(exposure, refusal=UNKNOWN_REST) if exposure.frame == "rest" else exposure
