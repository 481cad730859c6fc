"""How the components move and how bright each is, epoch by epoch, as functions of a few parameters."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, Self

import numpy as np

from ....core.types import Array
from ....orbits.coordinates import Coordinates
from .blocks import DIMMING, ORBIT, THIRD, THIRD_DEPTH, ZERO_POINTS, Block

# Positions in `Motion.motion_vector`. A's velocities are followed by the optional blocks.
SYSTEMIC, INVERSE_Q, SHARED_ERROR, FIRST_VELOCITY = range(4)
MAX_SPEED = 3000.0  # km/s
USUAL_SHARED_ERROR = 0.8


def centres_of_mass(v_a: Array, v_b: Array, inverse_q: Array | float) -> Array:
    """The velocity of the centre of mass that each epoch's two velocities imply."""
    return (v_b + inverse_q * v_a) / (1 + inverse_q)


@dataclass(frozen=True, eq=False, kw_only=True)
class Motion:
    """Star A moves freely, and v_B = systemic − (v_A − systemic) × inverse_q.

    Working in 1/q puts a second spectrum that stands still at 0, and one that moves with A at −1.
    tanh(``shared_error``) is the correlation between the stars' deviations from their templates: a line
    that the library gets wrong in one star, it usually gets wrong in the other.
    On an orbit, the block holds a point of the ``coordinates`` and then K_A, and the epochs have ``times``.
    """

    v_a: Array
    systemic: float = 0.0
    inverse_q: float = 1.0
    offset_b: float = 0.0  # km/s added to B's velocities, where it is only a second template of star A
    shared_error: float = USUAL_SHARED_ERROR
    blocks: dict[str, Block] = field(default_factory=dict)
    times: Array | None = None
    coordinates: Coordinates = field(default_factory=Coordinates)
    third_path: Array | None = None

    @property
    def is_double(self) -> bool:
        """Whether there is a star B."""
        raise NotImplementedError

    @property
    def epochs(self) -> int:
        """How many there are."""
        return self.v_a.size

    @cached_property
    def slices(self) -> dict[str, slice]:
        """Where A's velocities ("v_a") and each block lie in the vector."""
        edges = accumulate([FIRST_VELOCITY, self.epochs, *(block.values.size for block in self.blocks.values())])
        return {name: slice(*ends) for name, ends in zip(["v_a", *self.blocks], pairwise(edges), strict=True)}

    @cached_property
    def motion_vector(self) -> Array:
        """All of these parameters."""
        values = (block.values for block in self.blocks.values())
        return np.concatenate([[self.systemic, self.inverse_q, self.shared_error], self.v_a, *values])

    def with_motion(self, vector: Array, **changes: Any) -> Self:
        """A copy with the parameters at the start of ``vector``."""
        moved = replace(
            self,
            systemic=float(vector[SYSTEMIC]),
            inverse_q=float(vector[INVERSE_Q]),
            shared_error=float(vector[SHARED_ERROR]),
            v_a=vector[self.slices["v_a"]],
            blocks={name: replace(block, values=vector[self.slices[name]]) for name, block in self.blocks.items()},
            **changes,
        )
        if ORBIT in self.blocks:
            return replace(moved, v_a=moved.centres + moved.orbital(moved.blocks[ORBIT].values))
        return moved

    def with_block(self, name: str, block: Block) -> Self:
        """A copy with one more block, or with that one replaced."""
        return replace(self, blocks=self.blocks | {name: block})

    def without_blocks(self, *names: str) -> Self:
        """A copy that lacks these blocks."""
        return replace(self, blocks={name: block for name, block in self.blocks.items() if name not in names})

    def orbital(self, elements: Array) -> Array:
        """A's velocities about the centre of mass for these elements."""
        assert self.times is not None
        return elements[-1] * self.coordinates.curves(elements[:-1], self.times)

    def orbit_slopes(self, elements: Array, times: Array) -> Array:
        """The derivatives of A's velocities on the orbit by these elements, shaped (times, elements)."""
        curve, by_free = self.coordinates.curves_with_slopes(elements[:-1], times)
        slopes = np.zeros((times.size, elements.size))
        slopes[:, np.flatnonzero(self.coordinates.free)], slopes[:, -1] = elements[-1] * by_free.T, curve
        return slopes

    @property
    def centres(self) -> Array:
        """The velocity of the centre of mass on each epoch's wavelength scale."""
        if ZERO_POINTS in self.blocks:
            return self.systemic + self.blocks[ZERO_POINTS].values
        return np.full(self.epochs, self.systemic)

    @cached_property
    def velocities(self) -> Array:
        """km/s, shaped (components, epochs)."""
        rows = [self.v_a]
        if self.is_double:
            rows.append(self.centres - (self.v_a - self.centres) * self.inverse_q + self.offset_b)
        if self.third_path is not None:
            rows.append(self.third_path + self.blocks[THIRD].values)
        return np.clip(rows, -MAX_SPEED, MAX_SPEED)

    @property
    def separations(self) -> Array:
        """v_A − v_B at each epoch."""
        return self.velocities[0] - self.velocities[1]

    @cached_property
    def light(self) -> Array | None:
        """The factor on each component at each epoch, if any varies. What B loses of the continuum, A gains."""
        if DIMMING not in self.blocks and THIRD_DEPTH not in self.blocks:
            return None
        light = np.ones(self.velocities.shape)
        if DIMMING in self.blocks:
            values = self.blocks[DIMMING].values
            light[:2] += np.outer([-np.exp(values[-1]), 1], values[:-1])
        if THIRD_DEPTH in self.blocks:
            light[-1] += self.blocks[THIRD_DEPTH].values
        return light

    def _block_slopes(self, name: str, slopes: Array | None = None) -> Array:
        """Per-epoch derivatives by `motion_vector`, from those by one block. By default the block is the quantity."""
        full = np.zeros((self.epochs, self.motion_vector.size))
        if name in self.slices:
            own = full[:, self.slices[name]]
            if slopes is None:
                slopes = np.eye(*own.shape) if own.shape[1] > 1 else np.ones(own.shape)
            own[:] = slopes
        return full

    @cached_property
    def velocity_slopes(self) -> Array:
        """d(velocities)/d(`motion_vector`), with a row per component and epoch."""
        centre = self._block_slopes(ZERO_POINTS)
        centre[:, SYSTEMIC] = 1
        if orbit := self.blocks.get(ORBIT):
            assert self.times is not None
            rows = [centre + self._block_slopes(ORBIT, self.orbit_slopes(orbit.values, self.times))]
        else:
            rows = [self._block_slopes("v_a")]
        if self.is_double:
            rows.append((1 + self.inverse_q) * centre - self.inverse_q * rows[0])
            rows[1][:, INVERSE_Q] = self.centres - self.v_a
        if THIRD in self.blocks:
            rows.append(self._block_slopes(THIRD))
        return np.vstack(rows)

    @property
    def light_slopes(self) -> Array:
        """d(light)/d(`motion_vector`), likewise."""
        rows = np.zeros((*self.velocities.shape, self.motion_vector.size))
        if DIMMING in self.blocks:
            values = self.blocks[DIMMING].values
            by_block = np.column_stack([np.eye(self.epochs), values[:-1]])
            rows[0] = -np.exp(values[-1]) * self._block_slopes(DIMMING, by_block)
            rows[1] = self._block_slopes(DIMMING)
        rows[-1] += self._block_slopes(THIRD_DEPTH)
        return rows.reshape(-1, self.motion_vector.size)
