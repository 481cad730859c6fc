"""Tests that a second spectrum is a star's. Each has been failed by a false companion of an observed star."""

from dataclasses import replace

import numpy as np
import scipy

from ....core.fourier import restore
from ....core.types import Array
from ..candidates import Candidates
from ..contest import at_edge
from ..effects import full_cost
from ..effects.moonlight import Moonlight
from ..effects.per_epoch import changing_power
from ..model.curvature import velocity_information
from ..model.fit import ModelFit
from ..model.pixels import Pixels
from ..model.system import Model
from ..one_star import mended_cost
from ..search.optimise import polish
from ..search.scans import matches_template, signal_width
from ..search.target import Target, line_width

STRAYING = 0.3  # of its line width: the rms by which B's freed velocities may leave the straight line
SURE_OF_STRAYING = 5.0  # drop in cost per epoch, on freeing them, above which that is not noise
FEWEST_EPOCHS = 4  # with fewer, one epoch may well carry a true detection
IGNORED = 1e-4  # factor on the weights of an epoch that is left out. With 0 it would have no mean weight.
ONE_LINE = 3.0  # line widths, beyond the stars' separation, that count as one line
NEARLY_ALL = 0.8  # share of a star's signal that one line holds, if it is the only one
MINOR = 0.1  # share of B's gain below which changing lines cannot be what it explains
ABSORBING = -0.3  # skewness below which a spectrum is one of absorption lines
MIRROR = -0.5  # correlation with A's spectrum below which B's merely undoes it

WITHIN_CHANGING_LINES = "it never leaves the lines of a star that changes by more than it explains"


def failed_test(candidates: Candidates, gain: float, needed: float) -> str | None:
    """Why the second spectrum is no star's, or None. ``needed`` is what must be left of its ``gain``."""
    double, pixels = candidates.double, candidates.pixels
    model = double.model
    if at_edge(model):
        return "its mass ratio is at the edge of the search"
    if not (matches_template(double, 1) or _has_own_absorption(candidates)):
        return "its spectrum has no absorption lines of its own"
    if _strays(candidates):
        return "its velocities do not balance A's"

    # The drop in χ² points to the epoch and the line that matter most. A fit without them decides.
    one, two = (pixels.whitened_residual(fit.posterior) for fit in (candidates.single, double))
    drops = one**2 - two**2
    spare = max(drops.sum(), 0.0) * (1 - needed / gain)
    by_epoch = drops.sum(axis=1)
    if model.epochs >= FEWEST_EPOCHS and by_epoch.max() > spare:
        kept = np.where(np.arange(model.epochs) == by_epoch.argmax(), IGNORED, 1.0)
        if _gain_from(candidates, kept[:, None]) < needed:
            return "one epoch carries it"
    line = _best_line(candidates.target, model, drops.sum(axis=0))
    if drops[:, line].sum() > spare and _gain_from(candidates, ~line) < needed:
        # Where star A has only one line to show, a steady pair can do no better.
        excused = has_one_line(candidates.target, pixels, double) and is_steady_star(candidates, gain)
        return None if excused else "one line carries it"
    return None


def _gain_from(candidates: Candidates, kept: Array) -> float:
    """What the second star gains when both models are fitted again, with the weights multiplied by ``kept``."""
    pixels = replace(candidates.pixels, weights=candidates.pixels.weights * kept)
    single, double = (polish(pixels, fit, rounds=2) for fit in (candidates.single, candidates.double))
    # The single star may have needed its effects only for what is now left out.
    if effects := [name for name, block in single.model.blocks.items() if block.occam_cost]:
        single = min(single, polish(pixels, single.of(single.model.without_blocks(*effects)), rounds=2), key=full_cost)
    return mended_cost(candidates.target, pixels, single, double) - full_cost(double)


def is_steady_star(candidates: Candidates, gain: float) -> bool:
    """Whether B resembles a template, and explains far more than any changing lines that the pair still needs."""
    return matches_template(candidates.double, 1) and changing_power(candidates.double) < MINOR * gain


def within_changing_lines(candidates: Candidates, gain: float) -> bool:
    """Whether B could be what the imperfect model of a changing star A has left over."""
    double = candidates.double
    blended = np.abs(double.model.separations).max() < signal_width(double, 0)
    return bool(blended and gain < changing_power(double, ignoring=Moonlight.name))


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


def _has_own_absorption(candidates: Candidates) -> bool:
    """For a spectrum that no template matches: whether it dips more than it peaks, and is not A's upside down."""
    double, pixels = candidates.double, candidates.pixels
    posterior = double.posterior
    # Both are taken as the epoch of least separation sees them, and without the slow waves that can pass between them.
    epoch = np.abs(double.model.separations).argmin()
    seen = posterior.mixing.phases[:2, epoch] * posterior.spectra[:2] / np.maximum(pixels.colour[: pixels.band], 1)
    a, b = restore(seen, pixels.size)[:, pixels.weights[epoch] > 0]
    b = b - b.mean()
    return bool(np.mean(b**3) < ABSORBING * b.std() ** 3 and np.corrcoef(a, b)[0, 1] > MIRROR)


def _strays(candidates: Candidates) -> bool:
    """Whether B's velocities, freed at each epoch, leave v_B = v_sys − (v_A − v_sys)/q by much of a line width."""
    double = candidates.double
    width, epochs = line_width(candidates.target.prepared, double.model.stars[1].vsini), double.model.epochs
    matrix, vector = velocity_information(double)
    pull = vector - matrix @ double.model.velocities[:2].ravel()
    moves = np.linalg.solve(matrix + np.eye(2 * epochs) / width**2, pull)
    off_line = moves[epochs:] + double.model.inverse_q * moves[:epochs]
    stretch = np.hypot(1, double.model.inverse_q)
    return bool(moves @ pull > SURE_OF_STRAYING * epochs and np.std(off_line) / stretch > STRAYING * width)
