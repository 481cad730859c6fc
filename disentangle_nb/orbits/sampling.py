"""Draws from the posterior across all aliases, by sequential Monte Carlo.

Precise velocities make each alias far too narrow to hit by chance. So the points start under a large extra scatter,
which is then lowered rung by rung. At each rung they are reweighed, thinned and moved. The scatter is also a
parameter, since real errors are often too small: the draws come from every rung, as its evidence and prior ask.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from ..core.types import Array
from .coordinates import PERIOD
from .draws import Draws
from .posterior import Evaluated, Posterior
from .scan import evenly_chosen, starting_points

DRAWS = 2000
FIRST_SCATTER = 0.15  # of the swing, for ten times: about what the scan's grid misses a curve by
RUNG = 1.6  # factor by which the scatter falls
POINTS = (500, 3000)  # the fewest and the most that go down the ladder
ROUGH_POINTS = 150  # the fewest, where only the evidence is wanted
POINTS_PER_ALIAS = 40
MOVES = 2  # at each rung
FIRST_MOVES = LAST_MOVES = 4
HOPELESS = 30.0  # drop in ln(evidence) from the best rung, past which the ladder is left
DAMPINGS = 4.0 ** np.arange(6)  # per stride², one of which each move takes: thin, curved modes need short steps
UNDERSTATED = 0.3  # the chance, before the data, that the errors leave something out
CELLS = 200_000  # of points × velocities evaluated at once


@dataclass(frozen=True, eq=False, kw_only=True)
class Rung:
    """Weighted points under one scatter. The weights sum to the evidence."""

    scatter: float
    points: Array
    log_weights: Array

    @property
    def log_evidence(self) -> float:
        """ln of the probability of the data under this scatter."""
        return float(logsumexp(self.log_weights))


def rough_log_evidence(posterior: Posterior) -> float:
    """ln of the probability of the data, over all orbits and scatters, to within about 1."""
    return float(logsumexp(_ladder(posterior, ROUGH_POINTS, np.random.default_rng(0))[1]))


def _ladder(posterior: Posterior, fewest: int, rng: np.random.Generator) -> tuple[list[Rung], Array]:
    """The rungs, and ln of each one's evidence times its prior."""
    data = posterior.data
    first = FIRST_SCATTER * data.swing * np.sqrt(max(np.unique(data.times).size / 10, 1))
    first = max(first, RUNG * data.usual_error)
    while True:
        rungs = _descend(posterior, first, fewest, rng)
        log_shares = np.array([rung.log_evidence for rung in rungs]) + _log_scatter_prior(posterior, rungs)
        if log_shares.argmax() > 0 or first > data.swing:
            return rungs, log_shares
        first *= RUNG**2  # no orbit fits even under the first scatter


def sample(posterior: Posterior, *, count: int = DRAWS) -> Draws:
    """``count`` draws of equal weight. They are seeded, so the same data give the same draws."""
    rng = np.random.default_rng(0)
    rungs, log_shares = _ladder(posterior, POINTS[0], rng)
    chosen = evenly_chosen(np.exp(log_shares - log_shares.max()), count, rng)
    points = [
        rung.points[evenly_chosen(np.exp(rung.log_weights - rung.log_weights.max()), number, rng)]
        for rung, number in zip(rungs, np.bincount(chosen, minlength=len(rungs)), strict=True)
        if number
    ]
    order = rng.permutation(count)
    scatter = np.array([rung.scatter for rung in rungs])[chosen][order]
    now = _moved(posterior, _evaluated(posterior, np.concatenate(points)[order], scatter), scatter, LAST_MOVES, rng)
    return Draws(
        posterior=posterior,
        points=now.points,
        linear=posterior.draw_linear(now, rng),
        scatter=scatter,
        log_evidence=float(logsumexp(log_shares)),
    )


def _descend(posterior: Posterior, scatter: float, fewest: int, rng: np.random.Generator) -> list[Rung]:
    """The rungs from this ``scatter`` down to none, or until the data refuse to go further."""
    count = int(np.clip(POINTS_PER_ALIAS * posterior.cycles, 2 * fewest, POINTS[1]))
    points, log_weights = starting_points(posterior, scatter, count, rng)
    now = _evaluated(posterior, points, scatter)
    log_weights += now.log_likelihood
    rungs: list[Rung] = []
    while True:
        kept, log_weights = _thinned(posterior, now.points, log_weights, fewest, rng)
        now = _moved(posterior, now[kept], scatter, MOVES if rungs else FIRST_MOVES, rng)
        rungs.append(Rung(scatter=scatter, points=now.points, log_weights=log_weights))
        if scatter == 0 or rungs[-1].log_evidence < max(rung.log_evidence for rung in rungs) - HOPELESS:
            return rungs
        scatter = scatter / RUNG if scatter > posterior.data.usual_error else 0.0
        before, now = now, _evaluated(posterior, now.points, scatter)
        log_weights = log_weights + now.log_likelihood - before.log_likelihood


