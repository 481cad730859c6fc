"""Measuring the emission that was kept out of a fit: where it is, its profile, and with what it moves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from ....core.doppler import C, as_air
from ....core.types import Array
from ....records.record import EMISSION_COLUMNS
from ....records.remarks import Flag, Remark, note, warning
from ..model.fit import ModelFit
from ..model.pixels import Pixels
from ..search.target import Target

# Å in air. They only name what was found.
NAMES = {
    **{6562.8: "Hα", 4861.3: "Hβ", 4340.5: "Hγ", 4101.7: "Hδ", 3933.7: "Ca II K", 3968.5: "Ca II H or Hε"},
    **{4471.5: "He I", 5875.6: "He I", 6678.2: "He I", 4685.7: "He II", 8498.0: "Ca II", 8542.1: "Ca II"},
    **{8662.1: "Ca II", 4958.9: "[O III]", 5006.8: "[O III]", 6583.5: "[N II]", 6716.4: "[S II]", 6730.8: "[S II]"},
    **{5577.3: "[O I] of the night sky", 6300.3: "[O I]"},
}
NEAR = 400.0  # km/s within which a line takes a name
WITH_A, AGAINST_A, STILL, UNKNOWN = "with A", "against A", "not at all", "unknown"
SURE = 2.5  # standard errors by which a slope must differ from another answer's
ROUGHLY = 0.35  # how far a slope may be from 1 or from 0, and still count as that
CORE = 0.3  # share of its peak above which a profile gives the velocity
MOSTLY_ABOVE = 2.0  # ratio of the highest excess to the deepest deficit, for a stretch to be called emission
LEAST_HEIGHT = 0.05  # of the continuum, which the running median can miss by nearly as much
END_ERROR = 0.15  # the same at the ends of the window, where it sees one side only
LISTED = 5  # lines named in a warning


@dataclass(frozen=True, eq=False, kw_only=True)
class Line:
    """One stretch that was kept out. ``pixels`` are its places on the padded grid, at the wavelengths ``axis``.

    ``profile`` is the mean excess over the stars' templates, with every epoch moved to its mean velocity. ``slope``
    is the change in its velocity per change in A's. ``emits`` is false for absorption that merely changes,
    and ``is_end`` is true for what is merely the normalisation's error at an end of the window.
    ``is_stellar`` is whether the star has a line there, and the sky none.
    """

    pixels: slice
    axis: Array
    profile: Array
    wavelength: float
    name: str
    slope: float
    slope_error: float
    emits: bool
    is_end: bool
    is_stellar: bool

    @property
    def motion(self) -> str:
        """With what it moves, in words."""
        if abs(self.slope - 1) < max(ROUGHLY, SURE * self.slope_error) < self.slope:
            return WITH_A
        if self.slope < -max(SURE * self.slope_error, ROUGHLY / 3):
            return AGAINST_A
        if abs(self.slope) < max(ROUGHLY, SURE * self.slope_error) < 1 - self.slope:
            return STILL
        return UNKNOWN


def template_model(pixels: Pixels, fit: ModelFit) -> Array:
    """The epochs as the templates alone predict them. The free part of each spectrum could absorb emission."""
    posterior = fit.posterior
    return pixels.on_grid(posterior.mixing.predict(posterior.mean) + posterior.added)


def measure_lines(target: Target, pixels: Pixels, fit: ModelFit) -> list[Line]:
    """Every stretch that was kept out, the strongest first."""
    if pixels.emission is None:
        return []
    good = target.quoted.weights > 0
    model = template_model(pixels, fit)
    excess, depths = (target.quoted.flux - model) * good, -model.mean(axis=0) - target.level
    stretches = scipy.ndimage.find_objects(scipy.ndimage.label(pixels.emission & good.any(axis=0))[0])
    lines = [
        _measure(target, fit.model.v_a, excess[:, own], good[:, own], own, depths[own].max()) for (own,) in stretches
    ]
    return sorted(lines, key=lambda line: -line.profile.max())


def _measure(target: Target, v_a: Array, excess: Array, good: Array, own: slice, depth: float) -> Line:
    prepared, grid = target.prepared, target.bank.grid
    position = np.arange(excess.shape[1])
    smooth = scipy.ndimage.gaussian_filter1d(excess, prepared.resolution_element / grid.pixel_velocity / 2, axis=1)
    peaks = smooth.max(axis=1)
    cores = np.maximum(smooth - CORE * peaks[:, None], 0)
    seen = (peaks > CORE * np.median(peaks)) & (cores.sum(axis=1) > 0)
    slope, error = np.nan, np.nan
    if seen.sum() > 2 and np.ptp(v_a[seen]) > grid.pixel_velocity / 2:
        velocities = cores[seen] @ position / cores[seen].sum(axis=1) * grid.pixel_velocity
        x, y = v_a[seen] - v_a[seen].mean(), velocities - velocities.mean()
        slope = float(x @ y / (x @ x))
        error = float(np.sqrt(np.sum((y - slope * x) ** 2) / (x.size - 2) / (x @ x)))

    shifts = grid.shift(np.nan_to_num(slope) * (v_a - v_a.mean()))
    total, count = (
        sum(
            np.interp(position + shift, position, row, left=0, right=0) for shift, row in zip(shifts, rows, strict=True)
        )
        for rows in (excess, good * 1.0)
    )
    profile = total / np.maximum(count, 1)
    core = np.maximum(profile - CORE * profile.max(), 0) + 1e-12
    wavelength = float(core @ grid.wavelength[own] / core.sum())
    in_air = float(as_air(wavelength, prepared.medium))
    nearest = min(NAMES, key=lambda known: abs(known - in_air))
    name = NAMES[nearest] if abs(nearest / in_air - 1) * C < NEAR else ""
    first, last = np.flatnonzero(target.quoted.weights.any(axis=0))[[0, -1]]
    is_end = bool((own.start == first or own.stop > last) and np.abs(profile).max() < END_ERROR)
    return Line(
        pixels=own,
        axis=grid.wavelength[own],
        profile=profile,
        wavelength=wavelength,
        name=name,
        slope=slope,
        slope_error=error,
        emits=bool(not is_end and profile.max() > max(LEAST_HEIGHT, -MOSTLY_ABOVE * profile.min())),
        is_end=is_end,
        is_stellar=bool(depth > max(LEAST_HEIGHT, np.abs(profile).max() / 2) and "night sky" not in name),
    )


def restored_emission(lines: list[Line], fit: ModelFit) -> Array | None:
    """True at the lines that belong to one of the stars, and so are solved for as part of its spectrum."""
    model, restored = fit.model, np.zeros(fit.data.size, dtype=bool)
    for line in lines:
        of_b = model.is_double and abs(line.slope + model.inverse_q) < max(ROUGHLY, SURE * line.slope_error)
        restored[line.pixels] = not line.emits or line.motion in (WITH_A, UNKNOWN) or of_b
    return restored if restored.any() else None


def emission_table(lines: list[Line]) -> pd.DataFrame:
    """`Result.emission`."""
    rows = [
        (line.wavelength, line.name, *line.axis[[0, -1]], line.profile.max(), line.motion, line.slope, line.slope_error)
        for line in lines
        if line.emits
    ]
    return pd.DataFrame(rows, columns=EMISSION_COLUMNS, dtype=None if rows else float)


def describe_lines(lines: list[Line]) -> list[Remark]:
    """One warning for the emission, and one for any other stretches that were kept out."""
    remarks = []
    if emitting := [line for line in lines if line.emits]:
        motions = {WITH_A: "moves with A", AGAINST_A: "moves against A", STILL: "stands still"}
        places = [f"{_place(line)}, which {motions.get(line.motion, 'has no clear motion')}" for line in emitting]
        text = (
            f"There is emission at {_listed(places)}. It was kept out of the verdict, and result.emission lists it. "
            "Emission that moves with A is its chromosphere or wind. If it moves against A it belongs to the "
            "companion, whether that is a star or a black hole's disc. If it stands still, suspect a nebula, the "
            "night sky, or the disc of a heavy companion."
        )
        may_be_companions = any(line.motion != WITH_A and np.isfinite(line.slope) for line in emitting)
        remarks.append(warning(Flag.EMISSION, text) if may_be_companions else note(text, Flag.EMISSION))
    others = [line for line in lines if not (line.emits or line.is_end)]
    if flaws := [_place(line) for line in others if not line.is_stellar]:
        text = (
            f"The spectrum changes at {_listed(flaws)}, where the star has no line, as it does at lines of the sky and "
            "flaws of the detector. That was kept out of the fit."
        )
        remarks.append(note(text))
    if places := [_place(line) for line in others if line.is_stellar]:
        text = (
            f"The spectrum changes at {_listed(places)} in a way that no model explains, so that was kept out of the "
            "fit. Look there for a shock or a wind."
        )
        remarks.append(warning(Flag.CHANGING_LINES, text))
    return remarks


def _place(line: Line) -> str:
    return f"{line.wavelength:.0f} Å ({line.name})" if line.name else f"{line.wavelength:.0f} Å"


def _listed(places: list[str]) -> str:
    more = f"; and {len(places) - LISTED} more places" if len(places) > LISTED else ""
    return "; ".join(places[:LISTED]) + more
