"""The epochs' velocities, repeats and ranks; several windows; and what a look and a result record."""

import json

import numpy as np
import pytest
from helpers import altered
from skies import about_mean, bare, has_weight, star, with_lines

import disentangle_nb as dn
from disentangle_nb.cli import main
from disentangle_nb.pipeline import prepare
from disentangle_nb.plots.report import report
from disentangle_nb.preparing.prepare import prepare_for

SUN = {"primary": dn.Star(5800), "resolution": 5000, "window": (5000, 5400), "snr": 40}


@pytest.fixture(scope="module")
def behind_gas():
    observations, truth = star(window=(5660, 5990), resolution=10000)
    return with_lines(observations, {5889.95: -0.7, 5895.92: -0.55}, 8), truth


def test_velocities_lie_within_their_errors():
    pulls = []
    for seed in range(8):
        observations, truth = star(**SUN | {"snr": 15, "seed": seed})
        velocities, errors = prepare(observations).star_path
        pulls += list((velocities - about_mean(truth.v_a)) / errors)
    assert 0.5 < np.std(pulls) < 1.4


@pytest.mark.parametrize("epochs", [2, 6, 30])
def test_noise_has_no_velocities(epochs):
    look = dn.look(bare((5000, 5400), epochs=epochs))
    assert look.epochs["velocity"].isna().all() and look.epochs["used"].all()
    assert set(look.stretches["kind"]) == {"blank"} and "No lines" in str(look)


def test_an_epoch_that_is_noise_has_no_velocity_and_ranks_last():
    observations = star(**SUN)[0]
    noise = np.random.default_rng(0).normal(0, 0.6, observations[0].flux.size)
    epochs = dn.look(altered(observations, lambda i, e: {"flux": e.flux + noise * (i == 2), "error": None})).epochs
    assert epochs["velocity"].isna().tolist() == [index == 2 for index in range(6)]
    assert epochs["rank"][2] == 6 and epochs["used"].all()


def test_the_look_counts_the_epochs_that_a_fit_will_use():
    observations = star(**SUN)[0]
    noise = np.random.default_rng(0).normal(0, 1, (6, observations[0].flux.size)) * np.c_[[0, 0, 0.8, 1.0, 1.2, 3]]
    noisy = altered(observations, lambda index, epoch: {"flux": epoch.flux + noise[index], "error": None})
    assert np.flatnonzero(dn.look(noisy).epochs["used"]).tolist() == prepare(noisy).used.tolist() != list(range(6))
    assert "Fewer than two epochs" in dn.look(noisy[[0, 5]]).warnings[-1]


def test_an_epoch_too_faint_to_be_looked_at_is_left_out_only_beside_far_better_ones():
    noise = np.random.default_rng(0).normal(0, 0.8, star(**SUN)[0][0].flux.size)

    def used(snr):
        observations = star(**SUN | {"snr": snr})[0]
        noisy = altered(observations, lambda i, e: {"flux": e.flux + noise * (i == 2), "error": None})
        return prepare(noisy, resolution=7500).used

    assert 2 not in used(60) and 2 in used(8)


def test_repeats_are_found_by_their_noise_however_they_are_scaled():
    def as_counts(index, epoch):
        scale = 3000 * (epoch.wavelength / 5000) ** 4 if index > 2 else 1
        return {
            "flux": epoch.flux * scale,
            "error": epoch.error * scale if index > 2 else None,
            "source": f"file {index}",
        }

    prepared = prepare(altered(star(**SUN)[0][[0, 1, 2] * 2], as_counts))
    assert prepared.used.tolist() == [3, 4, 5]
    assert "file 0 has the same noise as file 3" in prepared.warnings[0]


def test_copies_of_one_exposure_are_refused():
    with pytest.raises(dn.InputError, match="two different exposures"):
        prepare(star(**SUN)[0][[0, 0, 0]])


def test_a_constant_star_at_very_high_signal_to_noise_is_no_repeat():
    observations = star(dn.Star(4500, vsini=2), k_a=0, snr=2000, resolution=50000, window=(5000, 5050))[0]
    assert prepare(observations).used.size == 6
    assert prepare(altered(observations, lambda *_: {"error": None})).used.size == 6


def test_another_star_is_named_and_left_out_unless_an_eclipse_is_expected():
    observations, other = star(**SUN)[0], star(**SUN | {"primary": dn.Star(25000, 4.0), "seed": 2})[0]
    mixed = altered(observations, lambda index, epoch: {"flux": (other if index == 4 else observations)[index].flux})
    prepared = prepare(mixed)
    assert prepared.used.tolist() == [0, 1, 2, 3, 5] and "another star" in prepared.warnings[0]
    assert prepare_for(mixed, dn.pipeline.Options(variable_light=True)).used.size == 6


def test_no_epoch_of_twins_is_unlike_the_rest():
    twins = {"primary": "cool", "k_a": 150, "light_ratio": 1, "resolution": 20000, "window": (5160, 5270)}
    epochs = dn.look(dn.simulate(**twins, seed=10151)[0]).epochs
    assert epochs["likeness"].min() < 0.3 and epochs["used"].all()


