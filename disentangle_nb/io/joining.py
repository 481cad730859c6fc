"""Telling which files are parts of one exposure: its echelle orders, its arms, or cuts about single lines.

Parts cover different wavelengths. That alone never joins them: a list, a header, their names or their times
must say which belong together. Where files look like parts and nothing says, the user is asked.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np

from ..core.types import Array, InputError
from .exposure import Exposure, Segment

SAME_TIME = 60 / 86400  # days: the least by which the times of one exposure's parts may differ
ARM_OVERLAP = 0.5  # share of the shorter of two parts that both may cover
ORDER_OVERLAP = 0.8  # the same among many parts, since neighbouring echelle orders reach 0.7
MANY_PARTS = 3
STRAYED = 0.1  # share of its length by which a part may lie from the same part of the other exposures
WORDS = re.compile(r"\d+|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|.", re.S)
ASK = (
    "List the files in a table with the columns file and epoch, and give the parts of one exposure the same epoch. "
    "Files with different epochs are never joined."
)


@dataclass(frozen=True, eq=False)
class _Part:
    """An exposure as one file holds it. ``siblings`` counts the exposures in that file."""

    exposure: Exposure
    siblings: int

    @cached_property
    def ranges(self) -> Array:
        """The lowest and highest wavelength, with a row per segment."""
        return np.array([(np.nanmin(each.wavelength), np.nanmax(each.wavelength)) for each in self.exposure.segments])

    @property
    def reach(self) -> str:
        return f"{self.ranges.min():.0f}-{self.ranges.max():.0f} Å"

    @property
    def kind(self) -> Hashable:
        """What the parts of one exposure must share."""
        return self.exposure.format, self.exposure.medium, self.exposure.frame

    @property
    def place(self) -> str:
        """Which of its file's exposures it is, such as "[3]"."""
        path = self.exposure.path
        return self.exposure.source.rpartition(path.name)[2] if path else ""


Group = tuple[_Part, ...]


def _overlap(parts: Sequence[_Part]) -> float:
    """The largest share of a segment that one of another part covers as well."""
    owners = np.concatenate([np.full(len(part.ranges), index) for index, part in enumerate(parts)])
    low, high = np.concatenate([part.ranges for part in parts]).T
    shared = np.minimum.outer(high, high) - np.maximum.outer(low, low)
    shorter = np.minimum.outer(high - low, high - low)
    return float(np.max(shared / shorter, where=np.not_equal.outer(owners, owners) & (shorter > 0), initial=0))


def _share_a_wavelength(parts: Sequence[_Part]) -> bool:
    return bool(max(part.ranges.min() for part in parts) < min(part.ranges.max() for part in parts))


def _fit_together(parts: Sequence[_Part]) -> bool:
    """Whether the ranges are those of one exposure's parts."""
    ordered = sorted(parts, key=lambda part: part.ranges.min())
    allowed = ARM_OVERLAP if _share_a_wavelength(parts) else ORDER_OVERLAP
    neighbours = pairwise(ordered)  # tried first, which spares comparing a whole run's files
    return len(parts) > 1 and all(_overlap(pair) < allowed for pair in neighbours) and _overlap(parts) < allowed


def _leeway(parts: Iterable[_Part]) -> float:
    """How far apart in days the middles of simultaneous exposures can be: one arm may close before another."""
    return max(SAME_TIME, *((part.exposure.duration or 0) / 2 for part in parts))


def _simultaneous(parts: Sequence[_Part]) -> bool:
    """Whether no time that is known speaks against one exposure."""
    times = [part.exposure.time for part in parts if part.exposure.time is not None]
    return not times or max(times) - min(times) < _leeway(parts)


def _sharing(parts: Iterable[_Part], key: Callable[[_Part], Hashable]) -> list[Group]:
    """The parts that share a key other than None, and fit together."""
    groups = defaultdict(list)
    for part in parts:
        if (value := key(part)) is not None:
            groups[value, part.kind].append(part)
    return [tuple(group) for group in groups.values() if _fit_together(group)]


def _by_list(parts: list[_Part]) -> list[Group]:
    return _sharing(parts, lambda part: (part.exposure.epoch, part.place) if part.exposure.epoch else None)


def _by_header(parts: list[_Part]) -> list[Group]:
    def key(part: _Part) -> Hashable:
        return (part.exposure.path.parent, part.exposure.whole) if part.exposure.path and part.exposure.whole else None

    return list(filter(_simultaneous, _sharing(parts, key)))


def _patterns(part: _Part) -> Iterator[Hashable]:
    """The file's path with each run of its name's words left open, and perhaps its folder too."""
    path = part.exposure.path
    assert path is not None
    words = WORDS.findall(path.name)
    for start in range(len(words) + 1):
        for stop in range(start, len(words) + 1):
            for folder in (str(path.parent), None):
                yield folder, "".join(words[:start]), "".join(words[stop:]), part.place, part.siblings, part.kind


