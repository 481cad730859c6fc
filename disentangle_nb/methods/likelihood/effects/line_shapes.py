"""Spots and non-radial modes, which send one bump through every line of a star, within ±v sin i."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import jv

from ....core.types import Array
from ....records.record import Verdict
from ....records.remarks import Flag, Remark, warning
from ..model.bank import Bank
from ..model.blocks import Block
from ..model.fit import ModelFit
from ..search.target import Target, line_width
from .nuisance import Nuisance, pattern_block

LARGEST = 0.15  # rms of each term, as a share of the star's brightness
TERMS = (4, 9)  # at least and at most; between them, as many as the resolution can tell apart
MOST_AMPLITUDES = 200  # for one star: with many epochs there are fewer terms, to keep a fit to seconds
BRIGHT = 0.3  # share of star A's light above which star B's lines may change too
RESOLVED = 2.0  # v sin i, in widths of the lines without it, above which their profile has a shape to measure
REACH_STEP = 0.05  # in ln(km/s): reaches are rounded up to this, so that their kernels can be kept


@lru_cache(maxsize=16)
def _kernels(bank: Bank, reach: float, terms: int) -> Array:
    """Transforms of waves across a disc whose limbs move at ±``reach`` km/s: √(1 − u²) times Chebyshev's Uₙ(u)."""
    order, x = np.arange(1, terms + 1)[:, None], np.maximum(bank.frequency * reach, 1e-6)
    return 2 * (-1j) ** order * (order + 1) * jv(order + 1, x) / x


def _reach(target: Target, vsini: float) -> float:
    """In km/s. In a slow rotator the lines can still lean, through pulsation or the spectrograph's illumination."""
    reach = max(vsini, line_width(target.prepared, 0.0) / 2)
    return float(np.exp(REACH_STEP * np.ceil(np.log(reach) / REACH_STEP)))


def with_own_profile(target: Target, fit: ModelFit) -> ModelFit:
    """``fit`` with another shape for A's rotation profile, the same at every epoch, if that profile is resolved.

    Limb darkening, differential rotation and turbulence all change it. The template's error then lies at A's limbs,
    and a faint, sharp star that passes by them would gain from it.
    """
    star, posterior, epochs = fit.model.stars[0], fit.posterior, fit.model.epochs
    if star.vsini < RESOLVED * line_width(target.prepared, 0.0):
        return fit
    shapes = LARGEST * star.unrotated(star.mean) * _kernels(target.bank, _reach(target, star.vsini), TERMS[1])
    pull = 2 * (shapes @ posterior.pull[0].conj()).real
    precision = 2 * (shapes * posterior.stiffness[0, 0].real @ shapes.conj().T).real
    change = np.linalg.solve(precision + np.eye(pull.size), pull) @ shapes
    block = replace(pattern_block(epochs, [(change, 0, np.inf)]), values=np.ones(epochs), centred=False)
    return fit.of(fit.model.with_block("profile", block))


class LineShapes(Nuisance):
    """At each epoch, a few terms of a broadening function, applied to the star's own spectrum."""

    name = "line shapes"

    def block(self, target: Target, fit: ModelFit) -> Block:
        rows, own_width = [], line_width(target.prepared, 0.0)
        for index, star in enumerate(fit.model.stars):
            if star.amplitude < BRIGHT * fit.model.stars[0].amplitude:
                continue
            reach = _reach(target, star.vsini)
            terms = int(np.clip(min(2 + 2 * reach / own_width, MOST_AMPLITUDES / fit.model.epochs), *TERMS))
            narrow = star.unrotated(fit.posterior.spectra[index])
            rows += [(narrow * kernel, index, LARGEST) for kernel in _kernels(target.bank, reach, terms)]
        return pattern_block(fit.model.epochs, rows)

    def remarks(self, target: Target, fit: ModelFit, verdict: Verdict) -> list[Remark]:
        block = fit.model.blocks.get(self.name)
        if block is None:
            return []
        sizes = self.sizes(fit)
        hidden = " So can a companion whose lines never leave A's." if verdict in ("SB1", "constant") else ""
        text = (
            f"Star {'AB'[block.carriers[sizes.argmax()]]}'s lines change shape between epochs, by about "
            f"{np.linalg.norm(sizes):.1%} of their depth. That was fitted. Spots and pulsation do this, and so does an "
            f"unsteady spectrograph.{hidden} A series of exposures through one night, or a light curve, would tell "
            "which."
        )
        return [warning(Flag.CHANGING_LINES, text)]
