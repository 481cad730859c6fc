"""Downloads, against a server on loopback."""

import hashlib
import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest

import disentangle_nb as dn

CONTENT = b"a spectrum"
SOURCE = {"repository": "o/r", "commit": "abc", "sha256": {"a b/one.fits": hashlib.sha256(CONTENT).hexdigest()}}


class Mirror(SimpleHTTPRequestHandler):
    """Serves a folder. While its server is ``cutting``, it promises each whole file and sends only a part."""

    def copyfile(self, source, output):
        output.write(source.read(4 if getattr(self.server, "cutting", False) else -1))

    def log_message(self, *_):
        pass


@pytest.fixture
def served(tmp_path, monkeypatch):
    """The one file of a made-up data set, and the server that offers it."""
    (tmp_path / "files.json").write_text(json.dumps({"alpha_dra": SOURCE}))
    file = tmp_path / "o/r/abc/a b/one.fits"
    file.parent.mkdir(parents=True)
    file.write_bytes(CONTENT)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Mirror, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        monkeypatch.setattr(dn.datasets, "files", lambda _: tmp_path)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("DISENTANGLE_NB_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("DISENTANGLE_NB_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("DISENTANGLE_NB_DATA", str(tmp_path / "data"))
        yield file, server
        server.shutdown()


def test_a_file_is_downloaded_once(served):
    (path,) = dn.datasets.fetch("alpha_dra")
    served[0].unlink()
    assert dn.datasets.fetch("alpha_dra") == [path]
    assert path.read_bytes() == CONTENT


def test_a_wrong_checksum_leaves_nothing_behind(served, tmp_path):
    served[0].write_bytes(b"something else")
    with pytest.raises(dn.InputError, match="checksum"):
        dn.datasets.fetch("alpha_dra")
    assert not list(tmp_path.glob("cache/*/*"))


def test_a_cut_transfer_is_named_leaves_nothing_and_can_be_tried_again(served, tmp_path):
    served[1].cutting = True
    with pytest.raises(dn.InputError, match=r"one\.fits could not be downloaded: .* cut short"):
        dn.datasets.fetch("alpha_dra")
    assert not list(tmp_path.glob("cache/*/*"))
    served[1].cutting = False
    assert dn.datasets.fetch("alpha_dra")[0].read_bytes() == CONTENT


def test_a_file_that_the_mirror_lacks_is_no_fault_of_the_network(served):
    served[0].unlink()
    with pytest.raises(dn.InputError, match="answered 404"):
        dn.datasets.fetch("alpha_dra")


def test_a_folder_serves_as_a_mirror_and_its_faults_are_told_apart(served, tmp_path, monkeypatch):
    for mirror, cause in ((tmp_path, "must start with"), ((tmp_path / "elsewhere").as_uri(), "No such file")):
        monkeypatch.setenv("DISENTANGLE_NB_MIRROR", str(mirror))
        with pytest.raises(dn.InputError, match=cause):
            dn.datasets.fetch("alpha_dra")
    monkeypatch.setenv("DISENTANGLE_NB_MIRROR", f"{tmp_path.as_uri()}/")
    served[0].write_bytes(b"something else")
    with pytest.raises(dn.InputError, match="checksum"):
        dn.datasets.fetch("alpha_dra")
    served[0].write_bytes(CONTENT)
    assert [path.read_bytes() for path in dn.datasets.fetch("alpha_dra")] == [CONTENT]


def test_the_real_example_comes_through_a_mirror_after_a_cut_and_a_wrong_file(outside_data, request):
    name = "kic8098300"
    source, originals, expected = dn.datasets._source(name), dn.datasets.fetch(name), dn.datasets.load(name)
    (_, server), folder = request.getfixturevalue("served"), request.getfixturevalue("tmp_path")
    (folder / "files.json").write_text(json.dumps({name: source}))
    for remote, original in zip(source["sha256"], originals, strict=True):
        last = folder / source["repository"] / source["commit"] / remote
        last.parent.mkdir(parents=True, exist_ok=True)
        last.write_bytes(original.read_bytes())
    last.write_bytes(b"<html>Please log in to the campus network.</html>")
    for server.cutting, cause in ((True, "cut short"), (False, "checksum")):
        with pytest.raises(dn.InputError, match=cause):
            dn.datasets.load(name)
    assert len(list(folder.glob("cache/*/*"))) == len(originals) - 1
    last.write_bytes(originals[-1].read_bytes())
    assert [epoch.flux.tobytes() for epoch in dn.datasets.load(name)] == [epoch.flux.tobytes() for epoch in expected]


def test_offline_it_says_what_to_do_and_a_local_copy_serves(served, tmp_path):
    served[1].shutdown()
    served[1].server_close()
    with pytest.raises(dn.InputError, match="copy its files from the repository o/r"):
        dn.datasets.fetch("alpha_dra")
    local = tmp_path / "data/binaries/alpha_dra/original/one.fits"
    local.parent.mkdir(parents=True)
    local.write_bytes(CONTENT)
    assert dn.datasets.fetch("alpha_dra") == [local]


@pytest.mark.parametrize("name", dn.datasets.NAMES)
def test_the_real_checksums_match_and_the_credit_travels(outside_data, name):
    assert all(outside_data in path.parents for path in dn.datasets.fetch(name))
    observations = dn.datasets.load(name)
    assert len(observations) >= 4
    assert "from" in observations.notes[0]


@pytest.mark.parametrize("name", dn.datasets.NAMES)
def test_offline_it_says_so_and_simulates(name, monkeypatch, capsys):
    monkeypatch.delenv("DISENTANGLE_NB_DATA", raising=False)
    assert dn.datasets.load_or_simulate(name).simulated
    said = capsys.readouterr().out
    assert "could not be downloaded" in said and "SIMULATED" in said


def test_a_wrong_name_is_not_simulated():
    with pytest.raises(dn.InputError, match="no data set"):
        dn.datasets.load_or_simulate("vega")


def test_with_the_files_it_gives_them_with_their_credit_and_times(outside_data, capsys):
    observations = dn.datasets.load_or_simulate("gs2000")
    assert not observations.simulated and "Keck" in capsys.readouterr().out
    assert observations[12].time - observations[0].time == pytest.approx(0.3, abs=0.01)


def test_the_unicorns_published_velocities_give_its_orbit(outside_data):
    table = dn.datasets.velocities("unicorn")
    orbit = dn.fit_orbit(table, elements={"eccentricity": 0})
    assert (len(table), round(orbit.period.value, 2), round(orbit.k_a.value, 1)) == (87, 59.93, 65.3)
    assert "STELLA" in table.attrs["credit"] and not orbit.simulated


def test_velocities_that_cannot_be_had_are_refused_or_labelled_simulated(monkeypatch, capsys):
    monkeypatch.delenv("DISENTANGLE_NB_DATA", raising=False)
    with pytest.raises(dn.InputError, match="kemasuda/rochev"):
        dn.datasets.velocities("unicorn")
    orbit = dn.fit_orbit(dn.datasets.velocities("unicorn", or_simulate=True), period=59.94)
    assert "SIMULATED" in capsys.readouterr().out
    for shown in (repr(orbit), orbit.figure().axes[0].get_title("left"), repr(dn.companions(orbit, 1.0))):
        assert "simulated" in shown
    with pytest.raises(dn.InputError, match=r"datasets\.velocities"):
        dn.datasets.load("unicorn")


def test_the_practice_survey_alters_only_the_stars_that_it_names(outside_data, tmp_path, capsys):
    truth = dn.datasets.practice_survey(tmp_path, seed=1).set_index("object")
    assert "SDSS" in capsys.readouterr().out
    assert truth["kind"].value_counts().to_dict() == {"single": 24, "dark companion": 3, "luminous companion": 3}
    originals, table = dn.datasets.fetch("sdss_survey"), pd.read_csv(tmp_path / "survey.csv")
    for original, row in zip(originals, table.itertuples(), strict=True):
        before, after = np.loadtxt(original), np.loadtxt(tmp_path / row.file)
        same = np.isclose(before, after, rtol=1e-7, atol=1e-4, equal_nan=True).all(axis=0).tolist()
        kind = truth.loc[row.object, "kind"]
        assert same == [kind == "single", kind != "luminous companion", kind != "luminous companion"]
    name = truth["true_light_ratio"].where(truth["true_light_ratio"] > 0).idxmin()
    observations = dn.read(tmp_path / f"spectra/{name}_*.txt", resolution=1800)
    assert observations.simulated and not observations.warnings
    found = dn.disentangle(observations).mass_ratio.value
    assert found == pytest.approx(truth.loc[name, "true_mass_ratio"], rel=0.15)


def test_offline_the_practice_survey_is_simulated_and_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("DISENTANGLE_NB_DATA", raising=False)
    with pytest.raises(dn.InputError, match="from 0 to 30"):
        dn.datasets.practice_survey(tmp_path, companions=31)
    truth, table = dn.datasets.practice_survey(tmp_path, seed=1), pd.read_csv(tmp_path / "survey.csv")
    assert "wholly SIMULATED" in capsys.readouterr().out
    assert set(table["object"]) == set(truth["object"]) and set(table["resolution"]) == {2000}
    assert dn.read(tmp_path / table["file"][0]).simulated
