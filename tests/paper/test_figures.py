from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from bokeh.models import Plot
from helpers import write_echelle

import disentangle_nb as dn
from disentangle_nb import paper, widgets
from disentangle_nb.cli import main
from disentangle_nb.paper import experiments, export, runner, stored

COARSER_AT_A_GLANCE = ("06", "07", "09", "B1", "B2")


def check(figure):
    assert len(figure.data)
    assert "simulated" in figure.caption.lower() or figure.name in ("01", "02")
    assert figure.look_for and figure.paper_found and figure.we_find
    assert "nan" not in figure.we_find.replace(",", " ").split()


def test_all_twenty_are_drawn_in_full_from_stored_fits_and_say_so(monkeypatch):
    monkeypatch.setattr(runner, "_known", {})
    monkeypatch.setattr(runner, "run", lambda cell: pytest.fail(f"{cell} is not stored"))
    assert len(paper.FIGURES) == 20
    for name, recipe in paper.FIGURES.items():
        check(figure := recipe(precomputed=True))
        assert not figure.left_out
        printed = [axes for axes in figure.to_matplotlib().axes if axes.get_label() != "<colorbar>"]
        assert len(printed) == len(list(figure.layout.select({"type": Plot}))), name
        assert all(axes.has_data() or axes.texts for axes in printed), name
        assert ("computed beforehand, by disentangle-nb 0." in figure.provenance) == (name > "04"), name
        if name in ("06", "07", "B1", "B2"):
            assert figure.data.query("parameter == 'mass_ratio'")["error"].notna().sum() == 50
    for name in COARSER_AT_A_GLANCE:
        figure = paper.FIGURES[name](precomputed=True, detail="glance")
        assert "no jackknife" in figure.left_out
        assert figure.data["error"].isna().all()


# One figure of each way of drawing. The others differ only in their cells.
@pytest.mark.parametrize("name", ["01", "02", "03", "04", "05", "06", "08", "09", "10", "12", "14"])
def test_the_default_method_draws_every_kind_of_figure_and_is_never_stored(name):
    check(figure := paper.FIGURES[name](method="default", detail="glance", precomputed=True))
    assert bool(figure.left_out) == (name in COARSER_AT_A_GLANCE)
    assert not figure.provenance


@pytest.mark.parametrize("method", ["paper", "default"])
def test_figure_5_recovers_the_worked_example(method):
    data = paper.figure_5(method=method).data
    np.testing.assert_allclose(data["found"], data["true"], rtol=0.15, atol=0.03)


def test_more_smoothing_gives_a_smoother_curve_in_figure_4():
    curves = paper.figure_4().data.groupby("curve")["flux"]
    roughness = [curves.get_group(f"smoothing {value}").diff().std() for value in (0, 5, 500)]
    assert roughness[0] > roughness[1] > roughness[2]


def test_the_command_writes_pages_and_numbers_and_resumes(tmp_path, monkeypatch):
    words = ["figures", "--out", str(tmp_path), "--quick", "--only", "3", "12", "b4"]
    monkeypatch.setattr(runner, "_known", {})
    assert main([*words, "--workers=2"]) == 0
    names = {f"figure_{name}.{ending}" for name in ("03", "12", "B4") for ending in ("html", "csv")}
    assert {path.name for path in tmp_path.iterdir()} == {*names, "index.html", "cache", "fits.json"}
    assert "simulated stand-in" in (tmp_path / "figure_B4.html").read_text(encoding="utf-8")
    first = pd.read_csv(tmp_path / "figure_12.csv")
    monkeypatch.setattr(runner, "_known", {})
    monkeypatch.setattr(runner, "run", lambda cell: pytest.fail(f"{cell} was fitted again"))
    assert main([*words, "--workers=1"]) == 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "figure_12.csv"), first)


