"""For each step of the search, a binary that is not solved without it."""

import numpy as np
import pytest

import disentangle_nb as dn
from disentangle_nb import pipeline
from disentangle_nb.methods.likelihood.search.race import is_refused
from disentangle_nb.methods.likelihood.search.scans import scan_templates

SHARP = {"resolution": 20000, "k_a": 60, "window": (5150, 5230), "snr": 50}


def test_a_scan_of_the_residuals_finds_a_faint_companion_that_swings_far():
    pair = {"primary": dn.Star(4800, 2.6, vsini=4), "secondary": dn.Star(5800), "light_ratio": 0.02, "mass_ratio": 0.3}
    result = dn.disentangle(dn.simulate(**pair, **SHARP | {"snr": 100}, seed=2)[0])
    assert (result.verdict, result.mass_ratio.value) == ("SB2", pytest.approx(0.3, rel=0.02))


def test_the_two_star_surfaces_find_twins_whose_blend_stands_still():
    setup = SHARP | {"window": (5150, 5215), "epochs": [0.05, 0.2, 0.45, 0.7]}
    observations, truth = dn.simulate(light_ratio=0.8, vsini=(60, 60), seed=1, **setup)
    result = dn.disentangle(observations)
    assert (result.verdict, result.mass_ratio.value) == ("SB2", pytest.approx(truth.mass_ratio, rel=0.06))


def test_better_templates_give_a_heavy_fast_companion_its_true_mass():
    pair = {"primary": dn.Star(16000, 3.0, vsini=10), "secondary": dn.Star(20000, 4.0, vsini=200), "light_ratio": 1.0}
    setup = {"mass_ratio": 10.0, "k_a": 55, "resolution": 10000, "window": (4360, 4520), "snr": 150}
    result = dn.disentangle(dn.simulate(**pair, **setup, seed=3)[0])
    assert result.mass_ratio.low > 6
    assert result.light_ratio.value == pytest.approx(1, rel=0.1)


def test_epochs_of_near_twins_are_moved_until_each_star_keeps_its_name():
    observations, truth = dn.simulate(light_ratio=0.9, epochs=10, seed=1, **SHARP)
    np.testing.assert_allclose(dn.disentangle(observations).epochs["v_a"], truth.v_a, atol=1)


def test_star_a_is_the_one_whose_lines_say_more_whichever_was_found_first():
    pair = {"primary": dn.Star(9000, 4.0, vsini=80), "secondary": dn.Star(4600, 2.5, vsini=10), "mass_ratio": 1.5}
    observations, truth = dn.simulate(**pair, light_ratio=0.1, seed=1, **SHARP)
    np.testing.assert_allclose(dn.disentangle(observations).epochs["v_a"], truth.v_b, atol=2)


def test_a_companion_that_shares_the_balmer_lines_is_preferred_to_a_cool_one_that_has_taken_its_place():
    pair = {"primary": dn.Star(11000, 4.2), "secondary": dn.Star(7500, 4.2), "light_ratio": 0.15, "mass_ratio": 0.55}
    found = pipeline.search(pipeline.prepare(dn.simulate(**pair, k_a=50, snr=60, window=(4030, 4560), seed=1)[0]))
    bank, model = found.target.bank, found.double.model
    astray = found.double.of(model.with_stars(model.stars[0].with_amplitude(1), bank.component(dn.Star(5000), 0.02)))
    drop, amplitude, factor = scan_templates(astray, 1, bank.catalogue[1])
    best = drop.argmax()
    assert bank.catalogue[0][best].teff == pytest.approx(7500, abs=500)
    assert (amplitude[best], factor[best]) == pytest.approx((0.13, 0.87), abs=0.04)


@pytest.mark.parametrize("phases", [[0.19, 0.38, 0.39, 0.64, 0.8, 0.8], [0.15, 0.32, 0.45, 0.7, 0.8, 0.81]])
def test_two_fast_rotators_are_found_although_their_lines_always_overlap(phases):
    pair = {"primary": dn.Star(6000, 4.4, vsini=185), "secondary": dn.Star(6000, 4.4, vsini=150), "light_ratio": 0.7}
    setup = {"mass_ratio": 0.7, "k_a": 135, "resolution": 8000, "window": (5050, 5400), "snr": 80, "seed": 1}
    result = dn.disentangle(dn.simulate(**pair, **setup, epochs=phases)[0])
    assert (result.flags, result.mass_ratio.value) == (("second_spectrum",), pytest.approx(0.7, rel=0.05))


def test_a_start_that_is_too_bright_is_refused_only_if_the_data_want_little_of_it():
    found = pipeline.search(pipeline.prepare(dn.simulate(light_ratio=0.05, seed=1, **SHARP)[0]))
    model = found.double.model
    a, b = model.stars
    too_bright = found.double.of(model.with_stars(a, b.with_amplitude(5 * b.amplitude)))
    poor_a = found.double.of(model.with_stars(a.with_amplitude(a.amplitude / 3), b))
    assert min(too_bright.cost, poor_a.cost) > found.single.cost
    assert [is_refused(fit, found.single) for fit in (too_bright, poor_a, found.double)] == [True, False, False]
