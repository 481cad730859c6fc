"""A Sun-like second spectrum that moves against A, by no more than the Earth does."""

import numpy as np
import pytest
from helpers import altered, sigmas, warned

import disentangle_nb as dn

PHASES = [0.02, 0.13, 0.3, 0.41, 0.55, 0.68, 0.8, 0.93]
SETUP = {
    "primary": dn.Star(5000, vsini=10),
    "secondary": dn.Star(5900, vsini=3, metallicity=-0.2),
    "mass_ratio": 3.0,
    "k_a": 60,
    "systemic_velocity": 0,
    "resolution": 20000,
    "window": (5150, 5260),
    "epochs": PHASES,
    "snr": 80,
    "seed": 1,
}


@pytest.fixture(scope="module")
def steady():
    return dn.simulate(**SETUP, light_ratio=0.2)


def test_one_that_changes_from_night_to_night_is_moonlight():
    nights = [dn.simulate(**SETUP, light_ratio=moon)[0] for moon in (0.16, 0.28)]
    bright = [0, 1, 1, 0, 1, 0, 0, 1]
    result = dn.disentangle(altered(nights[0], lambda i, _: {"flux": nights[bright[i]].epochs[i].flux}))
    assert (result.verdict, result.flags) == ("SB1", ("moonlight",))
    assert result.light_ratio_limit > 0.28  # a companion could hide in that light


def test_a_steady_one_is_a_companion_with_a_warning(steady):
    result = dn.disentangle(steady[0])
    assert result.verdict == "SB2"
    assert sigmas(result.mass_ratio, 3.0) < 3
    assert warned(result, "Star B resembles the Sun")


@pytest.mark.parametrize(("shift", "verdict"), [(0, "undetermined"), (3, "SB2")])
def test_the_earths_velocity_settles_it(steady, shift, verdict):
    observations, truth = steady
    earth = np.roll(truth.v_b, shift)
    result = dn.disentangle(altered(observations, lambda i, _: {"earth_velocity": earth[i]}))
    assert result.verdict == verdict
    assert not warned(result, "Star B resembles the Sun")


def test_a_slow_companion_that_is_merely_near_the_earths_velocity_is_kept():
    observations, _ = dn.simulate(
        **SETUP | {"resolution": 2000, "window": (4000, 6000), "k_a": 200, "mass_ratio": 8}, light_ratio=0.5
    )
    assert dn.disentangle(altered(observations, lambda i, _: {"earth_velocity": (-1.0) ** i})).verdict == "SB2"
