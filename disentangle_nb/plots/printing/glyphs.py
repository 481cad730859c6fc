"""Each kind of layer, drawn on matplotlib's axes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh.core.property.vectorization import Field, Value
from bokeh.models import ColorMapper, Dodge
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch
from matplotlib.transforms import ScaledTranslation

from ...core.types import Array
from .styles import LITERAL, PIXELS_PER_INCH, POINT, colour_scale, line_style, plain, rgba, type_size

MARKERS = {
    "circle": "o",
    "square": "s",
    "diamond": "d",
    "triangle": "^",
    "inverted_triangle": "v",
    "star": "*",
    "hex": "H",
    "plus": "P",
    "dot": ".",
    "x": "x",
    "cross": "+",
    "dash": "_",
    "y": "1",
}
STROKED = ("x", "cross", "dash", "y")  # markers that have no inside
BASELINES = {"middle": "center_baseline", "alphabetic": "baseline", "top": "top", "bottom": "bottom"}


class Layer:
    """A Bokeh renderer's properties, each as one value per row of its data."""

    def __init__(self, renderer: Any) -> None:
        self.kind = type(renderer.glyph).__name__
        self.name = renderer.data_source.name
        self._properties = renderer.glyph.properties_with_values(include_undefined=True)
        self._data = renderer.data_source.data
        self.rows = max(map(len, self._data.values()), default=0)

    def __getitem__(self, name: str) -> Any:
        spec = self._properties[name]
        values = self._data[spec.field] if isinstance(spec, Field) else [self.single(name)] * self.rows
        if isinstance(shift := getattr(spec, "transform", None), Dodge):
            return np.asarray(values, dtype=float) + shift.value
        return values

    def single(self, name: str) -> Any:
        """A property that is the same in every row, or else that of the first."""
        spec = self._properties[name]
        if isinstance(spec, Field):
            return self._data[spec.field][0] if self.rows else None
        return spec.value if isinstance(spec, Value) else spec

    def numbers(self, *names: str) -> list[Array]:
        """Several properties, as arrays."""
        return [np.asarray(self[name], dtype=float) for name in names]

    def mapped(self) -> tuple[Any, Any] | None:
        """The colour mapper that shades this layer, with the values that it is given."""
        if self.kind == "Image":
            return self.single("color_mapper"), np.concatenate([[], *map(np.ravel, self["image"])])
        mapper = getattr(self._properties.get("fill_color"), "transform", None)
        return (mapper, self["fill_color"]) if isinstance(mapper, ColorMapper) else None

    def colours(self, part: str) -> Any:
        """The colour of each row's "line", "fill" or "text"."""
        values, alphas = self[f"{part}_color"], self[f"{part}_alpha"]
        if isinstance(mapper := getattr(self._properties[f"{part}_color"], "transform", None), ColorMapper):
            shades = colour_scale(mapper, values).to_rgba(np.asarray(values, dtype=float))
            shades[:, 3] *= alphas
            return shades
        return [rgba(colour, alpha) for colour, alpha in zip(values, alphas, strict=True)]

    def colour(self, part: str) -> Any:
        """The one colour of a layer's "line" or "fill", which it has even while it is empty."""
        if isinstance(self._properties[f"{part}_color"], Field):
            return self.colours(part)[0] if self.rows else rgba(None)
        return rgba(self.single(f"{part}_color"), self.single(f"{part}_alpha") or 0.0)

    def stroke(self) -> dict[str, Any]:
        """The width and dashes of its lines."""
        width = self.single("line_width") or 0.0
        return {"linewidth": width * POINT, "linestyle": line_style(self.single("line_dash"), width)}


def draw_layer(axes: Axes, layer: Layer, order: float) -> None:
    """Draw a layer above those of a lower order. Its artists take its name as their label."""
    if layer.kind not in DRAWERS:
        raise NotImplementedError(f"A layer of Bokeh's {layer.kind} cannot be printed. Use {', '.join(DRAWERS)}.")
    if layer.rows:
        for artist in DRAWERS[layer.kind](axes, layer):
            artist.set(zorder=order, label=layer.name)


