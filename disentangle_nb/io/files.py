"""Finding files and getting at their bytes."""

import glob
import gzip
import os
import zlib
from pathlib import Path

from ..core.types import InputError
from .bystanders import NoSpectrumError, is_other_by_name

MAX_BYTES = 2_000_000_000  # of one FITS file, after decompression
MAX_TEXT_BYTES = 200_000_000
GLANCE = 4096  # bytes that tell what kind of file it is
FITS_START = b"SIMPLE  ="
FOREIGN = {
    b"PK\x03\x04": "a zip archive or spreadsheet",
    b"\x89HDF": "an HDF5 file",
    b"%PDF": "a PDF",
    b"\x93NUMPY": "a numpy file",
    b"BZh": "compressed with bzip2",
}


def expand(pattern: str | os.PathLike[str], *, everything: bool = False) -> list[Path]:
    """The files meant by a path, a folder or a glob, sorted by name. A folder's documents come with ``everything``."""
    path = Path(pattern).expanduser()
    try:
        if path.is_dir():
            found = [file for file in sorted(path.iterdir()) if _is_shown(file)]
            spectra = [file for file in found if not is_other_by_name(file)]
            if not spectra:
                raise InputError(
                    f"The folder {path} holds no spectra. Name the folder that has the files directly in it."
                )
            return found if everything else spectra
        if path.exists():
            return [path]
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check its name and permissions.") from None
    found = sorted(file for file in map(Path, glob.glob(str(path), recursive=True)) if file.is_file())  # noqa: PTH207
    if not found:
        problem = "matches no file" if any(mark in str(path) for mark in "*?[") else "does not exist"
        raise InputError(f"{path} {problem}. Check the name, and the folder that you are working in.")
    return found


def _is_shown(file: Path) -> bool:
    return file.is_file() and not file.name.startswith((".", "~$"))


def start_of(path: Path) -> bytes:
    """A file's first bytes as they are stored; none if it cannot be opened, which reading it will explain."""
    try:
        with path.open("rb") as stream:
            return stream.read(GLANCE)
    except OSError:
        return b""


def content_of(path: Path) -> bytes:
    """A file's bytes, unzipped if it is gzipped."""
    try:
        with path.open("rb") as stream:
            zipped = stream.peek(2)[:2] == b"\x1f\x8b"
            source = gzip.GzipFile(fileobj=stream) if zipped else stream
            pieces = [source.read(1 << 16)]
            limit = MAX_BYTES if pieces[0].startswith(FITS_START) else MAX_TEXT_BYTES
            size = len(pieces[0]) if zipped else path.stat().st_size
            while size <= limit and (piece := source.read(1 << 24)):
                pieces.append(piece)
                size += zipped * len(piece)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"{path} is a truncated or damaged gzip file. Download it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check its name and permissions.") from None
    if size > limit:
        raise InputError(
            f"{path} holds more than the limit of {limit / 1e6:,.0f} MB. Save only the target and window that you need."
        )
    if not pieces[0].strip():
        raise NoSpectrumError(f"{path} is empty. Save or download it again.")
    for start, kind in FOREIGN.items():
        if pieces[0].startswith(start):
            raise NoSpectrumError(
                f"{path} is {kind}. Unpack it, or save the spectrum as FITS or as text (CSV).", unsure=True
            )
    return b"".join(pieces)
