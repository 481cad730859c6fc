"""Observed binaries, against published orbits."""

import json

import numpy as np
import pytest
from helpers import sigmas

import disentangle_nb as dn

CASES = {"ngc6791_v56": 19800, "kic8098300": 7500, "kic5285607": 22500, "v453_cyg": None, "kic8430105": 67000}


@pytest.fixture(params=CASES)
def published(outside_data, request):
    """A binary's spectra and its reference values."""
    name, folder = request.param, outside_data / "binaries"
    reference = json.loads((folder / "reference.json").read_text())[name]
    return dn.read(folder / name / reference["cases"][0]["files"], resolution=CASES[name]), reference


def test_observed_binaries_are_recovered_blind(published):
    observations, reference = published
    fit = dn.disentangle(observations)
    assert fit.verdict == "SB2"
    assert fit.mass_ratio.value == pytest.approx(reference["mass_ratio"], rel=reference["tolerance"])
    if reference["systemic_velocity"] is not None:
        assert fit.systemic_velocity.value == pytest.approx(reference["systemic_velocity"], abs=3)


def test_degraded_binaries_are_still_seen_to_be_two_and_weighed_within_their_errors(outside_data):
    """At R = 2,000 their lines hardly part, so some may be undetermined. Abstaining on all of them does not pass."""
    references = json.loads((outside_data / "binaries/reference.json").read_text())
    claimed = 0
    for name in ("ngc6791_v56", "kic8098300", "kic5285607", "v453_cyg"):
        files = outside_data / "binaries" / name / references[name]["cases"][0]["files"]
        observations = dn.read(files, resolution=CASES[name])
        fit = dn.disentangle(dn.stars.degrade(observations, 2000))
        assert fit.verdict in ("SB2", "undetermined")
        assert sigmas(fit.mass_ratio, references[name]["mass_ratio"]) < 2
        claimed += fit.verdict == "SB2"
    assert claimed >= 2


@pytest.fixture
def observed(outside_data):
    return lambda name, resolution: dn.read(
        outside_data / "binaries" / name / "plain/epochs.csv", resolution=resolution
    )


def test_a_period_is_found_from_nothing(observed):
    orbit = dn.disentangle(observed("ngc6791_v56", 19800), orbit=True).orbit
    assert orbit.period.value == pytest.approx(10.8219, rel=1e-3)
    assert (orbit.k_a.value, orbit.k_b.value) == pytest.approx((52.5, 59.4), rel=0.02)


def test_a_giants_eccentric_orbit(observed):
    orbit = dn.disentangle(observed("kic8430105", 67000), period=63.3271).orbit
    assert orbit.eccentricity.value == pytest.approx(0.256, abs=0.02)


def test_a_faint_companion_that_is_matched_to_the_wrong_lines_is_not_claimed(observed):
    result = dn.disentangle(dn.stars.degrade(observed("kic8430105", 67000), 2000))
    assert result.verdict == "undetermined"


def test_a_triple(observed):
    fit = dn.disentangle(observed("kic6131659", 22500), third="static")
    assert fit.mass_ratio.value == pytest.approx(0.746, rel=0.04)


def test_a_total_eclipse(observed):
    fit = dn.disentangle(observed("v453_cyg", None), variable_light=True)
    assert fit.epochs.query("light_b < 0.1")["source"].tolist() == ["epoch_05.txt"]
    assert fit.mass_ratio.value == pytest.approx(0.80, rel=0.05)


def test_an_orbit_through_water_lines(observed):
    result = dn.disentangle(observed("alpha_dra", 18000), third="telluric", orbit=True)
    assert result.orbit.k_a.value == pytest.approx(48.5, rel=0.02)
    # The window holds only Hα, so that one line must do for the fast-spinning companion.
    assert result.verdict == "SB2"
    assert result.mass_ratio.value == pytest.approx(0.763, rel=0.15)
    assert result.stars[["logg", "metallicity"]].isna().all(axis=None)


def test_a_given_period_settles_eccentric_twins(outside_data):
    observations = dn.read(outside_data / "sky/kic6864859/epochs.csv", resolution=22500)
    result = dn.disentangle(observations, period=40.8778)
    assert result.orbit.period.value == pytest.approx(40.8778, rel=0.003)
    assert result.orbit.eccentricity.value == pytest.approx(0.63, abs=0.03)
    assert not result.epochs["ambiguous"].any()


def test_twins_in_many_visits_keep_their_names_or_are_marked(outside_data):
    epochs = dn.disentangle(dn.read(outside_data / "sky/kic6864859/epochs.csv", resolution=22500)).epochs
    phases = epochs["time"] % 40.8778 / 40.8778
    one_side = epochs[phases.between(0.1, 0.6)]  # by the published period, these lie between two conjunctions
    sides = np.sign(one_side["v_a"] - one_side["v_b"])[~one_side["ambiguous"]]
    assert len(one_side) > 12
    assert sides.nunique() <= 1


def test_a_still_tertiary_inside_the_broad_lines_of_a_binary_is_seen_and_is_no_heavy_companion(outside_data):
    result = dn.disentangle(dn.read(outside_data / "sky/v746_cas/*.asc"))
    assert result.verdict == "undetermined"
    assert {"second_spectrum", "standing_star"} <= set(result.flags)
    assert min(result.evidence, key=result.evidence.get) == "one moving star and a still spectrum"
