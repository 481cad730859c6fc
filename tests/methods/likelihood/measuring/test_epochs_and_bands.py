"""Each epoch's own velocities, and the light ratio against wavelength, on simulated binaries."""

import numpy as np
import pytest
from helpers import altered

import disentangle_nb as dn
from disentangle_nb.stars.synthetic import BUNDLED

SETUP = {"k_a": 70, "window": (5150, 5260), "resolution": 10000, "snr": 50, "period": 12.4, "seed": 1}
PHASES = np.array([0.0, 0.13, 0.41, 0.88, 1.3, 1.62, 2.05, 2.255])


def test_an_epoch_at_which_b_leaves_the_orbit_shows_in_its_measured_velocity():
    stars = {"light_ratio": 0.3, "epochs": PHASES, **SETUP}
    (observations, truth), (other, moved) = (dn.simulate(mass_ratio=q, **stars) for q in (0.8, 0.76))
    observations = altered(observations, lambda index, _: {"flux": other[index].flux} if index == 3 else {})
    result = dn.disentangle(observations, period=12.4)
    measured, true_b = result.measured_velocities, np.where(np.arange(8) == 3, moved.v_b, truth.v_b)
    assert list(measured) == ["time", "v_a", "v_a_err", "v_b", "v_b_err"]
    assert abs(moved.v_b[3] - truth.v_b[3]) > 3
    assert abs(measured["v_b"][3] - true_b[3]) < 1.3 < abs(result.orbit.velocities(measured["time"])[1, 3] - true_b[3])
    assert f"{measured['v_b'][3]:.1f}" in str(result) or f"{measured['v_b'][3]:.2f}" in str(result)


def test_errors_grow_where_twins_blend_and_cover_the_truth():
    twins = {"secondary": dn.Star(6000), "primary": dn.Star(6000), "mass_ratio": 1, "light_ratio": 0.7}
    observations, truth = dn.simulate(epochs=PHASES, **twins, **SETUP)
    measured = dn.disentangle(observations, period=12.4).measured_velocities
    assert measured["v_b_err"][7] > 2 * measured["v_b_err"][0]
    pulls = (measured[["v_a", "v_b"]].T.to_numpy() - [truth.v_a, truth.v_b]) / measured[
        ["v_a_err", "v_b_err"]
    ].T.to_numpy()
    assert np.abs(pulls).max() < 3


def test_a_dark_companion_has_no_velocities_and_no_light(dark_result):
    measured = dark_result.measured_velocities
    assert measured["v_b"].isna().all() and dark_result.light_ratios.empty
    np.testing.assert_allclose(measured["v_a"], dark_result.epochs["v_a"], atol=0.3)


def test_the_light_ratio_follows_the_colours_of_a_cool_and_a_hot_star():
    cool, hot = dn.Star(4500, 2.5, vsini=10), dn.Star(8500, 4.0, vsini=40)
    setup = {"window": (4100, 6700), "resolution": 4000, "snr": 100, "mass_ratio": 0.9, "light_ratio": 0}
    orbits = {cool: {"k_a": 150}, hot: {"k_a": 150 / 0.9, "omega": 180}}
    a, b = (
        dn.simulate(primary=star, secondary=star, seed=n, **setup, **orbits[star])[0] for n, star in enumerate(orbits)
    )

    def ratio(wavelength):
        colour = BUNDLED.log_continuum(hot, np.append(wavelength, 5400)) - BUNDLED.log_continuum(
            cool, np.append(wavelength, 5400)
        )
        return 0.5 * np.exp(colour[:-1] - colour[-1])

    share = ratio(a[0].wavelength) / (1 + ratio(a[0].wavelength))
    both = altered(a, lambda index, epoch: {"flux": (1 - share) * epoch.flux + share * b[index].flux})
    table = dn.disentangle(both, window=(4100, 6700)).light_ratios
    true = ratio(table["wavelength"].to_numpy())
    assert len(table) >= 5 and true[0] > 3 * true[-1]
    assert table["light_ratio"].tolist() == pytest.approx(true, rel=0.2)
    assert ((table["light_ratio_low"] < true) & (true < table["light_ratio_high"])).mean() > 0.68
