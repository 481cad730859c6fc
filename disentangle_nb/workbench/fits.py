"""The fits that were made, and how one differs from another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..plots.report.words import warnings
from ..preparing.window import listed
from ..records.estimates import Estimate
from ..records.record import Record
from .boxes import BOXES, FITTING, READING
from .choices import Choices

NUMBERS = ("mass_ratio", "light_ratio", "systemic_velocity")
LISTED = 3  # ranges that a difference names, beyond which it counts them


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """All on which a fit depends: the ``choices``, and a fingerprint of each epoch by its name."""

    choices: Choices
    epochs: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A finished fit, with enough of its answer for a list. The whole result is in a file of the session."""

    number: int
    recipe: Recipe
    code: str
    verdict: str
    warnings: int
    numbers: Mapping[str, Estimate]

    @classmethod
    def of(cls, result: Record, number: int, recipe: Recipe, code: str) -> "Fit":
        """The entry for a result."""
        numbers = {name: getattr(result, name) for name in NUMBERS}
        return cls(
            number=number,
            recipe=recipe,
            code=code,
            verdict=result.verdict,
            warnings=len(warnings(result)),
            numbers=numbers,
        )

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> "Fit":
        """From its fields as JSON gives them."""
        return cls(
            number=int(saved["number"]),
            recipe=Recipe(choices=Choices.restored(saved["recipe"]["choices"]), epochs=dict(saved["recipe"]["epochs"])),
            code=str(saved["code"]),
            verdict=str(saved["verdict"]),
            warnings=int(saved["warnings"]),
            numbers={name: Estimate(**saved["numbers"][name]) for name in NUMBERS},
        )


def differences(before: Recipe, after: Recipe) -> list[str]:
    """What is otherwise in ``after``, in a few words each. The object's name and A's mass change no fit."""
    if not set(before.epochs) & set(after.epochs):
        return ["other spectra"]
    old, new = before.choices, after.choices
    changed = [
        name for name, box in BOXES.items() if box.group in (READING, *FITTING) and old.text(name) != new.text(name)
    ]
    words = []
    if old.windows != new.windows:
        words.append(f"window {_ranges(new.windows)}" if new.windows else "the advised windows")
    for name, more, fewer in (("masks", "masked", "unmasked"), ("keep", "unmasked", "masked again")):
        was, now = set(getattr(old, name)), set(getattr(new, name))
        words += [f"{_ranges(sorted(part))} {verb}" for part, verb in ((now - was, more), (was - now, fewer)) if part]
    for part, way in ((after.epochs.keys() - before.epochs, "more"), (before.epochs.keys() - after.epochs, "fewer")):
        if part:
            words.append(f"{len(part)} {way} epoch{'s' if len(part) > 1 else ''}")
    words += [_setting(name, new.text(name)) for name in changed]
    has_changed = any(after.epochs.get(name, same) != same for name, same in before.epochs.items())
    if old.times != new.times:
        words.append("other times")
    elif has_changed and not any(BOXES[name].group == READING for name in changed):  # which would explain it
        words.append("the files' content changed")
    return words


def disagreement(first: Fit, second: Fit) -> str:
    """How far two answers lie apart, in a sentence."""
    if first.verdict != second.verdict:
        return "The verdicts differ, so neither is safe until you know why."
    one, other = (fit.numbers["mass_ratio"] for fit in (first, second))
    if first.verdict != "SB2" or not (one.value and one.low and one.high and other.value and other.low and other.high):
        return "The verdicts agree."
    error = max(one.high - one.low, other.high - other.low) / 2
    apart = abs(one.value - other.value)
    if not error or apart <= error:
        return f"The mass ratios differ by {apart:.2g}{', which is within the larger error' if error else ''}."
    swapped = " The stars may have swapped names." if abs(1 / one.value - other.value) < apart / 2 else ""
    return f"The mass ratios differ by {apart:.2g}, which is {apart / error:.1f} times the larger error.{swapped}"


def _ranges(ranges: Any) -> str:
    return listed(ranges) if len(ranges) <= LISTED else f"in {len(ranges)} ranges"


def _setting(name: str, value: str | bool) -> str:
    box = BOXES[name]
    shown = (
        ("on" if value else "off") if isinstance(value, bool) else dict(box.choices).get(value, value or "not given")
    )
    return f"{box.label}: {shown}"
