"""Telluric lines: whether the air has left its lines, how they move, and which are too strong to be fitted."""

from dataclasses import dataclass

import numpy as np
import scipy

from ..core import air_to_vacuum
from ..core.doppler import C
from ..core.types import Array
from ..io.checks.atmosphere import Band, bands, transmission
from .following import Path, follow, model_along, shared_power, weights_of
from .places import ZONES, Air, Zone, between
from .rows import (
    dips,
    filled,
    quantile,
    scatter,
    sharper_than,
    shifted,
    smooth,
    summit,
    typical,
    widened,
    with_wings,
)
from .sheet import Mark, Sheet

ORBIT = 35.0  # km/s: the most by which the Earth's motion shifts a line
SHARP = 40.0  # km/s, and at least 4 resolution elements: wider features are no single lines of the air
MATCH, CERTAIN = 0.5, 6.0  # correlation with a computed band, and its significance, for the band to be there
LEAST_LINES = 6  # of a band, within the spectrum
APART = 0.3  # resolution elements, rms, by which two paths must differ for their lines to be told apart
BETTER = 1.3  # times the power that the epochs share at rest, for lines to be with the Earth and not still
SIGNIFICANT = 8.0  # standard errors of that power
RICHER = 3.0  # times the depth of sharp lines in clear parts, for those of a zone to be no star's
STRONG = 0.1  # depth above which a line is left out in any star
BESIDE_STAR = 0.5  # or this share of the depth of the star's own sharpest lines, which it would outweigh
LEAST_DEPTH = 0.015
BROAD = 8  # resolution elements: a star whose lines are wider has none that could pass for the air's
ROUNDS = 3  # of taking the star out to see the air, and the air to see the star


@dataclass(frozen=True, eq=False, kw_only=True)
class Earth:
    """The shifts in pixels of the air's lines, if they are known, and whether a computed band matched the data."""

    shifts: Array | None
    is_given: bool
    sighted: bool


def find_earth(sheet: Sheet, velocities: Array) -> Earth:
    """From the files' ``velocities`` in km/s or, if any is NaN, from the bands whose lines can be computed."""
    known = np.isfinite(velocities)
    is_given = bool(known.all())
    sightings = [found for band in bands() if (found := _sighting(sheet, band))] if sheet.air.any() else []
    shifts = max(sightings, key=lambda found: found[0])[1] if sightings else None
    if is_given:
        shifts = sheet.grid.shift(velocities)
    elif shifts is None and known.any() and np.ptp(velocities[known]) < sheet.element / 4:
        shifts = np.zeros(known.size)  # as for exposures of one night
    return Earth(shifts=None if shifts is None else shifts - shifts.mean(), is_given=is_given, sighted=bool(sightings))


def _sharp_scale(sheet: Sheet) -> int:
    return sheet.pixels(max(SHARP, 4 * sheet.element))


def _sighting(sheet: Sheet, band: Band) -> tuple[float, Array] | None:
    """How well the median epoch matches a band, and each epoch's shift, if it matches."""
    wavelength = sheet.grid.wavelength
    strong = band.strong[(band.strong > wavelength[0]) & (band.strong < wavelength[-1])]
    if strong.size < LEAST_LINES:
        return None
    margin = (300 + 6 * sheet.element) / C
    part = between(wavelength, strong.min() * (1 - 2 * margin), strong.max() * (1 + margin))
    vacuum = wavelength[part] if sheet.medium == "vacuum" else air_to_vacuum(wavelength[part])
    flux = sharper_than(sheet.flux[:, part], _sharp_scale(sheet))
    flux[:, (vacuum > band.skipped[0]) & (vacuum < band.skipped[1])] = np.nan
    elements = np.isfinite(flux).sum(axis=1) / sheet.pixels(sheet.element)
    most = sheet.pixels(ORBIT + sheet.element / 2) + 1
    axis = C * np.log(vacuum[0]) + sheet.grid.pixel_velocity * np.arange(-most, vacuum.size + most)
    element = float(1.1 ** round(np.log(sheet.element) / np.log(1.1)))  # so that few models need be kept
    model = sharper_than(np.interp(axis, *transmission(band, element)), _sharp_scale(sheet))
    trials = np.lib.stride_tricks.sliding_window_view(model, vacuum.size)[::-1]
    power = (np.isfinite(flux) @ trials.T**2) * (filled(flux) ** 2).sum(axis=1, keepdims=True)
    curves = filled(flux) @ trials.T / np.sqrt(power + 1e-30)
    matches = curves.max(axis=1)
    match = float(np.median(matches))
    if match < MATCH or np.arctanh(min(match, 0.99)) * np.sqrt(np.median(elements)) < CERTAIN:
        return None
    shifts = summit(curves) - most
    return match, np.where(matches > match / 2, shifts, np.median(shifts))


