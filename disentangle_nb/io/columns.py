"""What the columns of a table mean: by their names where they have them, and otherwise by their values."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from ..core import estimate_noise
from ..core.types import Array, InputError, Medium
from .exposure import Segment

# Tried in order on the lower-case name with its punctuation turned into spaces.
ROLES = {
    "skip": r"\b(cont|continuum|sky|model|template|fit|blaze|snr|s n|order|pix|pixel"
    r"|index|row|bin|res|resolution|lsf|wdisp|skip)\b"
    r"|^(wave|wavelength|lambda) (err|error|width|sigma)"
    r"|\b(background|bkg|telluric|lamp|thar|lfc|etalon)\b",
    "mask": r"\b(mask|bad|flag|flags|qual|quality|dq|gpm|bpm)\b",
    "ivar": r"\b(ivar|invvar|inv var|inverse ?var\w*|weights?|wgt)\b",
    "variance": r"\b(var|variance)\b",
    "error": r"\b(err\w*|ferr|eflux|dflux|e flux|fluxerr\w*|sig|sigma|σ|std\w*|unc\w*|noise|dy|yerr|fehler)\b",
    "wavelength": r"\b((a|air|vac)?wav\w*|wl|wvl|lam(?!p|ost)\w*|λ|loglam\w*|lnlam\w*|logwav\w*|lnwav\w*"
    r"|wellenl\w*|spectral axis)\b|^(w|x)\b",
    "flux": r"\b(flux\w*|fluss|flam\w*|fnu|intensit\w*|counts?|spec|spectrum|norm\w*|signal|adu|sci|extracted)\b"
    r"|^(f|y|i)\b",
}
FIBRES = "sci|obj|sky|cal|arc|lamp|thar"
QUANTITIES = "flux|spec|wave|var|ivar|err|sig|blaze"
UNITS = {
    "1/cm": r"\b(wave ?numbers?|waveno|1 cm|cm 1)\b",
    "ln": r"\b(ln\w*|log e)\b",
    "log10": r"\b(log(10|lam\w*|wav\w*)?|lg)\b",
    "nm": r"\b(nm|nanomet\w+)\b",
    "um": r"\b(um|[μµ]m|microns?|micromet\w+)\b",
    "m": r"\b(m|met(er|re)s?)\b",
    "angstrom": r"\b(a|aa|ang\w*)\b",
}
TO_ANGSTROM: dict[str, Callable[[Array], Array]] = {
    "angstrom": lambda values: values,
    "nm": lambda values: values * 10,
    "um": lambda values: values * 1e4,
    "m": lambda values: values * 1e10,
    "log10": lambda values: 10**values,
    "ln": np.exp,
    "1/cm": lambda values: 1e8 / values,
}
# The middle value of an unlabelled column. Between 900 and 2,500 it may be ultraviolet Å or infrared nm.
UNIT_BY_SIZE = [
    (1e-7, 6e-6, "m"),
    (0.25, 3.3, "um"),
    (3.4, 4.45, "log10"),
    (7.8, 10.3, "ln"),
    (250, 900, "nm"),
    (2500, 6e4, "angstrom"),
]
GAIA_MEAN = (
    "Gaia's mean spectrum averages many transits in the star's rest frame, which erases the orbit. "
    "Use spectra of single epochs."
)
PLAUSIBLE = (500.0, 3e5)  # Å


def words(name: str) -> str:
    """A column name in lower case, without accents, and with spaces between its parts."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", " ", plain.lower()).strip()


def parted(name: str) -> str:
    """As `words`, and with a fibre's name or number parted from the quantity: SCIFLUX, FluxAB, VAR1."""
    name = re.sub(r"(?<=[a-z]{3})(?=[A-Z]+$)", " ", name)
    return re.sub(rf"\b({QUANTITIES})(?=\d)", r"\1 ", re.sub(rf"\b({FIBRES})(?={QUANTITIES})", r"\1 ", words(name)))


def role_of(name: str) -> str | None:
    """What a column of this name holds, if the name says."""
    text = parted(re.split(r"(?<=\w\w\w)\s*[\[(](?!.*(?i:lam|wav|λ))", name)[0])  # a unit in brackets may hold any word
    if re.search(r"\bflux\b", text) and re.search(r"\bcont\w* norm", text):
        return "flux"
    return next((role for role, pattern in ROLES.items() if re.search(pattern, text)), None)


