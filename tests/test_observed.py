"""Observed binaries, against published orbits."""

import json

import pytest

import disentangle_nb as dn

CASES = {"ngc6791_v56": 19800, "kic8098300": 7500, "kic5285607": 22500, "v453_cyg": None, "kic8430105": 67000}


@pytest.mark.parametrize("name", CASES)
def test_observed_binaries_are_recovered_blind(outside_data, name):
    reference = json.loads((outside_data / "binaries" / "reference.json").read_text())[name]
    fit = dn.disentangle(
        dn.read(outside_data / "binaries" / name / reference["cases"][0]["files"], resolution=CASES[name])
    )
    assert fit.verdict == "SB2"
    assert fit.mass_ratio.value == pytest.approx(reference["mass_ratio"], rel=reference["tolerance"])
    if reference["systemic_velocity"] is not None:
        assert fit.systemic_velocity.value == pytest.approx(reference["systemic_velocity"], abs=3)
