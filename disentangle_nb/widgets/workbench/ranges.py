"""The mouse on a plot of spectra: zooming, panning, and drawing, moving or stretching ranges."""

from pathlib import Path
from typing import Any

import anywidget
import traitlets

from .pane import Act

# Bokeh sets the cursor on a layer of its own, which this makes follow what ranges.js says.
CURSOR = ":host {touch-action: none} * {cursor: var(--dn-cursor, default) !important}"


class RangeEditor(anywidget.AnyWidget):
    """It acts on the ``plot`` of that id, in a view beside it, and tells ``act`` what was "dragged" or "viewed".

    ``ranges`` has the (low, high) pairs of each kind, and ``lanes`` the heights between which each kind's bars lie.
    The ``mode`` is one of those kinds, "zoom" or "pan". No view reaches beyond the ``whole``.
    """

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    plot = traitlets.Unicode().tag(sync=True)
    mode = traitlets.Unicode().tag(sync=True)
    ranges: Any = traitlets.Dict().tag(sync=True)
    lanes: Any = traitlets.Dict().tag(sync=True)
    whole: Any = traitlets.List().tag(sync=True)

    def __init__(self, figure: Any, act: Act) -> None:
        super().__init__(plot=figure.id)
        figure.stylesheets = [CURSOR]
        self.on_msg(lambda _, message, __: act(message["act"], message.get("key", ""), message["value"]))
