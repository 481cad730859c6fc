"""Moves that need no solve, and so happen in the browser without waiting for the kernel.

A drag only ever moves a slider, so the keyboard can do whatever the mouse can. The kernel still draws
every picture; the browser merely gets there first. direct.js is the other half.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from bokeh.core.property.vectorization import Field
from bokeh.models import ColumnDataSource, Dodge
from numpy.typing import ArrayLike

from ...core import Solution
from ...plots.chart import Chart
from ...plots.sources import refill, same_data
from ...plots.spectra import FourPanels
from ...plots.trail import flux_rows
from ...records.prepared import Prepared

Link = dict[str, Any]

MAX_FLIPPED = 200_000  # values in one column of all the pages; larger books would slow every other move


def drag(chart: Chart, sliders: Sequence[Any], how: Literal["x", "y", "pull", "angle"], *, scale: float = 1.0) -> Link:
    """Let a drag on a chart move a slider.

    Parameters
    ----------
    chart : Chart
        It loses its other tools.
    sliders : sequence of sliders
        Of several, the drag moves the one whose index is nearest to the pointer's x.
    how : {"x", "y", "pull", "angle"}
        The slider takes the pointer's x, its y, or its angle about the origin in degrees. Or it is pulled along as the
        pointer travels in x.
    scale : float
        For "pull", the distance in x that moves the slider by one unit.

    Returns
    -------
    dict
        An entry for `BokehView.links`.
    """
    chart.figure.toolbar.tools = []
    chart.figure.stylesheets = [":host {cursor: grab}"]
    names = [slider.model_id for slider in sliders]
    return {"kind": "drag", "plot": chart.figure.id, "sliders": names, "how": how, "scale": float(scale)}


def play(player: Any) -> Link:
    """An entry for `BokehView.links` that has any of the explorer's buttons stop an ``ipywidgets.Play`` first."""
    return {"kind": "play", "sliders": [player.model_id]}


class Sliding:
    """A curve that moves sideways with a slider.

    Parameters
    ----------
    chart : Chart
    name : str
        The curve's layer.
    slider : slider
    scale : float
        The distance in x for each unit of the slider.

    Attributes
    ----------
    link : dict
        An entry for `BokehView.links`.
    """

    def __init__(self, chart: Chart, name: str, slider: Any, scale: float) -> None:
        self._slider, self._offset = slider, Dodge(value=0, tags=[slider.value])
        chart.renderers[name].glyph.x = Field("x", self._offset)
        self.link: Link = {"kind": "slide", "sliders": [slider.model_id], "offset": self._offset.id, "scale": scale}

    def drawn(self) -> None:
        """Say that the curve's data now hold the slider's present value."""
        self._offset.tags = [self._slider.value]


class FlipBook:
    """Layers that are drawn beforehand for every position of a slider, so that the browser only turns the page.

    Parameters
    ----------
    slider : slider
        A linear one.
    *layers : (Chart, str)
        Each layer's chart and name.

    Attributes
    ----------
    positions : array
        The slider's value on each page.
    links : list of dict
        Entries for `BokehView.links`.
    """

    def __init__(self, slider: Any, *layers: tuple[Chart, str]) -> None:
        self._slider = slider
        self._columns: dict[tuple[Chart, str], list[np.ndarray]] = {}
        self.positions = np.arange(slider.min, slider.max + slider.step / 2, slider.step)
        self.links: list[Link] = []
        for chart, name in layers:
            chart.sources[name].tags = [ColumnDataSource(name="pages")]
            self.links.append({"kind": "flip", "sliders": [slider.model_id], "source": chart.sources[name].id})

    @property
    def page(self) -> int:
        """The index of the slider's present position."""
        return int(np.abs(self.positions - self._slider.value).argmin())

    def fill(self, chart: Chart, name: str, *columns: ArrayLike) -> None:
        """Draw a layer on every page.

        Parameters
        ----------
        chart : Chart
        name : str
            The layer.
        *columns : array_like
            As for `Chart.show`, but shaped (positions, points), or (points,) if the same on every page.
            Very large ones stay in the kernel, which then turns the page itself.
        """
        self._columns[chart, name] = arrays = [np.asarray(column, dtype=float) for column in columns]
        source = chart.sources[name]
        named = zip(source.data, arrays, strict=True)
        changing = {key: array for key, array in named if array.ndim == 2 and array.size <= MAX_FLIPPED}
        refill(source.tags[0], {key: array.astype(np.float32).ravel() for key, array in changing.items()})

    def turn(self) -> None:
        """Draw the slider's present page."""
        for (chart, name), arrays in self._columns.items():
            chart.show(**{name: tuple(array[self.page] if array.ndim == 2 else array for array in arrays)})


