"""Spectra stored as FITS images: on a WCS axis, in IRAF's multispec, or beside their wavelengths."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.doppler import C
from ...core.types import Array, InputError
from ..columns import guess_error_role, medium_in, role_of, segment_from, to_error, unit_by_size, unit_in
from ..exposure import Exposure, Findings, Segment
from ..merging import split_orders
from . import axes, multispec
from .cards import Cards, Header, text
from .choosing import Column, choose
from .rows import as_targets, separated
from .source import FitsFile, floats

MAX_SPARE_ROWS = 8  # more rows than this on one wavelength axis are a picture, or many objects
MIN_PIXELS = 32
RISING = 0.98  # share of its steps that a row of wavelengths takes in one direction; orders turn back
SAME_LEVEL = 2.0  # ratio within which another row could be the flux as well
ALIASES = {
    "SCI": "flux",
    "SCIDATA": "flux",
    "DATA": "flux",
    "ERRDATA": "error",
    "ERRS": "error",
    "STAT": "variance",
    "QUALDATA": "mask",
}
NOT_THE_STAR = re.compile(r"sky|background|lamp|arc|flat|blaze|continuum|signal.to.noise|s/n|snr")


def role_of_hdu(hdu: Any) -> str | None:
    """What an image extension holds, going by its name."""
    return ALIASES.get(hdu.name.upper()) or role_of(hdu.name)


def _bands(header: Header, data: Array, name: str, found: Findings) -> tuple[Array, Array | None]:
    """The flux and its error, from the bands that are stacked along the first array axis and named by BANDIDn."""
    # IRAF follows the name with the settings of the extraction: "spectrum - background none".
    names = [re.split(r" - |:", text(header, f"BANDID{band + 1}").lower())[0] for band in range(len(data))]
    if len(data) == 1:
        return data[0], None
    roles = ["skip" if NOT_THE_STAR.search(band) and "divided" not in band else role_of(band) for band in names]
    flux = roles.index("flux") if "flux" in roles else next((at for at, role in enumerate(roles) if not role), None)
    if flux is None:
        raise InputError(f"{name} has the bands {', '.join(names)}, and none is the star's. Use the star's spectrum.")
    error = next((band for band, role in enumerate(roles) if role in ("error", "variance", "ivar")), None)
    found.flux = f"band {flux + 1} of {len(data)}" + (f" ({names[flux]})" if names[flux] else "")
    if error is not None:
        found.flux += f", with band {error + 1} ({names[error]})"
    if roles[flux] != "flux":
        levels = np.nanmedian(np.abs(data).reshape(len(data), -1), axis=1)
        rivals = np.count_nonzero((levels > levels[flux] / SAME_LEVEL) & (levels > 0)) > 1
        (found.warnings if rivals else found.notes).append(
            f"Nothing names the image's {len(data)} rows or bands, and number {flux + 1} is taken for the flux."
            + (" Another is as bright; if that is the star, save it alone." if rivals else "")
        )
    elif flux:
        found.notes.append(f"The flux is {found.flux}.")
    return data[flux], None if error is None else to_error(data[error], roles[error] or "error")


def _labels(header: Header, numbers: Sequence[int]) -> list[str]:
    return [f"{aperture} {text(header, f'APID{row}')}".strip() for row, aperture in enumerate(numbers, 1)]


def _rows(wavelengths: Any, flux: Array, error: Array | None) -> list[Segment]:
    return [Segment(axis, flux[row], None if error is None else error[row]) for row, axis in enumerate(wavelengths)]


def from_multispec(file: FitsFile, hdu: Any) -> list[Exposure]:
    """IRAF's multispec: a row for each order of one star, or for each fibre or slit."""
    header, found = Cards(hdu.header), Findings(flux="the image's rows")
    apertures = multispec.apertures(header)
    flux, error = _bands(header, floats(hdu.data).reshape(-1, len(apertures), hdu.shape[-1]), file.name, found)
    stored = np.array([aperture.wavelength for aperture in apertures])
    segments = _rows(axes.checked(stored, axes.iraf_unit(header), file.unit, file.name, found.notes), flux, error)
    exposure = found.onto(file.exposure(segments, header, kind="IRAF multispec"))
    if exposure.removed and apertures[0].redshift:  # each run of dopcor is logged, but may replace the one before
        exposure = replace(exposure, removed=C * apertures[0].redshift)
    labels = _labels(header, [aperture.number for aperture in apertures])
    names = {text(header, f"APID{row + 1}").lower() for row in range(len(apertures))} - {""}
    if len(names) > 1 and not any("order" in each for each in names):
        return as_targets(exposure, labels)
    return separated(exposure, labels)


def from_apertures(file: FitsFile, hdu: Any) -> list[Exposure]:
    """IRAF's equispec: a row for each fibre or slit, all on one axis."""
    header, found = Cards(hdu.header), Findings(flux="a row of the image")
    flux, error = _bands(header, floats(hdu.data).reshape(-1, *hdu.shape[-2:]), file.name, found)
    wavelength = axes.wcs_axis(header, flux.shape[1], file.unit, file.name, found.notes, hdus=file.hdus)
    exposure = found.onto(file.exposure(_rows([wavelength] * len(flux), flux, error), header, kind="FITS image"))
    numbers = [int((text(header, f"APNUM{row}") or str(row)).split()[0]) for row in range(1, len(flux) + 1)]
    return as_targets(exposure, _labels(header, numbers))


