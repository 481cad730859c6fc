"""Epochs in air among epochs in vacuum. With two stars the mix shows, as two groups in the centre of mass."""

import numpy as np

from ....core.doppler import C, air_to_vacuum
from ....records.prepared import Prepared
from ....records.remarks import Flag, Remark, warning
from ..model.motion import centres_of_mass
from ..model.system import Model

FEWEST_EPOCHS = 5  # fewer can be put on two parallel lines by chance
GROUPED = 0.02  # of the gap between air and vacuum: the rms that may be left about those lines
INVERSE_QS = np.geomspace(0.1, 10, 500)


def remarks(prepared: Prepared, pair: Model) -> list[Remark]:
    """A warning that names the epochs, if some mass ratio puts them in two groups as far apart as air and vacuum."""
    middle = np.mean(prepared.window)
    gap = C * float(air_to_vacuum(middle) / middle - 1)
    if not pair.is_double or pair.epochs < FEWEST_EPOCHS or np.ptp(pair.centres) < gap / 2:
        return []
    centres = centres_of_mass(pair.v_a, pair.velocities[1], INVERSE_QS[:, None])
    in_vacuum = centres > centres.min(axis=1, keepdims=True) + gap / 2
    scatter = np.std(centres - gap * in_vacuum, axis=1)
    if scatter.min() > GROUPED * gap:
        return []
    names = prepared.names_of(in_vacuum[scatter.argmin()])
    text = (
        f"In {names} both stars lie {gap:.0f} km/s higher than the other epochs put them, as if those wavelengths "
        "were in vacuum and the others in air. Check each file's medium with inspect, and fit again. A text file can "
        "state its own in a comment, '# vacuum' or '# air'."
    )
    return [warning(Flag.ZERO_POINTS, text)]
