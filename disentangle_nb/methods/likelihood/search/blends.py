"""Starts for like stars whose lines never part, from how far the blend is widened at each epoch."""

from dataclasses import replace

import numpy as np

from ....core.doppler import C
from ....core.types import Array
from ..model.blocks import RESOLUTION, ZERO_POINTS, Block, resolution_block
from ..model.component import VSINI
from ..model.fit import ModelFit
from ..model.motion import centres_of_mass
from ..model.system import Model
from .starts import BLEND_SPIN
from .target import Target

SHARES = (0.2, 0.35, 0.5)  # of the light, for star B
VARIANCE_PER_VSINI = 0.225  # of the rotation profile, per (v sin i)²


def unblended_pairs(target: Target, steady: ModelFit) -> tuple[list[Model], Model]:
    """Pairs on straight lines that would widen the ``steady`` star's lines as seen, and twins that keep to no line."""
    model, blur = steady.model, _blur(steady)
    sharp, centroid = _narrowed(target, model, -float(blur.min())), model.v_a

    def pair(share: float) -> tuple[Model, Array]:
        apart = np.copysign(np.sqrt((blur - blur.min()) / (share * (1 - share))), centroid - np.median(centroid))
        stars = (sharp.stars[0].with_amplitude(sharp.stars[0].amplitude * part) for part in (1 - share, share))
        return replace(sharp.with_stars(*stars), v_a=centroid + share * apart), centroid - (1 - share) * apart

    starts = []
    for start, v_b in map(pair, SHARES):
        inverse_q = float(max(-np.cov(start.v_a, v_b)[0, 1] / (np.var(start.v_a, ddof=1) + 1e-9), 0))
        systemic = float(centres_of_mass(start.v_a, v_b, inverse_q).mean())
        starts.append(target.known.constrain(replace(start, inverse_q=inverse_q, systemic=systemic)))

    width = float(np.hypot(centroid.std(), target.prepared.resolution_element / 10))
    offsets = replace(Block.per_epoch(model.epochs, width, width), values=centroid - centroid.mean())
    twins = replace(pair(0.45)[0], inverse_q=1.0, systemic=float(centroid.mean()))
    return starts, twins.with_block(ZERO_POINTS, offsets)


def _blur(fit: ModelFit) -> Array:
    """The variance in (km/s)² by which each epoch's lines are wider than the fit's."""
    posterior = fit.posterior
    change = -((fit.data.wavenumber / (C * fit.step)) ** 2) / 2 * posterior.mixing.phases[0] * posterior.spectra[0]
    weighted = fit.data.weights * change.conj()
    return (weighted * posterior.residual).real.sum(axis=1) / ((weighted * change).real.sum(axis=1) + 1e-300)


def _narrowed(target: Target, model: Model, variance: float) -> Model:
    """One star whose lines are narrower by this ``variance``: it rotates more slowly, or the resolution is higher."""
    star = model.stars[0]
    vsini = np.sqrt(max(star.vsini**2 - variance / VARIANCE_PER_VSINI, (star.vsini / BLEND_SPIN) ** 2))
    model = model.with_stars(star.with_values({VSINI: np.log(vsini)}))
    left = variance - (star.vsini**2 - vsini**2) * VARIANCE_PER_VSINI
    if left < 1:
        return model
    block = model.blocks.get(RESOLUTION) or resolution_block(target.prepared.resolution_element)
    return model.with_block(RESOLUTION, replace(block, values=np.maximum(block.values - left, block.lowest)))
