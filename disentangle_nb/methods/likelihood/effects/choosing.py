"""Giving a fit the nuisances that its residuals call for.

Their parameters are linear, so one Hessian says what each would gain with its amplitudes integrated out, and how wide
its prior should be. They are taken in order of gain, each on what the earlier ones leave.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core.types import Array
from ..model.blocks import RESOLUTION, Block, resolution_block
from ..model.curvature import response
from ..model.fit import ModelFit, cheapest
from ..model.pixels import Pixels
from ..search.optimise import polish
from ..search.target import Target
from .focus import Focus
from .line_shapes import LineShapes
from .moonlight import Moonlight
from .nuisance import Nuisance
from .resolution import WrongResolution
from .stretch import Stretch
from .temperature import Temperature

NUISANCES: tuple[Nuisance, ...] = (Moonlight(), Focus(), WrongResolution(), Temperature(), LineShapes(), Stretch())
NAMES = tuple(nuisance.name for nuisance in NUISANCES)

PRICE = 10.0  # cost of believing in a nuisance at all
PRICE_PER_ROW = 1.0  # and of each pattern, since each has a width fitted
PATCHING = 0.03  # share of what the earlier nuisances explain that a further one could gain by patching their flaws
LINEAR_ERROR = 0.2  # share by which a fit may gain more than it promises to first order
NARROWEST = 3e-3  # width of a prior, as a share of the largest
ITERATIONS = 8  # of the search for the widths
MANY = 90  # amplitudes: more are held once they are fitted, since the Hessian grows as their square


class _Tuned(NamedTuple):
    """A block under its best widths, as ``shares`` of the largest: what χ² falls by, and what its freedom costs."""

    shares: Array
    drop: float
    occam_cost: float


def with_nuisances(target: Target, pixels: Pixels, fit: ModelFit, *, goal: float = np.inf) -> ModelFit:
    """``fit`` with the nuisances that pay their way, and no others.

    It comes back as it is if they could not bring its `ModelFit.full_cost` below ``goal``.
    """
    fit = pixels.fill(fit)
    if not target.options.rivals:
        return fit
    bare, offered = fit.model.without_blocks(*NAMES), _offered(target, fit)
    if not offered:
        return fit
    offered.setdefault(RESOLUTION, resolution_block(target.prepared.resolution_element))  # one more costs nothing
    loose = replace(bare, blocks=bare.blocks | {name: block.widened(np.inf) for name, block in offered.items()})
    linear = fit.of(loose)
    precision, pull = response(linear, *offered)
    present = np.concatenate([block.values for block in offered.values()])
    chosen, gain = _chosen(offered, precision, pull + precision @ present)
    if not chosen and bare.blocks.keys() == fit.model.blocks.keys():
        return fit
    if linear.full_cost + present @ (2 * pull + precision @ present) - gain > goal:
        return fit

    trial = polish(pixels, fit.of(replace(bare, blocks=bare.blocks | chosen)), rounds=2, steps=2)
    patterns = {name: block for name, block in trial.model.blocks.items() if block.patterns is not None}
    if sum(block.values.size for block in patterns.values()) > MANY:
        held = {name: replace(block, held=True) for name, block in patterns.items()}
        trial = trial.of(replace(trial.model, blocks=trial.model.blocks | held))
    return cheapest(fit, polish(pixels, trial, rounds=1))  # the choice knew of no bounds


def _offered(target: Target, fit: ModelFit) -> dict[str, Block]:
    """Fresh patterns for the nuisances that the fit has already, at their amplitudes, and for those it may need."""
    offered = {}
    for nuisance in NUISANCES:
        block, present = nuisance.block(target, fit), fit.model.blocks.get(nuisance.name)
        if block is None:
            continue
        if present:
            offered[nuisance.name] = _resumed(block, present)
        elif nuisance.is_suspected(fit, block):
            offered[nuisance.name] = block
    return offered


def _resumed(block: Block, present: Block) -> Block:
    """``block`` with the amplitudes of ``present``, in as many of its first rows as are of the same star."""
    count = min(block.values.size, present.values.size)
    rows = min(block.rows, present.rows)
    if block.carriers[:rows] != present.carriers[:rows]:
        return block
    return replace(block, values=np.append(present.values[:count], block.values[count:]))


def _chosen(offered: dict[str, Block], precision: Array, pull: Array) -> tuple[dict[str, Block], float]:
    """The blocks that are worth their price, under their best priors, and what they gain in all.

    The cost is xᵀ precision x − 2 xᵀ pull in the parameters x of all the ``offered`` blocks.
    """
    largest = np.concatenate([block.widths for block in offered.values()])
    precision, pull = precision * np.outer(largest, largest), pull * largest
    ends = np.cumsum([block.values.size for block in offered.values()])
    places = {
        name: slice(end - block.values.size, end) for (name, block), end in zip(offered.items(), ends, strict=True)
    }
    exact = {nuisance.name for nuisance in NUISANCES if nuisance.is_instrumental}
    chosen, total = {}, 0.0
    while places:
        tuned = {name: _tuned(offered[name], precision[own, own], pull[own]) for name, own in places.items()}
        gains = {name: each.drop - each.occam_cost for name, each in tuned.items()}
        places = {name: own for name, own in places.items() if gains[name] > (0 if name in exact else PATCHING * total)}
        if not places:
            break
        best = max(places, key=lambda name: gains[name] * (1 + LINEAR_ERROR * (name in exact)))
        own, shares = places.pop(best), tuned[best].shares
        chosen[best] = replace(offered[best].widened(shares), occam_cost=tuned[best].occam_cost)
        total += gains[best]
        absorbed = np.linalg.solve(precision[own, own] + np.diag(shares**-2), precision[own]).T
        precision, pull = precision - absorbed @ precision[own], pull - absorbed @ pull[own]
    return chosen, total


def _tuned(block: Block, precision: Array, pull: Array) -> _Tuned:
    """The widths that suit the data best, by MacKay's fixed point, with one for each row."""
    rows, pull = max(block.rows, 1), pull.clip(0) if block.is_light else pull
    shares = np.ones(pull.size)
    for _ in range(ITERATIONS if block.rows else 0):
        spread = np.linalg.inv(precision + np.diag(shares**-2))
        squares = ((spread @ pull) ** 2).reshape(rows, -1).sum(axis=1)
        measured = (1 - np.diag(spread) / shares**2).reshape(rows, -1).sum(axis=1)
        shares = np.repeat(np.sqrt(squares / np.maximum(measured, 1e-9)).clip(NARROWEST, 1), pull.size // rows)
    matrix, vector = np.eye(pull.size) + precision * np.outer(shares, shares), pull * shares
    occam_cost = PRICE + PRICE_PER_ROW * block.rows + float(np.linalg.slogdet(matrix)[1])
    return _Tuned(shares, float(vector @ np.linalg.solve(matrix, vector)), occam_cost)
