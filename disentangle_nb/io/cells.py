"""From the bytes of a text file to rows of cells, and from cells to numbers."""

import codecs
import csv
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ..core.types import Array, InputError
from .bystanders import NoSpectrumError

BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
DELIMITERS = (";", "\t", "|", ",", " ")
COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|!|//|```|\\)")
EMPTY = re.compile(
    r"|-{1,3}|\.{3}|\*+|n/?a|null|none|missing|indef|masked|#n/a|#[a-z/0]+[!?]|[+-]?(nan|inf|infinity)", re.I
)
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.I | re.A)
PLAIN = re.compile(r"[-+.0-9eE \t,;|]+")  # a line that float() may read, which is much faster
GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
BARE_EXPONENT = re.compile(r"(?<=\.\d)(\d*)([+-]\d{3})$")  # Fortran drops the letter to fit three digits
SPELLINGS = str.maketrans(
    {"−": "-", "D": "e", "d": "e", "\xa0": None, "\u202f": None, "\u2009": None, " ": None, "'": None, "’": None}
)
FULL_WIDTH = str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")  # as East Asian keyboards type them
BEGINNING = 1000  # lines of a long table that are read with every care, before the rest is tried in one go
SAMPLE = 300  # lines on which the delimiter and decimal mark are decided


def encoding_of(content: bytes) -> str:
    """The Unicode encoding that a file's first bytes suggest."""
    head = content[:2000]
    encoding = next((encoding for mark, encoding in BYTE_ORDER_MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def decode(content: bytes, name: str) -> str:
    """The text of a file in any Unicode encoding or Windows code page."""
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only garble a comment or a name.
        text = content.decode("cp1252" if encoding.startswith("utf-8") else encoding, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if re.search(r"[\0-\x08\x0e-\x19]", text[:4000]):
        raise NoSpectrumError(f"{name} is neither text nor FITS. Save the spectrum as columns of wavelength and flux.")
    return text


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without quotes or surrounding space."""
    if '"' in line:
        try:
            words = line.strip().replace("\t", " ") if delimiter == " " else line
            return [cell.strip() for cell in next(csv.reader([words], delimiter=delimiter, skipinitialspace=True), [])]
        except csv.Error:
            return [line]
    if delimiter == " ":
        return re.split(r"[ \t]+", line.strip())
    return [cell.strip() for cell in (line.strip().strip("|") if delimiter == "|" else line).split(delimiter)]


def number(cell: str, decimal: str) -> float | None:
    """A cell's value; NaN if it marks a missing one, and None if it is not a number with this decimal mark."""
    if decimal == "." and NUMBER.fullmatch(cell):
        return float(cell)
    cell = cell.translate(FULL_WIDTH)
    if EMPTY.fullmatch(cell):
        return np.nan
    if re.search(r" (?!\d{3}(\D|$))|\d{4} |[.,]\d* ", cell):  # a space may only group thousands
        return None
    text, other = cell.translate(SPELLINGS), "," if decimal == "." else "."
    if other in text:
        if not GROUPED[decimal].fullmatch(text):
            return None
        text = text.replace(other, "")
    text = BARE_EXPONENT.sub(r"\1e\2", text.replace(",", "."))
    return float(text) if NUMBER.fullmatch(text) else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Numbers:
    """The numeric block of a file, (rows, columns), with the lines above it and how they are delimited."""

    values: Array
    preamble: list[str]
    delimiter: str
    notes: list[str]


def _row(line: str, delimiter: str, decimal: str) -> list[float | None]:
    if decimal == "." and PLAIN.fullmatch(line):
        try:
            return list(map(float, line.split(None if delimiter == " " else delimiter)))
        except ValueError:
            pass  # an empty cell or an unusual spelling
    return [number(cell, decimal) for cell in split(line.partition(" #")[0] if " # " in line else line, delimiter)]


def _count(row: list[float | None]) -> int:
    return len([value for value in row if value is not None and value == value])


def _dialect(lines: list[str], name: str) -> tuple[str, str]:
    """The delimiter and decimal mark under which most lines are rows of numbers."""
    sample = lines[:: max(len(lines) // SAMPLE, 1)]
    scores = {}
    # A decimal comma is slow to try, and can only win where there is a comma or a number like 1.234.567.
    marks = ".," if any(re.search(r",|\.\d{3}\.", line) for line in sample) else "."
    for delimiter in DELIMITERS:
        for decimal in marks:
            rows = [_row(line, delimiter, decimal) for line in sample if delimiter == " " or delimiter in line]
            scores[delimiter, decimal] = sum(
                _count(row) / len(row) - row.count(None) / len(row) / 2 for row in rows if _count(row) > 1
            )
    (delimiter, decimal), best = max(scores.items(), key=lambda item: item[1])
    if best <= 0:
        raise NoSpectrumError(
            f"{name} has no rows of two or more numbers. A spectrum needs columns of wavelength and flux."
        )
    if (
        scores.get((delimiter, ",")) == best
        and decimal == "."
        and any("," in cell for line in sample for cell in split(line, delimiter))
    ):
        decimal = ","  # 5200,125 alone could be either, but no spectrum has whole wavelengths in the millions
    return delimiter, decimal


def read_numbers(text: str, name: str) -> Numbers:
    """Find the table of numbers in a text. Missing cells become NaN."""
    lines = text.splitlines()
    return _read_if_regular(lines, name) or _read_each_line(lines, name)


def _read_if_regular(lines: list[str], name: str) -> Numbers | None:
    """A long table that goes on in plain numbers as it has begun, which numpy reads ten times as fast. Else None."""
    if len(lines) < 2 * BEGINNING or not lines[BEGINNING - 1].strip():
        return None
    try:
        start = _read_each_line(lines[:BEGINNING], name)
        delimiter = None if start.delimiter == " " else start.delimiter
        rest = np.loadtxt(lines[BEGINNING - 1 :], delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:  # which an InputError is
        return None
    # Both have read one line, and must agree on it.
    if start.notes or not np.array_equal(start.values[-1], rest[0]) or np.isinf(rest).any() or np.isnan(rest[-1]).any():
        return None
    return replace(start, values=np.vstack([start.values, rest[1:]]))


def _read_each_line(all_lines: list[str], name: str) -> Numbers:
    lines = [(index, line) for index, line in enumerate(all_lines, 1) if line.strip(' \t;,|"')]
    plain = [line for _, line in lines if not COMMENT.match(line)]
    delimiter, decimal = _dialect(plain, name)
    rows = {index: _row(line, delimiter, decimal) for index, line in lines if not COMMENT.match(line)}
    # The usual pattern of a data row: its length, and which of its cells hold words.
    shapes = {index: tuple([value is None for value in row]) for index, row in rows.items() if _count(row) > 1}
    wordy = Counter(shapes.values()).most_common(1)[0][0]
    complete = [index for index, shape in shapes.items() if shape == wordy]
    width, first, last = len(wordy), complete[0], complete[-1]
    preamble = [line for index, line in lines if index < first]

    values, short, notes = [], [], []
    for index, line in lines:
        row = rows.get(index)
        if row is None or not first <= index <= last or line in preamble:
            continue
        if len(row) == width and None not in row:
            values.append(row)
            continue
        extra = [value for value in row[width:] if value is None or value == value]
        if extra or any(value is None and not word for value, word in zip(row, wordy, strict=False)):
            raise InputError(
                f"{name}, line {index}: cannot read {line.strip()[:60]!r} as {width} columns like the rest. "
                "Correct the line, or start it with # to skip it."
            )
        if len(row) < width and delimiter == " ":
            short.append(index)  # with spaces between cells there is no telling which one is missing
        else:
            values.append([np.nan if value is None else value for value in (row + [None] * width)[:width]])
    if before := [index for index, row in rows.items() if index < first and len(row) == width and _count(row) > 1]:
        notes.append(f"Line {before[0]} is only partly numbers, and is skipped as a heading.")
    if short:
        notes.append(f"{len(short)} rows with a missing cell are skipped, the first on line {short[0]}.")
    if after := [index for index in rows if index > last]:
        notes.append(
            f"The last {len(after)} lines, from line {after[0]}, are not full rows of numbers and are skipped."
        )
    return Numbers(values=np.array(values, dtype=float), preamble=preamble, delimiter=delimiter, notes=notes)
