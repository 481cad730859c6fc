"""Where the course's notebooks are, and the cell with which each installs the package."""

import json
import re
from pathlib import Path
from typing import Any

from .core.types import InputError

FIRST = "00_quickstart.ipynb"
NO_SOURCE = 'SOURCE = ""'


def course_folder() -> Path:
    """The notebooks that came with the package: inside it in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"


def check_source(source: str) -> None:
    """Refuse an address that could not stand between quotes in a call of pip."""
    if re.search(r"""["`$\\{}\n\r]""", source) or source.startswith("-"):
        raise InputError(
            f"{source!r} cannot be installed from. Give git+https://..., or the address or path of a wheel, with "
            "forward slashes."
        )


def installing_from(notebook: bytes, source: str) -> bytes:
    """A notebook whose install cell asks nothing, and takes the package from ``source``."""
    check_source(source)
    blank, filled = (json.dumps(line)[1:-1].encode() for line in (NO_SOURCE, f'SOURCE = "{source}"'))
    return notebook.replace(blank, filled, 1)


def install_cell(source: str) -> dict[str, Any]:
    """The course's own install cell, for another notebook."""
    cells = json.loads(installing_from((course_folder() / FIRST).read_bytes(), source))["cells"]
    return next(cell for cell in cells if "install" in cell["metadata"].get("tags", ()))