def wcs_segment(file: FitsFile, hdu: Any, others: Sequence[Any], found: Findings) -> Segment:
    """The spectrum in an image whose header holds the wavelengths. ``others`` may hold its errors and mask."""
    header, data = Cards(hdu.header), floats(hdu.data)
    long = int(np.argmax(data.shape))
    rows = np.moveaxis(data, long, -1).reshape(-1, data.shape[long])
    if len(rows) > MAX_SPARE_ROWS:
        raise InputError(
            f"{file.name} is an image of {' × '.join(map(str, data.shape))} pixels. Extract the star's spectrum from "
            "it first."
        )
    found.flux = f"the image {hdu.name}".strip()
    flux, error = _bands(header, rows, file.name, found)
    wavelength = axes.wcs_axis(header, flux.size, file.unit, file.name, found.notes, data.ndim - long, file.hdus)
    parts = [(flux, "flux"), *([] if error is None else [(error, "error")])]
    for other in others:
        if other.data.size == flux.size and (role := role_of_hdu(other)) in ("error", "ivar", "variance", "mask"):
            parts.append((floats(other.data).ravel(), role))
            found.flux += f", with {other.name}"
    return segment_from([part for part, _ in parts], [role for _, role in parts], wavelength)


def from_parallel(file: FitsFile, images: Sequence[Any], roles: Sequence[str | None]) -> list[Exposure]:
    """Images of flux, wavelength and so on, with a row per order. Each chip may have a set of its own."""
    fluxes, found = [hdu for hdu, role in zip(images, roles, strict=True) if role == "flux"], Findings()
    flux, shapes, columns = fluxes[0], [np.atleast_2d(hdu.data).shape for hdu in fluxes], []
    for hdu, role in zip(images, roles, strict=True):
        label = hdu.name if role != "flux" or role_of(hdu.name) or file.columns else "FLUX"
        shape = next((each for each in shapes if np.prod(each) == hdu.data.size), None)
        if role == "wavelength" and shape is None and hdu.data.size == shapes[0][-1]:
            shape = shapes[0]  # one axis for all rows
        if shape is None or role in (None, "skip"):
            continue
        values = np.broadcast_to(floats(hdu.data).reshape(-1, shape[-1]), shape)
        if role == "wavelength" and np.any(values > 0):
            values = axes.checked(values, unit_in(text(hdu.header, "BUNIT")), file.unit, file.name, found.notes)
        columns.append(Column(label, role or "", values))
    segments = choose(columns, "angstrom", file.name, found)
    found.flux = (found.flux or "").replace("the columns", "the extensions")
    return separated(found.onto(file.exposure(segments, flux.header, kind="FITS images")))


def _is_wavelength(values: Array, unit: str | None) -> bool:
    """Whether rows of numbers run steadily one way, at a size that wavelengths can have."""
    steps = np.diff(np.where(values > 0, values, np.nan), axis=-1)
    steps = steps[np.isfinite(steps)]
    if steps.size < MIN_PIXELS or max(np.mean(steps > 0), np.mean(steps < 0)) < RISING:
        return False
    return bool(unit or unit_by_size(values) or 900 <= np.nanmedian(values) <= 2500)


def from_planes(file: FitsFile, hdu: Any) -> list[Exposure] | None:
    """An image that holds its own wavelengths: a row, column or plane of them, then the flux, then perhaps errors."""
    data = floats(hdu.data)
    if data.ndim not in (2, 3):
        return None
    data = np.moveaxis(data, int(np.argmax(data.shape)), -1)
    for axis in range(data.ndim - 1):
        planes = np.moveaxis(data, axis, 0).reshape(data.shape[axis], -1, data.shape[-1])
        if not 2 <= len(planes) <= MAX_SPARE_ROWS:
            continue
        steady = [_is_wavelength(plane, file.unit) for plane in planes]
        if sum(steady) != 1:
            continue
        at, found = steady.index(True), Findings()
        flux, *rest = (index for index in range(len(planes)) if index != at)
        role = guess_error_role(planes[flux].ravel(), planes[rest[0]].ravel()) if rest else "skip"
        error = None if role == "skip" else to_error(planes[rest[0]], role)
        found.flux = f"row {flux + 1}, beside the wavelengths in row {at + 1}"
        if error is not None:
            found.flux += f", with row {rest[0] + 1} as its {role}, judged by the noise"
        (found.warnings if rest[1:] or (rest and error is None) else found.notes).append(
            f"Nothing names the image's {len(planes)} rows. The flux is taken to be {found.flux}."
            + (" If the star is in another, save it alone." if rest[1:] or (rest and error is None) else "")
        )
        label = text(hdu.header, "XUNITS", "CUNIT1")
        wavelength = axes.checked(planes[at], unit_in(label), file.unit, file.name, found.notes)
        if medium := medium_in(label):
            found.facts["medium"] = medium, "the unit's label"
        segments = [order for row in _rows(wavelength, planes[flux], error) for order in split_orders(row)]
        return separated(found.onto(file.exposure(segments, hdu.header, kind="FITS rows")))
    return None
