"""Your own spectra, from files to a report, with no code."""

import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np

from ...core.types import InputError
from ...observations import Observations
from ...result import Result
from ...runtime import one_thread
from ...workbench import entries
from ...workbench.boxes import BOXES, COMPANION, FITTING, READING
from ...workbench.entries import Refused
from ...workbench.session import Session
from ...workbench.store import Store
from ...workbench.worker import Worker
from ..base.controls import Setting
from ..base.explorer import Explorer
from . import bar, settings
from .desk import Desk, Tab
from .pane import Download, Pane
from .picture import Picture
from .tabs.code import CodeTab
from .tabs.companion import CompanionTab
from .tabs.compare import CompareTab
from .tabs.files import FilesTab
from .tabs.fit import FitTab
from .tabs.look import LookTab
from .uploads import Uploads

TYPING = ("box", "time", "times", "add")  # the actions whose failure is told beside their box
POLL = 0.05  # seconds between looks at a fit that is waited for


class Workbench(Explorer):
    """An instrument for your own spectra: read the files, look at them, fit, compare fits, and download a report.

    A fit runs in another process, so the page stays alive. An action that fails changes nothing. A program can do the
    same through `set`, and `press` with "Fit", "Cancel", "Read again", "Clear choices" or "Reset", which starts a new
    session and keeps the old one.

    Parameters
    ----------
    observations : Observations, optional
        What to show until files are given. By default, a simulated binary.
    session : path or False, optional
        The folder in which every change is saved, and from which the last session is reopened. In a notebook it is by
        default beside that, and named after it. With False, or outside a notebook, nothing is kept.

    Attributes
    ----------
    observations : Observations or None
        Every epoch that was read.
    result : Result or None
        The fit that is on show.
    results : dict of Result
        Every fit of the session, by its number.
    """

    def __init__(
        self, observations: Observations | None = None, *, session: str | os.PathLike[str] | bool | None = None
    ) -> None:
        self._given, self._worker, self._scratch = observations, Worker(), tempfile.TemporaryDirectory()
        root = _beside_notebook(observations) if session in (None, True) else session
        opened, problem = self._reopened(Path(os.fspath(root or self._scratch.name)))  # type: ignore[arg-type]
        self._desk = desk = Desk(session=opened, act=self._act, is_kept=bool(root))
        picture = Picture()
        super().__init__(picture.layout, **{name: Setting() for name in settings.NAMES})
        self._files, self._look = FilesTab(desk), LookTab(desk, picture, self._view)
        self._tabs: dict[str, Tab] = {"Files": self._files, "Look": self._look, "Fit": FitTab(desk)}
        self._tabs |= {"Companion": CompanionTab(desk), "Compare": CompareTab(desk), "Code": CodeTab(desk)}
        self._actions = {name: action for tab in self._tabs.values() for name, action in tab.actions.items()}
        self._actions |= {
            "tab": lambda key, _: setattr(desk, "tab", key),
            "box": lambda key, value: entries.enter(desk.session, desk.refused, key, value),
            "dismiss": lambda key, _: desk.refused.pop(key, None),
            "go to box": lambda key, _: self._go_to_box(key),
            "fit": lambda *_: self._start_fit(),
            "fit orbit": lambda *_: self._fit_orbit(),
            "cancel": lambda *_: desk.session.cancel_fit(),
            "new session": lambda *_: self._switch_to(None),
            "open session": lambda _, number: self._switch_to(int(number)),
        }
        self._button("Fit", self._fit_and_wait)
        self._button("Cancel", lambda: desk.session.cancel_fit())
        self._button("Read again", lambda: desk.session.read_again())
        self._button("Clear choices", lambda: self._set(window=None, masks=(), keep=(), left_out=()))

        self.upload = Uploads(lambda files: self._refresh(lambda: self._take(files)), self._refuse)
        self._top, self._bottom = Pane(self._act, "dn-bar"), Pane(self._act)
        self._unused = self.widget.children[1:], self._panel  # the plain frame of other explorers
        stage = ipywidgets.Box([tab.widget for tab in self._tabs.values()]).add_class("dn-stage")
        self.widget.children[0].close()
        self.widget.children = [ipywidgets.HBox([self.upload, self._top]).add_class("dn-top"), stage, self._bottom]
        self.widget.add_class("dn-bench")
        desk.tab = _first_tab(opened)
        self._open()
        if problem:
            self._refuse(problem)
        else:
            self._refresh()

    def _reopened(self, root: Path) -> tuple[Session, str]:
        """The session that was used last or, with the reason, a new one if that cannot be opened."""
        saved = list(Store(root).saved())
        try:
            with one_thread():
                return Session(Store(root, saved[-1] if saved else None), self._worker, self._given), ""
        except InputError as error:
            return Session(Store(root), self._worker, self._given), f"{error} A new session has been started."

    # For users

    @property
    def observations(self) -> Observations | None:
        """Every epoch that was read, with any times that were typed."""
        return self._desk.session.plan.observations

    @property
    def result(self) -> Result | None:
        """The fit that is on show."""
        session = self._desk.session
        if session.progress:
            self._act("tick", "", None)
        return session.result_of(session.shown) if session.shown else None

    @property
    def results(self) -> dict[int, Result]:
        """Every fit of the session, by its number."""
        return {fit.number: self._desk.session.result_of(fit) for fit in self._desk.session.fits}

    def set(self, **values: Any) -> None:
        """Fill in several boxes, and redraw once.

        Parameters
        ----------
        **values
            By the names in `state`. ``window`` is a range or a list of them, ``masks`` a list of ranges, and
            ``left_out`` a list of the epochs' numbers.

        Raises
        ------
        InputError
            If there is no such box, or a value cannot be used. Nothing has changed then.
        """
        self._refresh(lambda: self._set(**values))
        if self.error:
            raise self.error

    def reset(self) -> None:
        """Start a new session. The old one is kept, and can be opened again under Files."""
        self._refresh(lambda: self._switch_to(None))

    def close(self) -> None:
        """Stop any fit, and free the widgets. A saved session stays on disk."""
        self._worker.close()
        self.widget.children = (*self.widget.children, *self._unused[0], self._unused[1])
        super().close()
        self._scratch.cleanup()

    # Actions

    def _set(self, **values: Any) -> None:
        settings.apply(self._desk.session, self._look, values)
        for name in values:
            self._desk.refused.pop(name, None)

    def _act(self, act: str, key: str, value: Any) -> Download | None:
        """Answer the browser."""
        desk, outcome = self._desk, []
        if act == "tick":
            self._tick()
            return None

        def work() -> None:
            try:
                outcome.append(self._actions[act](key, value))
            except InputError as error:
                if act not in TYPING:
                    raise
                desk.refused[key] = Refused(value, str(error))
            else:
                if act in TYPING:
                    desk.refused.pop(key, None)

        self._refresh(work)
        return next((each for each in outcome if isinstance(each, Download)), None)

    def _tick(self) -> None:
        """While a fit runs, only its progress is redrawn."""
        with self._view.batch():
            try:
                self._desk.session.finish_fit()
            except Exception as error:  # in a callback it would be invisible
                self._desk.failure = _words_for(error)
            if self._desk.session.progress:
                self._top.show(bar.top(self._desk))
            elif self._desk.failure:
                self._refuse(self._desk.failure)
            else:
                self._refresh()

    def _refuse(self, reason: str) -> None:
        def refuse() -> None:
            raise InputError(reason)

        self._refresh(refuse)

    def _take(self, files: Sequence[Path]) -> None:
        self._desk.session.add_uploads(files)
        entries.retry(self._desk.session, self._desk.refused)
        self._desk.tab = "Files"

    def _start_fit(self) -> None:
        desk = self._desk
        if unmended := [
            key for key in entries.waiting(desk.refused) if key not in BOXES or BOXES[key].group != COMPANION
        ]:
            self._go_to_box(unmended[0])
            raise InputError("What is in the red box was not taken. Mend it, or press Undo beside it, and fit again.")
        desk.session.start_fit()
        desk.failure, desk.tab = "", "Fit"

    def _fit_orbit(self) -> None:
        with self._desk.session.all_or_nothing():
            self._set(orbit=True)
            self._start_fit()

    def _fit_and_wait(self) -> None:
        session = self._desk.session
        self._start_fit()
        try:
            while not session.finish_fit():
                time.sleep(POLL)
        except InputError as error:
            self._desk.failure = str(error)
            raise
        finally:
            session.cancel_fit()  # if the wait was interrupted

    def _go_to_box(self, name: str) -> None:
        group = BOXES[name].group if name in BOXES else READING
        self._desk.tab = "Fit" if group in FITTING else "Companion" if group == COMPANION else "Files"
        self._tabs[self._desk.tab].side.send({"focus": name})

    def _switch_to(self, number: int | None) -> None:
        desk = self._desk
        if desk.session.progress:
            raise InputError("A fit is running. Wait for it, or cancel it, before you leave this session.")
        desk.session = Session(Store(desk.session.store.root, number), self._worker, self._given)
        desk.refused, desk.failure, desk.tab = {}, "", _first_tab(desk.session)
        settings.apply(desk.session, self._look, settings.FIRST_VIEW)
        if number or len(desk.session.store.saved()):  # so that this is the one that a restart reopens
            desk.session.save()

    # Drawing

    def _changed(self, change: Any) -> None:
        if not self._paused:
            name = next(name for name, control in self.controls.items() if control is change["owner"])
            self._refresh(lambda: self._set(**{name: change["new"]}))

    def _start_over(self, scene: Any) -> None:
        """It has no scenes, and opens as its session was left."""

    def _refresh(self, first: Callable[[], object] | None = None, *, mover: Any = None) -> None:
        """Act, and then draw whatever is true. An exception in a callback would be invisible, so it is shown."""
        self.error = None
        with one_thread(), self._view.batch(), self._quiet():
            for step in (first, self._draw) if first else (self._draw,):
                try:
                    step()
                except Exception as error:
                    self.error = self.error or error
            problem = _words_for(self.error)
            self._top.show(bar.top(self._desk))
            self._bottom.show(bar.bottom(self._desk, problem))
            self.status = f"⚠ {problem}" if problem else bar.status(self._desk)

    def _draw(self) -> str:
        desk = self._desk
        if desk.tab not in bar.tabs_of(desk.session):
            desk.tab = "Fit"
        self._put(**settings.values(desk.session, self._look))
        for name, tab in self._tabs.items():
            (tab.widget.add_class if name == desk.tab else tab.widget.remove_class)("dn-front")
        self._tabs[desk.tab].draw()
        return ""

    def _program(self) -> str:
        return self._desk.session.code


def _words_for(error: Exception | None) -> str:
    return "" if error is None else str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _first_tab(session: Session) -> str:
    return "Fit" if session.shown else "Files" if session.has_files else "Look"


def _beside_notebook(given: Observations | None) -> Path | None:
    """A folder named after the notebook, with one within it for each set of observations that a cell gives."""
    shell = sys.modules["IPython"].get_ipython()
    if not getattr(shell, "kernel", None):
        return None
    notebook = Path(os.environ.get("JPY_SESSION_NAME", ""))  # which Jupyter's server sets
    root = Path(f"{notebook.stem}.workbench" if notebook.suffix == ".ipynb" else "notebook.workbench")
    if given is None:
        return root
    fluxes = b"".join(np.asarray(epoch.flux[:1000], dtype=np.float32).tobytes() for epoch in given)
    return root / f"given-{hashlib.sha256(fluxes).hexdigest()[:8]}"
