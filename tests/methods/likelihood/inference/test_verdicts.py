import numpy as np
import pytest
from helpers import altered, remarked, sigmas, warned
from scipy.ndimage import gaussian_filter1d

import disentangle_nb as dn
from disentangle_nb import core, paper, stars
from disentangle_nb.core.doppler import C

SHARP = {"resolution": 20000, "k_a": 60, "window": (5150, 5260), "snr": 50}


def test_a_dark_companion_degenerates_gracefully(dark_result):
    fit, truth = dark_result, dn.simulate(light_ratio=0, seed=2)[1]
    assert fit.verdict == "SB1"
    assert fit.mass_ratio == fit.systemic_velocity == fit.light_ratio == dn.Estimate()
    assert fit.epochs["v_b"].isna().all()
    np.testing.assert_allclose(fit.epochs["v_a"], truth.v_a, atol=4)
    assert fit.spectra["b"].std() < 0.15 * fit.spectra["a"].std()
    assert fit.light_ratio_limit == fit.light_ratio_limits["limit"].max() < 0.15
    assert "3,000-7,000 K, v sin i 0-100 km/s and q 0.3-15" in repr(fit)


def test_limits_loosen_for_hot_or_fast_companions_and_follow_priors():
    observations, _ = dn.simulate(light_ratio=0, seed=1, **SHARP)
    wide = dn.disentangle(observations, companion_teff=(4000, 8500), companion_vsini=(0, 200))
    limit = wide.light_ratio_limits.set_index(["teff", "vsini"])["limit"]
    assert limit[4000, 0] < limit[8500, 0] < limit[8500, 200]
    narrow = dn.disentangle(observations, companion_teff=(4000, 4700), companion_vsini=(0, 20))
    assert narrow.light_ratio_limit < 0.3 * limit.max()
    assert narrow.light_ratio_limit_covers == {"teff": [4000, 4700], "vsini": [0, 20], "mass_ratio": [0.3, 15]}


def test_a_star_at_rest_is_constant():
    assert dn.disentangle(dn.simulate(light_ratio=0, k_a=0, seed=1)[0]).verdict == "constant"


def test_motion_within_a_drift_is_no_sb1_unless_the_spectrograph_is_known_to_be_steady():
    observations = dn.simulate(light_ratio=0, k_a=20, seed=1)[0]
    result = dn.disentangle(observations)
    assert (result.verdict, warned(result, "--drift")) == ("constant", True)
    assert dn.disentangle(observations, drift=1).verdict == "SB1"


def test_a_wrong_resolution_is_challenged_and_hides_no_twins():
    observations, truth = dn.simulate(light_ratio=0.9, mass_ratio=0.98, k_a=60, snr=100, seed=1)
    result = dn.disentangle(observations, resolution=1400)
    assert warned(result, "narrower than R = 1,400")
    assert result.verdict == "SB2"
    assert sigmas(result.mass_ratio, truth.mass_ratio) < 3


def test_pure_noise_is_not_given_a_verdict():
    flux = 1 + np.random.default_rng(0).normal(0, 0.03, (5, 1500))
    fit = dn.disentangle(dn.Observations.from_arrays(np.linspace(5000, 5500, 1500), flux, resolution=5000))
    assert fit.verdict == "undetermined"
    assert warned(fit, "No stellar lines")


def test_a_star_that_stands_still_is_not_a_heavy_companion():
    observations, truth = dn.simulate(light_ratio=0, seed=1, **SHARP)
    third = stars.spectrum(dn.Star(5000), core.LogGrid.spanning(5150, 5260, 1 / 60000), resolution=20000, velocity=70)
    fit = dn.disentangle(altered(observations, lambda _, e: {"flux": e.flux + 0.2 * third}))
    assert fit.verdict == "undetermined"
    assert fit.mass_ratio.value is None
    assert fit.mass_ratio.low > 10
    assert warned(fit, "stands still")
    np.testing.assert_allclose(fit.epochs["v_a"], truth.v_a, atol=1)


