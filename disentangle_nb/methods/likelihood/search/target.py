"""One object's data as the default method fits them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.broadening import frequencies
from ....core.types import Array
from ....options import Options
from ....records.prepared import Prepared
from ..model.bank import Bank, bank_for
from ..model.fit import ModelFit
from ..model.known import Known
from ..model.noise import corrected, measure_noise, slow_waves
from ..model.pixels import Pixels
from ..model.system import Model
from .optimise import ROUNDS, polish

OWN_WIDTH = 8.0  # km/s: the FWHM of a metal line with no rotation, from turbulence and saturation
WIDTH_PER_VSINI = 1.5  # FWHM of the rotation profile
UNEVEN = 1.5  # factor by which one epoch's errors are commonly more wrong than the others'


def line_width(prepared: Prepared, vsini: float) -> float:
    """The FWHM in km/s of a star's metal lines."""
    return float(np.linalg.norm([prepared.resolution_element, WIDTH_PER_VSINI * vsini, OWN_WIDTH]))


def narrowest(prepared: Prepared, model: Model) -> float:
    """`line_width` of the star that rotates more slowly."""
    return line_width(prepared, min(part.vsini for part in model.stars))


@dataclass(frozen=True, eq=False, kw_only=True)
class Target:
    """The data, and what the user has said of them.

    ``prepared`` is the piece that is searched, of the ``whole`` window. ``templates`` is whether any are used.
    It holds no estimate of the noise. That is a `Pixels`, which every step takes and hands on.
    """

    prepared: Prepared
    whole: Prepared
    options: Options
    templates: bool
    fitted_resolutions: bool = False  # whether the epochs' resolutions come from an earlier fit

    @cached_property
    def known(self) -> Known:
        """The values that the options hold fixed."""
        return Known.of(self.options, self.prepared)

    @cached_property
    def bank(self) -> Bank:
        """The templates for these data."""
        return bank_for(self.prepared)

    @cached_property
    def _levels(self) -> Array:
        good = self.prepared.weights > 0
        return self.prepared.flux.sum(axis=1, keepdims=True) / good.sum(axis=1, keepdims=True)

    @property
    def level(self) -> float:
        """The mean of the prepared flux, which `Pixels` leave out."""
        return float(self._levels.mean())

    @cached_property
    def quoted(self) -> Pixels:
        """The data under the errors that came with them, emission and all."""
        prepared, bank = self.prepared.with_emission(), self.bank
        return Pixels(
            flux=bank.pad((prepared.flux - self._levels) * (prepared.weights > 0)),
            weights=bank.pad(prepared.weights),
            colour=slow_waves(frequencies(bank.grid.size, 1.0), prepared.median_width),
            band=bank.frequency.size,
            step=prepared.grid.step,
            blur=prepared.blur,
        )

    @cached_property
    def without_emission(self) -> Pixels:
        """The same, less the emission that the look has found. Every fit starts from these."""
        if self.prepared.emission_weights is None or not self.prepared.emission_weights.any():
            return self.quoted
        emission = self.bank.pad(self.prepared.emission_weights).sum(axis=0) > 0
        return replace(self.quoted, weights=self.quoted.weights * ~emission, emission=emission)

    def remeasure(self, pixels: Pixels, fit: ModelFit) -> tuple[Pixels, ModelFit]:
        """The noise measured anew from the residuals of ``fit``, and that fit under it."""
        measured = measure_noise(self.quoted, fit, pixels, self.prepared.median_width)
        return measured, measured.fill(fit)

    def refit(self, pixels: Pixels, fit: ModelFit, *, rounds: int = ROUNDS) -> tuple[Pixels, ModelFit]:
        """`remeasure` the noise, and then `polish` the fit under it."""
        pixels, fit = self.remeasure(pixels, fit)
        return pixels, polish(pixels, fit, rounds=rounds)

    def with_continua_of(self, pixels: Pixels, fit: ModelFit) -> Pixels:
        """The same noise, with each epoch's continuum corrected to suit ``fit``. Costs under the two are comparable."""
        return corrected(replace(pixels, flux=self.quoted.flux), fit, self.prepared.median_width)

    def as_measured(self, pixels: Pixels, fit: ModelFit, restored: Array | None = None) -> Prepared:
        """The prepared data as ``fit`` has found them: with their continua, outliers, weights and patterns allowed for.

        ``restored`` is true at the wavelengths of emission that are to be put back.
        """
        flux, weights = pixels.flux, pixels.weights
        if fit.posterior.mixing.patterns:
            flux = flux - pixels.on_grid(np.asarray(fit.posterior.added))
        if restored is not None:
            flux, weights = (
                np.where(restored, self.quoted.flux, flux),
                np.where(restored, self.weights_as(pixels), weights),
            )
        flux, weights = flux[:, self.bank.window], weights[:, self.bank.window]
        return replace(self.prepared, flux=(flux + self.level) * (weights > 0), weights=weights.copy())

    def error_factors(self, pixels: Pixels) -> Array:
        """Each epoch's measured noise over its quoted errors."""
        kept = pixels.weights > 0
        return np.sqrt((self.quoted.weights * kept).sum(axis=1) / pixels.weights.sum(axis=1))

    def unforgiving(self, pixels: Pixels) -> Pixels:
        """The same noise, but with no epoch excused far more than the others for its misfit.

        One star misses a pair most at the very epochs that show the pair best.
        """
        factors = self.error_factors(pixels)
        excess = np.maximum(factors / (UNEVEN * np.median(factors)), 1)
        return replace(pixels, weights=pixels.weights * excess[:, None] ** 2) if excess.max() > 1 else pixels

    def weights_as(self, pixels: Pixels) -> Array:
        """The quoted weights of all pixels, on the scale that was measured."""
        return self.quoted.weights / self.error_factors(pixels)[:, None] ** 2
