import ast
import re

import pytest
from notebook_page import NotebookPage

USABLE_HEIGHT = 620  # pixels that JupyterLab leaves a notebook on a screen 768 high
RANGE = "[plot.model.x_range.start, plot.model.x_range.end]"


def test_quickstart_solves_live_and_survives_a_reload(run_notebook, page):
    notebook = run_notebook("00")
    (explorer,) = notebook.explorers
    first_view = explorer.plot(0, RANGE)
    explorer.drag(0, (0.6, 0.5), (0.3, 0.5))
    panned = explorer.plot(0, RANGE)
    assert panned != first_view
    for label in ("Epoch", "Mass ratio", "Smoothing"):
        explorer.expect_change(lambda label=label: explorer.nudge(label))
    assert explorer.plot(0, RANGE) == panned

    before = explorer.plotted()
    notebook.command("docmanager:save")
    page.reload()
    page.wait_for_selector(".dn-explorer")
    (explorer,) = NotebookPage(page).explorers
    assert explorer.plotted() == before
    assert explorer.plot(0, RANGE) == panned
    explorer.expect_change(lambda: explorer.nudge("Mass ratio"))


@pytest.mark.parametrize("number", [f"{number:02d}" for number in range(1, 14)])
def test_each_notebook_runs_and_each_explorer_answers_a_slider(run_notebook, page, number):
    explorers = run_notebook(number).explorers
    assert explorers
    for explorer in explorers:
        assert "Out of date" not in explorer.status or number == "06"  # there the simplex has left its map behind
        assert explorer.element.bounding_box()["height"] < USABLE_HEIGHT
        explorer.expect_change(explorer.nudge)
    assert page.locator(".bk-Figure").count() >= (20 if number == "10" else 2)


def test_a_box_selection_masks_a_range_once(run_notebook):
    explorer = run_notebook("02").explorers[0]
    explorer.expect_change(lambda: explorer.drag(0, (0.6, 0.5), (0.7, 0.5)))
    (mask,) = ast.literal_eval(re.search(r"mask=(\[.*\])", explorer.code)[1])
    assert mask == pytest.approx((3880 + 0.6 * 740, 3880 + 0.7 * 740), abs=5)


def test_a_tap_chooses_a_template(run_notebook, page):
    explorer = run_notebook("03").explorers[0]
    explorer.expect_change(lambda: page.mouse.click(*explorer.point(0, 0.15, 0.7)))
    assert "The template of 4,000 K, log g 2.0" in explorer.status


def test_play_moves_the_stars(run_notebook):
    explorer = run_notebook("01").explorers[0]
    play, stop = explorer.element.locator(".widget-play button").all()[:2]
    before = explorer.plotted()
    play.click()
    explorer.changed_from(before)
    stop.click()
    assert "⚠" not in explorer.status
