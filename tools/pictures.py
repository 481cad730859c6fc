"""Remake the manual's pictures and printed output: ``make pictures``. It needs Chromium.

Each page's own code is run. A text block that directly follows a Python block gets what that block prints, and the
pictures are cut from the report of the page's ``result``. All of them are of simulations.
"""

import argparse
import contextlib
import io
import re
import tempfile
from pathlib import Path
from typing import Any

from jupyter_browser import find_chromium
from PIL import Image
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parents[1] / "docs"
BLOCK = re.compile(r"^```python\n(?P<code>.*?)^```$(?P<output>\n\n```text\n.*?^```$)?", re.MULTILINE | re.DOTALL)
COLOURS = 64
# For each page, its pictures. Each is the plots whose titles begin with these words, and so many plots after each.
PAGES: dict[str, dict[str, list[tuple[str, int]]]] = {
    "start/first-fit": {"spectra": [("At rest", 1)]},
    "start/result": {
        "velocities": [("Measured velocities", 0), ("Profile", 0)],
        "epoch": [("The epoch at which", 1)],
        "residuals": [("What “one moving star”", 0), ("What “two moving stars”", 0)],
    },
    "how-to/look": {},
    "how-to/window": {},
    "how-to/flags": {"spots": [("What “one moving star and nothing else”", 0)]},
    "how-to/dark-companion": {"companions": [("The thick lines", 0)], "limits": [("95% upper limit", 0)]},
    "how-to/orbits": {"orbit": [("Measured velocities", 1)]},
    "how-to/report": {},
    "measuring": {},
}
PLOTS = """() => [...Bokeh.index.all_views()].filter(view => view.model.type == "Figure").map(view => {
    const box = view.el.getBoundingClientRect()
    return [view.model.title?.text ?? "", [box.left, box.top, box.right, box.bottom].map(Math.round)]
})"""


def run(path: Path) -> Any:
    """Run a page's code, put what it prints on the page, and return its ``result``."""
    names: dict[str, Any] = {}

    def with_output(block: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(block["code"], names)
        return f"```python\n{block['code']}```\n\n```text\n{printed.getvalue()}```" if block["output"] else block[0]

    path.write_text(BLOCK.sub(with_output, path.read_text(encoding="utf-8")), encoding="utf-8")
    return names["result"]


def cut(whole: Image.Image, plots: list[tuple[str, list[int]]], wanted: list[tuple[str, int]]) -> Image.Image:
    """Some of a report's plots, one group above the other."""
    parts = []
    for words, more in wanted:
        first = [title.startswith(words) for title, _ in plots].index(True)
        left, top, right, bottom = zip(*(box for _, box in plots[first : first + 1 + more]), strict=True)
        parts.append(whole.crop((min(left), min(top), max(right), max(bottom))))
    picture, height = (
        Image.new("RGB", (max(part.width for part in parts), sum(part.height for part in parts)), "white"),
        0,
    )
    for part in parts:
        picture.paste(part, (0, height))
        height += part.height
    return picture.quantize(COLOURS, method=Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="some pages, such as start/result")
    chosen = parser.parse_args().only or PAGES
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 860, "height": 6000})
        for name in chosen:
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                result = run(DOCS / f"{name}.md")
                if not PAGES[name]:
                    continue
                result.save_report("report.html")
                page.goto(Path("report.html").resolve().as_uri())
                page.wait_for_function("Bokeh.documents.length && Bokeh.documents.every(each => each.is_idle)")
                whole, plots = Image.open(io.BytesIO(page.screenshot())).convert("RGB"), page.evaluate(PLOTS)
            for picture, wanted in PAGES[name].items():
                path = DOCS / "pictures" / f"{picture}.png"
                cut(whole, plots, wanted).save(path, optimize=True)
                print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB", flush=True)


if __name__ == "__main__":
    main()
