"""What an instrument or pipeline says about its files."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from ...core.types import Medium
from ..exposure import Basis, Exposure, Frame
from ..generic.cards import Header
from ..generic.layouts import has_columns, read_any
from ..generic.places import AngleUnit, Place
from ..generic.source import FitsFile


@dataclass(frozen=True, kw_only=True)
class Instrument:
    """A kind of file: how it is recognised and read, and what holds for it where the file itself is silent.

    ``recognises`` and ``read`` take a `FitsFile`, or a `TextFile` if it ``opens`` text. ``arrays`` and ``time``
    say in words what ``read`` takes; with no ``time``, the usual keywords serve. ``medium``, ``frame`` and
    ``resolution`` are None where they differ between files, and ``read`` or the header gives them. ``ra_unit``
    is that of a decimal right ascension. ``document`` is where the layout is described, and ``assumed`` names
    those of the medium and the frame that it does not confirm. ``cards`` gives the usual keywords for what
    the instrument's header says in its own way. If ``by_name``, the user's columns= may take the place of ``read``.
    """

    name: str
    document: str
    recognises: Callable[[Any], bool]
    read: Callable[[Any], list[Exposure]] = read_any
    cards: Callable[[FitsFile], Header] | None = None
    by_name: bool = False
    opens: Literal["fits", "text"] = "fits"
    arrays: str | None = None
    time: str | None = None
    medium: Medium | None = None
    frame: Frame | None = None
    resolution: float | None = None
    assumed: tuple[str, ...] = ()
    site: Place | None = None
    ra_unit: AngleUnit | None = None

    def exposures(self, file: Any) -> list[Exposure]:
        """The exposures in one of its files."""
        if isinstance(file, FitsFile):
            usual = {key: value for key, value in (self.cards(file) if self.cards else {}).items() if value is not None}
            file = replace(file, site=self.site, ra_unit=self.ra_unit, cards=usual)
        chosen = self.by_name and has_columns(file)
        return [self._completed(exposure) for exposure in (read_any if chosen else self.read)(file)]

    def _completed(self, exposure: Exposure) -> Exposure:
        convention = f"the convention of {self.name}"
        exposure = replace(exposure, format=self.name, site=exposure.site or self.site)
        for topic in ("medium", "frame", "resolution"):
            declared_otherwise = topic == "frame" and exposure.frame is None and "frame" in exposure.basis
            if getattr(self, topic) and exposure.is_open(topic) and not declared_otherwise:
                exposure = exposure.stating(topic, getattr(self, topic), Basis(convention, topic in self.assumed))
        own = {"flux": self.arrays, "time": self.time if exposure.time else None}
        own |= {topic: convention for topic in ("medium", "frame", "resolution") if getattr(exposure, topic)}
        for topic, reason in own.items():
            if reason and topic not in exposure.basis:
                exposure = exposure.because(topic, reason)
        return exposure
