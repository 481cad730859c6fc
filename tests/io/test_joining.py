"""Files that are parts of one exposure, and columns that are versions of one flux."""

import numpy as np
import pytest
from fits_fixtures import AHEAD, axis, echelle, line_of, said, star, velocity, wcs, write

import disentangle_nb as dn
from disentangle_nb.core.doppler import C

BLUE, RED = axis(4400.0), axis(6500.0)
SPEEDS = (-40.0, 0.0, 25.0)


def moving(wavelength, speed):
    return star(wavelength, line_of(wavelength) * (1 + speed / C), seed=int(wavelength[0] + speed))


def text(path, wavelength, *speeds):
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, np.c_[wavelength, *(moving(wavelength, speed) for speed in speeds)])


def assert_paired(observations, axes=(BLUE, RED)):
    for wavelength in axes:
        assert [velocity(epoch, line_of(wavelength)) for epoch in observations] == pytest.approx(SPEEDS, abs=1)


@pytest.mark.parametrize(
    ("blue", "red"),
    [
        ("n{}_blue.txt", "n{}_red.txt"),
        ("b{}.txt", "r{}.txt"),
        ("HeI4471 night {}.txt", "Halpha night {}.txt"),
        ("blue/{}.txt", "red/{}.txt"),
        ("blue/{}_b.txt", "red/{}_r.txt"),
        ("night{}/1.txt", "night{}/2.txt"),
        ("s_{}_1.txt", "s_{}_2.txt"),
    ],
)
def test_names_pair_the_arms(tmp_path, blue, red):
    for night, speed in enumerate(SPEEDS):
        text(tmp_path / blue.format(night), BLUE, speed)
        text(tmp_path / red.format(night), RED, speed)
    observations = dn.read(tmp_path / "**" / "*.txt")
    assert_paired(observations)
    assert said(observations.notes, "their names differ only in the part")
    assert observations.warnings == ()


def test_a_header_joins_orders_whatever_the_files_are_called(tmp_path):
    orders = echelle()
    for night, speed in enumerate(SPEEDS):
        for order, wavelength in enumerate(orders):
            cards = wcs(wavelength) | {"BSS_ORD": f"night{night}_"}
            write(tmp_path / f"{4 * night + order:02d}.fit", moving(wavelength, speed), cards)
    observations = dn.read(tmp_path)
    assert_paired(observations, orders)
    assert said(observations.notes, "their headers name the same exposure")


def test_times_overrule_names_and_an_arm_may_close_early(tmp_path):
    for night, speed in enumerate(SPEEDS):
        cards = AHEAD | {"DATE-OBS": f"2020-03-20T0{night}:00:00", "SPECSYS": "BARYCENT"}
        write(tmp_path / f"blue{night}.fits", moving(BLUE, speed), cards | wcs(BLUE))
        write(tmp_path / f"red{(night + 1) % 3}.fits", moving(RED, speed), cards | wcs(RED) | {"EXPTIME": 600})
    observations = dn.read(tmp_path)
    assert_paired(observations)
    assert said(observations.notes, "exposed at the same time")


def test_tables_of_single_lines_are_joined_by_column_and_keep_their_depth(tmp_path):
    cuts = [axis(start, 90) for start in (4026.0, 4200.0, 4471.0, 4541.0, 4686.0)]
    for index, cut in enumerate(cuts):
        line = 1 - 0.4 * np.exp(-0.5 * ((np.arange(90) - 45) / 12) ** 2)
        noise = np.random.default_rng(index).normal(0, 0.003, (3, 90))
        np.savetxt(tmp_path / f"{'abcde'[index]}.obs", np.c_[np.log(cut), (line + noise).T])
    observations = dn.read(tmp_path)
    assert [(epoch.flux.size, round(epoch.flux.min(), 1)) for epoch in observations] == [(450, 0.6)] * 3
    assert said(observations.notes, "column by column")


def test_tables_of_different_epochs_are_refused(tmp_path):
    text(tmp_path / "a.obs", BLUE, *SPEEDS)
    text(tmp_path / "b.obs", RED, *SPEEDS[:2])
    with pytest.raises(dn.InputError, match=r"a\.obs holds 3 epochs and .*b\.obs.* 2"):
        dn.read(tmp_path)


@pytest.mark.parametrize("times", ["", ",2459000.5"])
def test_unclear_parts_are_asked_about_and_a_list_answers(tmp_path, times):
    for night, speed in enumerate(SPEEDS):
        text(tmp_path / f"{night}.txt", BLUE, speed)
        text(tmp_path / f"{5 - night}.txt", RED, speed)
    listing = tmp_path / "list.csv"
    listing.write_text("file" + ",jd" * bool(times) + "".join(f"\n{index}.txt{times}" for index in range(6)))
    with pytest.raises(dn.InputError, match="columns file and epoch"):
        dn.read(listing)
    listing.write_text("file,epoch" + "".join(f"\n{index}.txt,{epoch}" for index, epoch in enumerate("abccba")))
    assert_paired(dn.read(listing))


def test_epochs_of_somewhat_different_ranges_stay_apart(tmp_path):
    for year in (1, 2):
        for name, start in (("a", 5200.0), ("b", 5210.0), ("c", 5219.0)):
            text(tmp_path / f"{year}_{name}.txt", axis(start), float(year))
    assert len(dn.read(tmp_path)) == 6


def test_a_file_with_no_partner_and_a_miscalibrated_part_are_named(tmp_path):
    for night, speed in enumerate(SPEEDS):
        text(tmp_path / f"blue{night}.txt", BLUE, speed)
        text(tmp_path / f"red{night}.txt", RED + 15 * (night == 1), speed)
    text(tmp_path / "blue3.txt", BLUE, 5.0)
    warnings = dn.read(tmp_path).warnings
    assert said(warnings, "red1.txt covers 6515-6554 Å")
    assert said(warnings, "blue3.txt: Other files are joined")


@pytest.mark.parametrize(
    ("names", "level"), [("lamx7 x7_ini x7_corrO2 x7_corrO2_H2O", 1.2), ("wave raw final smooth", 1.1), ("", 1.0)]
)
def test_versions_of_one_flux_are_one_epoch(tmp_path, names, level):
    flux = star(BLUE)
    np.savetxt(tmp_path / "a.txt", np.c_[BLUE, flux, 1.1 * flux, 1.2 * flux], header=names, comments="")
    observations = dn.read(tmp_path / "a.txt")
    assert [np.median(epoch.flux) for epoch in observations] == pytest.approx([level], abs=0.01)
    assert said(observations.notes, "versions of one flux")


def test_versions_may_stand_before_their_wavelengths(tmp_path):
    np.savetxt(tmp_path / "a.txt", np.c_[1.1 * star(BLUE), star(BLUE), BLUE], header="corr ini wave")
    assert np.median(dn.read(tmp_path)[0].flux) == pytest.approx(1.1, abs=0.01)


@pytest.mark.parametrize(("source", "epochs"), [("mintaka/*.fit", 5), ("9_sgr/tables", 110), ("hd167264/*n2_*", 1)])
def test_observed_parts(outside_data, source, epochs):
    assert len(dn.read(outside_data / "first_try" / source)) == epochs
