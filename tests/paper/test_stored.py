"""The fits that come with the package must be those that today's code would make."""

from dataclasses import replace

import numpy as np
import pytest

from disentangle_nb import paper
from disentangle_nb.paper import stored
from disentangle_nb.paper.experiments import Cell, data_of
from disentangle_nb.paper.figure import request_for
from disentangle_nb.paper.runner import outcomes
from disentangle_nb.paper.smoothing import study_cells

STALE = "The stored fits are stale. docs/paper.md says how to make them again."
# Quick ones with a clear minimum, so that another machine's rounding leads the simplex to the same place.
SAMPLE = {
    "the worked example": Cell(),
    "a hot pair": Cell(system="hot", resolution=20000.0, k_a=50.0, light_ratio=0.5),
    "a jackknife": Cell(resolution=20000.0, k_a=50.0, light_ratio=0.5, jackknife=True),
    "a stand-in": Cell(system="Unicorn"),
    "a locked fit": Cell(light_ratio=0.3, smoothing=5.0),
    "a cured fit": Cell(light_ratio=0.3, smoothing=5.0, band_limited=True),
}


@pytest.mark.parametrize("name", SAMPLE)
def test_a_stored_fit_is_what_a_fresh_one_gives(name):
    cell = SAMPLE[name]
    old, (new,) = stored.shipped()[cell], outcomes([cell])
    assert set(old) == {*new, "stored_by"}, STALE
    np.testing.assert_allclose(old["true"], new["true"], rtol=1e-5, atol=1e-5, err_msg=STALE)
    assert old["chi2"] == pytest.approx(new["chi2"], abs=1), STALE
    assert old["smoothing"] == pytest.approx(new["smoothing"], rel=0.01), STALE
    assert old["found"][0:3:2] == pytest.approx(new["found"][0:3:2], rel=0.02), STALE
    np.testing.assert_allclose(old["velocities"], new["velocities"], atol=1, err_msg=STALE)
    assert old["fom"] == pytest.approx(new["fom"], abs=0.01), STALE
    if cell.jackknife:
        assert np.median(np.divide(old["errors"], new["errors"])) == pytest.approx(1, abs=0.2), STALE


def test_the_whole_study_of_smoothing_is_stored():
    assert set(stored.load(stored.FOLDER / "smoothing.json")) == set(study_cells()), STALE


def test_no_two_cells_of_a_grid_share_their_noise_even_over_several_draws():
    for figure in (paper.figure_6, paper.figure_7):
        grid = figure.cells(request_for("paper", "full", None))[:25]
        assert len({replace(cell, seed=seed).noise_seed for cell in grid for seed in range(1, 11)}) == 250


def test_each_draw_of_a_stand_in_has_its_own_noise():
    first, second = (data_of(Cell(system="Unicorn", seed=seed)).prepared.flux for seed in (1, 2))
    assert 1e-3 < np.std(first - second) < 0.03


def test_fits_to_real_spectra_and_by_the_default_method_are_not_saved(tmp_path):
    cells = [Cell(system="Unicorn"), Cell(system="Unicorn", spectra="keck"), Cell(method="default")]
    stored.save(tmp_path / "fits.json", cells, [{"fom": 1.0}] * 3, "a test")
    assert list(stored.load(tmp_path / "fits.json")) == cells[:1]
