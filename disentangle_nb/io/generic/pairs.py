"""Spectra whose errors are in a second file beside them."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...core.types import Array
from ..columns import to_error
from ..exposure import Exposure

# What comes before and after the part of the name that differs; that part for the flux and for the errors; and
# what the second file holds.
NAMINGS = (
    (r".*_", r"\.fits?(?:\.gz)?", "f", "e", "error"),
    (r".*_", r"\.fits?(?:\.gz)?", "F", "E", "error"),
    (r"", r"-.*", "Flux", "Err", "error"),  # MAKEE
    (r".*\.", r"\.fits(?:\.gz)?", "spec", "variance", "variance"),  # IGRINS
    (r".*_merged", r"_\w*\.fits(?:\.gz)?", "", "Var", "variance"),  # HERMES
)


def _partner(path: Path, to_errors: bool) -> tuple[Path, str] | None:
    for before, after, flux, errors, role in NAMINGS:
        own, other = (flux, errors) if to_errors else (errors, flux)
        if (parts := re.fullmatch(f"({before}){own}({after})", path.name)) and (
            partner := path.with_name(parts[1] + other + parts[2])
        ).is_file():
            return partner, role
    return None


def error_file(path: Path) -> Path | None:
    """The file of a spectrum's errors, if one lies beside it."""
    found = _partner(path, to_errors=True)
    return found[0] if found else None


def paired(exposure: Exposure, path: Path, rows_of: Callable[[Path], Array]) -> Exposure:
    """Give a flux file the errors beside it, and keep an error file from counting as an epoch."""
    if found := _partner(path, to_errors=False):
        refusal = f"it holds the errors of {found[0].name}. Give that file."
        return replace(exposure, covers=exposure.covers | {str(found[0].resolve())}, rank=9, refusal=refusal)
    if not (found := _partner(path, to_errors=True)):
        return exposure
    (partner, role), errors = found, rows_of(found[0])
    exposure = replace(exposure, covers=exposure.covers | {str(path.resolve())})
    if errors.shape != (len(exposure.segments), exposure.segments[0].flux.size):
        return exposure.warning("The error file beside it has another shape, and is not used. Check that it belongs.")
    segments = (replace(part, error=to_error(row, role)) for part, row in zip(exposure.segments, errors, strict=True))
    exposure = replace(exposure, segments=tuple(segments)).noting("The errors come from the file beside it.")
    return exposure.because("flux", f"the image, with the {role} in {partner.name}")
