"""Every file on which a reading depends, found without reading the spectra."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from ..core.types import InputError
from . import listing
from .cells import decode
from .files import FITS_START, GLANCE, content_of, expand, start_of
from .generic.pairs import error_file


def _listed(path: Path) -> list[Path]:
    """The files that a list names; none if it is no list."""
    head = start_of(path)
    if head.startswith(FITS_START) or (len(head) == GLANCE and _is_numbers(head)):
        return []
    table = listing.read_table(decode(content_of(path), path.name), path.name, path.parent)
    return [] if table is None else [listing.located(file, path.parent) for file in table["file"] if file]


def _is_numbers(head: bytes) -> bool:
    return not head[GLANCE // 2 :].translate(None, b"0123456789+-.,;eEnaN \t\r\n")


def files_behind(source: str | os.PathLike[str]) -> Iterator[Path]:
    """The files of a path, folder or glob, those that any lists among them name, and any files of their errors."""
    try:
        found = expand(source)
    except InputError:
        return
    for path in found:
        named = [path]
        with contextlib.suppress(InputError, OSError, ValueError):  # reading will say what is wrong
            named += _listed(path)
        for each in named:
            yield each
            with contextlib.suppress(OSError, ValueError):
                if errors := error_file(each):
                    yield errors
