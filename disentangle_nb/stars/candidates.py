"""Three simulated stars from a survey, of which one orbits something dark. They are for spending nights on."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.types import InputError
from ..observations import Observations, as_array
from .simulation import simulate

SURVEY_TIMES = np.array([-27.1, -22.95, -19.9, -6.05, -2.0])  # days before the first night
SURVEY_SNR, OWN_SNR = 15.0, 50.0
SETUP: dict[str, Any] = {"resolution": 5000, "window": (5120, 5320)}
# Each one's arguments of `simulate`, and a time of periastron. Every star A has 1.1 M☉.
CANDIDATES: dict[int, tuple[dict[str, Any], float]] = {
    1: ({"period": 1.137, "k_a": 73, "secondary_mass": 0.5, "systemic_velocity": -15}, 0.35),
    2: (
        {"period": 23.4, "k_a": 118, "light_ratio": 0, "eccentricity": 0.35, "omega": 200, "systemic_velocity": 10},
        9.0,
    ),
    3: ({"period": 6.83, "k_a": 49, "secondary_mass": 0.67, "systemic_velocity": 35}, 1.2),
}


def simulate_candidate(number: int, nights: ArrayLike = ()) -> Observations:
    """One of three stars like the Sun that a survey has seen to move. Only one has a dark companion.

    Parameters
    ----------
    number : {1, 2, 3}
    nights : array of shape (nights,)
        The times, in days after the survey, at which you take a better spectrum. Adding one leaves the others as
        they were.

    Returns
    -------
    Observations
        The survey's five spectra, and then yours.

    Raises
    ------
    InputError
        For another number.

    Examples
    --------
    >>> len(dn.stars.simulate_candidate(1, [3, 4]))
    7
    """
    if number not in CANDIDATES:
        raise InputError(f"There is no candidate {number!r}. Choose from 1, 2 and 3.")
    (binary, periastron), own = CANDIDATES[number], np.ravel(as_array(nights, "day", "nights"))
    times, snr = np.append(SURVEY_TIMES, own), np.repeat([SURVEY_SNR, OWN_SNR], [SURVEY_TIMES.size, own.size])
    observations, _ = simulate(**binary, **SETUP, epochs=(times - periastron) / binary["period"], snr=snr, seed=number)
    epochs = (replace(epoch, time=float(time)) for epoch, time in zip(observations, times, strict=True))
    return replace(observations, epochs=tuple(epochs))