def medium_in(label: str) -> Medium | None:
    """The medium that a column's or extension's name mentions."""
    text = words(label)
    if re.search(r"vac(uum)?\b|\bvac", text) or re.search(UNITS["1/cm"], text):  # wavenumbers are always in vacuum
        return "vacuum"
    return "air" if re.search(r"air\b|\bair ?wav|\bawav", text) else None


def unit_in(label: str) -> str | None:
    """The wavelength unit that a column name or unit string mentions."""
    if re.fullmatch(r"\s*(0\.1 ?nm|(10\*\*|10\^|1e)\(?-10\)? ?m)\s*", label, re.I):
        return "angstrom"
    return next((unit for unit, pattern in UNITS.items() if re.search(pattern, words(label))), None)


def is_gaia_mean(names: Sequence[str]) -> bool:
    """Whether these are the columns of a Gaia RVS mean spectrum."""
    return "combined_transits" in map(str.lower, names)


def unit_by_size(values: Array) -> str | None:
    """The only unit in which these could be a star's wavelengths, if there is just one."""
    known = values[np.isfinite(values) & (values != 0)]
    middle = np.median(known) if known.size else np.nan
    return next((unit for low, high, unit in UNIT_BY_SIZE if low <= middle <= high), None)


def in_angstrom(values: Array, unit: str | None, name: str, notes: list[str]) -> Array:
    """Wavelengths in Å. With no ``unit`` it is judged from their size, and a note says so. A zero becomes NaN."""
    values = np.where(values == 0, np.nan, values)
    known = values[np.isfinite(values)]
    if not known.size:
        raise InputError(f"{name} has no wavelengths. Check that its first column holds numbers.")
    middle = float(np.median(known))
    by_size = unit_by_size(known)
    if unit == "log10" and by_size == "ln":
        unit = "ln"  # many write log for the natural logarithm
    if unit is None:
        if by_size is None:
            raise InputError(
                f"{name} has wavelengths near {middle:.5g}, whose unit cannot be told. Name it in the column header, "
                "or give unit= (--unit) as angstrom, nm, um, 1/cm, log10 or ln."
            )
        unit = by_size
        if unit != "angstrom":
            notes.append(f"The wavelengths have no unit, and from their size are taken to be in {unit}.")
    with np.errstate(over="ignore"):
        converted = TO_ANGSTROM[unit](values)
    if not PLAUSIBLE[0] < np.median(converted[np.isfinite(values)]) < PLAUSIBLE[1]:
        raise InputError(
            f"{name} has wavelengths near {middle:.5g}, which is no stellar spectrum if their unit is {unit}. "
            "Correct the header, or give unit= (--unit)."
        )
    return converted


def to_error(values: Array, role: str) -> Array:
    """Standard deviations from a column of errors, variances or inverse variances; NaN where it is not positive."""
    return np.where(values > 0, values, np.nan) ** {"error": 1.0, "variance": 0.5, "ivar": -0.5}[role]


def guess_error_role(flux: Array, values: Array) -> str:
    """Whether an unnamed column holds errors, variances, inverse variances, or something to skip."""
    noise, usable = estimate_noise(flux), np.isfinite(flux) & np.isfinite(values) & (values > 0)
    if usable.sum() < 0.2 * np.isfinite(flux).sum() or not np.nanmax(noise, initial=0) > 0:
        return "skip"
    level, scatter, typical = np.median(np.abs(flux[usable])), np.nanmedian(noise), np.median(values[usable])
    misses = {role: abs(np.log(to_error(np.array(typical), role) / scatter)) for role in ("error", "ivar", "variance")}
    best = min(misses, key=lambda role: misses[role])
    if misses["error"] < np.log(5) or (misses[best] > np.log(3) and typical < 0.3 * level):
        return "error"
    return best if misses[best] < np.log(3) else "skip"


def segment_from(columns: Sequence[Array], roles: Sequence[str | None], wavelength: Array) -> Segment:
    """The spectrum in a table whose columns have these roles. A mask's non-zero entries are bad pixels."""
    by_role = dict(reversed(list(zip(roles, columns, strict=True))))
    error = next((to_error(by_role[role], role) for role in ("error", "ivar", "variance") if role in by_role), None)
    flux = (
        np.where(np.nan_to_num(by_role["mask"]) != 0, np.nan, by_role["flux"]) if "mask" in by_role else by_role["flux"]
    )
    return Segment(wavelength, flux, error if error is not None and np.isfinite(error).any() else None)
