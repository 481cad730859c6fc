"""What is left of each kind, for one mass of star A and one tilt, with their errors."""

from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np

from ..core.types import Array
from .evidence import Evidence, SeenStar
from .kinds import EDGES, KINDS, Kind, Models
from .lines import INVERSE_Q
from .relations import SUN_LOGG, Span, roche_lobe, widest_inner_orbit
from .star_a import log_light

TRIALS = 9  # masses of A across its range: a light one needs less of B, and a heavy one outshines it more
SMALLER = 1.5  # factor by which a model may be too large for its room: it may have fewer metals, or be in contact
DENSE = 5.3  # log g that a white dwarf's must be able to reach, where the templates end at 5
LARGEST_WHITE_DWARF = 0.15  # R☉: the lightest ones, while they are young


class Ground(StrEnum):
    """Why a kind is excluded, or that it is allowed."""

    ALLOWED = auto()
    TOO_LIGHT = auto()
    TOO_HEAVY = auto()
    NO_ROOM = auto()
    LINES = auto()
    DILUTION = auto()
    SEEN = auto()


@dataclass(frozen=True, kw_only=True)
class Example:
    """The model that comes nearest to hiding: its mass, Teff and radius, its least F_B/F_A, and the limit on that."""

    mass: float
    teff: float
    radius: float
    light_ratio: float
    limit: float
    has_room_from: float  # M☉


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    """One kind's fate, and the lowest and highest of its masses that remain.

    ``track`` is its least F_B/F_A at each of the `EDGES` but the last. ``hidden`` marks those that remain.
    ``limits`` has the most light that the spectra allow it there.
    """

    kind: Kind
    ground: Ground
    masses: tuple[float, float] = (np.nan, np.nan)
    example: Example | None = None
    track: Array | None = None
    hidden: Array | None = None
    limits: Array | None = None

    @property
    def is_allowed(self) -> bool:
        """Whether any of its masses remain."""
        return self.ground is Ground.ALLOWED


@dataclass(frozen=True, eq=False, kw_only=True)
class Judgement:
    """The masses of both stars, in M☉, and a finding for each of the `KINDS`."""

    mass_a: Span
    mass_b: Span
    findings: tuple[Finding, ...]

    @property
    def allowed(self) -> list[Finding]:
        """The kinds that remain."""
        return [finding for finding in self.findings if finding.is_allowed]


def judge(evidence: Evidence, mass_a: Span, sin_i: Span) -> Judgement:
    """A kind is allowed if any of its models fits in with any mass of A, orbit and tilt that are allowed."""
    trials = np.unique(np.geomspace(mass_a.low, mass_a.high, TRIALS))
    # Each trial answers for the masses of A up to its neighbours, so that none of B's falls between two.
    ends = np.array([evidence.orbit.mass_b(mass, sin_i) for mass in trials])
    lows, highs = np.append(ends[0, 0], ends[:-1, 0]), ends[:, 2]
    mass_b = Span(float(lows[0]), evidence.orbit.mass_b(mass_a.best, sin_i).best, float(highs[-1]))
    findings = tuple(
        _by_mass(kind, mass_b)
        or (
            _shining(kind, evidence, np.column_stack([trials, lows, highs]), mass_b)
            if kind.shines
            else _remnant(kind, evidence, mass_a, mass_b)
        )
        for kind in KINDS
    )
    return Judgement(mass_a=mass_a, mass_b=mass_b, findings=findings)


def _by_mass(kind: Kind, mass_b: Span) -> Finding | None:
    if kind.heaviest < mass_b.low:
        return Finding(kind=kind, ground=Ground.TOO_LIGHT)
    return Finding(kind=kind, ground=Ground.TOO_HEAVY) if kind.lightest > mass_b.high else None


def _remnant(kind: Kind, evidence: Evidence, mass_a: Span, mass_b: Span) -> Finding:
    """It may be too faint for any limit, so only its mass tells against it, unless B is seen."""
    if evidence.seen and not (kind.name == "white_dwarf" and _is_small(evidence, evidence.seen, mass_a.low)):
        return Finding(kind=kind, ground=Ground.SEEN)
    masses = max(kind.lightest, mass_b.low), min(kind.heaviest, mass_b.high)
    return Finding(kind=kind, ground=Ground.ALLOWED, masses=masses)


