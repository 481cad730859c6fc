"""The verdict, as one pure function of the table. docs/method.md gives the same rule in a paragraph."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ....records.record import Verdict
from ..calibration import THRESHOLDS, Thresholds
from .table import Hypothesis, Motion, Row, Table

ONE_STAR = (Hypothesis.STEADY_STAR, Hypothesis.ONE_STAR, Hypothesis.TWO_TEMPLATES)
ROUNDING = 1e-6  # of a score


class Doubt(Enum):
    """Why no claim is made."""

    NO_LINES = auto()
    GIVEN_VALUE = auto()
    TIE = auto()
    STANDING_STAR = auto()
    UNTESTED_PATTERN = auto()
    SUNLIGHT = auto()
    NO_ORBIT = auto()
    NO_STAR = auto()
    ONE_EPOCH = auto()
    ONE_LINE = auto()
    NEVER_PART = auto()
    MISFIT = auto()
    MISSED_MOTION = auto()


@dataclass(frozen=True, kw_only=True)
class Decision:
    """A verdict, and what it rests on. ``rival`` is the best row that would give another, and trails by ``lead``."""

    verdict: Verdict
    doubt: Doubt | None
    best: Row
    rival: Row
    lead: float
    a_moves: bool
    may_drift: bool  # whether A's velocities change, but by no more than an unknown drift could make them
    hidden_motion: float  # km/s: the semi-amplitude up to which star A would pass for constant
    evidence: dict[str, float]


def decide(table: Table, thresholds: Thresholds = THRESHOLDS) -> Decision:
    """The best hypothesis gives the verdict, if it leads all that say otherwise and describes the data."""
    scores = _scores(table, thresholds)
    best, *others = ranked = sorted(scores, key=lambda row: scores[row])
    rivals = [row for row in others if _claim(row, table, thresholds) != _claim(best, table, thresholds)]
    leads = {row: _lead(best, row, scores) for row in rivals}
    rival = min(rivals, key=lambda row: leads[row])
    alone = next(row for row in ranked if row.motion.velocities)
    motion = _own_motion_gain(alone, table, thresholds)
    without_drift = replace(table, known_drift=0.0)

    if best.hypothesis is Hypothesis.NO_LINES:
        doubt: Doubt | None = Doubt.NO_LINES
    elif table.contradicts_given and best.hypothesis is not Hypothesis.PAIR:
        doubt = Doubt.GIVEN_VALUE  # a wrong value leaves residuals that anything may have absorbed
    elif leads[rival] < thresholds.lead - ROUNDING:
        doubt = Doubt.TIE
    elif best.hypothesis is Hypothesis.PAIR:
        doubt = _doubt_of_pair(best, table, thresholds)
    else:
        doubt = _objection(best, table, thresholds) or _doubt_of_one_star(best, table, thresholds)

    verdict: Verdict
    if doubt:
        verdict = "undetermined"
    elif best.hypothesis is Hypothesis.PAIR:
        verdict = "SB2"
    else:
        verdict = "SB1" if motion > 0 else "constant"
    return Decision(
        verdict=verdict,
        doubt=doubt,
        best=best,
        rival=rival,
        lead=leads[rival],
        a_moves=motion > 0 or (best.hypothesis is Hypothesis.PAIR and doubt is None),
        may_drift=table.known_drift is None and motion < 0 < _motion_gain(alone.motion, without_drift, thresholds),
        hidden_motion=_hidden_motion(alone.motion, table, thresholds),
        evidence=_evidence({row: scores[row] for row in ranked}, alone, motion),
    )


def allowance(row: Row, table: Table, thresholds: Thresholds = THRESHOLDS) -> float:
    """What a row's added spectra could gain without being there: by chance, or from the flaws of the model."""
    from_flaws = thresholds.patching * row.changes + thresholds.flaws * table.lines
    if not table.has_templates:
        from_flaws += _absorbed(table, thresholds)
    return row.chance + row.spectra * from_flaws + row.imitated + thresholds.unsteadiness * row.freed_signal


def _absorbed(table: Table, thresholds: Thresholds) -> float:
    """What a spectrum of any shape could take up of the misses that one star is allowed: one epoch's worth."""
    return thresholds.unexplained**2 * table.lines / table.epochs


