"""`read`: from whatever names or holds spectra to `Observations`."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from ..core.types import InputError, Medium
from ..observations import MAX_EPOCHS, Observations
from . import listing, tables
from .assembly import assemble
from .barycentre import at_barycentre
from .cells import decode
from .columns import UNITS
from .exposure import Exposure
from .files import FITS_START, content_of, expand
from .text import read_text


@dataclass(frozen=True, kw_only=True)
class Reader:
    """Opens files with one set of options. See `read` for their meaning."""

    unit: str | None = None
    columns: Sequence[str] | None = None
    target: str | int | None = None
    position: Sequence[float] | None = None

    def exposures(self, source: Any) -> list[Exposure]:
        """Everything in ``source``, in order, as the files state it."""
        if self.unit not in (None, *UNITS):
            raise InputError(f"There is no wavelength unit {self.unit!r}. Choose from {', '.join(UNITS)}.")
        if self.position is not None and not (
            len(self.position) == 2 and 0 <= self.position[0] <= 360 and abs(self.position[1]) <= 90
        ):
            raise InputError(f"The position must be right ascension and declination in degrees, not {self.position}.")
        items = list(self._items(source))
        if len(items) > 2 * MAX_EPOCHS:
            raise InputError(
                f"{len(items):,} files is over the limit of {MAX_EPOCHS} epochs. Choose those of one object."
            )
        paths = [item for item in items if isinstance(item, Path)]
        opened: list[tuple[Any, list[Exposure]]] = []
        lists: list[tuple[pd.DataFrame, Path, str]] = []
        for index, item in enumerate(items):
            found = (
                self._open(item, _label(item, paths))
                if isinstance(item, Path)
                else self._object(item, f"spectrum {index}")
            )
            if isinstance(found, pd.DataFrame):
                lists.append(
                    (found, item.parent, str(item)) if isinstance(item, Path) else (found, Path(), "The table")
                )
            else:
                opened.append((item.resolve() if isinstance(item, Path) else None, found))
        # A list that lies among the spectra gives them their times; a list on its own names them too.
        times: dict[Path, float | None] = {}
        for table, folder, name in lists:
            rows = [
                (folder / Path(file.replace("\\", "/")).expanduser(), time)
                for file, time in zip(table["file"], listing.times_of(table, name), strict=True)
                if file
            ]
            times |= {path.resolve(): time for path, time in rows if time is not None}
            if not any(path.resolve() == known for path, _ in rows for known, _ in opened):
                opened += self._listed([path for path, _ in rows], name)
        exposures = [exposure for path, group in opened for exposure in _timed(group, times.get(path))]
        if self.position is not None:
            exposures = [replace(exposure, position=(self.position[0], self.position[1])) for exposure in exposures]
        return list(map(at_barycentre, exposures)) if len(exposures) <= 2 * MAX_EPOCHS else exposures

    def _items(self, source: Any) -> Iterator[Any]:
        if isinstance(source, str | os.PathLike):
            yield from expand(source)
        elif (
            hasattr(source, "columns")
            or hasattr(source, "spectral_axis")
            or not hasattr(source, "__iter__")
            or isinstance(source, bytes)
        ):
            yield source
        else:
            for item in source:
                yield from self._items(item)

    def _listed(self, paths: list[Path], name: str) -> Iterator[tuple[Path, list[Exposure]]]:
        if len(paths) > MAX_EPOCHS:
            raise InputError(
                f"{name} lists {len(paths):,} files, over the limit of {MAX_EPOCHS} epochs. List those of one object."
            )
        for path in paths:
            if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
                raise InputError(
                    f"{name} lists {path}, which does not exist. Paths in a list are relative to the list's own folder."
                )
            found = self._open(path, _label(path, paths))
            if isinstance(found, pd.DataFrame):
                raise InputError(f"{name} lists {path}, which is another list. List only spectra.")
            yield path.resolve(), found

    def _open(self, path: Path, name: str) -> list[Exposure] | pd.DataFrame:
        content = content_of(path)
        if content.startswith(FITS_START):
            from .fits_files import read_fits  # astropy takes a while to import

            return self._chosen(read_fits(content, name, path, self.unit), name)
        text = decode(content, name)
        if text.startswith("# %ECSV"):
            return self._object(_ecsv(text, name), name)
        table = listing.read_table(text, name, lambda cell: os.path.isfile(path.parent / cell))  # noqa: PTH113
        return read_text(text, name, unit=self.unit, columns=self.columns) if table is None else table

    def _object(self, item: Any, name: str) -> list[Exposure] | pd.DataFrame:
        if hasattr(item, "spectral_axis"):
            return tables.from_spectrum(item, name)
        if not hasattr(item, "columns"):
            raise InputError(
                f"Cannot read spectra from {type(item).__name__}. For arrays, use Observations.from_arrays()."
            )
        files = listing.from_object(item)
        return [tables.from_table(item, self.unit, name)] if files is None else files

    def _chosen(self, exposures: list[Exposure], name: str) -> list[Exposure]:
        """Of a file with several targets, those that ``target`` names by any word of theirs."""
        targets = list(dict.fromkeys(exposure.target or "" for exposure in exposures))
        if len(targets) == 1 and not exposures[0].format.startswith("DESI"):
            return exposures
        listed = ", ".join(targets[:8]) + (", …" if targets[8:] else "")
        if self.target is None:
            refusal = f"the file holds several targets ({listed}). Choose one with target= (--target)."
            return (
                [replace(exposure, refusal=exposure.refusal or refusal) for exposure in exposures]
                if targets[1:]
                else exposures
            )
        chosen = [each for each in exposures if each.target and str(self.target) in (each.target, *each.target.split())]
        if not chosen:
            raise InputError(f"{name} does not hold the target {self.target}. It has {listed}.")
        return chosen


def _ecsv(text: str, name: str) -> Any:
    from astropy.table import Table

    try:
        return Table.read(text.splitlines(), format="ascii.ecsv")
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise InputError(f"{name} is a damaged ECSV table ({str(error)[:120]}). Save it again.") from None


def _label(path: Path, among: list[Path]) -> str:
    """A file's name, or its whole path where another file shares the name."""
    return path.name if Counter(other.name for other in set(among))[path.name] == 1 else str(path)


