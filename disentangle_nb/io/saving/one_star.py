"""One star's normalised spectrum, in the forms that other programs read. docs/measuring.md describes them."""

import io
import warnings
from os import PathLike
from pathlib import Path

import numpy as np
import scipy

from ...core.doppler import as_air
from ...core.types import Array, InputError
from ...records.record import Record
from ..bystanders import SIGNATURE
from .writing import ENDINGS, check_ending, write_whole


def normalised_columns(result: Record, star: str) -> tuple[Array, Array, Array]:
    """Wavelength, flux and error, from the first to the last pixel that is known."""
    if star not in ("a", "b"):
        raise InputError(f"There is no normalised spectrum {star!r}. Choose 'a' or 'b'.")
    table = result.spectra[["wavelength", f"{star}_normalised", f"{star}_normalised_err"]].to_numpy()
    known = np.flatnonzero(np.isfinite(table[:, 1]))
    if not known.size:
        raise InputError(
            f"This result has no normalised spectrum of star {star.upper()}: that needs the default method, a template "
            f"and a light ratio. Its notes say which is missing. result.spectra['{star}'] is free of them."
        )
    wavelength, flux, error = table[known[0] : known[-1] + 1].T
    return wavelength, flux, error


def checked_format(star: str, path: str | PathLike[str], form: str | None) -> str:
    """The format in which to write, if the star, the format and the name go together."""
    if star not in ("a", "b"):
        raise InputError(f"There is no normalised spectrum {star!r}. Choose 'a' or 'b'.")
    form = form or ("fits" if Path(path).suffix.lower() in ENDINGS["FITS"] else None)
    if form not in ("fits", "ispec", "gssp"):
        raise InputError(f"Cannot tell how to write {path}. Give format='fits', 'ispec' or 'gssp'.")
    check_ending(path, "FITS" if form == "fits" else "text")
    return form


def save_spectrum(result: Record, star: str, path: str | PathLike[str], form: str | None, *, overwrite: bool) -> None:
    """See `Result.save_spectrum`."""
    writer = {"fits": _fits, "ispec": _ispec, "gssp": _gssp}[checked_format(star, path, form)]
    write_whole(path, writer(result, star), overwrite=overwrite)


def _in_air(result: Record, star: str) -> tuple[Array, Array, Array]:
    wavelength, flux, error = normalised_columns(result, star)
    return as_air(wavelength, result.prepared.medium), flux, error


def _evenly(wavelength: Array, flux: Array, error: Array) -> tuple[Array, Array, Array]:
    """On even steps in Å, as fine as the finest pixel. Gaps stay NaN."""
    step = float(f"{np.diff(wavelength).min():.2g}")
    even = np.round(wavelength[0] + step, 3) + step * np.arange(int(np.ptp(wavelength) / step) - 1)
    known = np.isfinite(flux)
    # Straight lines between the pixels would make the lines shallower.
    curve = scipy.interpolate.CubicSpline(wavelength, np.interp(wavelength, wavelength[known], flux[known]))
    errors = np.interp(even, wavelength, error)
    return even, np.where(np.isfinite(errors), curve(even), np.nan), errors


def _fits(result: Record, star: str) -> bytes:
    from astropy.io import fits

    wavelength, flux, error = _evenly(*normalised_columns(result, star))
    axis = fits.Header()
    axis["CTYPE1"] = "AWAV" if result.prepared.medium == "air" else "WAVE"
    axis.update(CUNIT1="Angstrom", CRPIX1=1.0, CRVAL1=wavelength[0], CDELT1=round(wavelength[1] - wavelength[0], 9))
    axis["BUNIT"] = "", "a share of the continuum"
    top = fits.PrimaryHDU(flux, axis)
    top.header.update(STAR=star.upper(), SPECSYS="SOURCE", AIRORVAC=result.prepared.medium)
    top.header.update(SPEC_RES=result.prepared.resolution, SIMULATE=result.prepared.simulated)
    top.header["CHANGEOV"] = result.settings["changeover"], "[km/s] wider features are those of a model"
    content = io.BytesIO()
    errors = (fits.ImageHDU(error, axis, name=name) for name in ("ERROR", "STD"))  # for iSpec, and for specutils
    fits.HDUList([top, *errors]).writeto(content, checksum=True)
    return content.getvalue()


def _ispec(result: Record, star: str) -> bytes:
    """Tab-separated columns in nm under a fixed header. Pixels that are not known are left out."""
    rows = [row for row in zip(*_in_air(result, star), strict=True) if np.isfinite(row[1])]
    first, *rest = (f"{wavelength / 10:.7f}\t{flux:.6f}\t{error:.6f}" for wavelength, flux, error in rows)
    return "\n".join(["waveobs\tflux\terr", first + SIGNATURE, *rest]).encode()


def _gssp(result: Record, star: str) -> bytes:
    """Two columns on even steps in Å. It has no way to mark a gap, so the best model fills those."""
    wavelength, flux, _ = _evenly(*_in_air(result, star))
    if np.isnan(flux).any():
        own = result.spectra["wavelength"].to_numpy()
        model = np.nan_to_num(result.spectra[f"{star}_model"].to_numpy(), nan=1.0)
        in_air = as_air(own, result.prepared.medium)
        flux = np.where(np.isnan(flux), np.interp(wavelength, in_air, model), flux)
        warnings.warn(f"Star {star.upper()}'s spectrum has gaps, which the file fills with its model.", stacklevel=4)
    first, *rest = (f"{at:.5f} {value:.6f}" for at, value in zip(wavelength, flux, strict=True))
    return "\n".join([first + SIGNATURE, *rest, ""]).encode()
