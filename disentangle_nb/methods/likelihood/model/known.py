"""What the user knows of a system, put into its models and held there."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.types import Array
from .blocks import THIRD, ZERO_POINTS, Block
from .component import AMPLITUDE
from .motion import centres_of_mass
from .system import MAX_INVERSE_Q, Model


@dataclass(frozen=True, eq=False, kw_only=True)
class Known:
    """Given values. ``velocities`` has a row for A and perhaps one for B, and ``light_b`` is B's share of the light."""

    velocities: Array | None = None
    mass_ratio: float | None = None
    systemic_velocity: float | None = None
    light_ratio: float | None = None
    light_b: Array | None = None

    @property
    def names_the_stars(self) -> bool:
        """Whether these values settle which star is A."""
        return any(value is not None for value in (self.velocities, self.mass_ratio, self.light_ratio, self.light_b))

    @property
    def gives_both_velocities(self) -> bool:
        """Whether B's velocities are known as well as A's."""
        return self.velocities is not None and len(self.velocities) == 2

    def for_one_star(self, model: Model) -> Model:
        """``model`` under only those constraints that do not concern star B."""
        model = replace(model.without_blocks(ZERO_POINTS), fixed=model.fixed & {THIRD})
        if self.velocities is None:
            return model
        return replace(model, v_a=self.velocities[0], fixed=model.fixed | {"v_a"})

    def constrain(self, model: Model) -> Model:
        """A two-star ``model`` with the known values put in and held."""
        model = self.with_light_ratio(self.for_one_star(model))
        given: dict[str, Any] = {}
        if self.systemic_velocity is not None:
            given["systemic"] = self.systemic_velocity
        if self.mass_ratio is not None:
            given["inverse_q"] = 1 / self.mass_ratio
        if self.velocities is not None and self.gives_both_velocities:
            v_a, v_b = self.velocities
            slope = np.cov(v_a, v_b)[0, 1] / max(np.var(v_a, ddof=1), 1e-12)
            inverse_q = given.setdefault("inverse_q", float(np.clip(-slope, 0, MAX_INVERSE_Q)))
            centres = centres_of_mass(v_a, v_b, inverse_q)
            systemic = given.setdefault("systemic", centres.mean())
            # Whatever keeps the given velocities off one straight line is carried by the zero points.
            offsets = replace(Block.per_epoch(v_a.size, np.inf, 1.0), values=centres - systemic)
            model = replace(model.with_block(ZERO_POINTS, offsets), fixed=model.fixed | {ZERO_POINTS})
        return replace(model, **given, fixed=model.fixed | set(given))

    def with_light_ratio(self, model: Model) -> Model:
        """A two-star ``model`` whose amplitudes are in the known ratio, if there is one."""
        if self.light_ratio is None or not (model.is_double and model.has_templates):
            return model
        shares = sum(part.amplitude for part in model.stars) * np.array([1, self.light_ratio]) / (1 + self.light_ratio)
        stars = (part.with_values({AMPLITUDE: np.log(share)}) for part, share in zip(model.stars, shares, strict=True))
        return replace(model.with_stars(*stars), fixed=model.fixed | {"light_ratio"})
