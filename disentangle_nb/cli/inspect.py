"""``disentangle-nb inspect``."""

import argparse
import json
import sys
from typing import Any

from ..core.types import InputError
from ..inspection import Look, look
from ..io import overview
from ..io.assembly import assemble, checked, grouped
from ..io.exposure import Exposure
from ..io.joining import joined
from ..io.reading import Reader
from ..records import summary
from .options import OPENING, add_opening, keywords


def add_to(commands: Any) -> None:
    """Declare the command."""
    parser = commands.add_parser(
        "inspect", help="list the epochs in files: what was read and assumed, and which lines are the star's"
    )
    parser.add_argument(
        "files", nargs="+", metavar="FILES", help="spectra, a folder of them, or a table of files and times"
    )
    parser.add_argument("--json", action="store_true", help="print the list as JSON")
    parser.add_argument("--brief", action="store_true", help="print the table alone, without the evidence")
    parser.add_argument("--look", action="store_true", help="print only what the look finds: the star, and what is not")
    add_opening(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    """Print a row per epoch, what the look finds in them all, and then the evidence for each."""
    exposures = Reader(**keywords(options, OPENING)).exposures(options.files)
    if options.look:
        found = _look(exposures)
        print(json.dumps(found.to_dict(), indent=2, allow_nan=False) if options.json else found)
        return
    try:
        listed = checked(joined(exposures))
    except InputError as error:  # the files must be listed all the same, since that is how to see what is wrong
        print(summary.remark("Warning", str(error)), file=sys.stderr)
        listed = checked(exposures)
    epochs = [overview.to_dict(exposure) for exposure in listed]
    if options.json:
        lines = [json.dumps(epochs, indent=2, allow_nan=False)]
    else:
        lines = summary.aligned(overview.table(epochs), right_from=9)
        if not options.brief and len(epochs) > 1:
            try:
                lines += ["", str(_look(exposures))]
            except InputError as error:
                lines += ["", summary.remark("The epochs cannot be compared", str(error))]
        for epoch in [] if options.brief else epochs:
            lines += ["", *overview.account(epoch)]
    print("\n".join(lines), flush=True)
    for epoch in epochs:
        epoch["warnings"] += [f"It cannot be fitted: {epoch['refusal']}"] if epoch["refusal"] else []
    for label, key in (("Note", "notes"), ("Warning", "warnings")):
        for text in grouped([(epoch["source"], text) for epoch in epochs for text in epoch[key]], len(epochs)):
            print(summary.remark(label, text), file=sys.stderr)


def _look(exposures: list[Exposure]) -> Look:
    return look(assemble(exposures, None, None, None))