def are_apart(sheet: Sheet, one: Array, other: Array | float) -> bool:
    """Whether lines on these two paths can be told apart."""
    return bool(np.std(one - other) > APART * sheet.element / sheet.grid.pixel_velocity)


def is_the_airs(sheet: Sheet, path: Path, earth: Earth) -> bool:
    """Whether a path is that of telluric lines which are known to be there."""
    if not earth.sighted or earth.shifts is None:
        return False
    return (
        not are_apart(sheet, path.shifts, earth.shifts) or np.std(path.shifts - earth.shifts) < np.std(earth.shifts) / 2
    )


def star_behind(sheet: Sheet, lines: Array, first: Path, earth: Earth) -> Path:
    """The ``first`` path, unless that is the air's and other lines show once the air's are taken out."""
    if earth.shifts is None or not first.seen or not are_apart(sheet, earth.shifts, 0.0):
        return first
    if np.std((first.shifts - earth.shifts)[first.found]) > np.std(earth.shifts) / 2:
        return first
    air = filled(model_along(lines, earth.shifts)) * (sheet.air > Air.CLEAR)
    rest = np.where(widened(np.abs(air) > STRONG, 1), np.nan, lines - air)
    second = follow(sheet, rest)
    return second if second.found.mean() > 0.5 and are_apart(sheet, second.shifts, earth.shifts) else first


