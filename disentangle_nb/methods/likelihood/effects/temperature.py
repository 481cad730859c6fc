"""A star whose temperature and gravity change, through pulsation, heating by its companion, or tides."""

import numpy as np

from ....records.record import Verdict
from ....records.remarks import Flag, Remark, warning
from ..model.bank import STEPS
from ..model.blocks import Block
from ..model.fit import ModelFit
from ..search.target import Target
from .nuisance import Nuisance, pattern_block

# The largest rms changes, in the templates' steps: 10% in Teff, as in an RR Lyrae star. A change of [Fe/H] stands for
# one of turbulence, which deepens the metal lines alone.
LARGEST = (2.5, 1.5, 1.0)
LARGEST_CURVATURE = 3.0  # of the second-order term in Teff


class Temperature(Nuisance):
    """At each epoch, the derivatives of star A's template by its labels."""

    name = "temperature"

    def block(self, target: Target, fit: ModelFit) -> Block | None:
        if not fit.model.has_templates:
            return None
        star = fit.model.stars[0]
        shapes, largest = list(star.template.rows[1:]), list(LARGEST)
        if self.name in fit.model.blocks:  # two more templates are rendered for it, so it waits until a change is seen
            shapes.append(target.bank.teff_curvature(star.template.star))
            largest.append(LARGEST_CURVATURE)
        scale = star.amplitude * star.rotation_profile
        return pattern_block(fit.model.epochs, [(scale * s, 0, size) for s, size in zip(shapes, largest, strict=True)])

    def remarks(self, target: Target, fit: ModelFit, verdict: Verdict) -> list[Remark]:
        block = fit.model.blocks.get(self.name)
        if block is None:
            return []
        star = block.carriers[0]
        teff = fit.model.stars[star].template.star.teff
        change = np.round(teff * STEPS[0] * self.sizes(fit)[0], -1)
        amount = f" (Teff by about {change:.0f} K rms)" if change else ""
        motion = " If it pulsates, its velocities are not those of an orbit." if verdict == "SB1" else ""
        text = (
            f"Star {'AB'[star]}'s lines change in strength between epochs, as if its temperature or gravity did"
            f"{amount}. That was fitted. Pulsation, heating by a companion, tides and large spots all do this, and a "
            f"light curve would tell which.{motion}"
        )
        return [warning(Flag.CHANGING_LINES, text)]
