"""Where gas, the air and the night sky are known to leave their marks. Wavelengths and widths are in Å, in air."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..core.doppler import C
from ..core.types import Array

BAND = "diffuse band"


class GasLine(NamedTuple):
    """An interstellar line and its own FWHM. Gas is recognised by a ``key`` line, and the others come with those."""

    name: str
    wavelength: float
    width: float = 0.25  # of a few clouds together
    key: bool = False


_KEY_BANDS = {5780.5: 2.1, 5797.1: 0.8, 6613.6: 1.0, 8620.4: 4.0, 15268.2: 4.0}
_OTHER_BANDS = {
    4428.2: 17.0, 4501.8: 2.5, 4726.8: 2.8, 4762.6: 2.3, 4780.0: 1.7, 4963.9: 0.7, 4984.8: 0.5, 5176.0: 0.6,
    5404.6: 0.9, 5418.9: 0.8, 5487.7: 4.5, 5494.1: 0.6, 5508.1: 2.4, 5512.7: 0.5, 5545.0: 0.8, 5705.1: 2.5,
    5711.6: 0.5, 5719.5: 0.7, 5762.7: 0.6, 5766.1: 0.8, 5769.1: 0.6, 5772.6: 1.1, 5775.9: 0.9, 5785.0: 1.0,
    5793.2: 0.9, 5795.2: 1.1, 5809.2: 1.1, 5818.7: 0.5, 5828.5: 0.8, 5844.9: 0.6, 5849.8: 0.8, 6010.7: 3.5,
    6065.3: 0.6, 6089.8: 0.6, 6113.2: 0.7, 6139.9: 0.6, 6196.0: 0.5, 6203.0: 1.3, 6204.5: 4.0, 6211.7: 0.7,
    6234.0: 0.7, 6269.8: 1.2, 6283.8: 4.0, 6353.3: 1.7, 6362.3: 1.6, 6367.3: 0.5, 6376.1: 0.8, 6379.3: 0.6, 6397.0: 1.2,
    6425.7: 0.7, 6439.5: 0.8, 6445.3: 0.6, 6449.2: 0.9, 6520.6: 1.0, 6597.3: 0.6, 6660.7: 0.6, 6665.3: 0.6,
    6699.3: 0.7, 6702.0: 0.7, 6993.1: 0.8, 7224.0: 1.1, 7562.2: 1.6, 9577.0: 3.3, 9632.1: 2.6, 11797.5: 2.0,
    13175.0: 4.0, 15613.0: 10.0, 15651.0: 10.0, 15671.0: 8.0,
}  # fmt: skip
GAS = (
    GasLine("Ca II K", 3933.66, key=True),
    GasLine("Ca II H", 3968.47),
    GasLine("Na I D", 5889.95, key=True),
    GasLine("Na I D", 5895.92, key=True),
    GasLine("K I", 7664.90),
    GasLine("K I", 7698.96),
    GasLine("Na I", 3302.37),
    GasLine("Na I", 3302.98),
    GasLine("Ti II", 3383.76),
    GasLine("CN", 3874.61),
    GasLine("Ca I", 4226.73),
    GasLine("CH⁺", 3957.69),
    GasLine("CH⁺", 4232.55),
    GasLine("CH", 4300.31),
    *(GasLine(BAND, wavelength, width, key=True) for wavelength, width in _KEY_BANDS.items()),
    *(GasLine(BAND, wavelength, width) for wavelength, width in _OTHER_BANDS.items()),
)
CLOUDS = 60.0  # km/s from rest, within which the gas of the Galaxy's disc lies

# Of discs, winds, chromospheres and nebulae.
EMISSION = {
    6562.8: "Hα", 4861.3: "Hβ", 4340.5: "Hγ", 4101.7: "Hδ", 3933.7: "Ca II K", 3969.0: "Ca II H or Hε",
    4471.5: "He I", 5015.7: "He I", 5875.6: "He I", 6678.2: "He I", 7065.2: "He I", 10830.3: "He I", 20581.3: "He I",
    4685.7: "He II", 5411.5: "He II", 4640.6: "N III", 4650.2: "C III", 5695.9: "C III", 5805.0: "C IV",
    5169.0: "Fe II", 5316.6: "Fe II", 7773.4: "O I", 8446.4: "O I", 8498.0: "Ca II", 8542.1: "Ca II", 8662.1: "Ca II",
    3727.4: "[O II]", 4958.9: "[O III]", 5006.8: "[O III]", 6548.0: "[N II]", 6583.5: "[N II]", 6716.4: "[S II]",
    6730.8: "[S II]", 10049.4: "Paδ", 10938.1: "Paγ", 12818.1: "Paβ", 16806.5: "Br11", 21655.3: "Brγ",
}  # fmt: skip
PERMITTED = {wavelength: name for wavelength, name in EMISSION.items() if not name.startswith(("[", "Fe"))}
CHROMOSPHERIC = {wavelength: name for wavelength, name in EMISSION.items() if name.startswith(("H", "Ca", "Pa", "Br"))}
# The strongest that have no emission line just to their blue.
TIO_HEADS = (4422.0, 4584.0, 4761.0, 4954.0, 5167.0, 5448.0, 5597.0, 6159.0, 6651.0, 7054.0, 7125.0, 8432.0, 8859.0)
NEBULAR = (6562.8, 4861.3, 4340.5, 4101.7, 5875.6, 4471.5, 6678.2)  # those of them that lie in a hot star's own lines
AIRGLOW = {5577.34: "[O I]", 6300.30: "[O I]", 6363.78: "[O I]"}
STREET_LIGHTS = {4046.56: "Hg I", 4358.33: "Hg I", 5460.74: "Hg I", 5889.95: "Na I", 5895.92: "Na I"}
HYDROXYL_BEGINS = 6820.0  # redward of it, the night sky is a forest of OH lines


class Air(IntEnum):
    """How much the atmosphere absorbs."""

    CLEAR = 0
    WEAK = 1  # scattered lines, mostly under 20% deep
    STRONG = 2  # crowded lines, some of them black
    OPAQUE = 3


class Zone(NamedTuple):
    """A range in which the atmosphere absorbs."""

    low: float
    high: float
    air: Air
    name: str


ZONES = (
    Zone(5870, 6000, Air.WEAK, "water"),
    Zone(6270, 6335, Air.WEAK, "O₂"),
    Zone(6440, 6605, Air.WEAK, "water"),
    Zone(6864, 6945, Air.STRONG, "O₂"),
    Zone(6945, 7160, Air.WEAK, "water"),
    Zone(7160, 7340, Air.STRONG, "water"),
    Zone(7340, 7420, Air.WEAK, "water"),
    Zone(7590, 7690, Air.OPAQUE, "O₂"),
    Zone(7690, 7730, Air.WEAK, "O₂"),
    Zone(7860, 8120, Air.WEAK, "water"),
    Zone(8120, 8380, Air.STRONG, "water"),
    Zone(8380, 8480, Air.WEAK, "water"),
    Zone(8920, 9290, Air.STRONG, "water"),
    Zone(9290, 9660, Air.OPAQUE, "water"),
    Zone(9660, 9900, Air.STRONG, "water"),
    Zone(10600, 11080, Air.WEAK, "water"),
    Zone(11080, 11650, Air.OPAQUE, "water"),
    Zone(11650, 12150, Air.STRONG, "water"),
    Zone(12150, 12550, Air.WEAK, "water"),
    Zone(12550, 12800, Air.STRONG, "O₂"),
    Zone(12800, 13100, Air.WEAK, "water"),
    Zone(13100, 13400, Air.STRONG, "water"),
    Zone(13400, 14800, Air.OPAQUE, "water"),
    Zone(14800, 15120, Air.STRONG, "water"),
    Zone(15120, 17300, Air.WEAK, "CO₂, methane and water"),
    Zone(17300, 17900, Air.STRONG, "water"),
    Zone(17900, 19700, Air.OPAQUE, "water"),
    Zone(19700, 19950, Air.STRONG, "water"),
    Zone(19950, 20250, Air.OPAQUE, "CO₂"),
    Zone(20250, 20850, Air.STRONG, "CO₂"),
    Zone(20850, 23150, Air.WEAK, "methane and water"),
    Zone(23150, 24700, Air.STRONG, "methane and water"),
    Zone(24700, 29000, Air.OPAQUE, "water"),
)


def air_at(wavelength: Array) -> Array:
    """The `Air` at each of these rising wavelengths."""
    air = np.zeros(wavelength.size, dtype=np.int8)
    for zone in ZONES:
        if zone.high > wavelength[0] and zone.low < wavelength[-1]:
            air[between(wavelength, zone.low, zone.high)] = zone.air
    return air


def between(wavelength: Array, low: float, high: float) -> slice:
    """The pixels from one wavelength to another."""
    return slice(int(wavelength.searchsorted(low)), int(wavelength.searchsorted(high, side="right")))


def about(wavelength: Array, centre: float, reach: float) -> slice:
    """The pixels within ``reach`` km/s of a wavelength."""
    return between(wavelength, centre * (1 - reach / C), centre * (1 + reach / C))


def name_within(lines: dict[float, str], low: float, high: float, reach: float) -> str:
    """The name of the line nearest the middle of a range, if any lies within ``reach`` km/s of that range."""
    near = [line for line in lines if low * (1 - reach / C) <= line <= high * (1 + reach / C)]
    return lines[min(near, key=lambda line: abs(line - (low + high) / 2))] if near else ""
