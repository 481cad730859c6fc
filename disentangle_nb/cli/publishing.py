"""Options that several commands share: known elements going in, and figures and tables coming out."""

import argparse
from pathlib import Path
from typing import Any

from ..core.types import InputError
from ..io.saving.exports import ENDINGS
from ..io.saving.writing import check_target
from ..orbits.elements import ELEMENTS

FIGURE_ENDINGS = (".pdf", ".svg", ".png")


def add_elements(parser: argparse.ArgumentParser) -> None:
    """The option that becomes ``elements``."""
    parser.add_argument(
        "--element",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME VALUE", "ERROR"),
        help=f"hold one of {', '.join(ELEMENTS)}; or, with an error, give it a prior; may be repeated",
    )


def elements_of(options: argparse.Namespace) -> dict[str, tuple[float, ...]] | None:
    """The keyword argument ``elements``."""
    elements = {}
    for name, *numbers in options.element:
        try:
            values = tuple(map(float, numbers))
        except ValueError:
            values = ()
        if len(values) not in (1, 2):
            raise InputError(
                f"Cannot read --element {' '.join([name, *numbers])}. Give a name, a value and perhaps an error, as "
                "in --element period 3.8994 0.0001, and name the files before it."
            )
        if name in elements:
            raise InputError(f"--element {name} is given twice. Keep one.")
        elements[name] = values
    return elements or None


def add_outputs(parser: argparse.ArgumentParser, *, figures: str, tables: str) -> None:
    """The options that save figures and tables. The texts say which there are."""
    pair: dict[str, Any] = {"nargs": 2, "action": "append", "default": [], "metavar": ("NAME", "FILE")}
    parser.add_argument("--save-figure", **pair, help=f"save {figures} as .pdf, .svg or .png; may be repeated")
    parser.add_argument("--save-table", **pair, help=f"save {tables} as .ecsv, .csv or .tex; may be repeated")


def check_outputs(options: argparse.Namespace) -> None:
    """Refuse, before the work, files that could not be written after it."""
    for wanted, endings in ((options.save_figure, FIGURE_ENDINGS), (options.save_table, ENDINGS)):
        for _, path in wanted:
            check_output(path, endings, options.overwrite)


def check_output(path: str, endings: tuple[str, ...], overwrite: bool) -> None:
    """Refuse one file that could not be written, or that has none of these ``endings`` if there are any."""
    if endings and Path(path).suffix.lower() not in endings:
        raise InputError(f"Cannot tell how to write {path}. End its name in {', '.join(endings)}.")
    check_target(path, overwrite)


def write_outputs(options: argparse.Namespace, found: Any) -> None:
    """Save what was asked for of a result or an orbit. One that it lacks does not keep the others from being saved."""
    refusals = []
    for wanted, save in ((options.save_table, found.save_table), (options.save_figure, found.save_figure)):
        for name, path in wanted:
            try:
                save(name, path, overwrite=options.overwrite)
            except InputError as error:
                refusals.append(str(error))
    if refusals:
        raise InputError(" ".join(refusals))
