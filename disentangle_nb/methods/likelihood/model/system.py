"""A whole system as one vector of parameters."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....core.types import Array
from . import priors
from .blocks import ORBIT, THIRD
from .component import AMPLITUDE, COUNT, HIGHEST, LABELS, LOWEST, MISMATCH, Component
from .motion import FIRST_VELOCITY, INVERSE_Q, MAX_SPEED, SHARED_ERROR, SYSTEMIC, Motion

MAX_INVERSE_Q = 30.0
SHARED_ERROR_RANGE = (-1.0, 3.0)  # correlations from −0.76 to 0.995


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(Motion):
    """Star A, perhaps star B, and perhaps a third spectrum, in that order.

    ``fixed`` names what may not change: "v_a", "systemic", "inverse_q", "light_ratio" or a block.
    ``at_rest`` holds all of A's velocities equal. ``outside`` is what other data say of the
    velocities, as (matrix, target): the squares of matrix @ velocities − target add to the cost.
    """

    components: tuple[Component, ...]
    fixed: frozenset[str] = frozenset()
    at_rest: bool = False
    ties: priors.Ties = priors.SEARCHING
    outside: tuple[Array, Array] | None = None

    @property
    def has_third(self) -> bool:
        """Whether the last component is a third spectrum."""
        return THIRD in self.blocks

    @property
    def is_double(self) -> bool:
        """Whether there is a star B."""
        return len(self.components) - self.has_third == 2

    @property
    def has_templates(self) -> bool:
        """Whether the stars have templates, and not only power spectra."""
        return not self.components[0].template.is_blank

    @property
    def changes(self) -> list[str]:
        """The names of the blocks that let lines change from epoch to epoch."""
        return [name for name, block in self.blocks.items() if block.centred or block.patterns is not None]

    @property
    def stars(self) -> tuple[Component, ...]:
        """A, and B if there is one."""
        return self.components[: 1 + self.is_double]

    @property
    def starlight(self) -> Array:
        """Each component's share of the light, and 0 for one that has no template to measure it by."""
        return np.array([0.0 if part.template.is_blank else part.amplitude for part in self.components])

    @property
    def level_ratio(self) -> float:
        """The light ratio that running medians see, over the true one. Crowded lines lower a star's median."""
        return self.components[1].template.level / self.components[0].template.level

    @cached_property
    def vector(self) -> Array:
        """Every parameter: the motion's, and then each component's."""
        return np.concatenate([self.motion_vector, *(part.values for part in self.components)])

    def index(self, star: int, which: int) -> int:
        """Where one of a component's parameters lies in `vector`."""
        return self.motion_vector.size + star * COUNT + which

    def with_vector(self, vector: Array) -> "Model":
        """The same templates with other parameters."""
        rows = vector[self.index(0, 0) :].reshape(-1, COUNT)
        parts = tuple(Component(part.template, row) for part, row in zip(self.components, rows, strict=True))
        moved = self.with_motion(vector, components=parts)
        vars(moved).update(slices=self.slices, _linear_priors=self._linear_priors)  # the same at any values
        return moved

    def with_component(self, star: int, part: Component) -> "Model":
        """A copy with one component replaced."""
        return replace(self, components=(*self.components[:star], part, *self.components[star + 1 :]))

    def with_stars(self, *stars: Component) -> "Model":
        """A copy with these one or two stars, and the same third spectrum if there is one."""
        model = replace(self, components=(*stars, *self.components[len(self.stars) :]))
        return model.carried_by({0: 0}) if len(stars) < len(self.stars) else model

    def mirrored(self) -> "Model":
        """The same system with the names A and B exchanged."""
        inverse_q = 1 / max(self.inverse_q, 1 / MAX_INVERSE_Q)
        exchanged = self.with_stars(*self.stars[::-1]).carried_by({0: 1, 1: 0})
        return replace(exchanged, v_a=self.velocities[1], inverse_q=inverse_q)

    def carried_by(self, stars: dict[int, int]) -> "Model":
        """A copy with each star's patterns given to ``stars[star]``, or dropped if it is not listed."""
        blocks = {name: block.carried_by(stars) for name, block in self.blocks.items()}
        return replace(self, blocks={name: block for name, block in blocks.items() if block.values.size})

    def for_epochs(self, kept: Array) -> "Model":
        """The same system as only the ``kept`` epochs see it."""
        return replace(
            self,
            v_a=self.v_a[kept],
            blocks={name: block.for_epochs(kept, self.epochs) for name, block in self.blocks.items()},
            times=None if self.times is None else self.times[kept],
            third_path=None if self.third_path is None else self.third_path[kept],
            outside=None,
        )

    def bounds(self) -> tuple[Array, Array]:
        """The lowest and highest value of each parameter."""
        low, high = np.full(self.vector.size, -MAX_SPEED), np.full(self.vector.size, MAX_SPEED)
        low[INVERSE_Q], high[INVERSE_Q] = min(self.inverse_q, 0), MAX_INVERSE_Q
        low[SHARED_ERROR], high[SHARED_ERROR] = SHARED_ERROR_RANGE
        for name, block in self.blocks.items():
            low[self.slices[name]], high[self.slices[name]] = block.lowest, block.highest
        low[self.index(0, 0) :] = np.tile(LOWEST, len(self.components))
        high[self.index(0, 0) :] = np.tile(HIGHEST, len(self.components))
        return low, high

    @cached_property
    def freedom(self) -> Array:
        """The directions in which `vector` may move, one per column."""
        directions, free = np.eye(self.vector.size), np.ones(self.vector.size, dtype=bool)
        opposed, on_orbit = self.is_double and self.inverse_q >= 0, ORBIT in self.blocks
        free[SYSTEMIC] = (opposed or on_orbit) and self.has_templates and "systemic" not in self.fixed
        free[INVERSE_Q] = opposed and "inverse_q" not in self.fixed
        free[SHARED_ERROR] = self.is_double and self.has_templates
        for name, place in self.slices.items():
            free[place] = name not in self.fixed and not (name in self.blocks and self.blocks[name].held)
        if on_orbit or self.at_rest:
            free[self.slices["v_a"]] = False
        if self.at_rest:  # the first velocity carries all the others
            directions[self.slices["v_a"], FIRST_VELOCITY] = 1
            free[FIRST_VELOCITY] = True
        if not self.has_templates:  # nothing then fixes a star's rest frame
            free[FIRST_VELOCITY] = False
        for star, part in enumerate(self.components):
            own = free[self.index(star, 0) : self.index(star + 1, 0)]
            own[MISMATCH] = own[LABELS] = not part.template.is_blank  # the mismatch would only repeat the amplitude
        if "light_ratio" in self.fixed and self.is_double and self.has_templates:  # A's amplitude carries B's
            directions[self.index(1, AMPLITUDE), self.index(0, AMPLITUDE)] = 1
            free[self.index(1, AMPLITUDE)] = False
        return directions[:, free]

    @cached_property
    def _linear_priors(self) -> tuple[Array, Array]:
        return priors.linear_priors(self)

    @cached_property
    def prior(self) -> tuple[Array, Array]:
        """The priors as residuals, whose squares add to the cost, and their derivatives by `vector`."""
        matrix, target = self._linear_priors
        parts = [(matrix @ self.vector - target, matrix)]
        if self.has_templates:
            parts.append(priors.total_light(self))
        if self.outside:
            parts.append(priors.outside_knowledge(self, *self.outside))
        residuals, slopes = zip(*parts, strict=True)
        return np.concatenate(residuals), np.concatenate(slopes)
