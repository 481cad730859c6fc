"""Long spectra, in overlapping pieces that share their velocities while each has its own light ratio."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ....core.types import Array
from ....observations import MIN_PIXELS
from ....preparing.templates import has_templates
from ....preparing.window import BEST_CENTRE, MAX_CHOSEN_PIXELS, MAX_CHOSEN_SPAN, telluric_share
from ....records.estimates import Estimate
from ....records.prepared import Prepared
from ....records.record import PIECE_COLUMNS
from ....records.remarks import Remark, note
from ....runtime import show_stage
from ..effects import Explanation, with_flaws_in_the_noise
from ..effects.choosing import with_nuisances
from ..effects.emission_lines import Line, describe_lines, measure_lines, restored_emission
from ..floors import line_depth_error
from ..model.bank import fitted_star
from ..model.blocks import FOCUS
from ..model.component import AMPLITUDE
from ..model.curvature import covariance, velocity_information
from ..model.fit import ModelFit
from ..model.known import with_knowledge
from ..model.system import Model
from ..search.optimise import polish
from ..search.signals import matches_template
from ..search.stars import settle
from ..search.starts import blank_component
from ..search.target import Target

LONG = 1.4  # times the largest window that would be chosen: a longer one is cut into pieces
OVERLAP = 1200.0  # km/s, more than the stars move
COVERS = 0.1  # share of a piece that an epoch must have to take part in it
MOSTLY_TELLURIC = 0.2  # share of a piece above which it has no say in the velocities


@dataclass(frozen=True, eq=False, kw_only=True)
class Piece:
    """One piece's fit, its data as that has measured them, its light ratio, and what it says of the velocities."""

    target: Target
    final: Explanation
    prepared: Prepared
    light_ratio: Estimate
    emission: list[Line]
    information: tuple[Array, Array] | None = None

    @classmethod
    def of(cls, target: Target, final: Explanation, light_ratio: Estimate) -> "Piece":
        """From its final fit."""
        lines = measure_lines(target, final.pixels, final.fit)
        prepared = target.as_measured(final.pixels, final.fit, restored_emission(lines, final.fit))
        return cls(target=target, final=final, prepared=prepared, light_ratio=light_ratio, emission=lines)


def cut(prepared: Prepared) -> list[Prepared]:
    """The pieces, each with the epochs that cover it, best for the search first. A short spectrum is one piece."""
    grid = prepared.grid
    length = min(MAX_CHOSEN_PIXELS, MAX_CHOSEN_SPAN / grid.step)
    if grid.size < LONG * length:
        return [prepared]
    overlap = int(min(OVERLAP / grid.pixel_velocity, length / 4))
    pieces = []
    for start, stop in _groups_of_windows(prepared, length):
        count = 1 if stop - start < LONG * length else int(np.ceil((stop - start) / length))
        for first, last in pairwise(np.linspace(start, stop - overlap, count + 1).astype(int)):
            piece = prepared.section(start if count == 1 else first, last + overlap)
            inside = np.diff(np.searchsorted(piece.wavelength, piece.windows)).sum()
            covering = np.count_nonzero(piece.weights, axis=1) >= max(MIN_PIXELS, COVERS * inside)
            if covering.sum() >= 2:
                pieces.append(piece.subset(covering))
    pieces.sort(key=lambda piece: (piece.used.size, _merit(piece)), reverse=True)
    # The piece that is searched must give every epoch a velocity.
    return pieces if pieces and pieces[0].used.size == prepared.used.size else [prepared]


def _groups_of_windows(prepared: Prepared, length: float) -> list[tuple[int, int]]:
    """The first and last pixel of each run of neighbouring windows. A run is no longer than ``length``, or is one."""
    groups: list[tuple[int, int]] = []
    for low, high in prepared.windows:
        first = int(np.searchsorted(prepared.wavelength, low))
        last = int(np.searchsorted(prepared.wavelength, high, side="right"))
        if groups and last - groups[-1][0] <= length:
            first = groups.pop()[0]
        groups.append((first, last))
    return groups


def _merit(piece: Prepared) -> float:
    """Templates count most, then freedom from telluric lines, then coverage and a wavelength rich in lines."""
    distance = abs(np.log(np.mean(piece.window) / BEST_CENTRE))
    covered = float(np.mean(piece.weights > 0))
    return 4 * has_templates(piece) - 2 * telluric_share(piece.wavelength) + covered - distance


def reddest(pieces: list[Prepared]) -> Prepared:
    """The clean piece in which a cool companion would be brightest."""
    complete = [piece for piece in pieces if piece.used.size == pieces[0].used.size]
    clean = [piece for piece in complete if has_templates(piece) and telluric_share(piece.wavelength) < MOSTLY_TELLURIC]
    return max(clean or pieces[:1], key=lambda piece: piece.window)


def others(target: Target) -> list[Prepared]:
    """The pieces of the window beside the one that was searched."""
    if target.prepared.grid == target.whole.grid:
        return []
    return [piece for piece in cut(target.whole) if piece.grid != target.prepared.grid]