def _is_small(evidence: Evidence, seen: SeenStar, mass_a: float) -> bool:
    """Whether the star that is seen gives so little light for its Teff that it could be a white dwarf."""
    if seen.logg.high < DENSE:
        return False
    most = log_light(min(seen.teff.high, 1e5), SUN_LOGG, LARGEST_WHITE_DWARF, evidence.wavelengths)[:, 0]
    return bool(seen.light_ratio.low <= np.exp(most - evidence.star_a.log_light(mass_a, evidence.orbit)[0]).max())


def _has_room(models: Models, mass_a: float, evidence: Evidence) -> Array:
    distance = evidence.orbit.closest.high * np.cbrt(mass_a + models.mass)
    if models.partner is None:
        return models.radius / SMALLER <= distance * roche_lobe(models.mass, mass_a)
    widest = distance * widest_inner_orbit(models.mass, mass_a, evidence.orbit.eccentricity)
    return (models.radius + models.partner.radius) / SMALLER <= widest


def _shining(kind: Kind, evidence: Evidence, trials: Array, mass_b: Span) -> Finding:
    """``trials`` has rows of A's mass, and the lowest and highest of B's."""
    candidates = evidence.candidates[kind.name]
    models, rows = candidates.models, np.arange(candidates.models.cell.size)
    upper = np.append(EDGES[1:-1], np.inf)[models.cell]
    shape = (len(trials), rows.size)
    light, by_lines = np.zeros(shape), np.zeros(shape)
    weighs, fits = np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool)
    for index, (mass_a, low, high) in enumerate(trials):
        _, most_a = evidence.star_a.log_light(mass_a, evidence.orbit)
        light[index] = np.exp((candidates.log_light - most_a[:, None]).min(axis=0))
        ranges = np.searchsorted(INVERSE_Q[1:-1], mass_a / models.mass)
        by_lines[index] = candidates.by_lines[rows, ranges]
        weighs[index] = (upper >= max(low, kind.lightest)) & (models.mass <= high)
        fits[index] = _has_room(models, mass_a, evidence)

    limit = np.minimum(by_lines, candidates.by_dilution)
    remain = weighs & fits & (light <= limit)
    # The example is one that remains if any does, or else one that has room, or else the smallest.
    among = next((each for each in (remain, weighs & fits, weighs) if each.any()), weighs)
    order = light / np.minimum(limit, 1e30) if (weighs & fits).any() else np.broadcast_to(models.radius, shape)
    place = np.unravel_index(np.where(among, order, np.inf).argmin(), shape)
    row = place[1]
    example = Example(
        mass=float(np.clip(models.mass[row], mass_b.low, mass_b.high)),
        teff=float(models.teff[row]),
        radius=float(models.radius[row]),
        light_ratio=float(light[place]),
        limit=float(limit[place]),
        has_room_from=float(models.mass[(weighs & fits).any(axis=0)].min(initial=np.inf)),
    )

    masses = (np.nan, np.nan)
    if remain.any():
        ground, left = Ground.ALLOWED, remain.any(axis=0)
        masses = max(models.mass[left].min(), mass_b.low, kind.lightest), min(upper[left].max(), mass_b.high)
    elif not (weighs & fits).any():
        ground = Ground.NO_ROOM
    else:
        ground = Ground.LINES if by_lines[place] < candidates.by_dilution[row] else Ground.DILUTION
    return Finding(
        kind=kind,
        ground=ground,
        masses=masses,
        example=example,
        track=_by_cell(np.fmin, models, light.min(axis=0)),
        hidden=np.bincount(models.cell, remain.any(axis=0), EDGES.size - 1) > 0,
        limits=_by_cell(np.fmax, models, limit.max(axis=0)),
    )


def _by_cell(choose: np.ufunc, models: Models, values: Array) -> Array:
    chosen = np.full(EDGES.size - 1, np.nan)
    choose.at(chosen, models.cell, values)
    return chosen
