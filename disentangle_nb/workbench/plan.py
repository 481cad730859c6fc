"""What a fit would use under the present choices: the state of each epoch, the windows and the masks."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..core.types import InputError
from ..inspection import Look
from ..observations import Epoch, Observations
from ..options import Options
from ..preparing.window import coverage
from ..records.prepared import Prepared
from ..records.seen import Range
from ..stars import TemplateGrid
from .choices import Choices, overlap

# The options on which it depends how the data are prepared.
SEEN = ("window", "mask", "keep", "resolution", "median_width", "rivals", "third", "variable_light", "templates")
YOURS = "yours"
NOTHING_NEW = 0.3  # share of its S/N for which an epoch counts, at a velocity that a better one has
_grid = lru_cache(maxsize=1)(TemplateGrid.read)


class Row(NamedTuple):
    """An epoch. ``reason`` says why a fit would not use it though it is ``ticked``, as words that follow its name."""

    name: str
    time: float | None
    snr: float
    reach: Range | None
    ticked: bool
    reason: str

    @property
    def used(self) -> bool:
        """Whether a fit would use it."""
        return self.ticked and not self.reason


class Mask(NamedTuple):
    """A range that gets no weight. Its ``kind`` and ``reason`` are the look's, or `YOURS`."""

    low: float
    high: float
    kind: str
    reason: str


def checked_options(options: Mapping[str, Any]) -> Options:
    """The keyword arguments of `disentangle`, checked. Templates are read only once."""
    templates = options.get("templates", True)
    return Options(**{**options, "templates": _grid(templates) if isinstance(templates, str) else templates})


def names_of(observations: Observations | None) -> list[str]:
    """Each epoch's source, with a number after any that an earlier one has."""
    names, uses = [], Counter[str]()
    for epoch in observations or ():
        uses[epoch.source] += 1
        names.append(epoch.source if uses[epoch.source] == 1 else f"{epoch.source} ({uses[epoch.source]})")
    return names


