"""The four numbers that set the shape of a velocity curve, chosen so that whatever is given is one of them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.stats import truncnorm

from ..core.types import Array
from . import kepler
from .elements import Elements
from .kepler import MAX_ECCENTRICITY, TURN

PERIOD, PHASE, FIRST_SHAPE, SECOND_SHAPE = range(4)
LEAST_ECCENTRICITY = 1e-7  # below which ω is not defined well enough to take derivatives by
TIDES = 4.0  # days: around this period and below, tides make large eccentricities rare
STRIDE = 0.5  # radians, or units of eccentricity: a change that makes quite another curve


def eccentricity_exponent(period: Array | float) -> Array:
    """b of the prior b (1 − e)^(b − 1), which falls evenly to 0 at long periods, and steeply at short ones."""
    return 2 + TIDES / np.asarray(period)


@dataclass(frozen=True, kw_only=True)
class Coordinates:
    """A point is (period, phase, shape, shape). Arrays of points have these along their last axis.

    The phase is the time of conjunction or of periastron less the given one. With neither, it is the mean longitude
    at the time ``middle``. The shape is (e, ω) if either is given or t0 is, and otherwise (e cos ω, e sin ω), which
    stay regular for a circle. ``periods`` is the range that is allowed, and ``span`` that of the data, in days.
    """

    elements: Elements = field(default_factory=Elements)
    middle: float = 0.0
    span: float = 1.0
    periods: tuple[float, float] = (0.0, np.inf)

    @cached_property
    def is_polar(self) -> bool:
        """Whether the shape is (e, ω)."""
        return bool({"eccentricity", "omega", "t0"} & set(self.elements.given))

    @cached_property
    def anchor(self) -> float:
        """The time from which phases are counted."""
        timing = self.elements.timing
        return self.elements.given[timing].value if timing else self.middle

    @cached_property
    def has_no_periastron(self) -> bool:
        """Whether the orbit is held circular, and nothing says where ω is counted from. It is then 90°."""
        return self.elements.held("eccentricity") == 0 and not {"omega", "t0"} & set(self.elements.given)

    @cached_property
    def gaussians(self) -> tuple[Array, Array]:
        """Each coordinate's given value and error. The error is 0 if it is held, and infinite if nothing is given."""
        centres, widths = np.zeros(4), np.full(4, np.inf)
        for place, name in enumerate(["period", self.elements.timing or "t0", "eccentricity", "omega"]):
            if name in self.elements.given:
                centres[place], widths[place] = self.elements.given[name]
        if self.has_no_periastron:
            centres[SECOND_SHAPE], widths[SECOND_SHAPE] = 90, 0
        units = np.array([1, 1, 1, np.pi / 180])
        centres[PHASE] = 0
        return centres * units, widths * units

    @cached_property
    def free(self) -> Array:
        """Which coordinates are not held."""
        return self.gaussians[1] > 0

    def strides(self, points: Array) -> Array:
        """How far each coordinate must move to make quite another curve, or to leave its prior."""
        period = points[..., PERIOD]
        strides = np.full(points.shape, STRIDE)
        reach = abs(self.middle - self.anchor) + self.span / 2
        strides[..., PERIOD] *= np.minimum(period**2 / (TURN * reach), period / 2)
        if self.elements.timing:
            strides[..., PHASE] *= period / TURN
        return np.minimum(strides, np.where(self.free, 2 * self.gaussians[1], np.inf))

    def shape(self, points: Array) -> tuple[Array, Array]:
        """e, and ω in radians."""
        first, second = points[..., FIRST_SHAPE], points[..., SECOND_SHAPE]
        return (first, second) if self.is_polar else (np.hypot(first, second), np.arctan2(second, first))

    def _anomalies(self, points: Array, times: Array) -> tuple[Array, Array, Array, tuple[Array | float, ...]]:
        """The mean anomalies, e and ω; and the first one's derivatives by the period, the phase, e and ω."""
        points = np.where(self.free, points, self.gaussians[0])[..., None, :]
        period, phase = points[..., PERIOD], points[..., PHASE]
        eccentricity, omega = self.shape(points)
        eccentricity, rate = eccentricity.clip(0, MAX_ECCENTRICITY), TURN / period
        if not self.elements.timing:
            turned = rate * (times - self.anchor)
            return turned + phase - omega, eccentricity, omega, (-turned / period, 1.0, 0.0, -1.0)
        turned = rate * (times - self.anchor - phase)
        start, *slopes = kepler.conjunction(eccentricity, omega) if self.elements.timing == "conjunction" else (0, 0, 0)
        return turned + start, eccentricity, omega, (-turned / period, -rate, *slopes)

    def mean_anomaly(self, points: Array, time: float) -> Array:
        """At one time, for each point."""
        return self._anomalies(points, np.array([time]))[0][..., 0]

    def curves(self, points: Array, times: Array) -> Array:
        """Star A's velocity about the centre of mass over its semi-amplitude, shaped (points, times)."""
        return kepler.curve(*self._anomalies(points, times)[:3])

    def curves_with_slopes(self, points: Array, times: Array) -> tuple[Array, Array]:
        """`curves`, and their derivatives by the free coordinates, shaped (points, free, times)."""
        mean, eccentricity, omega, chain = self._anomalies(points, times)
        eccentricity = np.maximum(eccentricity, 0 if self.is_polar else LEAST_ECCENTRICITY)
        values, by_mean, by_first, by_second = kepler.curve_with_slopes(mean, eccentricity, omega)
        by_first, by_second = by_first + by_mean * chain[2], by_second + by_mean * chain[3]
        if not self.is_polar:
            cos, sin, sideways = np.cos(omega), np.sin(omega), by_second / eccentricity
            by_first, by_second = by_first * cos - sideways * sin, by_first * sin + sideways * cos
        slopes = np.stack([by_mean * chain[0], by_mean * chain[1], by_first, by_second], axis=-2)
        return values, slopes[..., self.free, :]

    def apart(self, points: Array) -> Array:
        """Each coordinate less its given value."""
        apart = points - self.gaussians[0]
        apart[..., SECOND_SHAPE] = kepler.wrapped(apart[..., SECOND_SHAPE])
        return apart

    def misses(self, points: Array) -> Array:
        """The same in units of the given errors; 0 where nothing is given, or it is held."""
        return self.apart(points) / np.where(self.free, self.gaussians[1], np.inf)

    def allows(self, points: Array) -> Array:
        """Whether each point is an orbit, with a period in the range."""
        period, eccentricity = points[..., PERIOD], self.shape(points)[0]
        within = (period >= self.periods[0]) & (period <= self.periods[1])
        return within & (eccentricity >= 0) & (eccentricity <= MAX_ECCENTRICITY)

    def period_prior(self, periods: Array) -> Array:
        """The density in the period: as given, or else even in its logarithm."""
        centre, width = (each[PERIOD] for each in self.gaussians)
        if np.isinf(width):
            return 1 / (periods * np.log(self.periods[1] / self.periods[0]))
        return np.exp(-(((periods - centre) / width) ** 2) / 2) / (width * np.sqrt(TURN))

    def log_eccentricity_prior(self, eccentricity: Array, period: Array | float) -> Array:
        """Of the density in e that `draw` uses where none is given; otherwise 0."""
        if "eccentricity" in self.elements.given:
            return np.zeros(eccentricity.shape)
        exponent = eccentricity_exponent(period)
        return np.log(exponent) + (exponent - 1) * np.log1p(-eccentricity)

    def log_prior(self, points: Array) -> Array:
        """Of the density in these coordinates, up to a constant."""
        period, eccentricity = points[..., PERIOD], self.shape(points)[0]
        density = self.log_eccentricity_prior(eccentricity, period) - (self.misses(points) ** 2).sum(axis=-1) / 2
        if "period" not in self.elements.given:
            density -= np.log(period)
        return density if self.is_polar else density - np.log(eccentricity + LEAST_ECCENTRICITY)

    def draw(self, count: int, period: float, rng: np.random.Generator) -> Array:
        """Points from the prior, all at one ``period``."""
        centres, widths = self.gaussians
        known = np.isfinite(widths)
        points = np.where(known, centres + np.where(known, widths, 0) * rng.normal(size=(count, 4)), 0)
        points += ~known * rng.uniform(0, TURN, (count, 4))
        points[:, PERIOD] = period
        centre, width = centres[FIRST_SHAPE], widths[FIRST_SHAPE]
        if not known[FIRST_SHAPE]:
            exponent = eccentricity_exponent(period)
            points[:, FIRST_SHAPE] = 1 - rng.uniform((1 - MAX_ECCENTRICITY) ** exponent, 1, count) ** (1 / exponent)
        elif width:
            ends = (np.array([0, MAX_ECCENTRICITY]) - centre) / width
            points[:, FIRST_SHAPE] = truncnorm.rvs(*ends, centre, width, size=count, random_state=rng)
        if not self.is_polar:
            eccentricity, omega = points[:, FIRST_SHAPE:].T
            points[:, FIRST_SHAPE:] = (eccentricity * np.array([np.cos(omega), np.sin(omega)])).T
        return points
