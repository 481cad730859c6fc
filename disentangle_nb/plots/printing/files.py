"""A figure as PDF, SVG or PNG."""

import io
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ...core.types import InputError
from ...io.saving.writing import check_target, write_whole
from .sheet import to_matplotlib

FORMATS = ("pdf", "svg", "png")
DOTS_PER_INCH = 300  # what journals ask of a PNG, and of the pictures inside the other two
# Journals refuse matplotlib's usual Type 3 fonts. The rest keeps words editable, and a repeat the same to the byte.
SETTINGS: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "disentangle-nb"}
UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def render(layout: Any, kind: str, *, width: float | None = None, caption: str = "", dpi: int = DOTS_PER_INCH) -> bytes:
    """The content of a figure's file.

    Parameters
    ----------
    layout : Chart, Bokeh layout or matplotlib Figure
    kind : {"pdf", "svg", "png"}
    width, caption
        As for `to_matplotlib`. A matplotlib figure keeps its own.
    dpi : int
        Dots per inch.
    """
    if kind not in FORMATS:
        raise InputError(f"A figure is drawn as pdf, svg or png, and not as {kind!r}.")
    figure = layout if isinstance(layout, Figure) else to_matplotlib(layout, width=width, caption=caption)
    content = io.BytesIO()
    with matplotlib.rc_context(SETTINGS):
        figure.savefig(content, format=kind, dpi=dpi, metadata=UNDATED[kind])
    return content.getvalue()


def save_figure(
    layout: Any, path: str | PathLike[str], *, overwrite: bool = False, width: float | None = None, caption: str = ""
) -> None:
    """Write a figure, whole or not at all, in the format that the path's ending names. See `render`."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"{path} does not name a figure's format. End it with .pdf, .svg or .png.")
    check_target(path, overwrite)
    write_whole(path, render(layout, kind, width=width, caption=caption), overwrite=overwrite)
