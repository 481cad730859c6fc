"""The epochs side by side on one ln λ grid, roughly normalised, as an observer would lay them out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core import LogGrid, running_median
from ..core.cleaning import MAD_TO_SIGMA
from ..core.doppler import C, as_air
from ..core.types import Array, Medium
from ..observations import MIN_PIXELS, Epoch
from .places import air_at
from .rows import in_blocks, per_pixel, quantile, smooth

PIXELS_PER_ELEMENT = 2.5
FINEST = 2.0  # km/s: finer pixels show no more of a star's lines, or of the air's
MOST_SAMPLES = 12_000_000  # epochs × pixels, beyond which the pixels are widened to save memory
CONTINUUM = 8000.0  # km/s: the width of the running median, as in the fit
LEAST_CONTINUUM = 20  # resolution elements
CONTINUUM_BLOCKS = 24  # to that width, each of which is first reduced to its median
NOISE_BLOCK = 200  # pixels, over which the noise is measured
LEAST_NOISE = 1e-4  # of the continuum, for noiseless input
GAP = 3.0  # a step this many times its neighbours is a gap in the spectrum
WHITE = 1.35  # growth of the scatter as its lag doubles, below which the pixels' noise is independent
LINES = 1500.0  # km/s: what is wider is not told from the continuum
LEAST_LINES = 10  # resolution elements, likewise


class Mark(NamedTuple):
    """Pixels that are not the star's. ``where`` is true at them, for all epochs or with a row for each."""

    kind: str
    reason: str
    where: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    """``flux`` is over the continuum and less 1, with NaN where there is none. ``element`` is the FWHM in km/s."""

    grid: LogGrid
    flux: Array
    noise: Array
    element: float
    medium: Medium

    @cached_property
    def in_air(self) -> Array:
        """The wavelengths as line lists give them."""
        return as_air(self.grid.wavelength, self.medium)

    @cached_property
    def air(self) -> Array:
        """How much the atmosphere may absorb at each pixel."""
        return air_at(self.in_air)

    @cached_property
    def usual_noise(self) -> float:
        """That of a typical pixel in a typical epoch."""
        return float(quantile(np.where(np.isnan(self.flux[:, ::16]), np.nan, self.noise[:, ::16]).ravel(), 0.5))

    @property
    def line_scale(self) -> int:
        """The pixels within which a feature counts as a line."""
        return self.pixels(max(LINES, LEAST_LINES * self.element))

    def pixels(self, velocity: float) -> int:
        """The number of pixels, at least 1, that spans so many km/s."""
        return max(round(velocity / self.grid.pixel_velocity), 1)

    def covered_by(self, marks: Sequence[Mark]) -> Array:
        """True at the pixels of any of the marks, with a row for each epoch."""
        where = np.zeros(self.flux.shape, dtype=bool)
        for mark in marks:
            where |= mark.where
        return where

    def flags_at(self, flags: Array, wavelength: Array) -> Array:
        """One row of ``flags`` at other wavelengths, and False beyond the sheet."""
        if not flags.any():
            return np.zeros(wavelength.size, dtype=bool)
        pixel = np.rint((np.log(wavelength) - self.grid.start) / self.grid.step).astype(int)
        return np.pad(flags, 1)[np.clip(pixel, -1, self.grid.size) + 1]

    def without(self, marks: Sequence[Mark]) -> "Sheet":
        """With these pixels missing."""
        return replace(self, flux=np.where(self.covered_by(marks), np.nan, self.flux)) if marks else self

    def levelled(self, ignored: Array) -> "Sheet":
        """Normalised again, by a running median that does not see the ``ignored`` pixels."""
        level = _continuum(np.where(ignored, np.nan, 1 + self.flux), self.grid, self.element)
        return replace(self, flux=(1 + self.flux) / level - 1, noise=self.noise / level)


