"""Interstellar lines: found where gas is known to absorb, and masked.

They stand still, and match a template well enough to pass for a second star, or for the first.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from ....core.broadening import FWHM_PER_SIGMA
from ....core.cleaning import MAD_TO_SIGMA
from ....core.doppler import C, as_air
from ....core.types import Array
from ....records.prepared import Prepared
from ....records.remarks import Flag, Remark, note
from ..model.pixels import Pixels
from ..search.target import Target


class GasLine(NamedTuple):
    """One interstellar line, with its wavelength in air and its own FWHM, both in Å."""

    name: str
    wavelength: float
    width: float = 0.3  # of a few clouds together


BAND = "diffuse bands"
# Gas is recognised by one of its strongest lines. The weaker ones come with those, but could as well be a star's.
STRONGEST = (
    *(GasLine("Ca II", 3933.66), GasLine("Na I", 5889.95), GasLine("Na I", 5895.92)),
    *(GasLine(BAND, 4428.2, 17.0), GasLine(BAND, 5780.5, 2.1), GasLine(BAND, 6283.8, 4.8)),
    *(GasLine(BAND, 6613.6, 0.9), GasLine(BAND, 8620.4, 4.0), GasLine(BAND, 15268.2, 4.0)),
)
WEAKER = (
    *(GasLine("Ca II", 3968.47), GasLine("Ca I", 4226.73), GasLine("K I", 7664.90), GasLine("K I", 7698.96)),
    *(GasLine("CH⁺", 3957.69), GasLine("CH⁺", 4232.55), GasLine("CH", 4300.31)),
    *(GasLine(BAND, 5797.1, 0.8), GasLine(BAND, 6196.0, 0.4), GasLine(BAND, 6203.1, 1.2)),
)
LINES = (*STRONGEST, *WEAKER)
CLOUDS = 60.0  # km/s from rest within which the gas in the Galaxy's disc lies
CORE, WINGS = 0.25, 1.3  # FWHM beyond that within which a line is sought, and within which it is masked
DEEP = 6.0  # robust standard deviations by which the median epoch must dip
ALONE = 6.0  # times the deepest sharp line elsewhere, above which a line has no star's forest around it


def left_over(target: Target, pixels: Pixels, stars: Array) -> bool:
    """Whether gas is the deepest thing that stands still, once the ``stars``, in Fourier space, are taken out."""
    if target.gas_masked or not _lines_in(target.prepared, STRONGEST):
        return False
    misses = target.quoted.flux - pixels.on_grid(stars)
    return _is_gas(target.prepared, _median_dips(target, misses))


def stands_out(target: Target) -> bool:
    """Whether gas has the only sharp lines that stand still. The search could then take it for the star."""
    prepared = target.prepared
    if target.gas_masked or not _lines_in(prepared, STRONGEST) or prepared.resolution_element > CLOUDS:
        return False
    flux, span = target.quoted.flux, int(4 * CLOUDS / prepared.grid.pixel_velocity) | 1
    dips = _median_dips(target, flux - np.array([scipy.ndimage.median_filter(row, span) for row in flux]))
    elsewhere = dips[~_near_any(prepared, LINES, WINGS)]
    return _is_gas(prepared, dips) and bool(dips.max() > ALONE * elsewhere.max(initial=0))


def with_gas_masked(target: Target) -> Target:
    """The target without any of the interstellar lines."""
    return replace(target, prepared=_masked(target.prepared), whole=_masked(target.whole), gas_masked=True)


def remarks(target: Target) -> list[Remark]:
    """What was masked, if anything."""
    if not target.gas_masked:
        return []
    names = dict.fromkeys(line.name for line in _lines_in(target.whole, LINES))
    text = (
        "Absorption stands still where interstellar gas absorbs. That is no evidence of a star, so all the usual "
        f"interstellar lines in the window were masked: {', '.join(names)}."
    )
    return [note(text, Flag.INTERSTELLAR)]


def _lines_in(prepared: Prepared, lines: tuple[GasLine, ...]) -> list[GasLine]:
    low, high = as_air(prepared.wavelength[[0, -1]], prepared.medium)
    return [line for line in lines if low < line.wavelength < high]


def _near_any(prepared: Prepared, lines: tuple[GasLine, ...], widths: float) -> Array:
    """True within so many FWHM of where a cloud could put one of the lines."""
    in_air, near = as_air(prepared.wavelength, prepared.medium), np.zeros(prepared.grid.size, dtype=bool)
    for line in _lines_in(prepared, lines):
        width = np.hypot(prepared.resolution_element, C * line.width / line.wavelength)
        near |= C * np.abs(in_air / line.wavelength - 1) < CLOUDS + widths * width
    return near


def _median_dips(target: Target, flux: Array) -> Array:
    """How far the median epoch lies below 0 at each pixel, in units of its scatter along the window."""
    prepared = target.prepared
    depths = -(flux * np.sqrt(target.quoted.weights))[:, target.bank.window]
    sigma = prepared.resolution_element / prepared.grid.pixel_velocity / FWHM_PER_SIGMA
    dips = np.median(scipy.ndimage.gaussian_filter1d(depths, sigma, axis=1), axis=0)
    return dips / max(MAD_TO_SIGMA * np.median(np.abs(dips[prepared.weights.any(axis=0)])), 1e-9)


def _is_gas(prepared: Prepared, dips: Array) -> bool:
    deepest = np.where(_near_any(prepared, WEAKER, WINGS), -np.inf, dips).argmax()
    return bool(dips[deepest] > DEEP and _near_any(prepared, STRONGEST, CORE)[deepest])


def _masked(prepared: Prepared) -> Prepared:
    kept = ~_near_any(prepared, LINES, WINGS)
    stretches = [prepared.wavelength[own] for own in scipy.ndimage.find_objects(scipy.ndimage.label(~kept)[0])]
    masks = [(float(stretch[0]), float(stretch[-1])) for stretch in stretches]
    return replace(
        prepared, flux=prepared.flux * kept, weights=prepared.weights * kept, masks=(*prepared.masks, *masks)
    )