def test_telluric_lines_are_not_a_companion():
    observations, truth = dn.simulate(light_ratio=0, seed=1, **SHARP)
    centres = np.random.default_rng(0).uniform(5150, 5260, 25)
    sky = 1 - 0.15 * np.exp(-0.5 * ((truth.wavelength[:, None] - centres) / 0.11) ** 2).sum(axis=1)
    fit = dn.disentangle(altered(observations, lambda _, e: {"flux": e.flux * sky}))
    assert fit.verdict == "SB1"
    assert warned(fit, "telluric")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"light_ratio": 0.04, "snr": 60}, "fainter star"),
        ({"k_a": 55, "snr": 80}, "below the resolution"),
        ({"primary": "hot", "light_ratio": 0.2, "snr": 80}, "Star A is hot"),
        ({"vsini": (5, 120), "light_ratio": 0.5, **SHARP, "snr": 100}, "v sin i differ"),
    ],
)
def test_hard_regimes_are_solved_and_named(options, words):
    observations, truth = dn.simulate(seed=1, **options)
    fit = dn.disentangle(observations)
    assert fit.verdict == "SB2"
    assert sigmas(fit.mass_ratio, truth.mass_ratio) < 3
    assert remarked(fit, words)
    assert warned(fit, words) == (words == "below the resolution")  # the others' errors say all that is needed


def test_near_twins_are_labelled_consistently():
    observations, truth = dn.simulate(light_ratio=0.85, epochs=[0, 0.1, 0.37, 0.52, 0.6, 0.83, 0.94], seed=1, **SHARP)
    fit = dn.disentangle(observations)
    np.testing.assert_allclose(fit.epochs["v_a"], truth.v_a, atol=1)
    assert not fit.epochs["ambiguous"].any()


def test_exact_twins_flag_every_epoch_that_is_swapped():
    observations, truth = dn.simulate(light_ratio=1.0, seed=1, epochs=[0, 0.1, 0.37, 0.52, 0.6])
    fit = dn.disentangle(observations)
    assert fit.mass_ratio.value == pytest.approx(1, abs=0.04)
    assert fit.epochs["ambiguous"].sum() >= 4
    assert warned(fit, "which is which")
    assert min((np.abs(fit.epochs["v_a"] - v) / fit.epochs["v_a_err"]).max() for v in (truth.v_a, truth.v_b)) < 4


def test_a_giant_with_a_faint_dwarf():
    pair = {"primary": dn.Star(4600, 2.2, vsini=4), "secondary": dn.Star(5800), "light_ratio": 0.03, "mass_ratio": 0.7}
    fit = dn.disentangle(dn.simulate(**pair, **SHARP | {"snr": 100, "k_a": 30}, epochs=10, seed=1)[0])
    assert sigmas(fit.mass_ratio, 0.7) < 3
    assert fit.stars["logg"][0] < 3


def test_zero_point_errors_widen_the_intervals_until_they_hold():
    observations, truth = dn.simulate(epochs=10, seed=1, **SHARP)
    errors = np.random.default_rng(3).normal(0, 2.0, 10)
    fit = dn.disentangle(altered(observations, lambda i, e: {"wavelength": e.wavelength * (1 + errors[i] / C)}))
    assert warned(fit, "disagree on the centre of mass")
    assert sigmas(fit.mass_ratio, truth.mass_ratio) < 2.5
    assert sigmas(fit.systemic_velocity, 100) < 2.5


def unsteady(**options):
    """Eight epochs whose resolution changes by about 8% and whose line depth changes by about 3%."""
    options = SHARP | {"epochs": 8, "snr": 120, "seed": 1} | options
    (observations, truth), rng = dn.simulate(**options), np.random.default_rng(0)

    def change(index, _):
        epoch = dn.simulate(**options | {"resolution": rng.normal(20000, 1600), "seed": index})[0].epochs[index]
        flux = 1 + rng.normal(1, 0.03) * (epoch.flux - 1)
        return {"wavelength": epoch.wavelength, "flux": flux, "error": epoch.error}

    return altered(observations, change), truth


def refocused(result):
    return any("From epoch to epoch the lines change" in text for text in (*result.notes, *result.warnings))


def test_changing_seeing_and_stray_light_are_not_a_companion(dark_result):
    observations, truth = unsteady(light_ratio=0, k_a=10)
    fit = dn.disentangle(observations)
    assert fit.verdict == "SB1"
    assert refocused(fit)
    assert not refocused(dark_result)
    np.testing.assert_allclose(fit.epochs["v_a"], truth.v_a, atol=0.5)


@pytest.mark.parametrize("jackknife", [False, True])
def test_a_pair_keeps_its_mass_ratio_under_changing_seeing(jackknife):
    observations, truth = unsteady(light_ratio=0.3)
    fit = dn.disentangle(observations, jackknife=jackknife)
    assert fit.verdict == "SB2"
    assert refocused(fit)
    assert fit.mass_ratio.value == pytest.approx(truth.mass_ratio, rel=0.01)
    assert sigmas(fit.mass_ratio, truth.mass_ratio) < 3


