"""What the look saw before the fit, in the plain form that a result keeps."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

Range = tuple[float, float]


class LeftOut(NamedTuple):
    """Wavelengths in Å that were given no weight.

    ``kind`` is "gas", "emission", "earth", "sky", "bad" or "blank". ``epochs`` are the indices of the only ones that
    lost any, or empty for all. Between telluric lines that lie close together, the pixels are kept.
    """

    low: float
    high: float
    kind: str
    reason: str
    epochs: tuple[int, ...] = ()


class Stretch(NamedTuple):
    """Wavelengths in Å, and their kind: "star", "still", "earth", "emission", "bad" or "blank"."""

    low: float
    high: float
    kind: str


@dataclass(frozen=True, kw_only=True)
class Seen:
    """The velocities and drifts are in km/s about their mean, one for every epoch given, with None where unknown.

    ``dropped`` pairs the index of each epoch that was left out with the reason. ``line_width`` is the FWHM in km/s of
    the lines that were followed. ``outline`` is a thumbnail of the median epoch: wavelengths, and normalised fluxes.
    """

    stretches: tuple[Stretch, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    dropped: tuple[tuple[int, str], ...] = ()
    emission_only: bool = False
    line_width: float | None = None
    velocities: tuple[float | None, ...] = ()
    velocity_errors: tuple[float | None, ...] = ()
    drifts: tuple[float | None, ...] = ()
    drift_errors: tuple[float | None, ...] = ()
    outline: tuple[tuple[float, ...], tuple[float | None, ...]] = ((), ())

    @classmethod
    def restored(cls, saved: dict[str, Any]) -> "Seen":
        """From its fields, with plain tuples for the rows."""
        rows: dict[str, Any] = {
            name: tuple(row_type(*row) for row in saved.get(name, ()))
            for name, row_type in (("stretches", Stretch), ("left_out", LeftOut))
        }
        return cls(**saved | rows)

    def without_epochs(self, dropped: dict[int, str]) -> "Seen":
        """With these epochs dropped, and none of the ranges that concerned only them."""
        rows = tuple(row for row in self.left_out if not row.epochs or set(row.epochs) - set(dropped))
        return replace(self, left_out=rows, dropped=tuple(sorted(dropped.items())))

    def stretches_table(self) -> pd.DataFrame:
        """The `stretches`."""
        return pd.DataFrame(list(self.stretches), columns=Stretch._fields)

    def left_out_table(self) -> pd.DataFrame:
        """The ranges that were `left_out`."""
        return pd.DataFrame(list(self.left_out), columns=LeftOut._fields)
