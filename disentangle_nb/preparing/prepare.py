"""Masking, resampling and normalising."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core import LogGrid, continuum, estimate_noise, find_spikes, resample
from ..core.cleaning import pixel_scatter
from ..core.types import Array, InputError
from ..looking.rows import in_any, runs
from ..observations import MIN_PIXELS, Epoch, Observations
from ..options import Options, Windows
from ..records.prepared import Prepared
from ..stars.library import Library
from .resolution import ALIKE, Resolution, resolution_curve
from .selection import Selection, notes_on, require_two, select
from .window import coverage, inside

MEDIAN_WIDTH = 8000.0  # km/s: twice the span of an A star's Balmer wings
MIN_MEDIAN_ELEMENTS = 20  # resolution elements, so that at very low resolution the median is still wide
BEYOND_EMISSION = 2  # times the full width of an emission line that is to be followed, so that it is no continuum
MAX_SAMPLES = 50_000_000  # epochs × pixels, a few GB
MIN_SNR = 1.0  # per pixel: below it the running median is too noisy to divide by
MOST_OF_IT = 0.95  # share of the window: an epoch that covers less is named in a note
MAX_WEIGHT = 10.0  # times an epoch's median, so that a few implausible errors cannot rule the fit


def prepare(
    observations: Observations,
    *,
    window: Windows | None = None,
    resolution: Resolution | None = None,
    mask: Sequence[tuple[float, float]] = (),
    keep: Sequence[tuple[float, float]] = (),
    median_width: float | None = None,
    templates: Library | None = None,
    rivals: bool = True,
) -> Prepared:
    """Put all epochs on one ln λ grid, free of bad pixels and spikes, and divide each by a running median.

    What is not given is chosen, and the ``notes`` say how. An epoch with no signal is left out, with a warning, and so
    is a repeat of another. Whatever `look` finds not to be the star gets no weight.

    Parameters
    ----------
    observations : Observations
        Two or more epochs of one object.
    window : (float, float) or a list of them, optional
        The range or ranges to keep, in Å as observed.
    resolution : float, list or callable, optional
        λ/FWHM: one number, one for each epoch, or a function of the wavelength in Å. It overrides that of
        the observations.
    mask : list of (float, float)
        Ranges that get no weight, in Å as observed.
    keep : list of (float, float)
        Ranges of the window that keep their weight, even if `look` would leave them out.
    median_width : float, optional
        In km/s; usually 8,000. Wider features are removed with the continuum.
    templates : stars.TemplateGrid, optional
        Model spectra for the later steps, in place of the bundled ones.
    rivals : bool
        False keeps interstellar, telluric and emission lines, flaws, and epochs that are unlike the rest.

    Returns
    -------
    Prepared

    Raises
    ------
    InputError
        If the epochs do not overlap, one lies outside the window, or fewer than two have any signal.

    Examples
    --------
    >>> prepared = pipeline.prepare(dn.simulate(seed=1)[0], window=(5000, 5400))
    >>> prepared.flux.shape
    (6, 462)
    """
    given: dict[str, Any] = {"window": window, "resolution": resolution, "mask": mask, "median_width": median_width}
    return prepare_for(observations, Options(**given, keep=keep, templates=templates or True, rivals=rivals))


def prepare_for(observations: Observations, options: Options) -> Prepared:
    """`prepare`, with its options checked already."""
    return prepare_selected(observations, options, select(observations, options))


def prepare_selected(observations: Observations, options: Options, selection: Selection) -> Prepared:
    """`prepare`, once the epochs have been looked at."""
    epochs, grid, resolutions, sight = selection.epochs, selection.grid, selection.resolutions, selection.sight
    resolution = float(resolutions[list(epochs)].max())
    if grid.size * len(epochs) > MAX_SAMPLES:
        raise InputError(
            f"{len(epochs)} epochs of {grid.size:,} pixels is over the limit of {MAX_SAMPLES:,} in all. "
            "Choose a narrower window or fewer epochs."
        )
    emitting = [mark for mark in (sight.marks if options.rivals else ()) if mark.kind == "emission"]
    emission = sight.sheet.flags_at(in_any(sight.sheet.covered_by(emitting)), grid.wavelength)
    is_withheld = any(mark.kind == "emission" for mark in selection.marks)
    spoilt = sight.sheet.covered_by([mark for mark in selection.marks if mark.kind != "emission"])
    median_width = observations.median_width if options.median_width is None else options.median_width
    width = _median_pixels(median_width, grid, resolution)
    if sight.emission_only and median_width is None:
        width = max([width, *(BEYOND_EMISSION * (run.stop - run.start) | 1 for run in runs(emission))])
    wanted = inside(grid.wavelength, selection.windows) if selection.windows else np.ones(grid.size, dtype=bool)
    parts = _Parts(masked=inside(grid.wavelength, options.mask), emission=emission, wanted=wanted)

    rows, dropped, notes = {}, dict(selection.seen.dropped), list(selection.notes)
    for row, index in enumerate(selection.looked_at.tolist()):
        if index in epochs:
            flawed = sight.sheet.flags_at(spoilt[row], epochs[index].wavelength)
            try:
                rows[index] = _normalised(epochs[index], flawed, grid, parts, width)
            except _NoSignal as reason:
                dropped[index] = str(reason)
    require_two(observations, dropped)
    if guessed := sum(epochs[index].error is None for index in rows):
        notes.append(f"{guessed} of {len(rows)} epochs came without errors, so their noise is estimated from the flux.")
    seen = selection.seen.without_epochs(dropped)
    notes += [*notes_on(seen), *_partial_coverage(observations, grid, {index: epochs[index] for index in rows})]
    flux, weights, level = map(np.array, zip(*rows.values(), strict=True))
    withheld = emission & is_withheld & ~inside(grid.wavelength, options.keep)
    left_out = [f"{observations[index].source} {why}, so it is left out." for index, why in sorted(dropped.items())]
    return Prepared(
        grid=grid,
        flux=np.where(withheld, 0.0, flux),
        weights=weights * ~withheld,
        continuum=level,
        emission_flux=np.where(withheld, flux, 0.0) if withheld.any() else None,
        emission_weights=weights * withheld if withheld.any() else None,
        used=np.array(list(rows)),
        sources=tuple(epoch.source for epoch in observations),
        times=tuple(epoch.time for epoch in observations),
        resolution=resolution,
        resolutions=tuple(resolutions.tolist()) if resolution > ALIKE * resolutions[list(rows)].min() else (),
        resolution_curve=resolution_curve(options.resolution, *grid.wavelength[[0, -1]]),
        resolution_assumed=selection.resolution_assumed,
        has_errors=tuple(epoch.error is not None for epoch in observations),
        medium=observations.medium,
        median_width=width,
        simulated=observations.simulated,
        earth_velocities=tuple(epoch.earth_velocity for epoch in observations),
        library=options.library,
        masks=options.mask,
        kept=options.keep,
        name=observations.name,
        parts=selection.windows,
        seen=seen,
        notes=(*observations.notes, *notes),
        warnings=(*observations.warnings, *left_out, *selection.warnings),
    )


def _partial_coverage(observations: Observations, grid: LogGrid, epochs: dict[int, Epoch]) -> list[str]:
    """A note that names the epochs which end well inside the window."""
    first, last = grid.wavelength[[0, -1]]
    ends = {observations[index].source: np.clip(coverage(epoch), first, last) for index, epoch in epochs.items()}
    short = [
        f"{source} ({low:.0f}-{high:.0f} Å)"
        for source, (low, high) in ends.items()
        if high - low < MOST_OF_IT * (last - first)
    ]
    text = f"Only part of the window is covered by {', '.join(short)}. Each part uses the epochs that cover it."
    return [text] if short else []


class _NoSignal(Exception):
    """Why an epoch cannot be used."""


class _Parts(NamedTuple):
    """True at the grid's pixels that the user masked, that the continuum must not see, and that lie in a window."""

    masked: Array
    emission: Array
    wanted: Array


