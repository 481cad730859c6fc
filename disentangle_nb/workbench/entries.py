"""What was typed and refused. It stays in its box with the reason, and is tried again when something else changes."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from ..core.types import InputError
from .boxes import BOXES
from .session import Session

SOURCE = "source"


class Refused(NamedTuple):
    """The content of a box, and why it was not taken."""

    value: Any
    reason: str


def fill(session: Session, values: Mapping[str, Any]) -> None:
    """Give a session the content of some boxes, the folder's among them, all together."""
    choices = session.with_source(values[SOURCE]) if SOURCE in values else session.choices
    choices = choices.with_texts({name: value for name, value in values.items() if name != SOURCE})
    is_same_folder = SOURCE in values and choices == session.choices
    session.adopt(choices, again=is_same_folder)


def enter(session: Session, refused: dict[str, Refused], name: str, value: Any) -> None:
    """Take one box. Two options may work only together, so those that were ``refused`` are first tried with it."""
    others = {each: entry.value for each, entry in waiting(refused).items() if each != name}
    if others:
        with suppress(InputError):
            fill(session, others | {name: value})
            for each in others:
                del refused[each]
            return
    fill(session, {name: value})


def retry(session: Session, refused: dict[str, Refused]) -> None:
    """Take any refused box that has become possible, as a frame does once the times are there."""
    for name, entry in waiting(refused).items():
        with suppress(InputError):
            fill(session, {name: entry.value})
            del refused[name]


def waiting(refused: Mapping[str, Refused]) -> dict[str, Refused]:
    """Those that are options or the folder, and not a time or a range to add."""
    return {name: entry for name, entry in refused.items() if name in BOXES or name == SOURCE}