@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("png", b"\x89PNG")])
def test_images_are_whole_and_need_no_browser(tmp_path, monkeypatch, kind, start):
    monkeypatch.setenv("PATH", "")
    assert main(["figures", "--out", str(tmp_path), "--only", "9", "--precomputed", "--format", kind]) == 0
    image = (tmp_path / f"figure_09.{kind}").read_bytes()
    assert image.startswith(start)
    assert f'href="figure_09.{kind}"' in (tmp_path / "figure_09.html").read_text(encoding="utf-8")
    if kind == "svg":
        labels = ("recovered velocity", "Mass ratio q", "Systemic (km/s)", "Light ratio α", "Figure 9.", "Simulated")
        assert all(label in image.decode() for label in labels)


@pytest.mark.parametrize("name", ["06", "08", "09"])
def test_panels_side_by_side_keep_their_width_and_their_labels(name):
    figure = paper.FIGURES[name](precomputed=True).to_matplotlib()
    figure.draw_without_rendering()
    for axes in (axes for axes in figure.axes if axes.get_label() != "<colorbar>"):
        box, label = axes.get_window_extent(), axes.yaxis.label
        assert box.width > 0.2 * figure.bbox.width
        assert not label.get_text() or 0 < box.x0 - label.get_window_extent().x1 < 0.6 * figure.dpi


def test_an_epoch_that_the_fit_leaves_out_is_left_out_of_the_score(monkeypatch):
    def without_one(observations, **options):
        blank = replace(observations[2], flux=np.random.default_rng(0).normal(size=observations[2].flux.size))
        return dn.disentangle(replace(observations, epochs=(*observations[:2], blank, *observations[3:])), **options)

    monkeypatch.setattr(experiments, "disentangle", without_one)
    outcome = experiments.run(cell := experiments.Cell(method="default"))
    assert outcome["found"][3 + 2] is None and outcome["fom"] > 0.9
    assert np.isfinite(experiments.data_of(cell).solve(outcome["velocities"], "default").spectra).all()


def test_real_spectra_take_the_place_of_a_stand_in(tmp_path):
    write_echelle(tmp_path / "Unicorn", paper.stand_in("Unicorn")[0])
    figure = paper.figure_11(method="default", spectra=tmp_path)
    assert not figure.simulated
    assert "observed" in figure.caption
    assert figure.data.set_index("parameter")["found"]["mass_ratio"] == pytest.approx(6.4, rel=0.25)
    assert len(paper.figure_14(method="default", spectra=tmp_path).data)
    assert paper.figure_b4(spectra=tmp_path).simulated

    explorer = widgets.UnicornExplorer(spectra=tmp_path)
    explorer.set(resolution=10000)
    assert explorer.controls["snr"].disabled
    names = {}
    exec(explorer.code, names)
    assert (names["obs"].resolution, names["obs"].simulated) == (10000, False)
    with pytest.raises(dn.InputError, match="no subfolder"):
        paper.figure_11(spectra=tmp_path / "Unicorn")


def test_the_fits_that_the_command_saves_can_stand_in_for_it_and_are_then_labelled(tmp_path, monkeypatch):
    def page(folder, *flags):
        assert main(["figures", "--out", str(tmp_path / folder), "--only", "5", "--workers=1", *flags]) == 0
        return (tmp_path / folder / "figure_05.html").read_text(encoding="utf-8")

    assert "computed beforehand" not in page("live")
    saved = stored.load(tmp_path / "live" / "fits.json")
    for module in (stored, export):
        monkeypatch.setattr(module, "shipped", lambda: saved)
    monkeypatch.setattr(runner, "_known", {})
    monkeypatch.setattr(runner, "run", lambda cell: pytest.fail(f"{cell} was fitted again"))
    again = page("stored", "--precomputed")
    assert all(words in again for words in ("computed beforehand, by disentangle-nb 0.", "The paper:", "Here:"))
    pd.testing.assert_frame_equal(*(pd.read_csv(tmp_path / name / "figure_05.csv") for name in ("live", "stored")))
    assert not (tmp_path / "stored" / "fits.json").exists()