def _log_scatter_prior(posterior: Posterior, rungs: list[Rung]) -> Array:
    """Each rung's share of the prior. The chance of a scatter above s falls as 1/s, once that exceeds the errors."""
    if not posterior.data.errors_known:
        return np.zeros(len(rungs))
    scatter = np.array([rung.scatter for rung in rungs])
    above = np.where(scatter > 0, UNDERSTATED / (1 + scatter / (np.sqrt(RUNG) * posterior.data.usual_error)), 1.0)
    return np.log(np.diff(above, prepend=above[0] / RUNG))


def _thinned(
    posterior: Posterior, points: Array, log_weights: Array, fewest: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Which points go on, and ln of their new weights. A weak alias keeps more than its share, for it may yet win."""
    order = np.argsort(points[:, PERIOD], kind="stable")
    weights = np.exp(log_weights[order] - log_weights.max())
    alias = np.unique(np.floor(posterior.data.span / points[order, PERIOD]), return_inverse=True)[1]
    roots = np.sqrt(np.bincount(alias, weights)) + 1e-150
    count = int(np.clip(POINTS_PER_ALIAS * roots.sum() ** 2 / weights.sum(), fewest, POINTS[1]))
    chosen = evenly_chosen(weights / roots[alias], count, rng)
    shares = roots[alias[chosen]]
    return order[chosen], np.log(shares / shares.sum()) + logsumexp(log_weights)


def _evaluated(posterior: Posterior, points: Array, scatter: Array | float) -> Evaluated:
    """`Posterior.evaluate`, in parts that bound the memory."""
    parts = np.array_split(np.arange(len(points)), len(points) * posterior.data.size // CELLS + 1)
    if len(parts) == 1:
        return posterior.evaluate(points, scatter)
    done = [vars(posterior.evaluate(points[rows], np.broadcast_to(scatter, len(points))[rows])) for rows in parts]
    return Evaluated(**{name: np.concatenate([part[name] for part in done]) for name in done[0]})


def _moved(
    posterior: Posterior, now: Evaluated, scatter: Array | float, moves: int, rng: np.random.Generator
) -> Evaluated:
    """The points after Metropolis-Hastings moves. Each proposes from the Gaussian that χ²'s curvature suggests."""
    coordinates, count = posterior.coordinates, len(now.points)
    free = coordinates.free
    for _ in range(moves if free.any() else 0):
        damping, noise = rng.choice(DAMPINGS, count), rng.normal(size=(count, free.sum(), 1))
        root, lead, log_volume = _proposal(posterior, now, damping)
        step = np.linalg.solve(root.mT, lead + noise)
        points = now.points.copy()
        points[:, free] += step[..., 0]
        allowed = coordinates.allows(points)
        trial = _evaluated(posterior, np.where(allowed[:, None], points, now.points), scatter)

        root, lead, log_volume_back = _proposal(posterior, trial, damping)
        back = root.mT @ -step - lead
        odds = trial.log_likelihood + trial.log_prior - now.log_likelihood - now.log_prior
        odds += (noise**2 - back**2).sum(axis=(1, 2)) / 2 + log_volume - log_volume_back
        now = now.unless(allowed & (odds > -rng.exponential(size=count)), trial)
    return now


def _proposal(posterior: Posterior, now: Evaluated, damping: Array) -> tuple[Array, Array, Array]:
    """L of the damped precision L Lᵀ; Lᵀ times the Gauss-Newton step; and ln of the proposal's volume."""
    strides = posterior.coordinates.strides(now.points)[:, posterior.coordinates.free]
    rounding = 1e-9 * np.abs(np.diagonal(now.precision, axis1=1, axis2=2))
    added = damping[:, None] / strides**2 + rounding
    root = np.linalg.cholesky(now.precision + added[:, None] * np.eye(strides.shape[1]))
    return root, np.linalg.solve(root, now.pull[..., None]), -np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1)
