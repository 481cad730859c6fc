"""Errors in the epochs' wavelength scales, found from velocities that stray from a straight line or an orbit."""

from dataclasses import replace

import numpy as np
import scipy

from ....records.record import Verdict
from ....records.remarks import Flag, Remark, note, warning
from ..model.blocks import ZERO_POINTS, Block
from ..model.curvature import response
from ..model.fit import ModelFit
from ..model.motion import centres_of_mass
from ..model.system import Model
from ..search.moves import with_better_templates
from ..search.optimise import polish
from ..search.signals import b_is_weak
from ..search.surfaces import free_places_of_b
from ..search.target import Target, line_width
from .effect import Effect, Explanation

NEEDED = 6.0  # drop in cost, with the zero points integrated out, before they are fitted at all
LARGEST = 1 / 3  # of a resolution element: their typical size at most, until larger ones have been seen
SIZES = np.geomspace(1e-3, 1, 30)  # tried, as shares of the largest
DEGREES_OF_FREEDOM = 3.0  # of their Student-t prior: most calibrations are good, and a few are far off
REWEIGHTINGS = 8  # by which that prior is reached
FOUND = 30.0  # drop in χ² by which B shows at a place of its own: noise gives about half, at the best of all places
WEAK = 0.75  # share of their depth that B's lines seem to keep at an epoch where they are misplaced, or less
ROUNDS = 3  # at most, of judging their size and fitting them
SETTLED = 0.2  # change in the log of that size between rounds below which it is left
GRAVE = 0.05  # of a resolution element: smaller zero points are usual, and earn only a note


def wander(model: Model) -> float:
    """The rms of the fitted zero points in km/s, or 0 if there are none."""
    if ZERO_POINTS not in model.blocks or ZERO_POINTS in model.fixed:
        return 0.0
    return float(np.sqrt(np.mean(model.blocks[ZERO_POINTS].values ** 2)))


def typical_zero_point(model: Model) -> float:
    """Their median size, which one bad epoch does not change."""
    return float(np.median(np.abs(model.blocks[ZERO_POINTS].values))) if wander(model) else 0.0


def are_grave(target: Target, model: Model) -> bool:
    """Whether the zero points are larger than a spectrograph's usual ones."""
    return wander(model) > GRAVE * target.prepared.resolution_element


def _best_block(target: Target, fit: ModelFit) -> tuple[Block, float]:
    """Zero points under the prior that suits them best, and the drop in cost with them integrated out."""
    epochs, largest = fit.model.epochs, max(LARGEST * target.prepared.resolution_element, wander(fit.model))
    present = fit.model.blocks.get(ZERO_POINTS)
    block = replace(Block.per_epoch(epochs, 1.0, largest), values=present.values if present else np.zeros(epochs))
    loose = fit.of(fit.model.with_block(ZERO_POINTS, block.widened(np.inf)))
    loose.inner_gradient, loose.inner_hessian = fit.inner_gradient, fit.inner_hessian  # nothing has moved yet
    precision, pull = response(loose, ZERO_POINTS)
    pull = pull + precision @ block.values

    sizes, gain = largest * SIZES, 0.0
    shape = present.widths / np.median(present.widths) if present else np.ones(epochs)
    for iteration in range(REWEIGHTINGS):
        # For each size: the zero points' covariance, and the change in cost to second order.
        widths = np.outer(sizes, shape)
        spreads = np.linalg.inv(precision + np.eye(epochs) / widths[:, None] ** 2)
        changes = 2 * np.log(widths).sum(axis=1) - np.linalg.slogdet(spreads)[1] - spreads @ pull @ pull
        if iteration == 0 and (gain := -changes.min()) < NEEDED:
            return block.widened(sizes[changes.argmin()]), gain
        size, spread = sizes[changes.argmin()], spreads[changes.argmin()]
        squares = (spread @ pull) ** 2 + np.diag(spread)
        shape = np.sqrt((DEGREES_OF_FREEDOM + squares / size**2) / (DEGREES_OF_FREEDOM + 1))
    return block.widened(size * shape), gain


def _fitted(target: Target, now: Explanation, block: Block) -> Explanation:
    """The fit with these zero points. A parabola understates large ones, so their size is judged again."""
    fit = now.fit
    for _ in range(ROUNDS):
        fit, size = polish(now.pixels, fit.of(fit.model.with_block(ZERO_POINTS, block))), block.widths.mean()
        block, _ = _best_block(target, fit)
        if abs(np.log(block.widths.mean() / size)) < SETTLED:
            break
    return Explanation(now.pixels, fit)


def realigned(target: Target, now: Explanation) -> Explanation | None:
    """The pair with B found again at the epochs where it is weak, if it is then seen at all of them.

    Wavelength scales that are off by more than a line's width, as without a barycentric correction, put B where no
    small step leads. The search then settles on a straight line through only some of the epochs.
    """
    fit, model = now.fit, now.fit.model
    if model.fixed & {"v_a", "inverse_q", "systemic"} or not model.has_templates or not b_is_weak(fit, WEAK).any():
        return None
    v_b, drops = free_places_of_b(fit)
    # Where B is truly absent, A's lines are less diluted, and B's template would settle on those. So B is put among
    # them only if other epochs show that it has been misplaced, and it gains about as much as there.
    elsewhere = (drops > FOUND) & (np.abs(v_b - model.v_a) > line_width(target.prepared, model.stars[0].vsini))
    if not elsewhere.any():
        return None
    v_b = np.where(elsewhere | (drops > np.median(drops[elsewhere]) / 2), v_b, model.velocities[1])
    inverse_q = max(-float(scipy.stats.siegelslopes(v_b, model.v_a).slope), 0.0)
    centres = centres_of_mass(model.v_a, v_b, inverse_q)
    offsets = centres - np.median(centres)
    widths = np.hypot(offsets, np.median(np.abs(offsets))) + GRAVE * target.prepared.resolution_element
    block = replace(Block.per_epoch(model.epochs, 1.0, widths.mean()).widened(widths), values=offsets)
    moved = replace(model.with_block(ZERO_POINTS, block), inverse_q=inverse_q, systemic=float(np.median(centres)))
    found = _fitted(target, Explanation(now.pixels, now.pixels.fill(fit.of(moved))), block).fit
    if found.cost > fit.cost - FOUND:
        return None
    pixels, found = target.refit(now.pixels, with_better_templates(target, found))
    return None if b_is_weak(found, WEAK).any() else Explanation(pixels, found)


class ZeroPoints(Effect):
    """A shift of both stars at each epoch. One star with free velocities has no use for it."""

    name = ZERO_POINTS

    def add(self, target: Target, now: Explanation, least_gain: float = 0.0) -> Explanation | None:
        if ZERO_POINTS in now.fit.model.blocks:
            return None
        block, gain = _best_block(target, now.fit)
        return _fitted(target, now, block) if gain > NEEDED + least_gain else None

    def remarks(self, target: Target, final: Explanation, verdict: Verdict) -> list[Remark]:
        size = wander(final.fit.model)
        if not (size and final.fit.model.is_double):
            return []
        text = (
            f"The epochs disagree on the centre of mass by {size:.2g} km/s rms. That was fitted as an error in each "
            "wavelength scale and is included in the errors. Check the calibration and the barycentric correction; a "
            "third star does the same."
        )
        if not are_grave(target, final.fit.model):
            return [note(text, Flag.ZERO_POINTS)]
        unseen = "A drift that keeps time with the orbit cannot be seen, and can move q by more than its error."
        return [warning(Flag.ZERO_POINTS, f"{text} {unseen}")]
