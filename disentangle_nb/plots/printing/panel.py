"""One chart on one set of matplotlib axes: its layers, axes, title, key and colour bar."""

from typing import Any

import numpy as np
from bokeh.models import Axis, ColorBar, DataRange1d, FixedTicker, Grid, Legend, LogScale, Span
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter, StrMethodFormatter

from ..chart import KEY
from .glyphs import Layer, draw_layer, legend_handle
from .styles import POINT, colour_scale, lettering, line_style, plain, rgba, text_width, wrapped

# Room around the axes, in screen pixels. Matplotlib measures the true margins; these only share out the page.
X_AXIS, Y_AXIS, COLOUR_BAR = 40, 58, 60
NUMBER = 25  # of the y axis's room, what a tick's number may take
LINE_SPACING = 1.45  # of a title's or a key's rows, in sizes of their type
KEY_HANDLE = 3.6  # the width that an entry of the key needs besides its words, in sizes of its type
FRAME = "#444444"
ABOVE_LAYERS = 2.4  # matplotlib's order for the rules: under its ticks and frame


class Panel:
    """A Bokeh plot, given a width in screen pixels."""

    def __init__(self, plot: Any, width: float) -> None:
        self.plot, self.width = plot, width
        parts = [part for side in ("above", "below", "left", "right", "center") for part in getattr(plot, side)]
        self._parts = [part for part in parts if part.visible]
        strange = {type(part).__name__ for part in self._parts if not isinstance(part, KNOWN)}
        if plot.extra_x_ranges or plot.extra_y_ranges:
            strange.add("extra ranges")
        if strange:
            raise NotImplementedError(f"A chart with Bokeh's {', '.join(sorted(strange))} cannot be printed.")
        self._layers = {renderer: Layer(renderer) for renderer in plot.renderers if renderer.visible}
        self._x_axis = next((axis for axis in plot.xaxis if axis.visible), None)
        self._y_axis = next((axis for axis in plot.yaxis if axis.visible), None)
        self.inner_width = width - self._y_axis_width() - COLOUR_BAR * len(self._all(ColorBar))
        self._title: list[str] = []
        if plot.title and plot.title.visible:
            self._title = wrapped(plain(plot.title.text), lettering(plot.title)["fontsize"], self.inner_width - 10)
        self._entries = [
            item
            for legend in self._all(Legend)
            for item in legend.items
            if item.visible and item.renderers[0] in self._layers
        ]

    @property
    def height(self) -> float:
        """In screen pixels. It grows by the rows that a narrow page adds to the title and the key."""
        extra_lines = max(len(self._title) - 1, 0) * self._title_line() + max(self._key_rows() - 1, 0) * self._key_row()
        return float(self.plot.height + extra_lines)

    @property
    def inner_height(self) -> float:
        """That of the axes alone."""
        above = len(self._title) * self._title_line() + self._key_rows() * self._key_row()
        return max(self.height - above - X_AXIS * bool(self._x_axis), 0.25 * self.height)

    def draw(self, axes: Axes) -> None:
        """Draw everything but the ends of the axes, which may depend on other panels."""
        for name in "xy":
            if isinstance(getattr(self.plot, f"{name}_scale"), LogScale):
                axes.set(**{f"{name}scale": "log"})
        for index, layer in enumerate(self._layers.values()):
            if layer.name != KEY:
                draw_layer(axes, layer, 1 + index / len(self._layers))
        for rule in self._all(Span):
            _draw_rule(axes, rule)
        self._draw_frame(axes)
        self._draw_key(axes)
        if self._title:
            room = 4 + self._key_rows() * self._key_row() * POINT
            axes.set_title("\n".join(self._title), loc="left", y=1, pad=room, **lettering(self.plot.title))
        for bar in self._all(ColorBar):
            self._draw_colour_bar(axes, bar)

    def set_ends(self, axes: Axes) -> None:
        """Give the axes their ranges, once every panel that shares them is drawn."""
        axes.use_sticky_edges = False
        for name in "xy":
            extent = getattr(self.plot, f"{name}_range")
            set_limits = getattr(axes, f"set_{name}lim")
            ends = [end if end is not None and np.isfinite(end) else None for end in (extent.start, extent.end)]
            if isinstance(extent, DataRange1d) and None in ends:
                getattr(axes, f"set_{name}margin")(extent.range_padding / 2)
                axes.autoscale(axis=name)  # type: ignore[arg-type]
                found = sorted(getattr(axes, f"get_{name}lim")(), reverse=extent.flipped)
                ends = [given if given is not None else end for given, end in zip(ends, found, strict=True)]
            set_limits(*ends)

    def _all(self, kind: Any) -> list[Any]:
        return [part for part in self._parts if isinstance(part, kind)]

    def _y_axis_width(self) -> float:
        """Ticks that have names take more room than numbers do."""
        if self._y_axis is None:
            return 0.0
        size = lettering(self._y_axis, "major_label_")["fontsize"]
        names = (text_width(plain(name), size) for name in self._y_axis.major_label_overrides.values())
        return Y_AXIS + max(max(names, default=0.0) - NUMBER, 0.0)

    def _title_line(self) -> float:
        return LINE_SPACING * lettering(self.plot.title)["fontsize"] / POINT if self._title else 0.0

    def _key_lettering(self) -> dict[str, Any]:
        return lettering(self._all(Legend)[0], "label_")

    def _key_row(self) -> float:
        return LINE_SPACING * self._key_lettering()["fontsize"] / POINT if self._entries else 0.0

    def _key_columns(self) -> int:
        """As many as fit across the axes."""
        size = self._key_lettering()["fontsize"]
        widths = [text_width(plain(item.label.value), size) + KEY_HANDLE * size / POINT for item in self._entries]
        for columns in range(len(widths), 1, -1):
            if sum(column.max() for column in np.array_split(widths, columns)) <= self.inner_width:
                return columns
        return 1

    def _key_rows(self) -> int:
        return -(-len(self._entries) // self._key_columns()) if self._entries else 0

    def _draw_key(self, axes: Axes) -> None:
        if not self._entries:
            return
        style = self._key_lettering()
        key = axes.legend(
            [legend_handle(self._layers[item.renderers[0]]) for item in self._entries],
            ["entry"] * len(self._entries),  # matplotlib would drop a label that starts with an underscore
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=self._key_columns(),
            fontsize=style["fontsize"],
            frameon=False,
            borderpad=0,
            borderaxespad=0.25,
            labelspacing=0.3,
            handlelength=1.8,
            handletextpad=0.5,
            columnspacing=1.2,
        )
        for text, item in zip(key.get_texts(), self._entries, strict=True):
            text.set(text=plain(item.label.value), **style)

    def _draw_frame(self, axes: Axes) -> None:
        if not (self._x_axis or self._y_axis):
            axes.set_axis_off()
            return
        axes.set_facecolor(rgba(self.plot.background_fill_color, self.plot.background_fill_alpha))
        axes.set_axisbelow(True)
        for spine in axes.spines.values():
            spine.set(color=FRAME, linewidth=0.6)
        for axis, described in ((axes.xaxis, self._x_axis), (axes.yaxis, self._y_axis)):
            if described is None:
                axis.set_tick_params(which="both", label1On=False, direction="in", color=FRAME, width=0.6)
                continue
            axis.set_label_text(plain(described.axis_label), **lettering(described, "axis_label_"))
            _mark(axis, described, lettering(described, "major_label_"))
        for grid in self._all(Grid):
            colour = rgba(grid.grid_line_color)
            (axes.xaxis, axes.yaxis)[grid.dimension].grid(color=colour, alpha=grid.grid_line_alpha, linewidth=POINT)

    def _draw_colour_bar(self, axes: Axes, bar: Any) -> None:
        mapped = filter(None, (layer.mapped() for layer in self._layers.values()))
        values = np.concatenate([[], *(numbers for mapper, numbers in mapped if mapper is bar.color_mapper)])
        drawn = axes.figure.colorbar(
            colour_scale(bar.color_mapper, values), ax=axes, aspect=self.inner_height / bar.width, pad=8 / self.width
        )
        drawn.set_label(plain(bar.title), **lettering(bar, "title_"))
        drawn.ax.spines["outline"].set(color=FRAME, linewidth=0.6, facecolor="none")
        _mark(drawn.ax.yaxis, bar, lettering(bar, "major_label_"))


KNOWN = (Axis, ColorBar, Grid, Legend, Span)


def _draw_rule(axes: Axes, rule: Any) -> None:
    draw = axes.axvline if rule.dimension == "height" else axes.axhline
    limits = axes.dataLim.frozen()
    draw(
        rule.location,
        color=rgba(rule.line_color, rule.line_alpha),
        linewidth=rule.line_width * POINT,
        linestyle=line_style(rule.line_dash, rule.line_width),
        zorder=ABOVE_LAYERS,
    )
    axes.dataLim.set(limits)  # on screen, a rule does not widen the axes


def _mark(axis: Any, described: Any, style: dict[str, Any]) -> None:
    """Put the ticks of a Bokeh axis or colour bar on a matplotlib axis."""
    ticker = described.ticker
    axis.set_tick_params(which="both", labelsize=style["fontsize"], labelcolor=style["color"], color=FRAME, width=0.6)
    if isinstance(ticker, FixedTicker):
        names = described.major_label_overrides
        axis.set_ticks(list(ticker.ticks), [plain(names.get(tick, f"{tick:g}")) for tick in ticker.ticks], **style)
        axis.set_ticks([], minor=True)
    elif axis.get_scale() == "log":
        axis.set_major_locator(_RoundLogTicks())
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(NullFormatter())
    else:
        whole = getattr(ticker, "min_interval", 0) >= 1
        count = getattr(ticker, "desired_num_ticks", 5)  # Bokeh aims at this many, where matplotlib sets a limit
        axis.set_major_locator(MaxNLocator(count + 2, steps=[1, 2, 5, 10], integer=whole))
        axis.set_major_formatter(ScalarFormatter(useOffset=False))


class _RoundLogTicks(LogLocator):
    """Powers of ten, or finer round numbers where the axis holds too few of those to be read."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        for multiples in ((1.0,), (1.0, 2.0, 5.0)):
            ticks = np.asarray(LogLocator(subs=multiples, numticks=8).tick_values(low, high))
            if np.count_nonzero((ticks >= low) & (ticks <= high)) >= 3:
                return ticks
        return MaxNLocator(4).tick_values(low, high)
