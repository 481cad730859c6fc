"""PyReduce and REDUCE. An .ech has one row, whose cells hold all the orders; later versions have a row for each.

The medium is that of the line list that was used. BARYCORR is the Earth's velocity with the opposite sign.
"""

from typing import Any

import numpy as np

from ....core.types import Array, InputError
from ...exposure import Exposure
from ...generic.cards import Header, number
from ...generic.layouts import read_any
from ...generic.rows import separated
from ...generic.source import FitsFile, floats
from ..instrument import Instrument
from ..parts import orders

MOST_TERMS = 20  # of a polynomial that stands in for an order's wavelengths


def _recognises(file: FitsFile) -> bool:
    table = file.table_with("SPEC", "SIG")
    return table is not None and ("E_FMTVER" in file.header or table.data["SPEC"].ndim == 3)


def _cards(file: FitsFile) -> Header:
    velocity = number(file.header, "BARYCORR")
    return {"BERV": velocity and -velocity}


def _wavelengths(stored: Array, shape: Any, name: str) -> Array:
    if stored.shape == shape:
        return stored
    if stored.ndim == 2 and len(stored) == shape[0] and stored.shape[1] < MOST_TERMS:
        return np.array([np.polyval(terms, np.arange(shape[1])) for terms in stored])
    raise InputError(
        f"{name} holds its wavelengths as one series for all orders. Open it with PyReduce and save it again, which "
        "writes them out."
    )


def _read(file: FitsFile) -> list[Exposure]:
    table = file.table_with("SPEC", "SIG", "WAVE")
    if table is None:
        raise InputError(f"{file.name} has no wavelengths yet. Give the file of PyReduce's last step, *.final.*.")
    if table.data["SPEC"].ndim < 3:
        return read_any(file)
    row = table.data[0]
    flux = floats(row["SPEC"])
    if "COLUMNS" in map(str.upper, table.columns.names):
        first, last = floats(row["COLUMNS"]).T[..., None]
        pixels = np.arange(flux.shape[1])
        flux[(pixels < first) | (pixels >= last)] = np.nan
    exposure = file.exposure(orders(_wavelengths(floats(row["WAVE"]), flux.shape, file.name), flux, row["SIG"]))
    return separated(exposure)


INSTRUMENT = Instrument(
    name="PyReduce",
    document="PyReduce, echelle.py and spectra.py",
    recognises=_recognises,
    read=_read,
    cards=_cards,
    arrays="WAVE, SPEC and SIG, within each order's COLUMNS",
    frame="topocentric",
)
