"""Which epochs and wavelengths are fitted: what the user asked for, and what the look advises."""

from dataclasses import dataclass, replace

import numpy as np

from ..core import LogGrid, bad_pixels
from ..core.doppler import C
from ..core.types import Array, InputError
from ..looking.account import account_of, flawed_tiles, left_out_by
from ..looking.sheet import Mark
from ..looking.steps import MIN_SNR, Sight, examine
from ..looking.stretches import BAD, BLANK, EARTH, EMISSION, STAR, STILL, kinds_of_pixels
from ..observations import Epoch, Observations
from ..options import Options
from ..records.seen import LeftOut, Range, Seen
from ..stars.synthetic import BUNDLED
from .resolution import OTHER_PIXELS, complete, stated_resolutions
from .window import Choice, choose_window, common_range, inside, listed, native_steps

SURROUNDINGS = 6000.0  # km/s beyond a given window that are looked at too, to tell what is usual there
NEARLY_ALL = 0.9  # share of a given window: if the look would leave out more, the window is obeyed instead
WORTHLESS = 0.1  # share of the second best S/N, below which an epoch has under a hundredth of that one's weight
LISTED = 4  # ranges of one kind that a note names
KIND_NAMES = {
    "gas": "interstellar lines",
    "emission": "emission lines",
    "earth": "telluric lines",
    "sky": "the night sky's emission",
    "bad": "flaws",
    "blank": "stretches with no lines of the star",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Selection:
    """The ``epochs`` that are kept, without their bad pixels, by their index among those given.

    The ``sight`` has a row for each of the ``looked_at`` indices. The ``marks`` are those of its marks that the fit is
    to obey. ``windows`` is empty if all of the ``grid`` is fitted. ``resolutions`` has one for every epoch given.
    """

    epochs: dict[int, Epoch]
    looked_at: Array
    sight: Sight
    marks: list[Mark]
    seen: Seen
    grid: LogGrid
    windows: tuple[Range, ...]
    resolutions: Array
    resolution_assumed: bool
    notes: list[str]
    warnings: list[str]


def select(observations: Observations, options: Options) -> Selection:
    """Look at the epochs, and choose what the ``options`` leave open."""
    _check(observations)
    epochs = {index: _without_bad_pixels(epoch) for index, epoch in enumerate(observations)}
    empty = [index for index, epoch in epochs.items() if not np.isfinite(epoch.flux).any()]
    dropped = dict.fromkeys(empty, "has no usable pixel (all are NaN, zero or flagged)")
    require_two(observations, dropped)
    looked_at = np.array([index for index in epochs if index not in dropped])
    sight = _look(observations, [epochs[index] for index in looked_at], looked_at, options)
    dropped |= _unfit_epochs(observations, sight, looked_at, options)
    epochs = {index: epoch for index, epoch in epochs.items() if index not in dropped}

    choice, resolutions = _window_and_resolutions(observations, epochs, sight, options)
    windows = choice.windows or (choice.span,)
    marks, warnings = _marks_to_obey(sight, options), []
    if options.windows and options.rivals:
        warnings = _doubts(sight, windows)
        observed = sight.observed & inside(sight.sheet.grid.wavelength, windows)
        if (sight.sheet.covered_by(marks) & observed).sum() > NEARLY_ALL * observed.sum():
            marks = []
    rows = [row for row in left_out_by(sight, marks, looked_at) if any(_overlap(row, each) for each in windows)]
    if not (options.windows or _is_unbroken(options)):
        rows += [row for row in flawed_tiles(sight) if _overlap(row, choice.considered) and _is_outside(row, windows)]
    seen = account_of(sight, looked_at, len(observations), rows, dropped)
    return Selection(
        epochs=epochs,
        looked_at=looked_at,
        sight=sight,
        marks=marks,
        seen=seen,
        grid=choice.grid,
        windows=choice.windows,
        resolutions=resolutions,
        resolution_assumed=choice.is_assumed,
        notes=choice.notes,
        warnings=warnings,
    )


def require_two(observations: Observations, dropped: dict[int, str]) -> None:
    """Refuse data of which fewer than two epochs are left."""
    if len(observations) - len(dropped) < 2:
        reasons = [f"{observations[index].source} {why}" for index, why in sorted(dropped.items())]
        more = f"; {len(reasons) - 3} more fail too" if len(reasons) > 3 else ""
        cure = "Check the flux and error columns, the window and the masks."
        if all("same noise" in why for why in dropped.values()):
            cure = "Give at least two different exposures."
        raise InputError(f"Fewer than two epochs can be used: {'; '.join(reasons[:3])}{more}. {cure}")


def _check(observations: Observations) -> None:
    if not isinstance(observations, Observations):
        raise InputError(
            f"Expected Observations, not {type(observations).__name__}. Make them with read() or "
            "Observations.from_arrays(); simulate() returns a pair, of which they are the first."
        )
    if len(observations) < 2:
        raise InputError(
            f"{observations[0].source} is the only epoch, and one spectrum cannot be disentangled. "
            "Give at least two, taken at different orbital phases; five or more is better."
        )


def _without_bad_pixels(epoch: Epoch) -> Epoch:
    bad = bad_pixels(epoch.flux, error=epoch.error) & ~np.isnan(epoch.flux)
    return replace(epoch, flux=np.where(bad, np.nan, epoch.flux)) if bad.any() else epoch


def _look(observations: Observations, epochs: list[Epoch], indices: Array, options: Options) -> Sight:
    low, high = common_range(epochs, options.span)
    stated = stated_resolutions(observations, options.resolution, (low + high) / 2)[indices]
    if options.span:
        low, high = common_range(epochs, (low * (1 - SURROUNDINGS / C), high * (1 + SURROUNDINGS / C)))
    return examine(
        epochs,
        (low, high),
        resolution=float(np.nanmedian(stated)) if np.isfinite(stated).any() else None,
        medium=observations.medium,
        windows=options.windows,
        masks=options.mask,
    )


def _unfit_epochs(observations: Observations, sight: Sight, indices: Array, options: Options) -> dict[int, str]:
    """Repeats, and epochs that are noise or unlike the rest. One in eclipse is kept, if that is expected."""
    unfit = {}
    for row, first in sight.repeats.items():
        repeat, original = int(indices[row]), int(indices[first])
        name = observations[original].source
        name = f"epoch {original}" if name == observations[repeat].source else name
        unfit[repeat] = f"has the same noise as {name}, and is the same exposure"
    # What was too faint to be looked at keeps its flaws, and beside far better epochs it has nothing else to add.
    is_faint = (sight.snr <= MIN_SNR) & (sight.snr < WORTHLESS * np.sort(np.nan_to_num(sight.snr))[-2])
    for index, snr in zip(indices[is_faint].tolist(), sight.snr[is_faint], strict=True):
        unfit[index] = f"has no continuum above its noise (S/N {snr:.1f} per resolution element)"
    if options.rivals and options.variable_light is False:
        why = "does not show the lines that the other epochs share (it may be of another star, or in eclipse)"
        unfit |= dict.fromkeys(indices[sight.unlike].tolist(), why)
    return unfit


def _marks_to_obey(sight: Sight, options: Options) -> list[Mark]:
    """Lines that the user has asked to have fitted as a third spectrum are kept, and so is all in ``keep``."""
    fitted = {"telluric": "earth", "static": "gas"}.get(options.third) if isinstance(options.third, str) else None
    marks = [mark for mark in sight.unwanted if mark.kind != fitted] if options.rivals else []
    if not options.keep:
        return marks
    elsewhere = ~inside(sight.sheet.grid.wavelength, options.keep)
    return [mark._replace(where=mark.where & elsewhere) for mark in marks]


def _is_unbroken(options: Options) -> bool:
    """Whether a chosen window keeps the stretches without the star's lines, where a third spectrum may show."""
    return not options.rivals or options.third is not None


def _window_and_resolutions(
    observations: Observations, usable: dict[int, Epoch], sight: Sight, options: Options
) -> tuple[Choice, Array]:
    """The choice of window, and the resolution of every epoch given at its middle."""
    epochs, rows = list(usable.values()), list(usable)
    middle = float(np.mean(common_range(epochs, options.span)))
    stated = stated_resolutions(observations, options.resolution, middle)[rows]
    sharpest = float(np.nanmax(stated)) if np.isfinite(stated).any() else None
    library = options.library or BUNDLED
    choice = choose_window(epochs, options.windows, sharpest, library, sight, whole=_is_unbroken(options))

    stated = stated_resolutions(observations, options.resolution, float(np.mean(choice.span)))[rows]
    resolutions = np.full(len(observations), choice.resolution)
    resolutions[rows] = complete(stated, native_steps(epochs, *choice.span), choice.resolution)
    resolutions = np.minimum(resolutions, choice.highest_resolution)
    if resolutions[rows].max() > OTHER_PIXELS * resolutions[rows].min():
        guessed = " Some are judged by the size of their pixels." if np.isnan(stated).any() else ""
        choice.notes.append(
            f"The epochs have resolutions from {resolutions[rows].min():,.0f} to {resolutions[rows].max():,.0f}. Each "
            f"is fitted at its own, and the spectra are given at the highest.{guessed}"
        )
    return choice, resolutions


def _overlap(row: LeftOut, window: Range) -> bool:
    return row.low < window[1] and row.high > window[0]


def _is_outside(row: LeftOut, windows: tuple[Range, ...]) -> bool:
    return not inside(np.array([(row.low + row.high) / 2]), windows)[0]


def _doubts(sight: Sight, windows: tuple[Range, ...]) -> list[str]:
    """A warning for given windows in which more is the air's, the gas's or flawed than is the star's."""
    sheet, warnings = sight.sheet, []
    kinds = kinds_of_pixels(sheet, sight.tiles, sight.marks, sight.observed)
    is_gas = sheet.covered_by([mark for mark in sight.marks if mark.kind == "gas"]).any(axis=0)
    parts = {"gas": is_gas, "earth": kinds == EARTH, "bad": kinds == BAD}
    if not sight.emission_only:
        parts["emission"] = kinds == EMISSION
    foreign = np.any(list(parts.values()), axis=0)
    for window in windows:
        here = inside(sheet.grid.wavelength, (window,)) & (kinds >= BLANK)
        of_star = (here & ~foreign & np.isin(kinds, (STAR, STILL, EMISSION))).sum()
        if (here & foreign).sum() > max(of_star, here.sum() / (4 if sight.star.seen else 2)):
            worst = max(parts, key=lambda kind: (here & parts[kind]).sum())
            warnings.append(
                f"The window {listed([window])} is mostly not the star: it holds more of {KIND_NAMES[worst]} than of "
                "the star's own lines. Leave the window out to have one chosen, or see dn.look(observations)."
            )
    return warnings


def notes_on(seen: Seen) -> list[str]:
    """What was left out, in brief."""
    notes, parts = [], []
    for kind, name in KIND_NAMES.items():
        if rows := [row for row in seen.left_out if row.kind == kind]:
            where = f"at {listed([row[:2] for row in rows])}" if len(rows) <= LISTED else f"in {len(rows)} places"
            parts.append(f"{name} {where}")
    if parts:
        notes.append(f"No weight is given to {'; '.join(parts)}. The table left_out lists each, with its reason.")
    if seen.emission_only:
        notes.append("The star shows emission lines and no absorption lines, so the emission is what is followed.")
    return notes
