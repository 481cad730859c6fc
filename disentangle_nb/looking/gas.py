"""Interstellar lines and diffuse bands.

Standing still proves nothing, since a constant star, a third star and a heavy companion stand still too. Gas is
recognised by a line that stands still at a known place and has no like in the spectrum about it: either because
nothing else is so sharp, or because nothing else stays behind when the star moves.
"""

from functools import cache

import numpy as np

from ..core.doppler import C
from ..core.types import Array
from .places import BAND, CLOUDS, GAS, Air, GasLine, about
from .rows import dips, filled, highest, quantile, runs, scatter, typical, widened, with_wings
from .sheet import Mark, Sheet

DEEP = 6.0  # robust standard deviations by which a key line must dip
PRESENT = 3.5  # the same for any other, once gas is known to be there
ALONE = 4.0  # times the deepest like dip elsewhere, above which a line has no star's forest about it
NEIGHBOURHOOD = 20_000.0  # km/s within which other dips count
LEAST_ELSEWHERE = 1000.0  # km/s of spectrum that are needed for the comparison
NARROW = 0.6  # share of its depth that a line keeps when it is measured on a quarter of the scale
STAYS = 0.6  # share of a single epoch's depth that the median epoch must keep
WINGS = 1.3  # FWHMs on each side that are left out
BROAD = 500.0  # km/s: of a band that is wider, only the core is left out, since it spans lines of the star
SPARSE = 3000.0  # km/s: unlisted narrow lines that come more often than this may be a third star's


def suspects(sheet: Sheet) -> Array:
    """True wherever one of the key lines could lie."""
    return _near(sheet, [line for line in _lines_in(sheet) if line.key])


def find_gas(sheet: Sheet, left: Array | None) -> list[Mark]:
    """``left`` is the flux less the star's lines if the star moves, and otherwise None."""
    lines = _lines_in(sheet)
    if not any(line.key for line in lines):
        return []
    view = _View(sheet, left, lines)
    keys = [line for line in lines if line.key]
    sure = [line for line in keys if view.is_alone(line) or view.stays_behind(line)]
    if not sure:
        bands = sorted(view.contrast(line, view.width(line)) for line in keys if line.name == BAND and view.stays(line))
        if len(bands) < 2 or bands[-2] < 1 or bands[-1] * bands[-2] < ALONE:
            return []
    found = [line for line in lines if line in sure or view.shows(line)]
    marks = [Mark("gas", _reason(line), view.extent(line)) for line in found]
    if any(line.name == BAND and line.key for line in found):
        marks += view.unlisted()
    return marks


def _reason(line: GasLine) -> str:
    return "a diffuse interstellar band" if line.name == BAND else f"interstellar {line.name}"


def _lines_in(sheet: Sheet) -> list[GasLine]:
    low, high = sheet.in_air[[0, -1]].tolist()
    return [line for line in GAS if low < line.wavelength < high]


def _fwhm(sheet: Sheet, line: GasLine) -> float:
    return float(np.hypot(sheet.element, C * line.width / line.wavelength))


def _near(sheet: Sheet, lines: list[GasLine]) -> Array:
    near = np.zeros(sheet.grid.size, dtype=bool)
    for line in lines:
        if (width := _fwhm(sheet, line)) < BROAD or line.key:
            near[about(sheet.in_air, line.wavelength, CLOUDS + WINGS * width)] = True
    return near


