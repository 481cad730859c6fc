"""HTML from the kernel whose buttons, boxes and ticks report back. It looks the same in every release of ipywidgets."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import ipywidgets
import traitlets

from ..base.bridge import BokehView

HERE = Path(__file__).parent


class Download(NamedTuple):
    """What an action may give back, for the browser to save."""

    name: str
    content: bytes


Act = Callable[[str, str, Any], Download | None]


class Pane(anywidget.AnyWidget):
    """``act`` is called with a control's ``data-act`` and ``data-key``, and its value if it has one."""

    _esm = (HERE / "pane.js").read_text(encoding="utf-8")
    _css = (HERE / "workbench.css").read_text(encoding="utf-8")
    html = traitlets.Unicode().tag(sync=True)

    def __init__(self, act: Act, *classes: str) -> None:
        super().__init__()
        self._act = act
        self.on_msg(self._receive)
        for name in classes:
            self.add_class(name)

    def show(self, *parts: str) -> None:
        """Replace the HTML. A file's name may hold bytes that are no text, and cannot be sent as they are."""
        self.html = "".join(parts).encode(errors="replace").decode()

    def _receive(self, _: Any, message: dict[str, Any], __: Any) -> None:
        file = None
        try:
            file = self._act(message["act"], message.get("key", ""), message.get("value"))
        finally:
            self.send({"view": message["view"], "name": file and file.name}, [file.content] if file else [])


class Gallery(ipywidgets.VBox):
    """Pictures with words between them, which are made anew only when their subject is another."""

    def __init__(self, act: Act) -> None:
        super().__init__()
        self._act = act
        self._subject: Any = None
        self.children: Any = ()
        self.add_class("dn-gallery")

    def show(self, subject: Any, make: Callable[[], list[Any]]) -> None:
        """``make`` gives fragments of HTML and Bokeh layouts."""
        if subject == self._subject:
            return
        parts, old = make() if subject else [], self.children
        self._subject, self.children = subject, [self._shown(part) for part in parts]
        for child in old:
            child.close()

    def _shown(self, part: Any) -> Any:
        if not isinstance(part, str):
            return BokehView(part)
        pane = Pane(self._act)
        pane.show(part)
        return pane
