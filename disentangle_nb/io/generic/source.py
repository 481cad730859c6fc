"""An open FITS file, with the options under which it is read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...core.types import Array
from ..exposure import Exposure, Segment
from .cards import Cards, Header
from .headers import describe
from .places import AngleUnit, Place


def floats(values: Any) -> Array:
    """An array in this machine's byte order."""
    with np.errstate(invalid="ignore"):  # a signalling NaN is a NaN like any other
        return np.array(values, dtype=float)


@dataclass(frozen=True, kw_only=True)
class FitsFile:
    """``name`` is for messages. ``ra_unit``, ``site`` and ``cards`` are what its instrument adds to the header."""

    hdus: Any
    name: str
    path: Path
    unit: str | None = None
    columns: Sequence[str] | None = None
    ra_unit: AngleUnit | None = None
    site: Place | None = None
    cards: Header = field(default_factory=dict)

    @cached_property
    def header(self) -> Cards:
        """The primary header."""
        return Cards(self.hdus[0].header)

    @property
    def images(self) -> list[Any]:
        """The image extensions that hold data."""
        return [hdu for hdu in self.hdus if hdu.is_image and hdu.data is not None and hdu.data.size]

    @property
    def tables(self) -> list[Any]:
        """The table extensions that hold rows."""
        return [hdu for hdu in self.hdus[1:] if not hdu.is_image and hdu.header.get("NAXIS2")]

    def table_with(self, *names: str) -> Any:
        """The first table that has all these columns, in any case; None if there is none."""
        wanted = set(map(str.upper, names))
        return next((hdu for hdu in self.tables if wanted <= set(map(str.upper, hdu.columns.names))), None)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the primary image."""
        return tuple(self.hdus[0].shape)

    def exposure(self, segments: Sequence[Segment], *headers: Any, kind: str = "") -> Exposure:
        """An exposure of these segments, described by the primary header and by any that override it."""
        cards = Cards(self.header, *headers, self.cards)
        return describe(cards, self.name, kind, segments, ra_unit=self.ra_unit, site=self.site)
