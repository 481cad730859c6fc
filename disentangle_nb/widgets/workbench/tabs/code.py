"""The Code tab: the program for what is on screen."""

from html import escape

from ....workbench.boxes import companion_options
from ...base.explorer import IMPORTS
from ..desk import Desk, Tab
from ..markup import button
from ..pane import Download, Pane


class CodeTab(Tab):
    """Where the fit on show is out of date, it has that fit's own code as well."""

    def __init__(self, desk: Desk) -> None:
        self._main = Pane(desk.act)
        super().__init__(desk, self._main)
        self.side.layout.display = "none"
        self.actions = {"download code": lambda *_: Download("fit.py", _whole(self.session.code).encode())}

    def draw(self) -> None:
        session, fit = self.session, self.session.shown
        parts = [
            f"<h4>The code for what is on screen{button('download code', '⤓ fit.py')}</h4>",
            '<p class="dn-quiet">It runs as it stands, in this notebook\'s folder. A click selects all of it.</p>',
            f"<pre>{escape(_whole(session.code))}</pre>",
        ]
        if fit and fit.code != session.code:
            parts.append(f"<h4>That of fit {fit.number}, which is on show</h4><pre>{escape(_whole(fit.code))}</pre>")
        if fit and fit.verdict == "SB1" and session.result_of(fit).orbit:
            known = "".join(f", {name}={value}" for name, value in companion_options(session.choices.texts).items())
            parts.append(f"<h4>And for the companion</h4><pre>print(dn.companions(result{known}))</pre>")
        self._main.show(*parts)


def _whole(code: str) -> str:
    return f"{IMPORTS}\n{code}\n"
