"""Options that several commands share, and the keyword arguments that they become."""

import argparse
from typing import Any

from ..io.columns import ROLES, UNITS

PAIR: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("LOW", "HIGH")}
READING = ("resolution", "medium", "frame", "unit", "columns")
FITTING = (
    "window",
    "mask",
    "median_width",
    "method",
    "templates",
    "smoothing",
    "companion_teff",
    "companion_vsini",
    "jackknife",
    "false_alarm_trials",
)


def add_reading(parser: argparse.ArgumentParser) -> None:
    """The options of `read`."""
    add = parser.add_argument_group("reading (each overrides what the files say)").add_argument
    add("--resolution", type=float, metavar="R", help="resolving power, wavelength over FWHM")
    add("--medium", choices=("air", "vacuum"), help="medium of the files' wavelengths")
    add("--frame", choices=("barycentric", "topocentric"), help="frame of the files' wavelengths")
    add("--unit", choices=tuple(UNITS), help="unit of the files' wavelengths")
    add(
        "--columns",
        nargs="+",
        choices=tuple(ROLES),
        metavar="ROLE",
        help=f"each text column's role: {', '.join(ROLES)}",
    )


def add_fitting(parser: argparse.ArgumentParser) -> None:
    """The options of `disentangle`."""
    add = parser.add_argument_group("fitting").add_argument
    add("--window", **PAIR, help="wavelength range in Angstrom (default: chosen)")
    add("--mask", **PAIR, action="append", default=[], help="a range in Angstrom to ignore; may be repeated")
    add("--median-width", type=float, metavar="KM_S", help="width of the running median (default: 8000)")
    add("--method", choices=("default", "paper"), default="default", help="'paper' is the recipe as published")
    add("--no-templates", dest="templates", action="store_false", help="use no model spectra")
    add("--smoothing", type=float, help="the paper's gamma (default: chosen)")
    add("--companion-teff", **PAIR, help="range in K of the unseen companions that the limit covers")
    add("--companion-vsini", **PAIR, help="their range of v sin i in km/s")
    add(
        "--jackknife",
        action=argparse.BooleanOptionalAction,
        help="leave-one-epoch-out intervals (default with 'paper')",
    )
    add("--false-alarm-trials", type=int, default=0, metavar="N", help="search N companion-free copies of the data")


def keywords(options: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    """The named options as keyword arguments."""
    return {name: getattr(options, name) for name in names}
