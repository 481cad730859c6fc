"""What an ordinary FITS header says about time, place, medium and frame."""

import re
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ..core.types import Medium
from ..observations import RESOLUTION_RANGE
from .exposure import Exposure, Frame, Segment
from .listing import MJD_ZERO, UNIX_ZERO

Header = Any
PLAUSIBLE_JD = (2_415_000, 2_490_000)  # 1900-2105

# East longitude and latitude in degrees. A degree's error changes the correction by under 10 m/s.
SITES = {
    r"keck|mauna ?kea|cfht|subaru|gemini.?n": (-155.5, 19.8),
    r"la ?palma|^not$|mercator|tng|^wht|^int$|gtc": (-17.9, 28.8),
    r"paranal|vlt": (-70.4, -24.6),
    r"la ?silla|eso-3p6|mpi-2|eso-ntt": (-70.7, -29.3),
    r"campanas|magellan|lco25m": (-70.7, -29.0),
    r"ctio|tololo|soar|gemini.?s": (-70.8, -30.2),
    r"kpno|kitt|mayall": (-111.6, 32.0),
    r"^apo|apache|sdss": (-105.8, 32.8),
    r"flwo|whipple": (-110.9, 31.7),
    r"mcdonald|^het$": (-104.0, 30.7),
    r"salt|saao": (20.8, -32.4),
    r"lamost|xinglong": (117.6, 40.4),
}
RESOLUTIONS = {"HARPS": 115_000.0, "HARPN": 115_000.0, "FEROS": 48_000.0, "TRES": 44_000.0}
FRAMES: dict[str, Frame] = {
    "BARYCENT": "barycentric",
    "HELIOCEN": "heliocentric",
    "TOPOCENT": "topocentric",
    "SOURCE": "rest",
}
# Keywords that hold the velocity to add. Instruments differ on whether they have also applied it.
CORRECTIONS = ("BCV", "VHELIO", "BERV", "HEL_COR", "ESO QC VRAD BARYCOR")
NEVER_APPLIED = r"FIES|TRES|HIRES|UVES|XSHOOTER"
APPLIED_BY_PIPELINE = (
    "ESO DRS BERV",
    "TNG DRS BERV",
    "ESO QC BERV",
    "TNG QC BERV",
    "OHP DRS BERV",
    "DOPCOR",
    "DOPCOR01",
)


def number(header: Header, *keys: str) -> float | None:
    """The first of these keywords that holds a finite number, even as a string."""
    for key in keys:
        try:
            if not isinstance(header[key], bool) and np.isfinite(value := float(header[key])):
                return value
        except (KeyError, TypeError, ValueError):
            continue
    return None


def text(header: Header, *keys: str) -> str:
    """The first of these keywords that holds any text."""
    return next((header[key].strip() for key in keys if isinstance(header.get(key), str) and header[key].strip()), "")


def julian_date(value: str | float | None) -> float | None:
    """From an ISO date with a time of day (UTC), a JD or an MJD; None if it is none of those, or nonsense."""
    if isinstance(value, str):
        try:
            value = (
                datetime.fromisoformat(value).replace(tzinfo=UTC).timestamp() / 86400 + UNIX_ZERO
                if ":" in value
                else None
            )
        except ValueError:
            return None
    days = None if value is None else value + MJD_ZERO * (value < 1e5)
    return days if days and PLAUSIBLE_JD[0] < days < PLAUSIBLE_JD[1] else None


def mid_exposure(header: Header) -> float | None:
    """The Julian date (UTC) of the middle of the exposure."""
    middles: list[str | float | None] = [
        text(header, "DATE-AVG"),
        number(header, "MJD-AVG", "TMID", "MJD-MID", "JD-MID", "MID-JD", "JD_MID"),
    ]
    day = text(header, "DATE-OBS", "DATE_OBS")
    starts: list[str | float | None] = [
        text(header, "DATE-BEG", "DATE_BEG"),
        day,
        f"{day}T{text(header, 'TIME-OBS', 'UTC-OBS', 'UTC', 'UT', 'UTSTART')}",
        # A whole MJD is only the label of a night.
        *(value for key in ("MJD-OBS", "MJD", "JD-OBS", "JD") if (value := number(header, key)) and value % 1),
    ]
    if middle := next(filter(None, map(julian_date, middles)), None):
        return middle
    start = next(filter(None, map(julian_date, starts)), None)
    return start and start + (number(header, "EXPTIME", "ELAPTIME", "EXPOSURE") or 0) / 2 / 86400


def _degrees(value: Any, hours: bool) -> float | None:
    parts = re.fullmatch(r"\s*([+-]?)(\d+)[: ]+(\d+)[: ]+(\d+\.?\d*)\s*", str(value))
    if parts:
        size = int(parts[2]) + int(parts[3]) / 60 + float(parts[4]) / 3600
        return (-size if parts[1] == "-" else size) * (15 if hours else 1)
    return number({"value": value}, "value")