def legend_handle(layer: Layer) -> Any:
    """What stands for a layer in the key."""
    if layer.kind == "Scatter":
        return Line2D(
            [],
            [],
            linestyle="none",
            marker=MARKERS[layer.single("marker") or "circle"],
            markersize=min(layer.single("size") or 8, 10) * POINT,
            markerfacecolor=layer.colour("fill"),
            markeredgecolor=layer.colour("line"),
        )
    if layer.kind in ("Line", "MultiLine", "Segment", "HSpan", "VSpan"):
        return Line2D([], [], color=layer.colour("line"), solid_capstyle="butt", **layer.stroke())
    return Patch(facecolor=layer.colour("fill"))


def _line(axes: Axes, layer: Layer) -> list[Any]:
    return axes.plot(*layer.numbers("x", "y"), color=layer.colour("line"), solid_capstyle="butt", **layer.stroke())


def _lines(axes: Axes, layer: Layer, paths: Any) -> list[Any]:
    return [axes.add_collection(LineCollection(paths, colors=layer.colours("line"), **layer.stroke()))]


def _multi_line(axes: Axes, layer: Layer) -> list[Any]:
    return _lines(axes, layer, [np.column_stack(path) for path in zip(layer["xs"], layer["ys"], strict=True)])


def _segment(axes: Axes, layer: Layer) -> list[Any]:
    return _lines(axes, layer, np.column_stack(layer.numbers("x0", "y0", "x1", "y1")).reshape(-1, 2, 2))


def _scatter(axes: Axes, layer: Layer) -> list[Any]:
    x, y, size = layer.numbers("x", "y", "size")
    markers, fills, edges = np.array(layer["marker"]), np.array(layer.colours("fill")), np.array(layer.colours("line"))
    artists = []
    for marker in dict.fromkeys(markers):
        rows = markers == marker
        colours: dict[str, Any] = {"facecolors": fills[rows], "edgecolors": edges[rows]}
        if marker in STROKED:
            colours = {"color": edges[rows]}
        area, width = (size[rows] * POINT) ** 2, layer.stroke()["linewidth"]
        artists.append(axes.scatter(x[rows], y[rows], area, marker=MARKERS[marker], linewidths=width, **colours))
    return artists


def _vertical_area(axes: Axes, layer: Layer) -> list[Any]:
    x, low, high = layer.numbers("x", "y1", "y2")
    return [axes.fill_between(x, low, high, facecolor=layer.colour("fill"), linewidth=0)]


def _horizontal_area(axes: Axes, layer: Layer) -> list[Any]:
    y, low, high = layer.numbers("y", "x1", "x2")
    return [axes.fill_betweenx(y, low, high, facecolor=layer.colour("fill"), linewidth=0)]


def _patch(axes: Axes, layer: Layer) -> list[Any]:
    colours = {"facecolor": layer.colour("fill"), "edgecolor": layer.colour("line")}
    return axes.fill(*layer.numbers("x", "y"), **colours, **layer.stroke())


def _filled(layer: Layer) -> dict[str, Any]:
    return {"facecolors": layer.colours("fill"), "edgecolors": layer.colours("line"), **layer.stroke()}


def _boxes(axes: Axes, layer: Layer, left: Array, right: Array, bottom: Array, top: Array) -> list[Any]:
    corners = np.column_stack([left, bottom, right, bottom, right, top, left, top]).reshape(-1, 4, 2)
    return [axes.add_collection(PolyCollection(list(corners), **_filled(layer)))]


def _quad(axes: Axes, layer: Layer) -> list[Any]:
    return _boxes(axes, layer, *layer.numbers("left", "right", "bottom", "top"))


def _rect(axes: Axes, layer: Layer) -> list[Any]:
    x, y, width, height = layer.numbers("x", "y", "width", "height")
    return _boxes(axes, layer, x - width / 2, x + width / 2, y - height / 2, y + height / 2)


