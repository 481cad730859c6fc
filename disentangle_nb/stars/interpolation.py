"""Smooth interpolation between models whose gravities differ from one temperature to the next."""

from functools import cache, cached_property

import numpy as np

from ..core.types import Array


def cubic_weights(nodes: Array, value: float) -> Array:
    """Each node's weight at ``value``, on a curve whose slope has no jumps.

    The curve is a cubic between two nodes, with the slope at each from the parabola through it and its neighbours.
    Beyond the last node it goes straight on.
    """
    unit = np.eye(nodes.size)
    if nodes.size == 1:
        return unit[0]
    slopes = _slope_weights(tuple(nodes))
    if not nodes[0] <= value <= nodes[-1]:
        end = 0 if value < nodes[0] else -1
        return unit[end] + (value - nodes[end]) * slopes[end]
    left = min(int(np.searchsorted(nodes, value, side="right")) - 1, nodes.size - 2)
    span = nodes[left + 1] - nodes[left]
    t = (value - nodes[left]) / span
    from_left = (1 - t) ** 2 * ((1 + 2 * t) * unit[left] + t * span * slopes[left])
    return from_left + t**2 * ((3 - 2 * t) * unit[left + 1] - (1 - t) * span * slopes[left + 1])


@cache
def _slope_weights(nodes: tuple[float, ...]) -> Array:
    """A row for each node: every node's weight in the slope there."""
    return np.asarray(np.gradient(np.eye(len(nodes)), nodes, axis=0, edge_order=2 if len(nodes) > 2 else 1))


class Nodes:
    """``labels`` has a row (Teff, log g, [Fe/H]) per model, in rising order of each in turn.

    Every temperature has all combinations of its own gravities and metallicities.
    """

    def __init__(self, labels: Array) -> None:
        self.labels, self.teffs = labels, np.unique(labels[:, 0])
        self.members = [np.flatnonzero(labels[:, 0] == teff) for teff in self.teffs]
        self.gravities = [np.unique(labels[rows, 1]) for rows in self.members]
        self.metallicities = [np.unique(labels[rows, 2]) for rows in self.members]

    @cached_property
    def gravity_range(self) -> Array:
        """The lowest and the highest log g at each temperature, shaped (2, temperatures)."""
        return np.array([gravities[[0, -1]] for gravities in self.gravities]).T

    @cached_property
    def metallicity_range(self) -> Array:
        """Likewise for [Fe/H]."""
        return np.array([metallicities[[0, -1]] for metallicities in self.metallicities]).T

    def weights(self, teff: float, logg: float, metallicity: float) -> Array:
        """Each model's weight in the star with these labels."""
        weights, by_teff = np.zeros(len(self.labels)), cubic_weights(np.log(self.teffs), np.log(teff))
        for row in np.flatnonzero(by_teff):
            by_gravity = cubic_weights(self.gravities[row], logg)
            by_metallicity = cubic_weights(self.metallicities[row], metallicity)
            weights[self.members[row]] = by_teff[row] * np.outer(by_gravity, by_metallicity).ravel()
        return weights
