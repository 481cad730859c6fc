"""The data standard for extremely precise radial velocities, into which RVData translates many instruments' files.

Level 2 has images for each trace, and level 3 the same with the orders stitched. The cards TRACEn and CLSRCn say
which traces are the sky's or a lamp's. With KPF, the first is the lamp's.
"""

import re

from ....core.types import InputError
from ...exposure import Basis, Exposure
from ...generic.cards import Header, text
from ...generic.source import FitsFile
from ..instrument import Instrument
from ..parts import fibre, same_exposure, summed, typical

FLUX = re.compile(r"((?:STITCHED_CORR_)?(?:TRACE(\d+)|SCI))_FLUX")
NOT_THE_STAR = re.compile(r"(sky|cal|dark|none|fp|wave|th.?ar|th|une|lfc|etalon|lamp|flat)\b", re.I)
STITCHED = (
    "The frame of stitched orders is not documented, and is taken to be topocentric. If not, give frame= (--frame)."
)


def _fluxes(file: FitsFile) -> list[re.Match[str]]:
    return [match for hdu in file.images if (match := FLUX.fullmatch(hdu.name.upper()))]


def _recognises(file: FitsFile) -> bool:
    return "DATALVL" in file.header and bool(_fluxes(file))


def _is_star(top: Header, trace: str | None) -> bool:
    lamp = text(top, f"CLSRC{trace}").lower() not in ("", "none", "undefined")
    return not lamp and not NOT_THE_STAR.match(text(top, f"TRACE{trace}"))


def _stars(file: FitsFile) -> list[re.Match[str]]:
    """The star's traces. One that no card describes counts only if it is the first."""
    top, fluxes = file.header, _fluxes(file)
    if combined := [match for match in fluxes if match[2] is None]:
        return combined
    described = [match for match in fluxes if text(top, f"TRACE{match[2]}")] or fluxes[:1]
    return [match for match in described if _is_star(top, match[2])]


def _cards(file: FitsFile) -> Header:
    top, hdus = file.header, file.hdus
    trace = next((key[3:] for key in top if re.fullmatch(r"CRA\d+", key) and top[key] and _is_star(top, key[3:])), "")
    usual = {"RA": top.get(f"CRA{trace}"), "DEC": top.get(f"CDEC{trace}")}
    for key, name in (("BERV", "BARYCORR_KMS"), ("BJD", "BJD_TDB")):
        usual[key] = typical(hdus[name].data) if name in hdus and hdus[name].is_image else None
    return usual


def _read(file: FitsFile) -> list[Exposure]:
    names = [match[1] for match in _stars(file)]
    if not names:
        raise InputError(
            f"{file.name} has only traces of lamps or the sky, by its TRACEn and CLSRCn cards. Give a star's file, or "
            "name the wavelength, flux and variance with columns= (--columns)."
        )
    exposure = file.exposure(summed([fibre(file, f"{name}_{{}}") for name in names]))
    exposure = exposure.because("flux", f"WAVE, FLUX and VAR of {' + '.join(names)}")
    stitched = names[0].startswith("STITCHED")
    if stitched and exposure.is_open("frame"):
        exposure = exposure.stating("frame", "topocentric", Basis("as at level 2", doubt=STITCHED))
    return [same_exposure(exposure, "EPRV", rank=int(stitched))]


INSTRUMENT = Instrument(
    name="EPRV standard",
    document="RVData's models and translators; the frame of level 3 is assumed",
    recognises=_recognises,
    read=_read,
    cards=_cards,
    by_name=True,
    medium="vacuum",
    frame="topocentric",
    ra_unit="degrees",
)
