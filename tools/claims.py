"""The numbers behind docs/paper.md, from a folder that ``disentangle-nb figures --method both`` has written."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

CELL = ["method", "system", "resolution", "k_a", "input_light_ratio", "seed"]
REGIMES = {
    "robust: K ≥ 150, α 0.1-0.5, cool": "k_a >= 150 and 0.1 <= input_light_ratio <= 0.5 and system == 'cool'",
    "the same, hot": "k_a >= 150 and 0.1 <= input_light_ratio <= 0.5 and system == 'hot'",
    "K = 50, α 0.1-0.5": "k_a == 50 and 0.1 <= input_light_ratio <= 0.5",
    "α = 0.01, K ≥ 150": "k_a >= 150 and input_light_ratio == 0.01",
    "α = 0.1, K ≥ 150": "k_a >= 150 and input_light_ratio == 0.1",
    "α = 0.9, K ≥ 150": "k_a >= 150 and input_light_ratio == 0.9",
    "twins, K ≥ 150": "k_a >= 150 and input_light_ratio == 1",
}


def fits_in(folder: Path, *figures: str) -> pd.DataFrame:
    """A row per fit. ``swing`` is the spread of A's velocities over the true spread."""
    table = pd.concat(pd.read_csv(folder / f"figure_{name}.csv") for name in figures)
    rows = []
    for key, cell in table.drop_duplicates([*CELL, "parameter"]).groupby(CELL, dropna=False):
        found, true = cell["found"].to_numpy(), cell["true"].to_numpy()
        measured = {"q": found[0], "systemic": found[1], "alpha": found[2], "swing": found[3:].std() / true[3:].std()}
        misses = {"q_within_10%": abs(found[0] / true[0] - 1) < 0.1, "v_rms": np.sqrt(np.mean((found - true)[3:] ** 2))}
        rows.append(dict(zip(CELL, key, strict=True)) | measured | misses | cell.iloc[0][["verdict", "fom"]].to_dict())
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    grids = fits_in(folder, "06", "07", "B1", "B2")
    regimes = pd.concat(grids.query(rule).assign(regime=name) for name, rule in REGIMES.items())
    by_regime = regimes.groupby(["resolution", "regime", "method"], sort=False)
    columns = {"fom": "median", "q_within_10%": "sum", "v_rms": "median", "swing": "median", "seed": "size"}
    print(by_regime.agg(columns).rename(columns={"seed": "cells"}).sort_index().round(2).to_string())
    shown = ["method", "system", "resolution", "verdict", "q", "systemic", "alpha", "swing", "v_rms"]
    for title, figures in (("Worked example", ["05"]), ("Dark", ["09"]), ("Stand-ins", ["11", "12", "B3", "B4"])):
        print(f"\n{title}\n{fits_in(folder, *figures)[shown].round(3).to_string(index=False)}")


if __name__ == "__main__":
    main()
