"""Bokeh's colours, dashes and lettering, as matplotlib takes them."""

import re
from typing import Any

import numpy as np
from bokeh.models import LogColorMapper
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from numpy.typing import ArrayLike

PIXELS_PER_INCH = 96  # as CSS has it
POINT = 72 / PIXELS_PER_INCH  # points in a screen pixel
TYPE_SCALE = 0.92  # matplotlib's own font is this much wider than the Helvetica for which the charts leave room
DASHES = {"solid": [], "dashed": [6], "dotted": [2, 4], "dotdash": [2, 4, 6, 4], "dashdot": [6, 4, 2, 4]}  # pixels
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}  # a file's name may hold $, _ or a backslash


def rgba(colour: Any, alpha: float = 1.0) -> tuple[float, float, float, float]:
    """A Bokeh colour under an opacity. None is transparent."""
    if colour is None:
        return 0.0, 0.0, 0.0, 0.0
    if isinstance(colour, str) and colour.startswith("rgb"):
        colour = tuple(float(number) for number in re.findall(r"[\d.]+", colour))
    if isinstance(colour, tuple):
        colour = (*(part / 255 for part in colour[:3]), *colour[3:])
    red, green, blue, own = to_rgba(colour)
    return red, green, blue, own * alpha


def colour_scale(mapper: Any, values: ArrayLike) -> ScalarMappable:
    """A Bokeh colour mapper. An end that it leaves open is set by the values."""
    logarithmic = isinstance(mapper, LogColorMapper)
    numbers = np.ravel(np.asarray(values, dtype=float))
    numbers = numbers[np.isfinite(numbers) & (numbers > 0 if logarithmic else True)]
    least, most = (numbers.min(), numbers.max()) if numbers.size else (1.0, 10.0)
    low, high = least if mapper.low is None else mapper.low, most if mapper.high is None else mapper.high
    colours = ListedColormap([rgba(each) for each in mapper.palette]).with_extremes(bad=rgba(mapper.nan_color))
    return ScalarMappable((LogNorm if logarithmic else Normalize)(low, high), colours)


def line_style(dash: Any, width: float) -> Any:
    """A dash pattern, which Bokeh measures in pixels and matplotlib in widths of the line."""
    lengths = list(DASHES[dash] if isinstance(dash, str) else dash)
    if not lengths or not width:
        return "solid"
    if len(lengths) % 2:
        lengths *= 2
    return 0, tuple(length / width for length in lengths)


def type_size(size: str) -> float:
    """A CSS font size in px or pt, in points."""
    return float(size[:-2]) * {"px": POINT, "pt": 1.0}[size[-2:]] * TYPE_SCALE


def lettering(model: Any, prefix: str = "") -> dict[str, Any]:
    """The size, colour and weight of the text that a model describes under a prefix, such as "axis_label_"."""
    style = getattr(model, f"{prefix}text_font_style")
    return LITERAL | {
        "fontsize": type_size(getattr(model, f"{prefix}text_font_size")),
        "color": rgba(getattr(model, f"{prefix}text_color")),
        "fontweight": "bold" if "bold" in style else "normal",
        "fontstyle": "italic" if "italic" in style else "normal",
    }


def plain(text: Any) -> str:
    """A text as it was before `as_words` guarded it, with any byte that is no character written out."""
    return str(text or "").replace("\u200b", "").encode(errors="backslashreplace").decode()


def text_width(text: str, size: float) -> float:
    """The width of one line in screen pixels, at a size in points."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), ismath=False)[0] / POINT


def wrapped(text: str, size: float, room: float) -> list[str]:
    """A text in lines of at most ``room`` screen pixels. A longer word is broken."""
    lines = []
    for paragraph in text.strip().splitlines():
        line = ""
        for word in paragraph.split():
            if line and text_width(f"{line} {word}", size) > room:
                lines.append(line)
                line = ""
            line = f"{line} {word}".strip()
            while len(line) > 1 and (width := text_width(line, size)) > room:
                fits = max(int(len(line) * room / width) - 1, 1)
                lines.append(line[:fits])
                line = line[fits:]
        lines.append(line)
    return lines
