"""Set the verdict's ten thresholds on the corpus, and show what each part of the rule is worth.

Every case is fitted once, and its table is kept in --cache. The thresholds then start from those of
methods/likelihood/calibration.py. Each in turn moves along its grid to the middle of the range that loses least, if
that gains more than one false answer would lose, until none moves. The held-out seeds are only scored.
"""

import argparse
from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
from corpus.fitting import Fitted, fitted

from disentangle_nb.methods.likelihood.calibration import THRESHOLDS, Thresholds
from disentangle_nb.methods.likelihood.deciding.decide import decide

FALSE = 5.0  # a false answer loses as much as this many that are withheld
GRIDS: dict[str, list[float]] = {
    "price": [7, 9, 11, 13, 15, 18, 22, 27],
    "lead": [0, 1, 2, 3, 5, 7, 10, 14],
    "patching": [0, 0.003, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2],
    "flaws": [0, 1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3],
    "unsteadiness": [0, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.4],
    "drift": [0, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3],
    "straying": [0.05, 0.1, 0.15, 0.2, 0.33, 0.5, 0.7, 1, 2],
    "unexplained": [0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 1],
    "likeness": [0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95],
    "parting": [0, 0.2, 0.35, 0.5, 0.7, 1, 1.4],
}
# The value at which a threshold does nothing, where there is one.
OFF = dict.fromkeys(("lead", "patching", "flaws", "unsteadiness", "drift", "parting"), 0.0) | {
    "straying": np.inf,
    "unexplained": np.inf,
}


def outcomes(cases: list[Fitted], thresholds: Thresholds) -> pd.DataFrame:
    """For each case, its suite, whether the verdict is right or false, and the doubt that withheld a claim."""
    rows = []
    for case in cases:
        decision = decide(case.table, thresholds)
        rows.append(
            {
                "suite": case.name.split("/")[0],
                "right": decision.verdict in case.right,
                "false": decision.verdict in case.false,
                "doubt": decision.doubt.name.lower() if decision.doubt else None,
            }
        )
    return pd.DataFrame(rows)


def loss(cases: list[Fitted], thresholds: Thresholds) -> float:
    """The answers that are not right, with the false ones weighted."""
    found = outcomes(cases, thresholds)
    return float((~found["right"]).sum() + (FALSE - 1) * found["false"].sum())


def losses(cases: list[Fitted], thresholds: Thresholds, name: str) -> pd.Series:
    """The loss along one threshold's grid."""
    return pd.Series([loss(cases, replace(thresholds, **{name: value})) for value in GRIDS[name]], index=GRIDS[name])


def calibrated(cases: list[Fitted]) -> Thresholds:
    """The thresholds from which no single move gains more than one false answer loses."""
    thresholds, before = THRESHOLDS, None
    while thresholds != before:
        before = thresholds
        for name in GRIDS:
            along = losses(cases, thresholds, name)
            if along.min() < loss(cases, thresholds) - FALSE:
                best = along.index[along == along.min()]
                thresholds = replace(thresholds, **{name: float(best[len(best) // 2])})
    return thresholds


def describe_thresholds(cases: list[Fitted], thresholds: Thresholds) -> pd.DataFrame:
    """Each threshold, the range over which the loss hardly changes, and the answers with it switched off."""
    now, rows = outcomes(cases, thresholds), []
    for name, value in asdict(thresholds).items():
        along = losses(cases, thresholds, name)
        flat = along.index[along <= along.min() + FALSE]
        row = {"threshold": name, "value": f"{value:g}", "as good": f"{flat.min():g} to {flat.max():g}"}
        if name in OFF:
            off = outcomes(cases, replace(thresholds, **{name: OFF[name]}))
            row |= {f"{kind} if off": f"{off[kind].sum() - now[kind].sum():+d}" for kind in ("right", "false")}
        rows.append(row)
    return pd.DataFrame(rows).fillna("")


def describe_doubts(cases: list[Fitted], thresholds: Thresholds) -> pd.DataFrame:
    """How often each doubt withholds a claim, and what the best row alone would then have claimed."""
    counts: dict[str, Counter[str]] = {}
    for case in cases:
        decision = decide(case.table, thresholds)
        if decision.doubt:
            one_star = "SB1" if decision.a_moves else "constant"
            claim = "SB2" if decision.best.hypothesis.name == "PAIR" else one_star
            count = counts.setdefault(decision.doubt.name.lower(), Counter())
            count.update({"fires": 1, "claim false": int(claim in case.false), "claim right": int(claim in case.right)})
    return pd.DataFrame(counts).T.sort_values("fires", ascending=False)


def describe_suites(cases: list[Fitted], thresholds: Thresholds) -> pd.DataFrame:
    """The right and false answers in each suite."""
    table = outcomes(cases, thresholds).groupby("suite", sort=False)
    counts = table.agg(cases=("right", "size"), right=("right", "sum"), false=("false", "sum"))
    counts.loc["all"] = counts.sum()
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2], help="0 stands for the observed stars")
    parser.add_argument("--held-out", type=int, nargs="*", default=[3], help="seeds that set nothing")
    parser.add_argument("--cache", type=Path, default=Path("build/corpus.jsonl"))
    parser.add_argument("--only", default="*", help="a pattern for the cases' names, such as 'nature/*'")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    options.cache.parent.mkdir(parents=True, exist_ok=True)

    cases = fitted(options.seeds, options.cache, pattern=options.only, jobs=options.jobs)
    thresholds = calibrated(cases)
    print(describe_thresholds(cases, thresholds).to_string(index=False), end="\n\n")
    print(describe_doubts(cases, thresholds).to_string(), end="\n\n")
    print(describe_suites(cases, thresholds).to_string(), end="\n\n")
    if options.held_out:
        unseen = fitted(options.held_out, options.cache, pattern=options.only, jobs=options.jobs)
        print("Held out:", describe_suites(unseen, thresholds).to_string(), sep="\n", end="\n\n")
    if thresholds != THRESHOLDS:
        raise SystemExit(f"Put these in calibration.py and docs/derivation.md: {thresholds}")
    print("calibration.py has these thresholds.")


if __name__ == "__main__":
    main()
