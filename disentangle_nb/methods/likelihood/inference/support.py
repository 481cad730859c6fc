"""Where the evidence for a second star lies: in all the data, or only in a few epochs or one line."""

from dataclasses import replace

import numpy as np
import scipy
from scipy.special import chdtri

from ....core.types import Array
from ..candidates import Candidates
from ..effects import full_cost
from ..model.fit import ModelFit
from ..model.pixels import Pixels
from ..model.system import Model
from ..one_star import mended_cost
from ..search.optimise import polish
from ..search.signals import b_is_weak, matches_template, strengths_of_b
from ..search.target import Target, line_width

UNSTEADY = 0.6  # rms change in the strength of B's lines that no star shows outside eclipse
FADED = 0.6  # share of their mean depth that they must keep at half the epochs
MISSING, FEW = 0.4, 0.15  # the share below which they are missing, and the share of the epochs at which they may be
BY_CHANCE = 1e-3  # that noise alone adds as much scatter as is allowed for
CONJUNCTION = 0.3  # share of the widest separation within which the stars may eclipse
FEWEST_EPOCHS = 4  # with fewer, one epoch may well carry a true detection
FEWEST_PIXELS = 20  # left in each epoch, for a refit to mean anything
IGNORED = 1e-4  # factor on the weights of an epoch that is left out. With 0 it would have no mean weight.
ONE_LINE = 3.0  # line widths, beyond the stars' separation, that count as one line
NEARLY_ALL = 0.8  # share of a star's signal that one line holds, if it is the only one


def pixel_gains(candidates: Candidates) -> Array:
    """What two stars gain at each pixel over one star, with its effects and without: (1 or 2, epochs, pixels).

    They leave out the price of each model's freedom, so they only point to where a refit should look.
    """
    pixels = candidates.pixels
    rivals = [candidates.single, *([pixels.fill(candidates.unchanging)] if candidates.unchanging else [])]
    return np.array([pixels.misfit(fit.posterior) for fit in rivals]) - pixels.misfit(candidates.double.posterior)


def one_epoch_carries(candidates: Candidates, parts: Array, gain: float, needed: float) -> bool:
    """Whether less than ``needed`` is left of the second star's ``gain`` without the epoch that favours it most."""
    if candidates.double.model.epochs < FEWEST_EPOCHS:
        return False
    suspects = {int(each.argmax()) for each in parts.sum(axis=2) if _dominates(each.max(), each.sum(), gain, needed)}
    epochs = np.arange(candidates.double.model.epochs)[:, None]
    return any(_gain_from(candidates, np.where(epochs == epoch, IGNORED, 1.0)) < needed for epoch in suspects)


def one_line_carries(candidates: Candidates, parts: Array, gain: float, needed: float) -> bool:
    """The same, without the line that favours it most."""
    for each in parts.sum(axis=1):
        line = _best_line(candidates.target, candidates.double.model, each)
        if _dominates(each[line].sum(), each.sum(), gain, needed) and _gain_from(candidates, ~line) < needed:
            return True
    return False


def _dominates(part: float, whole: float, gain: float, needed: float) -> bool:
    """Whether a refit without this ``part`` is called for: it is most of the ``whole``, or all that can be spared."""
    return bool(part > max(whole, 0.0) * min(0.5, 1 - needed / gain))


def _gain_from(candidates: Candidates, kept: Array) -> float:
    """What the second star gains when both models are fitted again, with the weights multiplied by ``kept``."""
    pixels = replace(candidates.pixels, weights=candidates.pixels.weights * kept)
    if np.count_nonzero(pixels.weights, axis=1).min() < FEWEST_PIXELS:
        return 0.0
    single, double = (polish(pixels, fit, rounds=2) for fit in (candidates.single, candidates.double))
    # The single star may have needed its effects only for what is now left out.
    if effects := [name for name, block in single.model.blocks.items() if block.occam_cost]:
        single = min(single, polish(pixels, single.of(single.model.without_blocks(*effects)), rounds=2), key=full_cost)
    return mended_cost(candidates.target, pixels, single, double) - full_cost(double)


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


def comes_and_goes(candidates: Candidates) -> bool:
    """Whether B's lines are strong at some epochs and missing at others, as when stray light happens to line up."""
    double, apart = candidates.double, np.abs(candidates.double.model.separations)
    if candidates.target.options.variable_light is not False or not matches_template(double, 1):
        return False
    if b_is_weak(double, FADED).mean() > 1 / 2:  # a straight line can be drawn through any two epochs
        return True
    # An eclipse may hide B near conjunction, and any one spectrum may be of the wrong star.
    judged = apart > CONJUNCTION * apart.max()
    if np.sum(judged & b_is_weak(double, MISSING)) > max(1, FEW * apart.size):
        return True
    strength, error = strengths_of_b(double)
    judged[np.where(judged, strength, np.inf).argmin()] = False
    if judged.sum() < 2:
        return False
    chi2 = np.sum(((strength - 1) / error)[judged] ** 2)
    return bool(chi2 - chdtri(judged.sum(), BY_CHANCE) > UNSTEADY**2 * np.sum(error[judged] ** -2))