def test_the_profile_in_q_agrees_with_the_interval(result):
    profile = result.mass_ratio_profile
    assert profile["mass_ratio"].is_monotonic_increasing
    assert profile["delta_chi2"].iloc[[0, -1]].min() > 9
    rise = np.interp(
        [result.mass_ratio.low, result.mass_ratio.high], profile["mass_ratio"], np.sqrt(profile["delta_chi2"])
    )
    np.testing.assert_allclose(rise, 1, atol=0.15)


def test_a_heavy_companion_has_a_lopsided_interval():
    pair = {
        "primary": dn.Star(4000, 1.5),
        "secondary": dn.Star(5800, 3.5, vsini=70),
        "light_ratio": 1.0,
        "mass_ratio": 6.0,
    }
    ratio = dn.disentangle(dn.simulate(**pair, **SHARP, seed=1)[0]).mass_ratio
    assert ratio.high - ratio.value > 1.2 * (ratio.value - ratio.low)


def test_jackknife_is_an_option(binary, result):
    fit = dn.disentangle(binary[0], jackknife=True)
    assert fit.mass_ratio.value == pytest.approx(result.mass_ratio.value)
    assert fit.mass_ratio.high != result.mass_ratio.high
    assert 0.2 < (fit.mass_ratio.high - fit.mass_ratio.low) / (result.mass_ratio.high - result.mass_ratio.low) < 5


def test_false_alarm_probability_separates_a_companion_from_none():
    options = {"window": (4800, 5400), "seed": 5}
    assert dn.disentangle(dn.simulate(**options)[0], false_alarm_trials=9).false_alarm_probability == 0.1
    assert dn.disentangle(dn.simulate(light_ratio=0, **options)[0], false_alarm_trials=9).false_alarm_probability > 0.1


def test_lines_that_never_part_give_no_confident_mass_ratio():
    observations, truth = paper.stand_in("Giraffe")
    result = dn.disentangle(dn.stars.degrade(observations, 2000, window=(5200, 5450)))
    assert result.verdict == "undetermined"
    assert result.mass_ratio.low < truth.mass_ratio < (result.mass_ratio.high or np.inf)


def test_the_velocities_of_blended_lines_share_the_doubt_in_q():
    observations, truth = paper.stand_in("Unicorn")
    epochs = dn.disentangle(dn.stars.degrade(observations, 2000, window=(5200, 5450))).epochs
    assert (np.abs(epochs["v_b"] - truth.v_b) < 3 * epochs["v_b_err"]).all()


def test_a_companion_put_in_at_the_limit_is_nearly_always_noticed():
    star, rng = dn.Star(5000, 4.4, vsini=50), np.random.default_rng(0)
    setup = {"secondary": star, "window": (4800, 5500)}
    priors = {"companion_teff": (5000, 5000), "companion_vsini": (50, 50)}
    limit = dn.disentangle(dn.simulate(light_ratio=0, seed=0, **setup)[0], **priors).light_ratio_limit

    def noticed(ratio):
        draws = (
            dn.simulate(light_ratio=ratio, mass_ratio=0.3 * 50 ** rng.random(), seed=i, **setup) for i in range(12)
        )
        return sum(dn.disentangle(observations).verdict != "SB1" for observations, _ in draws)

    assert noticed(limit) >= 11
    assert noticed(limit / 4) <= 4


@pytest.mark.parametrize("seed", [3, 10])
def test_a_heavy_fast_companion_is_noticed_though_a_second_template_would_also_mend_a(seed):
    phases = [0.03, 0.18, 0.31, 0.44, 0.58, 0.72, 0.9, 1.13]
    setup = {"k_a": 90, "epochs": phases, "resolution": 7500, "window": (5100, 5400), "snr": 60}
    dark = dn.disentangle(dn.simulate(light_ratio=0, seed=seed, **setup)[0])
    v_a = dark.epochs["v_a"].to_numpy()
    v_b = core.secondary_velocities(v_a, 8.0, systemic_velocity=v_a.mean())
    injected = dn.pipeline.inject(dark.prepared, dn.Star(7000, vsini=100), v_b, dark.light_ratio_limit)
    assert (dark.verdict, dn.disentangle(injected.observations()).verdict) == ("SB1", "undetermined")


@pytest.mark.parametrize(("last", "one_sided"), [(0.2, True), (0.5, False)])
def test_a_pair_that_never_changes_sides_is_doubted(last, one_sided):
    phases = [0.82, 0.87, 0.93, 0.0, 0.05, 0.1, 0.15, last]
    observations, truth = dn.simulate(epochs=phases, resolution=10000, window=(5150, 5300), k_a=80, seed=1)
    assert (np.ptp(np.sign(truth.v_a - truth.v_b)) == 0) == one_sided
    result = dn.disentangle(observations)
    assert result.verdict == "SB2"
    assert ("one_sided" in result.flags) == warned(result, "same side") == one_sided


