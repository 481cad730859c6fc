"""Opening a FITS file, and telling its format from its content."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits

from ..core.types import Array, InputError
from .bystanders import OwnOutputError
from .columns import ROLES
from .exposure import Exposure
from .files import MAX_BYTES, content_of
from .generic.layouts import read_any
from .generic.pairs import paired
from .generic.rows import has_wavelengths
from .generic.source import FitsFile, floats
from .instruments import registry

RESULT_KEYWORD = "DNFORMAT"
EXPORT_KEYWORDS = ("STAR", "CHANGEOV")  # of one star's spectrum from `Result.save_spectrum`
POSSIBLE = (1.0, 1e7)  # Å: any other number is a filler, or damage
DAMAGE = (
    OSError,
    KeyError,
    IndexError,
    ValueError,
    TypeError,
    AttributeError,
    AssertionError,
    ArithmeticError,
    SyntaxError,
    fits.VerifyError,
)


@contextmanager
def opened(content: bytes, name: str) -> Iterator[Any]:
    """The HDUs of a complete file. Whatever goes wrong inside becomes an `InputError` that names it."""
    try:
        with warnings.catch_warnings(action="ignore"), fits.open(io.BytesIO(content)) as hdus:
            for hdu in hdus:  # one at a time: a negative size sends astropy back over the same bytes for ever
                if hdu.size < 0 or hdu.fileinfo()["datSpan"] < 0:
                    raise ValueError("an extension has a negative size")
            last = hdus.fileinfo(len(hdus) - 1)
            end = last["datLoc"] + last["datSpan"]
            if (
                len(content) <= end - 2880
                or len(content) < last["datLoc"] + min(hdus[-1].size, last["datSpan"] - 2879)
                or content[end:].strip(b"\0 ")
            ):
                raise InputError(
                    f"{name} is truncated: it ends after {len(content):,} bytes, in mid-extension. Download it again."
                )
            if sum(8 * int(np.prod(hdu.shape)) for hdu in hdus if isinstance(hdu, fits.CompImageHDU)) > MAX_BYTES:
                raise InputError(
                    f"{name} unpacks to more than the limit of {MAX_BYTES / 1e6:,.0f} MB. Save only the target that "
                    "you need."
                )
            for hdu in hdus:
                hdu.verify("silentfix+ignore")
            yield hdus
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(
            f"{name} is a damaged or unfamiliar FITS file ({type(error).__name__}: {str(error)[:120]}). Download it "
            "again, or save the spectrum as a table of wavelength and flux."
        ) from None


def _primary_rows(path: Path) -> Array:
    with opened(content_of(path), path.name) as hdus:
        return np.atleast_2d(floats(hdus[0].data))


def _calibrated(exposure: Exposure) -> Exposure:
    """The exposure without the pixels and orders that have no wavelength, which pipelines fill with zeros."""
    parts = [part.at((part.wavelength > POSSIBLE[0]) & (part.wavelength < POSSIBLE[1])) for part in exposure.segments]
    kept = list(filter(has_wavelengths, parts))
    if not kept:
        raise InputError(f"{exposure.source} has no wavelengths. Use the calibrated product.")
    if len(kept) < len(exposure.segments):
        exposure = exposure.noting("Orders that have no wavelengths are skipped.")
    return replace(exposure, segments=tuple(kept))


def read_fits(
    content: bytes, name: str, path: Path, unit: str | None, columns: Sequence[str] | None = None
) -> list[Exposure]:
    """The exposures in a FITS file."""
    with opened(content, name) as hdus:
        if RESULT_KEYWORD in hdus[0].header:
            raise OwnOutputError(
                f"{name} is a saved result and not a spectrum. Open it with load(), and keep it out of the files to "
                "fit."
            )
        file = FitsFile(hdus=hdus, name=name, path=path, unit=unit, columns=columns)
        instrument = registry.find(file, "fits")
        exposures = instrument.exposures(file) if instrument else read_any(file)
        if all(key in file.header for key in EXPORT_KEYWORDS):
            exposures = [replace(exposure, exported=True) for exposure in exposures]
    if not exposures:
        raise InputError(f"{name} holds no spectrum with wavelengths. Use the reduced, one-dimensional product.")
    if columns and not set(columns) <= set(ROLES) and not any(exposure.by_name for exposure in exposures):
        doubt = (
            "columns= (--columns) is not used: the file has no arrays of those names, or its format fixes them. "
            "`disentangle-nb inspect` shows which were read."
        )
        exposures = [exposure.warning(doubt) for exposure in exposures]
    if len(exposures) == 1:
        exposures = [paired(exposures[0], path, _primary_rows)]
    return list(map(_calibrated, exposures))
