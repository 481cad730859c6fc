"""What a row says of star B: whether it has lines of its own, and whether one epoch or one line carries it."""

from dataclasses import replace

import numpy as np
import scipy

from ....core.fourier import restore
from ....core.types import Array
from ..model.fit import ModelFit, cheapest
from ..model.pixels import Pixels
from ..model.system import Model
from ..search.optimise import polish
from ..search.signals import matches_template
from ..search.target import Target, line_width

FEWEST_PIXELS = 20  # left in each epoch, for a refit to mean anything
IGNORED = 1e-4  # factor on the weights of an epoch that is left out. With 0 it would have no mean weight.
ONE_LINE = 3.0  # line widths, beyond the stars' separation, that count as one line
NEARLY_ALL = 0.8  # share of a star's signal that one line holds, if it is the only one


def skewness_of_b(pixels: Pixels, pair: ModelFit) -> float:
    """That of B's spectrum, less the slow waves that can pass between the stars. Absorption makes it negative."""
    posterior = pair.posterior
    epoch = np.count_nonzero(pixels.weights, axis=1).argmax()
    seen = posterior.mixing.phases[1, epoch] * posterior.spectra[1] / np.maximum(pixels.colour[: pixels.band], 1)
    b = restore(seen, pixels.size)[pixels.weights[epoch] > 0]
    return float(np.mean((b - b.mean()) ** 3) / (b.std() ** 3 + 1e-300))


def gains_without_best(
    target: Target, pixels: Pixels, single: ModelFit, pair: ModelFit, gain: float
) -> tuple[float, float]:
    """What is left of two stars' ``gain`` over one without their best epoch, and without their best line.

    Where that part holds under half of the gain, its share is taken off. Otherwise both are fitted again without it.
    """
    parts = pixels.misfit(pair.posterior) - pixels.misfit(single.posterior)
    epochs, credit = np.arange(len(parts))[:, None], gain - (single.full_cost - pair.full_cost)

    def without(part: Array, weight: float) -> float:
        share = np.sum(parts * part) / min(parts.sum(), -1e-9)
        if share < 1 / 2:
            return float(gain * (1 - max(share, 0)))
        return credit + _gain_under(replace(pixels, weights=pixels.weights * np.where(part, weight, 1.0)), single, pair)

    epoch = without(epochs == parts.sum(axis=1).argmin(), IGNORED)
    if has_one_line(target, pixels, pair) and matches_template(pair, 1):  # then B can show no more than A does
        return epoch, np.inf
    return epoch, without(_best_line(target, pair.model, -parts.sum(axis=0)), 0.0)


def _gain_under(pixels: Pixels, single: ModelFit, pair: ModelFit) -> float:
    if np.count_nonzero(pixels.weights, axis=1).min() < FEWEST_PIXELS:
        return -np.inf
    single, pair = (polish(pixels, fit, rounds=2) for fit in (single, pair))
    # The single star may have needed its nuisances only for what is now left out.
    if changes := single.model.changes:
        single = cheapest(single, polish(pixels, single.of(single.model.without_blocks(*changes)), rounds=2))
    return single.full_cost - pair.full_cost


def _best_line(target: Target, model: Model, values: Array) -> Array:
    """True at the pixels, within one line's reach of each other, where ``values`` add up to most."""
    reach = np.ptp(model.velocities[: len(model.stars)]) + ONE_LINE * line_width(target.prepared, model.stars[-1].vsini)
    half = int(reach / target.prepared.grid.pixel_velocity / 2)
    return np.abs(np.arange(values.size) - scipy.ndimage.uniform_filter1d(values, 2 * half + 1).argmax()) <= half


def has_one_line(target: Target, pixels: Pixels, fit: ModelFit) -> bool:
    """Whether one line holds nearly all that the window says of star A's velocity."""
    posterior = fit.posterior
    slopes = pixels.on_grid(1j * posterior.data.wavenumber * posterior.mixing.phases[0] * posterior.spectra[0])
    information = (pixels.weights * slopes**2).sum(axis=0)
    return bool(information[_best_line(target, fit.model, information)].sum() > NEARLY_ALL * information.sum())
