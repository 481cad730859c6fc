"""Epochs in air among epochs in vacuum. With two stars the mix shows, as two groups in the centre of mass."""

from dataclasses import dataclass

import numpy as np

from ....core.doppler import C, air_to_vacuum
from ....core.types import Array
from ....records.prepared import Prepared
from ....records.remarks import Flag, Remark, warning
from ..model.motion import centres_of_mass
from ..model.system import Model

FEWEST_EPOCHS = 5  # fewer can be put on two parallel lines by chance
GROUPED = 0.02  # of the gap between air and vacuum: the rms that may be left about those lines
INVERSE_QS = np.geomspace(0.1, 10, 500)
SAME_SLOPE = 0.05  # in ln q


@dataclass(frozen=True, eq=False, kw_only=True)
class MixedMedia:
    """Epochs whose centres of mass form two groups, as far apart as vacuum wavelengths are from those in air."""

    in_vacuum: Array
    gap: float  # km/s
    has_misled: bool  # whether the fit's mass ratio is a compromise between the groups


def mixed_media(prepared: Prepared, pair: Model) -> MixedMedia | None:
    """The two groups, if any mass ratio gives them."""
    middle = np.mean(prepared.window)
    gap = C * float(air_to_vacuum(middle) / middle - 1)
    if pair.epochs < FEWEST_EPOCHS or np.ptp(pair.centres) < gap / 2:
        return None
    centres = centres_of_mass(pair.v_a, pair.velocities[1], INVERSE_QS[:, None])
    in_vacuum = centres > centres.min(axis=1, keepdims=True) + gap / 2
    scatter = np.std(centres - gap * in_vacuum, axis=1)
    best = scatter.argmin()
    if scatter[best] > GROUPED * gap:
        return None
    has_misled = not np.isclose(pair.inverse_q, INVERSE_QS[best], rtol=SAME_SLOPE)
    return MixedMedia(in_vacuum=in_vacuum[best], gap=gap, has_misled=has_misled)


def remarks(prepared: Prepared, pair: Model) -> list[Remark]:
    """A warning that names the epochs, if they are mixed."""
    mixed = mixed_media(prepared, pair)
    if mixed is None:
        return []
    text = (
        f"In {prepared.names_of(mixed.in_vacuum)} both stars lie {mixed.gap:.0f} km/s higher than the other epochs put "
        "them, as if those wavelengths were in vacuum and the others in air. Check each file's medium with inspect, "
        "and fit again. A text file can state its own in a comment, '# vacuum' or '# air'."
    )
    return [warning(Flag.ZERO_POINTS, text)]
