"""Options that several commands share, and the keyword arguments that they become."""

import argparse
from typing import Any

from ..core.types import InputError
from ..io.columns import ROLES, UNITS
from ..io.instruments.custom import run_file
from ..records.summary import printable

PAIR: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("LOW", "HIGH")}
OPENING = ("unit", "columns", "target", "position")
READING = ("resolution", "medium", "frame", *OPENING)
FITTING = (
    "window",
    "mask",
    "keep",
    "median_width",
    "method",
    "templates",
    "smoothing",
    "band_limited",
    "companion_teff",
    "companion_vsini",
    "jackknife",
    "false_alarm_trials",
    "orbit",
    "period",
    "third",
    "variable_light",
    "mass_ratio",
    "systemic_velocity",
    "light_ratio",
    "rivals",
    "drift",
    "same_metallicity",
)


def add_reading(parser: argparse.ArgumentParser, *, one_object: bool = True) -> None:
    """The options of `read`."""
    add = parser.add_argument_group("reading (each overrides what the files say)").add_argument
    add("--resolution", type=float, metavar="R", help="resolving power, wavelength over FWHM")
    add("--medium", choices=("air", "vacuum"), help="medium of the files' wavelengths")
    add("--frame", choices=("barycentric", "topocentric"), help="frame of the files' wavelengths")
    add_opening(parser, one_object=one_object)


def _registered(path: str) -> str:
    try:
        run_file(path)
    except InputError as error:
        raise argparse.ArgumentTypeError(printable(error)) from None
    return path


def add_opening(parser: argparse.ArgumentParser, *, one_object: bool = True) -> None:
    """The options of `read` that `inspect` needs too."""
    add = parser.add_argument_group("files that do not say enough").add_argument
    add("--unit", choices=tuple(UNITS), help="unit of the files' wavelengths")
    add(
        "--columns",
        nargs="+",
        metavar="COLUMN",
        help=f"the names of the wavelength, flux and error; or each text column's role: {', '.join(ROLES)}",
    )
    add(
        "--instruments",
        type=_registered,
        metavar="FILE.py",
        help="run this Python file first, for its calls of register_instrument",
    )
    if not one_object:
        return
    add("--target", help="which object to take from a file of several, such as a DESI TARGETID")
    add("--position", nargs=2, type=float, metavar=("RA", "DEC"), help="in degrees, for the barycentric correction")


def add_fitting(parser: argparse.ArgumentParser) -> None:
    """The options of `disentangle`."""
    add = parser.add_argument_group("fitting").add_argument
    add("--window", **PAIR, action="append", help="wavelength range in Angstrom; may be repeated (default: chosen)")
    add("--mask", **PAIR, action="append", default=[], help="a range in Angstrom to ignore; may be repeated")
    add("--keep", **PAIR, action="append", default=[], help="a range to fit whatever the look finds; may be repeated")
    add("--median-width", type=float, metavar="KM_S", help="width of the running median (default: 8000)")
    add("--method", choices=("default", "paper"), default="default", help="'paper' is the recipe as published")
    add("--templates", default=True, metavar="GRID", help="your model spectra: a folder, glob or table of files")
    add("--no-templates", dest="templates", action="store_false", default=True, help="use no model spectra")
    add("--smoothing", type=float, help="the paper's gamma (default: chosen)")
    add("--band-limited", action="store_true", help="with 'paper': shifts that cannot lock on whole pixels")
    add("--companion-teff", **PAIR, help="range in K of the unseen companions that the limit covers")
    add("--companion-vsini", **PAIR, help="their range of v sin i in km/s")
    add(
        "--jackknife",
        action=argparse.BooleanOptionalAction,
        help="leave-one-epoch-out intervals (default with 'paper')",
    )
    add("--no-rivals", dest="rivals", action="store_false", help="try no spots, pulsation, moonlight and the like")
    add("--drift", type=float, metavar="KM_S", help="rms drift of the spectrograph (default: measured or assumed)")
    add("--same-metallicity", action="store_true", help="measure one [Fe/H] for both stars")
    add("--false-alarm-trials", type=int, default=0, metavar="N", help="search N companion-free copies of the data")
    add = parser.add_argument_group("orbits, third light and known values").add_argument
    add("--orbit", action="store_true", help="fit a Keplerian orbit; needs times")
    add("--period", type=float, metavar="DAYS", help="its period (default: searched for)")
    add("--third", choices=("static", "telluric"), help="add a third spectrum")
    add("--variable-light", action="store_true", help="fit star B's share of the light at each epoch")
    add("--mass-ratio", type=float, metavar="Q", help="hold M_B/M_A fixed")
    add("--systemic-velocity", type=float, metavar="KM_S", help="hold the systemic velocity fixed")
    add("--light-ratio", type=float, metavar="ALPHA", help="hold F_B/F_A fixed")


def keywords(options: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    """The named options as keyword arguments."""
    return {name: getattr(options, name) for name in names}
