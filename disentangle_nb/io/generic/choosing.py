"""Which of a table's columns to take, where several could be the wavelength, the flux or its error."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core import air_to_vacuum, estimate_noise, running_median
from ...core.doppler import C
from ...core.types import Array, InputError
from ..columns import in_angstrom, medium_in, parted, segment_from, to_error, unit_in, words
from ..exposure import FASTEST_EARTH, Findings, Segment
from ..versions import share_noise

ERRORS = ("error", "ivar", "variance")
# What a name says of its role. What is left ties an error to its flux, and both to their wavelength.
ROLE_WORDS = re.compile(
    r"error|err|sigma|sig|invvar|ivar|variance|var|uncertainty|unc|noise|std|fluxes|flux|spectrum|spec"
    r"|wavelength|wave|lambda|wl|mask|quality|qual|flags?|extracted|^e "
)
OF_THE_STAR = r"\b(sci|science|obj|object|target|tgt|star)\b"
BESIDE_THE_STAR = r"\b(cal|calib|arc|ref|reference|comb|fp|flat|a0v|standard)\b"  # alone, "cal" may mean calibrated
UNCORRECTED = r"\b(no|non|not|un|without|pre) ?(bary|helio|corr)|\btopo"
CORRECTED = r"bary|helio"
GOOD_PIXELS = r"\b(good|gpm|valid|use)\b"
BEST_MASKS = ("andmask", "and_mask")
SAME_AXIS = 500.0  # km/s: wavelength columns that are closer than this are one axis, in other frames or media
SAME_SHIFT = 0.05  # km/s
LINE_WIDTH = 101  # pixels: anything wider counts as continuum when two fluxes are compared
SAME_LINES = 0.3  # the least correlation of two fluxes of one star
MOSTLY = 0.8  # share of its pixels that a mask of bad ones will not flag


@dataclass(frozen=True, eq=False)
class Column:
    """A named column, with a row per spectrum."""

    name: str
    role: str
    values: Array
    unit: str = ""

    @property
    def stem(self) -> str:
        """Its name without the words for its role."""
        return ROLE_WORDS.sub("", parted(re.split(r"\s*[\[(]", self.name)[0])).replace(" ", "")

    @property
    def is_filled(self) -> bool:
        """Whether it holds anything but blanks and zeros."""
        return bool(np.any(np.isfinite(self.values) & (self.values != 0)))


def _says(column: Column, pattern: str) -> bool:
    return bool(re.search(pattern, parted(column.name)))


def _of_the_star(columns: Sequence[Column]) -> list[Column]:
    """The columns without those of other fibres, where the names tell the star's."""
    if not any(column.role == "flux" and _says(column, OF_THE_STAR) for column in columns):
        return list(columns)
    return [column for column in columns if _says(column, OF_THE_STAR) or not _says(column, BESIDE_THE_STAR)]


