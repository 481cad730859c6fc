"""Choosing among the rival models. docs/accuracy.md shows how the thresholds behave."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from scipy.special import chdtri

from .. import calibration
from ..candidates import Candidates
from ..effects.per_epoch import leak
from ..model.fit import ModelFit
from ..search.moves import RIVAL
from ..search.plain import at_edge, nothing_moves
from ..search.race import CLEAR
from ..search.scans import COMPANION_REACH, inverse_q_grid
from ..search.signals import matches_template
from ..search.target import line_width
from .floors import blending_error
from .physical import WITHIN_CHANGING_LINES, failed_test, within_changing_lines

LINES = 12.0  # cost per epoch that lines must explain: noise alone gives about half, at each epoch's best velocity
SPARE_EPOCHS = 3  # added to their number there, for the star's own parameters
HEAVIEST = 20.0  # mass ratio above which telluric lines, which drift with the Earth, are the likelier cause
BEYOND_BLENDING = 2.0  # times the error that overlapping lines put on 1/q, which it must exceed
CHANCE_OF_MOTION = 1e-3  # that noise alone makes a constant star seem to move
PLACES_PER_WIDTH = 3  # at which a companion's mean velocity is tried
TIED = "one star whose lines change fits about as well"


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
        Whether star A's velocity changes.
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


def chance_level(candidates: Candidates) -> float:
    """The gain that noise gives the best of all the distinct paths that a companion could take."""
    target, model = candidates.target, candidates.single.model
    if target.known.gives_both_velocities:
        return 0.0
    width = line_width(target.prepared, 0.0)
    slopes = inverse_q_grid(np.abs(model.v_a - model.v_a.mean()).max(), width / 2).size
    offsets = 2 * COMPANION_REACH * PLACES_PER_WIDTH / width if model.has_templates else 1.0
    return float(2 * np.log(slopes * offsets)) + leak(candidates.double)


def second_star_gain(candidates: Candidates) -> float:
    """How much better two stars fit than one, even one built from two templates."""
    return candidates.one_star_cost - candidates.double.cost


def _lines_gain(fit: ModelFit) -> float:
    """How much better a model fits than a featureless spectrum."""
    return fit.data.blank_cost - fit.posterior.cost


def _b_moves(candidates: Candidates) -> bool:
    """Whether B's motion is more than noise, or a blend with A's moving lines, could lend to a still star."""
    double = candidates.double
    least = max(1 / HEAVIEST, BEYOND_BLENDING * blending_error(candidates.target.prepared, double.model))
    return candidates.still.cost - double.cost > calibration.MOVES + leak(double) and double.model.inverse_q > least


def _pair_does_as_well(candidates: Candidates, gain: float, chance: float) -> bool:
    """Whether the lines plainly change, and two steady stars explain that about as well as one that changes."""
    double, unchanging = candidates.double, candidates.unchanging
    if unchanging is None or double.model.blocks or gain < -RIVAL or at_edge(double.model):
        return False
    return matches_template(double, 1) and candidates.pixels.fill(unchanging).cost - double.cost > chance + CLEAR


def may_be_two(comparison: Comparison) -> bool:
    """Whether there are two moving stars, or a steady pair fits at least as well as one star and is only in doubt."""
    candidates = comparison.candidates
    in_doubt = comparison.case in (Case.UNPHYSICAL, Case.HINT) and not candidates.double.model.blocks
    return comparison.case is Case.PAIR or (in_doubt and matches_template(candidates.double, 1))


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
    single, double = candidates.single, candidates.double
    gain, chance, epochs = second_star_gain(candidates), chance_level(candidates), single.model.epochs
    a_moves = bool(
        candidates.rest.cost - single.cost > chdtri(epochs - 1, CHANCE_OF_MOTION)
        and not nothing_moves(candidates.target, single)
    )
    given, b_moves, reason = candidates.target.known.gives_both_velocities, _b_moves(candidates), None
    if max(_lines_gain(single), _lines_gain(double)) < LINES * (epochs + SPARE_EPOCHS):
        case = Case.NO_LINES
    elif gain < chance + calibration.HINTED:
        tied = b_moves and not given and _pair_does_as_well(candidates, gain, chance)
        case, reason = (Case.HINT, TIED) if tied else (Case.ALONE, None)
    elif not given and within_changing_lines(candidates, gain, b_moves=b_moves):
        case, reason = Case.UNPHYSICAL, WITHIN_CHANGING_LINES
    elif gain < chance + calibration.DETECTED:
        case = Case.ALONE if at_edge(double.model) else Case.HINT
    elif b_moves:
        reason = None if given else failed_test(candidates, gain, chance + calibration.HINTED)
        case = Case.UNPHYSICAL if reason else Case.PAIR
    else:
        case = Case.STANDING_STAR if matches_template(double, 1) else Case.STANDING_PATTERN
    return Comparison(case=case, a_moves=a_moves, gain=gain, chance=chance, reason=reason, candidates=candidates)
