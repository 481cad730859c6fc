"""What the workbench's tabs share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import ipywidgets

from ...workbench.entries import Refused
from ...workbench.session import Session
from .pane import Act, Pane


@dataclass(kw_only=True)
class Desk:
    """``refused`` has the boxes whose content was not taken, and ``failure`` says why the last fit failed.

    Unless the session ``is_kept``, its folder is a temporary one.
    """

    session: Session
    act: Act
    is_kept: bool
    tab: str = "Look"
    refused: dict[str, Refused] = field(default_factory=dict)
    failure: str = ""


class Tab:
    """Controls at the side of a main part. ``actions`` answer them by name, each given a key and a value."""

    def __init__(self, desk: Desk, *main: Any) -> None:
        self.desk, self.side = desk, Pane(desk.act, "dn-side")
        self.actions: dict[str, Callable[[str, Any], Any]] = {}
        self.widget = ipywidgets.Box([self.side, ipywidgets.VBox(main).add_class("dn-main")]).add_class("dn-tab")

    @property
    def session(self) -> Session:
        """The one that is open."""
        return self.desk.session

    def draw(self) -> None:
        """Bring the tab up to date."""
        raise NotImplementedError
