"""``disentangle-nb fit``."""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import disentangle, read
from ..core.types import InputError
from ..io.bystanders import OwnOutputError, is_other_by_name
from ..io.reading import Reader
from ..io.saving.one_star import checked_format
from ..io.saving.writing import check_distinct, check_ending, check_target
from ..io.tracing import files_behind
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
    parser.add_argument("--report", metavar="FILE", help="save the answer, plots and settings as one HTML page")
    parser.add_argument("--name", help="the object's name, for the report (default: that in the files)")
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


def _is_ours(path: Path) -> bool:
    """Whether a file is an earlier output, which a fit passes over and may replace."""
    try:
        return all(exposure.exported for exposure in Reader().exposures(path))
    except InputError as error:
        return isinstance(error, OwnOutputError) or is_other_by_name(path)


def _check_outputs(options: argparse.Namespace) -> None:
    """Refuse before the work whatever could not be written after it."""
    named = (*options.save_spectrum, *options.save_figure, *options.save_table)
    targets = list(filter(None, (options.out, options.report, *(path for *_, path in named))))
    existing = {path.resolve() for each in targets if (path := Path(each).expanduser()).is_file()}
    inputs = (path for source in options.files if existing for path in files_behind(source))
    spectra = [path for path in inputs if path.resolve() in existing and not _is_ours(path)]
    check_distinct(targets, [*spectra, *map(Path, options.other_velocities or ())])
    for path, kind in ((options.out, "FITS"), (options.report, "HTML")):
        if path:
            check_ending(path, kind)
    for star, form, path in options.save_spectrum:
        checked_format(star.lower(), path, form)
    for path in targets:
        check_target(path, options.overwrite)
    check_outputs(options)


def run(options: argparse.Namespace) -> None:
    """Fit, and print the result."""
    _check_outputs(options)
    known = {"elements": elements_of(options), "other_velocities": options.other_velocities}
    observations = read(options.files, **keywords(options, READING))
    observations = replace(observations, name=options.name or observations.name)
    result = disentangle(observations, **keywords(options, FITTING), **known)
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
