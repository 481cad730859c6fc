"""Libre-ESpRIT, for ESPaDOnS and Narval: the archive's FITS files, and the .s text files.

Both list the orders one after another, in nm. A FITS file has four blocks of rows, of which the first is normalised
and corrected for the instrument's drift.
"""

import re
from dataclasses import replace

from ....core.types import Array, InputError
from ...cells import read_numbers
from ...exposure import Exposure, Segment
from ...generic.cards import text
from ...generic.source import FitsFile, floats
from ...merging import split_orders
from ...text import TextFile
from ..instrument import Instrument
from ..parts import orders

NANOMETRE = 10.0  # Å
BLOCK = {3: "wavelength, I, error", 6: "wavelength, I, Stokes, two nulls, error"}
TITLE = re.compile(r"\s*\*\*\*\s*Reduced spectrum of\s*'?([^'\n]*)")


def _segments(block: Array, error: int) -> list[Segment]:
    return split_orders(orders(NANOMETRE * block[0], block[1], block[error])[0])


def _recognises_fits(file: FitsFile) -> bool:
    ours = text(file.header, "INSTRUME").upper() in ("ESPADONS", "NARVAL")
    return ours and len(file.shape) == 2 and text(file.header, "COL1").lower().startswith("wave")


def _read_fits(file: FitsFile) -> list[Exposure]:
    rows = floats(file.hdus[0].data)
    names = [text(file.header, f"COL{row + 1}").lower() for row in range(len(rows))]
    error = next((row for row, name in enumerate(names) if "err" in name), None)
    if error is None:
        raise InputError(f"{file.name} names no row of errors in its COLn cards. Download it again.")
    exposure = file.exposure(_segments(rows, error))
    return [exposure.because("flux", f"rows 1, 2 and {error + 1}: the normalised intensity and its error")]


def _recognises_text(file: TextFile) -> bool:
    counts = re.match(r".*\n\s*\d+\s+(\d+)\s*\n", file.text)  # of the rows, and of the columns after the wavelength
    return bool(TITLE.match(file.text) and counts and int(counts[1]) + 1 in BLOCK and not (file.columns or file.unit))


def _read_text(file: TextFile) -> list[Exposure]:
    table = read_numbers(file.text, file.name)
    promised, width = map(int, file.text.split("\n", 2)[1].split())
    if len(table.values) < promised or table.values.shape[1] != width + 1:
        raise InputError(
            f"{file.name} is truncated or edited: its second line promises {promised:,} rows of {width + 1} numbers. "
            "Copy it again, or name its columns with columns= (--columns)."
        )
    title = TITLE.match(file.text)
    exposure = Exposure(
        source=file.name,
        format="",
        segments=tuple(_segments(table.values.T, width)),
        target=title[1].strip() or None if title else None,
        notes=tuple(table.notes),
    )
    return [exposure.because("flux", f"the intensity and its error, of the columns {BLOCK[width + 1]}")]


FITS = Instrument(
    name="ESPaDOnS FITS",
    document="SpecpolFlow, converters/espadons.py; SERVAL, inst_NARVAL.py",
    recognises=_recognises_fits,
    read=_read_fits,
    medium="air",
    frame="heliocentric",
    resolution=68_000.0,
    ra_unit="degrees",
)
TEXT = replace(FITS, name="Libre-ESpRIT text", opens="text", recognises=_recognises_text, read=_read_text)
