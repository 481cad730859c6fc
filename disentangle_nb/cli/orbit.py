"""``disentangle-nb orbit``."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from .. import fit_orbit
from ..io.saving.writing import check_distinct
from ..records import summary
from .publishing import add_elements, add_outputs, check_outputs, elements_of, write_outputs


def add_to(commands: Any) -> None:
    """Declare the command."""
    parser = commands.add_parser("orbit", help="fit an orbit to tables of velocities, with no spectra")
    parser.add_argument("tables", nargs="+", metavar="TABLES", help="times, velocities and errors; a zero point each")
    parser.add_argument("--json", action="store_true", help="print the orbit as JSON")
    parser.add_argument("--period", type=float, metavar="DAYS", help="a period to refine (default: searched for)")
    add_elements(parser)
    add_outputs(parser, figures="orbit, velocities or samples", tables="orbit, samples or observed")
    parser.add_argument("--overwrite", action="store_true", help="replace those files if they exist")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    """Fit, and print the orbit."""
    check_distinct([path for _, path in (*options.save_figure, *options.save_table)], map(Path, options.tables))
    check_outputs(options)
    orbit = fit_orbit(options.tables, elements=elements_of(options), period=options.period)
    found = orbit.to_dict()
    text = (
        json.dumps(found, indent=2, allow_nan=False) if options.json else summary.orbit_as_text(found, warnings=False)
    )
    print(text, flush=True)
    for warning in orbit.warnings:
        print(summary.remark("Warning", warning), file=sys.stderr)
    write_outputs(options, orbit)
