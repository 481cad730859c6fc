"""Emission from discs, nebulae and chromospheres: found, and kept out of the fit.

It is no evidence of a second star, since a black hole's disc has it too. `emission_lines` measures it afterwards.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy

from ....core.cleaning import MAD_TO_SIGMA
from ....core.types import Array
from ....records.record import Verdict
from ....records.remarks import Remark
from ..model.fit import ModelFit
from ..model.noise import less_fixed_lines
from ..model.pixels import Pixels
from ..search.moves import with_better_templates
from ..search.target import Target
from .effect import Effect, Explanation
from .emission_lines import LEAST_HEIGHT, describe_lines, measure_lines, template_model

SCALES = (1, 3, 9)  # resolution elements over which the data are averaged
HIGH = 6.0  # robust standard deviations by which a line must stand above the continuum and the template
ABOVE = 3.0  # the same, for a line that also changes
BAND_ERROR = 2.0  # factor by which a template may understate a peak between molecular bands
WING = 1.5  # robust standard deviations down to which a line is followed
CHANGING = 6.0  # times the usual rms residual: a stretch that changes by more has a cause of its own
MARGIN = 2.0  # resolution elements added on each side
SAMPLE = 600  # pixels, from which a scatter is measured
MOST = 0.3  # share of the window that may be kept out


class Emission(Effect):
    """Wavelengths that have no weight: where the flux stands high, or stands above the templates and changes."""

    name = "emission"

    def first_look(self, target: Target) -> Pixels:
        """The quoted noise, less any peak that could mislead the first fit. The top of a molecular band is one too."""
        quoted = target.quoted
        found = _with_margins(target, _standing_high(target, np.zeros_like(quoted.flux)))
        if not found.any() or not _leaves_enough(target, found):
            return quoted
        return replace(quoted, weights=quoted.weights * ~found, emission=found)

    def second_look(self, target: Target, now: Explanation) -> Explanation:
        """With the first star's template to tell emission from bands. It sees the data before anything is clipped."""
        found = _with_margins(target, _standing_high(target, template_model(now.pixels, now.fit)))
        if found.any() and _leaves_enough(target, found):
            return _kept_out(target, now, found)
        return now if now.pixels.emission is None else _kept_out(target, now, None)

    def suspicion(self, target: Target, now: Explanation) -> float:
        """It comes first if it is there at all, since every other effect would absorb some of it."""
        return np.inf if _changing(target, now.pixels, now.fit).any() else -np.inf

    def add(self, target: Target, now: Explanation, least_gain: float = 0.0) -> Explanation | None:
        changing = _changing(target, now.pixels, now.fit)
        good = target.quoted.weights > 0
        excess = _averaged(target, (target.quoted.flux - template_model(now.pixels, now.fit)) * good, SCALES[1])
        noise, usual = _scatter(target, excess).mean(), excess.sum(axis=0) / np.maximum(good.sum(axis=0), 1)
        found = _followed(changing & (usual > max(LEAST_HEIGHT, ABOVE * noise)), changing | (usual > WING * noise))
        return _also_kept_out(target, now, found)

    def remarks(self, target: Target, final: Explanation, verdict: Verdict) -> list[Remark]:
        return describe_lines(measure_lines(target, final))


class LocalChanges(Effect):
    """The last resort: stretches that change far more than any others, when every other effect has been tried."""

    name = "local changes"

    def add(self, target: Target, now: Explanation, least_gain: float = 0.0) -> Explanation | None:
        return _also_kept_out(target, now, _changing(target, now.pixels, now.fit))

    def remarks(self, target: Target, final: Explanation, verdict: Verdict) -> list[Remark]:
        return []  # `Emission` describes all that was kept out


def _also_kept_out(target: Target, now: Explanation, found: Array) -> Explanation | None:
    if not found.any():
        return None
    found = _with_margins(target, found)
    if now.pixels.emission is not None:
        found |= now.pixels.emission
    return _kept_out(target, now, found) if _leaves_enough(target, found) else None


