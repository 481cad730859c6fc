"""The observed spectra, and the scripts beside them whose mocks owe nothing to this package."""

import importlib
import sys
from pathlib import Path
from typing import Any

import accuracy


def folder(*parts: str) -> Path:
    """A folder of the outside data."""
    if accuracy.DATA is None:
        raise SystemExit("Set DISENTANGLE_NB_DATA. Thresholds set on the templates' own spectra would be too bold.")
    return accuracy.DATA.joinpath(*parts)


def script(name: str) -> Any:
    """One of the measuring scripts, as a module."""
    scripts = str(folder().resolve().parent / "tools")
    if scripts not in sys.path:
        sys.path.append(scripts)
    return importlib.import_module(name)
