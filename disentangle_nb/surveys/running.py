"""Handing out a survey's objects, locally or to a Dask cluster."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.types import InputError
from ..io.instruments import registry
from ..runtime import cores, progress_bar
from . import own_options
from .catalogue import FORMAT, NAME, load_catalogue, write_catalogue
from .ledger import PROGRESS, Ledger, state_of
from .targets import entries
from .worker import fit_isolated, packed_instruments

RESULTS = "results"
ORBITAL = ("orbit", "period", "elements", "other_velocities")  # the options that bring an orbit's columns
TIMEOUT = 600.0  # seconds per object, far beyond any fit that is making progress
AHEAD = 3  # jobs handed out per worker, so that none waits
Submit = Callable[[dict[str, Any]], Future]


@contextmanager
def _local(workers: int) -> Iterator[tuple[Submit, Callable[[], int]]]:
    started: list[Any] = []
    pool = ThreadPoolExecutor(workers)
    try:
        yield lambda job: pool.submit(fit_isolated, job, started), lambda: workers
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for process in started:
            process.kill()
        pool.shutdown()
        for process in started:
            process.communicate()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Submit, Callable[[], int]]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install this package with its extra: pip install '.[dask]'."
        ) from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one, or check the address."
        ) from None
    with client:
        executor = client.get_executor(pure=False)
        yield lambda job: executor.submit(fit_isolated, job), lambda: max(sum(client.nthreads().values()), 1)


@dataclass(frozen=True, kw_only=True)
class Task:
    """What a run does with its objects.

    ``settings`` must stay the same for it to resume, and ``job`` goes to the worker with each object. From the
    finished rows, ``write`` makes the file ``output``, and ``digest`` what is returned.
    """

    output: str
    write: Callable[[Path, Iterable[dict[str, Any]], dict[str, Any], bool], None]
    digest: Callable[[Iterable[dict[str, Any]]], Any]
    settings: dict[str, Any]
    job: dict[str, Any]
    subfolder: str = ""


def _made(folder: Path, task: Task, overwrite: bool) -> None:
    if (folder / task.output).exists() and not (folder / PROGRESS).exists() and not overwrite:
        raise InputError(
            f"{folder / task.output} exists with no run to resume. Choose another folder, or give overwrite=True "
            "(--overwrite)."
        )
    try:
        (folder / task.subfolder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}. Choose a folder that you can write to.") from None


def carry_out(
    task: Task,
    table: Any,
    out: str | os.PathLike[str],
    options: dict[str, Any],
    *,
    workers: int | None,
    scheduler: str | None,
    timeout: float,
    retry_failed: bool,
    overwrite: bool,
    progress: bool,
) -> Any:
    """Do a task for every object that is not done. Whatever can be refused is, before an earlier run is touched."""
    if (workers is not None and (scheduler or workers < 1)) or not timeout > 0:
        raise InputError("Give either a number of workers from 1 up or a scheduler, and a time limit above 0.")
    chosen, folder = own_options.settings(options), Path(out).expanduser().resolve()
    settings = chosen | task.settings | {"release": version("disentangle-nb")}
    instruments = packed_instruments()
    common = task.job | {"options": chosen, "timeout": timeout, "instruments": instruments}
    common["paths"] = [str(Path(path).absolute()) for path in sys.path] if instruments else []
    shared = [FORMAT, *([each.name, each.document] for each in registry.added())]
    shared += state_of(chosen["templates"]) if isinstance(chosen.get("templates"), str) else []
    wanted = (entry for entry in entries(table, chosen) if entry.path != str(folder))  # it may lie among the objects'
    with ExitStack() as stack:
        cluster = stack.enter_context(_cluster(scheduler)) if scheduler else None
        _made(folder, task, overwrite)
        ledger = stack.enter_context(closing(Ledger(folder, settings, wanted, restart=overwrite)))
        try:
            with nullcontext(cluster) if cluster else _local(workers or cores()) as (submit, slots):
                jobs = ledger.jobs(shared, retry_failed=retry_failed)
                _work(ledger, jobs, lambda job: submit(job | common), slots, progress)
        finally:
            task.write(folder, ledger.rows(), settings, any(name in ORBITAL for name in {*chosen, *ledger.own_options}))
        return task.digest(ledger.rows())


def run(
    table: Any,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = TIMEOUT,
    save_results: bool = False,
    retry_failed: bool = False,
    overwrite: bool = False,
    progress: bool = True,
    **options: Any,
) -> Counter[str]:
    """`survey` without reading the catalogue back. Returns the number of each verdict, and of "failed"."""
    task = Task(
        output=NAME,
        write=write_catalogue,
        digest=lambda rows: Counter(row.get("verdict", "failed") for row in rows),
        settings={"save_results": save_results},
        job={"results": str(Path(out).expanduser().resolve() / RESULTS) if save_results else None},
        subfolder=RESULTS if save_results else "",
    )
    flags = {"retry_failed": retry_failed, "overwrite": overwrite, "progress": progress}
    return carry_out(task, table, out, options, workers=workers, scheduler=scheduler, timeout=timeout, **flags)


def _work(
    ledger: Ledger, jobs: Iterator[dict[str, Any] | None], submit: Submit, slots: Callable[[], int], progress: bool
) -> None:
    running: dict[Future, dict[str, Any]] = {}

    def collect() -> None:
        for future in wait(running, timeout=5, return_when=FIRST_COMPLETED).done:
            if future.cancelled():
                raise InputError("The scheduler was lost. Start it again and repeat the command, which resumes.")
            error = future.exception()
            ledger.record(
                running.pop(future),
                {"error": f"Its worker died: {type(error).__name__}: {error}"} if error else future.result(),
            )
            bar.update()

    with progress_bar("Objects", ledger.total, progress) as bar:
        for job in jobs:
            if job is None:
                bar.update()
                continue
            while len(running) >= AHEAD * slots():
                collect()
            running[submit(job)] = job
        while running:
            collect()


def survey(
    table: Any,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = TIMEOUT,
    save_results: bool = False,
    retry_failed: bool = False,
    overwrite: bool = False,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Disentangle many objects, and write a catalogue. The same call resumes an interrupted run.

    An object that fails, times out or kills its worker gets a row that says why, and the rest go on.

    Parameters
    ----------
    table : path or table
        With a row per spectrum, the columns object and file, and perhaps times. Paths are relative to the
        table's file. A column named for an option gives each object its own, and any other earns a warning.
        A folder with one subfolder per object serves too.
    out : str or path
        The folder for catalogue.ecsv and the record of progress.
    workers : int, optional
        The number of local processes. By default there is one per core.
    scheduler : str, optional
        The address of a Dask scheduler, to be used in their place.
    timeout : float
        Seconds allowed per object.
    save_results : bool
        Also keep each result as a file under ``out``/results.
    retry_failed : bool
        Fit again the objects that failed.
    overwrite : bool
        Discard an earlier run. Changed settings need it.
    progress : bool
        Show a progress bar.
    **options
        Those of `read` and `disentangle`, for the objects whose rows do not give their own.

    Returns
    -------
    DataFrame
        A row per object, in the table's order. docs/surveys.md lists the columns.

    Raises
    ------
    InputError
        For an unreadable table, an option that cannot be used, a folder that cannot be written, or settings that
        differ from those of the run in ``out``. An earlier run is then left as it was.

    Examples
    --------
    >>> truth = dn.stars.simulate_survey("mock", objects=2, seed=1)
    >>> catalogue = dn.survey("mock/survey.csv", "results", resolution=2000, workers=1)
    >>> list(catalogue["object"])
    ['sim0000', 'sim0001']
    >>> dn.load_catalogue("results").equals(catalogue)
    True
    """
    flags = {"save_results": save_results, "retry_failed": retry_failed, "overwrite": overwrite, "progress": progress}
    run(table, out, workers=workers, scheduler=scheduler, timeout=timeout, **flags, **options)
    return load_catalogue(Path(out).expanduser())
