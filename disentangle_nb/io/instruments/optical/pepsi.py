"""PEPSI on the Large Binocular Telescope: a table of Arg, Fun, Var and Mask.

Its releases differ in their frame, and no card says which one a file has. Velocities in the header are in m/s.
"""

from dataclasses import replace

import numpy as np

from ...columns import in_angstrom
from ...exposure import Basis, Exposure
from ...generic.cards import Header, number, text
from ...generic.places import site_named
from ...generic.source import FitsFile, floats
from ..instrument import Instrument
from ..parts import orders

RESOLUTIONS = {"100": 250_000.0, "200": 130_000.0, "300": 50_000.0}  # by the fibre's width in µm
UNKNOWN_FRAME = (
    "PEPSI's releases differ in their frame, and no telluric lines tell this file's. It is taken to be barycentric. "
    "Check the release's notes, and give frame= (--frame)."
)
AT_REST = (
    "The header has a velocity of the star (RADVEL), which PEPSI's pipeline takes out of the wavelengths, and it is "
    "put back. If this release left it in, give frame='barycentric' (--frame)."
)


def _cards(file: FitsFile) -> Header:
    fibre = str(file.header.get("FIBER", ""))
    return {
        "JD-MID": number(file.header, "JD-OBS"),
        "RP": next((power for width, power in RESOLUTIONS.items() if width in fibre), None),
    }


def _read(file: FitsFile) -> list[Exposure]:
    table = file.table_with("Arg", "Fun")
    names, flux = [name.lower() for name in table.columns.names], floats(table.data["Fun"])
    if "mask" in names:  # most pixels are good, whichever value marks them
        marked = floats(table.data["Mask"]) != 0
        flux[marked != (marked.mean() > 0.5)] = np.nan
    wavelength = in_angstrom(floats(table.data["Arg"]), file.unit, file.name, [])
    exposure = file.exposure(orders(wavelength, flux, table.data["Var"] if "var" in names else None, "variance"))
    if text(file.header, "SPECSYS"):
        return [exposure]
    if removed := sum(number(file.header, key) or 0 for key in ("RADVEL", "OBSVEL")) / 1000:
        basis = Basis(f"RADVEL and OBSVEL give {removed:+.2f} km/s", True, AT_REST)
        return [replace(exposure, correction=removed).stating("frame", "rest", basis)]
    return [exposure.stating("frame", "barycentric", Basis("that of most releases", True, UNKNOWN_FRAME))]


INSTRUMENT = Instrument(
    name="PEPSI",
    document="SLOPpy, PEPSI_reduced.py, and other public readers; the frame is assumed",
    recognises=lambda file: file.table_with("Arg", "Fun") is not None,
    read=_read,
    cards=_cards,
    arrays="Arg, Fun and Var",
    medium="air",
    site=site_named("lbt"),
)
