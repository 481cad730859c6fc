"""Times and velocities at the solar system's barycentre, with no network."""

import warnings
from dataclasses import replace
from functools import lru_cache

from ..core.doppler import C
from .exposure import CORRECTED, FASTEST_EARTH, Basis, Exposure
from .generic.times import PLAUSIBLE_JD

AGREEMENT = 1.0  # km/s: covers an unknown site, a pointing for a position, and the start of an exposure for its middle


@lru_cache(maxsize=64)  # the files of one exposure ask for the same
def _earth(time: float, position: tuple[float, float], site: tuple[float, float] | None) -> tuple[float, float]:
    """The observatory's velocity toward the star in km/s, and the BJD (TDB), at a Julian date in UTC."""
    from astropy import coordinates
    from astropy.time import Time
    from astropy.utils import iers

    # Earth-rotation tables matter at the level of mm/s, so the bundled ones serve for any date.
    with (
        iers.conf.set_temp("auto_download", False),
        iers.conf.set_temp("auto_max_age", None),
        iers.conf.set_temp("iers_degraded_accuracy", "ignore"),
        coordinates.solar_system_ephemeris.set("builtin"),
        warnings.catch_warnings(action="ignore"),
    ):
        # Without a site, the pole stands in: it has the Earth's orbital motion and none of its spin.
        place = coordinates.EarthLocation.from_geodetic(*site or (0, 90))
        moment = Time(time, format="jd", scale="utc", location=place)
        star = coordinates.SkyCoord(*position, unit="deg")
        velocity = float(star.radial_velocity_correction(obstime=moment).to_value("km/s"))
        return velocity, float((moment.tdb + moment.light_travel_time(star)).jd)


def _position_settled(exposure: Exposure, time: float, position: tuple[float, float]) -> Exposure:
    """Let the header's own correction decide whether a small right ascension is in degrees or hours."""
    stated = exposure.earth_velocity
    if stated is None or not exposure.is_open("position"):
        return exposure
    readings = {"degrees": position, "hours": (15 * position[0], position[1])}
    agreeing = [unit for unit, at in readings.items() if abs(_earth(time, at, exposure.site)[0] - stated) < AGREEMENT]
    if not agreeing:
        return exposure
    reason = f"RA and DEC; RA is in {agreeing[0]}, which gives the header's barycentric correction"
    return exposure.stating("position", readings[agreeing[0]], reason)


def _computed(exposure: Exposure, time: float) -> Exposure:
    """The exposure with its BJD and the Earth's velocity. The header's own velocity is kept, unless it is wrong."""
    assert exposure.position is not None
    velocity, arrival = _earth(time, exposure.position, exposure.site)
    if exposure.time_is_utc:
        reason = exposure.basis.get("time", Basis("the format's time"))
        exposure = replace(exposure, time_is_utc=False).stating(
            "time", arrival, replace(reason, reason=f"{reason.reason}, made a BJD")
        )
    stated = exposure.earth_velocity
    if stated is None:
        if exposure.frame == "topocentric" and not exposure.site:
            exposure = exposure.noting(
                "The observatory is unknown, so the correction omits the Earth's spin, which is under 0.5 km/s."
            )
        return exposure.stating("earth_velocity", velocity, "computed from the time and position")
    if abs(stated - velocity) < AGREEMENT:
        return exposure
    if abs(stated + velocity) < AGREEMENT:
        return exposure.stating("earth_velocity", velocity, "computed; the header has it with the opposite sign")
    if exposure.frame == "topocentric":
        exposure = exposure.warning(
            "The header's barycentric correction is not the one that its time and position give. The header's is "
            "used; check all three, and compare them with `disentangle-nb inspect`."
        )
    return exposure.because("earth_velocity", f"the header's, though its time and position give {velocity:+.2f} km/s")


def _shift_undone(exposure: Exposure, removed: float) -> Exposure:
    """Tell whether a velocity taken out after the reduction was the Earth's or the star's."""
    earth = exposure.earth_velocity
    if earth is None and abs(removed) <= FASTEST_EARTH:
        doubt = (
            "A small velocity was removed with dopcor, and the header lacks the time or position that would tell "
            "whether it was the Earth's or the star's. It is taken to be the Earth's. If it was the star's, use the "
            "unshifted spectra."
        )
        return exposure.stating("frame", "barycentric", Basis(f"dopcor removed {removed:+.2f} km/s", True, doubt))
    if earth is not None and abs(removed + earth) < AGREEMENT:
        return exposure.stating("frame", "barycentric", f"dopcor removed {removed:+.2f} km/s, the Earth's velocity")
    if exposure.frame in CORRECTED and not exposure.is_open("frame"):
        earth = 0.0  # the pipeline had already dealt with it
    total = C * ((1 + removed / C) * (1 + (earth or 0) / C) - 1)
    doubt = (
        "A velocity that is not the Earth's was removed with dopcor, probably the star's. It is put back"
        + (", but the header lacks the time or position for a barycentric correction" if earth is None else "")
        + ". If it mended the calibration instead, give frame='barycentric' (--frame) to keep it."
    )
    reason = Basis(f"dopcor removed {removed:+.2f} km/s, which is not the Earth's velocity", doubt=doubt)
    return replace(exposure, correction=total).stating("frame", "rest", reason)


def at_barycentre(exposure: Exposure) -> Exposure:
    """The exposure with its time as a BJD (TDB) and its correction known, as far as its header allows."""
    time = exposure.time
    if time and exposure.position and PLAUSIBLE_JD[0] < time < PLAUSIBLE_JD[1]:
        exposure = _computed(_position_settled(exposure, time, exposure.position), time)
    if exposure.removed:
        exposure = _shift_undone(exposure, exposure.removed)
    if exposure.frame != "rest":
        exposure = replace(exposure, correction=exposure.earth_velocity)
    if (place := exposure.basis.get("position")) and (exposure.frame in CORRECTED or not time):
        exposure = exposure.because("position", replace(place, doubt=None))  # no velocity depends on it
    return exposure
