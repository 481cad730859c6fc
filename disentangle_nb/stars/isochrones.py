"""Stars of one age, from the bundled PARSEC isochrones."""

from dataclasses import dataclass, field

import numpy as np

from ..core.types import Array, InputError
from .library import load_table
from .star import Star

RADIATION_CONSTANT = 1.438777e8  # hc/k in Å K


@dataclass(frozen=True, eq=False, kw_only=True)
class Isochrone:
    """Rising initial mass (M☉), with the Teff (K), log g and log₁₀ luminosity (L☉) at each."""

    mass: Array = field(repr=False)
    teff: Array = field(repr=False)
    logg: Array = field(repr=False)
    log_luminosity: Array = field(repr=False)

    @classmethod
    def bundled(cls, age: float) -> "Isochrone":
        """The solar-metallicity isochrone nearest to ``age`` years; they are 0.05 dex apart."""
        table = load_table("isochrones")
        youngest, oldest = 10 ** table["log_age"][[0, -1]]
        if not youngest <= age <= oldest:
            raise InputError(
                f"The isochrones span {youngest:.1e} to {oldest:.1e} years, not {age:g}. Give the age in years."
            )
        index = np.argmin(np.abs(table["log_age"] - np.log10(age)))
        rows = table["rows"][slice(*table["bounds"][index : index + 2])].astype(float)
        mass, teff, logg, log_luminosity = rows[np.unique(rows[:, 0], return_index=True)[1]].T
        return cls(mass=mass, teff=teff, logg=logg, log_luminosity=log_luminosity)

    def star(self, mass: float) -> Star:
        """The star of this mass."""
        self._check(mass)
        return Star(float(np.interp(mass, self.mass, self.teff)), float(np.interp(mass, self.mass, self.logg)))

    def light_ratio(self, mass_a: float, mass_b: float, wavelength: float) -> float:
        """F_B/F_A at ``wavelength`` Å, with both stars taken as black bodies."""
        self._check(mass_a, mass_b)
        log_a, log_b = np.interp([mass_a, mass_b], self.mass, self._log_flux(wavelength))
        return float(np.exp(log_b - log_a))

    def companion_mass(self, mass_a: float, light_ratio: float, wavelength: float) -> float:
        """The lowest mass that shines ``light_ratio`` times as brightly as ``mass_a`` at ``wavelength`` Å."""
        self._check(mass_a)
        log_flux = self._log_flux(wavelength)
        ratios = np.maximum.accumulate(log_flux) - np.interp(mass_a, self.mass, log_flux)
        if not np.exp(ratios[0]) <= light_ratio <= np.exp(ratios[-1]):
            raise InputError(
                f"No star of this age has {light_ratio:g} times the light of a {mass_a:g} M☉ one. "
                f"Choose a light ratio from {np.exp(ratios[0]):.2g} to {np.exp(ratios[-1]):.2g}, or give both stars."
            )
        return float(np.interp(np.log(light_ratio), ratios, self.mass))

    def _log_flux(self, wavelength: float) -> Array:
        area = self.log_luminosity * np.log(10) - 4 * np.log(self.teff)
        return area - np.log(np.expm1(RADIATION_CONSTANT / (wavelength * self.teff)))

    def _check(self, *masses: float) -> None:
        for mass in masses:
            if not self.mass[0] <= mass <= self.mass[-1]:
                raise InputError(
                    f"This isochrone has stars of {self.mass[0]:.2f}-{self.mass[-1]:.2f} M☉, and none of {mass:g} M☉. "
                    "Choose a mass in that range, or give both stars."
                )
