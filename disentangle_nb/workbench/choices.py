"""All that the user has decided, as one value that JSON can hold."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..core.types import InputError
from ..observations import as_range
from ..records.seen import Range
from . import boxes

RANGES = ("windows", "masks", "keep")


def checked_ranges(ranges: Iterable[Any], what: str) -> tuple[Range, ...]:
    """From blue to red, with any that overlap joined."""
    joined: list[Range] = []
    for low, high in sorted(as_range(pair, "Angstrom", what) for pair in ranges):
        if low == high:
            raise InputError(f"{low:g}-{high:g} Å has no width. Type two different wavelengths.")
        if joined and low <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(high, joined[-1][1]))
        else:
            joined.append((low, high))
    return tuple(joined)


def overlap(one: Range, other: Range) -> bool:
    """Whether two ranges share any wavelength."""
    return one[0] < other[1] and other[0] < one[1]


@dataclass(frozen=True, kw_only=True)
class Choices:
    """``source`` is a folder, pattern or file beside the uploads, and ``removed`` are files that are not to be read.

    ``texts`` has the boxes that differ from the usual. ``times`` and ``left_out`` know the epochs by their names. With
    no ``windows`` the look chooses them, and ``keep`` has the ranges where its masks were taken off.
    """

    source: str = ""
    removed: tuple[str, ...] = ()
    texts: Mapping[str, str | bool] = field(default_factory=dict)
    times: Mapping[str, float] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    windows: tuple[Range, ...] = ()
    masks: tuple[Range, ...] = ()
    keep: tuple[Range, ...] = ()

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> "Choices":
        """From its fields as JSON gives them, checked."""
        choices = cls(
            source=str(saved["source"]),
            removed=tuple(map(str, saved["removed"])),
            times={name: float(time) for name, time in saved["times"].items()},
            left_out=tuple(map(str, saved["left_out"])),
        )
        return choices.with_texts(saved["texts"]).with_ranges(**{name: saved[name] for name in RANGES})

    def text(self, name: str) -> str | bool:
        """What a box holds."""
        return self.texts.get(name, boxes.BOXES[name].usual)

    def with_texts(self, values: Mapping[str, Any]) -> "Choices":
        """With these boxes filled in."""
        texts = {**self.texts, **{name: boxes.checked(name, value) for name, value in values.items()}}
        return replace(self, texts={name: text for name, text in texts.items() if text != boxes.BOXES[name].usual})

    def with_ranges(self, **ranges: Iterable[Any]) -> "Choices":
        """With other `RANGES`."""
        checked: dict[str, Any] = {name: checked_ranges(each, f"Each of the {name}") for name, each in ranges.items()}
        return replace(self, **checked)

    def with_window(self, shown: Iterable[Range], old: Range | None, new: Range | None) -> "Choices":
        """With one of the windows that are ``shown`` added, moved or removed. A new one replaces any that it meets."""
        others = [each for each in shown if each != old and (old or not new or not overlap(each, new))]
        if not (others or new):
            raise InputError("A fit needs one window at least. Add another before you remove this one.")
        return self.with_ranges(windows=[*others, new] if new else others)

    def with_mask(self, old: Range | None, new: Range | None) -> "Choices":
        """With one mask added, moved or removed. An ``old`` one that is not the user's own is the look's."""
        masks = [each for each in self.masks if each != old]
        keep = [*self.keep, old] if old and old not in self.masks else self.keep
        return self.with_ranges(masks=[*masks, new] if new else masks, keep=keep)
