"""From an upload to the downloads, with mistakes on the way, and the pages that open without Jupyter."""

import pytest
from helpers import AWKWARD, write_epochs
from jupyter_browser import IDLE, settle, wait_for_explorers
from notebook_page import USABLE_HEIGHT

import disentangle_nb as dn
from disentangle_nb.cli import main

ANSWERED = "() => !document.querySelector('.dn-asking, .dn-upload button:disabled, .dn-plots:not(.dn-ready)')"
RESTART = "async () => { await jupyterapp.shell.currentWidget.sessionContext.restartKernel() }"
RUN_BENCH = """async () => {
  const notebook = jupyterapp.shell.currentWidget.content;
  notebook.activeCellIndex = notebook.widgets.findIndex((cell) => cell.model.toJSON().source.includes("Workbench()"));
  await jupyterapp.commands.execute("notebook:run-cell");
}"""
LANE = 0.03  # how far down the spectra's frame the windows' bars lie


class Bench:
    def __init__(self, explorer):
        self.explorer, self.page, self.element = explorer, explorer.page, explorer.element

    def wait(self):
        self.page.wait_for_function(ANSWERED, polling=50)
        settle(self.page)

    def expect(self, words):
        self.element.get_by_text(words).locator("visible=true").first.wait_for()
        self.wait()

    def control(self, role, name):
        return self.element.get_by_role(role, name=name, exact=True)

    def click(self, role, name):
        self.control(role, name).click()
        self.wait()

    def type(self, name, text):
        self.control("textbox", name).fill(text)
        self.page.keyboard.press("Enter")
        self.wait()

    def upload(self, paths):
        with self.page.expect_file_chooser() as chooser:
            self.control("button", "Upload spectra…").click()
        chooser.value.set_files(paths)

    def drag(self, start, end):
        """Slowly, as a careful hand does."""
        start, end = self.explorer.point(0, *start), self.explorer.point(0, *end)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.wait_for_timeout(500)
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def download(self, label, path):
        with self.page.expect_download() as download:
            self.control("button", label).click()
        download.value.save_as(path)
        return path


def test_an_afternoon_with_a_bad_upload_a_typo_and_a_restart(run_notebook, page, binary, tmp_path):
    notebook = run_notebook("11")
    bench = Bench(*notebook.explorers)
    assert bench.element.bounding_box()["height"] < USABLE_HEIGHT
    paths = write_epochs(tmp_path, binary[0])
    paths[0] = paths[0].rename(tmp_path / f"{AWKWARD[0]}.txt")
    with paths[1].open("a") as file:  # past the 10 MB that the server takes in one message
        file.write(("# " + "padding " * 120 + "\n") * 12_500)
    bench.upload(paths)
    bench.expect("Check the windows and masks")
    bench.click("checkbox", "Use epoch 2")

    bench.click("tab", "Look")
    bench.drag((0.25, 0.5), (0.6, 0.5))
    bench.element.get_by_text("yours").wait_for()
    bench.wait()
    bench.drag((0.6, LANE), (0.75, LANE))
    bench.element.get_by_text("yours").wait_for()
    bench.type("Add a mask", "5196-5202")
    bench.expect("5 of 6 epochs, 1 mask")
    bench.control("button", "Fit").click()
    bench.expect("The verdict of fit 1 is SB2")
    before = bench.explorer.status

    (tmp_path / "cut.fits").write_text("SIMPLE  =                    T")
    bench.upload([paths[2], tmp_path / "cut.fits"])
    bench.expect("Set aside: 1 file")
    bench.type("Resolution", "7500x")
    bench.expect("“7500x” is not a number")
    assert bench.explorer.status.replace(" Set aside: 1 file.", "") == before
    before = bench.explorer.status

    page.evaluate(RESTART)
    page.wait_for_function(IDLE)
    page.evaluate(RUN_BENCH)
    wait_for_explorers(page)
    bench.expect("Two stars are seen")
    assert bench.explorer.status == before

    result = dn.load(bench.download("Result (FITS)", tmp_path / "result.fits"))
    assert result.prepared.window == pytest.approx((4500, 5500), abs=15)
    assert (len(result.epochs), result.epochs["source"][0]) == (5, paths[0].name)
    assert result.prepared.masks == ((5196, 5202),)
    assert result.mass_ratio.value == pytest.approx(binary[1].mass_ratio, rel=0.06)
    assert not bench.element.locator("img").count()

    page.goto(bench.download("Report", tmp_path / "report.html").as_uri())
    page.wait_for_function("() => window.Bokeh?.index.roots[0]?.is_idle")
    assert paths[0].name in page.locator("h1").inner_text()
    assert not page.locator("img").count()


def test_figures_open_offline(page, tmp_path):
    assert main(["figures", "--out", str(tmp_path), "--only", "4"]) == 0
    page.goto((tmp_path / "index.html").as_uri())
    page.get_by_role("link", name="Figure 4").click()
    page.wait_for_function("() => window.Bokeh?.index.roots[0]?.is_idle")
    assert page.locator(".bk-Figure").count() == 3
