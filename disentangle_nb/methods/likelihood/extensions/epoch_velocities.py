"""All that the spectra say of the stars' velocities, as a table that `orbits` can fit."""

import math
from dataclasses import replace

import numpy as np

from ....core.types import Array
from ....orbits.velocities import Velocities
from ..floors import blending_error, rest_frame_error, zero_point_error
from ..model.bank import fitted_star
from ..model.blocks import ZERO_POINTS
from ..model.curvature import variance_scale, velocity_information
from ..model.fit import ModelFit
from ..model.system import Model
from ..search.signals import matches_template
from ..search.target import Target

SOURCE = "the spectra"
UNMEASURED = 1000.0  # km/s: the error of a combination of velocities that the spectra say nothing of
# Each star's lines have a zero point of their own, from convection, gravity and its template's blends. These size the
# difference in km/s: between like stars, per unit of ln Teff and of log g, and at most.
# tools/orbit_coverage.py tests them.
LIKE_STARS, PER_TEFF, PER_LOGG, UNLIKE_STARS = 0.2, 2.5, 0.2, 1.0


def epoch_times(target: Target) -> Array:
    """Of the epochs that are used, in days."""
    return np.array(target.prepared.times, dtype=float)[target.prepared.used]


def relative_shift(model: Model) -> float:
    """The error in km/s of one star's rest frame against the other's. With few epochs it passes for part of K."""
    if not (model.is_double and model.has_templates):
        return 0.0
    a, b = map(fitted_star, model.stars)
    return min(math.hypot(LIKE_STARS, PER_TEFF * np.log(a.teff / b.teff), PER_LOGG * (a.logg - b.logg)), UNLIKE_STARS)


def as_velocities(target: Target, fit: ModelFit, free: Model) -> Velocities:
    """The likelihood around ``fit`` as a Gaussian in every velocity of each star, none tied to another.

    The errors that the likelihood does not know of are added, with any zero points that the ``free`` model needed.
    """
    model = fit.model
    count, now = len(model.stars), model.velocities[: len(model.stars)].ravel()
    matrix, vector = velocity_information(fit)
    if model.outside:  # the rest of a long window
        root, wanted = model.outside
        matrix, vector = matrix + root.T @ root, vector + root.T @ wanted
    values, axes = np.linalg.eigh((matrix + matrix.T) / 2)
    covariance = axes / (values.clip(0) + UNMEASURED**-2) @ axes.T
    shared = _shared_errors(target, fit, free)
    return Velocities(
        times=np.tile(epoch_times(target), count),
        stars=np.repeat(np.arange(count), model.epochs),
        values=now + covariance @ (vector - matrix @ now),
        covariance=variance_scale(fit) * covariance + shared.T @ shared,
        sources=np.full(now.size, SOURCE),
        sides=np.zeros(now.size),
        partners=np.roll(np.arange(now.size), model.epochs),
        steady=np.array([now, np.sqrt(variance_scale(fit) / (np.diag(matrix).clip(0) + UNMEASURED**-2))]),
    )


def _shared_errors(target: Target, fit: ModelFit, free: Model) -> Array:
    """A row for each error that moves several velocities at once: what one standard deviation of it does to them."""
    model, prepared = fit.model, target.prepared
    count = len(model.stars)
    each_star = np.repeat(np.eye(count), model.epochs, axis=1)
    rows = [
        rest_frame_error(prepared, model) * each_star.sum(axis=0),
        relative_shift(model) / 2 * (each_star[0] - each_star[-1]),
    ]
    rows += [UNMEASURED * each_star[star] for star in range(count) if not matches_template(fit, star)]
    if model.is_double and ZERO_POINTS in free.blocks:
        rows += list(np.tile(np.diag(free.blocks[ZERO_POINTS].widths), 2))
    if model.is_double and "inverse_q" not in model.fixed:
        v_a, v_b = model.velocities[:2] - model.systemic
        rows.append(np.hypot(blending_error(prepared, model), zero_point_error(free)) * np.append(v_b, -v_a))
    return np.array(rows)


def swappable_at(data: Velocities, epochs: Array) -> Velocities:
    """A pair's velocities, with the stars allowed to change places at these ``epochs``."""
    v_a, v_b = data.steady[0].reshape(2, -1)
    return replace(data, sides=np.tile(np.sign(v_a - v_b) * np.isin(np.arange(v_a.size), epochs), 2))
