"""The figures as files: HTML pages, their numbers as CSV, and images for print."""

import html
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.types import InputError
from ..io.saving.exports import to_csv
from ..io.saving.writing import write_whole
from ..plots.page import page
from ..runtime import cores, one_thread
from . import FIGURES
from .figure import Figure, heading, request_for
from .runner import outcomes
from .slides import enlarged
from .stored import save, shipped


def describe(figure: Figure) -> str:
    """A figure's whole caption.

    Parameters
    ----------
    figure : Figure

    Returns
    -------
    str
        Paragraphs of HTML: what is drawn, what to look for, what the paper found and what this run finds.
    """
    parts = {
        f"Figure {figure.name.lstrip('0')}.": heading(figure),
        "Look for:": figure.look_for,
        "The paper:": figure.paper_found,
        "Here:": figure.we_find,
    }
    return "".join(
        f'<p style="margin:0.3em 0"><b>{label}</b> {html.escape(text)}</p>' for label, text in parts.items() if text
    )


def _numbers(figures: dict[str, Figure]) -> bytes:
    """What a figure draws under each method, as CSV."""
    tables = (figure.data.assign(method=method, simulated=figure.simulated) for method, figure in figures.items())
    return to_csv(pd.concat(tables))


def _write_figure(folder: Path, name: str, figures: dict[str, Figure], kind: str) -> None:
    """One figure's page and numbers and, unless ``kind`` is "html", an image for each method."""
    parts = []
    for index, (method, figure) in enumerate(figures.items()):
        link = ""
        if kind != "html":
            image = f"figure_{name}_{method}.{kind}" if index else f"figure_{name}.{kind}"
            figure.save(folder / image, overwrite=True)
            link = f'<p><a href="{image}">The whole figure as {kind.upper()}</a></p>'
        parts += [enlarged(figure.layout), describe(figure) + link]
    content = page(f"Figure {name.lstrip('0')}", [*parts, '<p><a href="index.html">All figures</a></p>'])
    write_whole(folder / f"figure_{name}.html", content, overwrite=True)
    write_whole(folder / f"figure_{name}.csv", _numbers(figures), overwrite=True)


def write_figures(
    out: str,
    only: Sequence[str] | None,
    methods: Sequence[Any],
    detail: Any,
    kind: str,
    spectra: str | None,
    workers: int | None,
    *,
    precomputed: bool = False,
) -> Path:
    """Write the figures, their numbers and an index to a folder.

    Parameters
    ----------
    out : str
        The folder. It keeps a cache of the fits, so that a repeat resumes.
    only : sequence of str, or None
        Names such as "6" and "B1". None is all twenty.
    methods : sequence of {"paper", "default"}
        The paper's method also leaves its fits in ``fits.json``, unless they were ``precomputed``.
    detail : {"full", "quick", "glance"}
    kind : {"html", "pdf", "svg", "png"}
        The last three add an image to each page.
    spectra : str or None
        A folder of real spectra, with the subfolders unicorn and giraffe.
    workers : int or None
        Processes. None is one for each core.
    precomputed : bool
        Use the fits that come with the package, where there are any.

    Returns
    -------
    Path
        The index page.
    """
    names = [name.upper().zfill(2) for name in only] if only else list(FIGURES)
    if unknown := set(names) - set(FIGURES):
        raise InputError(f"There is no figure {', '.join(sorted(unknown))}. Choose from 1 to 14 and B1 to B6.")
    if workers is not None and workers < 1:
        raise InputError("The number of workers must be 1 or more.")
    folder = Path(out)
    (folder / "cache").mkdir(parents=True, exist_ok=True)
    cells = [
        cell
        for name in names
        for method in methods
        for cell in FIGURES[name].cells(request_for(method, detail, spectra))
    ]
    wanted = [cell for cell in cells if not (precomputed and cell in shipped())]
    slowest_first = sorted(wanted, key=lambda cell: (-cell.resolution, -cell.k_a))
    outcomes(slowest_first, workers=workers or cores(), cache=folder / "cache")
    if "paper" in methods and not precomputed:
        save(folder / "fits.json", cells, outcomes(cells), "disentangle-nb figures --method paper")

    with one_thread():
        for name in names:
            settings: dict[str, Any] = {"detail": detail, "spectra": spectra, "precomputed": precomputed}
            _write_figure(folder, name, {method: FIGURES[name](method=method, **settings) for method in methods}, kind)
    links = "".join(
        f'<li><a href="figure_{name}.html">Figure {name.lstrip("0")}</a>: {html.escape(recipe.title)} '
        f'<a href="figure_{name}.csv">Numbers</a></li>'
        for name, recipe in FIGURES.items()
        if (folder / f"figure_{name}.html").exists()
    )
    about = (
        "<p>After Seeburger et al. (2024). All spectra are simulated unless a figure says that they are observed.</p>"
    )
    write_whole(
        folder / "index.html",
        page("The paper's figures", [about, f"<ul>{links}</ul>"]),
        overwrite=True,
    )
    return folder / "index.html"
