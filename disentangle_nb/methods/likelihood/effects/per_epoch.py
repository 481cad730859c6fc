"""Effects that add a few known patterns to each epoch, with amplitudes under Gaussian priors.

The priors' widths are fitted, by the likelihood with the amplitudes integrated out. A subclass only says what the
patterns are, and how strong they can be.
"""

from abc import abstractmethod
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from ....core.types import Array
from .. import calibration
from ..model.blocks import Block
from ..model.curvature import covariance, positions, response
from ..model.derivatives import real_products
from ..model.fit import ModelFit
from ..model.mixing import Pattern
from ..search.optimise import polish
from ..search.target import Target
from .effect import Effect, Explanation

SUSPICIOUS = 0.01  # chance that noise alone passes the cheap test
NEEDED = 10.0  # drop in cost, with the amplitudes integrated out, before an effect is believed
PER_ROW = 1.0  # and this much more for each pattern, since each has a width fitted
SMALLEST = 3e-3  # width of a prior, as a share of the largest
BOUND = 2.5  # times the largest rms, that no amplitude may pass. Good data would overrule a Gaussian prior.
MANY = 90  # amplitudes: more are refitted only here, since the Hessian grows as their square
ITERATIONS = 12  # of the search for the widths


class PerEpochEffect(Effect):
    """An `Effect` whose block has a row of amplitudes for each pattern."""

    @abstractmethod
    def block(self, target: Target, fit: ModelFit) -> Block | None:
        """The effect's parameters at 0, with the largest credible rms of each row as its width and its stride."""

    def slopes(self, fit: ModelFit, block: Block) -> Array:
        """What each parameter does to its epoch's model: (rows, epochs, frequencies)."""
        assert block.patterns is not None
        rows = zip(block.patterns, block.carriers, strict=True)
        return np.array([fit.posterior.mixing.as_seen(Pattern(shape, block.values, star)) for shape, star in rows])

    def add(self, target: Target, now: Explanation, least_gain: float = 0.0) -> Explanation | None:
        """If the fit has the effect already, its patterns and widths are brought up to date, or it is removed."""
        fit, present = now.fit, now.fit.model.blocks.get(self.name)
        least_gain = (0.0 if present or not self.is_slow else least_gain) + self.leak_from_others(fit)
        block = self.block(target, fit)
        if block is None:
            return None
        if present and present.carriers == block.carriers:
            block = replace(block, values=present.values)

        loose = fit.of(fit.model.with_block(self.name, block.widened(np.inf)))
        precision, pull = response(loose, self.name)
        shares, gain = _best_widths(block, precision, pull + precision @ block.values)
        if gain > NEEDED + PER_ROW * block.rows + least_gain:
            trial = polish(now.pixels, fit.of(fit.model.with_block(self.name, block.widened(shares))), rounds=3)
            fitted = trial.model.blocks[self.name]
            large = fitted.patterns is not None and fitted.values.size > MANY
            fitted = replace(fitted, held=large, occam_cost=_occam_cost(trial, self.name))
            if present or trial.cost + fitted.occam_cost < fit.cost:  # the test was linear, and knew of no bounds
                return Explanation(now.pixels, now.pixels.fill(trial.of(trial.model.with_block(self.name, fitted))))
        if present:
            return Explanation(now.pixels, polish(now.pixels, fit.of(fit.model.without_blocks(self.name)), rounds=2))
        return None

    def suspicion(self, target: Target, now: Explanation) -> float:
        """How much χ² falls if each epoch's residual is fitted with the patterns, and nothing else is refitted."""
        fit, block = now.fit, self.block(target, now.fit)
        if block is None:
            return -np.inf
        posterior, largest = fit.posterior, block.widths[:: fit.model.epochs]
        slopes = (self.slopes(fit, block) * largest[:, None, None]).swapaxes(0, 1)
        weighted = slopes * fit.data.weights[:, None]
        pulls = 2 * real_products(weighted, posterior.residual[:, None])
        precisions = 2 * real_products(weighted, slopes * (1 - posterior.leverage)[:, None])
        amplitudes = np.linalg.solve(precisions + np.eye(block.rows), pulls)
        is_light = np.broadcast_to(block.lowest, block.values.shape)[:: fit.model.epochs] == 0
        possible = (amplitudes[:, is_light] >= 0).all(
            axis=(1, 2)
        )  # an epoch that asks for negative light gains nothing
        drop = np.sum(pulls[possible] * amplitudes[possible])
        return float(drop - chdtri(block.values.size, SUSPICIOUS)) - self.leak_from_others(fit)

    def leak_from_others(self, fit: ModelFit) -> float:
        """What this effect could gain merely by patching the flaws of the others."""
        return leak(fit, ignoring=self.name)

    def sizes(self, fit: ModelFit) -> Array:
        """The rms over the epochs of each row's amplitudes."""
        return fit.model.blocks[self.name].values.reshape(-1, fit.model.epochs).std(axis=1)


