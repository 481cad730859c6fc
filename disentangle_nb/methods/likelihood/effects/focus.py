"""Lines that are wider or shallower at one epoch than at another.

Seeing, focus and a change of spectrograph alter the width, and scattered light the depth.
"""

from dataclasses import replace

import numpy as np

from ....core.broadening import FWHM_PER_SIGMA
from ....core.doppler import C
from ....core.types import Array
from ....records.record import Verdict
from ....records.remarks import Flag, Remark, note, warning
from ..model.blocks import FOCUS, Block
from ..model.fit import ModelFit
from ..search.target import Target, narrowest
from .nuisance import Nuisance

LARGEST = (0.15, 0.6)  # rms changes in the lines' depth and in their width, as shares
OTHER_SPECTROGRAPH = 0.2  # rms change in the width beyond which each epoch is given a resolution of its own
SHARPEST = 1.5  # pixels: the least FWHM that a fitted resolution may have


def _blur_per_width(target: Target, fit: ModelFit) -> float:
    """The variance in (km/s)² that widens the lines, per share of their width."""
    return 2 * (narrowest(target.prepared, fit.model) / FWHM_PER_SIGMA) ** 2


class Focus(Nuisance):
    """A depth and a blur for each epoch."""

    name = FOCUS
    is_instrumental = True

    def block(self, target: Target, fit: ModelFit) -> Block:
        depth = 1 if target.options.variable_light is False else 1e-4  # an eclipse changes the depths too
        largest = np.multiply(LARGEST, [depth, _blur_per_width(target, fit)])
        return replace(Block.per_epoch(fit.model.epochs, largest, largest), centred=True)

    def slopes(self, fit: ModelFit, block: Block) -> Array:
        frequency = fit.data.wavenumber / (C * fit.step)
        return np.array([fit.posterior.model, -(frequency**2) / 2 * fit.posterior.model])

    def as_resolutions(self, target: Target, fit: ModelFit) -> Target | None:
        """The target with the fitted blurs as each epoch's resolution, if they are too large for a change of focus."""
        if target.fitted_resolutions or FOCUS not in fit.model.blocks:
            return None
        if self.sizes(fit)[1] < OTHER_SPECTROGRAPH * _blur_per_width(target, fit):
            return None
        prepared, blur = target.prepared, fit.model.blocks[FOCUS].values[fit.model.epochs :]
        resolutions = np.array(prepared.resolutions or (prepared.resolution,) * len(prepared.sources))
        # Only differences are measured. The typical epoch keeps its resolution, if the sharpest can allow that.
        squares = (C / resolutions[prepared.used]) ** 2 + FWHM_PER_SIGMA**2 * (blur - blur.mean())
        squares += max((SHARPEST * prepared.grid.pixel_velocity) ** 2 - squares.min(), 0)
        resolutions[prepared.used] = C / np.sqrt(squares)
        highest = float(resolutions[prepared.used].max())
        searched, whole = (
            replace(data, resolution=highest, resolutions=tuple(resolutions.tolist()))
            for data in (prepared, target.whole)
        )
        return replace(target, prepared=searched, whole=whole, fitted_resolutions=True)

    def remarks(self, target: Target, fit: ModelFit, verdict: Verdict) -> list[Remark]:
        hidden = ""
        if verdict in ("SB1", "constant"):
            hidden = " Pulsation can do the same, and so can a companion whose lines never leave A's."
        if target.fitted_resolutions:
            fitted = np.array(target.prepared.resolutions)[target.prepared.used]
            text = (
                "The lines' widths differ widely between epochs, as with two spectrographs. Each epoch was given its "
                f"own resolution, from {fitted.min():,.0f} to {fitted.max():,.0f}; only their differences are "
                f"measured, so v sin i is unsure. Give resolution one value per epoch if you know them.{hidden}"
            )
            return [warning(Flag.CHANGING_FOCUS, text)]
        if FOCUS not in fit.model.blocks:
            return []
        depth, blur = self.sizes(fit)
        text = (
            f"From epoch to epoch the lines change by {blur / _blur_per_width(target, fit):.1%} in width and "
            f"{depth:.1%} in depth, as with changing seeing, focus or stray light. That was fitted, and is included "
            f"in the errors.{hidden}"
        )
        # Two like stars can pull their blend equally both ways, and then only its width shows that they move.
        return [warning(Flag.CHANGING_FOCUS, text) if verdict == "constant" else note(text, Flag.CHANGING_FOCUS)]
