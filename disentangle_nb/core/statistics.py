"""The paper's measures of precision and accuracy."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .types import Array


def jackknife(estimate: Callable[[Array], ArrayLike], epochs: int) -> Array:
    """Standard errors of whatever ``estimate(kept_epochs)`` returns, leaving out each epoch in turn.

    A NaN, such as the velocity of the epoch left out, is passed over.
    """
    samples = np.ma.masked_invalid([estimate(np.delete(np.arange(epochs), epoch)) for epoch in range(epochs)])
    count = samples.count(axis=0)
    return np.where(count > 1, np.sqrt(np.maximum(count - 1, 0) * np.ma.filled(samples.var(axis=0), 0.0)), np.nan)


def figure_of_merit(
    estimate: tuple[ArrayLike, float | None, float | None, float | None], truth: tuple[ArrayLike, float, float, float]
) -> float:
    """The paper's FOM, from 0 to 1 (perfect), for two tuples (v_a, q, systemic velocity, α).

    Each of the four has a quarter of the weight, and an unknown one earns nothing. A term is
    abs(error)/(abs(estimate) + abs(truth)), so it is unstable for a velocity near 0.
    """
    terms = []
    for found, true in zip(estimate, truth, strict=True):
        pair = np.array([found, true], dtype=float)
        distance = np.abs(pair[0] - pair[1]) / np.maximum(np.abs(pair).sum(axis=0), 1e-300)
        terms.append(np.mean(np.nan_to_num(distance, nan=1.0)))
    return float(1 - np.mean(terms))
