"""The options of a survey: those for all objects, and those that a table's columns give to each."""

import difflib
import json
import os
import re
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..core.types import InputError
from ..io.assembly import check_conventions
from ..io.cells import number
from ..io.reading import Reader
from ..options import Options
from ..records.estimates import plain
from ..stars import TemplateGrid

READING = ("resolution", "medium", "frame", "unit", "columns")
PER_OBJECT = ("target", "position")  # of `read`, which make no sense for all objects alike
ONE_ORBIT = ("elements", "other_velocities")  # likewise, of `disentangle`
FITTING = tuple(each.name for each in fields(Options) if each.name not in ("velocities", "progress"))
PAIRS = {"position": ("ra", "dec"), "window": ("window_low", "window_high")}  # options that two columns may give
COLUMNS = (*READING, *PER_OBJECT, *FITTING, *(half for pair in PAIRS.values() for half in pair))
WORDS = ("medium", "frame", "unit", "target", "method")
RANGES = ("window", "mask", "keep", "companion_teff", "companion_vsini")
PATHS = ("templates", "other_velocities")
SWITCHES = {"true": True, "yes": True, "false": False, "no": False}
SEXAGESIMAL = re.compile(r"([+-]?)(\d+)[:hd ]+(\d+)[:m' ]+([\d.]+)")


def check(options: dict[str, Any]) -> None:
    """Refuse options that no object could be read or fitted with. Templates are left to `settings`."""
    Reader(**{name: options.get(name) for name in ("unit", "columns", "position")})
    check_conventions(options.get("medium"), options.get("frame"))
    Options(**{name: value for name, value in options.items() if name in FITTING and name not in PATHS})


def settings(options: dict[str, Any]) -> dict[str, Any]:
    """The options for all objects, checked, as JSON types, and without those at their defaults."""
    defaults = {each.name: each.default for each in fields(Options)} | dict.fromkeys(READING)
    if unknown := set(options) - {*READING, *FITTING}:
        raise InputError(
            f"A survey has no option {', '.join(sorted(unknown))}. It takes those of read() and disentangle()."
        )
    if own := [name for name in ONE_ORBIT if options.get(name) is not None]:
        raise InputError(f"{own[0]} describes one object's orbit. Give it in a column of the table, of that name.")
    check(options)
    if not isinstance(templates := options.get("templates", True), bool):
        if not isinstance(templates, str | os.PathLike):
            raise InputError("Each worker reads the templates itself, so give their folder, glob or table as a path.")
        TemplateGrid.read(templates)
        options = options | {"templates": str(Path(templates).expanduser().absolute())}
    chosen = {name: plain(value) for name, value in options.items() if plain(value) != plain(defaults[name])}
    for name, value in chosen.items():
        try:
            json.dumps(value)
        except TypeError:
            raise InputError(f"A survey keeps its options in a file, so give {name} as numbers or text.") from None
    return chosen


def _number(cell: str) -> float:
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell):
        raise InputError(
            f"the comma of {cell!r} could mark decimals or thousands, so write it with a point or without."
        )
    value = next((each for decimal in ".," if (each := number(cell, decimal)) is not None), None)
    if value is None:
        raise InputError(f"{cell!r} is not a number.")
    return value


def _angle(cell: str, degrees_per_unit: float) -> float:
    """In degrees. A decimal is in degrees already."""
    if not (parts := SEXAGESIMAL.match(cell)):
        return _number(cell)
    size = int(parts[2]) + int(parts[3]) / 60 + _number(parts[4]) / 3600
    return degrees_per_unit * (-size if parts[1] == "-" else size)


def _value(name: str, cell: str, folder: Path) -> Any:
    """An option from the text of its cell."""
    if cell.startswith(("[", "(", "{")):
        try:
            return json.loads(cell.translate(str.maketrans("()'", '[]"')))
        except ValueError:
            raise InputError(f"{cell!r} is not a list or a dictionary of numbers.") from None
    if name in WORDS:
        return cell if name == "target" else cell.lower()
    if cell.lower() in SWITCHES:
        return SWITCHES[cell.lower()]
    if name in PATHS:
        return str(folder / Path(cell).expanduser())
    if name == "columns":
        return cell.replace(",", " ").split()
    if name == "third":
        return cell.lower()
    if name in ("ra", "dec"):
        return _angle(cell, 15 if name == "ra" else 1)
    if name == "position":
        return [_number(each) for each in cell.replace(", ", " ").split()]
    if name in RANGES:
        ranges = [list(map(_number, re.split(r"\s*[-–:\s]\s*|,\s+", each.strip()))) for each in cell.split(";")]
        return ranges if name in ("mask", "keep") or ranges[1:] else ranges[0]
    value = _number(cell)
    return int(value) if value.is_integer() else value


def from_cells(cells: dict[str, str], folder: Path) -> dict[str, Any]:
    """The options in one row of a table. Empty cells give none, and paths are relative to ``folder``."""
    options = {}
    for name, cell in cells.items():
        if cell and cell.lower() not in ("nan", "--", "n/a", "#n/a", "none", "null"):
            try:
                options[name] = _value(name, cell, folder)
            except InputError as error:
                raise InputError(f"in the column {name}, {error} Correct it, or leave the cell empty.") from None
    for name, halves in PAIRS.items():
        given = [options.pop(half) for half in halves if half in options]
        if given and (len(given) == 1 or name in options):
            raise InputError(f"give {name} either in one column, or in both {halves[0]} and {halves[1]}.")
        if given:
            options[name] = given
    return options


def of_object(rows: list[dict[str, Any]]) -> dict[str, Any]:
    """One object's options from those of its rows. Any row may give one, and no two may differ."""
    options: dict[str, Any] = {}
    for row in rows:
        for name, value in row.items():
            if options.setdefault(name, value) != value:
                raise InputError(f"Its rows give {name} as both {options[name]} and {value}. Give it one value.")
    return options


def on_unknown(columns: list[str], table: str) -> str:
    """A warning that names the columns which mean nothing to a survey, and the options that they resemble."""
    likely = {column: difflib.get_close_matches(column, COLUMNS, 1, cutoff=0.75) for column in columns}
    named = ", ".join(f"{column} (did you mean {near[0]}?)" if near else column for column, near in likely.items())
    return f"{table}: these columns are not options of a survey, and are not used: {named}."
