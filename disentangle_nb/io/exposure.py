"""One spectrum as a file holds it, before any correction."""

from dataclasses import dataclass, field
from typing import Literal

from ..core.types import Array, Medium

Frame = Literal["barycentric", "heliocentric", "topocentric", "rest"]


@dataclass(frozen=True, eq=False)
class Segment:
    """An arm, chip or echelle order: wavelengths in Å, flux with NaN at bad pixels, and the error if known."""

    wavelength: Array
    flux: Array
    error: Array | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Exposure:
    """What a file says about one epoch. None stands for what it does not say.

    ``time`` is in days: at mid-exposure, and a BJD unless ``time_is_utc``, where the file allows.
    ``correction`` is the velocity (km/s) that brings the stored wavelengths to the barycentric
    frame, and ``earth_velocity`` the observatory's own toward the star. ``position`` is right
    ascension and declination, and ``site`` east longitude and latitude, in degrees. ``refusal``
    is the reason why it cannot serve as an epoch. ``covers`` names the exposures that it is, or is
    made from, so that none counts twice.
    """

    source: str
    format: str
    segments: tuple[Segment, ...] = field(repr=False)
    time: float | None = None
    time_is_utc: bool = False
    medium: Medium | None = None
    frame: Frame | None = None
    correction: float | None = None
    resolution: float | None = None
    position: tuple[float, float] | None = None
    site: tuple[float, float] | None = None
    earth_velocity: float | None = None
    simulated: bool = False
    target: str | None = None
    refusal: str | None = None
    covers: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
