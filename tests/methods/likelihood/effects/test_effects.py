"""What else a spectrum can hold is found unasked, is not taken for a companion, and does not hide one."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import altered, remarked, sigmas, warned

import disentangle_nb as dn
from disentangle_nb import core, pipeline, stars
from disentangle_nb.core.doppler import C
from disentangle_nb.methods.likelihood.effects.nuisance import changing_power, pattern_block
from disentangle_nb.methods.likelihood.effects.third import EARTH, with_third
from disentangle_nb.methods.likelihood.model.blocks import THIRD
from disentangle_nb.methods.likelihood.search.optimise import polish
from disentangle_nb.records.remarks import Flag
from disentangle_nb.stars import simulate_impostor

PHASES = [0.02, 0.13, 0.3, 0.41, 0.55, 0.68, 0.8, 0.93]
RED = {"window": (6400, 6620), "resolution": 10000, "k_a": 70, "epochs": PHASES, "snr": 100, "seed": 1}


def peaks(wavelength, centres, velocity, sigma):
    return np.exp(-0.5 * ((C * np.log(wavelength[:, None] / centres) - velocity) / sigma) ** 2).sum(axis=1)


@pytest.mark.parametrize(
    ("kind", "flag"),
    [("spots", "changing_lines"), ("pulsation", "changing_lines"), ("moonlight", "moonlight"), ("disc", "emission")],
)
def test_an_impostor_is_one_star_with_the_rivals_and_misleads_without(kind, flag):
    observations, truth = simulate_impostor(kind, 2.0, seed=1)
    result, naive = dn.disentangle(observations), dn.disentangle(observations, rivals=False)
    assert result.verdict == "SB1"
    assert flag in result.flags
    assert "second_spectrum" not in result.flags
    np.testing.assert_allclose(result.epochs["v_a"], truth.v_a, atol=3)
    assert flag not in naive.flags
    assert kind == "disc" or naive.verdict != "SB1"  # the look leaves the disc out either way


def test_the_rivals_residuals_show_the_evidence():
    result = dn.disentangle(simulate_impostor("spots", seed=1)[0])
    with_spots, without = map(result.residuals, ("one moving star", "one moving star and nothing else"))
    assert with_spots.shape == result.prepared.flux.shape
    assert np.nansum(without**2) > np.nansum(with_spots**2) + 200


def test_a_be_star_is_seen_and_never_ruled_out():
    result = dn.disentangle(simulate_impostor("be_star", seed=1)[0])
    assert {"second_spectrum", "emission"} <= set(result.flags)
    assert result.light_ratio_limit is None
    assert result.mass_ratio.low > 3


def test_a_clean_binary_raises_no_other_flag(result, dark_result):
    assert (result.flags, dark_result.flags) == (("second_spectrum",), ())


@pytest.mark.parametrize(("slope", "moves"), [(1, "with A"), (-0.8, "against A"), (0, "not at all")])
def test_emission_is_found_followed_and_solved_for(slope, moves):
    observations, truth = dn.simulate(light_ratio=0, systemic_velocity=0, **RED)
    line = [1.5 * peaks(truth.wavelength, 6500.0, slope * v, 40) for v in truth.v_a]
    result = dn.disentangle(altered(observations, lambda i, e: {"flux": e.flux + line[i]}))
    assert (result.verdict, result.flags) == ("SB1", ("emission",))
    (row,) = result.emission.to_dict("records")
    assert (row["moves"], row["wavelength"], row["slope"]) == (
        moves,
        pytest.approx(6500, abs=0.3),
        pytest.approx(slope, abs=0.1),
    )
    assert result.spectra["emission"].max() == pytest.approx(1.5, rel=0.1)
    assert (result.spectra["a"].max() > 2.3) == (slope == 1)
    assert remarked(result, "6500 Å")
    assert warned(result, "6500 Å") == (slope != 1)  # a star's own emission changes nobody's mind


def test_a_companions_emission_ends_in_its_spectrum():
    observations, truth = dn.simulate(light_ratio=0.3, **RED)
    result = dn.disentangle(
        altered(observations, lambda i, e: {"flux": e.flux + peaks(e.wavelength, 6500.0, truth.v_b[i], 40)})
    )
    assert sigmas(result.mass_ratio, truth.mass_ratio) < 3
    assert result.spectra["b"].max() > 4 > 1.3 > result.spectra["a"].max()


@pytest.mark.parametrize("light_ratio", [0, 0.2])
def test_telluric_lines_are_fitted_unasked(light_ratio):
    observations, truth = dn.simulate(light_ratio=light_ratio, **RED)
    rng = np.random.default_rng(0)
    lines, earth, depth = rng.uniform(6400, 6620, 40), rng.uniform(-25, 25, 8), rng.uniform(0.05, 0.2, 8)
    wet = altered(
        observations, lambda i, e: {"flux": e.flux * np.exp(-depth[i] * peaks(e.wavelength, lines, earth[i], 14))}
    )
    result = dn.disentangle(wet)
    assert (result.verdict, "telluric" in result.flags) == ("SB2" if light_ratio else "SB1", True)
    assert np.std(result.epochs["v_c"] - earth) < 1.5
    np.testing.assert_allclose(result.epochs["v_a"], truth.v_a, atol=1.5)


def test_telluric_lines_are_not_taken_for_a_star_that_has_few_of_its_own():
    star = dn.Star(16000, 4.0, vsini=130)
    observations, truth = dn.simulate(primary=star, light_ratio=0, **RED | {"window": (6300, 6700), "snr": 250})
    rng = np.random.default_rng(0)
    lines, earth, depth = rng.uniform(6300, 6700, 80), rng.uniform(-25, 25, 8), rng.uniform(0.08, 0.15, 8)
    wet = altered(
        observations, lambda i, e: {"flux": e.flux * np.exp(-depth[i] * peaks(e.wavelength, lines, earth[i], 14))}
    )
    result = dn.disentangle(wet)
    assert (result.verdict, result.flags) == ("SB1", ("telluric",))
    assert np.std(result.epochs["v_a"] - truth.v_a) < 3


def test_telluric_lines_cannot_follow_a_companion_that_swings_further_than_the_earth():
    hot = {"primary": dn.Star(11000, vsini=150), "secondary": dn.Star(10000, vsini=150), "light_ratio": 0.5}
    observations, _ = dn.simulate(**hot, mass_ratio=0.8, **RED | {"k_a": 200, "snr": 300})
    found = pipeline.search(pipeline.prepare(observations), options=pipeline.Options(rivals=False))
    fit = with_third(found.target, found.pixels, found.single, "telluric")
    fit = polish(found.pixels, fit)
    assert np.abs(fit.model.blocks[THIRD].values).max() <= 2 * EARTH


def test_a_still_star_beside_changing_lines_is_doubted():
    spotted, truth = simulate_impostor("spots", seed=1)
    grid = core.LogGrid.spanning(truth.wavelength[0], truth.wavelength[-1], 1e-5)
    still = stars.spectrum(dn.Star(6000), grid, resolution=spotted.resolution, velocity=150)
    both = altered(spotted, lambda _, e: {"flux": e.flux + 0.1 * np.interp(e.wavelength, grid.wavelength, still)})
    result = dn.disentangle(both)
    assert {"standing_star", "changing_lines"} <= set(result.flags)
    assert warned(result, "own lines change too")


def test_a_stretch_that_the_fit_gives_no_weight_is_listed_as_left_out():
    observations, truth = dn.simulate(light_ratio=0, **RED)
    depths = np.resize([0.0, 0.15, 0.05, 0.2], 8)
    wind = altered(
        observations, lambda i, e: {"flux": e.flux - depths[i] * peaks(e.wavelength, 6450.0, truth.v_a[i], 60)}
    )
    assert pipeline.prepare(wind).left_out == ()
    (row,) = dn.disentangle(wind).left_out.to_dict("records")
    assert row["low"] < 6452 < row["high"] < row["low"] + 15
    assert "changes" in row["reason"]


def test_ripples_are_given_no_weight():
    observations, _ = dn.simulate(light_ratio=0, **RED)
    rippled = altered(
        observations, lambda i, e: {"flux": e.flux * (1 + 0.02 * np.sin(2 * np.pi * e.wavelength / 9 + i))}
    )
    result = dn.disentangle(rippled)
    assert (result.verdict, "ripples" in result.flags) == ("SB1", True)
    assert any(re.search(r"ripples about (8\.[89]|9\.[012]|9 )", note) for note in result.notes)


def test_the_observed_sun_at_high_signal_has_no_ripples_and_no_emission_at_the_windows_ends(outside_data):
    sun, rng = np.loadtxt(outside_data / "models/samples/sun_uves.txt").T, np.random.default_rng(4)
    grid = dn.core.LogGrid.spanning(5150, 5400, 1 / 120000)
    moved = (np.interp(grid.wavelength / (1 + v / C), *sun) for v in rng.uniform(-60, 60, 6))
    flux = np.array([dn.core.broaden(row, grid.pixel_velocity, resolution=40000) for row in moved])
    response = np.exp([np.polyval(rng.normal(0, 0.05, 4), np.linspace(-1, 1, grid.size)) for _ in flux])
    error = np.sqrt(flux) / 200
    noisy = rng.normal(flux, error) * response
    result = dn.disentangle(dn.Observations.from_arrays(grid.wavelength, noisy, error * response, resolution=40000))
    assert (result.verdict, result.warnings) == ("SB1", ())
    assert "ripples" not in result.flags


def two_spectrographs(light_ratio):
    setup = RED | {"window": (5150, 5270), "light_ratio": light_ratio}
    (sharp, truth), (blunt, _) = (dn.simulate(**setup | {"resolution": r, "seed": r}) for r in (24000, 8000))
    return dn.Observations(tuple((sharp, blunt)[i % 2][i] for i in range(8)), resolution=14000), truth


@pytest.mark.parametrize("how", ["given", "from the files", "fitted"])
def test_epochs_from_two_spectrographs_fit_together(how):
    (observations, truth), true = two_spectrographs(0.2), [24000, 8000] * 4
    if how == "from the files":
        observations = altered(observations, lambda i, _: {"resolution": true[i]})
    result = dn.disentangle(observations, resolution=true if how == "given" else None)
    assert result.verdict == "SB2"
    assert result.mass_ratio.value == pytest.approx(truth.mass_ratio, rel=0.01)
    widths = np.array(result.settings["resolutions"]) ** -2.0
    assert widths[1] - widths[0] == pytest.approx(8000**-2 - 24000**-2, rel=0.3)
    assert warned(result, "two spectrographs") == (how == "fitted")
    solution = result.solve.problem(result.prepared).solve(result.solve.smoothing, ridge=result.solve.ridge)
    assert solution.chi2 < 1.1 * np.count_nonzero(result.prepared.weights)


def test_one_star_in_two_spectrographs_is_one_star():
    assert dn.disentangle(two_spectrographs(0)[0]).verdict == "SB1"


def test_a_resolution_may_change_along_a_long_window():
    observations, _ = dn.simulate(window=(3800, 8000), seed=1)
    prepared = pipeline.prepare(observations, window=(3800, 8000), resolution=lambda wavelength: wavelength / 3)
    blue = prepared.section(0, 1000)
    assert blue.resolution == pytest.approx(np.mean(blue.window) / 3, rel=0.01)
    with pytest.raises(dn.InputError, match="each of the 6 epochs"):
        pipeline.prepare(observations, resolution=[2000, 3000])


def test_a_companion_seen_at_one_epoch_alone_is_not_claimed():
    (pair, _), (alone, _) = (
        dn.simulate(light_ratio=ratio, **RED | {"epochs": [0, 0.24, 0.245, 0.25, 0.255], "snr": [60, 12, 12, 12, 12]})
        for ratio in (0.3, 0)
    )
    result = dn.disentangle(pair)
    assert result.verdict != "SB2"
    assert result.light_ratio_limit is None
    assert dn.disentangle(alone).verdict == "SB1"


@pytest.mark.parametrize(
    ("depth", "centres", "words"),
    [(-0.05, [6500.0], "carries it"), (0.045, np.linspace(6410, 6610, 37), "no absorption")],
)
def test_a_second_spectrum_that_is_no_stars_is_not_a_companion(depth, centres, words):
    observations, truth = dn.simulate(light_ratio=0, **RED)
    moving = altered(
        observations, lambda i, e: {"flux": e.flux + depth * peaks(e.wavelength, np.array(centres), truth.v_b[i], 15)}
    )
    result = dn.disentangle(moving)
    assert result.verdict != "SB2"
    assert warned(result, words)
    assert result.light_ratio_limit is None


@pytest.mark.parametrize(("sign", "words"), [(1, "made twice"), (-1, "never made")])
def test_velocities_that_follow_the_earths_are_named(sign, words):
    observations, truth = dn.simulate(light_ratio=0, **RED | {"k_a": 20})
    result = dn.disentangle(altered(observations, lambda i, _: {"earth_velocity": sign * (truth.v_a[i] - 100)}))
    assert "earth_motion" in result.flags
    assert warned(result, words)


def test_errors_of_the_wrong_size_are_named(binary):
    result = dn.disentangle(altered(binary[0], lambda i, e: {"error": e.error * (8 if i == 2 else 1)}))
    assert "wrong_errors" in result.flags
    assert warned(result, "In simulated 2 ")


def test_every_flag_is_documented():
    page = (Path(__file__).parents[4] / "docs" / "flags.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)) == set(Flag)


def test_a_still_star_is_not_blended_into_a_companion_like_it():
    cool = dn.Star(4500, vsini=10)
    setup = RED | {"window": (6080, 6500), "resolution": 9000, "systemic_velocity": 0, "k_a": 40, "snr": 120}
    pair, _ = dn.simulate(primary=dn.Star(5500), secondary=cool, light_ratio=0.23, mass_ratio=0.8, **setup)
    third, _ = dn.simulate(primary=cool, light_ratio=0, **setup | {"k_a": 0, "seed": 2})
    result = dn.disentangle(altered(pair, lambda i, e: {"flux": 0.85 * e.flux + 0.15 * third[i].flux}))
    assert (result.verdict, "third_star" in result.flags) == ("SB2", True)
    assert result.mass_ratio.value == pytest.approx(0.8, abs=0.04)


def test_a_balmer_line_deeper_than_the_templates_is_no_standing_star():
    observations, _ = dn.simulate(light_ratio=0, **RED | {"window": (6200, 6620)})
    hot, _ = dn.simulate(primary=dn.Star(10500, vsini=170), light_ratio=0, **RED | {"window": (6200, 6620), "snr": 1e4})
    result = dn.disentangle(altered(observations, lambda i, e: {"flux": e.flux + 0.15 * (hot[i].flux - 1)}))
    assert (result.verdict, "second_spectrum" in result.flags) == ("SB1", False)


def test_hot_twins_that_one_changing_star_nearly_fits_are_not_called_single():
    observations, _ = dn.simulate(primary="hot", light_ratio=0.7, k_a=130, epochs=5, snr=60, seed=3)
    assert dn.disentangle(observations).verdict in ("SB2", "undetermined")


def test_a_faint_companion_is_found_behind_a_brighter_star_that_stands_still():
    setup = {"resolution": 20000, "k_a": 60, "window": (5150, 5230), "snr": 100, "epochs": 7}
    pair, _ = dn.simulate(light_ratio=0.03, mass_ratio=0.5, seed=1, **setup)
    third, _ = dn.simulate(primary=dn.Star(5000), light_ratio=0, seed=9, **setup | {"k_a": 0})
    result = dn.disentangle(altered(pair, lambda i, e: {"flux": 0.7 * e.flux + 0.3 * third[i].flux}))
    assert (result.verdict, result.mass_ratio.value) == ("SB2", pytest.approx(0.5, abs=0.02))


def test_three_like_stars_are_told_apart_unasked():
    setup = RED | {"window": (5150, 5290), "resolution": 20000, "systemic_velocity": 0}
    (twins, truth), (third, _) = dn.simulate(light_ratio=0.9, **setup), dn.simulate(light_ratio=0, **setup | {"k_a": 0})
    result = dn.disentangle(altered(twins, lambda i, e: {"flux": (2 * e.flux + third[7 - i].flux) / 3}))
    assert (result.verdict, "third_star" in result.flags) == ("SB2", True)
    assert result.mass_ratio.value == pytest.approx(truth.mass_ratio, abs=0.05)


@pytest.mark.parametrize(
    ("shares", "steady"),
    [([0.1] * 8, True), ([0.2, 0, 0.2, 0.2, 0, 0, 0.2, 0], False), ([0.2, 0, 0, 0.2, 0.2, 0, 0, 0.2], False)],
)
def test_light_that_leaks_in_on_some_nights_is_no_companion_though_it_lines_up(shares, steady):
    setup = RED | {"epochs": np.arange(8) / 8 + 0.03, "secondary": dn.Star(4500), "mass_ratio": 0.6}
    (alone, _), (pair, _) = (dn.simulate(light_ratio=ratio, **setup) for ratio in (0, 1))
    result = dn.disentangle(altered(alone, lambda i, e: {"flux": e.flux + shares[i] * (pair[i].flux - e.flux)}))
    assert (result.verdict == "SB2", warned(result, "come and go")) == (steady, not steady)


def test_lines_that_only_move_are_not_counted_as_changing():
    found = pipeline.search(pipeline.prepare(dn.simulate(light_ratio=0, **RED)[0]))
    fit, wobble = found.single, np.resize([1.0, -1.0], found.single.model.epochs)

    def power(derivative):
        shape = (1j * fit.data.wavenumber) ** derivative * fit.posterior.spectra[0]
        block = replace(pattern_block(wobble.size, [(0.01 * shape, 0, 1.0)]), values=wobble)
        return changing_power(fit.of(fit.model.with_block("wobble", block)))

    assert power(1) < 0.01 * power(2)
