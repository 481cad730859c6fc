"""What one more spectrum would measure, at the S/N and resolution of the epochs so far or at others."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..core import LogGrid
from ..core.broadening import frequencies, instrument, rotation
from ..core.doppler import C
from ..core.fourier import taper, transform
from ..core.types import Array
from ..records.prepared import Prepared
from ..stars import Star
from ..stars.synthetic import BUNDLED, RESOLUTION

STEP = 2.5  # km/s at which a model's lines are sampled
BANDS = 300  # of frequency, even in its root, over which their power is averaged
WIDEST_SHAPE = 8000.0  # km/s: wider shapes are lost to the normalisation
ANY_WINDOW = (5000.0, 5400.0)  # Å: stands in for one that the models do not cover


@lru_cache(maxsize=8)
def line_power(star: Star, window: tuple[float, float]) -> tuple[Array, Array]:
    """Frequencies in radians per km/s, and the power of a star's lines around each, before any instrument's blur."""
    covered = BUNDLED.covered(np.linspace(*window, 20)).mean() > 0.5
    grid = LogGrid.spanning(*(window if covered else ANY_WINDOW), STEP / C)
    flux = BUNDLED.flux(star, grid.wavelength)
    frequency = frequencies(grid.size, STEP)
    power = np.abs(transform((flux - flux.mean()) * taper(grid.size, grid.size // 20))) ** 2
    power *= (rotation(frequency, star.vsini)[0] / instrument(frequency, RESOLUTION).clip(0.3)) ** 2
    band = (BANDS * np.sqrt(frequency / frequency[-1])).astype(int)
    counts = np.bincount(band)
    sums, totals = (np.bincount(band, values)[counts > 0] for values in (frequency, power))
    centres = sums / counts[counts > 0]
    return centres, totals * (centres > 2 * np.pi / WIDEST_SHAPE)


@dataclass(frozen=True, eq=False, kw_only=True)
class Setup:
    """A spectrum of the same window, with this S/N per pixel. A resolution element keeps its number of pixels."""

    prepared: Prepared
    snr: float
    resolution: float

    @classmethod
    def usual(cls, prepared: Prepared) -> "Setup":
        """Like the median epoch."""
        return cls(prepared=prepared, snr=float(np.median(epoch_snr(prepared))), resolution=prepared.resolution)

    def changed(self, snr: float | None = None, resolution: float | None = None) -> "Setup":
        """With whatever is given."""
        return replace(self, snr=snr or self.snr, resolution=resolution or self.resolution)

    @cached_property
    def element(self) -> float:
        """The instrument's FWHM in km/s."""
        return C / self.resolution

    def weights(self, frequency: Array) -> Array:
        """What a unit of the lines' power is worth at each frequency, up to a factor that all setups share."""
        return self.snr**2 * self.resolution * instrument(frequency, self.resolution) ** 2

    def precision(self, star: Star) -> float:
        """1/σ² of a star's velocity, up to such a factor (Bouchy, Pepe & Queloz 2001)."""
        frequency, power = line_power(star, self.prepared.window)
        return float(np.sum(self.weights(frequency) * power * frequency**2))


def epoch_snr(prepared: Prepared) -> Array:
    """Per pixel, for each epoch used."""
    return np.sqrt([np.median(row[row > 0]) for row in prepared.weights])
