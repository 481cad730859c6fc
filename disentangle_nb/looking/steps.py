"""The look, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.types import Array, Medium
from ..observations import Epoch
from . import gas
from .earth import Earth, are_apart, find_earth, find_tellurics, is_the_airs, star_behind
from .emission import find_peaks, nebular_cores, sky_residuals
from .epochs import find_repeats, find_unlike, likeness, signal_to_noise
from .flaws import astray, lone_lines, ragged_ends
from .following import Path, follow, lines_of, model_along, shared_power, weights_of
from .places import Air, between
from .rows import dips, filled, highest, per_pixel, scatter, sharper_than, shifted, smooth, typical, widened
from .sheet import Mark, Sheet, lay_out
from .stretches import BAD, STAR, Tiles, sort_tiles

Ranges = Sequence[tuple[float, float]]

MIN_SNR = 2.0  # per resolution element, below which an epoch has no continuum to divide by
SURE = 0.04  # error of a path over the width of its lines, below which no better one is sought
POOR = 0.4  # the same, above which it is hardly a path
SOME_LINES = 0.01  # share of all the lines' power that clearer air must hold, for the star to be sought there alone
DRIFT_REACH = 3.0  # resolution elements within which a drift is sought
ABSORBS = 6.0  # standard deviations by which the median epoch must dip, to show an absorption line
SKEWED = 0.5  # skewness of the flux beyond which its features are all dips, or all peaks
FOREST = 0.03  # rms of a cool star's lines, which would be seen wherever the noise allows
OVERWHELMING = 0.15  # the emission's equivalent width over the window's width, above which no faint star is presumed
MOSTLY = 0.5  # share of the window: where emission covers more, what lies between is no continuum


@dataclass(frozen=True, eq=False, kw_only=True)
class Sight:
    """All that the look found. Every array has a row for each of the epochs looked at, in their order.

    ``observed`` is true where there were data. ``repeats`` gives for some rows the row that they repeat.
    ``drift`` holds the spectrograph's shifts and their errors in km/s, with NaN where they are unknown.
    """

    sheet: Sheet
    observed: Array
    marks: tuple[Mark, ...]
    star: Path
    earth: Earth
    tiles: Tiles
    emission_only: bool
    drift: Array
    snr: Array
    likeness: Array
    repeats: dict[int, int]
    set_aside: dict[int, Array]
    unlike: Array

    @property
    def all_flux(self) -> Array:
        """The sheet's flux, with the faint epochs and the repeats that were ``set_aside``."""
        return np.array([self.set_aside.get(row, flux) for row, flux in enumerate(self.sheet.flux)])

    @property
    def unwanted(self) -> list[Mark]:
        """The marks that a fit should give no weight."""
        return [mark for mark in self.marks if not (self.emission_only and mark.kind == "emission")]