def _vertical_bar(axes: Axes, layer: Layer) -> list[Any]:
    x, width, bottom, top = layer.numbers("x", "width", "bottom", "top")
    return _boxes(axes, layer, x - width / 2, x + width / 2, bottom, top)


def _horizontal_bar(axes: Axes, layer: Layer) -> list[Any]:
    y, height, left, right = layer.numbers("y", "height", "left", "right")
    return _boxes(axes, layer, left, right, y - height / 2, y + height / 2)


def _circle(axes: Axes, layer: Layer) -> list[Any]:
    circles = [Circle((x, y), radius) for x, y, radius in zip(*layer.numbers("x", "y", "radius"), strict=True)]
    return [axes.add_collection(PatchCollection(circles, **_filled(layer)))]


def _spans(axes: Axes, layer: Layer) -> list[Any]:
    draw, name = (axes.axvline, "x") if layer.kind == "VSpan" else (axes.axhline, "y")
    rows = zip(*layer.numbers(name), layer.colours("line"), strict=True)
    return [draw(at, color=colour, **layer.stroke()) for at, colour in rows if np.isfinite(at)]


def _strips(axes: Axes, layer: Layer) -> list[Any]:
    draw, names = (axes.axvspan, ("x0", "x1")) if layer.kind == "VStrip" else (axes.axhspan, ("y0", "y1"))
    rows = zip(*layer.numbers(*names), layer.colours("fill"), layer.colours("line"), strict=True)
    return [
        draw(low, high, facecolor=fill, edgecolor=edge, **layer.stroke())
        for low, high, fill, edge in rows
        if np.isfinite(low + high)
    ]


def _image(axes: Axes, layer: Layer) -> list[Any]:
    pictures = layer["image"]
    scale = colour_scale(layer.single("color_mapper"), np.concatenate([np.ravel(each) for each in pictures]))
    style: dict[str, Any] = {"norm": scale.norm, "origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    return [
        axes.imshow(picture, scale.get_cmap(), extent=(x, x + width, y, y + height), **style)
        for picture, x, y, width, height in zip(pictures, *layer.numbers("x", "y", "dw", "dh"), strict=True)
    ]


def _text(axes: Axes, layer: Layer) -> list[Any]:
    x, y, across, down, angle = layer.numbers("x", "y", "x_offset", "y_offset", "angle")
    colours, sizes, styles = layer.colours("text"), layer["text_font_size"], layer["text_font_style"]
    words, aligns, baselines = layer["text"], layer["text_align"], layer["text_baseline"]
    artists = []
    for row in np.flatnonzero(np.isfinite(x + y)):
        offset = across[row] / PIXELS_PER_INCH, -down[row] / PIXELS_PER_INCH
        text, baseline = plain(words[row]), BASELINES[baselines[row]]
        artist = axes.text(
            x[row],
            y[row],
            text,
            color=colours[row],
            fontsize=type_size(sizes[row]),
            fontweight="bold" if "bold" in styles[row] else "normal",
            fontstyle="italic" if "italic" in styles[row] else "normal",
            horizontalalignment=aligns[row],
            verticalalignment="center" if baseline == "center_baseline" and "\n" in text else baseline,
            rotation=np.degrees(angle[row]),
            transform=axes.transData + ScaledTranslation(*offset, axes.figure.dpi_scale_trans),
            clip_on=True,
            in_layout=False,
            **LITERAL,
        )
        axes.update_datalim([(x[row], y[row])])
        artists.append(artist)
    return artists


DRAWERS: dict[str, Callable[[Axes, Layer], list[Any]]] = {
    "Line": _line,
    "MultiLine": _multi_line,
    "Segment": _segment,
    "Scatter": _scatter,
    "VArea": _vertical_area,
    "HArea": _horizontal_area,
    "Patch": _patch,
    "Quad": _quad,
    "Rect": _rect,
    "VBar": _vertical_bar,
    "HBar": _horizontal_bar,
    "Circle": _circle,
    "VSpan": _spans,
    "HSpan": _spans,
    "VStrip": _strips,
    "HStrip": _strips,
    "Image": _image,
    "Text": _text,
}
