"""From the look's pixels to the ranges and numbers that a result records."""

from collections.abc import Sequence

import numpy as np

from ..core.types import Array
from ..records.seen import LeftOut, Range, Seen, Stretch
from .rows import filled, in_any, in_blocks, runs, typical, widened
from .sheet import Mark, Sheet
from .steps import Sight
from .stretches import BLANK, EARTH, KINDS, kinds_of_pixels

CLOSE = 300.0  # km/s: telluric lines nearer than this are listed as one range
OUTLINE = 700  # points in the thumbnail


def range_of(sheet: Sheet, pixels: slice) -> Range:
    """The outer edges of some pixels, in Å."""
    low, high = np.exp(sheet.grid.start + sheet.grid.step * (np.array([pixels.start, pixels.stop]) - 0.5))
    return round(float(low), 3), round(float(high), 3)


def left_out_by(sight: Sight, marks: Sequence[Mark], indices: Array) -> list[LeftOut]:
    """A row for each run of each mark. ``indices`` are those of the look's rows among the epochs given."""
    sheet, rows, has_data = sight.sheet, [], sight.observed.any(axis=1)
    for kind, reason in dict.fromkeys((mark.kind, mark.reason) for mark in marks):
        where = sheet.covered_by([mark for mark in marks if (mark.kind, mark.reason) == (kind, reason)])
        anywhere = in_any(where & sight.observed)
        if kind == "earth":
            reach = sheet.pixels(CLOSE / 2)
            anywhere |= ~widened(~widened(anywhere, reach), reach)
        for run in runs(anywhere):
            struck = where[:, run].any(axis=1) & has_data
            epochs = () if struck.sum() == has_data.sum() else tuple(indices[struck].tolist())
            rows.append(LeftOut(*range_of(sheet, run), kind, reason, epochs))
    return rows


def flawed_tiles(sight: Sight) -> list[LeftOut]:
    """The stretches that a chosen window leaves out whole."""
    tiles, rows = sight.tiles, []
    for reason in set(tiles.flaws) - {""}:
        for run in runs(tiles.flaws == reason):
            kind = {BLANK: "blank", EARTH: "earth"}.get(tiles.kinds[run.start], "bad")
            pixels = slice(run.start * tiles.length, min(run.stop * tiles.length, sight.sheet.grid.size))
            rows.append(LeftOut(*range_of(sight.sheet, pixels), kind, reason))
    return rows


def account_of(sight: Sight, indices: Array, count: int, left_out: list[LeftOut], dropped: dict[int, str]) -> Seen:
    """The record, for ``count`` epochs given, of which the look's rows are those at ``indices``."""
    sheet, star = sight.sheet, sight.star

    def per_epoch(values: Array) -> tuple[float | None, ...]:
        known = {int(index): float(value) for index, value in zip(indices, values, strict=True) if np.isfinite(value)}
        return tuple(known.get(index) for index in range(count))

    kinds = kinds_of_pixels(sheet, sight.tiles, sight.marks, sight.observed)
    stretches = [Stretch(*range_of(sheet, run), name) for kind, name in enumerate(KINDS) for run in runs(kinds == kind)]
    in_km_s = np.where(star.found, sheet.grid.pixel_velocity, np.nan)
    return Seen(
        stretches=tuple(sorted(stretches)),
        left_out=tuple(sorted(left_out)),
        dropped=tuple(sorted(dropped.items())),
        emission_only=sight.emission_only,
        line_width=star.width * sheet.grid.pixel_velocity if star.seen else None,
        velocities=per_epoch(star.shifts * in_km_s),
        velocity_errors=per_epoch(star.errors * in_km_s),
        drifts=per_epoch(sight.drift[0]),
        drift_errors=per_epoch(sight.drift[1]),
        outline=_outline(sheet),
    )


def _outline(sheet: Sheet) -> tuple[tuple[float, ...], tuple[float | None, ...]]:
    """The median epoch, with the pixel furthest from the continuum for each block so that narrow lines still show."""
    length = -(-sheet.grid.size // OUTLINE)
    blocks = in_blocks(typical(sheet.flux), length)
    furthest = np.where(np.isnan(blocks), -1, np.abs(filled(blocks))).argmax(axis=1)
    flux = (1 + blocks[np.arange(len(blocks)), furthest].astype(float)).round(3).tolist()
    wavelength = sheet.grid.wavelength[np.arange(len(blocks)) * length + furthest].round(2)
    return tuple(wavelength.tolist()), tuple(value if value == value else None for value in flux)