def score(row: Row, table: Table, thresholds: Thresholds = THRESHOLDS) -> float:
    """A row's cost, with its `allowance` and the price of all that it adds. The lowest is the best."""
    # To have lines at all is to add a spectrum, and a velocity at each epoch.
    additions = -(table.epochs + 2) if row.hypothesis is Hypothesis.NO_LINES else row.spectra + row.is_changing
    return row.cost + row.one_sided + allowance(row, table, thresholds) + additions * thresholds.price


def _strays(row: Row, table: Table, thresholds: Thresholds) -> bool:
    """Whether a pair's zero points are no errors of wavelength, but a way for B to leave its orbit.

    Beside bright moonlight, any beyond a drift are. Of a companion that is itself a close pair, a fit takes one star
    for B and the other for the moon.
    """
    is_moonlit = row.moonlight > thresholds.straying
    allowed = thresholds.drift * table.element if is_moonlit else thresholds.straying * max(table.element, row.swing)
    return row.hypothesis is Hypothesis.PAIR and row.zero_points > allowed


def as_counted(row: Row, table: Table, thresholds: Thresholds = THRESHOLDS) -> Row:
    """The row itself, but that a pair whose B strays from its orbit gains nothing over the best row without B."""
    if not _strays(row, table, thresholds):
        return row
    without_b = min((each for each in table.rows if each.spectra < row.spectra), key=lambda each: each.cost)
    return replace(row, cost=without_b.cost, is_changing=without_b.is_changing)


def _scores(table: Table, thresholds: Thresholds) -> dict[Row, float]:
    """Each row's `score`, but that a row which says no more than a simpler one does trails it.

    So does a pair whose B is not seen to move, and a free spectrum that has no lines and may be any flaw at all.
    """
    rows = [as_counted(row, table, thresholds) for row in table.rows]
    for pair in table.rows:
        if _strays(pair, table, thresholds):  # its gain is that of a free spectrum
            rows.append(replace(pair, hypothesis=Hypothesis.FREE_SPECTRUM, spectra=pair.spectra + 1))
    scores = {row: score(row, table, thresholds) for row in rows}

    def behind(hypothesis: Hypothesis) -> float:
        return min(value for row, value in scores.items() if row.hypothesis is hypothesis) + thresholds.lead

    still = behind(Hypothesis.STILL_SPECTRUM)
    for row, value in scores.items():
        if row.hypothesis is Hypothesis.PAIR and value + 2 * thresholds.lead > still:
            scores[row] = max(value, still)
    for row, value in scores.items():
        if row.hypothesis is Hypothesis.FREE_SPECTRUM and not _has_lines(row, table, thresholds):
            scores[row] = max(value, behind(Hypothesis.PAIR))
    return scores


def _lead(best: Row, rival: Row, scores: dict[Row, float]) -> float:
    """By how much ``best`` beats a rival.

    If one star needs changing lines, something is there that chance did not make. A steady pair that explains it too
    is then not charged for chance, so that blended twins cannot pass for one star.
    """
    is_steady_pair = rival.hypothesis is Hypothesis.PAIR and not rival.is_changing
    explain_the_same = best.is_changing and not best.spectra and is_steady_pair
    return max(scores[rival] - scores[best] - (rival.chance if explain_the_same else 0.0), 0.0)


def _has_lines(row: Row, table: Table, thresholds: Thresholds) -> bool:
    """Whether the spectrum that a row adds resembles its template, or has absorption lines that are no mere flaws."""
    gain = min(each.cost for each in table.rows if each.spectra == 0) - row.cost
    is_absorbing = row.skewness < 0 and gain > _absorbed(table, thresholds)
    return row.likeness > thresholds.likeness or is_absorbing


def _claim(row: Row, table: Table, thresholds: Thresholds) -> Doubt | Hypothesis:
    """What a row says: a pair, one star and nothing that could be a companion, or why it is neither."""
    if row.hypothesis is Hypothesis.PAIR:
        return Hypothesis.PAIR
    return _objection(row, table, thresholds) or Hypothesis.ONE_STAR


