from notebook_page import NotebookPage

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
