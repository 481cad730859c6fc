"""Figures and tables for a paper, from Python and from the command line."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table
from helpers import AWKWARD

import disentangle_nb as dn
from disentangle_nb import core
from disentangle_nb.cli import main
from disentangle_nb.io.saving import latex
from disentangle_nb.plots.figures import FIGURES

SETUP = {"k_a": 70, "period": 12.4, "epochs": [0.08, 1.33, 2.58, 3.87, 4.2], "window": (5150, 5230)}
SETUP |= {"resolution": 8000, "snr": 60, "systemic_velocity": 20, "seed": 1}
ELEMENTS = {"period": 12.4, "conjunction": 3.1, "eccentricity": 0, "inclination": (80, 1)}
SOURCE = r"\input{/etc/passwd} 50% & $x_1$ Étoile"
TIMES = np.array([-30.0, -26.1, -21.7, -3.2])
OTHERS = {"time": TIMES, "rv": 25 + core.orbital_velocity(TIMES / 12.4, 70), "rv_err": 1.0}


@pytest.fixture(scope="module")
def weighed():
    return dn.disentangle(dn.simulate(**SETUP)[0], elements=ELEMENTS, other_velocities={SOURCE: OTHERS})


def layer(axes, name):
    (artist,) = (each for each in axes.get_children() if each.get_label() == name)
    return np.asarray(artist.get_offsets() if hasattr(artist, "get_offsets") else artist.get_xydata())


def test_the_orbits_figure_has_the_measured_velocities_and_their_residuals(weighed):
    figure, measured = weighed.figure("orbit", width=3.3), weighed.measured_velocities
    top, below = figure.axes
    residuals = measured["v_b"] - weighed.orbit.velocities(measured["time"])[1]
    assert figure.get_figwidth() == pytest.approx(3.3) and residuals.abs().max() > 0.1
    np.testing.assert_allclose(layer(top, "star B").T, [(measured["time"] - 3.1) / 12.4 % 1, measured["v_b"]])
    np.testing.assert_allclose(layer(below, "star B")[:, 1], residuals)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_every_figure_is_drawn_or_says_what_it_needs(weighed, tmp_path):
    refused = set()
    for name in FIGURES:
        try:
            weighed.save_figure(name, tmp_path / f"{name}.svg")
            assert "simulated" in (tmp_path / f"{name}.svg").read_text(encoding="utf-8"), name
        except dn.InputError as error:
            assert "SB1" in str(error)
            refused.add(name)
    assert refused == {"light_ratio_limits", "k_b_profile", "companions"}
    with pytest.raises(dn.InputError, match="Choose from orbit"):
        weighed.figure("orbits")


def test_a_saved_result_keeps_its_samples_and_other_velocities(weighed, tmp_path):
    weighed.save(tmp_path / "star.fits")
    orbit = dn.load(tmp_path / "star.fits").orbit
    assert orbit == weighed.orbit and orbit.samples.equals(weighed.orbit.samples)
    assert orbit.observed.to_dict() == weighed.orbit.observed.to_dict()


def test_an_earlier_releases_orbit_is_drawn_without_the_models_own_points():
    old = dn.load(Path(__file__).parents[2] / "released" / "result_1.fits")
    assert old.measured_velocities.empty and old.orbit.samples.empty
    labels = {artist.get_label() for artist in old.figure("orbit").axes[0].get_children()}
    assert "orbit A" in labels and "star A" not in labels


def test_the_summary_has_units_and_marks_what_was_given(weighed, tmp_path):
    weighed.save_table("summary", tmp_path / "summary.ecsv")
    table = Table.read(tmp_path / "summary.ecsv").to_pandas().set_index("name")
    assert table.index[table["given"]].tolist() == ["period", "conjunction", "eccentricity"]
    assert table.loc["mass_a"].tolist()[:4] == [*vars(weighed.orbit.mass_a).values(), "solMass"]
    assert table.loc["teff_b", "value"] == weighed.stars["teff"][1]


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((0.8601, 0.85, 0.872), "$0.860^{+0.012}_{-0.010}$"),
        ((-19.634, -20.026, -19.241), r"$-19.63 \pm 0.39$"),
        ((2454959.577677,) * 3, "$2454959.577677$"),
        ((np.nan, 4.2, np.nan), "$> 4.2$"),
        ((np.nan, 0.0, 7.0), "$< 7$"),
        ((np.nan, 1.5, 97.4), "$1.5$ to $97.4$"),
    ],
)
def test_a_value_is_rounded_by_its_error(numbers, text):
    assert latex.measurement(*numbers) == text


def test_text_stays_text_in_latex(weighed, tmp_path):
    weighed.save_table("orbit", tmp_path / "orbit.tex")
    text = (tmp_path / "orbit.tex").read_text(encoding="utf-8")
    assert r"$\backslash$input\{/etc/passwd\} 50\% \& \$x\_1\$ \'{E}toile" in text and "Simulated data" in text
    assert {len(re.findall(r"(?<!\\)&", line)) for line in text.splitlines() if "&" in line} == {1}
    assert all(latex.as_text(name).isascii() and "\n" not in latex.as_text(name + "\n星") for name in AWKWARD)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_tables_compile(weighed, tmp_path):
    names = ["summary", "orbit", "velocities", "observed", "epochs", "stars", "light_ratios", "pieces"]
    for name in names:
        weighed.save_table(name, tmp_path / f"{name}.tex")
    body = "\n\n".join(rf"\input{{{name}}}" for name in names)
    (tmp_path / "all.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    assert subprocess.run(["pdflatex", "-halt-on-error", "all"], cwd=tmp_path, capture_output=True).returncode == 0


def test_the_command_line_goes_from_an_ephemeris_to_masses_a_figure_and_a_table(weighed, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dn.simulate(**SETUP)[0].save("spectra.fits")
    Table(OTHERS | {"rv_err": np.ones(4)}).write("old.csv")
    known = "--element period 12.4 --element conjunction 3.1 --element eccentricity 0 --element inclination 80 1"
    wanted = "--save-figure k_b_profile no.pdf --save-figure orbit orbit.pdf --save-table orbit orbit.tex"
    assert main(f"fit spectra.fits {known} --other-velocities old.csv --json {wanted}".split()) == 2
    out, err = capsys.readouterr()
    assert json.loads(out)["orbit"]["mass_a"] == pytest.approx(vars(weighed.orbit.mass_a), rel=1e-3)
    assert "no figure 'k_b_profile'" in err
    assert Path("orbit.pdf").read_bytes().startswith(b"%PDF") and "12.4$ (given)" in Path("orbit.tex").read_text()

    known = "--element period 12.4 --element eccentricity 0"
    assert main(f"orbit old.csv {known} --save-figure orbit rv.png".split()) == 0
    assert re.search(r"K_A +70\.0", capsys.readouterr().out) and Path("rv.png").exists()
    for wrong, words in (("--element period", "Give a name, a value"), ("--save-table orbit o.doc", "End its name")):
        assert main(f"orbit old.csv {wrong}".split()) == 2
        assert words in capsys.readouterr().err
