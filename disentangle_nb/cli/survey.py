"""``disentangle-nb survey``."""

import argparse
import sys
import warnings
from pathlib import Path
from typing import Any

from ..records.summary import remark
from ..surveys import running
from ..surveys.catalogue import NAME
from ..surveys.own_options import READING
from .options import FITTING, add_fitting, add_reading, keywords

RUNNING = ("workers", "scheduler", "timeout", "save_results", "retry_failed", "overwrite")


def add_to(commands: Any) -> None:
    """Declare the command."""
    parser = commands.add_parser("survey", help="disentangle many objects; repeat the command to resume")
    parser.add_argument(
        "table", metavar="TABLE", help="with the columns object and file, or a folder with a subfolder per object"
    )
    parser.add_argument("--out", required=True, metavar="FOLDER", help="for the catalogue and the record of progress")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local processes (default: one per core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    parser.add_argument(
        "--timeout", type=float, default=running.TIMEOUT, metavar="SECONDS", help="per object (default: %(default)g)"
    )
    parser.add_argument("--save-results", action="store_true", help="keep each object's result as FITS")
    parser.add_argument("--retry-failed", action="store_true", help="fit again the objects that failed")
    parser.add_argument("--overwrite", action="store_true", help="discard an earlier run in the folder")
    add_reading(parser, one_object=False)
    add_fitting(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    """Run the survey, and count its verdicts."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(remark("Warning", str(message)), file=sys.stderr)
        counts = running.run(options.table, options.out, **keywords(options, (*RUNNING, *READING, *FITTING)))
    print(
        f"{Path(options.out, NAME)}: {counts.total():,} objects; "
        f"{', '.join(f'{count:,} {name}' for name, count in counts.most_common())}."
    )
    if counts["failed"]:
        print(f"Warning: {counts['failed']:,} objects failed. The catalogue's error column says why.", file=sys.stderr)