def lay_out(epochs: Sequence[Epoch], low: float, high: float, resolution: float | None, medium: Medium) -> Sheet:
    """The sheet from ``low`` to ``high`` Å. The epochs' bad pixels must be NaN already."""
    parts = [_part(epoch, low, high) for epoch in epochs]
    steps = [float(np.median(np.diff(x[:: max(x.size // 500, 1)]))) / max(x.size // 500, 1) for x, _ in parts]
    middle = int(np.argsort(steps)[len(steps) // 2])
    step = steps[middle] * _noise_length(parts[middle][1])
    if resolution:
        step = max(min(step, 1 / (2 * resolution)), steps[middle], 1 / (PIXELS_PER_ELEMENT * resolution))
    span = np.log(high / low)
    step = min(max(step, FINEST / C, span * len(epochs) / MOST_SAMPLES), span / MIN_PIXELS)
    grid = LogGrid.spanning(low, high, step)
    element = C * max(1 / resolution if resolution else 0.0, PIXELS_PER_ELEMENT * step)

    counts = np.array([_binned(x, flux, grid, own) for (x, flux), own in zip(parts, steps, strict=True)])
    flux = (counts / _continuum(counts, grid, element) - 1).astype(np.float32)
    noise = _noise(flux)
    flux[np.isnan(noise)] = np.nan
    return Sheet(grid=grid, flux=flux, noise=noise, element=element, medium=medium)


def _part(epoch: Epoch, low: float, high: float) -> tuple[Array, Array]:
    first, last = np.searchsorted(epoch.wavelength, [low, high])
    part = slice(max(first - 2, 0), last + 2)
    return np.log(epoch.wavelength[part]), epoch.flux[part]


def _noise_length(flux: Array) -> int:
    """The number of pixels that share their noise, which is over 1 where a pipeline has resampled finely."""
    flux = flux[np.isfinite(flux)]
    lags = [lag for lag in (2, 4, 8, 16, 32) if 2 * MIN_PIXELS * lag < flux.size]
    previous = np.nan
    for lag in lags:
        at = np.arange(lag, flux.size - lag, flux.size // 3000 + 1)
        size = float(quantile(np.abs(2 * flux[at] - flux[at - lag] - flux[at + lag]), 0.5))
        if size < WHITE * previous:
            return lag // 4
        previous = size
    return 1


def _binned(x: Array, flux: Array, grid: LogGrid, step: float) -> Array:
    """The mean in each of the grid's pixels, or NaN if it is not wholly observed."""
    good = np.isfinite(flux)
    widths = np.diff(x)
    beside = np.pad(widths, 1, mode="reflect")
    joined = good[1:] & good[:-1] & (widths < GAP * np.maximum(np.minimum(beside[:-2], beside[2:]), step))
    centres = grid.start + grid.step * np.arange(grid.size)
    edges = np.append(centres, centres[-1] + grid.step) - grid.step / 2
    share = np.diff(np.interp(edges, x, np.append(0, np.cumsum(widths * joined)))) / grid.step
    if grid.step < 1.2 * step:
        return np.where(share > 0.49, np.interp(centres, x, flux), np.nan)
    total = np.append(0, np.cumsum(np.where(joined, (flux[1:] + flux[:-1]) / 2 * widths, 0)))
    return np.diff(np.interp(edges, x, total)) / np.where(share > 0.49, share * grid.step, np.nan)


def _continuum(counts: Array, grid: LogGrid, element: float) -> Array:
    """A running median of each row, which is NaN where it is not positive."""
    length = max(int(max(CONTINUUM, LEAST_CONTINUUM * element) / grid.pixel_velocity / CONTINUUM_BLOCKS), 1)
    medians = quantile(in_blocks(counts, length), 0.5)
    coarse = smooth(np.array([running_median(row, CONTINUUM_BLOCKS) for row in medians]), CONTINUUM_BLOCKS // 4)
    level = smooth(per_pixel(coarse, length, grid.size), length)
    return np.where(level > 0, level, np.nan).astype(counts.dtype)


def _noise(flux: Array) -> Array:
    """From second differences, and NaN in an epoch that has none. Crowded lines raise it."""
    bends = np.abs(2 * flux[:, 2:-2] - flux[:, :-4] - flux[:, 4:])
    length = -(-flux.shape[1] // max(flux.shape[1] // NOISE_BLOCK, 1))
    blocks = in_blocks(np.pad(bends, ((0, 0), (2, 2)), constant_values=np.nan), length)
    sizes = np.where(np.isfinite(blocks).sum(axis=-1) >= MIN_PIXELS // 2, quantile(blocks, 0.5), np.nan)
    sizes = np.where(np.isnan(sizes), quantile(sizes, 0.5)[:, None], sizes)
    return per_pixel(np.maximum(sizes * float(MAD_TO_SIGMA / np.sqrt(6)), LEAST_NOISE), length, flux.shape[1])
