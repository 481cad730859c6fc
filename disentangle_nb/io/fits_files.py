"""Opening a FITS file, and telling its format from its content."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from astropy.io import fits

from ..core.types import InputError
from . import images, sdss, surveys, tables
from .columns import GAIA_MEAN, is_gaia_mean, to_error
from .exposure import Exposure, Segment
from .files import MAX_BYTES, content_of
from .headers import describe, text

RESULT_KEYWORD = "DNFORMAT"
SURVEYS = (
    (surveys.is_lamost, surveys.read_lamost),
    (surveys.is_desi, surveys.read_desi),
    (sdss.is_mwm, sdss.read_mwm),
    (sdss.is_spec, sdss.read_spec),
    (sdss.is_apogee, sdss.read_apogee),
)
PAIRED = re.compile(r"(.*_)([fe])(\.fits?(\.gz)?)", re.I)  # star_f.fits has its errors in star_e.fits
DAMAGE = (
    OSError,
    KeyError,
    IndexError,
    ValueError,
    TypeError,
    AttributeError,
    OverflowError,
    SyntaxError,
    fits.VerifyError,
)


@contextmanager
def opened(content: bytes, name: str) -> Iterator[Any]:
    """The HDUs of a complete file. Whatever goes wrong inside becomes an `InputError` that names it."""
    try:
        with warnings.catch_warnings(action="ignore"), fits.open(io.BytesIO(content), lazy_load_hdus=False) as hdus:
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


def read_fits(content: bytes, name: str, path: Path, unit: str | None) -> list[Exposure]:
    """The exposures in a FITS file."""
    with opened(content, name) as hdus:
        if RESULT_KEYWORD in hdus[0].header:
            raise InputError(
                f"{name} is a saved result and not a spectrum. Open it with load(), and keep it out of the files to "
                "fit."
            )
        for recognises, reader in SURVEYS:
            if recognises(hdus):
                return reader(hdus, name)
        exposure = _from_tables(hdus, name, unit) or _from_images(hdus, name, unit)
    return [_paired(exposure, path)]


def _headers(*hdus: Any) -> Any:
    """One header in which later extensions override earlier ones."""
    return {card.keyword: card.value for hdu in hdus for card in hdu.header.cards}


def _from_tables(hdus: Any, name: str, unit: str | None) -> Exposure | None:
    found = [hdu for hdu in hdus[1:] if not hdu.is_image and tables.holds_spectrum(hdu.columns.names)]
    if not found:
        return None
    notes: list[str] = []
    segments = [segment for hdu in found for segment in tables.hdu_segments(hdu, unit, name, notes)]
    header = _headers(hdus[0], found[0])
    exposure = describe(
        header, name, "ESO Phase 3" if "PRODCATG" in header else "FITS table", segments, list(dict.fromkeys(notes))
    )
    if is_gaia_mean(found[0].columns.names) or "COMBINED_TRANSITS" in map(str.upper, header):
        return replace(exposure, refusal=GAIA_MEAN, frame="rest", medium="vacuum")
    if (axis := text(header, "TUCD1")).startswith("em.wl"):
        return replace(exposure, medium="air" if "obs.atmos" in axis else "vacuum")
    return exposure


def _from_images(hdus: Any, name: str, unit: str | None) -> Exposure:
    filled = [hdu for hdu in hdus if hdu.is_image and hdu.data is not None and hdu.data.size]
    roles = [images.role_of_hdu(hdu) for hdu in filled]
    if filled and "flux" not in roles and roles[0] is None:
        roles[0] = "flux"
    notes: list[str] = []
    if "HIRES" in text(hdus[0].header, "INSTRUME") and len(filled) == 3 and roles == ["flux", None, None]:
        # The California Planet Search's layout: flux, fractional error, wavelength.
        flux, fraction, wavelength = (np.atleast_2d(images.floats(hdu.data)) for hdu in filled)
        segments = list(map(Segment, wavelength, flux, to_error(fraction * np.abs(flux), "error")))
        exposure = describe(_headers(hdus[0]), name, "HIRES", segments, [])
        return replace(exposure, medium=exposure.medium or "air")
    if "flux" in roles and "wavelength" in roles:
        segments, axis = (
            images.parallel_segments(filled, roles, unit, name, notes),
            filled[roles.index("wavelength")].name,
        )
        exposure = describe(_headers(hdus[0], filled[0]), name, "FITS images", segments, notes)
        return replace(exposure, medium="vacuum" if "VAC" in axis else "air" if "AIR" in axis else exposure.medium)
    spectra = [
        hdu for hdu, role in zip(filled, roles, strict=True) if role in ("flux", None) and images.has_axis(hdu.header)
    ]
    if not spectra:
        raise InputError(
            f"{name} holds no spectrum: no table of wavelength and flux, and no image with a wavelength scale. "
            "Use the reduced, one-dimensional product."
        )
    segments, ranges = [], set()
    for hdu in spectra:
        after = filled[filled.index(hdu) + 1 :]
        own = after[: next((index for index, other in enumerate(after) if other in spectra), len(after))]
        for segment in images.wcs_segments(hdu, own, unit, name, notes):
            if (ends := tuple(segment.wavelength[[0, -1]])) in ranges:
                notes.append("Later extensions on the same wavelengths are not named as errors, and are skipped.")
            else:
                ranges.add(ends)
                segments.append(segment)
    kind = "IRAF multispec" if text(spectra[0].header, "CTYPE1").startswith("MULTISPE") else "FITS image"
    return describe(_headers(hdus[0], spectra[0]), name, kind, segments, list(dict.fromkeys(notes)))


def _paired(exposure: Exposure, path: Path) -> Exposure:
    """Join a flux file with the error file beside it."""
    match = PAIRED.fullmatch(path.name)
    partner = path.with_name(match[1] + match[2].translate(str.maketrans("feFE", "efEF")) + match[3]) if match else None
    if not (match and partner and partner.is_file()):
        return exposure
    pair = str(path.resolve().with_name(match[1]))
    if match[2].lower() == "e":
        return replace(
            exposure,
            covers=frozenset({pair, f"{pair} errors"}),
            refusal=f"it holds the errors of {partner.name}. Give that file.",
        )
    with opened(content_of(partner), partner.name) as hdus:
        errors = np.atleast_2d(images.floats(hdus[0].data))
    if errors.shape != (len(exposure.segments), exposure.segments[0].flux.size):
        return exposure
    segments = tuple(
        replace(part, error=to_error(row, "error")) for part, row in zip(exposure.segments, errors, strict=True)
    )
    return replace(
        exposure,
        segments=segments,
        covers=frozenset({pair}),
        notes=(*exposure.notes, "The errors come from the _e file beside it."),
    )
