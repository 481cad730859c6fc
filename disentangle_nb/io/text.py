"""Spectra saved as text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.types import Array, InputError
from .bystanders import NoSpectrumError
from .cells import Numbers, read_numbers, split
from .columns import GAIA_MEAN, ROLES, guess_error_role, is_gaia_mean, role_of, unit_in
from .exposure import Exposure, Findings, Segment
from .generic.choosing import Column, choose
from .generic.frames import MEDIA, frame_in_comments, named_in
from .generic.rows import separated
from .generic.tables import roles_by_name
from .merging import split_orders
from .versions import share_noise, versions

CURE = "Name them in a header row, or give columns= (--columns), such as wavelength flux skip error."
AT_REST = (
    "A comment speaks of the rest frame. If each spectrum was shifted to the star's, its motion is gone: "
    "use the unshifted spectra."
)


@dataclass(frozen=True, kw_only=True)
class TextFile:
    """A file's text, with the options under which it is read. ``name`` is for messages."""

    text: str
    name: str
    unit: str | None = None
    columns: Sequence[str] | None = None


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


def _named_roles(names: list[str], name: str) -> list[str | None]:
    roles = [role_of(column) for column in names]
    for role in ("wavelength", "flux"):
        if role not in roles and roles.count(None) and (role == "wavelength" or roles.count(None) == 1):
            roles[roles.index(None)] = role
        if role not in roles:
            raise NoSpectrumError(
                f"{name} has the columns {', '.join(names)}, and none is clearly the {role}. {CURE}", unsure=True
            )
    return roles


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


def _given_roles(file: TextFile, names: list[str] | None, count: int) -> list[str | None]:
    given = list(file.columns or ())
    if len(given) == count and {"wavelength", "flux"} <= set(given) <= set(ROLES):
        return list(given)
    if roles := roles_by_name(names or [], given):
        return list(roles)
    raise InputError(
        f"{file.name} has {count} columns. Give one of {', '.join(ROLES)} for each, including wavelength and flux; "
        "or the names of the wavelength, the flux and any error."
    )


def _spectra(values: list[Array], names: list[str] | None, axis: int, notes: list[str]) -> list[int]:
    """Where all columns but the ``axis`` are fluxes that no name tells apart, the column to take for each exposure."""
    others = [index for index in range(len(values)) if index != axis]
    labels = [names[index] if names else f"column {index + 1}" for index in others]
    roles, fluxes = set(map(role_of, labels)), [values[index] for index in others]
    if len(fluxes) < 2 or roles - {"flux", None} or not all(_is_flux_like(flux, fluxes[0]) for flux in fluxes[1:]):
        return []
    taken = [others[columns[0]] for columns in versions(fluxes, labels)]
    numbered = all(re.search(r"\d", label) for label in labels)
    if not numbered and ("flux" in roles or len(taken) > 1):
        return []
    if len(taken) < len(labels):
        used = f"Column {taken[0] + 1} is used" + (", and its like for each epoch" if taken[1:] else "")
        notes.append(
            f"Several columns have the same noise, so they are versions of one flux and not epochs. {used}; "
            "columns= (--columns) overrides that."
        )
    else:
        notes.append(f"The {len(labels)} columns after the wavelength are taken for one epoch each.")
    return taken


def _columns(file: TextFile, table: Numbers, names: list[str] | None, notes: list[str]) -> tuple[list[Column], bool]:
    """The columns that matter, and whether they are one axis beside an epoch's flux each, as fd3 has them."""
    values = list(table.values.T)
    if file.columns is not None:
        roles = _given_roles(file, names, len(values))
        side_by_side = roles.count("flux") > 1
    else:
        filled = [index for index, column in enumerate(values) if index < 2 or np.isfinite(column).any()]
        values, names = [values[index] for index in filled], names and [names[index] for index in filled]
        axis = next((index for index, name in enumerate(names or []) if role_of(name) == "wavelength"), 0)
        spectra = _spectra(values, names, axis, notes)
        side_by_side = len(spectra) > 1
        if spectra:
            roles = ["flux" if index in spectra else "skip" for index in range(len(values))]
            roles[axis] = "wavelength"
        else:
            roles = _named_roles(names, file.name) if names else _unnamed_roles(values, file.name, notes)
    labels = names or [str(index + 1) for index in range(len(values))]
    return [
        Column(label, role, column[None])
        for label, role, column in zip(labels, roles, values, strict=True)
        if role and role != "skip"
    ], side_by_side


def _commented(exposure: Exposure, comments: list[str]) -> Exposure:
    """The exposure with what the lines above the numbers say."""
    if len(media := named_in(comments, MEDIA)) == 1:
        exposure = exposure.stating("medium", media[0], "a comment")
    if frame := frame_in_comments(comments):
        exposure = exposure.stating("frame", frame, "a comment")
    elif named_in(comments, {"rest": "rest ?frame"}):
        exposure = exposure.warning(AT_REST)
    return replace(exposure, simulated=bool(named_in(comments, {"simulated": "^simulated"})))


def _uncorrected(table: Numbers, columns: list[Column], segments: list[Segment]) -> tuple[Segment, ...]:
    """The first version of the flux, where a later one is taken. It still has any telluric lines."""
    first, fluxes = table.values[:, 1], [column.values[0] for column in columns if column.role == "flux"]
    if len(fluxes) > 1 or len(segments) > 1 or np.array_equal(first, fluxes[0], equal_nan=True):
        return ()
    return tuple(split_orders(Segment(segments[0].wavelength, first))) if share_noise(first, fluxes[0]) else ()


def read_text(file: TextFile) -> list[Exposure]:
    """The spectrum in a text file or, in fd3's layout of one axis and many fluxes, each of its spectra."""
    table = read_numbers(file.text, file.name)
    names, found = _header(table), Findings(notes=table.notes)
    columns, side_by_side = _columns(file, table, names, found.notes)
    axis = next(column for column in columns if column.role == "wavelength")
    _check_axis(axis.values[0], file.name)
    if lost := np.count_nonzero(~np.isfinite(axis.values)):
        found.notes.append(f"Rows with no wavelength are skipped: {lost} of {axis.values.size}.")
    if side_by_side:
        fluxes = [column for column in columns if column.role == "flux"]
        wavelength = choose([axis, fluxes[0]], file.unit, file.name, found)[0].wavelength
        spectra = {f"{file.name}[{index}]": [Segment(wavelength, flux.values[0])] for index, flux in enumerate(fluxes)}
        found.flux = "one of the columns after the wavelength"
    else:
        spectra = {file.name: choose(columns, file.unit, file.name, found)}
    exposures = []
    for source, segments in spectra.items():
        orders = tuple(order for segment in segments for order in split_orders(segment))
        exposure = found.onto(_commented(Exposure(source=source, format="text", segments=orders), table.preamble))
        if raw := _uncorrected(table, columns, segments):
            exposure = replace(exposure, undivided=raw)
        if is_gaia_mean(names or []):
            exposure = replace(exposure, format="Gaia RVS mean", refusal=GAIA_MEAN, medium="vacuum", frame="rest")
        exposures += separated(exposure)
    return exposures
