"""How many companions a survey would find: model companions are put into its own spectra, and looked for."""

import io
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..core.types import InputError
from ..io.saving.exports import to_astropy
from ..io.saving.writing import write_whole
from ..observations import as_array, as_range
from ..stars import Star
from .injection import COLUMNS
from .running import TIMEOUT, Task, carry_out

NAME, TRIALS = "completeness.ecsv", "trials.ecsv"
SUN_LIKE = Star(5500, 4.5, vsini=10)
FASTEST_HOST = 500.0  # km/s
ONE_SIGMA = 0.6827


def _trials(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    """A row per companion, and one for each object that could take none."""
    records = [
        {"object": row["object"], "host": row.get("host", ""), "error": row.get("error", "")} | trial
        for row in rows
        for trial in row.get("trials") or [{}]
    ]
    blank = {name: "" if kind is str else False if kind is bool else np.nan for name, kind in COLUMNS.items()}
    return pd.DataFrame([blank | record for record in records], columns=list(COLUMNS)).astype(COLUMNS)


def _summary(trials: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for ratio, group in trials.groupby("light_ratio"):
        found = int(group["recovered"].sum())
        low, high = scipy.stats.binomtest(found, len(group)).proportion_ci(ONE_SIGMA, "wilson")
        rows.append((ratio, len(group), int((group["verdict"] == "SB2").sum()), found, found / len(group), low, high))
    names = ["light_ratio", "trials", "sb2", "recovered", "completeness", "completeness_low", "completeness_high"]
    return pd.DataFrame(rows, columns=names)


def _write(folder: Path, rows: Iterable[dict[str, Any]], settings: dict[str, Any], _: bool) -> None:
    trials = _trials(rows)
    for name, frame in ((TRIALS, trials), (NAME, _summary(trials))):
        table, text = to_astropy(frame), io.StringIO()
        table.meta.update(simulated="the companions, and the hosts' orbits", settings=settings)
        table.write(text, format="ascii.ecsv")
        write_whole(folder / name, text.getvalue().encode(errors="backslashreplace"), overwrite=True)


def _plan(light_ratios: Any, k_a: Any, mass_ratio: Any, companion: Star, trials: int, seed: int) -> dict[str, Any]:
    ratios = as_array(light_ratios, None, "light_ratios").ravel()
    if not ratios.size or not np.all((ratios >= 0) & (ratios <= 1)):
        raise InputError(f"light_ratios must be one or more numbers from 0 to 1, not {light_ratios!r}.")
    speeds, masses = as_range(k_a, "km/s", "k_a"), as_range(mass_ratio, "", "mass_ratio")
    if speeds[1] > FASTEST_HOST or not masses[0] > 0:
        raise InputError(f"k_a must end below {FASTEST_HOST:g} km/s, and mass_ratio must begin above 0.")
    if not isinstance(companion, Star):
        raise InputError(f"companion must be a Star, such as dn.Star(5500, 4.5), not {companion!r}.")
    if not all(isinstance(count, int | np.integer) for count in (trials, seed)) or trials < 1 or seed < 0:
        raise InputError("trials must be a whole number from 1 up, and seed one from 0 up.")
    return {
        "light_ratios": sorted(set(ratios.tolist())),
        "k_a": list(speeds),
        "mass_ratio": list(masses),
        "companion": asdict(companion),
        "trials": int(trials),
        "seed": int(seed),
    }


def completeness(
    table: Any,
    out: str | os.PathLike[str],
    *,
    light_ratios: Sequence[float] = (0.0, 0.03, 0.1, 0.3),
    k_a: tuple[float, float] = (30.0, 120.0),
    mass_ratio: tuple[float, float] = (0.5, 1.0),
    companion: Star = SUN_LIKE,
    trials: int = 1,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float = TIMEOUT,
    retry_failed: bool = False,
    overwrite: bool = False,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Measure which companions a survey would find, by putting simulated ones into its own spectra.

    Each object is fitted first. If it shows one star, its epochs are shifted onto a circular orbit at random
    phases, a model companion is added, and the sum is fitted blind at the object's own S/N. The same call
    resumes an interrupted run.

    Parameters
    ----------
    table : path or table
        As for `survey`. A random part of a large survey is enough.
    out : str or path
        The folder for completeness.ecsv, for trials.ecsv with a row per companion, and for the record of progress.
    light_ratios : list of float
        F_B/F_A of the companions. A ratio of 0 adds none, and so counts the false detections.
    k_a, mass_ratio : (float, float)
        The ranges from which the host's semi-amplitude in km/s, and M_B/M_A, are drawn evenly.
    companion : Star
        The model that is added.
    trials : int
        Orbits drawn for each object. Each is tried at every light ratio.
    seed : int
        For the orbits and the noise.
    workers, scheduler, retry_failed, overwrite, progress, **options
        As for `survey`.
    timeout : float
        Seconds allowed per fit.

    Returns
    -------
    DataFrame
        A row per light ratio: the number of ``trials``, of those called ``sb2``, and of those ``recovered`` with
        a mass ratio within 25% of the truth; and the recovered share as ``completeness``, with its 68% interval.

    Raises
    ------
    InputError
        As `survey` does, or if no object could take a companion.

    Examples
    --------
    >>> truth = dn.stars.simulate_survey("mock", objects=2, seed=1)
    >>> found = dn.completeness("mock/survey.csv", "injected", light_ratios=[0, 0.5], resolution=2000, workers=1)
    >>> list(found["light_ratio"])
    [0.0, 0.5]
    """
    plan = _plan(light_ratios, k_a, mass_ratio, companion, trials, seed)
    task = Task(output=NAME, write=_write, digest=_trials, settings={"inject": plan}, job={"inject": plan})
    fits = 1 + plan["trials"] * len(plan["light_ratios"])
    flags = {"retry_failed": retry_failed, "overwrite": overwrite, "progress": progress}
    done = carry_out(task, table, out, options, workers=workers, scheduler=scheduler, timeout=timeout * fits, **flags)
    if done["light_ratio"].isna().all():
        raise InputError(f"No object could take a companion. The first: {done['error'].iloc[0]}")
    return _summary(done)