def examine(
    epochs: Sequence[Epoch],
    span: tuple[float, float],
    *,
    resolution: float | None,
    medium: Medium,
    windows: Ranges = (),
    masks: Ranges = (),
) -> Sight:
    """Look at the epochs over ``span`` Å, but not at the ``masks``. Any ``windows`` are where a fit is to be made."""
    whole = lay_out(epochs, *span, resolution, medium)
    wavelength = whole.grid.wavelength
    for low, high in masks:
        whole.flux[:, between(wavelength, low, high)] = np.nan
    inside = np.full(wavelength.size, not windows)
    for low, high in windows:
        inside[between(wavelength, low, high)] = True

    snr, repeats = signal_to_noise(whole), find_repeats(whole, epochs)
    unused = np.flatnonzero(~(snr > MIN_SNR)).tolist() + list(repeats)
    set_aside = dict(zip(unused, whole.flux[unused], strict=True))
    whole.flux[unused] = np.nan
    observed = np.isfinite(whole.flux)

    flaws = ragged_ends(whole)
    sheet, peaks = find_peaks(whole.without(flaws))
    whole = replace(sheet, flux=np.where(np.isnan(sheet.flux), whole.flux, sheet.flux)) if flaws else sheet
    peaks += nebular_cores(sheet.without(peaks))
    sheet = sheet.without(peaks)
    earth = find_earth(sheet, np.array([epoch.earth_velocity for epoch in epochs], dtype=float))
    star = _first_path(sheet, earth)
    if star.doubt > SURE and earth.sighted:
        star = _unless_the_airs(sheet, earth, _by_cores(sheet, lines_of(sheet), star), star)

    of_star = model_along(sheet.flux, star.shifts)
    left = sheet.flux - of_star
    foreground = [*gas.find_gas(sheet, left if star.moves else None), *sky_residuals(sheet, left)]
    sheet = sheet.without(foreground)
    tellurics, of_air = find_tellurics(sheet, star, earth)
    sheet = sheet.without(tellurics)
    if tellurics:
        star = _unless_the_airs(sheet, earth, _first_path(sheet, earth), star)
    strays = astray(sheet, of_star)
    marks = [*flaws, *peaks, *foreground, *tellurics, *strays]

    sheet = sheet.without(strays)
    lines = lines_of(sheet)
    if marks or star.doubt > SURE:
        star = _unless_the_airs(sheet, earth, _last_path(sheet, lines, star), star)
    emission_only = _shows_only_emission(whole, sheet, star, marks, inside)
    if emission_only:
        sheet = whole.without([mark for mark in marks if mark.kind != "emission"])
        lines = np.where(whole.covered_by([mark for mark in marks if mark.kind == "emission"]), sheet.flux, np.nan)
        star = follow(sheet, lines, start=follow(sheet, lines).shifts)
    tiles = sort_tiles(sheet, lines, star, earth, marks, observed, emission_only)
    if (tiles.kinds == BAD).any() and star.doubt > SURE:
        good = per_pixel(widened(tiles.kinds == STAR, 1) & (tiles.flaws == ""), tiles.length, sheet.grid.size)
        if (better := _last_path(sheet, np.where(good, lines, np.nan), star)).doubt < star.doubt:
            star, tiles = better, sort_tiles(sheet, lines, better, earth, marks, observed, emission_only)
    alike, would_show = likeness(sheet, lines, star)
    return Sight(
        sheet=whole,
        observed=observed,
        marks=tuple(marks),
        star=star,
        earth=earth,
        tiles=tiles,
        emission_only=emission_only,
        drift=_drift(whole.without(flaws), marks, earth, of_air),
        snr=snr,
        likeness=np.where(star.seen & observed.any(axis=1), alike, np.nan),
        repeats=repeats,
        set_aside=set_aside,
        unlike=find_unlike(alike, would_show, star),
    )


def _first_path(sheet: Sheet, earth: Earth) -> Path:
    """The star's path, from where there can be no gas and in the clearest air that has lines to follow."""
    lines = lines_of(sheet)
    lines[:, gas.suspects(sheet)] = np.nan
    power = filled(smooth(lines, sheet.pixels(2 * sheet.element))) ** 2 if sheet.air.any() else np.ones_like(lines)
    airs = [air for air in np.unique(sheet.air) if power[:, sheet.air <= air].sum() >= SOME_LINES * power.sum()]
    paths: list[tuple[float, Path]] = []
    for rank, air in enumerate(airs):
        clearer = np.where(sheet.air <= air, lines, np.nan)
        for without_lone in (False, True):
            if without_lone and not (lone := lone_lines(sheet, clearer)).any():
                break
            trial = np.where(lone, np.nan, clearer) if without_lone else clearer
            path = star_behind(sheet, trial, follow(sheet, trial), earth)
            # The air's sharp lines are easily followed, so a path must be much surer for being nearer to them.
            is_air = air > Air.CLEAR and is_the_airs(sheet, path, earth)
            if is_air and are_apart(sheet, path.shifts, 0.0):
                path = path.lost()
            paths.append((max(path.doubt * 2**rank, POOR * is_air) if path.seen else np.inf, path))
            if path.doubt < SURE and not is_air:
                return min(paths, key=lambda pair: pair[0])[1]
    return min(paths, key=lambda pair: pair[0])[1]


def _unless_the_airs(sheet: Sheet, earth: Earth, later: Path, earlier: Path) -> Path:
    """The ``later`` path, unless it has been lost, or has gone over to what remains of the telluric lines."""
    has_strayed = is_the_airs(sheet, later, earth) and are_apart(sheet, later.shifts, earlier.shifts)
    return earlier if earth.sighted and (has_strayed or not later.seen) else later


def _last_path(sheet: Sheet, lines: Array, first: Path) -> Path:
    """The path once more, from all the lines."""
    return _by_cores(sheet, lines, follow(sheet, lines, start=first.shifts if first.found.mean() > 0.5 else None))


