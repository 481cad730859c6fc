"""The hypothesis that contains a pair: a second spectrum with a velocity and a brightness of its own at each epoch.

It stands for moonlight, stray light, epochs on different wavelength scales, and a companion that is itself a close
pair. Each epoch is scanned by itself, against the spectra that the other epochs predict for it.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ....core.doppler import MAX_VELOCITY
from ....core.types import Array
from ..effects.moonlight import KNOWN_PLACE
from ..effects.zero_points import USUAL
from ..model.blocks import ZERO_POINTS, Block
from ..model.fit import ModelFit
from ..model.motion import centres_of_mass
from ..model.pixels import Pixels
from ..search.optimise import polish
from ..search.scans import Curves
from ..search.surfaces import leave_one_out, stars_only
from ..search.target import Target, line_width

FOUND = 15.0  # gain, beyond chance, from which B is taken to lie elsewhere at an epoch


@dataclass(frozen=True, eq=False, kw_only=True)
class Freed:
    """What each epoch gains if B leaves its orbit, in cost and beyond chance.

    ``signal`` is the χ² of B's lines that A's could not imitate. ``places`` are its best velocities, and ``strengths``
    its lines' depths there, as shares of the fitted ones. ``with_earth`` is the gain of all epochs at the
    observer's velocity, with one brightness or with their own.
    """

    signal: Array
    places: Array
    strengths: Array
    gains: Array
    with_earth: float | None

    @property
    def gain(self) -> float:
        """The sum without the epoch that gains most: any one spectrum may be eclipsed, or of the wrong star."""
        return float(self.gains.sum() - max(self.gains.max(), 0))


def freed(target: Target, pair: ModelFit) -> Freed:
    """Scan each epoch for B, with A's depth and velocity free too."""
    spectra, weights = leave_one_out(pair.posterior)
    mixing, data = pair.posterior.mixing, pair.data
    a, b = spectra[:2] * mixing.phases[:2]
    b_at_rest = spectra[1] * np.abs(mixing.phases[1])

    def product(one: Array, other: Array) -> Array:
        return 2 * (weights * one * other.conj()).real.sum(axis=1, keepdims=True)

    def scanned(values: Array) -> Curves:
        return Curves.correlate(weights * values * b_at_rest.conj(), data.size, pair.step, finer=4)

    # χ² is signal × strength² − 2 × overlap × strength, once all that A could do has been taken out of both.
    rest, unblended, signals = stars_only(pair).values - a, b, product(b, b)
    for change in (a, 1j * data.wavenumber * a):
        unit = change / np.sqrt(product(change, change) + 1e-300)
        rest, unblended = rest - product(rest, unit) * unit, unblended - product(b, unit) * unit
        signals = signals - scanned(unit).values ** 2
    curves, signal = scanned(rest), product(unblended, unblended)[:, 0]
    on_orbit = signal - 2 * product(rest, unblended)[:, 0]

    # The strength has a prior of about 1, which keeps it from running away where the lines blend.
    strengths = curves.values.clip(0) / (signals.clip(0) + 1)
    gains = on_orbit[:, None] + strengths * curves.values - np.log1p(signals.clip(0))
    best, epochs = gains.argmax(axis=1), np.arange(len(gains))
    chance = 2 * np.log(2 * MAX_VELOCITY / line_width(target.prepared, pair.model.stars[1].vsini))
    earth = target.prepared.earth_path
    near_earth = np.abs(curves.velocity - earth[:, None]) < KNOWN_PLACE + np.diff(curves.velocity).max() / 2
    if_steady = on_orbit[:, None] + 2 * curves.values - signals
    with_earth = max(np.where(near_earth, each, -np.inf).max(axis=1).sum() for each in (gains, if_steady))
    return Freed(
        signal=signal,
        places=curves.velocity[best],
        strengths=strengths[epochs, best],
        gains=gains[epochs, best] - chance,
        with_earth=None if np.isnan(earth).any() else float(with_earth),
    )


def realigned(target: Target, pixels: Pixels, pair: ModelFit, found: Freed) -> ModelFit | None:
    """``pair`` with B where it was ``found``, if that is far off at any epoch. Zero points carry the differences."""
    model = pair.model
    far = np.abs(found.places - model.velocities[1]) > line_width(target.prepared, model.stars[1].vsini) / 2
    elsewhere = far & (found.gains > FOUND) & (found.strengths > 1 / 2)
    if not elsewhere.any() or model.fixed & {"v_a", "inverse_q", "systemic"} or np.ptp(model.v_a) == 0:
        return None
    v_b = np.where(elsewhere, found.places, model.velocities[1])
    inverse_q = max(-float(scipy.stats.siegelslopes(v_b, model.v_a).slope), 0.0)
    centres = centres_of_mass(model.v_a, v_b, inverse_q)
    offsets = centres - np.median(centres)
    widths = np.hypot(offsets, np.median(np.abs(offsets))) + USUAL * target.prepared.resolution_element
    block = replace(Block.per_epoch(model.epochs, 1.0, widths.mean()).widened(widths), values=offsets)
    moved = replace(model.with_block(ZERO_POINTS, block), inverse_q=inverse_q, systemic=float(np.median(centres)))
    fit = polish(pixels, pair.of(moved))
    return fit if fit.cost < pair.cost - FOUND else None
