"""Fitting each case once, and keeping what a threshold is judged by: its table, and what each claim would mean."""

import json
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import accuracy
import numpy as np

import disentangle_nb as dn
from disentangle_nb import pipeline
from disentangle_nb.methods.likelihood.deciding.table import Hypothesis, Motion, Row, Table
from disentangle_nb.methods.likelihood.inference import assess
from disentangle_nb.runtime import one_thread

from .cases import Truth, listed

FAR = 4.0  # of its own errors by which a mass ratio must miss, beyond the truth's slack, to be false


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """One case after its fit. ``false`` and ``right`` are the verdicts that would be so, with that fit's numbers."""

    name: str
    seed: int
    table: Table
    right: tuple[str, ...]
    false: tuple[str, ...]
    seconds: float
    result: dict[str, Any]  # a summary, under the thresholds of the time


def _misses(found: dn.Estimate, truth: Truth) -> bool:
    if truth.mass_ratio is None or found.value is None:
        return False
    low, high = truth.mass_ratio
    ranges = [(low, high), (1 / high, 1 / low)] if truth.either_star else [(low, high)]
    nearest = [np.clip(found.value, *ends) for ends in ranges]
    return all(
        abs(np.log(found.value / q)) > truth.slack and (low < high or accuracy.pull(found, q) > FAR) for q in nearest
    )


def _fit(job: tuple[str, int]) -> str:
    name, seed = job
    case = listed(seed)[name]()
    truth, start = case.truth, time.process_time()
    with one_thread():
        comparison = pipeline.compare(pipeline.search(pipeline.prepare(case.observations, **case.options)))
        result = pipeline.report(pipeline.refine(comparison))
        seconds, q = time.process_time() - start, result.mass_ratio
        if truth.mass_ratio and result.verdict != "SB2":  # other thresholds might claim it
            q = assess.two_stars(comparison, comparison.candidates.double, 1.0).mass_ratio
    false = [*truth.false]
    if _misses(q, truth):
        false.append("SB2")
    # Where no limit was set, the worst is assumed of an SB1.
    limit = result.light_ratio_limit or 1.0 if result.verdict == "SB1" else 0.0
    if limit < truth.light_ratio:
        false.append("SB1")
    summary = {"verdict": result.verdict, "q": vars(q), "flags": result.flags, "warnings": result.warnings}
    fitted = Fitted(
        name=name,
        seed=seed,
        table=comparison.candidates.table,
        right=tuple(verdict for verdict in truth.right if verdict not in false),
        false=tuple(false),
        seconds=seconds,
        result=summary | {"true_q": truth.mass_ratio, "limit": result.light_ratio_limit},
    )
    return json.dumps(asdict(fitted), default=float)


def _parsed(line: str) -> Fitted:
    found = json.loads(line)
    table = found["table"]

    def motion(entries: dict[str, list[float]]) -> Motion:
        return Motion(velocities=tuple(entries["velocities"]), errors=tuple(entries["errors"]))

    rows = tuple(
        Row(**row | {"hypothesis": Hypothesis(row["hypothesis"]), "motion": motion(row["motion"])})
        for row in table["rows"]
    )
    return Fitted(**found | {"table": Table(**table | {"rows": rows, "seen_motion": motion(table["seen_motion"])})})


def fitted(seeds: list[int], cache: Path, *, pattern: str = "*", jobs: int | None = None) -> list[Fitted]:
    """The cases whose names match ``pattern``. Those that the ``cache`` lacks are fitted, and added to it."""
    cache.touch()
    known = {(each.name, each.seed): each for each in map(_parsed, cache.read_text().splitlines())}
    wanted = [(name, seed) for seed in seeds for name in listed(seed) if fnmatch(name, pattern)]
    with ProcessPoolExecutor(jobs) as pool, cache.open("a") as stream:
        for line in pool.map(_fit, [job for job in wanted if job not in known]):
            print(line, file=stream, flush=True)
            each = _parsed(line)
            known[each.name, each.seed] = each
    return [known[job] for job in wanted]
