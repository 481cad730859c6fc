"""The fit's own limit on the light ratio covers the companions that could be there."""

import numpy as np
import pytest

import disentangle_nb as dn
from disentangle_nb import pipeline

SETUP = {"light_ratio": 0, "window": (5100, 5400), "epochs": np.arange(7) / 7, "seed": 1}


def test_a_given_mass_ratio_or_k_b_is_the_one_that_is_covered():
    observations = dn.simulate(**SETUP, k_a=60, period=5)[0]
    heavy, light = (dn.disentangle(observations, mass_ratio=ratio) for ratio in (43, 0.3))
    assert heavy.light_ratio_limit_covers["mass_ratio"] == [43, 43] and "and q 43\n" in repr(heavy)
    assert heavy.light_ratio_limit is None and light.light_ratio_limit < 1  # lines that stand still hide better
    known = dn.disentangle(observations, elements={"period": 5, "k_b": 120})
    low, high = known.light_ratio_limit_covers["mass_ratio"]
    assert 0.35 < low < known.orbit.k_a.value / 120 < high < 0.65


def test_dwarfs_that_are_too_light_for_the_orbit_are_left_out():
    result = dn.disentangle(dn.simulate(**SETUP, k_a=150, period=2.5)[0], period=2.5)  # f = 0.87 M☉
    assert result.light_ratio_limit_covers["teff"] == [4500, 7000]


def test_a_companion_that_would_outshine_star_a_raises_no_flag_for_having_no_lines():
    observations = dn.simulate(**SETUP, k_a=120, period=25, snr=15)[0]  # f = 4.5 M☉
    asked = {"companion_teff": (15_000, 20_000), "companion_vsini": (0, 300)}
    assert "no_limit" in dn.disentangle(observations, **asked).flags
    result = dn.disentangle(observations, period=25, **asked)
    assert "no_limit" not in result.flags and any("would outshine star A" in note for note in result.notes)


def test_a_star_that_the_models_lack_is_not_put_in_as_another(prepared):
    velocities = np.zeros(prepared.used.size)
    with pytest.raises(dn.InputError, match="logg = 8 is far outside"):
        pipeline.inject(prepared, dn.Star(12_000, 8.0), velocities, 0.1)
    with pytest.warns(UserWarning, match="the lines are those of"):
        pipeline.inject(prepared, dn.Star(30_000, 5.8), velocities, 0.1)
