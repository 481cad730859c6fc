"""Where the Earth's atmosphere absorbs and glows.

The bands of O₂ and CO₂ are computed from their molecular constants, which place a line to within 0.5 km/s.
The depths are rough, as for one and a third air masses: only the positions are measured.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from ...core import air_to_vacuum
from ...core.doppler import C
from ...core.types import Array

THERMAL = 175.0  # cm⁻¹: kT at 250 K, the mean temperature of the air column
HALF_WIDTH = 0.035  # cm⁻¹: of a line broadened by pressure, averaged over the column
FINE_STEP = 0.3  # km/s: resolves that width
MARGIN = 2000.0  # km/s of clear sky kept on each side of a band
FAINTEST = 0.1  # of a band's strongest line: fainter ones do not count toward its range
SIGMAS_PER_FWHM = 2.355

# The ground state of O₂, in cm⁻¹: rotation, centrifugal stretching, spin-spin and spin-rotation coupling.
O2_B, O2_D, O2_LAMBDA, O2_GAMMA = 1.437677, 4.842e-6, 1.984751, -0.008425
CO2_B, CO2_D = 0.390219, 1.334e-7
# Water about Hα, by which amateurs calibrate: air wavelengths in Å, and rough relative strengths.
WATER = {
    6514.727: 0.9, 6516.543: 1.0, 6519.452: 0.4, 6523.843: 0.5, 6532.359: 0.5, 6534.000: 0.35,
    6536.720: 0.2, 6542.313: 0.35, 6543.907: 0.9, 6547.705: 0.3, 6548.622: 0.45, 6552.629: 0.7,
    6553.785: 0.2, 6572.086: 0.4, 6574.852: 0.6,
}  # fmt: skip
H_ALPHA = (6556.0, 6571.5)  # Å: the star's own line would outweigh the water
AIRGLOW = (5577.339, 6300.304)  # Å in air: the two brightest lines of [O I]


@dataclass(frozen=True, eq=False)
class Band:
    """Absorption lines: their vacuum wavelengths in Å, and the optical depths at their centres.

    ``skipped`` is a range in Å that is left out of the comparison. One that ``varies`` does so with the weather.
    """

    name: str
    wavelengths: Array
    depths: Array
    skipped: tuple[float, float] = (0.0, 0.0)
    varies: bool = False

    @property
    def strong(self) -> Array:
        """The wavelengths of the lines that make the band."""
        return self.wavelengths[self.depths >= FAINTEST * self.depths.max()]


def _rotation(level: Array, b: float, d: float) -> Array:
    return b * level * (level + 1) - d * (level * (level + 1)) ** 2


def _band(name: str, wavenumbers: Array, strengths: Array, depth: float) -> Band:
    return Band(name, 1e8 / wavenumbers, depth * strengths / strengths.max())


def _oxygen(name: str, origin: float, b: float, d: float, depth: float) -> Band:
    """The four branches of a band b¹Σ ← X³Σ. Only odd N exist in the ground state, each split into J = N, N ± 1."""
    n = np.arange(1.0, 36, 2)
    wavenumbers, strengths = [], []
    for j, weight in ((n + 1, (n + 1.25) / 2), (n - 1, (n - 0.25) / 2)):
        # The levels with J = N ± 1 are the roots of a 2×2 matrix that mixes N = J − 1 with N = J + 1.
        below = _rotation(j - 1, O2_B, O2_D) + O2_GAMMA * j - 2 * O2_LAMBDA * j / (2 * j + 1)
        above = _rotation(j + 1, O2_B, O2_D) - O2_GAMMA * (j + 1) - 2 * O2_LAMBDA * (j + 1) / (2 * j + 1)
        split = np.hypot((above - below) / 2, 2 * O2_LAMBDA * np.sqrt(j * (j + 1)) / (2 * j + 1))
        lower = np.where(j == 0, above, (above + below) / 2 + np.sign(n - j) * split)
        wavenumbers.append(origin + _rotation(j, b, d) - lower)
        strengths.append(np.where(j == 0, 0, weight))
    for upper, weight in ((n - 1, (n + 1) / 2), (n + 1, n / 2)):
        wavenumbers.append(origin + _rotation(upper, b, d) - _rotation(n, O2_B, O2_D))
        strengths.append(weight)
    populations = np.exp(-_rotation(n, O2_B, O2_D) / THERMAL)
    return _band(name, np.ravel(wavenumbers), np.ravel(np.array(strengths) * populations), depth)


def _carbon_dioxide(name: str, origin: float, b: float, d: float, depth: float) -> Band:
    """The P and R branches of a band that rises from the ground state, in which only even J exist."""
    j = np.arange(0.0, 52, 2)
    lower = _rotation(j, CO2_B, CO2_D)
    wavenumbers = origin + np.array([_rotation(j - 1, b, d), _rotation(j + 1, b, d)]) - lower
    return _band(name, wavenumbers.ravel(), (np.array([j, j + 1]) * np.exp(-lower / THERMAL)).ravel(), depth)


@cache
def bands() -> tuple[Band, ...]:
    """The bands that are looked for. The numbers are the origin, the upper state's B and D (cm⁻¹), and the depth."""
    return (
        _oxygen("the O₂ B band", 14525.661, 1.372968, 5.42e-6, 30.0),
        _oxygen("the O₂ A band", 13120.909, 1.391247, 5.37e-6, 450.0),
        _oxygen("the O₂ γ band", 15902.417, 1.354630, 5.47e-6, 1.1),
        Band("water near Hα", air_to_vacuum(list(WATER)), 0.5 * np.array(list(WATER.values())), H_ALPHA, True),
        _carbon_dioxide("CO₂ at 1.57 µm", 6347.851, 0.386455, 0.98e-7, 1.5),
        _carbon_dioxide("CO₂ at 1.60 µm", 6227.917, 0.386711, 1.72e-7, 1.5),
        _carbon_dioxide("CO₂ at 2.06 µm", 4853.623, 0.388197, 1.82e-7, 20.0),
    )


@cache
def _sharp(band: Band) -> tuple[Array, Array]:
    ends = C * np.log([band.strong.min(), band.strong.max()])
    velocity = np.arange(ends[0] - MARGIN, ends[1] + MARGIN, FINE_STEP)
    wavenumber, depth = 1e8 * np.exp(-velocity / C), np.zeros(velocity.size)
    for wavelength, peak in zip(band.wavelengths, band.depths, strict=True):
        depth += peak / (1 + ((wavenumber - 1e8 / wavelength) / HALF_WIDTH) ** 2)
    return velocity, np.exp(-depth)


@cache
def transmission(band: Band, width: float) -> tuple[Array, Array]:
    """c ln λ (vacuum Å, in km/s), and the light that the band passes there, at a FWHM of ``width`` km/s."""
    velocity, passed = _sharp(band)
    binned = max(int(width / FINE_STEP / 10), 1)  # so that a wide profile costs no more than a narrow one
    velocity, passed = (
        values[: values.size // binned * binned].reshape(-1, binned).mean(axis=1) for values in (velocity, passed)
    )
    return velocity, scipy.ndimage.gaussian_filter1d(passed, width / SIGMAS_PER_FWHM / FINE_STEP / binned)
