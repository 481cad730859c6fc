"""The numbers behind docs/paper.md. All spectra are simulated, from the library that also gives the templates."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from disentangle_nb import paper
from disentangle_nb.paper import stored
from disentangle_nb.paper.experiments import Cell, Outcome, data_of
from disentangle_nb.paper.figure import request_for
from disentangle_nb.paper.findings import correlation, scores
from disentangle_nb.paper.runner import outcomes
from disentangle_nb.paper.smoothing import study_cells
from disentangle_nb.paper.spectrum_figures import fitted_spectra
from disentangle_nb.runtime import cores, one_thread

GRIDS = ("06", "07", "B1", "B2")
MIDDLE = "0.1 <= light_ratio <= 0.5"
REGIMES = {
    "cool, K ≥ 150, α 0.1-0.5": f"k_a >= 150 and {MIDDLE} and system == 'cool'",
    "hot, K ≥ 150, α 0.1-0.5": f"k_a >= 150 and {MIDDLE} and system == 'hot'",
    "K = 50, α 0.1-0.5": f"k_a == 50 and {MIDDLE}",
    **{
        f"α = {ratio:g}, K ≥ 150": f"k_a >= 150 and light_ratio == {ratio}"
        for ratio in (0.01, 0.032, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
    },
    **{
        f"{system}, α 0.7-0.9, K ≥ 150": f"k_a >= 150 and 0.7 <= light_ratio <= 0.9 and system == '{system}'"
        for system in ("cool", "hot")
    },
    "all": "k_a > 0",
}
# How each seed's cells are summed up, and the digits shown.
MEASURES = {
    "fom": ("median", ".2f"),
    "q_found": ("mean", ".0%"),
    "v_rms": ("median", ".1f"),
    "swing": ("median", ".0%"),
}
LOCKING_SMOOTHINGS = (0.01, 0.5, 5.0, 50.0)


def fits(cells: Sequence[Cell], options: argparse.Namespace) -> list[Outcome]:
    """The cells' outcomes. One that comes with the package is not fitted again."""
    shipped = stored.shipped()
    missing = [cell for cell in cells if cell not in shipped]
    known = shipped | dict(zip(missing, outcomes(missing, workers=options.workers, cache=options.cache), strict=True))
    return [known[cell] for cell in cells]


def cells_of(names: Sequence[str], method: str) -> list[Cell]:
    """Every distinct cell of these figures."""
    cells = (cell for name in names for cell in paper.FIGURES[name].cells(request_for(method, "full", None)))
    return list(dict.fromkeys(cells))


def draws_of(names: Sequence[str], options: argparse.Namespace) -> list[Cell]:
    """Those cells under each draw of the noise, with no jackknife."""
    seeds = range(1, options.seeds + 1)
    return [replace(cell, seed=seed, jackknife=False) for cell in cells_of(names, options.method) for seed in seeds]


def spread(table: pd.DataFrame) -> dict[str, str]:
    """Each measure over all seeds, and the least and greatest that one seed gives."""
    row = {"cells": str(len(table))}
    for name, (summary, style) in MEASURES.items():
        by_seed = table.groupby("seed")[name].agg(summary)
        row[name] = f"{table[name].agg(summary):{style}} ({by_seed.min():{style}}-{by_seed.max():{style}})"
    return row


def grids(options: argparse.Namespace) -> None:
    """Each regime of the four full grids, over several draws of the noise."""
    cells = draws_of(GRIDS, options)
    table = scores(cells, fits(cells, options))
    for resolution, part in table.groupby("resolution"):
        rows = {name: spread(part.query(rule)) for name, rule in REGIMES.items()}
        print(f"\nR = {resolution:,.0f}\n{pd.DataFrame(rows).T.to_string()}")
        if options.method == "paper":
            print(f"On whole pixels: {part['whole_pixels'].mean():.1%}; locked: {part['locked'].mean():.1%} of fits")


def systems(options: argparse.Namespace) -> None:
    """The worked example, the dark companion and the stand-ins."""
    groups = {
        "Worked example": draws_of(["05"], options),
        "Dark": cells_of(["09"], options.method),
        "Stand-ins": draws_of(["11", "12", "B3", "B4"], options),
    }
    shown = ["system", "resolution", "seed", "q", "systemic", "alpha", "swing", "v_rms"]
    for title, cells in groups.items():
        print(f"\n{title}\n{scores(cells, fits(cells, options))[shown].round(3).to_string(index=False)}")


