"""A whole system as one vector of parameters, with its cost, gradient and curvature."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from . import component
from .component import AMPLITUDE, COUNT, METALLICITY, MISMATCH, Component
from .doppler import C, log_shift
from .fourier import FourierData
from .posterior import Posterior
from .types import Array

# Positions in `Model.vector`. A's velocities are followed by any zero points, and then the components.
SYSTEMIC, INVERSE_Q, KINSHIP, FIRST_VELOCITY = range(4)
MAX_INVERSE_Q = 30.0
MAX_SPEED = 3000.0  # km/s
MAX_KINSHIP = 3.0  # a correlation of 0.995

# Widths of the Gaussian priors that tie the stars together.
TOTAL_LIGHT = 0.3  # ln of the summed amplitudes, about 0: templates get line depths roughly right
USUAL_METALLICITY = 2.0  # steps, of star A about the usual one
SAME_METALLICITY = 0.6  # steps, between the stars, which were born together
SAME_MISMATCH = 0.6  # ln, between the stars, whose templates come from one library
USUAL_KINSHIP, KINSHIP_WIDTH = 0.8, 0.7
NEAR_SYSTEMIC = 300.0  # km/s, between the systemic velocity and A's mean


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """One or two components and their motion: v_B = systemic − (v_A − systemic) × inverse_q.

    Working in 1/q puts a second spectrum that stands still at 0, and one that moves with A at −1.
    tanh(``kinship``) is the correlation between the stars' deviations from their templates: a line
    that the library gets wrong in one star, it usually gets wrong in the other.
    ``at_rest`` holds all of A's velocities equal. ``zero_points`` are errors in each epoch's
    wavelength scale (km/s), which shift both stars alike; they are fitted, under Gaussian priors,
    only if ``zero_point_widths`` is not empty.
    """

    components: tuple[Component, ...]
    v_a: Array
    systemic: float = 0.0
    inverse_q: float = 1.0
    kinship: float = USUAL_KINSHIP
    at_rest: bool = False
    zero_points: Array = field(default_factory=lambda: np.zeros(0))
    zero_point_widths: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def centres(self) -> Array:
        """The velocity of the centre of mass on each epoch's wavelength scale."""
        return self.systemic + (self.zero_points if self.zero_points.size else np.zeros(self.v_a.size))

    @property
    def velocities(self) -> Array:
        """km/s, shaped (components, epochs)."""
        v_b = self.centres - (self.v_a - self.centres) * self.inverse_q
        return np.clip([self.v_a, v_b][: len(self.components)], -MAX_SPEED, MAX_SPEED)

    @property
    def vector(self) -> Array:
        """Every parameter."""
        motion = [self.systemic, self.inverse_q, self.kinship], self.v_a, self.zero_points
        return np.concatenate([*motion, *(part.values for part in self.components)])

    @property
    def v_a_slice(self) -> slice:
        """Where A's velocities lie in `vector`."""
        return slice(FIRST_VELOCITY, FIRST_VELOCITY + self.v_a.size)

    @property
    def zero_point_slice(self) -> slice:
        """Where the zero points lie in `vector`."""
        return slice(self.v_a_slice.stop, self.index(0, 0))

    def index(self, star: int, which: int) -> int:
        """Where one of a component's parameters lies in `vector`."""
        return self.v_a_slice.stop + self.zero_points.size + star * COUNT + which

    def with_vector(self, vector: Array) -> "Model":
        """The same templates with other parameters."""
        values = vector[self.index(0, 0) :].reshape(-1, COUNT)
        return replace(
            self,
            components=tuple(Component(part.template, row) for part, row in zip(self.components, values, strict=True)),
            v_a=vector[self.v_a_slice],
            zero_points=vector[self.zero_point_slice],
            systemic=float(vector[SYSTEMIC]),
            inverse_q=float(vector[INVERSE_Q]),
            kinship=float(vector[KINSHIP]),
        )

    def with_component(self, star: int, part: Component) -> "Model":
        """A copy with one component replaced, or added at the end."""
        return replace(self, components=(*self.components[:star], part, *self.components[star + 1 :]))

    def mirrored(self) -> "Model":
        """The same system with the names A and B exchanged."""
        inverse_q = 1 / max(self.inverse_q, 1 / MAX_INVERSE_Q)
        return replace(self, components=self.components[::-1], v_a=self.velocities[1], inverse_q=inverse_q)

    def bounds(self) -> tuple[Array, Array]:
        """The lowest and highest value of each parameter."""
        speed, count = np.full(self.index(0, 0) - FIRST_VELOCITY, MAX_SPEED), len(self.components)
        low = np.concatenate([[-MAX_SPEED, min(self.inverse_q, 0), -1.0], -speed, np.tile(component.LOWEST, count)])
        return low, np.concatenate([[MAX_SPEED, MAX_INVERSE_Q, MAX_KINSHIP], speed, np.tile(component.HIGHEST, count)])

    def velocity_slopes(self) -> Array:
        """d(velocities)/d(vector), up to the components, with a row per component and epoch."""
        epochs, lever = self.v_a.size, 1 + self.inverse_q
        own, shared = np.eye(epochs), np.eye(epochs, self.zero_points.size)
        a = np.column_stack([np.zeros((epochs, FIRST_VELOCITY)), own, 0 * shared])
        b = np.column_stack(
            [np.full(epochs, lever), self.centres - self.v_a, np.zeros(epochs), -self.inverse_q * own, lever * shared]
        )
        return np.vstack([a, b][: len(self.components)])

    def prior(self) -> tuple[Array, Array]:
        """The priors as residuals, whose squares add to the cost, and their derivatives by `vector`."""
        vector, count, first = self.vector, len(self.components), self.index(0, 0)
        unit = np.eye(vector.size)
        width = np.tile(component.PRIOR_WIDTH, count)
        residuals = list((vector[first:] - np.tile(component.PRIOR_CENTRE, count)) / width)
        slopes = list(unit[first:] / width[:, None])

        residuals += list(self.zero_points / self.zero_point_widths)
        slopes += list(unit[self.zero_point_slice] / self.zero_point_widths[:, None])

        def add(residual: float, slope: Array, width: float) -> None:
            residuals.append(residual / width)
            slopes.append(slope / width)

        if count > 1:
            add(self.systemic - self.v_a.mean(), unit[SYSTEMIC] - unit[self.v_a_slice].mean(axis=0), NEAR_SYSTEMIC)
        if not self.components[0].template.is_blank:
            light = np.array([part.amplitude for part in self.components])
            add(np.log(light.sum()), light / light.sum() @ unit[first + AMPLITUDE :: COUNT], TOTAL_LIGHT)
            metals = unit[first + METALLICITY :: COUNT]
            levels = metals @ vector + [part.template.metallicity for part in self.components]
            add(levels[0], metals[0], USUAL_METALLICITY)
            add(self.kinship - USUAL_KINSHIP, unit[KINSHIP], KINSHIP_WIDTH)
            for star in range(1, count):
                add(levels[star] - levels[0], metals[star] - metals[0], SAME_METALLICITY)
                difference = unit[self.index(star, MISMATCH)] - unit[self.index(0, MISMATCH)]
                add(difference @ vector, difference, SAME_MISMATCH)
        return np.array(residuals), np.array(slopes)


