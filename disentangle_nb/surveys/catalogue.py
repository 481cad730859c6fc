"""The catalogue: an ECSV table with a row per object. docs/surveys.md describes its columns."""

import csv
import io
import warnings
from collections.abc import Collection, Iterable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.types import InputError
from ..io.saving.writing import write_whole
from ..methods.likelihood.deciding.table import Hypothesis
from ..records.summary import printable
from ..result import Result
from .judgements import Judgement, read_judgements

FORMAT, NAME = 3, "catalogue.ecsv"
ESTIMATES = {"mass_ratio": "", "systemic_velocity": "km / s", "light_ratio": ""}
ORBITAL = {"period": "d", "eccentricity": "", "k_a": "km / s", "k_b": "km / s", "mass_function": "solMass"}
TEXT = ("object", "verdict", "reason", "flags", "warnings", "error", "result_file")
AS_THEY_ARE = ("verdict", "reason", "light_ratio_limit", "false_alarm_probability")
ENDS = ("", "_low", "_high")


def columns(orbit: bool) -> dict[str, str]:
    """Each column's unit, in order."""
    measured = {
        name + end: unit for name, unit in (ESTIMATES | ORBITAL if orbit else ESTIMATES).items() for end in ENDS
    }
    more = {
        "light_ratio_limit": "",
        "velocity_range": "km / s",
        "teff_a": "K",
        "epochs": "",
        "false_alarm_probability": "",
    }
    return {
        "object": "",
        "verdict": "",
        **measured,
        **more,
        "warnings": "",
        "error": "",
        "result_file": "",
        "flags": "",
        "motion_significance": "",
        "companion_significance": "",
        "reason": "",
    }


def significances(evidence: dict[str, float]) -> dict[str, float]:
    """By how much motion leads rest, and a second star every other explanation. Each is negative if it trails."""
    if not {Hypothesis.AT_REST, Hypothesis.PAIR} <= set(evidence):
        return {}
    still = (Hypothesis.NO_LINES, Hypothesis.AT_REST)

    def lead(claims: Collection[str]) -> float:
        best_for = min(cost for name, cost in evidence.items() if name in claims)
        best_against = min(cost for name, cost in evidence.items() if name not in claims)
        return round(best_against - best_for, 1)

    return {
        "motion_significance": lead([name for name in evidence if name not in still]),
        "companion_significance": lead([Hypothesis.PAIR]),
    }


def row_of(result: Result) -> dict[str, Any]:
    """One object's cells, as JSON types. None of them needs the spectra or the measured labels."""
    v_a = result.epochs["v_a"][result.epochs["used"]]
    estimates = {name: vars(getattr(result, name)) for name in ESTIMATES}
    estimates |= {name: vars(getattr(result.orbit, name)) for name in ORBITAL if result.orbit}
    return {
        name + end: value for name, parts in estimates.items() for end, value in zip(ENDS, parts.values(), strict=True)
    } | {
        **{name: getattr(result, name) for name in AS_THEY_ARE},
        **significances(result.evidence),
        "velocity_range": float(v_a.max() - v_a.min()) if v_a.notna().any() else None,
        "teff_a": float(result.templates["teff"][0]) if len(result.templates) else None,
        "epochs": v_a.size,
        "flags": " ".join(result.flags),
        "warnings": " | ".join(result.warnings),
    }


def _lines(rows: Iterable[dict[str, Any]], settings: dict[str, Any], orbit: bool) -> Iterator[bytes]:
    from astropy.table import Table

    units, text = columns(orbit), io.StringIO()
    kinds = [str if name in TEXT else int if name == "epochs" else float for name in units]
    empty = Table(
        names=list(units),
        dtype=kinds,
        units=[unit or None for unit in units.values()],
        meta={"format": FORMAT, "settings": settings},
    )
    empty.write(text, format="ascii.ecsv")
    # Text is always quoted, or an object named #1 would be read as a comment.
    writer = csv.writer(text, delimiter=" ", quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    yield text.getvalue().encode()
    for row in rows:
        text.seek(0)
        text.truncate()
        cells = {name: printable(row.get(name) or "") for name in TEXT} | {"object": row["object"]}
        writer.writerow([cells.get(name, row.get(name)) for name in units])
        yield text.getvalue().encode(errors="backslashreplace")


def write_catalogue(folder: Path, rows: Iterable[dict[str, Any]], settings: dict[str, Any], orbit: bool) -> None:
    """Replace the catalogue, a row at a time."""
    write_whole(folder / NAME, _lines(rows, settings, orbit), overwrite=True)


def load_catalogue(path: str | PathLike[str]) -> pd.DataFrame:
    """Read the catalogue that `survey` wrote.

    Parameters
    ----------
    path : str or path
        The file, or the folder that holds it.

    Returns
    -------
    DataFrame
        A row per object. Unknown numbers are NaN, and absent text is empty. ``attrs["settings"]`` has the
        options of the run. If objects were judged in the `widgets.SurveyExplorer`, it also has the columns
        judgement, comment and judged_verdict.

    Raises
    ------
    InputError
        If it is no catalogue, or is of a later format.
    """
    from astropy.table import Table

    file = Path(path) / NAME if Path(path).is_dir() else Path(path)
    try:
        with file.open(encoding="utf-8-sig", newline="") as stream:
            head = [stream.readline()]
            while head[-1].startswith("#"):
                head.append(stream.readline())
            table = Table.read([line.rstrip("\r\n") for line in head], format="ascii.ecsv")
            written = table.meta["format"]
            # astropy would trim the names, and take a line within one for a comment.
            rows = [row for row in csv.reader(stream, delimiter="," if "," in head[-1] else " ") if row]
        frame = pd.DataFrame(rows, columns=table.colnames, dtype=str)
        if written <= FORMAT:
            numbers = [name for name in table.colnames if name not in TEXT]
            frame = frame.assign(**{name: np.array([float(cell or "nan") for cell in frame[name]]) for name in numbers})
    except (OSError, ValueError, KeyError, csv.Error) as error:
        raise InputError(
            f"{file} is no survey catalogue ({str(error)[:100]}). Give the folder that survey() wrote."
        ) from None
    if written > FORMAT:
        raise InputError(
            f"{file} is in format {written}, and this release reads up to {FORMAT}. Upgrade disentangle-nb."
        )
    frame = _with_judgements(frame, file.parent)
    frame.attrs["settings"] = dict(table.meta["settings"])
    return frame


def _with_judgements(frame: pd.DataFrame, folder: Path) -> pd.DataFrame:
    try:
        judged = read_judgements(folder)
    except InputError as error:  # no reason to withhold the catalogue
        warnings.warn(str(error), stacklevel=3)
        return frame
    cells = [judged.get(name, Judgement()) for name in frame["object"]]
    return frame.join(pd.DataFrame(cells, columns=Judgement._fields)) if judged else frame
