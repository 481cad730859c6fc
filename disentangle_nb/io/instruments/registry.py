"""The one list of instruments, and the search through it."""

from typing import Any

from . import infrared, optical, pipelines, surveys
from .instrument import Instrument

# The first to recognise a file reads it. A pipeline's product keeps the header of the instrument that took it,
# so pipelines come before instruments.
BUILT_IN: tuple[Instrument, ...] = (*surveys.ALL, *pipelines.ALL, *optical.ALL, *infrared.ALL)
_added: dict[str, Instrument] = {}


def add(instrument: Instrument) -> None:
    """Put an instrument ahead of all others, in place of any that was added under its name."""
    _added.pop(instrument.name, None)
    _added[instrument.name] = instrument


def forget() -> None:
    """Drop every instrument that was added."""
    _added.clear()


def added() -> tuple[Instrument, ...]:
    """The instruments that only this process knows, in the order of their adding."""
    return tuple(_added.values())


def instruments() -> tuple[Instrument, ...]:
    """All of them, in the order in which they are tried."""
    return (*reversed(_added.values()), *BUILT_IN)


def find(file: Any, opens: str) -> Instrument | None:
    """The instrument that knows a "fits" or "text" file."""
    return next((each for each in instruments() if each.opens == opens and each.recognises(file)), None)
