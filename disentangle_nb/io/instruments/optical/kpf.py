"""The Keck Planet Finder, level 1: on each of two chips, three slices of the star between the lamp's and the sky's."""

from ....core.types import InputError
from ...exposure import Exposure
from ...generic.cards import Header, text
from ...generic.places import site_named
from ...generic.source import FitsFile
from ..instrument import Instrument
from ..parts import fibre, summed, typical

CHIPS, SLICES = ("GREEN", "RED"), (1, 2, 3)


def _recognises(file: FitsFile) -> bool:
    return text(file.header, "INSTRUME") == "KPF" and any(hdu.name.startswith(CHIPS) for hdu in file.hdus)


def _cards(file: FitsFile) -> Header:
    table = file.table_with("BARYVEL")
    velocity = None if table is None else typical(table.data["BARYVEL"])
    return {"BERV": velocity and velocity / 1000}


def _read(file: FitsFile) -> list[Exposure]:
    chips = [summed([fibre(file, f"{chip}_SCI_{{}}{number}") for number in SLICES]) for chip in CHIPS]
    if not any(chips):
        raise InputError(f"{file.name} holds no extracted spectrum of the star. Give KPF's level 1 file, *_L1.fits.")
    return [file.exposure([order for chip in chips for order in chip])]


INSTRUMENT = Instrument(
    name="KPF",
    document="RVData, instruments/kpf/level2.py",
    recognises=_recognises,
    read=_read,
    cards=_cards,
    by_name=True,
    arrays="SCI_WAVE, SCI_FLUX and SCI_VAR of both chips, with the three slices added",
    medium="vacuum",
    frame="topocentric",
    resolution=97_000.0,
    site=site_named("keck"),
)