class Plan:
    """``overview`` is a look at the ``chosen`` epochs with no window or mask, and ``look`` the one that a fit takes.

    ``retimed`` has the times, by index, that were typed and that reading has not set. If there can be no fit,
    ``problem`` says why, and either look may be None. A ``previous`` plan lends whatever still holds.
    """

    def __init__(
        self, read: Observations | None, choices: Choices, options: Mapping[str, Any], previous: "Plan | None" = None
    ) -> None:
        self.options, self._read, self._choices = dict(options), read, choices
        self.checked = checked_options(options)
        earlier = previous if previous and previous._read is read else None
        self._looks: dict[str, Look] = {}
        self._snr: dict[int, float] = dict(earlier._snr) if earlier else {}
        self._digests: list[str] = earlier._digests if earlier else [_digest(epoch, read) for epoch in read or ()]

        names, epochs = names_of(read), list(read or ())
        typed = {index: choices.times[name] for index, name in enumerate(names) if name in choices.times}
        self.retimed = {index: time for index, time in typed.items() if epochs[index].time != time}
        epochs = [replace(epoch, time=self.retimed.get(index, epoch.time)) for index, epoch in enumerate(epochs)]
        self.observations = read and replace(read, epochs=tuple(epochs))
        reaches = [coverage(epoch) if np.isfinite(epoch.flux).any() else None for epoch in epochs]
        ticked = [index for index, name in enumerate(names) if name not in choices.left_out]
        reasons = _strays({index: reaches[index] for index in ticked}, self.checked.span)
        self.chosen = [index for index in ticked if index not in reasons]

        self.overview: Look | None = None
        self.look: Look | None = None
        self.problem = ""
        try:
            self._look_at_chosen(earlier._looks if earlier else {}, reasons)
        except InputError as error:
            self.problem = str(error)
        if self.look:
            reasons |= dict(zip(self.chosen, self.look.epochs["reason"], strict=True))
        self.rows = [
            Row(name, epoch.time, self._snr.get(index, np.nan), reaches[index], index in ticked, reasons.get(index, ""))
            for index, (name, epoch) in enumerate(zip(names, epochs, strict=True))
        ]

    def _look_at_chosen(self, earlier: Mapping[str, Look], strays: Mapping[int, str]) -> None:
        if self.observations is None:
            raise InputError("No file could be read. Each one's reason is under Files.")
        if len(self.chosen) < 2:
            cause = [f"{self.observations[index].source} {why}." for index, why in strays.items()][:1]
            raise InputError(" ".join([*cause, "A fit needs at least two epochs, taken on different nights."]))
        seen = {name: self.options[name] for name in SEEN if name in self.options}
        for options in ({name: value for name, value in seen.items() if name == "resolution"}, seen):
            key = repr((self.chosen, self.retimed, options))
            look = (
                self._looks.get(key)
                or earlier.get(key)
                or Look(self.observations[self.chosen], checked_options(options))
            )
            self._looks[key], self.overview = look, self.overview or look
        self.look = look
        assert self.overview
        self._snr |= dict(zip(self.chosen, self.overview.epochs["snr"], strict=True))
        if look._prepared is None:
            raise InputError(look.warnings[-1])

    @property
    def prepared(self) -> Prepared:
        """The data as a fit takes them, if there is no `problem`."""
        assert self.look and self.look._prepared
        return self.look._prepared

    @property
    def fingerprints(self) -> dict[str, str]:
        """For each chosen epoch by name, a text that changes if it does."""
        return {self.rows[index].name: f"{self._digests[index]} {self.rows[index].time}" for index in self.chosen}

    @property
    def windows(self) -> list[Range]:
        """The user's own, or else those advised."""
        advised = self.look.window if self.look else []
        return list(self._choices.windows) or [(round(low, 2), round(high, 2)) for low, high in advised]

    @property
    def masks(self) -> list[Mask]:
        """The user's own, and the look's within the windows. Flaws of single epochs are too many to list."""
        windows = self.windows
        advised = [
            Mask(row.low, row.high, row.kind, row.reason)
            for row in (self.look._seen.left_out if self.look else ())
            if (not row.epochs or row.kind == "earth") and any(_cuts(each, row[:2]) for each in windows)
        ]
        return sorted([*(Mask(*each, YOURS, YOURS) for each in self._choices.masks), *advised])

    @cached_property
    def best_first(self) -> list[int]:
        """The chosen epochs from best to worst. One at a velocity that a better one shows already counts for less."""
        if not self.overview:
            return []
        epochs = self.overview.epochs
        worth = (epochs["snr"] * epochs["likeness"].fillna(1)).where(epochs["used"]).fillna(0).to_numpy()
        velocity, element = epochs["velocity"].to_numpy(), self.overview._selection.sight.sheet.element
        apart, order = np.full(worth.size, np.inf), list[int]()
        for _ in self.chosen:
            merit = worth * np.clip(apart / element, NOTHING_NEW, 1)
            merit[order] = -1
            order.append(int(merit.argmax()))
            apart = np.minimum(apart, np.nan_to_num(np.abs(velocity - velocity[order[-1]])))
        return [self.chosen[row] for row in order]


def _cuts(window: Range, mask: Range) -> bool:
    """Whether a mask reaches into a window. A stretch that was left out whole only touches those beside it."""
    return overlap(window, (mask[0] + (mask[1] - mask[0]) / 50, mask[1] - (mask[1] - mask[0]) / 50))


def _strays(reaches: Mapping[int, Range | None], span: Range | None) -> dict[int, str]:
    """The epochs that lack the window or, where none is given, the wavelength that most of the others have."""
    known = {index: reach for index, reach in reaches.items() if reach}
    lacking = "outside the window"
    if span is None and known:
        middles = [(low + high) / 2 for low, high in known.values()]
        usual = max(middles, key=lambda middle: sum(low < middle < high for low, high in known.values()))
        shared = np.median([reach for reach in known.values() if reach[0] < usual < reach[1]], axis=0)
        span, lacking = (shared[0], shared[1]), "which the other epochs do not"
    return {
        index: f"covers {reach[0]:.0f}-{reach[1]:.0f} Å, {lacking}" if reach else "has no usable pixel"
        for index, reach in reaches.items()
        if not (reach and span and overlap(reach, span))
    }


def _digest(epoch: Epoch, observations: Any) -> str:
    digest = hashlib.sha256(repr((epoch.resolution, observations.medium)).encode())
    # The last digits of a barycentric correction may differ between machines, and a session may move between them.
    for values in (epoch.wavelength[[0, -1]].round(4), epoch.flux.astype(np.float32)):
        digest.update(values.tobytes())
    return digest.hexdigest()[:12]
