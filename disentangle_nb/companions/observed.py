"""The data in which to look for a companion, and model stars as they would appear there."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.types import Array
from ..records.prepared import Prepared
from ..stars import Star
from ..stars.library import Library
from ..stars.synthetic import BUNDLED
from ..stars.templates import Spectrograph

TEFFS = np.array([3000, 3500, 4000, 4500, 5000, 5500, 6000, 7000, 8500, 10000, 13000, 17000, 25000, 35000, 46000.0])
GRAVITIES = (4.4, 2.5)  # log g of the dwarfs' templates, and of the giants'
SLOW = 30.0  # km/s: the least v sin i that a companion's template is given
MOSTLY = 0.7  # share of the observed pixels that a library must cover
FAR_OFF = 0.1  # in ln Teff: a library that has nothing nearer to a companion cannot show its lines


def library_for(prepared: Prepared) -> Library | None:
    """The bundled spectra, which have every kind of star; or, where they end, the fit's own."""
    wavelength = prepared.wavelength[prepared.weights.any(axis=0)]
    libraries = (library for library in (BUNDLED, prepared.library) if library)
    return next((library for library in libraries if library.covered(wavelength).mean() > MOSTLY), None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Observed:
    """The epochs, star A's velocity in km/s at each, and the model star that it resembles."""

    prepared: Prepared
    v_a: Array
    star: Star
    library: Library

    @cached_property
    def _spectrograph(self) -> Spectrograph:
        return Spectrograph(self.prepared.grid, self.prepared.resolution, self.prepared.medium, self.library)

    def render(self, star: Star) -> tuple[Array, float]:
        """A star's lines at rest, normalised as the data are; and its running median over its true continuum."""
        lines, level = self._spectrograph.normalised(star, self.prepared.median_width)
        return lines, float(np.median(level))

    @cached_property
    def star_a(self) -> tuple[Array, float]:
        """Star A, as `render` gives it."""
        return self.render(self.star)

    @cached_property
    def companions(self) -> tuple[Array, Array]:
        """The lines of slow companions, shaped (gravities, Teffs, pixels), and their levels. They have A's metals."""
        lines = np.zeros((len(GRAVITIES), TEFFS.size, self.prepared.grid.size))
        levels = np.ones(lines.shape[:2])
        for place in np.ndindex(levels.shape):
            star = replace(self.star, teff=float(TEFFS[place[1]]), logg=GRAVITIES[place[0]], vsini=SLOW)
            if abs(np.log(self.library.nearest(star).teff / star.teff)) < FAR_OFF:
                lines[place], levels[place] = self.render(star)
        return lines, levels

    @cached_property
    def in_frame_of_a(self) -> tuple[Array, Array]:
        """The flux and the weights, each epoch moved by whole pixels so that A is at rest."""
        size = self.prepared.grid.size
        seen_at = np.arange(size) + np.rint(self.prepared.grid.shift(self.v_a)).astype(int)[:, None]
        flux, weights = (
            np.take_along_axis(image, seen_at.clip(0, size - 1), axis=1)
            for image in (self.prepared.flux, self.prepared.weights)
        )
        return flux, weights * ((seen_at >= 0) & (seen_at < size))

    def light_ratio(self, share: Array, share_a: Array | float) -> Array:
        """F_B/F_A of the true continua, from shares of the running median whose first axes are the `companions`'."""
        levels = self.companions[1].reshape(*self.companions[1].shape, *[1] * (share.ndim - 2))
        ratio = share / np.maximum(share_a, 1e-6) * self.star_a[1] / levels
        return np.where(np.asarray(share_a) > 1e-6, ratio, np.inf)
