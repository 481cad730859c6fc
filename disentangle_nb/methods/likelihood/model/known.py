"""What the user knows of a system, put into its models and held there."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ....core.types import Array
from ....options import Options
from ....orbits.ephemeris import Ephemeris
from ....records.prepared import Prepared
from .blocks import THIRD, ZERO_POINTS, Block
from .component import AMPLITUDE
from .motion import INVERSE_Q, SYSTEMIC, centres_of_mass
from .system import MAX_INVERSE_Q, Model

DOUBT = 5.0  # errors, at most, that a pair counts as lying off the known orbit: what was given may be wrong
Knowledge = Callable[[Model], tuple[Array, Array]]  # gives residuals and their derivatives, as `Model.prior` does


@dataclass(frozen=True, eq=False, kw_only=True)
class Informed(Model):
    """A model with a further prior, from what is known of its orbit."""

    knowledge: Knowledge

    @cached_property
    def prior(self) -> tuple[Array, Array]:
        residuals, slopes = zip(super().prior, self.knowledge(self), strict=True)
        return np.concatenate(residuals), np.concatenate(slopes)


def with_knowledge(model: Model, knowledge: Knowledge | None) -> Model:
    """``model`` with this ``knowledge`` in place of any that it had."""
    if knowledge is None and not isinstance(model, Informed):
        return model
    values = {each.name: getattr(model, each.name) for each in fields(Model)}
    return Informed(**values, knowledge=knowledge) if knowledge else Model(**values)


def _near(expected: dict[int, tuple[float, float]], model: Model) -> tuple[Array, Array]:
    """That a moving pair's parameters are near their ``expected`` values and errors, by their place in the vector."""
    places, (values, errors) = list(expected), np.array(list(expected.values())).T
    applies = model.is_double and model.inverse_q > 0
    bounded = applies * np.tanh((model.vector[places] - values) / (DOUBT * errors))
    slopes = np.eye(model.vector.size)[places] * (applies * (1 - bounded**2) / errors)[:, None]
    return DOUBT * bounded, slopes


@dataclass(frozen=True, eq=False, kw_only=True)
class Known:
    """Given values. ``velocities`` has a row for A and perhaps one for B, and ``light_b`` is B's share of the light.

    An ``ephemeris`` is not held. It says where a companion's path must lie, so noise elsewhere cannot pass for one.
    """

    velocities: Array | None = None
    mass_ratio: float | None = None
    systemic_velocity: float | None = None
    light_ratio: float | None = None
    light_b: Array | None = None
    ephemeris: Ephemeris | None = None

    @classmethod
    def of(cls, options: Options, prepared: Prepared) -> "Known":
        """What the ``options`` say of these data."""
        light, ephemeris = options.variable_light, None
        if options.elements and (options.period or "period" in options.elements):
            times = np.array(prepared.times, dtype=float)[prepared.used]
            ephemeris = Ephemeris(options.known_orbit(times), times)
        return cls(
            velocities=options.velocities,
            mass_ratio=options.mass_ratio,
            systemic_velocity=options.systemic_velocity,
            light_ratio=options.light_ratio,
            light_b=None if isinstance(light, bool) else light,
            ephemeris=ephemeris,
        )

    def centre_of_mass(self, v_a: Array) -> tuple[float, float] | None:
        """The systemic velocity that these velocities give on the known orbit, and its error; None without one."""
        return self.ephemeris.fit(v_a).centre if self.ephemeris else None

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
        model = replace(with_knowledge(model, None).without_blocks(ZERO_POINTS), fixed=model.fixed & {THIRD})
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
        return self._on_known_orbit(replace(model, **given, fixed=model.fixed | set(given)))

    def _on_known_orbit(self, model: Model) -> Model:
        """A two-star ``model`` that is drawn toward the centre of mass, and any K_B, of the known orbit."""
        if self.ephemeris is None or not model.has_templates:
            return model
        fit = self.ephemeris.fit(model.v_a)
        expected = {SYSTEMIC: fit.centre} | ({INVERSE_Q: fit.inverse_q} if fit.inverse_q else {})
        return with_knowledge(model, partial(_near, expected))

    def with_light_ratio(self, model: Model) -> Model:
        """A two-star ``model`` whose amplitudes are in the known ratio, if there is one."""
        if self.light_ratio is None or not (model.is_double and model.has_templates):
            return model
        shares = sum(part.amplitude for part in model.stars) * np.array([1, self.light_ratio]) / (1 + self.light_ratio)
        stars = (part.with_values({AMPLITUDE: np.log(share)}) for part, share in zip(model.stars, shares, strict=True))
        return replace(model.with_stars(*stars), fixed=model.fixed | {"light_ratio"})
