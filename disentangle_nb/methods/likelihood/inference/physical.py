"""Tests that a second spectrum is a star's."""

import numpy as np
import scipy

from ....core.fourier import restore
from ..candidates import Candidates
from ..effects.moonlight import Moonlight
from ..effects.per_epoch import changing_power
from ..effects.zero_points import LARGEST, typical_zero_point
from ..model.curvature import velocity_information
from ..search.plain import at_edge
from ..search.signals import matches_template, signal_width
from ..search.target import line_width
from .media import mixed_media
from .sunlike import is_moonlight
from .support import comes_and_goes, has_one_line, one_epoch_carries, one_line_carries, pixel_gains

STRAYING = 0.3  # of its line width: the rms by which B's freed velocities may leave the straight line
SURE_OF_STRAYING = 5.0  # drop in cost per epoch, on freeing them, above which that is not noise
UNRELATED = 0.01  # chance that two unrelated sets of velocities run against each other as closely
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
    if is_moonlight(candidates):
        return "it behaves as moonlight does"
    if (mixed := mixed_media(candidates.target.prepared, model)) and mixed.has_misled:
        return "the epochs are not on one wavelength scale"
    if _strays(candidates):
        return "its velocities do not balance A's"
    if _could_be_unrelated(candidates):
        return "its velocities do not balance A's (as when the barycentric correction is missing)"
    parts = pixel_gains(candidates)
    if one_epoch_carries(candidates, parts, gain, needed):
        return "one epoch carries it"
    # Where star A has only one line to show, a steady pair can do no better.
    if one_line_carries(candidates, parts, gain, needed) and not (
        has_one_line(candidates.target, pixels, double) and is_steady_star(candidates, gain)
    ):
        return "one line carries it"
    return "its lines come and go between epochs" if comes_and_goes(candidates) else None


def is_steady_star(candidates: Candidates, gain: float) -> bool:
    """Whether B resembles a template, and explains far more than any changing lines that the pair still needs."""
    return matches_template(candidates.double, 1) and changing_power(candidates.double) < MINOR * gain


def within_changing_lines(candidates: Candidates, gain: float, *, b_moves: bool) -> bool:
    """Whether B could be what the imperfect model of a changing star A has left over.

    Changes in the lines of a B that stands still are its own. A moving B could be part of A, and so could its changes.
    """
    double = candidates.double
    if not b_moves:
        double = double.of(double.model.carried_by({0: 0}))
    blended = np.abs(double.model.separations).max() < signal_width(candidates.double, 0)
    return bool(blended and gain < changing_power(double, ignoring=Moonlight.name))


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


def _could_be_unrelated(candidates: Candidates) -> bool:
    """Whether the zero points are so large that B is hardly held to A, and chance could have opposed the two."""
    model = candidates.double.model
    if typical_zero_point(model) < LARGEST * candidates.target.prepared.resolution_element:
        return False
    return bool(scipy.stats.pearsonr(*model.velocities[:2], alternative="less").pvalue > UNRELATED)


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
