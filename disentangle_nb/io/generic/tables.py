"""Spectra in tables with named columns: FITS, ECSV, astropy and pandas; and in specutils objects."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.types import Array, InputError
from ...observations import as_array
from ..columns import GAIA_MEAN, ROLES, is_gaia_mean, role_of
from ..exposure import Exposure, Findings, Segment
from ..merging import split_orders
from .cards import Cards
from .choosing import ERRORS, Column, choose
from .headers import describe
from .rows import separated
from .source import FitsFile

FIBRE_COLUMNS = ("fiber", "fibre", "fiberid", "fiber_id", "fibre_id")


def roles_by_name(names: Sequence[str], chosen: Sequence[str] | None) -> list[str] | None:
    """Each column's role, where ``chosen`` names the wavelength, the flux and perhaps the error; otherwise None."""
    wanted, lower = [each.lower() for each in chosen or ()], [each.lower() for each in names]
    if len(wanted) not in (2, 3) or not set(wanted) <= set(lower):
        return None
    if set(wanted) <= set(ROLES) and wanted[:2] != ["wavelength", "flux"]:
        return None  # the roles of a text file's columns, in their order
    error = role_of(wanted[-1])
    roles = dict(zip(wanted, ["wavelength", "flux", error if error in ERRORS else "error"], strict=False))
    return [roles.get(name) or ("mask" if role_of(name) == "mask" else "skip") for name in lower]


def holds_spectrum(names: Sequence[str], chosen: Sequence[str] | None = None) -> bool:
    """Whether a table with these columns has both a wavelength and a flux."""
    return bool(roles_by_name(names, chosen)) or {"wavelength", "flux"} <= set(map(role_of, names))


def _rows(values: Array) -> Array:
    """A row per spectrum, even where one cell holds all the orders."""
    return values.reshape(-1, values.shape[-1]) if values.ndim > 2 else np.atleast_2d(values)


def _segments(
    table: dict[str, tuple[Any, str]], unit: str | None, chosen: Sequence[str] | None, name: str, found: Findings
) -> list[Segment]:
    """One spectrum from a row per pixel or from one row of arrays; several from several rows of arrays."""
    names = list(table)
    roles: Sequence[str | None] | None = roles_by_name(names, chosen)
    if roles is None:
        if not holds_spectrum(names) or not set(chosen or ()) <= set(ROLES):
            raise InputError(
                f"{name} has the columns {', '.join(names)}. Name the wavelength, the flux and any error with "
                "columns= (--columns)."
            )
        roles = [role_of(each) or ("mask" if each.lower().endswith("mask") else None) for each in names]
    columns = [
        Column(label, role, _rows(as_array(values, None, f"{name}: the column {label}")), stated)
        for (label, (values, stated)), role in zip(table.items(), roles, strict=True)
        if role and role != "skip" and (role != "mask" or np.asarray(values).dtype.kind not in "OSU")
    ]
    return [order for segment in choose(columns, unit, name, found) for order in split_orders(segment)]


def fibres(hdu: Any) -> dict[str, Any]:
    """Which rows belong to each fibre, in a table with a row of arrays for each order of several; otherwise empty."""
    name = next((each for each in hdu.columns.names if each.lower() in FIBRE_COLUMNS), None)
    if name is None or hdu.data[name].ndim > 1:
        return {}
    labels = np.char.strip(np.asarray(hdu.data[name]).astype(str))
    distinct = dict.fromkeys(labels.tolist())
    return {label: labels == label for label in distinct} if 1 < len(distinct) < len(labels) else {}


def hdu_segments(hdu: Any, file: FitsFile, found: Findings, rows: Any = slice(None)) -> list[Segment]:
    """The spectra in a FITS table, or in some of its rows."""
    table = {}
    for column in hdu.columns:
        values = hdu.data[column.name][rows]
        table[column.name] = np.array(values.tolist()) if values.dtype == object else values, column.unit or ""
    return _segments(table, file.unit, file.columns, file.name, found)


def from_table(table: Any, unit: str | None, chosen: Sequence[str] | None, name: str) -> list[Exposure]:
    """An astropy or pandas table of one spectrum. Header keywords are looked for in its ``meta``."""
    columns = {str(label): (table[label], str(getattr(table[label], "unit", None) or "")) for label in table.columns}
    found = Findings()
    segments = _segments(columns, unit, chosen, name, found)
    exposure = found.onto(describe(getattr(table, "meta", {}), name, "table", segments))
    if is_gaia_mean(list(columns)):
        return [replace(exposure, refusal=GAIA_MEAN, frame="rest", medium="vacuum")]
    return separated(exposure)


def spectrum_arrays(spectrum: Any) -> tuple[Array, Array, Array | None]:
    """The wavelengths in Å of a specutils spectrum, and its flux and error with a row per spectrum."""
    from astropy import units
    from astropy.nddata import StdDevUncertainty

    flux = np.array(spectrum.flux.value, dtype=float)
    if spectrum.mask is not None:
        flux[np.asarray(spectrum.mask) != 0] = np.nan
    error = None
    if spectrum.uncertainty is not None:
        with np.errstate(divide="ignore", invalid="ignore"):
            error = spectrum.uncertainty.represent_as(StdDevUncertainty).quantity.to_value(spectrum.flux.unit)
    wavelength = np.array(spectrum.spectral_axis.to_value(units.AA, units.spectral()), dtype=float)
    along = getattr(spectrum, "spectral_axis_index", -1)

    def rows(values: Array) -> Array:
        return np.moveaxis(values, along, -1).reshape(-1, wavelength.shape[-1]).astype(float)

    return wavelength, rows(flux), None if error is None else rows(error)


def from_spectrum(spectrum: Any, name: str) -> list[Exposure]:
    """A specutils ``Spectrum``, with an epoch per row, or a ``SpectrumCollection`` of one epoch's orders."""
    try:
        wavelength, flux, error = spectrum_arrays(spectrum)
    except ValueError as problem:
        raise InputError(
            f"{name} has no usable wavelengths ({problem}). Give it a spectral axis with a unit."
        ) from None
    meta = spectrum.meta if isinstance(spectrum.meta, dict) else {}
    header = Cards(meta.get("header") or meta)
    axes = np.broadcast_to(wavelength, flux.shape)
    segments = [Segment(axes[row], flux[row], None if error is None else error[row]) for row in range(len(flux))]
    if wavelength.ndim > 1 or len(segments) == 1:
        return [describe(header, name, "specutils", segments)]
    # One time cannot fit all rows.
    shared = {key: header[key] for key in ("VACUUM", "MEDIUM", "AIRORVAC", "SPECSYS") if key in header}
    return [describe(shared, f"{name}[{row}]", "specutils", [segment]) for row, segment in enumerate(segments)]