def spectra(options: argparse.Namespace) -> None:
    """How well the fitted spectra correlate with the true ones: for figure 8's binaries, twins and a dark companion."""
    cells = draws_of(["08", "10"], options)
    cells += [replace(cell, light_ratio=1.0) for cell in cells if cell.light_ratio == 0.5]
    rows = []
    for cell, outcome in zip(cells, fits(cells, options), strict=True):
        data = data_of(cell)
        a, b = fitted_spectra(data, outcome, cell.method)
        likeness = {"A": correlation(a, data.dashed[0]), "B": np.nan}
        if cell.light_ratio:
            likeness["B"] = correlation(b, data.dashed[1])
        rows.append(vars(cell) | likeness)
    print(pd.DataFrame(rows).groupby(["system", "light_ratio"])[["A", "B"]].agg(["min", "max"]).round(2).to_string())


def errors(options: argparse.Namespace) -> None:
    """How often the 1σ range of q holds the truth, in the grids as they are drawn. It should in 68%."""
    cells = cells_of(GRIDS, options.method)
    found = fits(cells, options)
    q, true, error = np.array([[each[name][0] for name in ("found", "true", "errors")] for each in found], float).T
    table = scores(cells, found).assign(held=np.abs(np.log(q / true)) < error)
    groups = pd.cut(table["light_ratio"], [0, 0.1, 0.5, 1])
    print(table.groupby(["resolution", groups], observed=True)["held"].agg(["sum", "size"]).to_string())


def smoothing(options: argparse.Namespace) -> None:
    """The claims against γ. With --store, its fits are run afresh and replace those that come with the package."""
    if options.store:
        cells = list(study_cells())
        found = outcomes(cells, workers=options.workers, cache=options.cache)
        stored.FOLDER.mkdir(exist_ok=True)
        stored.save(stored.FOLDER / "smoothing.json", cells, found, "python tools/claims.py smoothing --store")
        stored.shipped.cache_clear()
    table = paper.smoothing_study().data
    counts = table.pivot_table("q_found", ["band_limited", "regime"], "gamma", "sum", sort=False)
    print(f"\nDraws with q found\n{counts.sort_index(level=0, sort_remaining=False).to_string()}")
    for name in ("q_error", "fom", "v_rms", "swing"):
        medians = table.pivot_table(name, ["band_limited", "regime"], "gamma", "median", sort=False)
        print(f"\nMedian {name}\n{medians.sort_index(level=0, sort_remaining=False).round(3).to_string()}")
    means = table.groupby(["band_limited", "gamma"], sort=False)[["whole_pixels", "locked", "q_found", "fom"]].mean()
    print(f"\nMeans\n{means.sort_index(level=0, sort_remaining=False).round(2).to_string()}")


def locking(_: argparse.Namespace) -> None:
    """By how much χ² rises when all twelve shifts of the worked example move from whole pixels to halves."""
    data = data_of(Cell())
    prepared, truth = data.prepared, data.reference
    noise = np.random.default_rng(0).normal(size=prepared.flux.shape) / np.sqrt(np.maximum(prepared.weights, 1))
    kinds = {"linear": {"order": 1}, "order 11": {"order": 11}, "band-limited": {"band_limited": True}}
    rows = {}
    for name, each in (("spectra", prepared), ("noise alone", replace(prepared, flux=noise))):
        for kind, settings in kinds.items():
            problem = each.problem(truth.v_a, truth.v_b, **settings)  # type: ignore[arg-type]
            whole, halves = (replace(problem, shifts=np.rint(problem.shifts) + part) for part in (0, 0.5))
            rows[name, kind] = {
                gamma: halves.solve(gamma).chi2 - whole.solve(gamma).chi2 for gamma in LOCKING_SMOOTHINGS
            }
    print(pd.DataFrame(rows).T.round(0).to_string())


def main() -> None:
    sections = {section.__name__: section for section in (grids, systems, spectra, errors, smoothing, locking)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="+", choices=sections)
    parser.add_argument("--method", choices=("paper", "default"), default="paper", help="not for smoothing and locking")
    parser.add_argument("--seeds", type=int, default=3, help="draws of the noise, for grids, systems and spectra")
    parser.add_argument("--store", action="store_true", help="rewrite the package's copy of the study of smoothing")
    parser.add_argument("--workers", type=int, default=cores())
    parser.add_argument("--cache", type=Path, help="a folder that keeps the fits, so that a repeat resumes")
    options = parser.parse_args()
    if options.cache:
        options.cache.mkdir(parents=True, exist_ok=True)
    with one_thread():
        for name in options.sections:
            print(f"\n{sections[name].__doc__}")
            sections[name](options)


if __name__ == "__main__":
    main()
