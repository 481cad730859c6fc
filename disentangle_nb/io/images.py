"""Spectra stored as FITS images: on a WCS axis, in IRAF's multispec, or beside an image of wavelengths."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.types import Array, InputError
from . import multispec
from .columns import in_angstrom, role_of, segment_from, to_error, unit_by_size, unit_in
from .exposure import Segment
from .headers import number, text

MAX_SPARE_ROWS = 8  # more rows than this on one wavelength axis are a picture, or many objects
ALIASES = {
    "SCI": "flux",
    "SCIDATA": "flux",
    "DATA": "flux",
    "ERRDATA": "error",
    "ERRS": "error",
    "STAT": "variance",
    "QUALDATA": "mask",
}


def floats(values: Any) -> Array:
    """An array in this machine's byte order."""
    return np.array(values, dtype=float)


def role_of_hdu(hdu: Any) -> str | None:
    """What an image extension holds, going by its name."""
    return ALIASES.get(hdu.name) or role_of(hdu.name)


def has_axis(header: Any) -> bool:
    """Whether a header describes wavelengths."""
    return text(header, "CTYPE1").startswith("MULTISPE") or None not in (
        number(header, "CRVAL1"),
        number(header, "CD1_1", "CDELT1"),
    )


def _checked(values: Array, declared: str | None, unit: str | None, name: str, notes: list[str]) -> Array:
    """Wavelengths in Å. Headers so often name the wrong unit that the values' size decides, where it can."""
    by_size = unit_by_size(values)
    if unit is None and declared and by_size not in (None, declared) and (declared, by_size) != ("um", "log10"):
        if not (declared == "angstrom" and by_size in ("log10", "ln")):
            notes.append(
                f"The header gives the unit as {declared}, but the values are in {by_size}; unit= (--unit) overrides "
                "that."
            )
        declared = by_size
    return in_angstrom(values, unit or declared, name, notes)


def wcs_axis(header: Any, size: int, unit: str | None, name: str, notes: list[str], axis: int = 1) -> Array:
    """The wavelengths in Å along a linear or logarithmic axis."""
    start, kind = number(header, f"CRVAL{axis}"), text(header, f"CTYPE{axis}").upper()
    step = number(header, f"CD{axis}_{axis}") or (number(header, f"CDELT{axis}") or 0) * (
        number(header, f"PC{axis}_{axis}") or 1
    )
    if (
        start is None
        or not step
        or (start, step) in ((0, 1), (1, 1))
        or re.match("FREQ|VRAD|VOPT|VELO|ENER|WAVN|RA--|.*-(TAB|GR)", kind)
    ):
        raise InputError(f"{name} has no linear or logarithmic wavelength scale. Calibrate it, or save it as a table.")
    reference = number(header, f"CRPIX{axis}")
    offsets = (np.arange(1, size + 1) - (1 if reference is None else reference)) * step
    stated = re.search(r"units=(\w+)", text(header, "WAT1_001"))
    declared = unit_in(text(header, f"CUNIT{axis}")) or (unit_in(stated[1]) if stated else None) or unit_in(kind)
    if ("LOG" in kind or number(header, "DC-FLAG") == 1) and unit not in ("log10", "ln"):
        if (scale := unit_by_size(start + offsets)) in ("log10", "ln"):
            return in_angstrom(start + offsets, scale, name, notes)
        if "-LOG" in kind:  # the standard's form, in which the reference value is a wavelength
            return _checked(start * np.exp(offsets / start), unit_in(text(header, f"CUNIT{axis}")), unit, name, notes)
        if number(header, "DC-FLAG") == 1 and abs(start) < 10:
            return _checked(10 ** (start + offsets), declared, unit, name, notes)
    return _checked(start + offsets, declared, unit, name, notes)


def _bands(header: Any, data: Array) -> tuple[Array, Array | None]:
    """IRAF stacks the spectrum, the raw counts, the sky and the error along the first array axis."""
    sigma = [index for index in range(len(data)) if text(header, f"BANDID{index + 1}").startswith("sigma")]
    return data[0], data[sigma[0]] if sigma else None


def wcs_segments(hdu: Any, others: Sequence[Any], unit: str | None, name: str, notes: list[str]) -> list[Segment]:
    """The spectra in an image whose header holds the wavelengths. ``others`` may hold its errors and mask."""
    header, data = hdu.header, floats(hdu.data)
    if text(header, "CTYPE1").startswith("MULTISPE"):
        axes = multispec.wavelengths(header)
        flux, error = _bands(header, data.reshape(-1, len(axes), data.shape[-1]))
        stated = re.search(r"units=(\w+)", text(header, "WAT1_001"))
        scaled = _checked(np.array(axes), unit_in(stated[1]) if stated else None, unit, name, notes)
        return [
            Segment(axis, flux[row], None if error is None else to_error(error[row], "error"))
            for row, axis in enumerate(scaled)
        ]
    long = int(np.argmax(data.shape))
    rows = np.moveaxis(data, long, -1).reshape(-1, data.shape[long])
    if len(rows) > MAX_SPARE_ROWS:
        raise InputError(
            f"{name} is an image of {' × '.join(map(str, data.shape))} pixels. Extract the star's spectrum from it "
            "first."
        )
    flux, error = _bands(
        header, rows.reshape(len(data), -1, rows.shape[1])[:, 0] if data.ndim == 3 and long == 2 else rows
    )
    if len(rows) > 1:
        notes.append(f"The first of the image's {len(rows)} rows is taken for the flux.")
    wavelength = wcs_axis(header, flux.size, unit, name, notes, data.ndim - long)
    parts = [(flux, "flux"), *([] if error is None else [(error, "error")])]
    parts += [
        (floats(other.data).ravel(), role_of_hdu(other) or "skip") for other in others if other.data.size == flux.size
    ]
    return [segment_from([part for part, _ in parts], [role for _, role in parts], wavelength)]


def parallel_segments(
    images: Sequence[Any], roles: Sequence[str | None], unit: str | None, name: str, notes: list[str]
) -> list[Segment]:
    """The spectra in images of flux, wavelength and so on, with a row per order."""
    shape, axis = np.atleast_2d(images[roles.index("flux")].data).shape, images[roles.index("wavelength")]
    wavelength = _checked(
        np.broadcast_to(floats(axis.data), shape), unit_in(text(axis.header, "BUNIT")), unit, name, notes
    )
    kept = [
        (floats(hdu.data).reshape(shape), role)
        for hdu, role in zip(images, roles, strict=True)
        if hdu.data.size == np.prod(shape)
    ]
    return [
        segment_from([data[row] for data, _ in kept], [role for _, role in kept], wavelength[row])
        for row in range(shape[0])
    ]
