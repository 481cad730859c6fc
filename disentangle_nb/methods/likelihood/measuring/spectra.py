"""The spectra of a whole window, from those of its pieces."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ....records.prepared import Prepared
from ....records.record import LinearStep, with_every_column
from ....records.remarks import Remark, note
from ....records.uncertainty import SpectrumErrors
from ....stars import Star
from ...findings import Findings
from ...spectra import linear_step, solve_spectra
from ..extensions.pieces import Piece, rows_of
from ..floors import rest_frame_error
from .normalised import changeover, normalised_spectra, shared_errors

LIMIT_IN_SIGMAS = 2.0  # that a 95% limit on a companion's light stands for
NO_LIMIT = 0.3  # share of the light that is allowed for, where there is no limit


def why_not_normalised(found: Findings) -> Remark | None:
    """A note, if the normalised spectra cannot be given."""
    if not found.stars:
        cause = "no template was used"
    elif (found.seen or (found.second_spectrum and not found.third_light)) and not found.light_ratio.value:
        cause = "the light ratio is unknown"
    elif len(found.unmeasured) == found.errors.shape[1]:
        cause = "no lines were found"
    else:
        return None
    return note(f"There are no normalised spectra, since {cause}. The columns a and b need neither.")


def normalising_notes(found: Findings) -> list[Remark]:
    """What the reader should know of the normalised columns."""
    if refusal := why_not_normalised(found):
        return [refusal]
    alone = note("A's spectrum is normalised as if B gave no light. In result.spectra, b_normalised is unknown.")
    return [] if found.seen else [alone]


def whole_spectra(
    pieces: Sequence[Piece], main: Piece, found: Findings, step: LinearStep, stars: tuple[Star, ...]
) -> tuple[pd.DataFrame, SpectrumErrors | None]:
    """`Result.spectra`, and how its errors are correlated. ``found`` and ``step`` are those of the ``main`` piece."""
    steps = [step if piece is main else _step_for(piece, pieces, main, found) for piece in pieces]
    whole = main.target.whole
    spectra = _joined(whole, [solve_spectra(piece.prepared, own) for piece, own in zip(pieces, steps, strict=True)])
    if lines := [line for piece in pieces for line in piece.emission if line.emits]:
        profiles = [np.interp(spectra["wavelength"], line.axis, line.profile, left=0, right=0) for line in lines]
        spectra["emission"] = np.max(profiles, axis=0)
    if why_not_normalised(found):
        return with_every_column(spectra), None

    stars, scale, errors = stars[: 1 + found.seen], changeover(main, found.velocities, found.seen), _shared(main, found)
    solved = {
        piece: normalised_spectra(piece, own, stars, scale, errors)
        for piece, own in zip(pieces, steps, strict=True)
        if piece.target.templates
    }
    normalised, errors = _joined(whole, [table for table, _ in solved.values()]), solved[main][1]
    normalised.index += _first_pixel(whole, normalised) - _first_pixel(whole, spectra)
    spectra = with_every_column(spectra.join(normalised.drop(columns="wavelength")))
    flux, model, error = (
        [f"{star}_{name}" for star in "ab"[: len(stars)]] for name in ("normalised", "model", "normalised_err")
    )
    spectra[error] = errors.total(*(spectra[columns].to_numpy().T for columns in (flux, model, error))).T
    return spectra, errors


def _shared(main: Piece, found: Findings) -> SpectrumErrors:
    ratio, velocity_error = found.light_ratio, rest_frame_error(main.prepared, main.final.fit.model)
    if not (found.seen and ratio.value):
        return shared_errors(
            main, ((found.limits and found.limits.worst) or NO_LIMIT) / LIMIT_IN_SIGMAS, velocity_error
        )
    light_error = np.log((ratio.high or ratio.value) / (ratio.low or ratio.value)) / 2
    return replace(shared_errors(main, float(light_error), velocity_error), share_b=ratio.value / (1 + ratio.value))


def _first_pixel(whole: Prepared, table: pd.DataFrame) -> int:
    return round((np.log(table["wavelength"].iloc[0]) - whole.grid.start) / whole.grid.step)


def _step_for(piece: Piece, pieces: Sequence[Piece], main: Piece, found: Findings) -> LinearStep:
    """A piece that cannot measure its light ratio borrows its nearest neighbour's."""
    measured = [other for other in pieces if other.light_ratio.value and found.light_ratio.value] or [main]
    nearest = min(measured, key=lambda other: abs(other.prepared.window[0] - piece.prepared.window[0]))
    rows = rows_of(piece.prepared, main.prepared)
    light = None if found.light is None else found.light[:, rows]
    own = replace(found, velocities=found.velocities[:, rows], light=light, light_ratio=nearest.light_ratio)
    return linear_step(piece.prepared, own, smoothing=main.target.options.smoothing)


def _joined(whole: Prepared, tables: list[pd.DataFrame]) -> pd.DataFrame:
    """The pieces' spectra on one axis, each fading into the next across their overlap."""
    if len(tables) == 1:
        return tables[0]
    firsts = [_first_pixel(whole, table) for table in tables]
    first = min(firsts)
    size = max(start + len(table) for start, table in zip(firsts, tables, strict=True)) - first
    names = tables[0].columns[1:]
    total, weight = np.zeros((size, len(names))), np.zeros((size, len(names)))
    for start, table in zip(firsts, tables, strict=True):
        values, rows = table[names].to_numpy(), np.arange(len(table))
        ramp = (1.0 + np.minimum(rows, rows[::-1]))[:, None] ** 2 * np.isfinite(values)
        total[start - first + rows] += ramp * np.nan_to_num(values)
        weight[start - first + rows] += ramp
    joined = pd.DataFrame(total / np.where(weight > 0, weight, np.nan), columns=names)
    joined.insert(0, "wavelength", whole.grid.section(first, size).wavelength)
    return joined