def _differences(names: Sequence[str]) -> tuple[str, list[str], str]:
    """The words with which all the names begin, what is each one's own, and the words with which they all end."""
    split = [WORDS.findall(name) for name in names]
    shortest = min(map(len, split))
    start = next((at for at in range(shortest) if len({words[at] for words in split}) > 1), shortest)
    end = next((at for at in range(shortest - start) if len({words[-1 - at] for words in split}) > 1), shortest - start)
    own = ["".join(words[start : len(words) - end]) for words in split]
    return "".join(split[0][:start]), own, "".join(split[0][len(split[0]) - end :])


def _labels(group: Group) -> list[str]:
    """What each file is called within its exposure, such as "31" or "blue"."""
    paths = [part.exposure.path for part in group if part.exposure.path]
    folders, names = (_differences(texts)[1] for texts in ([str(p.parent) for p in paths], [p.name for p in paths]))
    return [f"{folder}/{name}".strip("/") for folder, name in zip(folders, names, strict=True)]


def _by_name(parts: list[_Part]) -> list[Group]:
    """Files whose names differ in one place, by labels that recur in other exposures."""
    matching: dict[Hashable, list[_Part]] = defaultdict(list)
    for part in parts:
        for pattern in _patterns(part) if part.exposure.path else ():
            matching[pattern].append(part)
    distinct = dict.fromkeys(tuple(group) for group in matching.values() if len(group) > 1)
    labels = {group: _labels(group) for group in distinct if _simultaneous(group) and _fit_together(group)}
    uses = Counter(label for each in labels.values() for label in each)
    groups: list[Group] = []
    taken: set[_Part] = set()
    for group in sorted(labels, key=len, reverse=True):
        recurring = sum(uses[label] > 1 for label in labels[group]) > 1
        lone_exposure = len(group) == len(parts) >= MANY_PARTS and not _share_a_wavelength(group)
        if (recurring or lone_exposure) and taken.isdisjoint(group):
            groups.append(group)
            taken.update(group)
    return groups


def _by_equal_times(parts: list[_Part]) -> list[Group]:
    return _sharing(parts, lambda part: part.exposure.time)


def _by_near_times(parts: list[_Part]) -> list[Group]:
    """Exposures that ran together. The nearest in time are joined first."""
    timed = sorted(
        ((part.exposure.time, part) for part in parts if part.exposure.time is not None), key=lambda pair: pair[0]
    )
    times, widest = np.array([time for time, _ in timed]), _leeway(parts)
    pairs = [
        (later - time, one, other)
        for index, (time, one) in enumerate(timed)
        for later, other in timed[index + 1 : np.searchsorted(times, time + widest)]
        if one.kind == other.kind and _simultaneous([one, other]) and _overlap([one, other]) < ARM_OVERLAP
    ]
    groups: dict[_Part, Group] = {part: (part,) for _, part in timed}
    for gap, one, other in sorted(pairs, key=lambda pair: pair[0]):
        if groups[one] is groups[other]:
            continue
        both = groups[one] + groups[other]
        if _overlap(both) < ARM_OVERLAP and _simultaneous(both):
            groups |= dict.fromkeys(both, both)
        elif gap == 0 and len({part.exposure.time for part in both}) == 1:
            twins = max(combinations(both, 2), key=_overlap)
            raise InputError(
                f"{twins[0].exposure.source} and {twins[1].exposure.source} have the same time and wavelengths, and "
                f"files of other wavelengths have that time too, so it is unclear which are one exposure. {ASK}"
            )
    return [group for group in dict.fromkeys(groups.values()) if len(group) > 1]


WITNESSES: tuple[tuple[Callable[[list[_Part]], list[Group]], str], ...] = (
    (_by_header, "their headers name the same exposure"),
    (_by_name, "their names differ only in the part"),
    (_by_equal_times, "they have the same time"),
    (_by_near_times, "they were exposed at the same time"),
)


def _undivided(parts: list[Exposure]) -> tuple[Segment, ...] | None:
    if all(part.undivided is None for part in parts):
        return None
    return tuple(each for part in parts for each in (part.segments if part.undivided is None else part.undivided))


def _whole(group: Group, reason: str) -> Exposure:
    """One exposure of all the parts' segments."""
    parts = [part.exposure for part in group]
    start, own, end = _differences([part.source for part in parts])
    source = f"{start}*{end}" if any(own) else parts[0].source
    note = f"Files that cover different wavelengths are joined into one epoch, since {reason}."
    if group[0].siblings > 1 and parts[0].time is None:
        note = "Tables that cover different wavelengths are joined column by column: their epochs must be in one order."
    notes = [note, *(each for part in parts for each in part.notes)]
    powers = [part.resolution for part in parts if part.resolution]
    if len(set(powers)) > 1:
        notes.append(
            "The parts differ in resolution, and their median is used; resolution= (--resolution) overrides it."
        )
    best = max(parts, key=lambda part: (part.correction is not None, part.time is not None))
    whole = replace(
        best,
        source=source,
        segments=tuple(segment for part in parts for segment in part.segments),
        undivided=_undivided(parts),
        resolution=float(np.median(powers)) if powers else None,
        covers=frozenset().union(*(part.covers for part in parts)),
        files=tuple(file for part in parts for file in part.files),
        notes=tuple(dict.fromkeys(notes)),
        warnings=tuple(dict.fromkeys(each for part in parts for each in part.warnings)),
    )
    arrays = whole.basis["flux"].reason if "flux" in whole.basis else "the spectrum"
    return whole.because("flux", f"{arrays}, in each of {len(parts)} files, joined since {reason}")


