"""``disentangle-nb fit``."""

import argparse
import json
import sys
from typing import Any

from .. import disentangle, read
from ..io.saving.writing import check_target
from ..records import summary
from .options import FITTING, READING, add_fitting, add_reading, keywords
from .publishing import add_elements, add_outputs, check_outputs, elements_of, write_outputs


def add_to(commands: Any) -> None:
    """Declare the command."""
    parser = commands.add_parser("fit", help="disentangle the spectra of one object")
    parser.add_argument(
        "files", nargs="+", metavar="FILES", help="spectra, a folder of them, or a table of files and times"
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--out", metavar="FILE", help="save the whole result as FITS")
    parser.add_argument("--report", metavar="FILE", help="save the summary and plots as one HTML page")
    parser.add_argument(
        "--save-spectrum",
        nargs=3,
        action="append",
        default=[],
        metavar=("STAR", "FORMAT", "FILE"),
        help="save star a or b on its true continuum, as fits, ispec or gssp; may be repeated",
    )
    add_outputs(
        parser, figures="orbit, spectra or another figure", tables="summary, orbit, velocities or another table"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace those files if they exist")
    add_elements(parser)
    parser.add_argument(
        "--other-velocities",
        action="append",
        metavar="TABLE",
        help="times, velocities and errors from elsewhere, to join the orbit; may be repeated",
    )
    add_reading(parser)
    add_fitting(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    """Fit, and print the result."""
    for path in filter(None, (options.out, options.report, *(path for *_, path in options.save_spectrum))):
        check_target(path, options.overwrite)  # before the work, not after it
    check_outputs(options)
    known = {"elements": elements_of(options), "other_velocities": options.other_velocities}
    result = disentangle(read(options.files, **keywords(options, READING)), **keywords(options, FITTING), **known)
    fit = result.to_dict()
    print(
        json.dumps(fit, indent=2, allow_nan=False) if options.json else summary.as_text(fit, warnings=False), flush=True
    )
    remarks = [("Note", note) for note in result.notes if options.json] + [
        ("Warning", text) for text in result.warnings
    ]
    for label, text in remarks:
        print(summary.remark(label, text), file=sys.stderr)
    for path, save in ((options.out, result.save), (options.report, result.save_report)):
        if path:
            save(path, overwrite=options.overwrite)
    for star, form, path in options.save_spectrum:
        result.save_spectrum(star.lower(), path, format=form, overwrite=options.overwrite)
    write_outputs(options, result)