def _kept_out(target: Target, now: Explanation, wavelengths: Array | None) -> Explanation:
    pixels, fit = target.refit(replace(now.pixels, emission=wavelengths), now.fit, rounds=2)
    return Explanation(*target.refit(pixels, pixels.fill(with_better_templates(target, fit)), rounds=2))


def _pixels(target: Target, elements: float) -> int:
    """An odd number of pixels that spans this many resolution elements."""
    return max(round(elements * target.prepared.resolution_element / target.prepared.grid.pixel_velocity), 2) | 1


def _averaged(target: Target, values: Array, scale: int) -> Array:
    return scipy.ndimage.uniform_filter1d(values, _pixels(target, scale), axis=-1)


def _scatter(target: Target, values: Array) -> Array:
    """Each epoch's robust rms, from a sample of its observed pixels."""
    every = max(values.shape[1] // SAMPLE, 1)
    good = target.quoted.weights[:, ::every] > 0
    ordered = np.sort(np.where(good, values[:, ::every], np.inf), axis=1)
    low, high = np.take_along_axis(ordered, good.sum(axis=1)[:, None] * np.array([1, 3]) // 4, axis=1).T
    return MAD_TO_SIGMA * (high - low)[:, None] / 2


def _followed(peaks: Array, wings: Array) -> Array:
    """The stretches of ``wings`` that hold one of the ``peaks``."""
    labels = scipy.ndimage.label(wings | peaks)[0]
    return np.isin(labels, labels[peaks])


def _standing_high(target: Target, model: Array) -> Array:
    """Where the flux tops both the continuum and the ``model``. In one epoch alone, a narrow peak is a cosmic ray."""
    quoted, found = target.quoted, np.zeros(target.quoted.size, dtype=bool)
    good = quoted.weights > 0
    peaks = scipy.ndimage.maximum_filter1d(np.maximum(model + target.level, 0), _pixels(target, SCALES[-1]), axis=1)
    above = (quoted.flux + target.level - BAND_ERROR * peaks) * good
    for scale in SCALES:
        height = _averaged(target, above, scale)
        if height.max() < LEAST_HEIGHT:
            break
        noise = _scatter(target, _averaged(target, (quoted.flux - model) * good, scale))
        high = height > LEAST_HEIGHT + HIGH * noise
        if scale == SCALES[0]:
            high &= high.sum(axis=0) > 1
        else:
            # A running median passes only what is truly this wide.
            for row in np.flatnonzero(high.any(axis=1)):
                high[row] &= _averaged(target, (above[row] > LEAST_HEIGHT) * 1.0, scale) > 0.5
        for row in np.flatnonzero(high.any(axis=1)):
            found |= _followed(high[row], height[row] > WING * noise[row])
    return found


@lru_cache(maxsize=1)
def _changing(target: Target, pixels: Pixels, fit: ModelFit) -> Array:
    """Where two or more epochs miss the whole model by far more than they do elsewhere, clipped pixels included."""
    flux = np.where(pixels.weights > 0, pixels.flux, target.quoted.flux)
    weights = target.weights_as(pixels) if pixels.emission is None else target.weights_as(pixels) * ~pixels.emission
    misses = (flux - pixels.on_grid(fit.posterior.model)) * (weights > 0)
    found = _far_out(target, misses * np.sqrt(weights))
    if found.any():
        found = _followed(found & _far_out(target, less_fixed_lines(pixels, fit, misses) * np.sqrt(weights)), found)
    return found


def _far_out(target: Target, misses: Array) -> Array:
    found = np.zeros(misses.shape[1], dtype=bool)
    for scale in SCALES:
        sizes = _averaged(target, misses, scale)
        sizes = np.abs(sizes) / np.maximum(_scatter(target, sizes), 1e-9)
        if sizes.max() > CHANGING:
            second = np.partition(sizes, -2, axis=0)[-2]
            found |= _followed(second > CHANGING, second > CHANGING / 2)
    return found


def _with_margins(target: Target, found: Array) -> Array:
    return scipy.ndimage.maximum_filter1d(found, _pixels(target, 2 * MARGIN))


def _leaves_enough(target: Target, found: Array) -> bool:
    good = target.quoted.weights > 0
    return bool(((good & found).sum(axis=1) < MOST * good.sum(axis=1)).all())
