"""What the fit itself gave no weight to, beyond what the look had left out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from ....core.types import Array
from ....records.seen import LeftOut, Seen
from ..extensions.pieces import Piece

SHORTEST = 3.0  # resolution elements: shorter runs of outliers are too many to list
CHANGING = "a stretch that changes far more than any other"
OUTLYING = "pixels that the model misses by far"


def with_the_fits_own(seen: Seen, pieces: Sequence[Piece]) -> Seen:
    """The look's account, with a row for each such stretch."""
    rows = [row for piece in pieces for row in _rows(piece)]
    return replace(seen, left_out=tuple(sorted([*seen.left_out, *rows])))


def _rows(piece: Piece) -> list[LeftOut]:
    prepared, pixels, window = piece.target.prepared, piece.final.pixels, piece.target.bank.window
    lost = (prepared.weights > 0) & (pixels.weights[:, window] == 0)
    changing = np.zeros(prepared.grid.size, dtype=bool) if pixels.emission is None else pixels.emission[window]
    outlying, indices = lost & ~changing, np.arange(len(prepared.sources))[prepared.used]
    shortest = round(SHORTEST * prepared.resolution_element / prepared.grid.pixel_velocity)
    outlying = scipy.ndimage.binary_opening(outlying, np.ones((1, shortest), dtype=bool))

    def row(run: slice, reason: str, epochs: Array) -> LeftOut:
        low, high = prepared.wavelength[run][[0, -1]].tolist()
        return LeftOut(low, high, "bad", reason, tuple(epochs.tolist()))

    rows = [row(run, CHANGING, indices[:0]) for run in _runs(changing & lost.any(axis=0))]
    return rows + [row(run, OUTLYING, indices[outlying[:, run].any(axis=1)]) for run in _runs(outlying.any(axis=0))]


def _runs(marked: Array) -> list[slice]:
    return [run for (run,) in scipy.ndimage.find_objects(scipy.ndimage.label(marked)[0])]
