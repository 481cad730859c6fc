"""Warnings and notes, and the flags by which a program can tell them apart."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum, auto


class Flag(StrEnum):
    """A short code for something that was seen. docs/flags.md says what each may be, and what would decide."""

    SECOND_SPECTRUM = auto()
    EMISSION = auto()
    CHANGING_LINES = auto()
    CHANGING_FOCUS = auto()
    MOONLIGHT = auto()
    TELLURIC = auto()
    INTERSTELLAR = auto()
    VEILED = auto()
    THIRD_STAR = auto()
    RIPPLES = auto()
    UNPHYSICAL_COMPANION = auto()
    ZERO_POINTS = auto()
    STANDING_STAR = auto()
    STANDING_PATTERN = auto()
    HINT = auto()
    LOOSE_ORBIT = auto()
    UNLIKE_TEMPLATES = auto()
    NO_TEMPLATES = auto()
    NO_LINES = auto()
    NO_LIMIT = auto()
    UNRESOLVED = auto()
    ONE_SIDED = auto()
    FAINT_COMPANION = auto()
    AMBIGUOUS_EPOCHS = auto()
    HOT_STAR = auto()
    UNEQUAL_ROTATION = auto()
    FEW_EPOCHS = auto()
    DOUBTFUL_INPUT = auto()
    EARTH_MOTION = auto()
    WRONG_ERRORS = auto()
    GRID_EDGE = auto()
    GIVEN_VALUE = auto()
    OPTION_UNUSED = auto()
    ORBIT_ALIASES = auto()
    ORBIT_MISFIT = auto()
    RECIPE_UNSETTLED = auto()
    PIXEL_LOCKING = auto()
    POOR_FIT = auto()
    WRONG_RESOLUTION = auto()


# What could overturn the verdict comes first, then what could move the numbers. The other flags follow.
GRAVEST = (
    *(Flag.NO_LINES, Flag.GIVEN_VALUE, Flag.EARTH_MOTION, Flag.POOR_FIT, Flag.UNPHYSICAL_COMPANION, Flag.STANDING_STAR),
    *(Flag.HINT, Flag.LOOSE_ORBIT, Flag.ONE_SIDED, Flag.VEILED, Flag.CHANGING_LINES, Flag.CHANGING_FOCUS),
    *(Flag.DOUBTFUL_INPUT, Flag.ORBIT_MISFIT, Flag.ZERO_POINTS, Flag.NO_TEMPLATES, Flag.WRONG_RESOLUTION),
)


@dataclass(frozen=True)
class Remark:
    """Something that a result's reader should know. A warning is a reason for doubt, and always has a flag."""

    text: str
    flag: Flag | None
    is_warning: bool


def warning(flag: Flag, text: str) -> Remark:
    """A reason for doubt, with what would help."""
    return Remark(text, flag, is_warning=True)


def note(text: str, flag: Flag | None = None) -> Remark:
    """Something that was chosen, assumed or allowed for."""
    return Remark(text, flag, is_warning=False)


def by_gravity(remarks: Iterable[Remark]) -> list[Remark]:
    """The gravest first."""
    return sorted(remarks, key=lambda each: GRAVEST.index(each.flag) if each.flag in GRAVEST else len(GRAVEST))
