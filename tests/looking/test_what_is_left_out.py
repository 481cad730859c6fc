"""Gas, air, emission and flaws get no weight, and a star's own lines always do."""

import numpy as np
import pytest
from helpers import altered
from skies import EARTH, about_mean, bare, has_weight, kinds_left_out, star, through_air, with_lines

import disentangle_nb as dn
from disentangle_nb.pipeline import prepare
from disentangle_nb.preparing.prepare import prepare_for

SODIUM, BANDS = {5889.95: -0.7, 5895.92: -0.55}, {5780.5: -0.08, 5797.1: -0.06}
YELLOW, SUN = (5660, 5990), dn.Star(5800, vsini=5)


@pytest.mark.parametrize(
    "system",
    [
        {"primary": "cool", "light_ratio": 0.3, "resolution": 2000, "window": (4000, 6000)},
        {"window": (3900, 4600)},
        {"primary": SUN, "k_a": 0, "window": YELLOW},
        {"primary": dn.Star(4200, vsini=60), "k_a": 10, "window": YELLOW},
        {"primary": dn.Star(4200), "k_a": 100, "resolution": 2000, "window": (3900, 6400)},
        {"primary": dn.Star(7500, 4.0, vsini=150), "k_a": 0, "window": YELLOW},
        {"primary": dn.Star(9500, 4.0, vsini=5), "k_a": 0, "window": (6400, 6700)},
        {"primary": dn.Star(3300, 1.0), "resolution": 1000, "window": (4800, 7200)},
        {"primary": dn.Star(3100, 4.8), "resolution": 2000, "window": (6200, 8900)},
        {"primary": dn.Star(3400, 4.8, vsini=3), "window": (5100, 5200)},
    ],
    ids=lambda system: str(system.get("primary", "B star")),
)
def test_a_clean_star_loses_no_pixel(system):
    prepared = prepare(star(**system)[0])
    assert prepared.weights.all() and not prepared.left_out and not prepared.emission_only


def test_a_third_star_is_not_left_out_for_standing_still():
    observations, _ = star(secondary=SUN, light_ratio=0.4, mass_ratio=1e6, window=YELLOW)
    assert prepare(observations).weights.all()


def test_stretches_that_stand_still_beside_a_moving_star_are_named_and_fitted():
    observations = with_lines(star(window=(4420, 4620))[0], {4515.0: -0.2, 4520.0: -0.2}, 10)
    stretches = dn.look(observations).stretches
    at = stretches.set_index(stretches["low"])["kind"].asof
    assert (at(4471.5), at(4517.0)) == ("star", "still")
    assert has_weight(prepare(observations), 4515).all()


@pytest.mark.parametrize(
    "system",
    [{}, {"k_a": 0}, {"medium": "vacuum"}, {"primary": dn.Star(6000, vsini=50), "resolution": 4000, "k_a": 110}],
    ids=["moving", "constant", "in vacuum", "on the star's own sodium"],
)
def test_interstellar_sodium_is_left_out(system):
    observations = with_lines(star(window=YELLOW, **system)[0], SODIUM, 8, 12.0)
    prepared = prepare(observations)
    shift = 1.6 if observations.medium == "vacuum" else 0
    assert not has_weight(prepared, 5890.2 + shift).any() and has_weight(prepared, 5875.6 + shift).all()
    assert kinds_left_out(prepared) == {"gas"}
    assert prepare(observations, rivals=False).weights.all()


def test_diffuse_bands_are_left_out_of_a_given_window_with_no_sodium():
    observations, truth = star(window=(5660, 5885))
    observations = with_lines(with_lines(observations, {5780.5: -0.08}, 45), {5797.1: -0.06}, 17)
    prepared = prepare(observations, window=(5690, 5885))
    assert not any(has_weight(prepared, band).any() for band in BANDS)
    np.testing.assert_allclose(prepared.star_path[0], about_mean(truth.v_a), atol=4)


def test_gas_measures_the_spectrographs_drift():
    drift = np.array([0.0, 1.5, -1.0, 0.5, -2.0, 1.0])
    measured, errors = prepare(with_lines(star(window=YELLOW)[0], SODIUM, 8, drift)).drift
    np.testing.assert_allclose(measured, drift, atol=0.4)
    assert errors.max() < 1
    assert np.isnan(prepare(star(window=YELLOW)[0]).drift).all()


@pytest.mark.parametrize("stated", [True, False], ids=["the Earth's velocity given", "and measured"])
def test_strong_telluric_lines_are_left_out_where_each_epoch_has_them(stated):
    observations, truth = star(window=(6450, 6720))
    prepared = prepare(through_air(observations, stated=stated), window=(6450, 6720))
    for row, earth in enumerate(EARTH):
        assert not has_weight(prepared, 6516.543 * (1 + earth / 3e5))[row]
    assert has_weight(prepared, 6678).all() and prepared.weights.any(axis=0).mean() > 0.9
    np.testing.assert_allclose(prepared.star_path[0], about_mean(truth.v_a), atol=5)


def test_telluric_lines_measure_the_drift_from_the_earths_stated_velocity():
    drift = np.array([0.0, 2.0, -1.0, 0.0, -2.0, 1.0])
    observations = through_air(star(window=(6450, 6720))[0], EARTH + drift)
    observations = altered(observations, lambda index, _: {"earth_velocity": EARTH[index]})
    np.testing.assert_allclose(prepare(observations).drift[0], drift, atol=0.6)


def test_a_constant_star_is_found_behind_a_band():
    observations = through_air(star(dn.Star(5800, metallicity=-1), k_a=0, window=(6274, 6325))[0])
    assert np.abs(prepare(observations).star_path[0]).max() < 2


