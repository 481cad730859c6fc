"""The bundled synthetic spectra: two cubic emulators in Teff, log g and [Fe/H]."""

from dataclasses import replace
from functools import cache, cached_property, lru_cache
from importlib.resources import files

import numpy as np

from ..core.types import Array
from .star import SUN_LIKE, Star

JOIN = (7500.0, 8000.0)  # K: the cool emulator fades into the hot one here, since they differ where they meet
METALLICITY_RANGE = (-2.5, 0.5)

# Enough stars that any spectrum resembles one of them; a fit then moves the labels freely.
DWARFS = (
    *(Star(teff, 4.6) for teff in (3600, 4000, 4500, 5000, 5500)),
    *(Star(teff, 4.2) for teff in (6000, 6500, 7200, 8200, 9500, 11000, 13500, 17000, 22000, 28000, 35000)),
)
OTHERS = (
    *(Star(teff, logg) for teff, logg in [(3750, 1.0), (4250, 1.7), (4750, 2.5), (5250, 3.2)]),
    *(Star(teff, 3.1) for teff in (8500, 11000, 16000, 22000)),
    *(Star(teff, logg, metallicity=-1.4) for teff, logg in [(4500, 1.5), (5200, 4.5), (6200, 4.2), (10000, 3.5)]),
)


@cache
def load_table(name: str) -> dict[str, Array]:
    """The arrays of one bundled table."""
    with (files(__package__) / "data" / f"{name}.npz").open("rb") as stream, np.load(stream) as table:
        return dict(table)


@lru_cache(maxsize=8)
def _coefficients(emulator: str, first: int, last: int) -> Array:
    return load_table("spectra")[f"{emulator}_coefficients"][:, first:last].astype(float)


class Library:
    """A source of model spectra in air.

    ``stars`` are those that a search tries first, and ``dwarfs`` its companions.
    """

    name: str
    resolution: float
    stars: tuple[Star, ...]
    dwarfs: tuple[Star, ...]
    usual_metallicity: float

    @property
    def bands(self) -> Array:
        """The wavelength ranges covered, a row (low, high) in Å for each."""
        raise NotImplementedError

    def covered(self, wavelength: Array) -> Array:
        """True at the wavelengths that have templates."""
        return np.any([(wavelength >= low) & (wavelength <= high) for low, high in self.bands], axis=0)

    def nearest(self, star: Star) -> Star:
        """The closest star for which there is a spectrum."""
        raise NotImplementedError

    def flux(self, star: Star, wavelength: Array) -> Array:
        """The `nearest` star's unbroadened spectrum at rising air wavelengths; its mean level where there is none."""
        raise NotImplementedError


class BundledSpectra(Library):
    """Continuum-normalised spectra for 3,500-40,000 K."""

    name = "bundled synthetic spectra (thedoppler 1.1.32)"
    resolution = 26_000.0
    dwarfs = DWARFS
    stars = DWARFS + OTHERS
    usual_metallicity = SUN_LIKE

    @property
    def bands(self) -> Array:
        return load_table("spectra")["bands"]

    @cached_property
    def _trained(self) -> Array:
        table = load_table("spectra")
        return np.vstack([table["cool_trained"][:-1], table["hot_trained"]]).T

    def nearest(self, star: Star) -> Star:
        """The closest star inside the labels on which the emulators were trained."""
        teffs, lowest, highest = self._trained
        teff = float(min(max(star.teff, teffs[0]), teffs[-1]))
        logg = float(min(max(star.logg, np.interp(teff, teffs, lowest)), np.interp(teff, teffs, highest)))
        metallicity = float(min(max(star.metallicity, METALLICITY_RANGE[0]), METALLICITY_RANGE[1]))
        return replace(star, teff=teff, logg=logg, metallicity=metallicity)

    def flux(self, star: Star, wavelength: Array) -> Array:
        table, star = load_table("spectra"), self.nearest(star)
        first, last = np.searchsorted(table["wavelength"], [wavelength[0] - 0.2, wavelength[-1] + 0.2])
        if last - first < 2:
            return np.ones_like(wavelength)
        hot = min(max((star.teff - JOIN[0]) / (JOIN[1] - JOIN[0]), 0.0), 1.0)
        depth = np.zeros(last - first)
        for emulator, share, teff in [("cool", 1 - hot, star.teff), ("hot", hot, max(star.teff, JOIN[1]))]:
            if share:
                labels = ([teff, star.logg, star.metallicity] - table[f"{emulator}_centre"]) / table[
                    f"{emulator}_scale"
                ]
                terms = np.prod(labels ** table[f"{emulator}_powers"], axis=1)
                depth += share * terms @ _coefficients(emulator, first, last)
        flux = 1 - np.clip(depth, 0, 1)
        return np.where(
            self.covered(wavelength), np.interp(wavelength, table["wavelength"][first:last], flux), flux.mean()
        )


BUNDLED = BundledSpectra()