def _median_pixels(median_width: float | None, grid: LogGrid, resolution: float) -> int:
    if median_width is None:
        return int(max(MEDIAN_WIDTH / grid.pixel_velocity, MIN_MEDIAN_ELEMENTS / (resolution * grid.step))) | 1
    pixels = median_width / grid.pixel_velocity
    if not 3 <= pixels < np.inf:
        raise InputError(f"median_width must be at least three pixels, here {3 * grid.pixel_velocity:.0f} km/s.")
    return int(pixels) | 1


def _normalised(epoch: Epoch, flawed: Array, grid: LogGrid, parts: _Parts, width: int) -> tuple[Array, Array, Array]:
    """One epoch's c, weights and continuum. ``flawed`` is true at those of its own pixels that the look has marked."""
    first, last = np.searchsorted(epoch.wavelength, grid.section(-3, grid.size + 6).wavelength[[0, -1]])
    part = slice(max(first - 2, 0), last + 2)
    wavelength, flux = epoch.wavelength[part], epoch.flux[part]
    scatter = estimate_noise(flux)
    error = scatter if epoch.error is None else epoch.error[part]
    # Quoted errors can be far too small, and then every noise peak would pass for a spike.
    flux = np.where(find_spikes(flux, np.fmax(error, scatter)) | flawed[part], np.nan, flux)
    flux, error = resample(wavelength, flux, grid, error=error)
    flux[parts.masked] = np.nan
    good = np.isfinite(flux) & (error > 0) & parts.wanted
    if good.sum() < MIN_PIXELS:
        raise _NoSignal(f"has only {good.sum()} usable pixels in the window")
    signal, noise = np.median(flux[good]), np.median(pixel_scatter(flux[good]))
    if signal <= MIN_SNR * noise:
        raise _NoSignal(f"has no continuum above its noise (S/N {signal / noise if signal > 0 else 0:.1f} per pixel)")
    beside_emission = np.where(parts.emission, np.nan, flux)
    level = continuum(beside_emission if np.isfinite(beside_emission).sum() >= MIN_PIXELS else flux, width)
    good &= level > 0
    scale = np.where(good, level, 1.0)
    weights = np.where(good, scale / np.where(good, error, 1.0), 0.0) ** 2
    return np.where(good, flux / scale - 1, 0.0), np.minimum(weights, MAX_WEIGHT * np.median(weights[good])), level
