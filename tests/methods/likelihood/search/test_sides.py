"""Like stars, which a search can mix up."""

import numpy as np
import pytest

import disentangle_nb as dn

TWINS = {"primary": dn.Star(6000, 4.4, vsini=20), "secondary": dn.Star(5750, 4.4, vsini=5), "mass_ratio": 1, "snr": 62}


@pytest.mark.parametrize(
    "setup",
    [
        {"light_ratio": 0.76, "epochs": [0.43, 0.5, 0.88, 0.4], "seed": 4},
        {"light_ratio": 0.8, "epochs": [0.43, 0.5, 0.88, 0.4, 0.05], "window": (5000, 6000), "seed": 8},
    ],
)
def test_twins_seen_near_both_quadratures_change_sides(setup):
    observations, truth = dn.simulate(**TWINS, k_a=213, **setup)
    result = dn.disentangle(observations)
    np.testing.assert_allclose(result.epochs["v_a"], truth.v_a, atol=10)
    assert result.mass_ratio.value == pytest.approx(1, rel=0.03)


def test_one_of_four_epochs_is_swapped_although_the_straight_line_has_settled_around_it():
    pair = {"primary": dn.Star(6000, 4.4, vsini=60), "secondary": dn.Star(5750, 4.4, vsini=60), "light_ratio": 0.8}
    observations, truth = dn.simulate(
        **pair, mass_ratio=0.95, k_a=100, snr=150, epochs=[0.19, 0.33, 0.39, 0.43], seed=1
    )
    np.testing.assert_allclose(dn.disentangle(observations, rivals=False).epochs["v_a"], truth.v_a, atol=5)
