"""The workbench's `state`, as a program reads and sets it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...core.types import InputError
from ...options import Options
from ...workbench import boxes
from ...workbench.boxes import BOXES
from ...workbench.choices import Choices
from ...workbench.session import Session
from .tabs.look import MODES, SMOOTHINGS, LookTab

FIRST_VIEW = {"dragging": "window", "first_epoch": 0, "smoothing": 1}
TYPED = ("typed_range", "typed_epoch")  # these act once, and are empty again
NAMES = ("source", *BOXES, "window", "masks", "keep", "left_out", *FIRST_VIEW, *TYPED)


def values(session: Session, look: LookTab) -> dict[str, Any]:
    """By the `NAMES`."""
    choices = session.choices
    return {
        "source": choices.source,
        **{name: choices.text(name) for name in BOXES},
        "window": choices.windows if choices.windows[1:] else next(iter(choices.windows), None),
        "masks": choices.masks,
        "keep": choices.keep,
        "left_out": tuple(index for index, row in enumerate(session.plan.rows) if not row.ticked),
        "dragging": look.mode,
        "first_epoch": look.first,
        "smoothing": look.smoothing,
        **dict.fromkeys(TYPED, ""),
    }


def apply(session: Session, look: LookTab, given: Mapping[str, Any]) -> None:
    """Take all of some `values`, or none."""
    if unknown := [name for name in given if name not in NAMES]:
        raise InputError(f"There is no control {unknown[0]!r}. Choose from {', '.join(NAMES)}.")
    view = {**values(session, look), **given}
    if view["dragging"] not in (modes := [mode[0] for mode in MODES]):
        raise InputError(f"dragging cannot be {view['dragging']!r}. Choose from {modes}.")
    if view["smoothing"] not in range(1, max(SMOOTHINGS) + 1) or view["first_epoch"] not in range(10**6):
        raise InputError(f"smoothing runs from 1 to {max(SMOOTHINGS)} and first_epoch from 0, in whole numbers.")
    with session.all_or_nothing():
        choices = session.with_source(str(given["source"])) if "source" in given else session.choices
        choices = choices.with_texts({name: value for name, value in given.items() if name in BOXES})
        if "source" in given and (given["source"] or session.has_files):  # the rest concerns the epochs that it gives
            session.adopt(choices, again=choices == session.choices)
        choices = _with_ranges(_with_epochs(session, choices, given), given, view["dragging"])
        if choices != session.choices:
            session.adopt(choices)
    look.mode, look.first, look.smoothing = view["dragging"], int(view["first_epoch"]), int(view["smoothing"])


def _with_epochs(session: Session, choices: Choices, given: Mapping[str, Any]) -> Choices:
    names = [row.name for row in session.plan.rows]

    def named(number: Any) -> str:
        if not (str(number).strip().isdecimal() and int(number) < len(names)):
            raise InputError(f"There is no epoch {number!r}. Type a number from 0 to {len(names) - 1}.")
        return names[int(number)]

    left_out = set(map(named, given["left_out"]) if "left_out" in given else choices.left_out)
    if given.get("typed_epoch"):
        left_out ^= {named(given["typed_epoch"])}
    return choices if left_out == set(choices.left_out) else replace(choices, left_out=tuple(sorted(left_out)))


def _with_ranges(choices: Choices, given: Mapping[str, Any], dragging: str) -> Choices:
    checked = Options(window=given.get("window"), mask=given.get("masks"), keep=given.get("keep"))
    ranges = {"window": ("windows", checked.windows), "masks": ("masks", checked.mask), "keep": ("keep", checked.keep)}
    choices = choices.with_ranges(**dict(pair for name, pair in ranges.items() if name in given))
    if not given.get("typed_range"):
        return choices
    typed = boxes.one_range(given["typed_range"])
    return choices.with_mask(None, typed) if dragging == "mask" else choices.with_ranges(windows=[typed])
