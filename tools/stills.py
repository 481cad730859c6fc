"""Remake the notebooks' still pictures: ``make stills``.

The notebooks run with no observed spectra within reach, so every picture is of a simulation. A
still is the image at the top of the Markdown cell that follows an explorer's cell.
"""

import argparse
import io
import re
from pathlib import Path
from typing import Any

from jupyter_browser import offline_course, settle
from PIL import Image, ImageDraw

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
STILL = re.compile(r"!\[Still picture[^]]*\]\((stills/\w+\.png)\)")
COLOURS = 48
# A saved notebook keeps the credit of its observed spectra just above the still, so each still says what it is.
LABEL, LABEL_HEIGHT = "A still picture of a SIMULATION. Run the cell above for the live plots.", 24
UNANSWERED = {"00_1", "03_1", "07_1", "09_3", "09_5", "09_6", "14_3"}  # these would give their first answer away
# A still shows the answer to its guide's first step, or to the step of this index.
STEPS = {
    "01_1": 3,
    "02_2": 2,
    "04_2": 2,
    "06_2": 1,
    "08_1": 2,
    "10_2": 1,
    "13_1": 1,
    "13_3": 1,
    "13_5": 1,
    "14_1": 2,
    "15_1": 2,
}


def picture(page: Any, explorer: Any, name: str) -> Image.Image:
    """An explorer's plots under the label, with few enough colours to stay small."""
    explorer.scroll_into_view_if_needed()
    for label in [] if name in UNANSWERED else [*["Next"] * STEPS.get(name, 0), "Show the answer"]:
        if (button := explorer.get_by_role("button", name=label)).is_visible():
            button.click()
        settle(page)
    page.mouse.move(0, 0)
    plots = Image.open(io.BytesIO(explorer.locator(".dn-plots").screenshot())).convert("RGB")
    image = Image.new("RGB", (plots.width, plots.height + LABEL_HEIGHT), "#FBE8BF")
    image.paste(plots, (0, LABEL_HEIGHT))
    ImageDraw.Draw(image).text((8, LABEL_HEIGHT / 2), LABEL, fill="#111111", anchor="lm", font_size=13)
    return image.quantize(COLOURS, method=Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="the numbers of some notebooks, such as 04")
    only = parser.parse_args().only
    (NOTEBOOKS / "stills").mkdir(exist_ok=True)
    with offline_course() as (lab, page):
        for path in sorted(NOTEBOOKS.glob("*.ipynb")):
            stills = [NOTEBOOKS / name for name in STILL.findall(path.read_text(encoding="utf-8"))]
            if not stills or (only and path.name[:2] not in only):
                continue
            lab.run(page, path.stem)
            for still, explorer in zip(stills, page.locator(".dn-explorer").all(), strict=True):
                picture(page, explorer, still.stem).save(still, optimize=True)
                print(f"{still.name}: {still.stat().st_size / 1000:.0f} kB", flush=True)
            lab.stop_kernels(page)


if __name__ == "__main__":
    main()
