"""How bright a companion could be and still go unnoticed."""

import numpy as np
from scipy.special import ndtr

from ....companions.kinds import DWARF_GRAVITY, coolest_dwarf
from ....companions.orbit_range import OrbitRange
from ....core.doppler import log_shift
from ....core.types import Array
from ....records.estimates import Orbit
from ....records.remarks import Flag, Remark, note, warning
from ....stars import Star
from ...findings import Limits
from .. import calibration
from ..comparing import Comparison
from ..model.bank import fitted_star
from ..model.component import NO_POWER
from ..model.curvature import covariance
from ..model.derivatives import curvature
from ..model.fit import ModelFit
from ..model.mixing import Mixing
from ..model.posterior import Posterior

TEFFS = np.array([3000, 3500, 4000, 4500, 5000, 5500, 6000, 7000, 8500, 10000, 13000, 17000, 25000, 35000, 46000.0])
SPINS = np.array([0, 25, 50, 100, 200, 300, 500.0])
USUAL_TEFF = 7000.0  # K: by default the limit covers companions up to this, or up to star A's Teff
HOT = 10_000.0  # K: beside a B star the companion may be hotter still, as the Be star beside a stripped one is
HOTTER = 1.5  # by this factor
# By default it covers v sin i up to these speeds (km/s), beside a star A of these temperatures or more.
USUAL_SPINS = {0.0: 100.0, 7000.0: 200.0, HOT: 300.0}
DWARF_LOGG = 4.4
MASS_RATIOS = np.geomspace(0.3, 15.0, 6)  # taken as equally likely
CONFIDENCE = 0.95
LIGHT_RATIOS = np.geomspace(1e-4, 1.0, 200)
NO_SINGLE_LIMIT = warning(
    Flag.NO_LIMIT,
    "Some companions could be as bright as star A and show no lines, so there is no single limit on the light ratio. "
    "See light_ratio_limits. With an orbit, dn.companions says which of them could have the mass that it needs.",
)


def companion_limits(comparison: Comparison, orbit: Orbit | None) -> Limits:
    """The limit for each companion that the options and the orbit allow: a dwarf with star A's metallicity."""
    target, single = comparison.candidates.target, comparison.one_star
    primary, library = fitted_star(single.model.stars[0], rounded=True), target.bank.library
    hottest = max(USUAL_TEFF, round(primary.teff * (HOTTER if primary.teff >= HOT else 1), -2))
    fastest = max(spin for coolest, spin in USUAL_SPINS.items() if primary.teff >= coolest)
    # Whatever A weighs, B weighs more than the mass function, and a dwarf of that mass cannot be cool.
    allowed = OrbitRange.of(orbit) if orbit and orbit.mass_function.high else OrbitRange()
    needed = coolest_dwarf(allowed.mass_function.low) if allowed.mass_function.low else 0.0
    coolest = max((teff for teff in TEFFS if teff <= needed and teff < hottest), default=TEFFS[0])
    mass_ratios = _mass_ratios(target.options.mass_ratio, allowed)
    wanted = target.options.companion_teff or (coolest, hottest)
    teff = [float(library.nearest(Star(end)).teff) for end in wanted]  # there is no limit without a template
    vsini = [float(end) for end in target.options.companion_vsini or (SPINS[0], fastest)]
    stars = [
        Star(each, DWARF_LOGG, vsini=spin, metallicity=primary.metallicity)
        for each in _nodes_between(teff, TEFFS)
        for spin in _nodes_between(vsini, SPINS)
    ]
    noticed = np.sqrt(comparison.chance + calibration.THRESHOLDS.price - calibration.THRESHOLDS.lead)
    limits = _light_ratio_limits(single, target.bank.rotated(stars), mass_ratios, noticed, target.bank.share_with_lines)
    table = np.column_stack([[(star.teff, star.vsini) for star in stars], limits])
    covers = {"teff": teff, "vsini": vsini, "mass_ratio": mass_ratios[[0, -1]].tolist()}
    remarks = [NO_SINGLE_LIMIT] if limits.max() >= 1 else []
    if primary.logg > DWARF_GRAVITY and needed > max(hottest, HOTTER * primary.teff):
        remarks = [_too_heavy_to_hide(allowed.mass_function.low)]
    return Limits(table=table, covers=covers, remarks=tuple(remarks))


def _mass_ratios(given: float | None, orbit: OrbitRange) -> Array:
    if given:
        return np.array([given])
    if orbit.mass_ratio is None:
        return MASS_RATIOS
    return np.array([float(f"{ratio:.3g}") for ratio in np.maximum(orbit.mass_ratio, 0.01)])


def _too_heavy_to_hide(mass: float) -> Remark:
    return note(
        f"The orbit needs a companion of at least {mass:.1f} M☉. A normal star of that mass would outshine star A, "
        "whose own lines would then be lost, so the limit by B's lines is not what decides. dn.companions "
        "(disentangle-nb companions) says which kinds remain."
    )


def _nodes_between(ends: list[float], nodes: Array) -> Array:
    return np.union1d(ends, nodes[(nodes > ends[0]) & (nodes < ends[1])])


def _light_ratio_limits(
    single: ModelFit, templates: Array, mass_ratios: Array, threshold: float, share_with_lines: float
) -> Array:
    """For each template, the light ratio at which 95% of companions would stand ``threshold`` sigma high.

    A companion is never given more light than star A: a limit of 1 means that there is none.
    """
    errors = np.array([_amplitude_errors(single, templates, 1 / mass_ratio) for mass_ratio in mass_ratios])
    errors /= np.sqrt(min(single.data.coverage / share_with_lines, 1))  # lines in the gaps were not observed
    amplitudes = calibration.MATCH * single.model.stars[0].amplitude * LIGHT_RATIOS / (1 + LIGHT_RATIOS)
    noticed = ndtr(amplitudes / errors[..., None] - threshold).mean(axis=0)
    return np.array([np.interp(CONFIDENCE, row, LIGHT_RATIOS) for row in noticed])


def _amplitude_errors(single: ModelFit, templates: Array, inverse_q: float) -> Array:
    """The error of each template's amplitude, as a companion to ``single``, with all of A's parameters free."""
    model, posterior, v_a = single.model, single.posterior, single.model.v_a
    count, nothing = len(model.components), np.zeros((1, posterior.power.shape[1]))

    # The same fit with one more component, which has no light yet.
    shifts = log_shift([*model.velocities, v_a.mean() - (v_a - v_a.mean()) * inverse_q]) / single.step
    light = None if model.light is None else np.vstack([model.light, np.ones(v_a.size)])
    mixing = Mixing(single.data, shifts, light=light, focus=single.focus, patterns=single.patterns)
    both = Posterior(
        single.data, mixing, np.vstack([posterior.mean, nothing]), np.vstack([posterior.power, nothing + NO_POWER])
    )
    means, log_powers = single.component_slopes
    hessian = curvature(both, [*means, templates], [*log_powers, np.zeros(templates.shape)])

    # What is known of each amplitude, less what the single star's own parameters could absorb.
    amplitudes = np.arange(len(hessian) - len(templates) - 1, len(hessian) - 1)
    per_epoch = np.arange((count + 1) * v_a.size * (1 if light is None else 2)).reshape(-1, count + 1, v_a.size)
    coupling = np.delete(hessian[amplitudes], [*per_epoch[:, -1].ravel(), *amplitudes], axis=1) @ single.chain / 2
    information = np.diag(hessian)[amplitudes] / 2 - np.sum(coupling @ covariance(single) * coupling, axis=1)
    return 1 / np.sqrt(np.maximum(information, 1e-6))
