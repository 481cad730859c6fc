"""Optional groups of parameters, and the ways in which they can act on the epochs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.broadening import FWHM_PER_SIGMA
from ....core.types import Array

# A block under one of these names acts as its comment says. One under any other name has `Block.patterns`.
ZERO_POINTS = "zero points"  # km/s per epoch: errors in the wavelength scale, which shift both stars alike
ORBIT = "orbit"  # a point of `Motion.coordinates` and K_A, which then set A's velocities
THIRD = "third"  # km/s added to `Motion.third_path`: one value, or one per epoch
THIRD_DEPTH = "third depth"  # the third spectrum's strength per epoch, less 1
DIMMING = "dimming"  # B's light relative to its usual share, less 1, per epoch; and last ln α of the running medians
FOCUS = "focus"  # each epoch's ln(depth of all lines), and then each one's extra blur as a variance in (km/s)²
RESOLUTION = "resolution"  # a further blur that all epochs share, likewise: the stated resolution may be wrong

RESOLUTION_DOUBT = 0.25  # rms error of a stated resolution, as a share
RESOLUTION_LIMIT = 2.0  # factor by which it may be wrong

OBSERVER = -1  # the carrier of a pattern that moves with neither star


@dataclass(frozen=True, eq=False, kw_only=True)
class Block:
    """Parameters under Gaussian priors. ``strides`` is how far each may move in one step.

    The values begin with ``rows`` rows of one value per epoch. If there are ``patterns``, each row
    holds the amplitudes of one spectrum that is added to the epochs. They are in Fourier space, shaped
    (rows, epochs or 1, frequencies), and each moves with its carrier: star 0, star 1 or `OBSERVER`.
    Patterns that are ``held`` keep their amplitudes, and cost no derivatives. Where a block is ``centred``, only
    each row's changes about its mean act, so that it cannot mend a template for free. ``occam_cost`` is what
    integrating the parameters out would add to the cost, where that has been worked out.
    """

    values: Array
    centre: Array
    widths: Array
    strides: Array
    lowest: Array | float = -np.inf
    highest: Array | float = np.inf
    rows: int = 0
    patterns: Array | None = None
    carriers: tuple[int, ...] = ()
    held: bool = False
    centred: bool = False
    occam_cost: float = 0.0

    @classmethod
    def per_epoch(cls, epochs: int, widths: float | Array, strides: float | Array) -> "Block":
        """Parameters that start at 0 and are drawn toward it, with one width and one stride for each row."""
        widths, strides = (np.repeat(each, epochs) for each in np.broadcast_arrays(widths, strides))
        zeros = np.zeros(widths.size)
        return cls(values=zeros, centre=zeros, widths=widths, strides=strides, rows=widths.size // epochs)

    @classmethod
    def shared(cls, width: float, stride: float) -> "Block":
        """One parameter for all epochs, which starts at 0 and is drawn toward it."""
        return replace(cls.per_epoch(1, width, stride), rows=0)

    @property
    def is_light(self) -> bool:
        """Whether its values are shares of the light, and so cannot be negative."""
        return bool(np.all(self.lowest == 0))

    def widened(self, factor: Array | float) -> "Block":
        """The same parameters with their priors' widths multiplied."""
        return replace(self, widths=self.widths * factor)

    def for_epochs(self, kept: Array, epochs: int) -> "Block":
        """The block for only the ``kept`` ones of its ``epochs``."""
        positions = np.arange(self.values.size)
        own = positions[: self.rows * epochs].reshape(self.rows, epochs)[:, kept]
        block = self._only(np.append(own, positions[self.rows * epochs :]))
        if self.patterns is not None and self.patterns.shape[1] > 1:
            return replace(block, patterns=self.patterns[:, kept])
        return block

    def carried_by(self, stars: dict[int, int]) -> "Block":
        """The block with each star's patterns given to ``stars[star]``, or dropped if it is not listed."""
        if self.patterns is None:
            return self
        carriers = stars | {OBSERVER: OBSERVER}
        kept = [row for row, carrier in enumerate(self.carriers) if carrier in carriers]
        return replace(
            self._only(np.arange(self.values.size).reshape(self.rows, -1)[kept].ravel()),
            rows=len(kept),
            patterns=self.patterns[kept],
            carriers=tuple(carriers[self.carriers[row]] for row in kept),
        )

    def _only(self, positions: Array) -> "Block":
        names = "values", "centre", "widths", "strides", "lowest", "highest"
        arrays: dict[str, Any] = {name: np.broadcast_to(getattr(self, name), self.values.shape) for name in names}
        return replace(self, **{name: array[positions] for name, array in arrays.items()})


def resolution_block(element: float) -> Block:
    """The `RESOLUTION` block at 0, for a stated resolution ``element`` in km/s."""
    variance = (element / FWHM_PER_SIGMA) ** 2
    lowest, highest = variance * (RESOLUTION_LIMIT ** np.array([-2, 2]) - 1)
    return replace(
        Block.shared(2 * RESOLUTION_DOUBT * variance, RESOLUTION_DOUBT * variance), lowest=lowest, highest=highest
    )
