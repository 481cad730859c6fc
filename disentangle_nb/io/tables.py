"""Spectra in tables with named columns: FITS, ECSV, astropy and pandas; and in specutils objects."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.types import Array, InputError
from ..observations import as_array
from .columns import GAIA_MEAN, in_angstrom, is_gaia_mean, role_of, segment_from, unit_in
from .exposure import Exposure, Segment
from .headers import describe

PREFERRED = {
    "flux": ("flux",),
    "error": ("err", "error", "flux_err", "err_flux", "flux_error"),
    "mask": ("andmask", "and_mask"),
}


def holds_spectrum(names: list[str]) -> bool:
    """Whether a table with these columns has both a wavelength and a flux."""
    return {"wavelength", "flux"} <= set(map(role_of, names))


def table_segments(
    columns: dict[str, Any], units: dict[str, str], unit: str | None, name: str, notes: list[str]
) -> list[Segment]:
    """One spectrum from a row per pixel or from one row of arrays; several from several rows of arrays."""
    if not holds_spectrum(list(columns)):
        raise InputError(f"{name} has the columns {', '.join(columns)}. Name one wavelength and one flux.")
    roles = {column: role_of(column) or ("mask" if column.lower().endswith("mask") else None) for column in columns}
    names = sorted(
        (c for c in columns if roles[c] not in (None, "skip")),
        key=lambda c: c.lower() not in PREFERRED.get(roles[c] or "", ()),
    )
    arrays = {
        column: np.atleast_2d(as_array(columns[column], None, f"{name}: the column {column}")) for column in names
    }
    axis, flux = (next(column for column in names if roles[column] == role) for role in ("wavelength", "flux"))
    arrays = {column: values for column, values in arrays.items() if values.shape == arrays[flux].shape}
    declared = unit_in(axis) if unit_in(axis) in ("ln", "log10") else unit_in(units.get(axis, "")) or unit_in(axis)
    wavelength = in_angstrom(arrays[axis], unit or declared, name, notes)
    return [
        segment_from([values[row] for values in arrays.values()], [roles[column] for column in arrays], wavelength[row])
        for row in range(len(wavelength))
    ]


def hdu_segments(hdu: Any, unit: str | None, name: str, notes: list[str]) -> list[Segment]:
    """`table_segments` of a FITS table."""
    columns = {
        column.name: np.array(hdu.data[column.name].tolist())
        if hdu.data[column.name].dtype == object
        else hdu.data[column.name]
        for column in hdu.columns
    }
    return table_segments(columns, {column.name: column.unit or "" for column in hdu.columns}, unit, name, notes)


def from_table(table: Any, unit: str | None, name: str) -> Exposure:
    """An astropy or pandas table of one spectrum. Header keywords are looked for in its ``meta``."""
    columns, notes = {str(label): table[label] for label in table.columns}, list[str]()
    units = {label: str(getattr(column, "unit", None) or "") for label, column in columns.items()}
    segments = table_segments(columns, units, unit, name, notes)
    header = {str(key).upper(): value for key, value in getattr(table, "meta", {}).items()}
    exposure = describe(header, name, "table", segments, notes)
    return (
        replace(exposure, refusal=GAIA_MEAN, frame="rest", medium="vacuum") if is_gaia_mean(list(columns)) else exposure
    )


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
    header = meta.get("header") or {str(key).upper(): value for key, value in meta.items()}
    axes = np.broadcast_to(wavelength, flux.shape)
    segments = [Segment(axes[row], flux[row], None if error is None else error[row]) for row in range(len(flux))]
    if wavelength.ndim > 1 or len(segments) == 1:
        return [describe(header, name, "specutils", segments, [])]
    header = {
        key: header[key] for key in ("VACUUM", "MEDIUM", "AIRORVAC", "SPECSYS") if key in header
    }  # one time cannot fit all rows
    return [describe(header, f"{name}[{row}]", "specutils", [segment], []) for row, segment in enumerate(segments)]