class Fit:
    """A model held against data. ``step`` is the pixel size in ln λ."""

    def __init__(self, model: Model, data: FourierData, step: float) -> None:
        self.model, self.data, self.step = model, data, step
        mean, power = (np.array([getattr(part, name) for part in model.components]) for name in ("mean", "power"))
        self.posterior = Posterior(data, log_shift(model.velocities) / step, mean, power, np.tanh(model.kinship))
        self._residuals, self._slopes = model.prior()
        self.cost = self.posterior.cost + float(self._residuals @ self._residuals)

    def of(self, model: Model) -> "Fit":
        """Another model against the same data."""
        return Fit(model, self.data, self.step)

    @cached_property
    def chain(self) -> Array:
        """d(shifts, component parameters, correlation)/d(`Model.vector`), since `Posterior` works in those."""
        motion = self.model.velocity_slopes() / (self.step * (C + self.model.velocities.reshape(-1, 1)))
        rest = COUNT * len(self.model.components)
        chain = np.zeros((len(motion) + rest + 1, motion.shape[1] + rest))
        chain[: len(motion), :-rest], chain[len(motion) : -1, -rest:] = motion, np.eye(rest)
        chain[-1, KINSHIP] = np.cosh(self.model.kinship) ** -2
        return chain

    @property
    def _component_slopes(self) -> tuple[list[Array], list[Array]]:
        parts = self.model.components
        return [part.slopes[0] for part in parts], [part.slopes[1] for part in parts]

    @cached_property
    def gradient(self) -> Array:
        """d(cost)/d(vector), in closed form."""
        inner = np.append(self.posterior.shift_gradient(), self.posterior.prior_gradient(*self._component_slopes))
        return inner @ self.chain + 2 * self._residuals @ self._slopes

    @cached_property
    def hessian(self) -> Array:
        """The Gauss-Newton approximation to the cost's second derivatives."""
        inner = self.posterior.curvature(*self._component_slopes)
        return self.chain.T @ inner @ self.chain + 2 * self._slopes.T @ self._slopes