def _objection(row: Row, table: Table, thresholds: Thresholds) -> Doubt | None:
    """Why a row that is no pair does not stand for one star either."""
    if row.hypothesis is Hypothesis.STILL_SPECTRUM and _own_motion_gain(row, table, thresholds) > 0:
        if row.likeness > thresholds.likeness:
            return Doubt.STANDING_STAR
        return None if table.has_templates else Doubt.UNTESTED_PATTERN
    objections = {
        Hypothesis.NO_LINES: Doubt.NO_LINES,
        Hypothesis.EARTHS_SPECTRUM: Doubt.SUNLIGHT,
        Hypothesis.FREE_SPECTRUM: Doubt.NO_ORBIT,
    }
    return objections.get(row.hypothesis)


def _doubt_of_pair(pair: Row, table: Table, thresholds: Thresholds) -> Doubt | None:
    if table.only_emission or not _has_lines(pair, table, thresholds):
        return Doubt.NO_STAR
    a_hint = pair.chance + thresholds.price - thresholds.lead
    if pair.without_best_epoch < a_hint:
        return Doubt.ONE_EPOCH
    if pair.without_best_line < a_hint:
        return Doubt.ONE_LINE
    return Doubt.NEVER_PART if pair.parting < thresholds.parting else None


def _doubt_of_one_star(star: Row, table: Table, thresholds: Thresholds) -> Doubt | None:
    if star.unexplained > thresholds.unexplained:
        return Doubt.MISFIT
    fitted, seen = (_motion_gain(motion, table, thresholds) for motion in (star.motion, table.seen_motion))
    return Doubt.MISSED_MOTION if fitted < 0 < seen and seen > fitted + thresholds.price else None


def _variances(motion: Motion, table: Table, thresholds: Thresholds) -> np.ndarray:
    """Broad lines are shifted by errors of the continuum, as much as a drift would shift lines a tenth as wide."""
    drift = thresholds.drift * table.element if table.known_drift is None else table.known_drift
    return np.square(motion.errors) + drift**2 + (thresholds.drift * table.line_width / 10) ** 2


def _motion_gain(motion: Motion, table: Table, thresholds: Thresholds) -> float:
    """What a moving star gains over one at rest in a drifting spectrograph, less the price of motion."""
    if not motion.velocities:
        return -thresholds.price
    weights = 1 / _variances(motion, table, thresholds)
    offsets = motion.velocities - np.average(motion.velocities, weights=weights)
    return float(weights @ offsets**2) - (weights.size - 1) - thresholds.price


def _own_motion_gain(row: Row, table: Table, thresholds: Thresholds) -> float:
    """`_motion_gain` of a row's star A. A drift moves all stars alike, so it explains no motion against a still one."""
    is_beside_star = row.hypothesis is Hypothesis.STILL_SPECTRUM and row.likeness > thresholds.likeness
    return _motion_gain(row.motion, replace(table, known_drift=0.0) if is_beside_star else table, thresholds)


def _hidden_motion(motion: Motion, table: Table, thresholds: Thresholds) -> float:
    """The semi-amplitude of a circular orbit, seen at all phases, at which `_motion_gain` would reach 0."""
    weights = 1 / _variances(motion, table, thresholds)
    return float(np.sqrt(2 * (weights.size - 1 + thresholds.price) / weights.sum()))


def _evidence(ranked: dict[Row, float], alone: Row, motion: float) -> dict[str, float]:
    """Each hypothesis's score above the best. Of a star at rest and a moving one, the better has its row's score."""
    scores: dict[Hypothesis, float] = {}
    for row, value in ranked.items():
        scores.setdefault(row.hypothesis, value + (max(-motion, 0) if row.motion.velocities else 0))
    scores[Hypothesis.ONE_STAR] = min(scores.get(each, np.inf) for each in ONE_STAR)
    # Beside a star at rest, a still spectrum is only more of that star.
    scores[Hypothesis.AT_REST] = scores[Hypothesis.ONE_STAR] + motion if motion > 0 else ranked[alone]
    lowest = min(scores.values())
    return {each.value: float(scores[each] - lowest) for each in Hypothesis if each in scores}
