"""``disentangle-nb figures``."""

import argparse
from typing import Any


def add_to(commands: Any) -> None:
    """Declare the command."""
    parser = commands.add_parser("figures", help="reproduce the paper's twenty figures; repeat the command to resume")
    parser.add_argument("--out", required=True, metavar="FOLDER", help="for the figures and their numbers")
    parser.add_argument("--quick", action="store_true", help="coarser grids and no jackknife")
    parser.add_argument("--precomputed", action="store_true", help="use the fits that come with the package")
    parser.add_argument(
        "--format",
        choices=("html", "pdf", "svg", "png"),
        default="html",
        help="the last three add an image of each figure",
    )
    parser.add_argument(
        "--method",
        choices=("paper", "default", "both"),
        default="paper",
        help="that makes the fits (default: %(default)s)",
    )
    parser.add_argument("--only", nargs="+", metavar="N", help="figure numbers, such as 3 6 B1")
    parser.add_argument("--spectra", metavar="FOLDER", help="real spectra, in the subfolders unicorn and giraffe")
    parser.add_argument("--workers", type=int, metavar="N", help="processes (default: one per core)")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    """Write the figures."""
    from ..paper.export import write_figures  # Bokeh takes a while to import

    methods = ("paper", "default") if options.method == "both" else (options.method,)
    detail = "quick" if options.quick else "full"
    settings = options.out, options.only, methods, detail, options.format, options.spectra, options.workers
    print(write_figures(*settings, precomputed=options.precomputed))