def test_a_weak_one_sided_companion_of_a_changing_star_is_neither_ruled_out_nor_trusted():
    phases = [0.82, 0.87, 0.93, 0.0, 0.05, 0.1, 0.15, 0.2]
    setup = {"resolution": 10000, "window": (5150, 5300), "k_a": 120, "light_ratio": 0.03, "snr": 45, "seed": 2}
    leans = np.random.default_rng(2).normal(0, 12, len(phases))

    def leaning(index, epoch):
        return {"flux": epoch.flux + leans[index] * gaussian_filter1d(epoch.flux, 2, order=3)}

    result = dn.disentangle(altered(dn.simulate(epochs=phases, **setup)[0], leaning))
    assert result.verdict == "undetermined" or warned(result, "distrust every parameter")


def test_a_companion_like_no_template_is_weighed_through_shifted_epochs():
    observations, truth = dn.simulate(light_ratio=0, resolution=10000, window=(5150, 5300), k_a=80, snr=60, seed=1)
    rng = np.random.default_rng(1)
    lines, offsets = rng.uniform(5155, 5295, 25), rng.normal(0, 4, 6)
    path = truth.systemic_velocity - (truth.v_a - truth.systemic_velocity) / 0.7

    def with_stray_lines(index, epoch):
        depth = np.exp(-0.5 * ((epoch.wavelength[:, None] - lines * (1 + path[index] / C)) / 0.4) ** 2).sum(axis=1)
        return {"wavelength": epoch.wavelength * (1 + offsets[index] / C), "flux": epoch.flux * (1 - 0.05 * depth)}

    result = dn.disentangle(altered(observations, with_stray_lines))
    assert result.flags == ("second_spectrum", "zero_points", "unlike_templates")
    assert sigmas(result.mass_ratio, 0.7) < 3


def test_a_weak_companion_that_never_changes_sides_is_weighed_rightly_and_doubted():
    phases = [0.82, 0.87, 0.93, 0.0, 0.05, 0.1, 0.15, 0.2]
    setup = {"resolution": 10000, "window": (5150, 5300), "k_a": 120, "light_ratio": 0.03, "snr": 22, "seed": 1}
    observations, truth = dn.simulate(epochs=phases, **setup)
    result = dn.disentangle(observations)
    assert warned(result, "same side")
    assert sigmas(result.mass_ratio, truth.mass_ratio) < 3


def test_a_star_at_rest_whose_lines_change_width_is_doubted():
    """Two like stars can pull their blend equally both ways, so that only its width changes."""
    observations, _ = dn.simulate(light_ratio=0, k_a=0, resolution=10000, window=(5150, 5300), snr=200, seed=1)
    widths = [0.01, 0.5, 0.3, 0.6, 0.01, 0.4]
    result = dn.disentangle(altered(observations, lambda i, e: {"flux": gaussian_filter1d(e.flux, widths[i])}))
    assert (result.verdict, "changing_focus" in result.flags) == ("undetermined", True)
    assert warned(result, "one star whose lines change fits about as well")


def test_a_band_that_the_templates_lack_hides_no_faint_companion():
    setup = {"resolution": 20000, "window": (5160, 5290), "k_a": 150, "snr": 60, "mass_ratio": 0.7, "seed": 1}
    lines = np.random.default_rng(0).uniform(5140, 5215, 150)
    setup |= {"primary": dn.Star(5000, vsini=20), "secondary": dn.Star(4800, vsini=15)}
    verdicts = []
    for light_ratio in (0.0, 0.01):
        observations, truth = dn.simulate(light_ratio=light_ratio, **setup)

        def with_band(index, epoch, v_a=truth.v_a):
            offsets = C * np.log(epoch.wavelength[:, None] / lines) - v_a[index]
            return {"flux": epoch.flux * np.exp(-0.15 * np.exp(-0.5 * (offsets / 12) ** 2).sum(axis=1))}

        verdicts.append(dn.disentangle(altered(observations, with_band)).verdict)
    assert verdicts == ["SB1", "SB2"]


