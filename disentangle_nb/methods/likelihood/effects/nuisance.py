"""A nuisance: a few known changes to each epoch, with amplitudes under Gaussian priors.

A subclass only says what the changes are, and how strong they can be. `choosing` does the rest.
"""

from abc import ABC, abstractmethod
from collections.abc import Container
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from ....core.types import Array
from ....records.record import Verdict
from ....records.remarks import Remark
from ..model.blocks import FOCUS, Block
from ..model.derivatives import real_products
from ..model.fit import ModelFit
from ..model.mixing import Pattern
from ..model.pixels import FAINTEST
from ..search.target import Target

SUSPICIOUS = 0.01  # chance that noise alone passes the cheap test
BOUND = 2.5  # times the largest rms, that no amplitude may pass. Good data would overrule a Gaussian prior.


class Nuisance(ABC):
    """Something that a second star would otherwise be blamed for. It enters a model as a block called ``name``."""

    name: str
    is_instrumental = False  # such a nuisance is exact, where the others' patterns only approximate what stars do

    @abstractmethod
    def block(self, target: Target, fit: ModelFit) -> Block | None:
        """Its parameters at 0, with the largest credible rms of each row as its width and its stride."""

    @abstractmethod
    def remarks(self, target: Target, fit: ModelFit, verdict: Verdict) -> list[Remark]:
        """What the reader of a result should know of it, if ``fit`` has it."""

    def slopes(self, fit: ModelFit, block: Block) -> Array:
        """What each parameter does to its epoch's model: (rows, epochs, frequencies)."""
        assert block.patterns is not None
        rows = zip(block.patterns, block.carriers, strict=True)
        return np.array([fit.posterior.mixing.as_seen(Pattern(shape, block.values, star)) for shape, star in rows])

    def is_suspected(self, fit: ModelFit, block: Block) -> bool:
        """A cheap test, with nothing refitted: whether the patterns fit the residuals better than noise would."""
        posterior, largest = fit.posterior, block.widths[:: fit.model.epochs]
        slopes = (self.slopes(fit, block) * largest[:, None, None]).swapaxes(0, 1)
        weighted = slopes * fit.data.weights[:, None]
        pulls = 2 * real_products(weighted, posterior.residual[:, None])
        precisions = 2 * real_products(weighted, slopes * (1 - posterior.leverage)[:, None])
        amplitudes = np.linalg.solve(precisions + np.eye(block.rows), pulls)
        possible = (amplitudes > 0).all(axis=(1, 2)) | (not block.is_light)
        return bool(np.sum(pulls[possible] * amplitudes[possible]) > chdtri(block.values.size, SUSPICIOUS))

    def sizes(self, fit: ModelFit) -> Array:
        """The rms over the epochs of each row's amplitudes."""
        return fit.model.blocks[self.name].values.reshape(-1, fit.model.epochs).std(axis=1)


def pattern_block(epochs: int, rows: list[tuple[Array, int, float]]) -> Block:
    """A centred block from each row's pattern, its carrier and its largest rms amplitude."""
    shapes, carriers, largest = zip(*rows, strict=True)
    block = Block.per_epoch(epochs, np.array(largest), np.array(largest))
    return replace(
        block,
        patterns=np.array(np.broadcast_arrays(*map(np.atleast_2d, shapes))),
        carriers=carriers,
        lowest=-BOUND * block.widths,
        highest=BOUND * block.widths,
        centred=True,
    )


def changing_power(fit: ModelFit, names: Container[str] | None = None) -> float:
    """The χ² that the changes between epochs account for, beyond moving A's lines. ``names`` chooses among them."""
    posterior, weights = fit.posterior, fit.data.weights
    mixing, changes = posterior.mixing, []
    for name, block in fit.model.blocks.items():
        if names is not None and name not in names:
            continue
        if block.patterns is not None:
            for shape, row, star in zip(block.patterns, fit.amplitudes(block), block.carriers, strict=True):
                changes.append((row - row.mean() * block.centred)[:, None] * mixing.as_seen(Pattern(shape, row, star)))
        elif name == FOCUS:
            transfer = np.maximum(mixing.transfer, FAINTEST)
            changes.append((1 - np.average(transfer, axis=0, weights=weights[:, 1]) / transfer) * posterior.model)
    if not changes:
        return 0.0
    # A pulsator's lines also move as a whole, and a pair's patterns have to do that. One star's velocities do it free.
    change, moved = sum(changes), 1j * fit.data.wavenumber * mixing.phases[0] * posterior.spectra[0]
    overlap, norm = ((weights * each * moved.conj()).real.sum(axis=1) for each in (change, moved))
    return 2 * fit.share_observed * float(np.sum(weights * np.abs(change) ** 2) - np.sum(overlap**2 / norm))
