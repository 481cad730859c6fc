"""Keck's NIRSPEC, as its archive reduces it (NSDRP): a table for each order, calibrated on the sky's OH lines."""

from ...generic.places import site_named
from ..instrument import Instrument

INSTRUMENT = Instrument(
    name="NIRSPEC",
    document="the sky lines of a published file",
    recognises=lambda file: file.table_with("wave (A)", "flux (cnts)") is not None,
    medium="vacuum",
    frame="topocentric",
    site=site_named("keck"),
)