def _by_cores(sheet: Sheet, lines: Array, path: Path) -> Path:
    """Where broad wings leave a path in doubt, the cores of the lines may not."""
    if not path.seen or path.doubt < SURE:
        return path
    cores = follow(sheet, smooth(sharper_than(lines, int(path.width / 2)), int(path.width / 12)), start=path.shifts)
    is_better = cores.found.sum() >= path.found.sum() and np.median(cores.errors) < np.median(path.errors) / 2
    # Sharp lines that stay behind are not the cores of broad ones that move.
    is_near = np.std(cores.shifts - path.shifts) < min(
        path.width / 4, max(np.std(cores.shifts), np.median(path.errors))
    )
    return replace(cores, width=path.width) if is_better and is_near else path


def _shows_only_emission(whole: Sheet, rest: Sheet, star: Path, marks: list[Mark], inside: Array) -> bool:
    """Whether the window has emission lines, and no absorption lines beside them that a fit could follow."""
    observed = np.isfinite(whole.flux).any(axis=0) & inside
    emission = whole.covered_by([mark for mark in marks if mark.kind == "emission"]).any(axis=0) & observed
    if not emission.any():
        return False
    if emission.sum() > MOSTLY * observed.sum():
        return True
    flux = np.where(inside & ~widened(emission, whole.pixels(2 * whole.element)), rest.flux, np.nan)
    mean = sharper_than(typical(shifted(flux, -star.shifts)), whole.line_scale)
    width = whole.pixels(whole.element)
    while width < whole.line_scale / 2:
        depths = dips(mean, width)
        if highest(depths) > max(ABSORBS * float(scatter(depths)), 1.5 * highest(-depths), 0.01):
            return False
        width *= 3
    lines = sharper_than(flux, 8 * whole.pixels(whole.element))
    (power,), (error,) = shared_power(lines, weights_of(rest, lines), star.shifts, whole.grid.size)
    noise = rest.usual_noise
    if star.seen and power > ABSORBS * error:
        # A flaw of the flat field is shared too, but is faint, stands still, and rises as often as it dips.
        skewness = np.mean(filled(mean) ** 3) / np.mean(filled(mean) ** 2) ** 1.5
        is_plain = np.ptp(star.shifts) > 2 * star.width or np.sqrt(power) > max(noise, FOREST / 3)
        if skewness < (SKEWED if is_plain else -SKEWED):
            return False
    # Two epochs must be enough to show a forest, since it may lie anywhere in each.
    would_show = (FOREST / noise) ** 2 * np.sqrt((observed & ~emission).sum()) > ABSORBS
    return bool(would_show or filled(typical(whole.flux))[emission].sum() > OVERWHELMING * observed.sum())


def _drift(sheet: Sheet, marks: list[Mark], earth: Earth, of_air: Array | None) -> Array:
    """The weighted mean of the shifts of the gas, and of the air's and the sky's lines from where they should be."""
    count, scale = len(sheet.flux), sheet.pixels(max(120.0, 5 * sheet.element))
    sources = []
    if clouds := [mark for mark in marks if mark.kind == "gas"]:
        sources.append((np.where(sheet.covered_by(clouds), sheet.flux, np.nan), np.zeros(count)))
    if earth.is_given and earth.shifts is not None:
        if of_air is not None:
            sources.append((of_air, earth.shifts))
        elif air := [mark for mark in marks if mark.kind == "earth"]:
            sources.append((np.where(widened(sheet.covered_by(air), scale), sheet.flux, np.nan), earth.shifts))
        if sky := [mark for mark in marks if mark.kind == "sky"]:
            sources.append((np.where(sheet.covered_by(sky), sheet.flux, np.nan), earth.shifts))
    total, weight = np.zeros((2, count))
    for flux, expected in sources:
        reach = DRIFT_REACH * sheet.element + np.abs(expected).max() * sheet.grid.pixel_velocity
        path = follow(sheet, sharper_than(flux, scale), start=expected, reach=reach)
        if path.seen:
            own = path.found / path.errors**2
            total += own * (path.shifts - expected + expected[path.found].mean())
            weight += own
    weight = np.where(weight > 0, weight, np.nan)
    return np.array([total / weight, weight**-0.5]) * sheet.grid.pixel_velocity