def find_tellurics(sheet: Sheet, star: Path, earth: Earth) -> tuple[list[Mark], Array | None]:
    """The marks, and each epoch's telluric lines alone where they could be parted from the star's."""
    parts = {zone: between(sheet.in_air, zone.low, zone.high) for zone in ZONES} if sheet.air.any() else {}
    parts = {zone: part for zone, part in parts.items() if np.isfinite(sheet.flux[:, part]).any()}
    if not parts:
        return [], None
    shifts = np.zeros(len(sheet.flux)) if earth.shifts is None else earth.shifts
    scale, element, is_clear = _sharp_scale(sheet), sheet.pixels(sheet.element), sheet.air == Air.CLEAR
    with_air = shifted(sheet.flux, -shifts)
    can_part = earth.shifts is not None and star.seen and are_apart(sheet, shifts, star.shifts)
    if can_part:
        air, of_star = _parted(sheet, star.shifts, shifts)
        left, stars_own = sheet.flux - of_star, dips(typical(shifted(of_star, -star.shifts)), element)
        with_earth = _moving_with_earth(sheet, sharper_than(left, scale), shifts, parts, earth.sighted)
    else:
        left, air, with_earth = sheet.flux, typical(with_air), []
        stars_own = np.where(is_clear, dips(air, element), np.nan)
    is_there, sharp = earth.sighted or bool(with_earth), dips(air, element)
    usual = float(quantile(sharp[is_clear], 0.99)) if np.isfinite(sharp[is_clear]).sum() > 20 * scale else np.nan

    marks, parted = [], np.full_like(left, np.nan)
    for zone, part in parts.items():
        where = np.zeros(sheet.grid.size, dtype=bool)
        # With no other sign of the air, only a crowd of lines will do: a few may be the star's.
        is_richer = bool(quantile(sharp[part], 0.99 if is_there else 0.9) > RICHER * usual)
        is_richer &= is_there or not usual > STRONG / 2  # nor can a crowd tell, in a star with bands of its own
        if is_there and (zone.air == Air.OPAQUE or (zone.air == Air.STRONG and not can_part)):
            where[part] = True
            marks.append(Mark("earth", f"a telluric band of {zone.name}", where))
            continue
        if zone in with_earth or (is_richer and (is_there or zone.air >= Air.STRONG)):
            if zone.air >= Air.STRONG and can_part:
                where[part] = air[part] < -2 * STRONG  # lines so crowded that they leave no gaps
            in_all = quantile(dips(with_air[:, part], element), 0.25, axis=0) if zone.air == Air.WEAK else np.inf
            where[part] |= _strong_lines(sheet, air[part], in_all, stars_own)
            reason = f"telluric lines of {zone.name}"
        elif earth.shifts is not None and star.width > BROAD * element and np.isfinite(usual):
            where[part], reason = _remains(air, sharp, is_clear, part, element), "remains of telluric lines"
        if where.any():
            where = shifted(widened(where, element // 2).astype(np.float32), shifts) > 0
            marks.append(Mark("earth", reason, widened(where, sheet.pixels(ORBIT)) if earth.shifts is None else where))
        if zone in with_earth:
            parted[:, part] = left[:, part]
    return marks, parted if with_earth else None


def _strong_lines(sheet: Sheet, air: Array, in_all: Array | float, stars_own: Array) -> Array:
    """True at the lines of the ``air`` that are deep, or that would outweigh the star's own sharp dips.

    ``in_all`` is the depth of the sharp dip that nearly every epoch has there, which the core of a star's line lacks.
    """
    depth = scipy.ndimage.grey_closing(filled(air), 2 * _sharp_scale(sheet) + 1) - filled(air)
    depth -= np.nan_to_num(quantile(np.where(np.isnan(air), np.nan, depth), 0.25))
    least = np.clip(BESIDE_STAR * np.nan_to_num(quantile(stars_own, 0.995)), LEAST_DEPTH, STRONG)
    least = max(least, sheet.usual_noise * max(6 / np.sqrt(len(sheet.flux)), 2))
    return with_wings((depth > least) & ~(in_all < depth / 5), depth > least / 2)


def _remains(air: Array, sharp: Array, is_clear: Array, part: slice, element: int) -> Array:
    """Sharp features of either sign, where a zone has many more than clear air does: a correction has left them."""
    # The core of a broad line may be sharp by itself.
    beside_cores = smooth(air, 8 * element) > -STRONG
    wild = (np.abs(sharp) > 4 * scatter(sharp[is_clear])) & beside_cores
    is_richer = wild[part].mean() > max(RICHER * wild[is_clear].mean(), 0.02)
    return widened(wild[part], 2 * element) & is_richer


def _parted(sheet: Sheet, star: Array, earth: Array) -> tuple[Array, Array]:
    """The air's spectrum in its own frame, and the star's as each epoch shows it. What is in doubt goes to the star."""
    of_air = np.zeros_like(sheet.flux)
    for _ in range(ROUNDS):
        of_star = model_along(sheet.flux - of_air, star)
        air = typical(shifted(sheet.flux - of_star, -earth))
        of_air = filled(shifted(air, earth)) * (sheet.air > Air.CLEAR)
    return air, of_star


def _moving_with_earth(sheet: Sheet, left: Array, shifts: Array, parts: dict[Zone, slice], sighted: bool) -> list[Zone]:
    """The zones in which what the star has ``left`` lines up in the Earth's frame, and not at rest.

    Once a band has been ``sighted``, it is enough that it lines up no better at rest.
    """
    found, weights = [], weights_of(sheet, left)
    for zone, part in parts.items():
        lines, size = left[:, part], part.stop - part.start
        (power,), (error,) = shared_power(lines, weights[:, part], shifts, size)
        (at_rest,), _ = shared_power(lines, weights[:, part], 0 * shifts, size)
        if power > max(SIGNIFICANT * error, at_rest * (1 / BETTER if sighted else BETTER)):
            found.append(zone)
    return found
