"""Fitting one object at a time in a process of its own, which can crash or be stopped at the cost of one row.

The processes are started here, and not by a pool from a library. Those start through multiprocessing, which Dask's
workers may not use, and which runs the user's script again unless it has a main guard.
"""

import base64
import contextlib
import hashlib
import json
import os
import pickle
import re
import subprocess
import sys
import threading
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.types import InputError
from ..io import listing
from ..io.files import expand
from ..io.instruments import registry
from ..io.reading import read
from ..observations import Observations
from ..pipeline import disentangle
from ..stars import TemplateGrid
from .catalogue import row_of
from .injection import with_companions
from .own_options import PER_OBJECT, READING, of_object

THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_mine = threading.local()
_grid = lru_cache(maxsize=1)(TemplateGrid.read)


def result_name(name: str) -> str:
    """A file name for an object, whatever it is called.

    The digest keeps apart names that differ only in case or symbols.
    """
    return f"{re.sub(r'[^A-Za-z0-9+-]+', '_', name)[:80]}-{hashlib.sha256(ascii(name).encode()).hexdigest()[:8]}.fits"


def packed_instruments() -> str | None:
    """The instruments that the user registered, with their functions, as text that a worker can take."""
    if not registry.added():
        return None
    import cloudpickle

    try:
        return base64.b64encode(cloudpickle.dumps(registry.added())).decode()
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"A registered instrument cannot be handed to the workers ({error}). Its functions must not use open "
            "files or connections from outside them."
        ) from None


@lru_cache(maxsize=1)
def _know(instruments: str | None, paths: tuple[str, ...]) -> None:
    """Register the instruments that the survey's own process packed, and no others. ``paths`` holds their modules."""
    sys.path += [path for path in paths if path not in sys.path]
    registry.forget()
    for instrument in pickle.loads(base64.b64decode(instruments)) if instruments else ():
        registry.add(instrument)


def _observations(job: dict[str, Any], reading: dict[str, Any]) -> Observations:
    """The object's spectra. A row's own resolution overrides the survey's, which the other rows keep."""
    files = job["files"]
    if not all(file["file"] for file in files):
        raise InputError("One of its rows in the table names no file. Fill it in or remove it.")
    table = pd.DataFrame(files)
    table = table.loc[:, (table != "").any()]
    powers = [power or reading.get("resolution") for power in listing.resolutions_of(table, "The table")]
    table = table.drop(columns=[label for label in table.columns if re.fullmatch(listing.RESOLUTION_COLUMN, label)])
    if len(set(map(str, powers))) > 1:
        table["resolution"], powers = [power or "" for power in powers], [None]
    reading = {"target": job["object"]} | reading | {"resolution": powers[0]}
    if len(table.columns) == 1:
        return read(list(table["file"]), **reading)
    # A list names single files, so the cells of a folder or a glob go to each of its files.
    table["file"] = [list(map(str, expand(file))) for file in table["file"]]
    return read(table.explode("file"), **reading)


def _row(job: dict[str, Any]) -> dict[str, Any]:
    _know(job["instruments"], tuple(job["paths"]))
    options = job["options"] | of_object(job["own"])
    observations = _observations(job, {name: options.pop(name) for name in (*READING, *PER_OBJECT) if name in options})
    if isinstance(options.get("templates"), str):
        options["templates"] = _grid(options["templates"])
    if "inject" in job:
        return with_companions(job["object"], observations, options, job["inject"])
    result = disentangle(observations, progress=False, **options)
    if not job["results"]:
        return row_of(result)
    result.save(Path(job["results"], result_name(job["object"])), overwrite=True)
    return row_of(result) | {"result_file": f"{Path(job['results']).name}/{result_name(job['object'])}"}


def fit_object(job: dict[str, Any]) -> dict[str, Any]:
    """One object's row. Any failure becomes the row's error."""
    try:
        return _row(job)
    except Exception as error:
        return {"error": str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"}


def serve() -> None:
    """Answer jobs from standard input, a line of JSON each, until it closes."""
    answers, sys.stdout = sys.stdout, sys.stderr
    with contextlib.suppress(BrokenPipeError, KeyboardInterrupt):
        print("ready", file=answers, flush=True)
        for line in sys.stdin:
            print(json.dumps(fit_object(json.loads(line))), file=answers, flush=True)


def _process(started: list[Any] | None) -> Any:
    """This thread's process, started if need be. It ends by itself when its parent does."""
    if getattr(_mine, "process", None) is None or _mine.process.poll() is not None:
        _mine.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | dict.fromkeys(THREADS, "1"),
            start_new_session=True,  # Ctrl-C is for the parent, which then records nothing for unfinished objects
        )
        if started is not None:
            started[:] = [*(process for process in started if process.poll() is None), _mine.process]
        _mine.process.stdout.readline()
    return _mine.process


def fit_isolated(job: dict[str, Any], started: list[Any] | None = None) -> dict[str, Any]:
    """`fit_object` in this thread's process, within the job's time limit. New processes are added to ``started``."""
    process, late = _process(started), threading.Event()

    def stop() -> None:
        late.set()
        process.kill()

    timer = threading.Timer(job["timeout"], stop)
    timer.start()
    try:
        print(json.dumps(job), file=process.stdin, flush=True)
        row = json.loads(process.stdout.readline())
    except (OSError, ValueError):
        row = None
    finally:
        timer.cancel()
    if row is None or late.is_set():
        process.kill()
        with contextlib.suppress(OSError, ValueError):
            process.communicate()
    if row:
        return row
    if late.is_set():
        return {"error": f"It timed out after {job['timeout']:g} s. Raise the time limit, or narrow the window."}
    return {"error": f"Its worker died (exit status {process.returncode}), perhaps for lack of memory. Retry it."}