def _timed(group: list[Exposure], time: float | None) -> list[Exposure]:
    if time is None:
        return group
    if len(group) > 1:
        note = "The list gives one time for a file of several exposures, so it is not used."
        return [replace(exposure, notes=(*exposure.notes, note)) for exposure in group]
    return [replace(exposure, time=time, time_is_utc=False) for exposure in group]


def read(
    source: Any,
    *,
    resolution: float | None = None,
    medium: Medium | None = None,
    frame: Literal["barycentric", "topocentric"] | None = None,
    unit: Literal["angstrom", "nm", "um", "m", "log10", "ln"] | None = None,
    columns: Sequence[str] | None = None,
    target: str | int | None = None,
    position: tuple[float, float] | None = None,
) -> Observations:
    """Read the spectra of one object. The format is found from the content; docs/files.md lists them.

    ``source`` is a path, a folder, a glob, a table of files and times, a specutils ``Spectrum``, an
    astropy or pandas table of one spectrum, or a list of any of these.
    The options override what the files say, and ``observations.notes`` lists whatever was assumed.

    Parameters
    ----------
    resolution
        The resolving power λ/FWHM.
    medium, frame
        Those of the wavelengths in the files. Topocentric ones are corrected to the barycentre.
    unit
        That of the wavelengths in text files, tables and FITS images.
    columns
        For text files, what each column holds: "wavelength", "flux", "error", "ivar", "variance", "mask" or "skip".
    target
        Which object to take from a file of several: a DESI TARGETID, or "BOSS" or "APOGEE" from an mwmVisit.
    position
        Right ascension and declination in degrees, for the barycentric correction.
    """
    if frame not in (None, "barycentric", "topocentric"):
        raise InputError(f"The frame must be 'barycentric' or 'topocentric', not {frame!r}.")
    return assemble(
        Reader(unit=unit, columns=columns, target=target, position=position).exposures(source),
        resolution,
        medium,
        frame,
    )
