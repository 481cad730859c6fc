"""The probability of a curve's shape, with the semi-amplitudes and zero points integrated out.

For a given shape the velocities are linear in K_A, K_B, the systemic velocity and each further source's zero point.
So those follow a Gaussian, and only the four `Coordinates` need be sampled (as in Price-Whelan et al. 2017).
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from ..core.types import Array
from .coordinates import PERIOD, Coordinates
from .elements import FASTEST, Elements, Given
from .kepler import MASS
from .velocities import Velocities

K_A, K_B, SYSTEMIC = range(3)  # among the linear parameters. The zero points follow.
SHORTEST_PERIOD = 0.2  # days: contact binaries
LONGEST_PERIOD = 10.0  # times the span of the data
MOST_CYCLES = 100_000  # across the data that a search can follow: 55 years at the shortest period
GIVEN_REACH = 5.0  # errors to each side of a given period
OFFSETS = 300.0  # km/s: the width of the prior on the systemic velocity and on each zero point
USUAL_MASS = 1.0  # M☉: the total M sin³i, or an SB1's mass function, above which the prior on K falls as K⁻³
LOOSE = 6.0  # times the velocities' swing: the width of the Gaussian that stands in for that prior in the integral


def period_range(data: Velocities, elements: Elements, anchor: float) -> tuple[float, float]:
    """The shortest and longest period to try, for phases that count from the time ``anchor``."""
    if given := elements.given.get("period"):
        low, high = (
            max(given.value - GIVEN_REACH * given.error, given.value / 10),
            given.value + GIVEN_REACH * given.error,
        )
        low, high = (max(low, elements.periods[0]), min(high, elements.periods[1])) if elements.periods else (low, high)
    else:
        low, high = elements.periods or (SHORTEST_PERIOD, max(LONGEST_PERIOD * data.span, 10 * SHORTEST_PERIOD))
    reach = 2 * np.abs(data.times - anchor).max()
    return max(low, min(1 / (1 / high + MOST_CYCLES / reach), high)), high


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluated:
    """Points, each with its probability, its best linear parameters, and the local form of its χ².

    ``linear`` holds those parameters that are free, and ``linear_covariance`` their spread. ``pull`` and ``precision``
    are −½ of χ²'s gradient and ½ of its curvature, by the free coordinates. χ² includes the given values.
    """

    points: Array
    log_likelihood: Array
    log_prior: Array
    chi2: Array
    linear: Array
    linear_covariance: Array
    pull: Array
    precision: Array

    def __getitem__(self, rows: Array) -> "Evaluated":
        return Evaluated(**{each.name: getattr(self, each.name)[rows] for each in fields(self)})

    def unless(self, taken: Array, other: "Evaluated") -> "Evaluated":
        """These, but for the rows that are ``taken`` from the ``other``."""
        merged = self[np.arange(taken.size)]
        for each in fields(self):
            getattr(merged, each.name)[taken] = getattr(other, each.name)[taken]
        return merged


@dataclass(frozen=True, eq=False)
class Posterior:
    """Velocities, and what is known of the orbit through them.

    ``scatter`` is always in km/s, and is added in quadrature to every error: it stands for all that they leave out.
    """

    data: Velocities
    elements: Elements

    @cached_property
    def coordinates(self) -> Coordinates:
        """Those in which the orbit is sampled."""
        middle, timing = float(self.data.times.min() + self.data.span / 2), self.elements.timing
        periods = period_range(self.data, self.elements, self.elements.given[timing].value if timing else middle)
        return Coordinates(elements=self.elements, middle=middle, span=self.data.span, periods=periods)

    @property
    def cycles(self) -> float:
        """By how many the shortest and the longest period drift apart, across the data and any given time."""
        shortest, longest = self.coordinates.periods
        return float((1 / shortest - 1 / longest) * 2 * np.abs(self.data.times - self.coordinates.anchor).max())

    @cached_property
    def has_k_b(self) -> bool:
        """Whether B's semi-amplitude is measured or given."""
        return self.data.has_b or "k_b" in self.elements.given or self.elements.mass_ratio is not None

    @cached_property
    def _linear(self) -> tuple[Array, Array, Array]:
        """All linear parameters are centres + free ones @ directions. The last array marks the amplitudes not given."""
        count, ratio, given = 2 + len(self.data.source_names), self.elements.mass_ratio, dict(self.elements.given)
        centres, widths = np.zeros(count), np.full(count, OFFSETS)
        widths[[K_A, K_B]] = LOOSE * self.data.swing, LOOSE * self.data.swing * self.data.has_b
        if self.data.has_b:  # either star may swing much further than the better measured one
            widths[[K_A, K_B]] += [np.ptp(self.data.steady[0, self.data.stars == star]) for star in (0, 1)]
        centres[SYSTEMIC] = np.median(self.data.steady[0, self.data.by_source[0]])
        if self.elements.systemic_velocity is not None:
            centres[SYSTEMIC], widths[SYSTEMIC] = self.elements.systemic_velocity, 0
        if ratio and "k_b" in given:
            given.setdefault("k_a", Given(*(ratio * each for each in given.pop("k_b"))))
        unknown = np.zeros(count, dtype=bool)
        for place, name in ((K_A, "k_a"), (K_B, "k_b")):
            unknown[place] = name not in given
            centres[place], widths[place] = given.get(name, (0, widths[place]))
        directions = np.diag(widths)
        if ratio:
            centres[K_B], directions[K_A, K_B], directions[K_B, K_B] = centres[K_A] / ratio, widths[K_A] / ratio, 0
        free = np.diag(directions) > 0
        return centres, directions[free], np.flatnonzero(unknown[free])

    @property
    def spare(self) -> int:
        """How many more velocities there are than things of which nothing was known."""
        _, directions, unknown = self._linear
        offsets = np.count_nonzero(directions[:, SYSTEMIC:])
        return int(self.data.size - np.isinf(self.coordinates.gaussians[1]).sum() - unknown.size - offsets)

    def in_full(self, free: Array) -> Array:
        """Every linear parameter in km/s, from the free ones."""
        return self._linear[0] + free @ self._linear[1]

    @cached_property
    def _layout(self) -> tuple[Array, Array, Array, Array]:
        """The distinct times, each row's among them, and how the amplitudes and the offsets act on the rows."""
        times, place = np.unique(self.data.times, return_inverse=True)
        signs = np.array([1.0 - self.data.stars, -1.0 * self.data.stars])
        return times, place, signs, np.vstack([np.ones(self.data.size), self.data.by_source[1:]])

    def seen(self, curves: Array) -> Array:
        """The velocities, with the stars exchanged wherever that is allowed and suits these curves (points, rows)."""
        data = self.data
        return np.where(curves * data.sides < 0, data.values[data.partners], data.values)

    def residuals(self, point: Array, linear: Array) -> Array:
        """Each velocity less one orbit's, given all its ``linear`` parameters."""
        _, _, signs, offsets = self._layout
        curve = self.coordinates.curves(point, self.data.times)
        return self.seen(curve) - linear[:SYSTEMIC] @ signs * curve - linear[SYSTEMIC:] @ offsets

    def evaluate(self, points: Array, scatter: Array | float) -> Evaluated:
        """At points that the coordinates allow, with one ``scatter`` for all or one each."""
        coordinates, (times, place, signs, offsets) = self.coordinates, self._layout
        (centres, directions, _), (variances, rotation) = self._linear, self.data.axes
        curves, slopes = (each[..., place] for each in coordinates.curves_with_slopes(points, times))
        variances = variances + np.reshape(scatter, (-1, 1, 1)) ** 2

        def whitened(rows: Array) -> Array:
            turned = rows if rotation is None else (rows.reshape(-1, place.size) @ rotation).reshape(rows.shape)
            return turned * variances**-0.5

        # 1. Solve for the linear parameters, in units in which their priors are standard normal.
        design = whitened(directions[:, :SYSTEMIC] @ signs * curves[:, None] + directions[:, SYSTEMIC:] @ offsets)
        left = self.seen(curves) - centres[:SYSTEMIC] @ signs * curves - centres[SYSTEMIC:] @ offsets
        left = whitened(left[:, None])
        normal = design @ design.mT + np.eye(len(directions))
        covariance = np.linalg.inv(normal)
        linear = left @ design.mT @ covariance
        residuals, linear = left - linear @ design, linear[:, 0]
        chi2 = (residuals**2).sum(axis=(1, 2)) + (linear**2).sum(axis=1)
        volume = np.linalg.slogdet(normal)[1] + np.log(variances).sum(axis=(1, 2))

        # 2. What a change of shape does, less what the linear parameters would absorb of it.
        moved = whitened(slopes * (self.in_full(linear)[:, :SYSTEMIC] @ signs)[:, None])
        shared = moved @ design.mT
        misses, widths = coordinates.misses(points)[:, coordinates.free], coordinates.gaussians[1][coordinates.free]
        return Evaluated(
            points=points,
            log_likelihood=self._amplitude_prior(points, linear, covariance) - (chi2 + volume) / 2,
            log_prior=coordinates.log_prior(points),
            chi2=chi2 + (misses**2).sum(axis=1),
            linear=linear,
            linear_covariance=covariance,
            pull=(moved * residuals).sum(axis=2) - misses / widths,
            precision=moved @ moved.mT - shared @ covariance @ shared.mT + np.diag(widths**-2),
        )

    def usual_amplitude(self, period: Array, eccentricity: Array | float) -> Array:
        """K_A + K_B in km/s, for `USUAL_MASS`."""
        return (USUAL_MASS / (MASS * period)) ** (1 / 3) / np.sqrt(1 - eccentricity**2)

    def _amplitude_prior(self, points: Array, linear: Array, covariance: Array) -> Array:
        """ln of the true prior on the unknown amplitudes over its Gaussian stand-in, where the data put them.

        They are positive, their sum follows `usual_amplitude`, and every way of sharing it is as likely.
        """
        _, directions, unknown = self._linear
        if not unknown.size:
            return np.zeros(len(points))
        mean, error = linear[:, unknown], np.sqrt(covariance[:, unknown, unknown].clip(1e-300))
        size, widths = np.hypot(mean, error), directions[unknown].max(axis=1)
        total = size @ widths
        usual = self.usual_amplitude(points[:, PERIOD], self.coordinates.shape(points)[0])
        density = -1.5 * np.log1p((total / usual) ** 2) - np.log(usual) - (unknown.size - 1) * np.log(total)
        stand_in = -(size**2 / 2 + np.log(widths * np.sqrt(2 * np.pi))).sum(axis=1)
        return density - stand_in + log_ndtr(mean / error).sum(axis=1) - (total / FASTEST) ** 4

    def draw_linear(self, now: Evaluated, rng: np.random.Generator) -> Array:
        """Every linear parameter at each point, with no semi-amplitude negative."""
        values, axes = np.linalg.eigh(now.linear_covariance)
        root = axes * np.sqrt(values.clip(0))[:, None]
        drawn, wanting = self.in_full(now.linear), np.ones(len(root), dtype=bool)
        for _ in range(30):
            noise = root[wanting] @ rng.normal(size=(wanting.sum(), root.shape[1], 1))
            drawn[wanting] = self.in_full(now.linear[wanting] + noise[..., 0])
            wanting = drawn[:, :SYSTEMIC].min(axis=1) < 0
        drawn[:, :SYSTEMIC] = np.abs(drawn[:, :SYSTEMIC])
        return drawn
