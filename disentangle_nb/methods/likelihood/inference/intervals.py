"""Intervals for a two-star fit, from the profile of its cost in q and from any rival optima."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from ....core.types import Array
from ..model.component import AMPLITUDE
from ..model.curvature import covariance
from ..model.fit import ModelFit, cheapest
from ..model.motion import INVERSE_Q, SYSTEMIC
from ..model.system import MAX_INVERSE_Q
from ..search.optimise import optimise

DEPTH = 3.4  # standard deviations to which the profile is followed on each side
STRIDE = 1.15  # standard deviations between its points
TIGHT = 0.025  # an error in arctan(1/q) below which the profile is a parabola: half the points and one Hessian do
LONGEST_STRIDE = 0.15  # radians of arctan(1/q)
TOP = float(np.arctan(MAX_INVERSE_Q))
WIDE_STRIDE = 1.6  # factor on the stride for such a profile
MAX_POINTS = 12  # on each side
PRECISION = 0.05  # to which a point's cost is found, as a share of the height of the point before it
SAMPLES = 121  # along each optimum

# Rows of `Mixture.means`; each star's velocities follow.
ANGLE, CENTRE, LOG_LIGHT = range(3)


def _quantities(fit: ModelFit, held: list[int]) -> tuple[Array, Array]:
    """arctan(1/q), the systemic velocity, ln α and all velocities, and their covariance."""
    model = fit.model
    unit, a, b = np.eye(model.vector.size), model.index(0, AMPLITUDE), model.index(1, AMPLITUDE)
    motion = model.velocity_slopes[: 2 * model.v_a.size]
    slopes = np.vstack(
        [
            unit[INVERSE_Q] / (1 + model.inverse_q**2),
            unit[SYSTEMIC],
            unit[b] - unit[a],
            motion @ unit[: motion.shape[1]],
        ]
    )
    values = [
        np.arctan(model.inverse_q),
        model.systemic,
        model.vector[b] - model.vector[a],
        *model.velocities[:2].ravel(),
    ]
    return np.array(values), slopes @ covariance(fit, held=held) @ slopes.T


def profile(fit: ModelFit, scale: float) -> list[ModelFit]:
    """The best fits at fixed mass ratios on both sides of ``fit``, in order of 1/q. ``scale`` divides costs."""
    points, error = [fit], np.sqrt(scale * _quantities(fit, [])[1][ANGLE, ANGLE])
    pace = STRIDE * (WIDE_STRIDE if error < TIGHT else 1)
    for sign in () if "inverse_q" in fit.model.fixed else (-1, 1):
        here, stride = fit, pace * error
        for _ in range(MAX_POINTS):
            angle = np.arctan(here.model.inverse_q)
            target = np.clip(angle + sign * np.clip(stride, 1e-6, LONGEST_STRIDE), 0, TOP)
            if abs(target - angle) < 1e-9:
                break
            # The covariance says how the other parameters follow q, which is a far better start than none.
            spread, vector = covariance(here), here.model.vector
            ahead = vector + spread[INVERSE_Q] / spread[INVERSE_Q, INVERSE_Q] * (np.tan(target) - vector[INVERSE_Q])
            first = here.of(
                replace(here.model.with_vector(np.clip(ahead, *here.model.bounds())), inverse_q=np.tan(target))
            )
            if first.cost > fit.cost + 2 * DEPTH**2 * scale:
                first = cheapest(first, here.of(replace(here.model, inverse_q=np.tan(target))))
            first.guide = here.hessian + here.extra_curvature
            there = optimise(first, held=[INVERSE_Q], steps=8, tolerance=PRECISION * max(here.cost - fit.cost, 1))
            if error < TIGHT:
                there.hessian = fit.hessian
            before, after = (np.sqrt(max(point.cost - fit.cost, 0) / scale) for point in (here, there))
            points.append(here := there)
            if after > DEPTH:
                break
            stride = abs(target - angle) * np.clip(pace / max(after - before, 1e-3), 0.5, 2.5)
    return sorted(points, key=lambda point: point.model.inverse_q)


@dataclass(frozen=True, eq=False, kw_only=True)
class Mixture:
    """The posterior as a weighted sum of Gaussians, flat in arctan(1/q) before the data.

    ``means`` and ``variances`` have a row per quantity and a column per Gaussian. ``best`` is the best fit's.
    """

    best: Array
    weights: Array
    means: Array
    variances: Array

    @classmethod
    def of(
        cls, best: ModelFit, points: list[ModelFit], rivals: list[tuple[ModelFit, float]], scale: float
    ) -> "Mixture":
        """From the `profile` of ``best``, and rival optima with their extra costs. ``scale`` divides costs."""
        described = [_quantities(point, [INVERSE_Q]) for point in points]
        means, variances = np.array([d[0] for d in described]).T, np.array([np.diag(d[1]) for d in described]).T
        costs = np.array([point.cost for point in points])
        # The signed square root of a parabola is a straight line, so it interpolates well.
        root = np.sqrt(costs - costs.min()) * np.sign(np.arange(costs.size) - costs.argmin())
        angles = np.linspace(means[ANGLE, 0], means[ANGLE, -1], SAMPLES)
        along = [np.array([np.interp(angles, means[ANGLE], row) for row in rows]) for rows in (means, variances)]
        spacing = max(angles[1] - angles[0], 1e-12)
        along[1][ANGLE] = spacing**2 / (4 * scale)
        cost = np.interp(angles, means[ANGLE], root) ** 2 + costs.min() - best.cost
        weights = np.exp(-(cost - cost.min()) / (2 * scale)) * spacing
        for rival, extra in rivals:
            values, spread = _quantities(rival, [])
            width = min(np.sqrt(2 * np.pi * scale * spread[ANGLE, ANGLE]), 0.5)
            weights = np.append(weights, width * np.exp(-max(extra - cost.min(), 0) / (2 * scale)))
            along = [np.column_stack(pair) for pair in zip(along, (values, np.diag(spread)), strict=True)]
        return cls(
            best=_quantities(best, [])[0],
            weights=weights / weights.sum(),
            means=along[0],
            variances=scale * along[1],
        )

    def estimate(self, row: int, systematic: float = 0.0, convert: Callable[[Array], Array] = np.asarray) -> Array:
        """The best value and the 68% interval of ``convert(quantity)``, with a further Gaussian error ``systematic``.

        Each side is stretched, if need be, until three times its length reaches the 3σ quantile,
        so that a long tail or a second optimum is not hidden behind a short error bar.
        """
        means, widths = self.means[row], np.sqrt(self.variances[row] + systematic**2 + 1e-24)
        values = np.sort((means + widths * ndtri(np.linspace(1e-4, 1 - 1e-4, 7))[:, None]).ravel())
        values = np.concatenate([values[:-1:4], values[-1:]])
        values = np.union1d(values, self.best[row] + np.median(widths) * np.linspace(-4, 4, 81))
        below = ndtr((values[:, None] - means) / widths) @ self.weights
        best = convert(self.best[row])
        far_low, low, high, far_high = np.sort(convert(np.interp(ndtr([-3, -1, 1, 3]), below, values))) - best
        return best + np.array([0.0, min(low, far_low / 3, 0), max(high, far_high / 3, 0)])

    @property
    def velocity_errors(self) -> Array:
        """The rms distance of each velocity from the best fit's, shaped (2, epochs)."""
        squares = (self.means - self.best[:, None]) ** 2 + self.variances
        return np.sqrt(squares[LOG_LIGHT + 1 :] @ self.weights).reshape(2, -1)
