"""Telling how a FITS file holds its spectrum."""

from dataclasses import replace
from typing import Any

from ...core.types import InputError
from ..columns import GAIA_MEAN, is_gaia_mean
from ..exposure import Exposure, Findings
from . import axes, images, tables
from .cards import Cards, text
from .rows import separated
from .source import FitsFile

MOST_NAMES = 24  # that a message lists


def _from_tables(file: FitsFile) -> list[Exposure]:
    spectra = [hdu for hdu in file.tables if tables.holds_spectrum(hdu.columns.names, file.columns)]
    if not spectra:
        return []
    if len(spectra) == 1 and (fibres := tables.fibres(spectra[0])):
        return [
            replace(exposure, source=f"{file.name}[{fibre}]", target=fibre)
            for fibre, rows in fibres.items()
            for exposure in _from_rows(file, spectra, rows)
        ]
    return _from_rows(file, spectra, slice(None))


def _from_rows(file: FitsFile, spectra: list[Any], rows: Any) -> list[Exposure]:
    found = Findings()
    parts = [tables.hdu_segments(hdu, file, found, rows) for hdu in spectra]
    header = Cards(file.header, spectra[0].header)
    exposure = found.onto(file.exposure([segment for part in parts for segment in part], header, kind="FITS table"))
    if is_gaia_mean(spectra[0].columns.names) or "COMBINED_TRANSITS" in header:
        return [replace(exposure, refusal=GAIA_MEAN, frame="rest", medium="vacuum")]
    if (axis := text(header, "TUCD1")).startswith("em.wl") and "medium" not in found.facts:
        exposure = exposure.stating("medium", "air" if "obs.atmos" in axis else "vacuum", f"TUCD1 = {axis}")
    one_each = len(exposure.segments) == len(spectra)
    return separated(exposure, [f"{at} {hdu.name}".strip() for at, hdu in enumerate(spectra, 1)] if one_each else None)


def _from_wcs(file: FitsFile, spectra: list[Any]) -> list[Exposure]:
    """Images on wavelength axes: one, or one for each order or arm, each perhaps followed by its errors."""
    filled, found, segments, ranges = file.images, Findings(), [], set()
    for hdu in spectra:
        after = filled[filled.index(hdu) + 1 :]
        own = after[: next((index for index, other in enumerate(after) if other in spectra), len(after))]
        taken = found.flux
        segment = images.wcs_segment(file, hdu, own, found)
        found.flux = taken or found.flux
        if (ends := tuple(segment.wavelength[[0, -1]])) in ranges:
            found.notes.append(
                f"Several extensions have the same wavelengths. The first, {found.flux}, is taken for the star."
            )
        else:
            ranges.add(ends)
            segments.append(segment)
    if len(segments) > 1:
        found.flux = f"{len(segments)} images, each on its own axis"
    return separated(found.onto(file.exposure(segments, spectra[0].header, kind="FITS image")))


def _from_images(file: FitsFile) -> list[Exposure]:
    filled = file.images
    if chosen := tables.roles_by_name([hdu.name for hdu in filled], file.columns):
        return images.from_parallel(file, filled, chosen)
    roles = [images.role_of_hdu(hdu) for hdu in filled]
    if filled and roles[0] is None and "flux" not in roles:
        roles[0] = "flux"
    if "flux" in roles and "wavelength" in roles:
        return images.from_parallel(file, filled, roles)
    candidates = [hdu for hdu, role in zip(filled, roles, strict=True) if role in ("flux", None)]
    spectra = [hdu for hdu in candidates if axes.has_axis(hdu.header)]
    if spectra and text(spectra[0].header, "CTYPE1").startswith("MULTISPE"):
        return images.from_multispec(file, spectra[0])
    if spectra and "APNUM2" in spectra[0].header and spectra[0].header.get("NAXIS2", 1) > 1:
        return images.from_apertures(file, spectra[0])
    uncalibrated = candidates and (not spectra or axes.counts_pixels(spectra[0].header))
    if uncalibrated and (exposures := images.from_planes(file, candidates[0])):
        return exposures
    if not spectra:
        raise InputError(_nothing_found(file))
    return _from_wcs(file, spectra)


def _nothing_found(file: FitsFile) -> str:
    """Why a file is refused, with the names among which the user could choose."""
    cure = "Name the wavelength, the flux and any error with columns= (--columns)."
    for kind, names in (
        ("columns", [name for hdu in file.tables for name in hdu.columns.names]),
        ("extensions", [hdu.name for hdu in file.images if hdu.name]),
    ):
        names = list(dict.fromkeys(names))
        if len(names) > 1:
            listed = ", ".join(names[:MOST_NAMES]) + (", …" if names[MOST_NAMES:] else "")
            return f"{file.name} holds no spectrum under the usual names. Its {kind} are {listed}. {cure}"
    return (
        f"{file.name} holds no spectrum: no table of wavelength and flux, and no image with a wavelength scale. "
        "Use the reduced, one-dimensional product."
    )


def has_columns(file: FitsFile) -> bool:
    """Whether columns= names columns of a table, or image extensions, that the file has."""
    offered = [*(hdu.columns.names for hdu in file.tables), [hdu.name for hdu in file.images]]
    return any(tables.roles_by_name(names, file.columns) for names in offered)


def read_any(file: FitsFile) -> list[Exposure]:
    """The exposures in a FITS file of any ordinary layout: one, or one for each of several targets."""
    return _from_tables(file) or _from_images(file)
