"""The coudé echelle at Tautenburg: a multispec, with the right ascension in decimal hours."""

from ...generic.cards import text
from ...generic.places import site_named
from ..instrument import Instrument

INSTRUMENT = Instrument(
    name="Tautenburg",
    document="VIPER, inst_TLS.py, and its example files; the frame is assumed",
    recognises=lambda file: text(file.header, "INSTRUME").upper().startswith("TLS"),
    medium="air",
    frame="topocentric",
    assumed=("frame",),
    site=site_named("tautenburg"),
    ra_unit="hours",
)
