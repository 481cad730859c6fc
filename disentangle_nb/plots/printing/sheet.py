"""A whole figure: rows and columns of panels, above a caption."""

from dataclasses import dataclass
from typing import Any

from bokeh.models import Column, Plot, Row
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.types import InputError
from .panel import Panel
from .styles import LITERAL, PIXELS_PER_INCH, POINT, plain, wrapped

PAGE_WIDTH = 7.1  # inches: both columns of MNRAS, A&A or the AAS journals, near enough
NARROWEST = 2.5  # inches, below which the labels leave no room for the axes
CAPTION_SIZE = 8.5  # points
CAPTION_LINE = 1.3 * CAPTION_SIZE / POINT  # screen pixels
PAD = 0.055  # inches, around each panel
MARGIN = 6  # screen pixels, around the caption


@dataclass(frozen=True)
class _Group:
    """Panels or groups, stacked or side by side."""

    parts: list["Panel | _Group"]
    stacked: bool

    @property
    def height(self) -> float:
        heights = [part.height for part in self.parts]
        return sum(heights) if self.stacked else max(heights)

    @property
    def inner_height(self) -> float:
        heights = [part.inner_height for part in self.parts]
        return sum(heights) if self.stacked else max(heights)

    @property
    def inner_width(self) -> float:
        widths = [part.inner_width for part in self.parts]
        return max(widths) if self.stacked else sum(widths)


def to_matplotlib(layout: Any, *, width: float | None = None, caption: str = "") -> Figure:
    """Draw a chart, or a layout of charts, as a matplotlib figure.

    Parameters
    ----------
    layout : Chart, Bokeh figure, or what `stack` and `beside` return
        It is left as it is. Hidden charts and layers are left out.
    width : float, optional
        In inches. By default 7.1, the width of a journal's page, unless every chart has a width of its own.
        Heights and lettering do not change with it.
    caption : str, optional
        Plain text, set below the panels.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``axes`` are the panels in reading order, and then their colour bars. Each artist's label is its layer's
        name. It belongs to no pyplot window.
    """
    root = getattr(layout, "figure", layout)
    if not _is_shown(root):
        raise InputError("This figure has no panel to print.")
    if width is not None and not NARROWEST <= width <= 100:
        raise InputError(f"A figure's width is in inches, from {NARROWEST:g} to 100, so it cannot be {width!r}.")
    across = width * PIXELS_PER_INCH if width else _own_width(root) or PAGE_WIDTH * PIXELS_PER_INCH
    arranged = _arrange(root, across)
    lines = wrapped(plain(caption), CAPTION_SIZE, across - 4 * MARGIN)
    below = len(lines) * CAPTION_LINE + 2 * MARGIN if lines else 0.0
    down = arranged.height + below

    figure = Figure(figsize=(across / PIXELS_PER_INCH, down / PIXELS_PER_INCH), facecolor="white")
    figure.set_layout_engine(
        "constrained", hspace=0, wspace=0, w_pad=PAD, h_pad=PAD, rect=(0, below / down, 1, 1 - below / down)
    )
    placed = _place(figure, arranged, figure.add_gridspec()[0])
    _share_ranges(placed)
    for panel, axes in placed:
        panel.draw(axes)
    for panel, axes in placed:
        panel.set_ends(axes)
    _align_labels(figure, [axes for _, axes in placed])
    if lines:
        figure.text(MARGIN / across, MARGIN / down, "\n".join(lines), fontsize=CAPTION_SIZE, va="bottom", **LITERAL)
    return figure


def _is_shown(layout: Any) -> bool:
    if not isinstance(layout, Plot | Row | Column):
        raise NotImplementedError(f"Only charts, in rows and columns, can be printed, and not {type(layout).__name__}.")
    return bool(layout.visible and (isinstance(layout, Plot) or _children(layout)))


def _children(layout: Any) -> list[Any]:
    """Those that are shown. A column within a column is opened, so that all their axes line up."""
    children = []
    for child in filter(_is_shown, layout.children):
        children += _children(child) if type(child) is type(layout) else [child]
    return children


def _own_width(layout: Any) -> float | None:
    """In screen pixels, or None if it follows the page."""
    if isinstance(layout, Plot):
        return layout.width if layout.sizing_mode in (None, "fixed") else None
    widths = [_own_width(child) for child in _children(layout)]
    known = [width for width in widths if width]
    if len(known) < len(widths):
        return None
    return sum(known) if isinstance(layout, Row) else max(known)


def _arrange(layout: Any, width: float) -> Panel | _Group:
    if isinstance(layout, Plot):
        return Panel(layout, width)
    children = _children(layout)
    if isinstance(layout, Column):
        return _Group([_arrange(child, width) for child in children], stacked=True)
    own = [_own_width(child) for child in children]
    left_over = width - sum(filter(None, own))
    each = max(left_over / max(own.count(None), 1), width / (2 * len(own)))
    wanted = [fixed or each for fixed in own]
    shares = [width * part / sum(wanted) for part in wanted]
    return _Group([_arrange(child, share) for child, share in zip(children, shares, strict=True)], stacked=False)


def _place(figure: Figure, part: Panel | _Group, place: Any) -> list[tuple[Panel, Axes]]:
    if isinstance(part, Panel):
        return [(part, figure.add_subplot(place))]
    if part.stacked:
        heights = [each.inner_height if isinstance(each, Panel) else each.height for each in part.parts]
        grid = place.subgridspec(len(part.parts), 1, height_ratios=heights)
    else:
        grid = place.subgridspec(1, len(part.parts), width_ratios=[max(each.inner_width, 1) for each in part.parts])
    return [pair for index, each in enumerate(part.parts) for pair in _place(figure, each, grid[index])]


def _align_labels(figure: Figure, panels: list[Axes]) -> None:
    """Line up the y labels of each stack. Given all at once, matplotlib would take stacks side by side for one."""
    for grid in dict.fromkeys(axes.get_gridspec() for axes in panels):
        figure.align_ylabels([axes for axes in panels if axes.get_gridspec() is grid])


def _share_ranges(placed: list[tuple[Panel, Axes]]) -> None:
    """Axes that move together on screen do so in matplotlib too."""
    for name in "xy":
        leaders: dict[Any, Axes] = {}
        for panel, axes in placed:
            leader = leaders.setdefault(getattr(panel.plot, f"{name}_range"), axes)
            if leader is not axes:
                getattr(axes, f"share{name}")(leader)