def fit_piece(searched: Target, prepared: Prepared, main: ModelFit) -> Piece:
    """Fit one more piece's stars, at the velocities of the ``main`` fit."""
    target = replace(searched, prepared=prepared, templates=has_templates(prepared) and main.model.has_templates)
    show_stage("Fitting {:.0f}-{:.0f} Å".format(*prepared.window))
    rows = rows_of(prepared, searched.prepared)
    pixels, fit = target.refit(*settle(target, elsewhere(target, main.model, rows)), rounds=2)
    if target.options.rivals:
        fit = with_nuisances(target, pixels, fit)
        pixels = with_flaws_in_the_noise(target, *target.remeasure(pixels, fit))
    now = Explanation(pixels, polish(pixels, fit, rounds=2))
    piece = Piece.of(target, now, _light_ratio(now.fit))
    if telluric_share(prepared.wavelength) >= MOSTLY_TELLURIC:
        return piece
    return replace(piece, information=_for_all_epochs(now.fit, rows, main.model.epochs))


def elsewhere(target: Target, model: Model, rows: Array) -> Model:
    """The same stars, held to the same motion, at another ``target``'s wavelengths and at these of the epochs."""
    patterns = [name for name, block in model.blocks.items() if block.patterns is not None]
    moving = with_knowledge(model, None).without_blocks(*patterns).for_epochs(rows)  # patterns have their wavelengths
    parts = [
        target.bank.component(fitted_star(part, rounded=True), part.amplitude)
        if target.templates and not part.template.is_blank
        else blank_component(target, target.prepared.flux, velocities)
        for part, velocities in zip(moving.components, moving.velocities, strict=True)
    ]
    held = model.fixed | {"v_a", "systemic", "inverse_q", *moving.blocks}
    return replace(
        moving,
        components=tuple(parts),
        fixed=held - {"light_ratio", FOCUS},
        shared_error=model.shared_error if target.templates else 0.0,
    )


def rows_of(piece: Prepared, searched: Prepared) -> Array:
    """Which of the searched piece's epochs another piece has."""
    return np.flatnonzero(np.isin(searched.used, piece.used))


def _for_all_epochs(fit: ModelFit, rows: Array, epochs: int) -> tuple[Array, Array]:
    """What ``fit`` says of the velocities, with nothing for the epochs that it lacks."""
    matrix, vector = velocity_information(fit)
    spread = np.kron(np.eye(len(fit.model.stars)), np.eye(epochs)[rows])
    return spread.T @ matrix @ spread, vector @ spread


def _light_ratio(fit: ModelFit) -> Estimate:
    model = fit.model
    if not (model.is_double and matches_template(fit, 1)):
        return Estimate()
    difference = (
        np.eye(model.vector.size)[model.index(1, AMPLITUDE)] - np.eye(model.vector.size)[model.index(0, AMPLITUDE)]
    )
    error = np.hypot(np.sqrt(difference @ covariance(fit) @ difference), line_depth_error(model))
    return Estimate(*np.exp(difference @ model.vector + error * np.array([0, -1, 1])))


def with_information(model: Model, pieces: Sequence[Piece]) -> Model:
    """``model`` with what the other pieces say of its velocities, trusted less if they disagree among themselves."""
    told = [piece.information for piece in pieces if piece.information]
    if not told:
        return model
    now = model.velocities[: len(model.stars)].ravel()
    matrices, pulls = (
        np.array([matrix for matrix, _ in told]),
        np.array([vector - matrix @ now for matrix, vector in told]),
    )

    def gain(matrix: Array, pull: Array) -> float:
        return float(pull @ np.linalg.pinv(matrix, rcond=1e-8, hermitian=True) @ pull)

    apart = sum(map(gain, matrices, pulls)) - gain(matrices.sum(axis=0), pulls.sum(axis=0))
    distrust = max(1.0, apart / max((len(told) - 1) * now.size, 1))
    values, axes = np.linalg.eigh(matrices.sum(axis=0) / distrust)
    kept = values > 1e-8 * values.max()
    root = (axes[:, kept] * np.sqrt(values[kept])).T
    return replace(model, outside=(root, root @ now + root @ pulls.sum(axis=0) / (distrust * values[kept])))


def remarks_of(searched: Prepared, others: Sequence[Piece]) -> list[Remark]:
    """What the reader should know of the pieces beside the one that was searched."""
    if not others:
        return []
    text = (
        f"The window was solved in {len(others) + 1} overlapping pieces that share their velocities; pieces lists each "
        "one's light ratio. The verdict, light ratio, any limit on it, and the explorer are those of "
        "{:.0f}-{:.0f} Å.".format(*searched.window)
    )
    return [note(text), *describe_lines([line for piece in others for line in piece.emission])]


def table_of(pieces: Sequence[Piece]) -> pd.DataFrame:
    """`Result.pieces`, which is empty if there is only one."""
    rows = [(*piece.prepared.window, *vars(piece.light_ratio).values()) for piece in pieces]
    return pd.DataFrame(rows if len(rows) > 1 else [], columns=PIECE_COLUMNS, dtype=float)
