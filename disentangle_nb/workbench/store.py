"""Sessions on disk: a numbered folder for each, with its choices as JSON, its uploads and its results."""

import filecmp
import json
import shutil
from collections.abc import Collection, Mapping
from itertools import count
from pathlib import Path
from typing import Any

from ..core.types import InputError
from ..io.saving.writing import write_whole

FORMAT, KEY, FILE = 1, "workbench_format", "session.json"


class Store:
    """One session's folder among the others in ``root``. Nothing is written until there is something to keep."""

    def __init__(self, root: Path, number: int | None = None) -> None:
        self.root = root.expanduser().absolute()
        self.number = number or max((int(path.name) for path in self._folders()), default=0) + 1
        self.folder = self.root / str(self.number)

    def _folders(self) -> list[Path]:
        return [path for path in self.root.glob("*") if path.name.isascii() and path.name.isdecimal()]

    def saved(self) -> dict[int, str]:
        """The title of each session in the root, by its number, with the one that was used last at the end."""
        files = [folder / FILE for folder in self._folders() if (folder / FILE).is_file()]
        titles = {}
        for file in sorted(files, key=lambda file: file.stat().st_mtime_ns):
            try:
                titles[int(file.parent.name)] = str(_read(file).get("title", ""))
            except InputError:
                titles[int(file.parent.name)] = "(cannot be opened)"
        return titles

    def load(self) -> dict[str, Any]:
        """What `save` was given."""
        return _read(self.folder / FILE)

    def save(self, content: Mapping[str, Any]) -> None:
        """Write the session's file, whole or not at all."""
        text = json.dumps({KEY: FORMAT, **content}, indent=1, allow_nan=False)
        write_whole(self._made(self.folder) / FILE, text.encode(), overwrite=True)

    @property
    def uploads(self) -> list[Path]:
        """The files that were uploaded."""
        return sorted(path for path in (self.folder / "uploads").glob("*") if not path.name.startswith("."))

    def take(self, file: Path, replaceable: Collection[Path]) -> Path:
        """Copy a file among the uploads. Another of its name stays beside it, unless that is ``replaceable``."""
        folder = self._made(self.folder / "uploads")
        stem, ending = file.stem, file.suffix
        if ending == ".gz":
            stem, ending = Path(stem).stem, Path(stem).suffix + ending
        for number in count(1):
            target = folder / (file.name if number == 1 else f"{stem} ({number}){ending}")
            if target.exists() and filecmp.cmp(file, target, shallow=False):
                return target
            if not target.exists() or target in replaceable:
                break
        write_whole(target, file.read_bytes(), overwrite=True)
        return target

    def result_file(self, number: int) -> Path:
        """Where a fit's result is kept."""
        return self.folder / f"fit-{number}.fits"

    def keep_result(self, file: Path, first: int) -> int:
        """Copy a result in, under a number from ``first`` on that no other has."""
        number = next(number for number in count(first) if not self.result_file(number).exists())
        self._made(self.folder)
        try:
            shutil.copyfile(file, self.result_file(number))
        except OSError as error:
            raise InputError(f"The fit cannot be kept in {self.folder}: {error.strerror}. Free some space.") from None
        return number

    def _made(self, folder: Path) -> Path:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"The session cannot be saved in {self.root}: {error.strerror}. Give Workbench another with session=."
            ) from None
        return folder


def _read(file: Path) -> dict[str, Any]:
    try:
        content = json.loads(file.read_bytes())
        is_later = content[KEY] > FORMAT
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{file} is missing or damaged. Restore it from a copy; the files beside it are kept."
        ) from None
    if is_later:
        raise InputError(f"{file} was saved by a later release of disentangle-nb. Upgrade to open it.")
    return content