def heavy_companion(depth, seed):
    """A star like the Unicorn at low resolution, whose giant has lines of this depth that no template has."""
    stars = {"primary": dn.Star(3900, vsini=15), "secondary": dn.Star(5750, vsini=70), "light_ratio": 1}
    setup = {"mass_ratio": 6.4, "k_a": 65, "resolution": 2000, "window": (5200, 5450), "snr": 100, "epochs": 7}
    observations, truth = dn.simulate(seed=seed, **stars, **setup)
    lines = np.random.default_rng(0).uniform(5200, 5450, 200)

    def with_lines(index, epoch):
        offsets = C * np.log(epoch.wavelength[:, None] / lines) - truth.v_a[index]
        return {"flux": epoch.flux * np.exp(-depth * np.exp(-0.5 * (offsets / 64) ** 2).sum(axis=1))}

    return altered(observations, with_lines)


def test_a_heavy_companion_is_not_taken_for_a_third_star():
    result = dn.disentangle(heavy_companion(0.03, seed=8))
    assert (result.verdict, "third_star" in result.flags) == ("undetermined", False)
    assert 2 < result.mass_ratio.low < 10


def test_a_still_star_beside_one_that_moves_is_a_third_only_if_the_user_says_so():
    setup = {"resolution": 10000, "window": (5150, 5290), "k_a": 70, "light_ratio": 0, "seed": 1}
    (moving, _), (still, _) = dn.simulate(**setup), dn.simulate(primary=dn.Star(5000), **setup | {"k_a": 0, "seed": 2})
    observations = altered(moving, lambda i, e: {"flux": 0.7 * e.flux + 0.3 * still[i].flux})
    known, unknown = dn.disentangle(observations, third="static"), dn.disentangle(observations)
    assert (known.verdict, unknown.verdict, unknown.light_ratio_limit) == ("SB1", "undetermined", None)
    assert warned(unknown, "a companion too heavy")


def test_without_templates_a_still_spectrum_is_not_said_to_be_no_star():
    result = dn.disentangle(heavy_companion(0.06, seed=1), templates=False)
    assert (result.verdict, "standing_pattern" in result.flags) == ("undetermined", True)
    assert warned(result, "heavy companion")
    assert not warned(result, "resembles no star")


def test_light_that_has_no_lines_is_no_second_spectrum_and_is_not_ruled_out():
    setup = {"primary": dn.Star(4500, vsini=55), "resolution": 15000, "window": (5150, 5400), "k_a": 180}
    observations = dn.simulate(light_ratio=0.0, epochs=7, snr=6, seed=1, **setup)[0]
    result = dn.disentangle(altered(observations, lambda i, e: {"flux": e.flux + 14 * np.median(e.flux)}))
    assert (result.verdict, result.flags, result.light_ratio_limit) == ("SB1", ("veiled",), None)
    assert result.evidence["one moving star"] < 30


def test_lines_of_an_odd_but_steady_shape_are_one_star():
    setup = {"primary": dn.Star(4500, vsini=90), "resolution": 7000, "window": (5150, 5400), "k_a": 0}
    observations, noise = dn.simulate(light_ratio=0.0, epochs=8, snr=1e4, seed=1, **setup)[0], np.random.default_rng(0)

    def lopsided(index, epoch):
        flux = 0.8 * epoch.flux + 0.2 * np.interp(epoch.wavelength * (1 - 100 / C), epoch.wavelength, epoch.flux)
        return {"flux": flux + noise.normal(0, 90 * epoch.error), "error": 90 * epoch.error}

    result = dn.disentangle(altered(observations, lopsided))
    assert result.verdict == "constant"
    assert not {"second_spectrum", "standing_pattern"} & set(result.flags)


def test_a_mask_over_the_strongest_lines_does_not_mix_the_stars_up():
    stars = {"primary": dn.Star(6000, vsini=50), "secondary": dn.Star(5000, vsini=20), "light_ratio": 0.3}
    setup = {"window": (5750, 6000), "resolution": 10000, "k_a": 110, "mass_ratio": 0.8, "epochs": 7, "snr": 80}
    observations, truth = dn.simulate(seed=1, **stars, **setup)
    result = dn.disentangle(observations, mask=[(5887.9, 5892), (5893.9, 5898)])
    np.testing.assert_allclose(result.epochs["v_a"], truth.v_a, atol=5)
    assert result.flags == ("second_spectrum",)


@pytest.mark.parametrize("seed", [1, 9])
def test_blended_twins_are_not_said_to_rest_on_one_epoch(seed):
    pair = {"primary": dn.Star(11000, 4.2, vsini=20), "secondary": dn.Star(10000, 4.2, vsini=20), "light_ratio": 0.55}
    setup = {"mass_ratio": 0.8, "k_a": 75, "epochs": [0, 0.05, 0.45, 0.5, 0.95, 0.3, 0.55, 0.1], "snr": 45}
    assert dn.disentangle(dn.simulate(**pair, **setup, window=(4030, 4560), seed=seed)[0]).verdict == "SB2"
