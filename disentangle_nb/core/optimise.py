"""Damped Newton steps on a `Model`."""

from collections.abc import Collection

import numpy as np

from .component import COUNT
from .doppler import C
from .fit import Fit
from .model import Model
from .types import Array

TOLERANCE = 0.02  # in cost: a seventh of a standard deviation
NEARBY = 0.25  # a step this share of a stride, whose gain is foreseen this well, leaves the Hessian as it was
STRIDE = 5.0  # pixels that a velocity may move in one step; a component's parameters may move by 1


def free_directions(model: Model, held: Collection[int] = ()) -> Array:
    """The columns of `Model.freedom` that leave the ``held`` positions of the vector alone."""
    return model.freedom[:, ~model.freedom[list(held)].any(axis=0)]


def _strides(fit: Fit) -> Array:
    model, speed = fit.model, STRIDE * C * fit.step + 0.3 * fit.model.components[0].vsini
    motion = [3 * speed, 0.5 + 0.3 * abs(model.inverse_q), 1.0], np.full(model.v_a.size, speed)
    blocks = (block.strides for block in model.blocks.values())
    return np.concatenate([*motion, *blocks, np.ones(COUNT * len(model.components))])


def optimise(fit: Fit, *, held: Collection[int] = (), steps: int = 30, tolerance: float = TOLERANCE) -> Fit:
    """Lower the cost by Levenberg-Marquardt steps, keeping the parameters at the ``held`` positions."""
    damping = 0.0
    for _ in range(steps):
        vector, (low, high), strides = fit.model.vector, fit.model.bounds(), _strides(fit)
        blocked = ((vector <= low) & (fit.gradient > 0)) | ((vector >= high) & (fit.gradient < 0))
        directions = strides[:, None] * free_directions(fit.model, [*held, *np.flatnonzero(blocked)])
        gradient = fit.gradient @ directions
        hessian = fit.hessian if fit.guide is None else fit.guide
        values, axes = np.linalg.eigh(directions.T @ hessian @ directions)
        along, values = gradient @ axes, np.maximum(values, 1e-6)
        if 0.5 * np.sum(along**2 / (values + 0.1)) < tolerance:
            fit.guide = hessian
            break
        for _ in range(8):
            while np.abs(move := -axes @ (along / (values + damping))).max() > 1:
                damping = max(2 * damping, 0.1)
            trial = fit.of(fit.model.with_vector(np.clip(vector + directions @ move, low, high)))
            if trial.cost < fit.cost:
                break
            damping = max(6 * damping, -0.5 * (gradient @ move) / (move @ move))
        else:
            break
        gain, fit, damping = fit.cost - trial.cost, trial, damping / 5
        foreseen = -gradient @ move - 0.5 * np.sum(values * (move @ axes) ** 2)
        if np.abs(move).max() < NEARBY and abs(gain / foreseen - 1) < NEARBY:
            fit.guide = hessian
        if gain < tolerance:
            break
    return fit


def covariance(fit: Fit, *, held: Collection[int] = ()) -> Array:
    """The covariance of `Model.vector` from the cost's curvature; 0 for parameters that are not free."""
    directions = _strides(fit)[:, None] * free_directions(fit.model, held)
    values, axes = np.linalg.eigh(directions.T @ fit.hessian @ directions)
    spread = directions @ axes
    return 2 * spread / np.maximum(values, 1e-3) @ spread.T


def velocity_information(fit: Fit) -> tuple[Array, Array]:
    """The cost as a quadratic in the stars' velocities, vᵀ matrix v − 2 vᵀ vector, with all else refitted."""
    model = fit.model
    velocities = model.velocities[: len(model.stars)].ravel()
    scale, own = 1 / (fit.step * (C + velocities)), slice(velocities.size)
    coupling = scale[:, None] * fit.inner_hessian[own] @ fit.chain
    moving = np.flatnonzero(fit.chain[own].any(axis=0))
    absorbed = coupling @ covariance(fit, held=moving) / 2
    matrix = (np.outer(scale, scale) * fit.inner_hessian[own, own] - absorbed @ coupling.T) / 2
    return matrix, matrix @ velocities - (scale * fit.inner_gradient[own] - absorbed @ fit.gradient) / 2
