"""The explorers of the paper's grids and of its choice of γ. Each answer is held against their numbers."""

from types import SimpleNamespace

import numpy as np
import pytest
from bokeh.events import Tap

from disentangle_nb import paper, widgets
from disentangle_nb.paper import findings, stored
from disentangle_nb.widgets.course import papers
from disentangle_nb.widgets.course.solving import claims

CLAIMS = {}


def claim(name, title):
    return lambda check: CLAIMS.setdefault((name, title), check)


@pytest.fixture(scope="module")
def opened():
    explorers = {"grid": widgets.GridExplorer(), "smoothing": widgets.ClaimExplorer()}
    yield explorers
    for explorer in explorers.values():
        explorer.close()


def seen(explorer):
    assert explorer.error is None, explorer.status
    return SimpleNamespace(**explorer.state | explorer.readings)


def framed(view):
    return view.paper.iloc[view.index]


def likeness(explorer):
    """Of each star's spectrum on screen to its dashed truth."""
    curves = [[tuple(chart.sources[name].data.values()) for name in ("paper", "truth")] for chart in explorer._stars]
    return [findings.correlation(*pair) for pair in curves]


def tap(chart, x, y):
    chart.figure._trigger_event(Tap(chart.figure, x=x, y=y))


@claim("grid", "A faint companion")
def _(scene, answer, explorer):
    assert framed(scene).q_found
    assert (framed(answer).light_ratio, framed(answer).q_found) == (0.01, False)
    assert framed(answer).v_rms < 5
    a, b = likeness(explorer)
    assert a > 0.9 and b < 0.3


@claim("grid", "Twins")
def _(scene, answer, explorer):
    assert framed(answer).light_ratio == 1
    assert framed(answer).v_rms > 100 > 10 * framed(scene).v_rms
    assert min(likeness(explorer)) > 0.7


@claim("grid", "A slow orbit")
def _(scene, answer, _):
    assert (framed(scene).k_a, framed(scene).q_found, framed(answer).q_found) == (50, False, True)
    assert framed(scene).fom > 0.9
    before, after = (view.paper.query("k_a == 50")["q_found"].mean() for view in (scene, answer))
    assert before < 0.5 < after


@claim("grid", "A hot primary")
def _(scene, answer, _):
    assert answer.paper["fom"].median() < scene.paper["fom"].median() - 0.05
    assert answer.paper["q_found"].sum() < scene.paper["q_found"].sum() / 2
    assert answer.paper["v_rms"].median() > 2 * scene.paper["v_rms"].median()


@claim("smoothing", "An easy binary")
def _(scene, answer, _):
    assert (scene.medians.loc[scene.regime] < 10).all()


@claim("smoothing", "Whole pixels")
def _(scene, answer, _):
    assert answer.whole_pixels > 0.5 > 0.1 > scene.whole_pixels


@claim("smoothing", "A borderline one")
def _(scene, answer, explorer):
    assert scene.fits["q_found"].mean() > 0.5
    np.testing.assert_allclose(answer.fits["error"], 50, atol=3)
    assert answer.fits["locked"].all()
    shifts = [stored.shipped()[cell]["shifts"] for cell in explorer._chosen()]
    assert np.median(np.ptp(shifts, axis=0)) < 0.05
    explorer.set(smoothing="50")
    smoothest = explorer.readings["fits"]
    assert smoothest["whole_pixels"].mean() < answer.fits["whole_pixels"].mean()
    assert smoothest["error"].median() < 20


@claim("smoothing", "Cure the locking")
def _(scene, answer, _):
    assert answer.whole_pixels < 0.08
    assert answer.fits["error"].median() < 10 < scene.fits["error"].min()
    slow = "K = 50 km/s, α = 0.3"
    assert answer.medians.loc[slow].min() > 20 > 10 > scene.medians.loc[slow].min()


