"""The ELODIE archive: the merged spectrum with its NOISE, and the s2d, whose wavelengths are a series in the header."""

import numpy as np
from numpy.polynomial import chebyshev

from ....core.types import Array
from ...exposure import Exposure, Findings
from ...generic.cards import Header, text
from ...generic.images import wcs_segment
from ...generic.places import site_named
from ...generic.source import FitsFile, floats
from ..instrument import Instrument
from ..parts import orders, same_exposure


def _wavelengths(top: Header, rows: int, pixels: int) -> Array:
    """The order's number m times the wavelength is a Chebyshev series in the pixel and in 1/m."""
    shape = int(top["DEGXLL"]) + 1, int(top["DEGOLL"]) + 1
    terms = floats([top[f"COELL{index + 1}"] for index in range(shape[0] * shape[1])]).reshape(shape)
    terms[0] /= 2
    terms[:, 0] /= 2
    numbers = top["LLOFFSET"] + top["LLPARS"] * np.arange(rows)
    across = np.interp(1 / numbers, (1 / numbers.max(), 1 / numbers.min()), (-1, 1))
    return chebyshev.chebgrid2d(np.linspace(-1, 1, pixels), across, terms).T / numbers[:, None]


def _read(file: FitsFile) -> list[Exposure]:
    primary, found = file.hdus[0], Findings(flux="the image's rows, on the series COELL")
    by_order = len(file.shape) == 2 and "COELL1" in file.header
    if by_order:
        segments = orders(_wavelengths(file.header, *file.shape), primary.data)
    else:
        segments = [wcs_segment(file, primary, [hdu for hdu in file.images if hdu.name.upper() == "NOISE"], found)]
    return [same_exposure(found.onto(file.exposure(segments)), "ELODIE", rank=int(by_order))]


INSTRUMENT = Instrument(
    name="ELODIE",
    document="the archive's help pages; SERVAL, inst_ELODIE.py",
    recognises=lambda file: text(file.header, "INSTRUME") == "ELODIE" and bool(file.shape),
    read=_read,
    medium="air",
    frame="topocentric",
    resolution=42_000.0,
    site=site_named("ohp"),
)
