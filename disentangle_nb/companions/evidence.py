"""All that a result says of its companion, gathered once, so that any mass of A and any tilt is quick to judge."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from ..core.types import Array
from ..orbits.elements import Given
from ..records.estimates import Orbit
from ..records.record import Record
from ..stars import Star
from .dilution import dilution_limits
from .kinds import BREAK_UP, GIANT_SPIN, KINDS, Kind, Models, models_of, usual_spin
from .lines import INVERSE_Q, SPINS, LineLimits, line_limits
from .observed import TEFFS, Observed, library_for
from .orbit_range import QUANTILES, UNKNOWN, OrbitRange, span_of
from .relations import SURFACE_SPEED, Span
from .star_a import StarA, given_span, log_light

VISUAL = np.array([5500.0])  # Å at which the light is given where there are no spectra
ENDS = (0.2, 0.8)  # quantiles of the observed wavelengths. B's light is taken at the one where it is fainter.
TEFF_ERROR = 0.1  # share of a template's Teff by which the star's may be off, where that was not measured
NONE = 1e12  # stands for no limit, in tables that are interpolated


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidates:
    """One kind's models, and the highest F_B/F_A that the spectra allow each.

    ``log_light`` is in units of the Sun's, shaped (wavelengths, models). ``by_lines`` has a column for each range of
    `INVERSE_Q`.
    """

    models: Models
    log_light: Array
    by_lines: Array
    by_dilution: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class SeenStar:
    """Star B of an SB2."""

    light_ratio: Span
    teff: Span
    logg: Span


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """``featureless`` is the highest F_B/F_A of a companion that has next to no lines."""

    orbit: OrbitRange
    star_a: StarA
    wavelengths: Array
    candidates: dict[str, Candidates]
    seen: SeenStar | None
    has_limits: bool
    featureless: float


def gather(result: Record | None, orbit: Orbit | None, teff: Given | None, radius: Given | None) -> Evidence:
    """From a result and its orbit, or from an orbit alone; with A's Teff and radius, if those were given."""
    ranges = OrbitRange.of(orbit) if orbit and orbit.mass_function.high is not None else OrbitRange()
    wavelengths, logg, seen, limits = VISUAL, None, None, None
    if result is not None:
        prepared = result.prepared
        wavelengths = np.quantile(prepared.wavelength[prepared.weights.any(axis=0)], ENDS)
        teff, logg = teff or _teff(result), _label(result, 0, "logg")
        if result.verdict == "SB2":
            seen = _seen_star(result)
            ranges = replace(ranges, mass_ratio=span_of(result.mass_ratio))
        elif orbit and teff and (observed := _observed(result)):
            limits = line_limits(observed, _centre(orbit, observed.v_a)), dilution_limits(observed)
    return Evidence(
        orbit=ranges,
        star_a=StarA.of(teff, logg, radius, wavelengths),
        wavelengths=wavelengths,
        candidates={kind.name: _candidates(kind, wavelengths, ranges, limits) for kind in KINDS if kind.shines},
        seen=seen,
        has_limits=limits is not None,
        featureless=float(limits[1][0, -1]) if limits else np.inf,
    )


def _label(result: Record, star: int, label: str) -> Given | None:
    """With its error, if it was measured."""
    if len(result.stars) <= star:
        return None
    value, low, high = (float(result.stars[label + end].iloc[star]) for end in ("", "_low", "_high"))
    return Given(value, (high - low) / 2) if np.isfinite([value, low, high]).all() else None


def _teff(result: Record) -> Given | None:
    rough = [Given(float(teff), TEFF_ERROR * teff) for teff in result.templates["teff"][:1]]
    return _label(result, 0, "teff") or next(iter(rough), None)


def _seen_star(result: Record) -> SeenStar:
    teff, logg = (_label(result, 1, label) for label in ("teff", "logg"))
    return SeenStar(
        light_ratio=span_of(result.light_ratio),
        teff=given_span(teff, TEFFS[0]) if teff else UNKNOWN,
        logg=given_span(logg, 0.0) if logg else UNKNOWN,
    )


def _observed(result: Record) -> Observed | None:
    prepared, library = result.prepared, library_for(result.prepared)
    v_a = result.epochs["v_a"].to_numpy()[prepared.used]
    if library is None or result.templates.empty or np.isfinite(v_a).sum() < 2:
        return None
    teff, logg, metallicity, vsini = result.templates[["teff", "logg", "metallicity", "vsini"]].iloc[0]
    star = Star(teff, logg, metallicity=metallicity, vsini=vsini)
    return Observed(prepared=prepared.subset(np.isfinite(v_a)), v_a=v_a[np.isfinite(v_a)], star=star, library=library)


def _centre(orbit: Orbit, v_a: Array) -> Span:
    """The systemic velocities that the orbit allows or, if it has no samples, all that A's own pass through."""
    values = orbit.samples["systemic_velocity"].dropna().to_numpy(dtype=float)
    ends = np.quantile(values, QUANTILES) if values.size else (v_a.min(), v_a.mean(), v_a.max())
    return Span(*map(float, ends))


def _spins(kind: Kind, models: Models, orbit: OrbitRange) -> Array:
    """Tides may have made a star turn as fast as it orbits."""
    if kind.name == "fast_rotator":
        return np.full(models.teff.size, BREAK_UP)
    usual = np.maximum(usual_spin(models.teff), GIANT_SPIN if kind.name in ("giant", "inner_pair") else 0.0)
    return np.maximum(usual, SURFACE_SPEED * models.radius / max(orbit.period.low, 1e-3)).clip(max=BREAK_UP)


def _candidates(
    kind: Kind, wavelengths: Array, orbit: OrbitRange, limits: tuple[LineLimits, Array] | None
) -> Candidates:
    models = models_of(kind.name)
    light = own = log_light(models.teff, models.logg, models.radius, wavelengths)
    if partner := models.partner:
        light = np.logaddexp(own, log_light(partner.teff, partner.logg, partner.radius, wavelengths))
    spin = _spins(kind, models, orbit)
    by_lines, by_dilution = np.full((spin.size, INVERSE_Q.size - 1), np.inf), np.full(spin.size, np.inf)
    if limits:
        (lines, dilution), gravity = limits, int(kind.name == "giant")
        teff = np.log(models.teff.clip(TEFFS[0], TEFFS[-1]))

        def interpolated(table: Array) -> Array:
            finite = np.log(np.minimum(table[gravity], NONE))
            return np.exp(RegularGridInterpolator((np.log(TEFFS), SPINS), finite)(np.column_stack([teff, spin])))

        by_dilution = np.exp(np.interp(teff, np.log(TEFFS), np.log(np.minimum(dilution[gravity], NONE))))
        if kind.name != "stripped_star":  # no template has its lines
            whole_over_own = np.exp((light - own).max(axis=0))
            by_lines = interpolated(lines.wandering if partner else lines.on_orbit) * whole_over_own[:, None]
            by_dilution = np.minimum(by_dilution, interpolated(lines.prominence) * whole_over_own)
    return Candidates(models=models, log_light=light, by_lines=by_lines, by_dilution=by_dilution)