@claim("smoothing", "What no γ can mend")
def _(*_):
    least = paper.smoothing_study().data.groupby("regime")["error"].min()
    assert least["Twins"] > 100
    assert least["Very faint B, α = 0.01"] > 10


@pytest.mark.parametrize(("name", "title"), CLAIMS)
def test_the_explorer_shows_what_the_answer_says(opened, name, title):
    explorer = opened[name]
    explorer.guide.go(title)
    scene = seen(explorer)
    explorer.guide.show_answer()
    CLAIMS[name, title](scene, seen(explorer), explorer)


def test_the_default_method_stands_beside_the_papers_as_the_last_step_says():
    explorer, step = widgets.GridExplorer(detail="quick"), papers.STEPS[-1]  # nine of its cells, since each is fitted
    explorer.set(**step.scene, **step.moves)
    assert all(grid.figure.visible for grid in explorer._grids.values())
    recipe, default = (explorer.readings[method].set_index("light_ratio") for method in ("paper", "default"))
    assert default.loc[0.01, "q"].isna().all()
    assert not recipe.loc[0.01, "q_found"].any()
    assert default.loc[0.01, "fom"].max() < recipe.loc[0.01, "fom"].min()
    assert default.loc[0.1, "q_found"].sum() > recipe.loc[0.1, "q_found"].sum()


def test_every_step_is_checked_and_offers_only_its_own_controls(opened):
    titles = {(name, step.title) for name, explorer in opened.items() for step in explorer.guide.steps}
    assert titles == {*CLAIMS, ("grid", "The default method")}
    for explorer in opened.values():
        assert all(set(step.uses) <= {*explorer.controls, *explorer.buttons} for step in explorer.guide.steps)


def test_a_tap_fits_that_cell_now_and_its_code_does_the_same(opened):
    explorer = opened["grid"]
    explorer.reset()
    assert len(explorer.readings["paper"]) == 25
    assert "the fits were computed beforehand, by disentangle-nb 0." in explorer.status
    tap(explorer._grids["paper"], 5.1, 2)
    assert explorer.readings["refitted"] == 0
    tap(explorer._grids["paper"], 3.2, 1.9)
    cell, names = framed(seen(explorer)), {}
    assert (cell.k_a, cell.light_ratio) == (150, 0.32)
    assert "Fitted just now" in explorer.status and "24 of the 25" in explorer.status
    exec(explorer.code, names)
    assert names["fitted"].simplex.mass_ratio == pytest.approx(cell.q)


@pytest.mark.parametrize(
    ("name", "module", "button", "fits"),
    [("grid", papers, papers.FIT_GRID, 25), ("smoothing", claims, claims.REFIT, 1)],
)
def test_recomputing_replaces_the_stored_fits_until_a_reset(opened, monkeypatch, name, module, button, fits):
    def perfect(cell):
        outcome = {key: value for key, value in stored.shipped()[cell].items() if key != "stored_by"}
        return outcome | {"found": outcome["true"]}

    monkeypatch.setattr(module, "run", perfect)
    explorer, table = opened[name], "paper" if name == "grid" else "fits"
    explorer.reset()
    before = explorer.status
    explorer.press(button)
    assert (explorer.readings[table]["q_error"] == 0).sum() == fits
    assert explorer.status.splitlines()[-1] != before.splitlines()[-1]
    assert name == "grid" or "fitted just now: q is off by 0.0%. In the stored fit q is off by" in explorer.status
    explorer.reset()
    assert explorer.status == before


def test_a_tap_chooses_a_binary_and_a_smoothing_and_the_histogram_shows_its_locking(opened):
    explorer = opened["smoothing"]
    explorer.reset()
    tap(explorer._map, 3, 4)
    assert explorer.state == {"regime": "Hot, α = 0.3", "smoothing": "5", "band_limited": False}
    bars = explorer._fractions.sources["bars"].data["top"]
    assert bars.sum() == pytest.approx(100)
    assert bars[0] == pytest.approx(100 * explorer.readings["whole_pixels"], abs=0.5)
