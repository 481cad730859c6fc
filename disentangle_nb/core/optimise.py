"""Damped Newton steps on a `Model`."""

from collections.abc import Collection

import numpy as np

from .component import COUNT, LABELS, MISMATCH
from .doppler import C
from .model import FIRST_VELOCITY, INVERSE_Q, KINSHIP, SYSTEMIC, Fit, Model
from .types import Array

TOLERANCE = 0.02  # in cost: a seventh of a standard deviation
STRIDE = 5.0  # pixels that a velocity may move in one step; other parameters may move by about 1


def free_directions(model: Model, held: Collection[int] = ()) -> Array:
    """The directions in which `Model.vector` may move, one per column."""
    unit, fixed = np.eye(model.index(len(model.components), 0)), set(held)
    if len(model.components) == 1 or model.inverse_q < 0:
        fixed |= {SYSTEMIC, INVERSE_Q}
    if model.components[0].template.is_blank:
        # Nothing fixes either star's rest frame, and the mismatch only repeats the amplitude.
        fixed |= {SYSTEMIC, KINSHIP, FIRST_VELOCITY}
        for star in range(len(model.components)):
            fixed |= {model.index(star, which) for which in (MISMATCH, *range(COUNT)[LABELS])}
    if model.at_rest:
        unit[model.v_a_slice, FIRST_VELOCITY] = 1
        fixed |= set(range(FIRST_VELOCITY + 1, model.index(0, 0)))
    return np.delete(unit, list(fixed), axis=1)


def _strides(fit: Fit) -> Array:
    model, speed = fit.model, STRIDE * C * fit.step + 0.3 * fit.model.components[0].vsini
    motion = [3 * speed, 0.5 + 0.3 * abs(model.inverse_q), 1.0, *[speed] * (model.index(0, 0) - FIRST_VELOCITY)]
    return np.append(motion, np.ones(COUNT * len(model.components)))


def optimise(fit: Fit, *, held: Collection[int] = (), steps: int = 30, tolerance: float = TOLERANCE) -> Fit:
    """Lower the cost by Levenberg-Marquardt steps, keeping the parameters at the ``held`` positions."""
    damping = 0.0
    for _ in range(steps):
        vector, (low, high), strides = fit.model.vector, fit.model.bounds(), _strides(fit)
        blocked = ((vector <= low) & (fit.gradient > 0)) | ((vector >= high) & (fit.gradient < 0))
        directions = strides[:, None] * free_directions(fit.model, [*held, *np.flatnonzero(blocked)])
        gradient = fit.gradient @ directions
        values, axes = np.linalg.eigh(directions.T @ fit.hessian @ directions)
        along, values = gradient @ axes, np.maximum(values, 1e-6)
        if 0.5 * np.sum(along**2 / (values + 0.1)) < tolerance:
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
        if gain < tolerance:
            break
    return fit


def covariance(fit: Fit, *, held: Collection[int] = ()) -> Array:
    """The covariance of `Model.vector` from the cost's curvature; 0 for parameters that are not free."""
    directions = _strides(fit)[:, None] * free_directions(fit.model, held)
    values, axes = np.linalg.eigh(directions.T @ fit.hessian @ directions)
    spread = directions @ axes
    return 2 * spread / np.maximum(values, 1e-3) @ spread.T
