"""Fitting in a process of its own, which leaves the page alive and can be stopped at once.

The two sides speak through files in a private folder, so that asking how a fit stands never waits, and needs no thread.
The process gets only the prepared window, which the look has made already, and not the whole spectra.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
import weakref
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.types import InputError
from ..io.saving.writing import write_whole
from ..pipeline import compare, refine, report, search
from ..records.prepared import Prepared
from ..runtime import one_thread, stages_told_to
from .plan import checked_options

LARGE = 100_000  # epochs × pixels, beyond which a process is not kept, since it would keep its memory too
JOB, STAGE, RESULT, FAILURE, LOG = "job", "stage", "result.fits", "failure", "log"


class Worker:
    """Makes one fit at a time. Its process is started when it is first needed, and keeps its templates between fits."""

    def __init__(self) -> None:
        self._process: Any = None
        self._folder = tempfile.TemporaryDirectory()
        self._files = Path(self._folder.name)
        self._started, self._is_large = 0.0, False

    def start(self, prepared: Prepared, options: Mapping[str, Any]) -> None:
        """Begin a fit, with the ``options`` of `disentangle` under which the data were prepared."""
        if self._process is None or self._process.poll() is not None:
            self._launch()
        self._started = time.monotonic()
        for name in (STAGE, RESULT, FAILURE):
            (self._files / name).unlink(missing_ok=True)
        self._is_large = prepared.flux.size > LARGE
        (self._files / JOB).write_bytes(pickle.dumps((replace(prepared, library=None), options, Path.cwd())))
        print(file=self._process.stdin, flush=True)

    def _launch(self) -> None:
        self.stop()
        with (self._files / LOG).open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()", self._files],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                text=True,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                start_new_session=True,  # interrupting another cell must not end the fit
            )
        self._end = weakref.finalize(self, _end, self._process)

    @property
    def progress(self) -> tuple[str, float]:
        """What the fit is doing, and the seconds since it began."""
        stage = self._files / STAGE
        doing = stage.read_text(encoding="utf-8") if stage.exists() else ""
        return doing or "Starting", time.monotonic() - self._started

    def outcome(self) -> Path | None:
        """The result's file, or None while the fit goes on. It raises if the fit has failed."""
        status = self._process.poll()
        if (self._files / RESULT).exists():
            if self._is_large:
                self.stop()
            return self._files / RESULT
        if (self._files / FAILURE).exists():
            raise InputError((self._files / FAILURE).read_text(encoding="utf-8"))
        if status is not None:
            last = (self._files / LOG).read_text(errors="replace").strip().rpartition("\n")[2]
            cause = last or "perhaps for lack of memory"
            raise InputError(f"The fit's process ended (status {status}: {cause}). Try again, or narrow the window.")
        return None

    def stop(self) -> None:
        """End any fit, with its process."""
        if self._process:
            self._end()
        self._process = None

    def close(self) -> None:
        """Delete its files too."""
        self.stop()
        self._folder.cleanup()


def _end(process: Any) -> None:
    process.kill()
    process.communicate()


def _fit(files: Path) -> None:
    def tell(doing: str) -> None:
        (files / STAGE).write_text(doing, encoding="utf-8")

    prepared, given, folder = pickle.loads((files / JOB).read_bytes())
    os.chdir(folder)
    options = checked_options(given)
    with one_thread(), stages_told_to(tell):
        result = report(refine(compare(search(replace(prepared, library=options.library), options=options))))
    tell("Measuring the spectra and the velocities")
    result.save(files / RESULT)


def serve() -> None:
    """Make the fit that waits in the folder named on the command line, for each line of standard input."""
    files = Path(sys.argv[1])
    for _ in sys.stdin:
        try:
            _fit(files)
        except Exception as error:  # the page must hear of any failure
            text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            write_whole(files / FAILURE, text.encode(errors="backslashreplace"), overwrite=True)