def position(header: Header) -> tuple[float, float] | None:
    """Right ascension and declination in degrees, for J2000."""
    for keys in (("RA", "DEC"), ("OBJCTRA", "OBJCTDEC"), ("RA_DEG", "DEC_DEG"), ("TELRA", "TELDEC")):
        ra, dec = _degrees(header.get(keys[0]), True), _degrees(header.get(keys[1]), False)
        if ra is None or dec is None or abs(dec) > 90 or ra == dec == 0:
            continue
        pointing = _degrees(text(header, "TELRA"), True)
        if pointing and abs(15 * ra - pointing) < 1 < abs(ra - pointing):
            ra *= 15  # it was in hours
        equinox = number(header, "EQUINOX", "EPOCH") or 2000
        if 1800 < equinox < 2100 and equinox != 2000:
            from astropy.coordinates import SkyCoord

            moved = SkyCoord(ra, dec, unit="deg", frame="fk5", equinox=f"J{equinox}").icrs
            return float(moved.ra.deg), float(moved.dec.deg)
        return ra, dec
    return None


def site(header: Header) -> tuple[float, float] | None:
    """The observatory's east longitude and latitude in degrees."""
    x, y, z = (number(header, f"OBSGEO-{axis}") for axis in "XYZ")
    if x and y and z:
        return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))
    # SITELONG is left out, since it is counted west as often as east.
    longitude = number(header, "OBSGEO-L", "ESO TEL GEOLON", "GEO_LONG", "BSS_LONG")
    latitude = number(header, "OBSGEO-B", "ESO TEL GEOLAT", "GEO_LAT", "BSS_LAT")
    if longitude is not None and latitude is not None and abs(latitude) <= 90:
        return longitude, latitude
    names = [text(header, key).lower() for key in ("OBSERVAT", "TELESCOP", "SITENAME")]
    return next((place for pattern, place in SITES.items() if any(re.search(pattern, name) for name in names)), None)


def medium(header: Header) -> Medium | None:
    """Air or vacuum, if a keyword says. In the FITS standard an axis of type WAVE is in vacuum, and AWAV in air."""
    if isinstance(header.get("VACUUM"), bool):
        return "vacuum" if header["VACUUM"] else "air"
    said, axis = text(header, "AIRORVAC", "MEDIUM").lower(), text(header, "CTYPE1").upper()
    if said.startswith(("air", "vac")):
        return "air" if said.startswith("air") else "vacuum"
    return "air" if re.fullmatch(r"AWAV(-.*)?", axis) else "vacuum" if re.fullmatch(r"WAVE(-.*)?", axis) else None


def _frame(header: Header, located: bool) -> tuple[Frame | None, float | None, list[str]]:
    """The frame, the header's own correction for it, and warnings."""
    correction, declared = number(header, *CORRECTIONS), text(header, "SPECSYS").upper()
    if declared in FRAMES:
        return FRAMES[declared], None if declared == "SOURCE" else correction, []
    if declared:
        return (
            None,
            None,
            [f"The wavelengths are in the frame {declared}, and are used as they are. Convert them to the barycentre."],
        )
    if "BSS_VHEL" in header:  # BeSS: the correction already applied, and the one still wanting, as a recession
        wanting = number(header, "BSS_RQVH")
        return ("heliocentric", None, []) if number(header, "BSS_VHEL") else ("topocentric", wanting and -wanting, [])
    if header.get("HELIO") is True or any(key in header for key in APPLIED_BY_PIPELINE):
        return "barycentric", None, []
    if correction is not None and not re.search(NEVER_APPLIED, text(header, "INSTRUME") + text(header, "OBJECT")):
        doubt = (
            "The header holds a barycentric correction but does not say whether it was applied; it is taken not to "
            "have been. Check the pipeline's manual, and give frame= (--frame)."
        )
        return "topocentric", correction, [doubt]
    return "topocentric" if located or correction is not None else None, correction, []


def describe(header: Header, source: str, kind: str, segments: list[Segment], notes: list[str]) -> Exposure:
    """An exposure with whatever a header of no particular survey says about it."""
    time, place = mid_exposure(header), position(header)
    frame, correction, warnings = _frame(header, bool(time and (place or site(header))))
    resolution = number(header, "SPEC_RES", "BSS_ITRP", "SPE_RPOW", "BSS_ESRP") or RESOLUTIONS.get(
        text(header, "INSTRUME")
    )
    return Exposure(
        source=source,
        format=kind,
        segments=tuple(segments),
        time=time,
        time_is_utc=True,
        medium=medium(header),
        frame=frame,
        correction=correction,
        resolution=resolution if resolution and RESOLUTION_RANGE[0] <= resolution <= RESOLUTION_RANGE[1] else None,
        position=place,
        site=site(header),
        target=text(header, "TARGNAME", "OBJNAME", "OBJECT") or None,
        refusal="it was shifted to the star's rest frame by an unknown amount. Use the unshifted spectra."
        if frame == "rest"
        else None,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )
