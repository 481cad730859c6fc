"""One spectrum as a file holds it, before any correction."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ..core.types import Array, Medium

Frame = Literal["barycentric", "heliocentric", "topocentric", "rest"]
CORRECTED = ("barycentric", "heliocentric")  # they differ by under 0.02 km/s
FASTEST_EARTH = 30.8  # km/s: the orbital speed at perihelion, and the spin at the equator


@dataclass(frozen=True, eq=False)
class Segment:
    """An arm, chip or echelle order: wavelengths in Å, flux with NaN at bad pixels, and the error if known."""

    wavelength: Array
    flux: Array
    error: Array | None = None

    def at(self, pixels: Any) -> "Segment":
        """Some of its pixels."""
        return Segment(self.wavelength[pixels], self.flux[pixels], None if self.error is None else self.error[pixels])


@dataclass(frozen=True)
class Basis:
    """Why something is believed of a file. ``doubt`` is a warning that stands until better evidence replaces it."""

    reason: str
    assumed: bool = False
    doubt: str | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Exposure:
    """What a file says about one epoch. None stands for what it does not say.

    ``time`` is in days: at mid-exposure, and a BJD unless ``time_is_utc``, where the file allows.
    ``correction`` is the velocity (km/s) that brings topocentric or rest-frame wavelengths to the
    barycentric frame, ``earth_velocity`` the observatory's own toward the star, and ``removed`` one
    that was taken out of the wavelengths after the reduction. ``position`` is right ascension and
    declination, and ``site`` east longitude and latitude, in degrees. ``refusal`` is the reason why it
    cannot serve as an epoch. ``covers`` names the exposures that it is, or is made from, so that none
    counts twice; of two that share one, that with the lower ``rank`` is kept. ``basis`` holds the
    evidence for the fields, and for the topics "flux", "sky" and "noise".

    ``files`` are those that it was read from, and ``duration`` its length in days. Of a part of an exposure,
    ``whole`` is that exposure's name in the header, and ``epoch`` its name in a list of the files. Where the
    telluric lines were divided out, ``undivided`` is the spectrum that still has them, and is empty if the file
    holds none. ``by_name`` says whether columns= can choose other arrays of its file.
    """

    source: str
    format: str
    origin: str = ""  # the telescope and instrument, where the format does not imply them
    segments: tuple[Segment, ...] = field(repr=False)
    undivided: tuple[Segment, ...] | None = field(default=None, repr=False)
    by_name: bool = False
    exported: bool = False  # a disentangled spectrum that this package wrote
    files: tuple[Path, ...] = ()
    whole: str | None = None
    epoch: str | None = None
    duration: float | None = None
    time: float | None = None
    time_is_utc: bool = False
    medium: Medium | None = None
    frame: Frame | None = None
    correction: float | None = None
    removed: float | None = None
    resolution: float | None = None
    position: tuple[float, float] | None = None
    site: tuple[float, float] | None = None
    earth_velocity: float | None = None
    simulated: bool = False
    target: str | None = None
    refusal: str | None = None
    covers: frozenset[str] = frozenset()
    rank: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    basis: Mapping[str, Basis] = field(default_factory=dict)

    @property
    def path(self) -> Path | None:
        """The file that it was read from, if there is just one."""
        return self.files[0] if len(self.files) == 1 else None

    def because(self, topic: str, basis: Basis | str) -> "Exposure":
        """A copy with new evidence on a topic."""
        return replace(self, basis={**self.basis, topic: Basis(basis) if isinstance(basis, str) else basis})

    def stating(self, topic: str, value: Any, basis: Basis | str) -> "Exposure":
        """A copy with a field set, and the evidence for it."""
        return replace(self, **{topic: value}).because(topic, basis)

    def is_open(self, topic: str) -> bool:
        """Whether a field is unknown, or only assumed."""
        return getattr(self, topic) is None or (topic in self.basis and self.basis[topic].assumed)

    def frame_given(self, frame: Frame | None) -> Frame | None:
        """The frame once the user has named one. A shift to the star's rest frame is kept only for "barycentric"."""
        return "rest" if self.frame == "rest" and frame != "barycentric" else frame or self.frame

    def noting(self, note: str) -> "Exposure":
        """A copy with one more note."""
        return replace(self, notes=(*self.notes, note))

    def warning(self, warning: str) -> "Exposure":
        """A copy with one more warning."""
        return replace(self, warnings=(*self.warnings, warning))

    @property
    def all_warnings(self) -> tuple[str, ...]:
        """The warnings, and the doubts that nothing has settled."""
        return (*self.warnings, *(basis.doubt for basis in self.basis.values() if basis.doubt))


@dataclass
class Findings:
    """What turns up while a file's arrays are read, to be put on its exposure afterwards."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    facts: dict[str, tuple[Any, str]] = field(default_factory=dict)  # an exposure's field: its value and the reason
    flux: str | None = None  # which arrays were taken
    by_name: bool = False  # whether columns= can choose others

    def onto(self, exposure: Exposure) -> Exposure:
        """The exposure with these findings. What the arrays show overrides what the header says."""
        for topic, (value, reason) in self.facts.items():
            exposure = exposure.stating(topic, value, reason)
        if self.flux:
            exposure = exposure.because("flux", self.flux)
        return replace(
            exposure,
            by_name=self.by_name,
            notes=(*exposure.notes, *dict.fromkeys(self.notes)),
            warnings=(*exposure.warnings, *dict.fromkeys(self.warnings)),
        )
