"""Pairs whose epochs have wavelength scales that are off by as much as the lines are wide."""

import numpy as np
import pytest
from helpers import altered, sigmas, warned

import disentangle_nb as dn
from disentangle_nb.core.doppler import C

PAIR = {"light_ratio": 0.2, "secondary": dn.Star(4500), "mass_ratio": 0.7, "resolution": 20000, "window": (5150, 5260)}


def shifted(errors, k_a):
    """The fit of a pair with these errors in km/s, and its truth."""
    observations, truth = dn.simulate(**PAIR, k_a=k_a, epochs=len(errors), snr=70, seed=1)
    wrong = altered(observations, lambda i, e: {"wavelength": e.wavelength * (1 + errors[i] / C)})
    return dn.disentangle(wrong), truth


def test_without_a_barycentric_correction_b_is_still_found_at_every_epoch():
    earth = np.array([24, -22, 3, 25, -25, -12, 20, -24])
    result, truth = shifted(earth, k_a=90)
    np.testing.assert_allclose(result.epochs["v_b"], truth.v_b + earth, atol=2)
    assert sigmas(result.mass_ratio, 0.7) < 2
    assert warned(result, "barycentric correction")
    assert warned(result, "can move q by more than its error")
    assert not warned(result, "vacuum")


def test_velocities_that_could_be_unrelated_make_no_pair():
    result, _ = shifted([-25, 25, -25, 25, -10], k_a=35)
    assert result.verdict == "undetermined"
    assert warned(result, "do not balance")


def test_one_epoch_in_the_wrong_medium_leaves_the_mass_ratio_sharp():
    result, _ = shifted([0, 83, 0, 0, 0, 0], k_a=70)
    assert (result.mass_ratio.low, result.mass_ratio.high) == pytest.approx((0.7, 0.7), abs=0.02)
    assert warned(result, "In simulated 1 both stars lie")


def test_the_error_of_q_allows_for_zero_points_that_keep_time_with_the_orbit():
    result, _ = shifted([7, -6, -5, 8, -7, 4], k_a=70)
    _, covariance = np.polyfit(result.epochs["v_a"], result.epochs["v_b"], 1, cov=True)
    assert (1 / result.mass_ratio.low - 1 / result.mass_ratio.high) / 2 > 1.6 * np.sqrt(covariance[0, 0])


@pytest.mark.parametrize(("light_ratio", "verdict"), [(0, "SB1"), (0.2, "SB2")])
def test_a_stretched_wavelength_scale_is_fitted_and_named(light_ratio, verdict):
    observations, _ = dn.simulate(light_ratio=light_ratio, snr=80, k_a=150, seed=1)
    ends = np.array([40, -30, 0, 45, -50, 10])

    def stretch(index, epoch):
        return {"wavelength": epoch.wavelength * (1 + ends[index] * np.linspace(-1, 1, epoch.wavelength.size) / C)}

    result = dn.disentangle(altered(observations, stretch))
    assert (result.verdict, warned(result, "two ends of the window")) == (verdict, True)


def test_epochs_in_vacuum_are_named_even_if_one_is_at_conjunction():
    result, _ = shifted([0, 83, 0, 0, 83, 0, 0, 83, 0], k_a=70)
    assert result.mass_ratio.value == pytest.approx(0.7, abs=0.02)
    assert warned(result, "In simulated 1, simulated 4, simulated 7 both stars lie")


def test_a_mix_of_air_and_vacuum_that_imitates_another_mass_ratio_makes_no_pair():
    result, _ = shifted([83, 83, 83, 0, 0, 0], k_a=55)
    assert result.verdict == "undetermined"
    assert warned(result, "In simulated 0, simulated 1, simulated 2 both stars lie")


def test_one_bad_epoch_is_sized_apart_from_the_good_ones():
    result, _ = shifted([0, 20, 0, 0, 0, 0], k_a=70)
    assert (result.mass_ratio.low, result.mass_ratio.high) == pytest.approx((0.7, 0.7), abs=0.012)
