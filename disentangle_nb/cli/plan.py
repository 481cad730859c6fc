"""``disentangle-nb plan``."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from .. import InputError, load, plan
from ..core.types import Array
from ..io.saving.exports import ENDINGS
from ..io.saving.writing import check_distinct
from ..planning.nights import GOALS, MOST_TIMES, as_days
from ..planning.summary import as_text
from ..records import summary
from .publishing import check_output


def add_to(commands: Any) -> None:
    """Declare the command."""
    parser = commands.add_parser("plan", help="rank proposed times by what one more spectrum would be worth")
    parser.add_argument("result", metavar="RESULT", help="a file from fit --out, with an orbit")
    when = parser.add_mutually_exclusive_group(required=True).add_argument
    when("--times", nargs="+", metavar="TIME", help="the times on offer: days on the epochs' scale, or UTC dates")
    when("--between", nargs=2, metavar=("FIRST", "LAST"), help="or evenly spaced times, from the first to the last")
    parser.add_argument("--step", type=float, default=1.0, metavar="DAYS", help="their spacing (default: 1)")
    parser.add_argument("--snr", type=float, help="per pixel of the new spectrum (default: as so far)")
    parser.add_argument("--resolution", type=float, metavar="R", help="its resolving power (default: as so far)")
    parser.add_argument("--goal", choices=tuple(GOALS), help="what to gain (default: the first of these that applies)")
    parser.add_argument("--json", action="store_true", help="print the plan as JSON, with every time")
    parser.add_argument("--save-table", metavar="FILE", help="save every time as .ecsv, .csv or .tex")
    parser.add_argument("--overwrite", action="store_true", help="replace that file if it exists")
    parser.set_defaults(run=run)


def _times(options: argparse.Namespace) -> Array:
    if options.times:
        return as_days(options.times)
    first, last = as_days(options.between)
    if not (options.step > 0 and 0 <= (last - first) / options.step < MOST_TIMES):
        raise InputError(
            f"--between {' '.join(options.between)} with --step {options.step:g} gives no times, or over "
            f"{MOST_TIMES:,}. Give the earlier time first, and a positive step in days."
        )
    return first + options.step * np.arange(int((last - first) / options.step + 1e-6) + 1)


def run(options: argparse.Namespace) -> None:
    """Plan, and print the best times."""
    if options.save_table:
        check_distinct([options.save_table], [Path(options.result)])
        check_output(options.save_table, ENDINGS, options.overwrite)
    times, result = _times(options), load(options.result)
    try:
        table = plan(result, times, options.snr, options.resolution, goal=options.goal)
    except InputError as error:
        raise InputError(f"{options.result}: {error}") from None
    nights = table._nights
    text = json.dumps(nights.to_dict(), indent=2, allow_nan=False) if options.json else as_text(nights, warnings=False)
    print(text, flush=True)
    for warning in table.warnings:
        print(summary.remark("Warning", warning), file=sys.stderr)
    if options.save_table:
        table.save_table(options.save_table, overwrite=options.overwrite)
