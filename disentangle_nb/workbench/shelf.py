"""Reading files so that each has a state of its own: a bad one is set aside with its reason, and the rest go on."""

import os
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.types import InputError
from ..io import listing
from ..io.assembly import assemble, usable
from ..io.bystanders import is_other_by_name
from ..io.exposure import Exposure
from ..io.files import start_of
from ..io.reading import Reader, read
from ..io.saving.observations import holds_observations
from ..observations import Observations

Stamp = tuple[int, int] | None
OPENING = ("unit", "columns", "target", "position")


def stamp_of(path: Path) -> Stamp:
    """What changes when a file does; None if there is no such file."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


def as_typed(path: Path) -> str:
    """A path from the working folder, if it lies within that."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading:
    """What `read` makes of the ``files`` and of a list of the ``times``, as against those that are set ``aside``.

    ``observations`` is None if nothing could be read. ``stamps`` has every file that was tried.
    """

    observations: Observations | None = None
    files: tuple[Path, ...] = ()
    times: Mapping[Path, float] = field(default_factory=dict)
    exposures: Sequence[Exposure] = ()
    aside: Mapping[Path, str] = field(default_factory=dict)
    stamps: Mapping[Path, Stamp] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class _Remembering(Reader):
    """Opens a file only if it is not in ``before``, and notes in ``opened`` all that it is asked for."""

    before: Mapping[Any, Any]
    opened: dict[Any, Any] = field(default_factory=dict)

    def _open(self, path: Path, name: str) -> list[Exposure] | pd.DataFrame:
        key = path, name, stamp_of(path), self.unit, str(self.columns), self.target
        if key not in self.opened:
            self.opened[key] = self.before[key] if key in self.before else super()._open(path, name)
        return self.opened[key]

    def listed_by(self, path: Path) -> list[Path] | None:
        """The files that this one lists, or None if it holds spectra. It raises if it does neither."""
        if is_other_by_name(path):
            raise InputError(f"{path.name} is no spectrum, by its name.")
        table = self._open(path, path.name)
        if not isinstance(table, pd.DataFrame):
            return None
        listing.times_of(table, path.name)
        listing.resolutions_of(table, path.name)
        return [Path(os.path.normpath(listing.located(file, path.parent))) for file in table["file"] if file]


class Shelf:
    """Reads sets of files, and opens again only those that have changed since the last set."""

    def __init__(self) -> None:
        self._opened: dict[Any, Any] = {}

    def read(
        self,
        paths: Sequence[Path],
        options: Mapping[str, Any],
        *,
        times: Mapping[str, float],
        unwanted: Mapping[Path, str],
        trusted: Collection[Path],
    ) -> Reading:
        """``times`` are by the epochs' names. If no one file is at fault, all but the ``trusted`` are set aside."""
        stamps = {path: stamp_of(path) for path in paths}
        if len(paths) == 1 and paths[0] not in unwanted and holds_observations(start_of(paths[0])):
            return Reading(observations=read(paths[0], **options), files=tuple(paths), stamps=stamps)
        opening: dict[str, Any] = {name: options.get(name) for name in OPENING}
        reader = _Remembering(before=self._opened, **opening)
        aside = dict(unwanted)
        spectra, lists = _sorted_out(reader, paths, aside)
        stamps |= {path: stamp_of(path) for path in (*spectra, *aside)}

        def attempt(files: Sequence[Path]) -> Reading:
            naming = [path for path, named in lists.items() if set(named) & set(files)]
            return _together(reader, [*naming, *files], options, times) if files else Reading()

        reading = None
        while reading is None:
            files = [path for path in spectra if path not in aside]
            try:
                reading = attempt(files)
            except InputError as error:
                alone = {path: why for path in files if (why := _fault_of(attempt, [path]))}
                aside |= alone or dict.fromkeys([path for path in files if path not in trusted] or files, str(error))
        aside |= {
            path: f"{path.name} lists files, and none of them is among the spectra."
            for path in lists
            if path not in reading.files
        }
        self._opened = reader.opened
        shown = {path: _without_folder(why, path) for path, why in aside.items() if path in stamps}
        return replace(reading, aside=shown, stamps=stamps)


def _sorted_out(
    reader: _Remembering, paths: Sequence[Path], aside: dict[Path, str]
) -> tuple[list[Path], dict[Path, list[Path]]]:
    """The files of spectra, and the lists with what each names. What is neither goes into ``aside``."""
    spectra, lists, waiting = [], {}, list(paths)
    for path in waiting:
        try:
            named = None if path in aside else reader.listed_by(path)
        except Exception as error:  # whatever a damaged file sets off, the others must go on
            aside[path] = str(error) if isinstance(error, InputError) else f"It cannot be read ({error!r})."
            continue
        if named is None:
            spectra.append(path)
            continue
        lists[path] = named
        if not set(named) & set(paths) and any(map(stamp_of, named)):  # a list on its own names the spectra too
            waiting += [each for each in dict.fromkeys(named) if each not in waiting]
    return spectra, lists


def _together(reader: Reader, files: list[Path], options: Mapping[str, Any], times: Mapping[str, float]) -> Reading:
    """A typed time goes into a list where it can, since the barycentric correction may need it."""
    exposures = reader.exposures(files)
    counts = Counter(each.path for each in exposures)
    epochs = [each for each in usable(exposures)[0] if each.source in times] if times else []
    listed = {path: times[each.source] for each in epochs for path in each.files if counts[path] == 1}
    if listed:
        exposures = reader.exposures([*files, pd.DataFrame({"file": list(map(str, listed)), "time": listed.values()})])
    observations = assemble(exposures, options.get("resolution"), options.get("medium"), options.get("frame"))
    return Reading(observations=observations, files=tuple(files), times=listed, exposures=exposures)


def _fault_of(attempt: Any, files: Sequence[Path]) -> str:
    try:
        attempt(files)
    except InputError as error:
        return str(error)
    return ""


def _without_folder(text: str, path: Path) -> str:
    return text.replace(f"{path.parent}{os.sep}", "") if path.parent.name else text
