"""A wavelength scale that errs by more at one end of the window than at the other, and differently at each epoch.

One star's lines then seem to move by different amounts, and two like stars, each fitting one end, can imitate that.
"""

import numpy as np

from ....core.fourier import restore, transform
from ....records.record import Verdict
from ....records.remarks import Flag, Remark, warning
from ..model.blocks import OBSERVER, Block
from ..model.fit import ModelFit
from ..search.target import Target
from .nuisance import Nuisance, pattern_block

LARGEST = 0.3  # of a resolution element: the rms error at the window's ends


class Stretch(Nuisance):
    """At each epoch, a shift in km/s that grows in a straight line from the middle of the window to its ends."""

    name = "stretch"

    def block(self, target: Target, fit: ModelFit) -> Block:
        bank, posterior = target.bank, fit.posterior
        across = np.interp(np.arange(bank.grid.size), [bank.window.start, bank.window.stop], [-1, 1])
        slopes = restore(-1j * bank.frequency * posterior.mixing.predict(posterior.spectra), bank.grid.size)
        shifted = transform(across * slopes)[:, : bank.frequency.size]
        return pattern_block(fit.model.epochs, [(shifted, OBSERVER, LARGEST * target.prepared.resolution_element)])

    def remarks(self, target: Target, fit: ModelFit, verdict: Verdict) -> list[Remark]:
        if self.name not in fit.model.blocks:
            return []
        text = (
            f"The two ends of the window disagree on how the lines move, by {2 * self.sizes(fit)[0]:.2g} km/s "
            "rms. That was fitted as a stretch of each wavelength scale. Check the calibration. Pulsation can do "
            "the same, and so can a blended companion of another colour."
        )
        return [warning(Flag.ZERO_POINTS, text)]