class _View:
    """The dips in the median epoch, and in the median of what the moving star leaves, on each scale that is asked."""

    def __init__(self, sheet: Sheet, left: Array | None, lines: list[GasLine]) -> None:
        self.sheet, self.left, self.moves = sheet, left, left is not None
        whole = typical(sheet.flux)
        self.depths = -whole
        rest = whole if left is None else typical(left)
        self.dips = cache(lambda width, of_left=False: dips(rest if of_left else whole, width))
        # At low resolution the places of the weak bands would cover everything.
        listed = lines if sheet.element < CLOUDS else [line for line in lines if line.key]
        self.elsewhere = ~_near(sheet, listed) & np.isfinite(whole)
        clear = self.elsewhere & (sheet.air == Air.CLEAR)
        self.compared = clear if clear.sum() > 3 * sheet.pixels(LEAST_ELSEWHERE) else self.elsewhere

    def width(self, line: GasLine) -> int:
        """Its FWHM in pixels, rounded to a few values that the lines can share."""
        return round(1.5 ** round(np.log(self.sheet.pixels(_fwhm(self.sheet, line))) / np.log(1.5)))

    def place(self, line: GasLine) -> slice:
        return about(self.sheet.in_air, line.wavelength, CLOUDS + _fwhm(self.sheet, line) / 4)

    def depth(self, line: GasLine, width: int, of_left: bool = False) -> float:
        return highest(self.dips(width, of_left)[self.place(line)])

    def about(self, line: GasLine, width: int, of_left: bool = False) -> Array:
        """The dips of the neighbourhood, away from all gas."""
        near = about(self.sheet.in_air, line.wavelength, NEIGHBOURHOOD)
        kept = self.compared[near] if self.compared[near].sum() > 20 * width else self.elsewhere[near]
        return self.dips(width, of_left)[near][kept]

    def significance(self, line: GasLine, width: int, of_left: bool = False) -> float:
        others = self.about(line, width, of_left)
        if others.size < self.sheet.pixels(LEAST_ELSEWHERE):
            return 0.0
        return self.depth(line, width, of_left) / max(float(scatter(others)), 1e-5)

    def contrast(self, line: GasLine, width: int, of_left: bool = False) -> float:
        """Its depth over that of the deepest dip about it; 0 if it could be noise."""
        ratio = self.depth(line, width, of_left) / max(highest(self.about(line, width, of_left)), 1e-5)
        return ratio if ratio > 1 and self.significance(line, width, of_left) > DEEP else 0.0

    def stays(self, line: GasLine) -> bool:
        """Whether the median epoch has the line as deep as single epochs do."""
        width, place = self.width(line), self.place(line)
        near = slice(max(place.start - 4 * width, 0), place.stop + 4 * width)
        own = np.fmax.reduce(dips(self.sheet.flux[:, near], width), axis=1)
        chance = 3 * self.sheet.noise[:, near].mean(axis=1) / np.sqrt(max(width // 2, 1))
        return bool(self.depth(line, width) > STAYS * quantile(own - chance, 0.5))

    def is_narrow(self, line: GasLine, width: int) -> bool:
        return self.depth(line, width) > NARROW * self.depth(line, 4 * width)

    def is_alone(self, line: GasLine) -> bool:
        """Whether it is far deeper than anything else as sharp."""
        width = self.width(line)
        if line.name == BAND:
            return self.contrast(line, width) > ALONE and self.stays(line)
        if self.sheet.element > CLOUDS or (sharp := self.contrast(line, width)) < ALONE:
            return False  # at low resolution, a star's own sodium or calcium is as sharp and as lonely
        beside = about(self.sheet.in_air, line.wavelength, SPARSE)
        if self.depth(line, width) < highest(self.dips(width)[beside][self.elsewhere[beside]]):
            return False  # one of many lines of water
        wide = self.depth(line, 4 * width) / max(highest(self.about(line, 4 * width)), 1e-5)
        return (self.is_narrow(line, width) or sharp > 2 * wide) and self.stays(line)

    def stays_behind(self, line: GasLine) -> bool:
        """Whether it stands still as the star moves, and the other lines leave nothing like it."""
        width = self.width(line)
        if self.left is None or len(self.left) < 3 or self.contrast(line, width, True) < ALONE / 2:
            return False  # in two epochs, the lines of any pair leave as much at rest as anywhere
        # A companion leaves a share of every line, and so the most at the strongest.
        whole, left = filled(self.about(line, width)), filled(self.about(line, width, True))
        share = np.sqrt(
            max(left @ left - left.size * float(scatter(left)) ** 2, abs(left @ whole) ** 2 / (whole @ whole + 1e-20))
            / (whole @ whole + 1e-20)
        )
        return bool(self.depth(line, width, True) > ALONE * share * self.depth(line, width))

    def shows(self, line: GasLine) -> bool:
        """Whether a line is there, given that there is gas."""
        width = self.width(line)
        if self.moves and self.significance(line, width, True) > DEEP and self.contrast(line, width, True):
            return True
        if line.name != BAND and not (self.sheet.element < CLOUDS and self.is_narrow(line, width)):
            return False
        return self.significance(line, width) > PRESENT and self.stays(line)

    def extent(self, line: GasLine) -> Array:
        """The pixels that it spoils."""
        sheet, fwhm, where = self.sheet, _fwhm(self.sheet, line), np.zeros(self.sheet.grid.size, dtype=bool)
        if line.name == BAND:
            place = self.place(line)
            centre = sheet.in_air[place][filled(self.dips(self.width(line))[place]).argmax()]
            where[about(sheet.in_air, centre, fwhm * (WINGS if fwhm < BROAD else 0.6))] = True
            return where
        where[about(sheet.in_air, line.wavelength, CLOUDS + WINGS * fwhm)] = True
        # Fast clouds lie further out, and are as sharp.
        width = self.width(line)
        further = about(sheet.in_air, line.wavelength, 2.5 * CLOUDS)
        deep = self.dips(width, self.moves)[further] > 2 * highest(self.about(line, width, self.moves))
        if deep.any():
            where[further] |= widened(deep, 2 * width)
        return where

    def unlisted(self) -> list[Mark]:
        """Narrow lines that stay behind beside known bands. Hundreds of weak bands are on no short list."""
        sheet = self.sheet
        width = sheet.pixels(np.hypot(sheet.element, CLOUDS / 2))
        if not self.moves or sheet.element > CLOUDS:
            return []
        left, whole = self.dips(width, True), self.dips(width)
        noise = float(scatter(left[self.elsewhere]))
        peaks = self.elsewhere & (left > DEEP * noise) & (whole > NARROW * self.dips(4 * width))
        # In few epochs a companion's line can stay behind by chance, but it lies on the star's own, and not in all.
        peaks &= (quantile(dips(sheet.flux, width), 0.1, axis=0) > STAYS * left) & (self.depths < 3 * left)
        found = widened(with_wings(peaks, left > noise), width)
        if not 0 < len(runs(found)) < self.elsewhere.sum() / sheet.pixels(SPARSE):
            return []
        return [Mark("gas", "a narrow line that stands still, beside diffuse bands", found)]