def _occam_cost(fit: ModelFit, name: str) -> float:
    """ln(prior variance / posterior variance) of a block's amplitudes, and the price of believing in its effect."""
    own, widths = positions(fit.model, name), fit.model.blocks[name].widths
    return NEEDED - float(np.linalg.slogdet(covariance(fit)[np.ix_(own, own)] / np.outer(widths, widths))[1])


def leak(fit: ModelFit, *, ignoring: str = "") -> float:
    """The cost that imperfect patterns may have left for something else to absorb: a share of what they explain."""
    return calibration.LEAK * changing_power(fit, ignoring=ignoring)


def changing_power(fit: ModelFit, *, ignoring: str = "") -> float:
    """The χ² that the changing part of the effects' patterns accounts for, beyond moving A's lines."""
    posterior, weights, changes = fit.posterior, fit.data.weights, 0.0
    mixing = posterior.mixing
    for name, block in fit.model.blocks.items():
        if block.patterns is not None and name != ignoring:
            for shape, row, star in zip(
                block.patterns, block.values.reshape(block.rows, -1), block.carriers, strict=True
            ):
                changes = changes + (row - row.mean())[:, None] * mixing.as_seen(Pattern(shape, row, star))
    if not np.any(changes):
        return 0.0
    # A pulsator's lines also move as a whole, and a pair's patterns have to do that. One star's velocities do it free.
    moved = 1j * fit.data.wavenumber * mixing.phases[0] * posterior.spectra[0]
    overlap, norm = ((weights * each * moved.conj()).real.sum(axis=1) for each in (changes, moved))
    return 2 * fit.data.coverage * float(np.sum(weights * np.abs(changes) ** 2) - np.sum(overlap**2 / norm))


def _best_widths(block: Block, precision: Array, pull: Array) -> tuple[Array, float]:
    """Each parameter's width as a share of the largest, and the drop in cost with the parameters integrated out.

    The cost is xᵀ precision x − 2 xᵀ pull in the parameters x. The widths follow MacKay's fixed point, row by row.
    """
    epochs = block.values.size // block.rows
    precision, pull = precision * np.outer(block.widths, block.widths), pull * block.widths
    # What all epochs share is no change, so it is left free and counts for nothing.
    shared = np.repeat(np.eye(block.rows), epochs, axis=0)
    absorbed = precision @ shared @ np.linalg.inv(shared.T @ precision @ shared + np.eye(block.rows)) @ shared.T
    precision, pull = precision - absorbed @ precision, pull - absorbed @ pull

    shares = np.ones(pull.size)
    for _ in range(ITERATIONS):
        spread = np.linalg.inv(precision + np.diag(shares**-2))
        squares = ((spread @ pull) ** 2).reshape(-1, epochs).sum(axis=1)
        measured = (1 - np.diag(spread) / shares**2).reshape(-1, epochs).sum(axis=1)
        shares = np.repeat(np.sqrt(squares / np.maximum(measured, 1e-9)).clip(SMALLEST, 1), epochs)
    matrix, vector = np.eye(pull.size) + precision * np.outer(shares, shares), pull * shares
    return shares, float(vector @ np.linalg.solve(matrix, vector) - np.linalg.slogdet(matrix)[1])


def pattern_block(epochs: int, rows: list[tuple[Array, int, float]]) -> Block:
    """A block from each row's pattern, its carrier and its largest rms amplitude."""
    shapes, carriers, largest = zip(*rows, strict=True)
    patterns = np.array(np.broadcast_arrays(*map(np.atleast_2d, shapes)))
    block = Block.per_epoch(epochs, np.array(largest), np.array(largest))
    return replace(
        block, patterns=patterns, carriers=carriers, lowest=-BOUND * block.widths, highest=BOUND * block.widths
    )