def _is_another_source(flux: Column, other: Column) -> bool:
    """Whether two fluxes have neither their noise nor their lines in common."""
    one, two = flux.values[len(flux.values) // 2], other.values[len(other.values) // 2]
    both = np.isfinite(one) & np.isfinite(two)
    if share_noise(one, two) or both.sum() < 2 * LINE_WIDTH:
        return False
    lines = [values[both] - running_median(values[both], LINE_WIDTH) for values in (one, two)]
    return bool(lines[0] @ lines[1] < SAME_LINES * np.linalg.norm(lines[0]) * np.linalg.norm(lines[1]))


def _shift(one: Array, other: Array) -> Array:
    """The velocities in km/s by which ``one`` lies to the red of ``other``, where both are known."""
    both = np.isfinite(one) & np.isfinite(other) & (one > 0) & (other > 0)
    return C * (one[both] / other[both] - 1) if both.any() else np.array([np.inf])


def _same_axis(one: Array, other: Array) -> bool:
    return one.shape == other.shape and abs(np.median(_shift(one, other))) < SAME_AXIS


def _axis(axes: list[tuple[Column, Array]], found: Findings) -> tuple[Column, Array]:
    """The best of several versions of one wavelength axis. How they differ tells its medium and frame."""

    def merit(column: Column) -> int:
        name = words(column.name)
        return -1 if re.search(UNCORRECTED, name) else 1 if re.search(CORRECTED, name) else 0

    column, wavelength = max(axes, key=lambda pair: merit(pair[0]))
    if medium := medium_in(f"{column.name} {column.unit}"):
        found.facts["medium"] = medium, f"the name of the column {column.name}"
    if merit(column):
        frame = "topocentric" if merit(column) < 0 else "barycentric"
        found.facts["frame"] = frame, f"the name of the column {column.name}"
    for other, values in axes:
        if other is column:
            continue
        shift = _shift(wavelength, values)
        if np.abs(_shift(wavelength, air_to_vacuum(values))).max() < 1:
            found.facts["medium"] = "vacuum", f"the column {other.name} is the same in air"
        elif np.abs(_shift(air_to_vacuum(wavelength), values)).max() < 1:
            found.facts["medium"] = "air", f"the column {other.name} is the same in vacuum"
        elif np.ptp(shift) < SAME_SHIFT and abs(shift[0]) <= FASTEST_EARTH and merit(other) < merit(column):
            reason = f"{column.name} is {other.name} shifted by {shift.mean():+.2f} km/s"
            found.facts["frame"] = "barycentric", reason
            found.facts["earth_velocity"] = float(shift.mean()), reason
        elif np.abs(shift).max() > SAME_SHIFT:
            found.warnings.append(
                f"The columns {column.name} and {other.name} are different wavelengths, and the first is used. "
                "If that is wrong, choose with columns= (--columns)."
            )
    return column, wavelength


def _mismatch(flux: Column, error: Column) -> float:
    """How far an error is from a flux's noise, as the size of the logarithm of their ratio."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.log(estimate_noise(flux.values[0]) / to_error(error.values[0], error.role))
    ratios = ratios[np.isfinite(ratios)]
    return abs(float(np.median(ratios))) if ratios.size else np.inf


def _error_of(flux: Column, fluxes: list[Column], errors: list[Column]) -> tuple[Column | None, str]:
    """A flux's error, and why: by their names, or else by the noise. One named for another flux is never taken."""
    if named := [error for error in errors if error.stem == flux.stem]:
        return min(named, key=lambda error: ERRORS.index(error.role)), "by its name"
    free = [error for error in errors if all(error.stem != other.stem for other in fluxes)]
    if len(fluxes) == len(free) == 1:
        return free[0], "the only one"
    matching = [error for error in free if _mismatch(flux, error) < np.log(3)]
    return min(matching, key=lambda error: _mismatch(flux, error), default=None), "by the flux's noise"


def _bad_pixels(mask: Column, found: Findings) -> Array:
    """A mask's bad pixels. Some pipelines mark the good ones instead."""
    flagged = np.nan_to_num(mask.values) != 0
    if re.search(GOOD_PIXELS, words(mask.name)):
        return ~flagged
    if flagged.mean() > MOSTLY and np.isin(mask.values[flagged], 1).all():
        found.warnings.append(
            f"The column {mask.name} is set for most pixels, so it is taken to mark the good ones. "
            "If those are bad, leave the file out."
        )
        return ~flagged
    return flagged


def _fluxes(columns: list[Column]) -> list[Column]:
    fluxes = [column for column in columns if column.role == "flux"]
    return [column for column in fluxes if column.is_filled] or fluxes


def _flux(columns: list[Column]) -> tuple[Column, Column | None, str]:
    """The star's flux, its error, and how that was found."""
    fluxes = _fluxes(columns)
    errors = [column for column in columns if column.role in ERRORS and column.is_filled]

    def demerit(pair: tuple[Column, Column | None, str]) -> tuple[int, ...]:
        """The final product has the plainest name. Among qualified names, one with an error is worth more."""
        flux, error, _ = pair
        return bool(flux.stem), not _says(flux, OF_THE_STAR), error is None, len(flux.stem)

    return min(((flux, *_error_of(flux, fluxes, errors)) for flux in fluxes), key=demerit)


def _spectrum(axis: Column, wavelength: Array, columns: list[Column], found: Findings) -> list[Segment]:
    """The spectrum on one axis, with a segment per row."""
    fluxes, (flux, error, why) = _fluxes(columns), _flux(columns)
    found.by_name = True
    parts = [(flux.values, "flux"), *([(error.values, error.role)] if error else [])]
    masks = [column for column in columns if column.role == "mask"]
    masks = [mask for mask in masks if mask.stem == flux.stem or all(mask.stem != other.stem for other in fluxes)]
    if masks:
        mask = min(masks, key=lambda column: column.name.lower() not in BEST_MASKS)
        parts.append((_bad_pixels(mask, found), "mask"))
    found.flux = f"the columns {axis.name} and {flux.name}" + (f", with {error.name} ({why})" if error else "")
    if len(fluxes) > 1:
        others = ", ".join(other.name for other in fluxes if other is not flux)
        taken = f"{flux.name} is used, with " + (f"{error.name} as its error ({why})" if error else "no error")
        by_guess = flux.stem and not _says(flux, OF_THE_STAR)
        if by_guess and any(_is_another_source(flux, other) for other in fluxes if other is not flux):
            found.warnings.append(
                f"The file holds different spectra, and no name says which is the star's: {taken}, and not {others}. "
                "If that is wrong, choose with columns= (--columns)."
            )
        else:
            found.notes.append(f"Of several fluxes, {taken}, and not {others}; columns= (--columns) overrides that.")
    return [
        segment_from([values[row] for values, _ in parts], [role for _, role in parts], wavelength[row])
        for row in range(len(wavelength))
    ]


def choose(columns: Sequence[Column], unit: str | None, name: str, found: Findings) -> list[Segment]:
    """The spectrum in a table's columns. Wavelength columns of different ranges are orders, each with its flux."""
    columns, axes = _of_the_star(columns), []
    for column in columns:
        fluxes = [other for other in columns if other.role == "flux" and other.values.shape == column.values.shape]
        if column.role == "wavelength" and column.is_filled and fluxes:
            by_name = unit_in(column.name)
            declared = by_name if by_name in ("ln", "log10") else unit_in(column.unit) or by_name
            axes.append((column, in_angstrom(column.values, unit or declared, name, found.notes)))
    if not axes:
        raise InputError(f"{name} has no wavelengths beside its flux. Use the calibrated product.")
    ranges: list[list[tuple[Column, Array]]] = []
    for pair in axes:
        if versions := next((each for each in ranges if _same_axis(each[0][1], pair[1])), None):
            versions.append(pair)
        else:
            ranges.append([pair])
    alike = ranges[0]
    orders = [(*versions[0], [each for each in columns if each.stem == versions[0][0].stem]) for versions in ranges]
    if ranges[1:] and all(any(column.role == "flux" for column in own) for _, _, own in orders):
        segments = [segment for order in orders for segment in _spectrum(*order, found)]
        found.flux = f"a group of columns for each order, such as {found.flux}"
        if alike[1:]:
            found.notes.append(f"Of spectra on the same wavelengths the first is used, such as {alike[0][0].name}'s.")
        return segments
    if ranges[1:]:
        found.warnings.append(
            f"Several columns hold wavelengths of different ranges, and only {axes[0][0].name} is used. "
            "If that is wrong, choose with columns= (--columns)."
        )
    shaped = [each for each in columns if each.values.shape == alike[0][1].shape]
    stems = {each.stem for each in shaped if each.role == "flux"}
    if alike[1:] and all(axis.stem in stems for axis, _ in alike):  # fibres or slices, each with its own wavelengths
        chosen = _flux(shaped)[0]
        alike = [pair for pair in alike if pair[0].stem == chosen.stem] or alike
    return _spectrum(*_axis(alike, found), shaped, found)
