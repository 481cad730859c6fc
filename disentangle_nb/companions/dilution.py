"""How bright a companion can be, given that star A's lines are as deep as they are.

Where A has lines of depth D_A and B of depth D_B, a share s of the light from B leaves (1 − s) D_A + s D_B. No line is
deeper than 1, and none of A's is much deeper than in a cooler star with the most metals. So what is seen bounds s.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import minimum_filter1d

from ..core.types import Array
from .observed import Observed

CORES = (0.005, 0.02, 0.08)  # shares of the pixels, each tried as the cores of A's lines
FEWEST_PIXELS = 5
SIGMAS = 3.5  # by which the noise may have deepened them, in the best of those tries
COOLER, RICHEST, SHARPER = 0.85, 0.5, 0.7  # A at its strongest: a factor on Teff, its [Fe/H], and a factor on v sin i
DEEPER = 1.25  # factor by which real lines may be deeper than even that model's
FLOOR = 0.5  # light ratio below which dilution proves nothing: a wrong resolution or sky changes depths as much
PROMINENCE = 3.0  # factor by which B's lines might outweigh A's, with the velocities still following A's


def dilution_limits(observed: Observed) -> Array:
    """The highest F_B/F_A for each of the `Observed.companions`, at any spin and however it moves."""
    (flux, weights), star, (lines, _) = observed.in_frame_of_a, observed.star, observed.companions
    strongest = replace(star, teff=COOLER * star.teff, metallicity=RICHEST, vsini=SHARPER * star.vsini)
    own = observed.star_a[0]
    deepest = np.minimum(observed.render(strongest)[0], own)
    covered = np.flatnonzero((weights > 0).mean(axis=0) > 0.5)
    # B's lines may lie anywhere that A's motion, and as much of its own, could bring them.
    reach = int(np.ptp(observed.prepared.grid.shift(observed.v_a))) + 1
    envelopes = minimum_filter1d(lines, 2 * reach + 1)

    shares = np.ones(lines.shape[:2])
    for place in np.ndindex(shares.shape if covered.size > FEWEST_PIXELS else (0, 0)):
        order = covered[np.argsort((own - envelopes[place])[covered])]
        for part in CORES:
            cores = order[: max(int(part * order.size), FEWEST_PIXELS)]
            total = weights[:, cores].sum(axis=0)
            depth_a = min(-DEEPER * np.average(deepest[cores], weights=total), 1.0)
            depth_b = max(-DEEPER * np.average(envelopes[place][cores], weights=total), 0.0)
            if depth_a > depth_b:
                seen = _least_depth(flux[:, cores], weights[:, cores])
                shares[place] = min(shares[place], max((depth_a - seen) / (depth_a - depth_b), 0.0))
    return np.maximum(observed.light_ratio(shares, 1 - shares), FLOOR)


def _least_depth(flux: Array, weights: Array) -> float:
    """The mean depth less its error, which is the larger of the quoted one and that from the epochs' scatter."""
    totals = weights.sum(axis=1)
    depths = -(flux * weights).sum(axis=1)[totals > 0] / totals[totals > 0]
    totals = totals[totals > 0]
    mean = np.average(depths, weights=totals)
    excess = np.sum(totals * (depths - mean) ** 2) / max(totals.size - 1, 1)
    return float(mean - SIGMAS * np.sqrt(max(excess, 1.0) / totals.sum()))


def prominence_limits(observed: Observed, lines: Array) -> Array:
    """The F_B/F_A beyond which these ``lines`` (gravities, Teffs, ..., pixels) would be the ones that we follow."""
    weights = observed.in_frame_of_a[1].sum(axis=0)
    own, theirs = (np.gradient(each, axis=-1) ** 2 @ weights for each in (observed.star_a[0], lines))
    return observed.light_ratio(PROMINENCE * np.maximum(own / (theirs + 1e-30), 1.0), 1.0)
