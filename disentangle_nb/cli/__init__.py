"""The ``disentangle-nb`` command. Results go to standard output, and progress and warnings to standard error."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from .. import InputError, __version__
from ..records.summary import printable
from . import companions, figures, fit, homework, inspect, lab, orbit, plan, survey


def make_parser() -> argparse.ArgumentParser:
    """Every command with its options. The manual's page on the command line is made from it."""
    parser = argparse.ArgumentParser(prog="disentangle-nb", description="Blind spectral disentangling of binary stars.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (lab, fit, orbit, companions, plan, inspect, survey, figures, homework):
        module.add_to(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status: 0, or 2 for bad input."""
    parser = make_parser()
    words = list(sys.argv[1:] if arguments is None else arguments)
    options, rest = parser.parse_known_args(words)
    if rest and options.run is not lab.run:
        options, rest = parser.parse_args(words), []
    options.rest = rest
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every console can show Å
    try:
        status = options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        print(f"disentangle-nb: error: {printable(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return status or 0
