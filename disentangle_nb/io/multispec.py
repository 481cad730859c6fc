"""The wavelengths of IRAF's multispec format."""

import re
from typing import Any

import numpy as np
import scipy
from astropy.io import fits

from ..core.types import Array
from .headers import number

CARD = 68  # characters: a WAT card's trailing blanks are part of the text
NON_LINEAR = 2
CUBIC_SPLINE, LINEAR_SPLINE, PIXEL_ARRAY, SAMPLED = 3, 4, 5, 6


def _by_specutils(fields: list[float]) -> Array:
    """Linear, logarithmic, Chebyshev and Legendre solutions. It is given a bare header, as it trips on real ones."""
    from specutils import SpectrumCollection

    hdu = fits.PrimaryHDU(np.zeros((1, int(fields[5]))))
    hdu.header.update(WCSDIM=2, CTYPE1="MULTISPE", CTYPE2="MULTISPE", BUNIT="adu", WAT1_001="wtype=multispec")
    words = " ".join(str(int(value)) if value.is_integer() else repr(value) for value in fields)
    text = f'wtype=multispec spec1 = "{words}"'.ljust(2 * CARD)
    for index, start in enumerate(range(0, len(text), CARD), 1):
        hdu.header[f"WAT2_{index:03d}"] = text[start : start + CARD]
    return SpectrumCollection.read(
        fits.HDUList([hdu]), format="iraf", spectral_axis_unit="Angstrom"
    ).spectral_axis.value[0]


def _function(kind: int, values: list[float], pixels: Array) -> tuple[Array, int]:
    """One term of a non-linear solution at physical pixels, and how many of ``values`` it took."""
    count = int(values[0])
    if kind == PIXEL_ARRAY:
        return np.interp(pixels, np.arange(1, count + 1), values[1 : 1 + count]), 1 + count
    if kind == SAMPLED:
        return np.interp(pixels, values[2 : 2 + 2 * count : 2], values[3 : 2 + 2 * count : 2]), 2 + 2 * count
    if kind in (CUBIC_SPLINE, LINEAR_SPLINE):
        degree = 3 if kind == CUBIC_SPLINE else 1
        spline = scipy.interpolate.BSpline(
            np.arange(-degree, count + degree + 1), values[3 : 3 + count + degree], degree
        )
        # IRAF's cubic basis functions are six times the usual ones.
        return spline((pixels - values[1]) / (values[2] - values[1]) * count) * (
            6 if degree == 3 else 1
        ), 3 + count + degree
    reach = float(np.ceil(pixels.max()))
    whole = _by_specutils(
        [1.0, 1.0, float(NON_LINEAR), 0.0, 0.0, reach, 0.0, 0.0, 0.0, 1.0, 0.0, float(kind), *values[: 3 + count]]
    )
    return np.interp(pixels, np.arange(1, reach + 1), whole), 3 + count


def wavelengths(header: Any) -> list[Array]:
    """The dispersion axis of each row, in the file's unit."""
    cards = sorted((int(key[5:]), header[key]) for key in header if re.fullmatch(r"WAT2_?\d+", key))
    text = "".join(str(value).ljust(CARD) for _, value in cards)
    logical = np.arange(1.0, header["NAXIS1"] + 1)
    pixels = (logical - (number(header, "LTV1") or 0)) / (number(header, "LTM1_1") or 1)
    axes = []
    for spec in re.findall(r'spec\d+\s*=\s*"([^"]*)"', text):
        fields = [float(word.upper().replace("D", "E")) for word in spec.split()]
        if fields[2] < 0:
            raise ValueError("it has no wavelength solution")
        if fields[2] < NON_LINEAR:
            whole = _by_specutils([*fields[:5], float(np.ceil(pixels.max())), 0.0, *fields[7:9]])
            axis = np.interp(pixels, np.arange(1, whole.size + 1), whole)
        else:
            axis, rest = np.zeros(pixels.size), fields[9:]
            while rest:
                term, used = _function(int(rest[2]), rest[3:], pixels)
                axis, rest = axis + rest[0] * (rest[1] + term), rest[3 + used :]
        axes.append(axis / (1 + fields[6]))
    return axes