def test_the_airs_motion_is_never_given_as_the_stars():
    observations = through_air(star(dn.Star(4000), k_a=0, window=(6860, 6930))[0])
    velocities, errors = prepare(observations).star_path
    assert not np.any(np.abs(velocities) > np.minimum(3 * errors, EARTH.std() / 3))


def test_the_chosen_window_avoids_a_band_and_a_given_one_is_obeyed_with_a_warning():
    observations = through_air(star(SUN, window=(7450, 7800), resolution=10000)[0])
    assert not any(low < 7620 < high for low, high in dn.look(observations).window)
    prepared = prepare(observations, window=(7595, 7680))
    assert prepared.weights.any(axis=0).all()
    assert "mostly not the star" in prepared.warnings[0] and "telluric" in prepared.warnings[0]
    assert not prepare(observations, window=(7460, 7580)).warnings


def test_telluric_lines_are_kept_if_they_are_to_be_fitted():
    observations = through_air(star(window=(6450, 6720))[0])
    assert prepare_for(observations, dn.pipeline.Options(third="telluric")).weights.all()


@pytest.mark.parametrize("primary", [SUN, dn.Star(3300, 4.8)], ids=["Sun", "M dwarf"])
def test_emission_beside_absorption_is_left_out_and_kept_aside(primary):
    observations, truth = star(primary, window=(6350, 6750), resolution=7500, k_a=40)
    prepared = prepare(with_lines(observations, {6562.8: 4.0}, 60, truth.v_a))
    assert not has_weight(prepared, 6562.8).any() and has_weight(prepared, 6530).all()
    assert not prepared.emission_only and prepared.left_out[0].reason == "Hα in emission"
    piece = prepared.subset(np.array([1, 3])).section(300, 1000)
    assert piece.with_emission().weights.all() and piece.with_emission().flux.max() > 0.8 > piece.flux.max()
    assert prepared.section(0, 200).left_out == ()


def test_a_nebula_is_found_in_the_core_of_a_line():
    observations = with_lines(star(window=(4200, 4560), resolution=6500)[0], {4340.5: 0.3}, 12)
    assert prepare(observations, rivals=False).flux.max() < 0.05
    prepared = prepare(observations)
    assert not has_weight(prepared, 4340.5).any() and has_weight(prepared, 4337).all()


@pytest.mark.parametrize(
    ("lines", "sigma", "window"),
    [({6562.8: 3.0}, 500, (6400, 6750)), ({4685.7: 4.0, 4861.3: 0.6, 4541.6: 0.4, 5411.5: 1.0}, 900, (4400, 5600))],
    ids=["a disc", "a Wolf-Rayet star"],
)
def test_a_star_with_only_emission_is_followed_by_it(lines, sigma, window):
    velocities = 120 * np.cos(np.arange(6.0))
    prepared = prepare(with_lines(bare(window), lines, sigma, velocities))
    assert prepared.emission_only and "emission is what is followed" in " ".join(prepared.notes)
    assert prepared.flux.max() == pytest.approx(max(lines.values()), rel=0.1)
    np.testing.assert_allclose(prepared.star_path[0], about_mean(velocities), atol=8)


def test_one_weak_absorption_line_is_enough_for_the_emission_to_be_left_out():
    observations = with_lines(with_lines(bare((6400, 6750), snr=200), {6562.8: 6.0}, 150), {6678.2: -0.05}, 100)
    assert not prepare(observations).emission_only


def test_the_night_sky_is_left_out_whatever_its_sign():
    observations = star(SUN, window=(5450, 5700), resolution=7500)[0]
    for height in (0.8, -0.5):
        prepared = prepare(with_lines(observations, {5577.34: height}, 1, EARTH))
        assert kinds_left_out(prepared) == {"sky"} and not has_weight(prepared, 5577.34).any()


def test_ragged_ends_and_dark_runs_are_left_out():
    def spoilt(index, epoch):
        flux = epoch.flux.copy()
        flux[:4] *= [0.2, 0.9, 1.3, 1.25]
        flux[-150:] *= 0.02
        return {"flux": flux}

    observations = star(window=(4420, 4620))[0]
    prepared = prepare(altered(observations, spoilt), window=(4420, 4620))
    assert kinds_left_out(prepared) == {"bad"}
    assert not prepared.weights[:, :4].any() and not prepared.weights[:, -150:].any()
    assert prepared.weights[:, 60:-220].all()


def test_a_flaw_of_one_epoch_costs_only_that_epoch():
    def spoilt(index, epoch):
        return {"flux": epoch.flux * np.where((index == 2) & (np.abs(epoch.wavelength - 4505) < 2), 0.7, 1)}

    prepared = prepare(altered(star(window=(4420, 4620))[0], spoilt))
    assert np.flatnonzero(~has_weight(prepared, 4505)).tolist() == [2]
    assert {row.epochs for row in prepared.left_out} == {(2,)}


def test_a_hot_stars_good_lines_are_fitted_and_its_uneven_continuum_is_not():
    observations = with_lines(
        bare((5600, 6700), resolution=20000, snr=400), {5875.6: -0.2, 6678.2: -0.2}, 50, 4 * EARTH
    )

    def rippled(index, epoch):
        return {"flux": epoch.flux * (1 + 0.01 * np.sin(epoch.wavelength / 3 + 2 * index))}

    observations = altered(with_lines(observations, SODIUM, 8), rippled)
    prepared = prepare(observations)
    assert [has_weight(prepared, at).all() for at in (5875.6, 6100, 6400, 6678.2)] == [True, False, False, True]
    assert len(prepared.windows) == 2 and "blank" in kinds_left_out(prepared)
