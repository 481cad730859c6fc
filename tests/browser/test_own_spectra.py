"""From an upload to the downloads, and the pages that open without Jupyter."""

import pytest
from helpers import AWKWARD, write_epochs

import disentangle_nb as dn
from disentangle_nb.cli import main


def test_upload_choose_fit_and_download(run_notebook, page, binary, tmp_path):
    (bench,) = run_notebook("11").try_every_explorer()
    paths = write_epochs(tmp_path, binary[0])
    paths[0] = paths[0].rename(tmp_path / f"{AWKWARD[0]}.txt")
    with paths[1].open("a") as file:  # past the 10 MB that the server takes in one message
        file.write(("# " + "padding " * 120 + "\n") * 12_500)
    with page.expect_file_chooser() as chooser:
        bench.press("Upload")
    chooser.value.set_files(paths)
    bench.element.get_by_role("cell", name=paths[0].name).wait_for()

    bench.expect_change(lambda: bench.drag(0, (0.25, 0.5), (0.75, 0.5)))
    page.mouse.click(*bench.point(0, 0.5, 0.38))
    bench.element.get_by_text("5 of 6 epochs").wait_for()
    bench.expect_change(bench.element.get_by_role("button", name="Fit", exact=True).click)
    files = {}
    for name in ("result.fits", "report.html"):
        with page.expect_download() as download:
            bench.element.get_by_role("link", name=name).click()
        download.value.save_as(files.setdefault(name, tmp_path / name))
    result = dn.load(files["result.fits"])
    assert result.prepared.window == pytest.approx((4500, 5500), abs=15)
    assert (len(result.epochs), result.epochs["source"][0]) == (5, paths[0].name)
    assert result.mass_ratio.value == pytest.approx(binary[1].mass_ratio, rel=0.06)
    assert not bench.element.locator("img").count()

    page.goto(files["report.html"].as_uri())
    page.wait_for_function("() => window.Bokeh?.index.roots[0]?.is_idle")
    assert paths[0].name in page.locator("h1").inner_text()
    assert not page.locator("img").count()


def test_figures_open_offline(page, tmp_path):
    assert main(["figures", "--out", str(tmp_path), "--only", "4"]) == 0
    page.goto((tmp_path / "index.html").as_uri())
    page.get_by_role("link", name="Figure 4").click()
    page.wait_for_function("() => window.Bokeh?.index.roots[0]?.is_idle")
    assert page.locator(".bk-Figure").count() == 3