class EpochBook(FlipBook):
    """The data, the model and the residual of `FourPanels`, with a page for each epoch.

    Parameters
    ----------
    slider : slider
        It chooses the epoch.
    panels : FourPanels
    *layers : (Chart, str)
        Any others.
    """

    def __init__(self, slider: Any, panels: FourPanels, *layers: tuple[Chart, str]) -> None:
        self._layers = (panels.top, "observed"), (panels.top, "model"), (panels.residual, "residual")
        super().__init__(slider, *self._layers, *layers)

    def fill_epochs(self, prepared: Prepared, solution: Solution) -> None:
        """Draw the panels on every page.

        Parameters
        ----------
        prepared : Prepared
        solution : Solution
        """
        rows, model = flux_rows(prepared), 1 + solution.model
        for layer, pages in zip(self._layers, (rows, model, rows - model), strict=True):
            self.fill(*layer, prepared.wavelength, pages)


def padded(rows: Sequence[ArrayLike]) -> np.ndarray:
    """Rows of unequal length as the pages of a `FlipBook`.

    Parameters
    ----------
    rows : sequence of array_like

    Returns
    -------
    array of shape (rows, points)
        Each row ends in as many NaN as it lacks points.
    """
    longest = max(map(np.size, rows))
    return np.array([np.append(row, np.full(longest - np.size(row), np.nan)) for row in rows])


class Formulas:
    """Layers that the browser works out from the controls, each column by one line of JavaScript.

    A formula gives the value of point ``i``. It may name the controls, the layer's own columns, whatever `give` has
    handed over, and the functions in formulas.js. A slider through listed values stands for its index.
    The browser tests check that each formula draws what the kernel does.

    Parameters
    ----------
    controls : dict
        The explorer's, by name.

    Attributes
    ----------
    links : list of dict
        Entries for `BokehView.links`.
    """

    def __init__(self, controls: Mapping[str, Any]) -> None:
        self._controls, self._given = controls, ColumnDataSource(name="pages")
        self.links: list[Link] = []

    def add(self, chart: Chart, name: str, **columns: str) -> "Formulas":
        """Let a layer follow the controls that its formulas name.

        Parameters
        ----------
        chart : Chart
        name : str
            The layer.
        **columns : str
            The formulas, which are worked out in this order.

        Returns
        -------
        Formulas
        """
        source, words = chart.sources[name], re.findall(r"\w+", " ".join(columns.values()))
        source.tags = [self._given]  # which takes it to the browser
        names = [name for name in self._controls if name in words]
        sliders = [self._controls[name].model_id for name in names]
        where = {"source": source.id, "given": self._given.id}
        self.links.append(
            {"kind": "formula", "sliders": sliders, "names": names, "columns": [*columns.items()]} | where
        )
        return self

    def give(self, **values: ArrayLike) -> None:
        """Hand numbers to the formulas.

        Parameters
        ----------
        **values : float or array_like
            By the names that the formulas use. Arrays are flattened.
        """
        sendable = {
            name: [np.ravel(v).astype(float) if np.ndim(v) else float(np.array(v))] for name, v in values.items()
        }
        changed = {
            name: v for name, v in sendable.items() if not same_data({name: v}, {name: self._given.data.get(name)})
        }
        if changed:
            self._given.data.update(changed)
