import csv
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from helpers import AWKWARD, altered, write_epochs

import disentangle_nb as dn
from disentangle_nb.cli import main

RELEASED = Path(__file__).parents[2] / "released"


@pytest.fixture(scope="module")
def named():
    """An orbit and a third spectrum, with awkward names and an epoch that is left out."""
    observations, _ = dn.simulate(epochs=np.arange(9) * 0.23, period=5, window=(5000, 5400), snr=80, seed=1)
    names = [*AWKWARD, *"defghi"]
    observations = altered(observations, lambda i, e: {"source": names[i], "flux": e.flux * (np.nan if i == 4 else 1)})
    return dn.disentangle(observations, period=5, third="static", variable_light=True)


@pytest.mark.parametrize("which", ["result", "dark_result", "named"])
def test_a_saved_result_loads_equal_and_can_be_explored(tmp_path, request, which):
    result = request.getfixturevalue(which)
    result.save(tmp_path / "star.fits")
    loaded = dn.load(tmp_path / "star.fits")
    assert loaded == result
    assert loaded != replace(result, spectra=result.spectra * 1.001)
    assert loaded.explore().status == result.explore().status
    with fits.open(tmp_path / "star.fits", checksum=True) as hdus:
        hdus.verify("exception")
        np.testing.assert_array_equal(Table.read(hdus["EPOCHS"], mask_invalid=False)["v_a"], result.epochs["v_a"])


def test_a_version_1_result_opens_whole():
    result = dn.load(RELEASED / "result_1.fits")
    assert result.verdict == "SB2"
    assert result.mass_ratio.value == fits.getval(RELEASED / "result_1.fits", "Q")
    assert result.orbit.period.value == pytest.approx(5, rel=0.01)
    assert (len(result.epochs), result.prepared.flux.shape[0], result.prepared.simulated) == (8, 8, True)
    assert result.spectra["b"].std() > 0
    assert result.spectra["b_normalised"].isna().all()
    assert result.stars["teff"].tolist() == fits.getdata(RELEASED / "result_1.fits", "STARS")["teff"].tolist()
    assert result.stars["teff_low"].isna().all()
    assert (result.flags, result.radius_ratio) == ((), dn.Estimate())
    assert "thedoppler" in result.settings["templates"]
    assert "χ²" in result.explore().status


def test_a_version_1_catalogue_opens_whole():
    catalogue = dn.load_catalogue(RELEASED / "catalogue_1.ecsv")
    assert catalogue.shape == (5, 19)
    assert {"SB2", ""} <= set(catalogue["verdict"])
    assert catalogue.attrs["settings"]["resolution"] == 2000


def test_a_version_2_result_and_catalogue_open_whole():
    result = dn.load(RELEASED / "result_2.fits")
    assert (result.verdict, result.flags, len(result.epochs)) == ("SB2", ("second_spectrum",), 6)
    assert result.mass_ratio.value == fits.getval(RELEASED / "result_2.fits", "Q")
    assert result.spectra["b_normalised"].std() > 0
    assert result.stars["teff_low"].notna().all()
    catalogue = dn.load_catalogue(RELEASED / "catalogue_2.ecsv")
    assert catalogue.shape == (2, 20)
    assert catalogue.set_index("object").loc["simulated_pair", "flags"] == "second_spectrum"


def test_a_version_3_result_opens_whole():
    result = dn.load(RELEASED / "result_3.fits")
    assert (result.verdict, result.reason[:9], len(result.epochs)) == ("SB2", "Two stars", 8)
    assert result.mass_ratio.value == fits.getval(RELEASED / "result_3.fits", "Q")
    assert result.left_out["kind"].tolist() == ["emission"]
    assert result.orbit.samples["period"].median() == pytest.approx(5, rel=0.01)
    assert result.measured_velocities["v_b"].notna().all()


def test_version_1_observations_open_whole():
    observations = dn.Observations.load(RELEASED / "observations_1.fits")
    assert (len(observations), observations.resolution, observations.simulated) == (3, 2000, True)
    assert observations[2].error.shape == observations[2].flux.shape


def test_nothing_is_overwritten_unasked_or_left_half_written(tmp_path, result, monkeypatch):
    path = tmp_path / "star.fits"
    path.write_text("mine")
    with pytest.raises(dn.InputError, match="exists"):
        result.save(path)

    def full(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(dn.InputError, match="No space"):
        patch.setattr(os, "fsync", full)
        result.save(path, overwrite=True)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "mine")]
    result.save(path, overwrite=True)
    assert dn.load(path) == result


@pytest.mark.parametrize(("fault", "words"), [("later", "Upgrade"), ("cut", "truncated"), ("flipped", "checksum")])
def test_a_result_that_cannot_be_trusted_is_refused(tmp_path, fault, words):
    path = Path(shutil.copy(RELEASED / "result_1.fits", tmp_path))
    content = path.read_bytes()
    if fault == "later":
        fits.setval(path, "DNFORMAT", value=99)
    else:
        path.write_bytes(content[:-4000] + (b"" if fault == "cut" else b"abcd" + content[-3996:]))
    with pytest.raises(dn.InputError, match=words):
        dn.load(path)


def test_tables_and_spectra_for_other_programs(tmp_path, named):
    for ending in ("csv", "ecsv"):
        named.save_table("epochs", tmp_path / f"epochs.{ending}")
    rows = list(csv.DictReader((tmp_path / "epochs.csv").open(encoding="utf-8")))
    assert [row["source"] for row in rows[:3]] == [AWKWARD[0], "'=1+1", AWKWARD[2]]
    assert [float(row["v_b"]) for row in rows[:3]] == named.epochs["v_b"][:3].tolist()
    table = Table.read(tmp_path / "epochs.ecsv")
    assert (table["v_a"].unit, table["source"][1], table.meta["simulated"]) == ("km/s", "=1+1", True)
    spectrum = named.spectrum("c")
    np.testing.assert_array_equal(spectrum.flux.value, named.spectra["c"])
    np.testing.assert_array_equal(spectrum.uncertainty.array, named.spectra["c_err"])


def test_the_command_saves_a_result_and_a_report_and_checks_first(tmp_path, binary, capsys):
    files = map(str, write_epochs(tmp_path, binary[0]))
    words = ["fit", *files, "--out", str(tmp_path / "star.fits"), "--report", str(tmp_path / "star.html")]
    assert main(words) == 0
    assert str(dn.load(tmp_path / "star.fits").mass_ratio) in (tmp_path / "star.html").read_text(encoding="utf-8")
    capsys.readouterr()
    assert main(words) == 2
    assert capsys.readouterr().out == ""


def test_a_version_1_result_of_the_papers_method_opens_and_prints():
    result = dn.load(RELEASED / "result_1_paper.fits")
    assert result.settings["method"] == "paper"
    assert f"{result.stars['teff'][0]:,.0f} K" in repr(result)