def test_several_windows_are_fitted_together(binary):
    observations, truth = binary
    result = dn.disentangle(observations, window=[(5100, 5400), (4200, 4500), (4400, 4600)])
    assert np.round(result.settings["windows"], -1).tolist() == [[4200, 4600], [5100, 5400]]
    assert [has_weight(result.prepared, at).any() for at in (4300, 4550, 4861, 5200)] == [True, True, False, True]
    assert result.verdict == "SB2" and result.mass_ratio.value == pytest.approx(truth.mass_ratio, rel=0.05)
    assert "2 windows" in str(result)


def test_windows_far_apart_are_all_used():
    observations = star(dn.Star(5800), resolution=40000, window=(4400, 6200), epochs=3, snr=30)[0]
    result = dn.disentangle(observations, window=[(4400, 4420), (6150, 6170)])
    known = result.spectra.dropna(subset="a")["wavelength"]
    assert known.between(4402, 4418).any() and known.between(6152, 6168).any()


@pytest.mark.parametrize(
    ("window", "words"),
    [([(4200, 4300), (7000, 7100)], "7000-7100"), ([(4200, 4300), (5000,)], "Each range"), ([(4200, 4300), 5], "Each")],
)
def test_a_bad_list_of_windows_is_named(binary, window, words):
    with pytest.raises(dn.InputError, match=words):
        prepare(binary[0], window=window)


def test_the_looks_advice_is_what_a_fit_takes(behind_gas):
    look, prepared = dn.look(behind_gas[0]), prepare(behind_gas[0])
    assert look.window == list(prepared.windows)
    assert any(low < 5890 < high for low, high in look.mask)
    by_hand = prepare(behind_gas[0], window=look.window, mask=look.mask, rivals=False)
    assert np.mean((by_hand.weights > 0) == (prepared.weights > 0)) > 0.995
    assert list(look.stretches) == ["low", "high", "kind"]
    assert np.all(look.stretches["low"][1:].to_numpy() == look.stretches["high"][:-1].to_numpy())


def test_a_range_that_is_to_be_kept_is_fitted_whatever_the_look_finds(behind_gas):
    observations = with_lines(behind_gas[0], {5696.0: 0.8}, 60)
    for keep, expected in (((), []), ([(5885, 5893)], [5890]), ([(5685, 5705)], [5696])):
        prepared = prepare(observations, keep=keep)
        assert [at for at in (5696, 5890, 5896) if has_weight(prepared, at).all()] == expected
        assert not any(row.low < at < row.high for row in prepared.left_out for at in expected)


def test_a_result_records_all_that_was_left_out(behind_gas, tmp_path):
    observations = with_lines(behind_gas[0], {5696.0: 0.8}, 60)[[0, 1, 2, 3, 4, 5, 0]]
    result = dn.disentangle(observations)
    written = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert {row["kind"] for row in written["left_out"]} == {"gas", "emission"}
    assert [row[2] for row in written["settings"]["left_out"]] == list(result.left_out["kind"])
    assert [(row["epoch"], "same noise" in row["reason"]) for row in written["left_out_epochs"]] == [(6, True)]
    assert "interstellar" in result.flags
    result.save(tmp_path / "result.fits")
    loaded = dn.load(tmp_path / "result.fits")
    assert loaded == result and loaded.prepared.left_out[0].kind == "emission"
    assert b"What was looked at" in report(loaded)


def test_a_broadening_function_has_a_peak_for_each_star():
    observations, truth = star(
        **SUN | {"resolution": 10000, "light_ratio": 0.4, "mass_ratio": 0.9, "secondary": dn.Star(5500)}
    )
    epoch = int(np.abs(truth.v_a - truth.v_b).argmax())
    profile = dn.look(observations).broadening_functions[epoch]
    nearer_a = np.abs(profile.index - truth.v_a[epoch]) < np.abs(profile.index - truth.v_b[epoch])
    assert profile[nearer_a].idxmax() == pytest.approx(truth.v_a[epoch], abs=10)
    assert profile[~nearer_a].idxmax() == pytest.approx(truth.v_b[epoch], abs=10)
    assert 0.2 < profile[~nearer_a].max() / profile[nearer_a].max() < 0.7


def test_the_explorer_shows_every_epoch_and_says_what_it_cannot_show():
    observations = with_lines(bare((6400, 6750)), {6562.8: 3.0}, 400, 50 * np.arange(6))[[0, 1, 2, 3, 0]]
    explorer = dn.look(observations).explore()
    explorer.set(epoch=4, curve="broadening")
    assert "same noise" in explorer.status and "only emission" in explorer.status
    explorer.close()


def test_inspect_and_fit_on_the_command_line(behind_gas, tmp_path, capsys):
    for index, epoch in enumerate(behind_gas[0]):
        np.savetxt(tmp_path / f"night{index}.txt", np.transpose([epoch.wavelength, epoch.flux, epoch.error]))
    main(["inspect", str(tmp_path)])
    printed = capsys.readouterr().out
    assert "that move over" in printed and "interstellar lines" in printed
    main(["inspect", str(tmp_path), "--look", "--json"])
    assert len(json.loads(capsys.readouterr().out)["epochs"]) == 6
    main(["fit", str(tmp_path), "--json", "--window", "5660", "5750", "--window", "5860", "5885"])
    assert len(json.loads(capsys.readouterr().out)["settings"]["windows"]) == 2
