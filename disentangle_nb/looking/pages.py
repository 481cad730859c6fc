"""What the look's pictures show, in Å and km/s."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.types import Array
from ..records.seen import Range, Seen, Stretch
from .following import follow, lines_of
from .places import between
from .rows import filled, per_pixel, quantile, smooth, widened
from .sheet import Mark
from .steps import Ranges, Sight
from .stretches import STAR, local_shifts

SCREEN = 1400  # points across a plot, beyond which more do not show
LEAST_REACH = 150.0  # km/s within which a stretch's own shift is sought, beyond the range of the star's


@dataclass(frozen=True, eq=False, kw_only=True)
class Curves:
    """A row of ``values`` for each epoch looked at, against the rising axis ``x``."""

    x: Array
    values: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Pages:
    """The normalised ``flux`` with a row for each epoch given, and true in ``lost`` where it gets no weight.

    ``element`` and ``line_width`` are FWHMs in km/s.
    """

    wavelength: Array
    flux: Array
    lost: Array
    stretches: tuple[Stretch, ...]
    element: float
    line_width: float | None
    simulated: bool

    def thinned(self, rows: Sequence[int], view: Range, least: int) -> tuple[Array, Array]:
        """Wavelengths and some rows of flux, in bins of ``least`` pixels or more that are finest in the ``view``."""
        size, shown = self.wavelength.size, between(self.wavelength, *view)
        width = max(shown.stop - shown.start, 1)
        fine, coarse = (max(-(-pixels // SCREEN), least) for pixels in (width, size))
        first, last = max(shown.start - width, 0) // fine * fine, min(shown.stop + width, size)
        starts = np.concatenate(
            [np.arange(0, first, coarse), np.arange(first, last, fine), np.arange(last, size, coarse)]
        )
        flux = self.flux[list(rows)]
        counts = np.add.reduceat(np.isfinite(flux), starts, axis=1, dtype=float)
        wavelength = np.add.reduceat(self.wavelength, starts) / np.diff(starts, append=size)
        return wavelength, np.add.reduceat(filled(flux), starts, axis=1) / np.where(counts, counts, np.nan)

    def flux_range(self, view: Range, rows: Sequence[int] | slice = slice(None)) -> Range:
        """What an axis should span between two wavelengths: a typical epoch's lines, but not every spike."""
        shown = between(self.wavelength, *view)
        kept = np.where(self.lost[rows, shown], np.nan, self.flux[rows, shown])
        low, high = (np.nan_to_num(quantile(quantile(kept, share), 0.5), nan=1.0) for share in (0.001, 0.999))
        room = max(float(high - low), 0.02) / 4
        return float(low) - room, float(high) + room / 2


def pages_of(sight: Sight, marks: list[Mark], indices: Array, seen: Seen, simulated: bool, points: int | None) -> Pages:
    """``indices`` are those of the look's rows among the epochs given, and the ``marks`` are those that a fit obeys.

    The rows are binned to at most so many ``points``.
    """
    sheet, count = sight.sheet, len(seen.velocities)
    group = -(-sheet.grid.size // points) if points else 1
    flux = np.full((count, -(-sheet.grid.size // group)), np.nan, dtype=np.float32)
    lost = np.zeros(flux.shape, dtype=bool)
    flux[indices] = 1 + smooth(sight.all_flux, group)[:, ::group]
    lost[indices] = widened(sheet.covered_by(marks), group // 2)[:, ::group]
    return Pages(
        wavelength=sheet.grid.wavelength[::group],
        flux=flux,
        lost=lost,
        stretches=seen.stretches,
        element=sheet.element,
        line_width=seen.line_width,
        simulated=simulated,
    )


def shifts_by_wavelength(sight: Sight) -> Curves:
    """Each stretch's shift in km/s from its place in a middle epoch, with nothing but flaws left out."""
    sheet = sight.sheet.without([mark for mark in sight.marks if mark.kind == "bad"])
    reach = sheet.pixels(max(LEAST_REACH, 2 * sheet.element)) + int(np.ptp(sight.star.shifts))
    pixels, shifts = local_shifts(sheet, lines_of(sheet), sight.star, reach)
    return Curves(x=sheet.grid.wavelength[pixels], values=shifts * sheet.grid.pixel_velocity)


def correlations(sight: Sight, marks: list[Mark], windows: Ranges) -> Curves:
    """Each epoch's correlation with the mean of the others against km/s, without the ``marks``.

    It is taken in the ``windows`` or, if there are none, in the star's own stretches.
    """
    sheet, tiles = sight.sheet.without(marks), sight.tiles
    lines = sheet.flux if sight.emission_only else lines_of(sheet)
    wanted = np.zeros(sheet.grid.size, dtype=bool)
    for window in windows:
        wanted[between(sheet.grid.wavelength, *window)] = True
    if not windows:
        wanted = per_pixel(widened(tiles.kinds == STAR, 1), tiles.length, sheet.grid.size)
    lines = np.where(wanted, lines, np.nan) if wanted.any() else lines
    path = follow(sheet, lines, start=sight.star.shifts if sight.star.seen else None)
    return Curves(x=path.lags * sheet.grid.pixel_velocity, values=path.curves.astype(float))
