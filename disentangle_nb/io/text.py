"""Spectra saved as text."""

import re
from collections.abc import Sequence

import numpy as np

from ..core.types import Array, InputError, Medium
from .cells import Numbers, read_numbers, split
from .columns import (
    GAIA_MEAN,
    ROLES,
    guess_error_role,
    in_angstrom,
    is_gaia_mean,
    role_of,
    segment_from,
    unit_in,
    words,
)
from .exposure import Exposure, Frame, Segment

MEDIA: dict[Medium, str] = {"air": r"\bair\b(?! mass)", "vacuum": r"\bvac(uum)?\b"}
FRAMES: dict[Frame, str] = {"barycentric": r"\bbarycentric\b", "heliocentric": r"\bheliocentric\b"}
NOT_A_STATEMENT = r"\b(not?|without|uncorrected|needs?|false|julian|date|jd|time)\b"


def _header(table: Numbers) -> list[str] | None:
    """The column names, from the nearest line above the numbers that names a wavelength, with any row of units."""
    width, below = table.values.shape[1], [""] * table.values.shape[1]
    for line in table.preamble[:-12:-1]:
        bare = line.strip().lstrip("#%!/\\").strip(" ") if line.strip()[0] in "#%!/\\" else line
        for text in dict.fromkeys([bare, bare.partition(" | ")[0]]):
            joined = re.sub(r" +(?=[\[(])", "_", text)  # "wavelength (nm)" is one name
            for cells in (
                split(text, table.delimiter),
                split(joined, " "),
                re.split(r"\t| {2,}", text.strip()),
                split(text, ","),
                split(text, "|"),
            ):
                cells = cells[:width] if not any(cells[width:]) else cells
                if len(cells) == width and "wavelength" in map(role_of, cells):
                    return [f"{cell} ({unit})" if unit else cell for cell, unit in zip(cells, below, strict=True)]
        cells = split(bare, table.delimiter)
        if len(cells) == width and any(map(unit_in, cells)):
            below = cells
    return None


def _named_roles(names: list[str], name: str, notes: list[str]) -> list[str | None]:
    roles = [role_of(column) for column in names]
    for role in ("wavelength", "flux"):
        if role not in roles and roles.count(None) and (role == "wavelength" or roles.count(None) == 1):
            roles[roles.index(None)] = role
        if role not in roles:
            raise InputError(f"{name} has the columns {', '.join(names)}, and none is clearly the {role}. {CURE}")
        if roles.count(role) > 1:
            notes.append(f"Several columns could be the {role}; the first, {names[roles.index(role)]}, is used.")
    return roles


CURE = "Name them in a header row, or give columns= (--columns), such as wavelength flux skip error."


def _is_flux_like(column: Array, flux: Array) -> bool:
    """Whether a column is another spectrum of the same star: near its level, and as far from smooth."""
    both = np.isfinite(column) & np.isfinite(flux)
    if both.sum() < 5:
        return False
    levels = [np.median(np.abs(values[both])) for values in (column, flux)]
    roughness = [np.median(np.abs(np.diff(values[both], 2))) for values in (column, flux)]
    return bool(0.5 * levels[1] < levels[0] < 2 * levels[1] and roughness[0] > 0.1 * roughness[1])


def _unnamed_roles(columns: list[Array], name: str, notes: list[str]) -> list[str | None]:
    if len(columns) > 3:
        raise InputError(f"{name} has {len(columns)} columns and no names for them. {CURE}")
    if len(columns) == 2:
        return ["wavelength", "flux"]
    role = guess_error_role(columns[1], columns[2])
    if role != "error":
        meaning = {
            "skip": "is no error, and is skipped",
            "ivar": "is taken for inverse variance",
            "variance": "is taken for variance",
        }
        notes.append(f"Judged against the noise in the flux, the unnamed third column {meaning[role]}.")
    return ["wavelength", "flux", role]


def _check_axis(wavelength: Array, name: str) -> None:
    """Refuse a first column that is no wavelength axis, and wavelengths rounded until the pixels merge."""
    known = wavelength[np.isfinite(wavelength)]
    if known.size > 20 and np.unique(known).size < 0.45 * known.size:
        raise InputError(
            f"{name} has only {np.unique(known).size} different wavelengths in {known.size} rows. Save them with more "
            "decimals and one epoch to a file; if commas mark decimals, separate the columns with semicolons."
        )


def _stated(pattern_by_value: dict, preamble: list[str]) -> list:
    clauses = [words(clause) for line in preamble for clause in re.split(r"[,;|]", line)]
    said = [clause for clause in clauses if not re.search(NOT_A_STATEMENT, clause)]
    return [value for value, pattern in pattern_by_value.items() if any(re.search(pattern, clause) for clause in said)]


def read_text(text: str, name: str, *, unit: str | None = None, columns: Sequence[str] | None = None) -> list[Exposure]:
    """The spectrum in a text file or, in fd3's layout of one axis and many fluxes, each of its spectra."""
    table = read_numbers(text, name)
    notes, names, values = table.notes, _header(table), list(table.values.T)
    roles: list[str | None]
    if columns is not None:
        if len(columns) != len(values) or not {"wavelength", "flux"} <= set(columns) <= set(ROLES):
            raise InputError(
                f"{name} has {len(values)} columns. Give one of {', '.join(ROLES)} for each, including wavelength and "
                "flux."
            )
        roles, side_by_side = list(columns), list(columns).count("flux") > 1
    else:
        filled = [index for index, column in enumerate(values) if index < 2 or np.isfinite(column).any()]
        values, names = [values[index] for index in filled], names and [names[index] for index in filled]
        numbered = not names or all(
            re.search(r"\d", column) and role_of(column) in ("flux", None) for column in names[1:]
        )
        side_by_side = numbered and len(values) > 2 and all(_is_flux_like(column, values[1]) for column in values[2:])
        if side_by_side:
            roles = ["wavelength", *["flux"] * (len(values) - 1)]
            notes.append(f"The {len(values) - 1} columns after the wavelength are taken for one epoch each.")
        else:
            roles = _named_roles(names, name, notes) if names else _unnamed_roles(values, name, notes)

    axis = roles.index("wavelength")
    _check_axis(values[axis], name)
    wavelength = in_angstrom(values[axis], unit or (unit_in(names[axis]) if names else None), name, notes)
    if lost := np.count_nonzero(~np.isfinite(wavelength)):
        notes.append(f"Rows with no wavelength are skipped: {lost} of {wavelength.size}.")
    segments = {name: segment_from(values, roles, wavelength)}
    if side_by_side:
        fluxes = [column for column, role in zip(values, roles, strict=True) if role == "flux"]
        segments = {f"{name}[{index}]": Segment(wavelength, flux) for index, flux in enumerate(fluxes)}
    media = (_stated(MEDIA, [names[axis]]) if names else []) or _stated(MEDIA, table.preamble)
    frames = _stated(FRAMES, table.preamble)
    if gaia := is_gaia_mean(names or []):
        media, frames = ["vacuum"], ["rest"]
    return [
        Exposure(
            source=source,
            format="Gaia RVS mean" if gaia else "text",
            refusal=GAIA_MEAN if gaia else None,
            segments=(segment,),
            medium=media[0] if len(media) == 1 else None,
            frame=frames[0] if frames else None,
            simulated=bool(_stated({True: r"^simulated\b"}, table.preamble)),
            notes=tuple(notes),
        )
        for source, segment in segments.items()
    ]
