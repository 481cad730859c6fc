"""Telling a star's spectrum from a lamp's or the sky's, which a wrong fibre or extension would give."""

import numpy as np

from ...core.types import Array
from ..exposure import Exposure
from .noise import MEDIAN_PER_SIGMA

STRETCH = 128  # pixels: holds a line or more of a lamp, and is too short for a blaze to matter
MOST_STRETCHES = 200  # more add nothing to a share
FEWEST_STRETCHES = 6
TOWERING = 3.0  # a lamp's line over the level between the lines
SIGNIFICANT = 15.0  # the same, in units of the noise
MOSTLY = 0.6  # share of the stretches with such a line; an emission-line star has them in a few


def _has_towering_line(stretches: Array) -> Array:
    level = np.median(stretches, axis=1)
    noise = np.median(np.abs(np.diff(stretches)), axis=1) / MEDIAN_PER_SIGMA / np.sqrt(2)
    peak = np.minimum(stretches[:, 1:], stretches[:, :-1]).max(axis=1)  # two pixels wide, unlike most cosmic rays
    return (peak > TOWERING * level) & (peak - level > SIGNIFICANT * noise)


def check_starlight(exposure: Exposure) -> Exposure:
    """The exposure, with a warning if narrow emission lines outshine its continuum nearly everywhere."""
    fluxes = [part.flux[np.isfinite(part.flux) & (part.flux != 0)] for part in exposure.segments]
    stretches = np.concatenate([flux[: flux.size // STRETCH * STRETCH].reshape(-1, STRETCH) for flux in fluxes])
    if len(stretches) < FEWEST_STRETCHES:
        return exposure
    if _has_towering_line(stretches[:: len(stretches) // MOST_STRETCHES + 1]).mean() < MOSTLY:
        return exposure
    cure = "choose the star's arrays with columns= (--columns)" if exposure.by_name else "give the star's file"
    return exposure.warning(
        "The flux is narrow emission lines throughout, with little continuum, as a lamp's or the sky's is. "
        f"If it is not the star's, {cure}."
    )