def _strayed(groups: Iterable[Group]) -> dict[_Part, str]:
    """Words on the parts that lie elsewhere than the same part does in the other exposures."""
    alike = defaultdict(list)
    for group in groups:
        if all(part.exposure.path for part in group):
            for label, part in zip(_labels(group), group, strict=True):
                alike[label].append(part)
    doubts = {}
    for parts in (parts for parts in alike.values() if len(parts) >= MANY_PARTS):
        ends = np.array([(part.ranges.min(), part.ranges.max()) for part in parts])
        low, high = np.median(ends, axis=0)
        for part, offsets in zip(parts, (ends - (low, high)) / (high - low), strict=True):
            if offsets.min() > STRAYED or offsets.max() < -STRAYED:
                doubts[part] = f"{part.exposure.source} covers {part.reach}, and not {low:.0f}-{high:.0f} Å"
    return doubts


def _ask_if_unclear(left: list[_Part]) -> None:
    """Refuse files without times that fall into ranges with nothing in common, several files to each."""
    untimed = [part for part in left if part.exposure.time is None and part.exposure.path]
    if len(untimed) < 4:
        return
    blue = sorted(untimed, key=lambda part: part.ranges.max())[1]
    red = sorted(untimed, key=lambda part: part.ranges.min())[-2]
    if _share_a_wavelength([blue, red]):
        return
    if min(blue.siblings, red.siblings) > 1 and blue.siblings != red.siblings:
        raise InputError(
            f"{blue.exposure.files[0]} holds {blue.siblings} epochs and {red.exposure.files[0]}, of other wavelengths, "
            f"{red.siblings}, so their columns cannot be paired. Give each table the same epochs, or fit one table."
        )
    raise InputError(
        f"{blue.exposure.source} covers {blue.reach} and {red.exposure.source} {red.reach}. They look like parts of "
        f"exposures, but no header, name or time says which belong together. {ASK}"
    )


def joined(exposures: list[Exposure]) -> list[Exposure]:
    """The exposures in their order, with those that are parts of one made into one. A note on each says why.

    Raises `InputError` if files look like parts and it is unclear of which exposure.
    """
    siblings = Counter(exposure.path for exposure in exposures)
    parts = [_Part(exposure, siblings[exposure.path] if exposure.path else 1) for exposure in exposures]
    usable = [part for part in parts if not part.exposure.refusal]
    reasons = dict.fromkeys(_by_list(usable), "the list gives them the same epoch")
    left = [part for part in usable if not part.exposure.epoch]
    if len(left) > 1 and _may_hold_parts(left):
        for witness, reason in WITNESSES:
            groups = witness(left) if left else []
            reasons |= dict.fromkeys(groups, reason)
            taken = {part for group in groups for part in group}
            left = [part for part in left if part not in taken]
        _ask_if_unclear(left)
    doubts = _strayed(reasons)
    wholes: dict[_Part, Exposure] = {}
    for group, reason in reasons.items():
        whole = _whole(group, reason)
        if strays := [doubts[part] for part in group if part in doubts]:
            whole = whole.warning(
                f"The range of {len(strays)} of its {len(group)} files is not that of the same part in the other "
                f"exposures: {strays[0]}. Check their wavelength calibration, or leave those files out."
            )
        wholes |= dict.fromkeys(group, whole)
    lone = "Other files are joined into exposures, but none goes with this one. Check that they are paired rightly."
    for part in [part for part in usable if part not in wholes] if reasons else ():
        if (part.exposure.time is None or part.exposure.epoch) and any(
            _overlap([part, other]) < ARM_OVERLAP for other in next(iter(reasons))
        ):
            wholes[part] = part.exposure.warning(lone)
    return list(dict.fromkeys(wholes.get(part, part.exposure) for part in parts))


def _may_hold_parts(parts: list[_Part]) -> bool:
    """Whether any two could be parts of one exposure. Most runs have one range, and need no more thought."""
    bluest = min(parts, key=lambda part: part.ranges.max())
    reddest = max(parts, key=lambda part: part.ranges.min())
    return any(_overlap([end, part]) < ORDER_OVERLAP for end in (bluest, reddest) for part in parts if part is not end)
