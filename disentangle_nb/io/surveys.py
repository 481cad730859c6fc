"""LAMOST and DESI."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from .columns import to_error
from .exposure import Exposure, Segment
from .headers import SITES, julian_date, number, position, text
from .images import floats
from .tables import hdu_segments, spectrum_arrays

LAMOST_LOW, LAMOST_MEDIUM = 1800.0, 7500.0
BEIJING = 8 / 24  # days ahead of UTC
DESI_BLUE = 2500.0  # the resolution where the default window falls; it reaches 5,000 in the red
SMEARED = 0.5  # days: a co-add that spans more than this blurs a close binary's lines


def is_lamost(hdus: Any) -> bool:
    """A LAMOST file of either resolution."""
    return text(hdus[0].header, "TELESCOP") == "LAMOST"


def read_lamost(hdus: Any, name: str) -> list[Exposure]:
    """Each exposure of a medium-resolution file, or the one spectrum of any other."""
    top = hdus[0].header
    medium = any(re.fullmatch(r"COADD_[BR]|[BR]-\d+", hdu.name) for hdu in hdus)
    common = Exposure(
        source=name,
        format=f"LAMOST {'medium' if medium else 'low'} resolution",
        segments=(),
        time=julian_date(text(top, "DATE-OBS")),  # the middle, in UTC; DATE-BEG is Beijing time
        time_is_utc=True,
        medium="air" if top.get("VACUUM") is False else "vacuum",
        frame="topocentric" if top.get("HELIO") is False else "heliocentric",
        resolution=LAMOST_MEDIUM if medium else LAMOST_LOW,
        position=position(top),
        site=SITES["lamost|xinglong"],
    )
    if hdus[0].data is not None:
        flux, weights, wavelength, bad = floats(hdus[0].data)[:4]
        return [
            replace(
                common, segments=(Segment(wavelength, np.where(bad != 0, np.nan, flux), to_error(weights, "ivar")),)
            )
        ]

    def exposure(parts: list[Any], starts: list[str]) -> Exposure:
        segments = tuple(segment for hdu in parts for segment in hdu_segments(hdu, None, name, []))
        return replace(
            common, segments=segments, covers=frozenset(f"lamost {top.get('OBSID')} {start}" for start in starts)
        )

    arms = defaultdict(list)
    for hdu in hdus[1:]:
        if match := re.fullmatch(r"[BR]-(\d+)", hdu.name):
            arms[match[1]].append(hdu)
    if not arms:
        coadds = [hdu for hdu in hdus[1:] if hdu.name.startswith("COADD")] or [hdus[1]]
        return [
            exposure(
                coadds, re.findall(r"\d{8}", " ".join(str(value) for value in coadds[0].header["LMJMLIS*"].values()))
            )
        ]
    # An extension is named for its start, in minutes of the modified Julian date at Beijing.
    return [
        replace(
            exposure(parts, [start]),
            source=f"{name}[{start}]",
            time=julian_date(int(start) / 1440 - BEIJING + (number(parts[0].header, "EXPTIME") or 0) / 2 / 86400),
        )
        for start, parts in sorted(arms.items())
    ]


def is_desi(hdus: Any) -> bool:
    """A DESI coadd or spectra file."""
    return "FIBERMAP" in hdus and any(f"{arm}_WAVELENGTH" in hdus for arm in "BRZ")


def read_desi(hdus: Any, name: str) -> list[Exposure]:
    """Each row of the fibre map: a co-add per target, or an exposure per target and night."""
    from astropy.io import fits
    from specutils import SpectrumList

    wanted = fits.HDUList([hdus[0], *(hdu for hdu in hdus[1:] if not hdu.name.endswith("RESOLUTION"))])
    arms = [spectrum_arrays(arm) for arm in SpectrumList.read(wanted, format="DESI coadd")]
    fibres, coadded = hdus["FIBERMAP"].data, "EXP_FIBERMAP" in hdus
    log, exposures = hdus["EXP_FIBERMAP"].data if coadded else fibres, []
    for row, fibre in enumerate(fibres):
        visits = log[log["TARGETID"] == fibre["TARGETID"]] if coadded else log[row : row + 1]
        times = visits["MJD"] + visits["EXPTIME"] / 2 / 86400
        spread = float(np.ptp(times)) if times.size else 0.0
        warning = f"This co-add spans {spread:.1f} days, which blurs a close binary. Use the spectra file."
        exposures.append(
            Exposure(
                source=f"{name}[{row}]",
                format="DESI coadd" if coadded else "DESI spectra",
                segments=tuple(
                    Segment(axis, flux[row], None if error is None else error[row]) for axis, flux, error in arms
                ),
                time=julian_date(float(times.mean())) if times.size else None,
                time_is_utc=True,
                medium="vacuum",
                frame="barycentric",
                resolution=DESI_BLUE,
                position=(float(fibre["TARGET_RA"]), float(fibre["TARGET_DEC"])),
                target=str(fibre["TARGETID"]),
                covers=frozenset(f"desi {fibre['TARGETID']} {each}" for each in visits["EXPID"]),
                warnings=(warning,) if spread > SMEARED else (),
            )
        )
    return exposures
