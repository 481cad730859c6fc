"""Telling versions of one flux (raw, corrected, normalised) from separate exposures, by the noise that they share."""

import re
from collections.abc import Sequence

import numpy as np

from ..core.types import Array
from .columns import words

SHARED_NOISE = 0.3  # the roughness of two fluxes' difference over their own; independent noise gives 1.4
ROUGHNESS_ORDER = 4  # of the differences between pixels, which leaves the noise and little of the lines
MIN_PIXELS = 30
PROCESSED = re.compile(r"\b(corr|tell|clean|final|norm)")
UNPROCESSED = re.compile(r"\b(ini|raw|orig|uncorr|obs)")


def share_noise(one: Array, other: Array) -> bool:
    """Whether two fluxes on one axis have the same noise, pixel for pixel."""
    both = np.isfinite(one) & np.isfinite(other) & (one > 0) & (other > 0)
    if both.sum() < MIN_PIXELS:
        return False
    first, second = (np.diff(np.log(flux[both]), ROUGHNESS_ORDER) for flux in (one, other))
    return bool(np.median(np.abs(first - second)) < SHARED_NOISE * np.median(np.abs(first)))


def versions(fluxes: Sequence[Array], names: Sequence[str]) -> list[list[int]]:
    """The columns of each exposure, which stand side by side. The most processed, by its name, comes first."""
    exposures = [[0]]
    for index in range(1, len(fluxes)):
        if share_noise(fluxes[index - 1], fluxes[index]):
            exposures[-1].append(index)
        else:
            exposures.append([index])

    def merit(index: int) -> tuple[bool, bool, int]:
        name = words(names[index])
        processed = bool(PROCESSED.search(name))
        return processed, not UNPROCESSED.search(name), index if processed else -index

    return [sorted(columns, key=merit, reverse=True) for columns in exposures]
