"""Setting a homework: a folder for each student, and the lecturer's key."""

import re
import secrets
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.types import InputError
from ..io.cells import decode
from ..io.files import content_of
from ..io.saving.exports import to_csv
from ..io.saving.writing import write_whole
from ..runtime import progress_bar
from .binaries import draw_assignment
from .notebook import SPECTRA, student_notebook
from .questions import QUESTIONS

KEY, STUDENTS = "key.csv", "students"
MAX_STUDENTS = 1000
LONGEST_NAME = 60  # characters of a name that go into its folder's


def class_list(students: str) -> list[str]:
    """The names in a file that has one to a line, or as many numbered ones as a number says."""
    if re.fullmatch(r"[-+]?\d+", students):
        _check_size(count := int(students))
        return [f"student {number:0{max(len(str(count)), 2)}}" for number in range(1, count + 1)]
    if not Path(students).is_file():
        raise InputError(f"--students takes a number, or a file with one name to a line. {students} is neither.")
    lines = decode(content_of(Path(students)), students).splitlines()
    names = [" ".join(line.split()) for line in lines if line.strip()]
    _check_size(len(names))
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{students} has {twice[0]} more than once. Add an initial or a number to tell them apart.")
    return names


def _check_size(count: int) -> None:
    if not 1 <= count <= MAX_STUDENTS:
        raise InputError(f"A class has from 1 to {MAX_STUDENTS:,} students, and not {count}.")


def set_homework(names: Sequence[str], out: Path, *, seed: int | None = None, install_from: str = "") -> Path:
    """Write each student's notebook and spectra under ``out``, and return the key's path.

    With no ``seed``, the binaries cannot be made again by anyone, a student included.
    """
    if seed is not None and seed < 0:
        raise InputError(f"A seed is a whole number from 0 up, and not {seed}.")
    if (out / KEY).exists() or (out / STUDENTS).exists():
        raise InputError(f"{out} holds a homework already, whose key would be lost. Choose another folder.")
    out.mkdir(parents=True, exist_ok=True)
    assignments = []
    with progress_bar("Binaries", len(names), True) as bar:
        for rng in np.random.default_rng(seed).spawn(len(names)):
            assignments.append(draw_assignment(rng))
            bar.update()
    rows = []
    for name, folder, assignment in zip(names, _folders(names), assignments, strict=True):
        code, home = f"hw-{secrets.token_hex(4)}", out / STUDENTS / folder
        home.mkdir(parents=True)
        assignment.observations.save(home / SPECTRA)
        notebook = student_notebook(name, code, assignment.period, install_from)
        write_whole(home / f"homework_{folder}.ipynb", notebook, overwrite=False)
        rows += [
            {
                "student": name,
                "code": code,
                "question": question.name,
                "answer": float(f"{assignment.answers[question.name]:.6g}"),
                "tolerance": float(f"{assignment.tolerances[question.name]:.3g}"),
                "unit": question.unit,
                "points": 1,
            }
            for question in QUESTIONS
        ]
    write_whole(out / KEY, to_csv(pd.DataFrame(rows)), overwrite=False)
    return out / KEY


def _folders(names: Sequence[str]) -> list[str]:
    """A name for each student's folder that any file system takes, and that differs even where case does not count."""
    folders: list[str] = []
    for name in names:
        folder = stem = re.sub(r"\W+", "_", name.lower()).strip("_")[:LONGEST_NAME] or "student"
        number = 1
        while folder in folders:
            number += 1
            folder = f"{stem}_{number}"
        folders.append(folder)
    return folders
