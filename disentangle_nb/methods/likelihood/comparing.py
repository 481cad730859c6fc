"""The second step: the decision, with the fit that is to be reported under it."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property

from .calibration import THRESHOLDS
from .deciding.decide import ONE_STAR, Decision, Doubt, allowance, decide
from .deciding.reasons import OBJECTIONS
from .deciding.table import Hypothesis
from .effects.third import b_as_third
from .hypotheses.candidates import Candidates, best_row
from .model.fit import ModelFit
from .search.optimise import polish


class Case(StrEnum):
    """What the data show."""

    PAIR = "two moving stars"
    STANDING_STAR = "a second star that stands still"
    STANDING_PATTERN = "something still that is no star"
    UNPHYSICAL = "a second spectrum that is no star's"
    HINT = "a hint of a second star"
    ALONE = "one star"
    NO_LINES = "no lines"


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """What the rival explanations show. `compare` makes it.

    Attributes
    ----------
    case : str
        In words, such as "two moving stars", "one star" or "a hint of a second star".
    a_moves : bool
        Whether star A's velocity changes, by more than its spectrograph could drift.
    gain : float
        How much lower the cost, −2 ln(likelihood), is with two stars than with one.
    chance : float
        The gain that noise alone would give, at the best of all the paths that were searched. It includes
        what the imperfect models of spots, moonlight and the like may have left for a second star to absorb.
    reason : str or None
        Why a second spectrum was not taken for a star, if it failed a test.
    candidates : Candidates
        What was compared.
    """

    case: Case
    a_moves: bool
    gain: float
    chance: float
    reason: str | None
    candidates: Candidates = field(repr=False)
    decision: Decision = field(repr=False)

    @property
    def sees_b(self) -> bool:
        """Whether a second star's velocities are worth reporting, even if they keep to no orbit."""
        if self.decision.doubt is Doubt.NO_ORBIT:
            return self.decision.best.is_seen_throughout
        return self.case is Case.PAIR or (self.case is Case.STANDING_STAR and self.a_moves)

    @cached_property
    def one_star(self) -> ModelFit:
        """Star A with no companion, and with whatever stands still beside it as a third spectrum."""
        if self.case not in (Case.STANDING_STAR, Case.STANDING_PATTERN) or not self.a_moves:
            return self.candidates.single
        still = best_row(self.candidates, Hypothesis.STILL_SPECTRUM).fit
        model = still.model
        if model.has_third:
            model = model.with_stars(model.stars[0])
        else:
            model = b_as_third(model, self.candidates.target.prepared)
        return polish(self.candidates.pixels, still.of(self.candidates.target.known.for_one_star(model)), rounds=2)


def compare(candidates: Candidates) -> Comparison:
    """Decide which of the rival explanations the data support.

    Parameters
    ----------
    candidates : Candidates
        From `search`.

    Returns
    -------
    Comparison
    """
    decision = decide(candidates.table)
    case = _case(decision)
    return Comparison(
        case=case,
        a_moves=decision.a_moves or case is Case.PAIR,
        gain=candidates.gain,
        chance=allowance(best_row(candidates, Hypothesis.PAIR).row, candidates.table),
        reason=OBJECTIONS.get(decision.doubt),
        candidates=candidates,
        decision=decision,
    )


def against_given_values(comparison: Comparison) -> Decision:
    """The decision once a blind fit has refused a value that the user gave."""
    return decide(replace(comparison.candidates.table, contradicts_given=True))


def _case(decision: Decision) -> Case:
    """The decision in the terms of what is reported: a pair, one star, or one star and something else."""
    rows = [decision.best, decision.rival] if decision.doubt is Doubt.TIE else [decision.best]
    kinds = {row.hypothesis: row for row in rows}
    if Hypothesis.NO_LINES in kinds:
        return Case.NO_LINES
    if any(kind in ONE_STAR for kind in kinds):
        return Case.HINT if decision.doubt is Doubt.TIE else Case.ALONE
    if still := kinds.get(Hypothesis.STILL_SPECTRUM):
        return Case.STANDING_STAR if still.likeness > THRESHOLDS.likeness else Case.STANDING_PATTERN
    return Case.PAIR if decision.doubt in (None, Doubt.NEVER_PART) else Case.UNPHYSICAL
