"""Options mean what they say: each is checked, honoured, and kept in a saved result."""

import inspect
from dataclasses import fields

import numpy as np
import pytest
from helpers import altered, sigmas, warned

import disentangle_nb as dn
from disentangle_nb import pipeline

PHASES = np.array([0.0, 0.13, 0.41, 0.88, 1.3, 1.62, 2.05, 2.74])
SMALL = {"window": (5100, 5400), "resolution": 4000, "epochs": PHASES, "period": 12.4, "snr": 60, "seed": 1}


@pytest.fixture(scope="module")
def small():
    return dn.simulate(**SMALL)


def test_options_has_every_argument_of_disentangle_with_its_default():
    arguments = dict(inspect.signature(dn.disentangle).parameters)
    del arguments["observations"]
    assert {field.name: field.default for field in fields(pipeline.Options)} == {
        name: argument.default for name, argument in arguments.items()
    }


@pytest.mark.parametrize("name", [field.name for field in fields(pipeline.Options)])
@pytest.mark.parametrize(
    "value", [object(), "much", -1234, [[1, 2, 3]], {"a": 1}], ids=lambda value: type(value).__name__
)
def test_nonsense_is_refused_by_the_options_name(small, name, value):
    with pytest.raises(dn.InputError, match=value if (name, value) == ("templates", "much") else name):
        dn.disentangle(small[0], **{name: value})


@pytest.mark.parametrize("options", [{"templates": 3}, {"mask": 5}, {"smoothing": "much"}, {"jackknife": "no"}])
def test_a_wrong_type_is_refused_before_any_data_are_touched(options):
    with pytest.raises(dn.InputError, match=next(iter(options))):
        dn.disentangle(None, **options)


EVERY_OPTION = {
    "window": (5150, 5350),
    "resolution": 3900,
    "mask": [(5200, 5210)],
    "keep": [(5100, 5110)],
    "median_width": 6000,
    "method": "paper",
    "templates": False,
    "smoothing": 5,
    "band_limited": True,
    "companion_teff": (4000, 5000),
    "companion_vsini": (0, 50),
    "jackknife": True,
    "false_alarm_trials": 1,
    "velocities": 100 + 200 * np.cos(2 * np.pi * PHASES),
    "mass_ratio": 0.8,
    "systemic_velocity": 100,
    "light_ratio": 0.3,
    "orbit": True,
    "period": 12.4,
    "elements": {"period": (12.4, 0.01), "t0": 0, "inclination": 80},
    "other_velocities": {"time": [1, 4, 8], "rv": 7 + 200 * np.cos(2 * np.pi * np.array([1, 4, 8]) / 12.4), "error": 1},
    "third": np.linspace(-10, 10, PHASES.size),
    "variable_light": np.full(PHASES.size, 0.23),
    "rivals": False,
    "drift": 0.5,
    "same_metallicity": True,
    "progress": False,
}


@pytest.mark.parametrize("name", [field.name for field in fields(pipeline.Options)])
def test_a_result_survives_saving_under_every_option(tmp_path, small, name):
    observations, options = small[0], {name: EVERY_OPTION[name]}
    if name.startswith("companion"):
        observations = dn.simulate(light_ratio=0, **SMALL)[0]
    if name in ("method", "band_limited"):
        observations = observations[:4]
        options |= {"method": "paper", "jackknife": False, "smoothing": 5, "window": (5130, 5260)}
    result = dn.disentangle(observations, **options)
    result.save(tmp_path / "star.fits")
    loaded = dn.load(tmp_path / "star.fits")
    assert loaded == result
    assert (repr(loaded), loaded.to_dict()) == (repr(result), result.to_dict())


@pytest.mark.parametrize(
    ("name", "wrong", "preferred"),
    [("mass_ratio", 0.55, "0.8"), ("light_ratio", 0.06, "0."), ("systemic_velocity", -300, ""), ("velocities", 0, "")],
)
def test_a_given_value_that_the_data_contradict_is_named_and_nothing_else_is_blamed(name, wrong, preferred):
    observations, truth = dn.simulate(seed=4)
    result = dn.disentangle(observations, **{name: wrong or truth.v_a - 100})
    (warning,) = result.warnings
    assert f"given {name.replace('_', ' ')}" in warning
    assert f"prefer {preferred}" in warning
    assert result.verdict in ("SB2", "undetermined")
    assert result.light_ratio_limit is None


def test_a_ratio_may_be_given_with_the_stars_named_the_other_way():
    observations, truth = dn.simulate(seed=4)
    result = dn.disentangle(observations, mass_ratio=1 / truth.mass_ratio)
    assert not result.warnings
    assert sigmas(result.light_ratio, 1 / truth.light_ratio) < 3


def test_a_long_window_is_solved_to_its_end_though_one_epoch_stops_short():
    observations, truth = dn.simulate(window=(4300, 6050), resolution=20000, epochs=8, k_a=60, seed=1)
    short = altered(observations, lambda i, e: {"flux": np.where((i == 3) & (e.wavelength > 5100), np.nan, e.flux)})
    result = dn.disentangle(short, window=(4300, 6050))
    assert result.spectra.query("4310 < wavelength < 6040")[["a", "b"]].notna().all().all()
    assert result.spectra["wavelength"].max() > 6040
    np.testing.assert_allclose(result.epochs["v_b"], truth.v_b, atol=1)
    assert any("simulated 3 (4300-5100 Å)" in note for note in result.notes)


def test_a_window_beyond_the_data_is_noted(small):
    assert any("window is cut" in note for note in pipeline.prepare(small[0], window=(5100, 6000)).notes)


def test_a_wrong_period_is_kept_and_doubted(small):
    result = dn.disentangle(small[0], period=9.0)
    for orbit in result.orbit.aliases or [
        {name: getattr(result.orbit, name).value for name in ("period", "eccentricity")}
    ]:
        assert orbit["period"] == pytest.approx(9.0, rel=0.00301)
        assert orbit["eccentricity"] < 1
    assert warned(result, "orbit")
