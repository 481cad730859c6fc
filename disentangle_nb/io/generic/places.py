"""Where the star is on the sky, and where the telescope stood."""

import re
from typing import Literal

import numpy as np

from ..exposure import Basis
from .cards import Cards, Header, number, text

Place = tuple[float, float]
AngleUnit = Literal["degrees", "hours"]

# East longitude and latitude in degrees. A degree's error changes the correction by under 10 m/s.
SITES = {
    r"keck|mauna ?kea|cfht|subaru|gemini.?n|irtf": (-155.5, 19.8),
    r"la ?palma|^not$|mercator|tng|^wht|^int$|gtc": (-17.9, 28.8),
    r"paranal|vlt": (-70.4, -24.6),
    r"la ?silla|eso-3p6|mp[ig].?2|eso-ntt": (-70.7, -29.3),
    r"campanas|magellan|lco25m|^clay|^baade|du ?pont": (-70.7, -29.0),
    r"ctio|tololo|soar|gemini.?s": (-70.8, -30.2),
    r"kpno|kitt|mayall|wiyn": (-111.6, 32.0),
    r"^apo|apache|sdss": (-105.8, 32.8),
    r"flwo|whipple|^mmt": (-110.9, 31.7),
    r"mcdonald|^het$|harlan": (-104.0, 30.7),
    r"salt|saao": (20.8, -32.4),
    r"lamost|xinglong": (117.6, 40.4),
    r"^tls|tautenburg": (11.7, 51.0),
    r"^ohp|provence": (5.7, 43.9),
    r"calar|caha|^ca-\d": (-2.5, 37.2),
    r"ondrejov": (14.8, 49.9),
    r"lick|shane": (-121.6, 37.3),
    r"palomar|p200": (-116.9, 33.4),
    r"lowell|discovery|^[dl][cd]t$": (-111.4, 34.7),
    r"^lbt|graham|mgio": (-109.9, 32.7),
    r"wise obs": (34.8, 30.6),
    r"^aat|siding|anglo": (149.1, -31.3),
}
POSITIONS = (
    *(("RA", "DEC"), ("OBJCTRA", "OBJCTDEC"), ("RA_DEG", "DEC_DEG"), ("RA-D", "DEC-D"), ("TELRA", "TELDEC")),
    *(("OBJRA", "OBJDEC"), ("OBJ_RA", "OBJ_DEC"), ("TCS_RA", "TCS_DEC"), ("RA_OBJ", "DEC_OBJ"), ("CAT-RA", "CAT-DEC")),
    *(("TARGRA", "TARGDEC"), ("RA_TARG", "DEC_TARG"), ("TARG_RA", "TARG_DEC"), ("QRA", "QDEC"), ("RA2000", "DE2000")),
    *(("RA_OBS", "DEC_OBS"), ("TCSRA", "TCSDEC"), ("ALPHA", "DELTA"), ("RATEL", "DECTEL")),
)
SEXAGESIMAL = re.compile(r"([+-]?)\s*(\d+)[:hd ]+(\d+)[:m' ]+(\d+\.?\d*)")
SAME_POINTING = 1.0  # degrees: between a catalogue's position and the telescope's, of any equinox
LOWEST = 5.0  # degrees of altitude at which anyone observes
SAME_ALTITUDE = 5.0  # degrees: the change in an exposure of 40 minutes
J2000 = 2_451_545.0


def _sexagesimal(value: object) -> float | None:
    """In the unit of its first part. The text may go on, as a card's comment does."""
    parts = SEXAGESIMAL.match(re.sub(r"^\s*(\[\w+\])?\s*", "", str(value)))
    if not parts:
        return None
    size = int(parts[2]) + int(parts[3]) / 60 + float(parts[4]) / 3600
    return -size if parts[1] == "-" else size


def _angle(header: Header, key: str) -> float | None:
    parted = _sexagesimal(header.get(key))
    return number(header, key) if parted is None else parted


def _altitude(position: Place, day: float, site: Place) -> float:
    """In degrees, to about half of one."""
    sidereal = 280.46062 + 360.98564737 * (day - J2000) + site[0]
    hour_angle, dec, latitude = np.radians([sidereal - position[0], position[1], site[1]])
    return float(
        np.degrees(np.arcsin(np.sin(dec) * np.sin(latitude) + np.cos(dec) * np.cos(latitude) * np.cos(hour_angle)))
    )


