"""Times and velocities at the solar system's barycentre, with no network."""

import warnings
from dataclasses import replace

from .exposure import Exposure
from .headers import PLAUSIBLE_JD


def at_barycentre(exposure: Exposure) -> Exposure:
    """The exposure with its time as a BJD (TDB) and its correction known, as far as its header allows."""
    if not (exposure.time and exposure.position and PLAUSIBLE_JD[0] < exposure.time < PLAUSIBLE_JD[1]):
        return exposure
    from astropy import coordinates, time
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
        place = coordinates.EarthLocation.from_geodetic(*exposure.site or (0, 90))
        moment = time.Time(exposure.time, format="jd", scale="utc", location=place)
        star = coordinates.SkyCoord(*exposure.position, unit="deg")
        velocity = float(star.radial_velocity_correction(obstime=moment).to_value("km/s"))
        arrival = float((moment.tdb + moment.light_travel_time(star)).jd)
    notes = exposure.notes
    if exposure.frame == "topocentric" and exposure.correction is None and not exposure.site:
        notes += ("The observatory is unknown, so the correction omits the Earth's spin, which is under 0.5 km/s.",)
    return replace(
        exposure,
        time=arrival if exposure.time_is_utc else exposure.time,
        time_is_utc=False,
        correction=velocity if exposure.correction is None and exposure.frame != "rest" else exposure.correction,
        earth_velocity=velocity,
        notes=notes,
    )
