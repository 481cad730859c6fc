"""Whether star B is moonlight that was there on every night.

Over a few months the Earth's velocity can run against A's by chance. B then fits better than `Moonlight` does, since
B's spectrum may leave its template. So the moonlight is given B's spectrum too, and the two are compared again.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from ....records.prepared import Prepared
from ....records.record import Verdict
from ....records.remarks import Flag, Remark, warning
from ..candidates import Candidates
from ..effects import Explanation, full_cost
from ..effects.focus import Focus
from ..effects.moonlight import KNOWN_PLACE, NUDGE, SUN, Moonlight
from ..effects.third import EARTH, relocated
from ..model.bank import fitted_star
from ..model.blocks import THIRD, THIRD_DEPTH, Block
from ..model.fit import ModelFit
from ..model.system import Model
from ..search.optimise import polish
from ..search.target import line_width

SOLAR_TEFF = 600.0  # K by which a faint spectrum's fitted temperature may miss the Sun's
SOLAR_WIDTH = 1.5  # factor by which its lines may be wider
FOLLOWING = 0.5  # share of the Earth's rms motion by which B may miss it, and still be said to follow it
UNSTEADY = 0.12  # rms change between nights that sets moonlight apart from a star
BY_CHANCE = 1e-3  # that a true companion gains as much on being set free

LIKE_THE_SUN = warning(
    Flag.MOONLIGHT,
    f"Star B resembles the Sun and stays within {EARTH:.0f} km/s of rest, as moonlight does. The files do not give the "
    "Earth's velocity, so compare B's velocities with the barycentric corrections: if they agree, it is no companion.",
)


def is_moonlight(candidates: Candidates) -> bool:
    """Whether B moves with the observer or, if that motion is unknown, changes from night to night as the moon does."""
    target, double = candidates.target, candidates.double
    model, earth = double.model, target.prepared.earth_path
    if not np.isnan(earth).any():
        misses, near = model.velocities[1] - earth, KNOWN_PLACE + NUDGE * line_width(target.prepared, 0.0)
        return bool(np.abs(misses).max() < near and misses.std() < FOLLOWING * earth.std())
    if model.has_third or target.options.variable_light is not False or not _is_like_the_sun(target.prepared, model):
        return False
    freed = _set_free(candidates)
    nights = np.sort(1 + freed.model.blocks[THIRD_DEPTH].values)[1:]  # the faintest may be an eclipse
    gain = full_cost(double) - full_cost(freed)
    return bool(nights.std() > UNSTEADY * nights.mean() and gain > chdtri(2 * (model.epochs - 1), BY_CHANCE))


def _is_like_the_sun(prepared: Prepared, pair: Model) -> bool:
    if not pair.has_templates or np.abs(pair.velocities[1]).max() > EARTH:
        return False
    b = fitted_star(pair.stars[1])
    sharp = line_width(prepared, b.vsini) < SOLAR_WIDTH * line_width(prepared, SUN.vsini)
    return sharp and abs(b.teff - SUN.teff) < SOLAR_TEFF


def _set_free(candidates: Candidates) -> ModelFit:
    """One star, with B as a third spectrum that has a velocity and a brightness of its own on each night."""
    target, pixels, pair = candidates.target, candidates.pixels, candidates.double.model
    model = target.known.for_one_star(pair.with_stars(pair.stars[0])).without_blocks(Moonlight.name)
    model = model.with_block(THIRD_DEPTH, Block.per_epoch(pair.epochs, widths=1.0, strides=0.5))
    model = model.with_block(THIRD, Block.per_epoch(pair.epochs, EARTH, target.prepared.resolution_element / 2))
    start = candidates.double.of(replace(model, components=pair.stars, third_path=pair.velocities[1]))
    now = Explanation(pixels, relocated(pixels, polish(pixels, start, rounds=2), EARTH))
    return (Focus().add(target, now) or now).fit  # the moon's continuum also fills in A's lines


def remarks(prepared: Prepared, pair: Model, verdict: Verdict) -> list[Remark]:
    """A warning for a companion that only its steadiness tells from moonlight."""
    doubtful = verdict == "SB2" and np.isnan(prepared.earth_path).any() and _is_like_the_sun(prepared, pair)
    return [LIKE_THE_SUN] if doubtful else []