def _unit_by_cards(header: Cards, key: str, ra: float) -> tuple[AngleUnit, str] | None:
    """Whether a right ascension below 24 is in hours or degrees, by what else the header says."""
    remark = header.comments.get(key, "").lower()
    others = {f"{key}'s comment": _sexagesimal(remark)}
    others |= {other: _sexagesimal(header.get(other)) for other, _ in POSITIONS}
    sidereal = next((angle for each in ("LST", "ST") if (angle := _angle(header, each)) is not None), None)
    if sidereal is not None and sidereal < 24 and (hour_angle := _angle(header, "HA")) is not None:
        others["the sidereal time and hour angle"] = (sidereal - hour_angle) % 24
    for witness, hours in others.items():
        if hours is not None:
            misses = abs(15 * hours - ra), abs(15 * hours - 15 * ra)
            if min(misses) < SAME_POINTING:
                return "degrees" if misses[0] < misses[1] else "hours", witness
    if "DEG" in key or key.endswith("-D"):
        return "degrees", "its name"
    if re.search(r"deg", remark):
        return "degrees", "its comment"
    return ("hours", "its comment") if re.search(r"hour|\bhrs?\b|[\[(]h[\])]", remark) else None


def _unit_by_altitude(header: Header, stated: Place, day: float, site: Place) -> tuple[AngleUnit, str] | None:
    """The same, by where in the sky the star would have stood."""
    altitudes: dict[AngleUnit, float] = {
        "degrees": _altitude(stated, day, site),
        "hours": _altitude((15 * stated[0], stated[1]), day, site),
    }
    airmass = number(header, "AIRMASS")
    if airmass and airmass >= 1:
        seen = np.degrees(np.arcsin(1 / airmass))
        matching = [unit for unit, altitude in altitudes.items() if abs(altitude - seen) < SAME_ALTITUDE]
        if len(matching) == 1:
            return matching[0], "the air mass"
    risen = [unit for unit, altitude in altitudes.items() if altitude > LOWEST]
    return (risen[0], "the star's being above the horizon") if len(risen) == 1 else None


def _for_j2000(header: Header, position: Place) -> Place:
    equinox = number(header, "EQUINOX", "EPOCH") or 2000
    if not 1800 < equinox < 2100 or equinox == 2000:
        return position
    from astropy.coordinates import SkyCoord

    moved = SkyCoord(*position, unit="deg", frame="fk5", equinox=f"J{equinox}").icrs
    return float(moved.ra.deg), float(moved.dec.deg)


def position(
    header: Cards, day: float | None = None, site: Place | None = None, unit: AngleUnit | None = None
) -> tuple[Place, Basis] | None:
    """Right ascension and declination in degrees, for J2000. ``unit`` is that of a decimal RA, if it is known."""
    for ra_key, dec_key in POSITIONS:
        ra, dec = _angle(header, ra_key), _angle(header, dec_key)
        if ra is None or dec is None or abs(dec) > 90 or not 0 <= ra <= 360 or ra == dec == 0:
            continue
        basis, own = Basis(f"{ra_key} and {dec_key}"), unit
        if ra >= 24:
            own = "degrees"
        elif _sexagesimal(header[ra_key]) is not None:
            own = "hours"
        elif own is None:
            found = _unit_by_cards(header, ra_key, ra)
            if not found and day and site:
                found = _unit_by_altitude(header, (ra, dec), day, site)
            if found:
                own, basis = found[0], Basis(f"{basis.reason}; {ra_key} is in {found[0]}, by {found[1]}")
            else:
                doubt = (
                    f"{ra_key} could be in degrees or in hours, and is taken to be in degrees. The wrong one moves "
                    "the velocities by up to 60 km/s. Give position= (--position)."
                )
                basis = Basis(f"{basis.reason}, in degrees", True, doubt)
        return _for_j2000(header, (15 * ra if own == "hours" else ra, dec)), basis
    return None


def site_named(*names: str) -> Place | None:
    """The observatory that any of these names points to."""
    return next(
        (place for pattern, place in SITES.items() if any(re.search(pattern, name.lower()) for name in names)), None
    )


def site(header: Header) -> Place | None:
    """The observatory's east longitude and latitude in degrees."""
    x, y, z = (number(header, f"OBSGEO-{axis}") for axis in "XYZ")
    if x and y and z:
        return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))
    # SITELONG is left out, since it is counted west as often as east.
    longitude = number(header, "OBSGEO-L", "ESO TEL GEOLON", "GEO_LONG", "BSS_LONG", "OBSLON")
    latitude = number(header, "OBSGEO-B", "ESO TEL GEOLAT", "GEO_LAT", "BSS_LAT", "OBSLAT")
    if longitude is not None and latitude is not None and abs(latitude) <= 90:
        return longitude, latitude
    return site_named(*(text(header, key) for key in ("OBSERVAT", "TELESCOP", "SITENAME")))
