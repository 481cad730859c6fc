"""What the cost's curvature says: covariances, and how the cost would answer a change in a few parameters."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ....core.doppler import C
from ....core.types import Array
from .component import COUNT
from .fit import ModelFit
from .system import Model

VELOCITY_STRIDE = (5.0, 0.3)  # a velocity may move in one step by this many pixels, plus this share of A's v sin i
INVERSE_Q_STRIDE = (0.5, 0.3)  # and 1/q by this much, plus this share of itself
FLATTEST = 1e-3  # curvature per stride², so that a direction that nothing fixes has a large but finite variance


def free_directions(model: Model, held: Collection[int] = ()) -> Array:
    """The columns of `Model.freedom` that leave the ``held`` positions of the vector alone."""
    return model.freedom[:, ~model.freedom[list(held)].any(axis=0)]


def strides(fit: ModelFit) -> Array:
    """The natural scale of each parameter, and the most that it may move in one step."""
    model = fit.model
    speed = VELOCITY_STRIDE[0] * C * fit.step + VELOCITY_STRIDE[1] * model.components[0].vsini
    leading = [3 * speed, INVERSE_Q_STRIDE[0] + INVERSE_Q_STRIDE[1] * abs(model.inverse_q), 1.0]
    blocks = (block.strides for block in model.blocks.values())
    return np.concatenate([leading, np.full(model.epochs, speed), *blocks, np.ones(COUNT * len(model.components))])


def variance_scale(fit: ModelFit) -> float:
    """What variances are multiplied by, and costs divided by. The filled-in gaps would otherwise count as data."""
    return 1 / fit.share_observed


def covariance(fit: ModelFit, *, held: Collection[int] = ()) -> Array:
    """The covariance of `Model.vector` from the cost's curvature; 0 for parameters that are not free."""
    directions = strides(fit)[:, None] * free_directions(fit.model, held)
    values, axes = np.linalg.eigh(directions.T @ fit.hessian @ directions)
    spread = directions @ axes
    return 2 * spread / np.maximum(values, FLATTEST) @ spread.T


def positions(model: Model, *names: str) -> Array:
    """Where these blocks lie in the vector."""
    every = np.arange(model.vector.size)
    return np.concatenate([every[:0], *(every[model.slices[name]] for name in names)])


def paid_for(fit: ModelFit, *names: str) -> ModelFit:
    """``fit`` with the cost of integrating out these blocks, ln(prior / posterior variance), put on the first."""
    blocks, own = fit.model.blocks, positions(fit.model, *names)
    widths = np.concatenate([blocks[name].widths for name in names])
    occam_cost = -float(np.linalg.slogdet(covariance(fit)[np.ix_(own, own)] / np.outer(widths, widths))[1])
    return fit.of(fit.model.with_block(names[0], replace(blocks[names[0]], occam_cost=occam_cost)))


def response(fit: ModelFit, *names: str) -> tuple[Array, Array]:
    """The cost as xᵀ precision x − 2 xᵀ pull in the changes x of these blocks, with all else refitted."""
    own = positions(fit.model, *names)
    coupling = fit.hessian[own]
    absorbed = coupling @ covariance(fit, held=own) / 2
    return (coupling[:, own] - absorbed @ coupling.T) / 2, (absorbed @ fit.gradient - fit.gradient[own]) / 2


def velocity_information(fit: ModelFit) -> tuple[Array, Array]:
    """The cost as a quadratic in the stars' velocities, vᵀ matrix v − 2 vᵀ vector, with all else refitted."""
    model = fit.model
    velocities = model.velocities[: len(model.stars)].ravel()
    scale, own = 1 / (fit.step * (C + velocities)), slice(velocities.size)
    coupling = scale[:, None] * fit.inner_hessian[own] @ fit.chain
    moving = np.flatnonzero(fit.chain[own].any(axis=0))
    absorbed = coupling @ covariance(fit, held=moving) / 2
    matrix = (np.outer(scale, scale) * fit.inner_hessian[own, own] - absorbed @ coupling.T) / 2
    return matrix, matrix @ velocities - (scale * fit.inner_gradient[own] - absorbed @ fit.gradient) / 2
