"""``disentangle-nb companions``."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from .. import InputError, companions, load
from ..companions.summary import as_text
from ..io.saving.exports import ENDINGS
from ..io.saving.writing import check_distinct, check_ending
from ..records import summary
from .publishing import FIGURE_ENDINGS, check_output

KNOWN = {
    "mass_a": "star A's mass in solar masses (default: that of a normal star like it)",
    "inclination": "in degrees (default: any, or the orbit's)",
    "radius_a": "star A's radius in solar radii (default: from log g and the mass)",
    "teff_a": "star A's temperature in K (default: the fit's)",
}


def add_to(commands: Any) -> None:
    """Declare the command."""
    parser = commands.add_parser("companions", help="say which kinds of companion a saved result excludes")
    parser.add_argument("result", metavar="RESULT", help="a file from fit --out, with an orbit")
    for name, meaning in KNOWN.items():
        parser.add_argument(
            f"--{name.replace('_', '-')}", nargs="+", type=float, metavar=("VALUE", "ERROR"), help=meaning
        )
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")
    parser.add_argument("--save-figure", metavar="FILE", help="save the picture as .pdf, .svg or .png")
    parser.add_argument("--save-table", metavar="FILE", help="save the table as .ecsv, .csv or .tex")
    parser.add_argument("--report", metavar="FILE", help="save the answer and the picture as one HTML page")
    parser.add_argument("--overwrite", action="store_true", help="replace those files if they exist")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    """Judge, and print the answer."""
    outputs = (options.save_table, options.report, options.save_figure)
    check_distinct(list(filter(None, outputs)), [Path(options.result)])
    if options.report:
        check_ending(options.report, "HTML")
    for path, endings in zip(outputs, (ENDINGS, (), FIGURE_ENDINGS), strict=True):
        if path:
            check_output(path, endings, options.overwrite)
    result = load(options.result)
    try:
        table = companions(result, **{name: getattr(options, name) for name in KNOWN})
    except InputError as error:
        raise InputError(f"{options.result}: {error}") from None
    found = table._conclusion
    text = json.dumps(found.to_dict(), indent=2, allow_nan=False) if options.json else as_text(found, warnings=False)
    print(text, flush=True)
    for warning in table.warnings if options.json or table.conclusive else ():
        print(summary.remark("Warning", warning), file=sys.stderr)
    for path, save in zip(outputs, (table.save_table, table.save_report, table.save_figure), strict=True):
        if path:
            save(path, overwrite=options.overwrite)
