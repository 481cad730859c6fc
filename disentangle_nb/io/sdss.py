"""The Sloan surveys: SDSS and BOSS spec files, APOGEE's apVisit and apStar, and SDSS-V's mwmVisit."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.types import Array
from .columns import to_error
from .exposure import Exposure, Segment
from .headers import describe, julian_date, number, text
from .images import floats, wcs_axis

APOGEE_RESOLUTION, BOSS_RESOLUTION = 22_500.0, 1800.0
APOGEE_BAD = 0b101_0000_1111_1111  # detector faults (bits 0-7), strong sky lines (12), too little of the PSF (14)
BOSS_BAD = 1 << 18 | 1 << 22 | 1 << 24  # rejected in extraction, bright sky, no data
TAI_AHEAD = 35.0  # seconds of TAI over UTC, to within 3 since 1999
EXPOSURE_HDU = re.compile(r"[BR][12]-0*(\d+)")


def _masked(flux: Any, flags: Any, bad: int) -> Array:
    return np.where(np.asarray(flags).astype(np.int64) & bad, np.nan, floats(flux))


def _tai(begin: float | None, end: float | None) -> float | None:
    return julian_date(((begin + end) / 2 - TAI_AHEAD) / 86400) if begin and end else None


def is_spec(hdus: Any) -> bool:
    """An SDSS or BOSS spec file, full or lite."""
    return (
        "COADD" in hdus
        and "loglam" in map(str.lower, hdus["COADD"].columns.names)
        and hdus[0].header.get("TELESCOP") != "LAMOST"
    )


def read_spec(hdus: Any, name: str) -> list[Exposure]:
    """Each exposure, with its blue and red cameras; the co-add only if the file has no exposures."""
    top = hdus[0].header

    def exposure(parts: list[Any], source: str, header: Any, numbers: list[str]) -> Exposure:
        segments = []
        for table in (hdu.data for hdu in parts):
            flux = _masked(
                table["flux"], table["mask" if "mask" in map(str.lower, table.names) else "and_mask"], BOSS_BAD
            )
            segments.append(Segment(10 ** floats(table["loglam"]), flux, to_error(floats(table["ivar"]), "ivar")))
        ra, dec = number(top, "PLUG_RA"), number(top, "PLUG_DEC")
        return Exposure(
            source=source,
            format="SDSS spec",
            segments=tuple(segments),
            time=_tai(number(header, "TAI-BEG"), number(header, "TAI-END")),
            time_is_utc=True,
            medium="vacuum",
            frame="heliocentric",
            resolution=BOSS_RESOLUTION,
            position=None if ra is None or dec is None else (ra, dec),
            covers=frozenset(f"sdss {top.get('FIBERID')} {each}" for each in numbers),
        )

    cameras = defaultdict(list)
    for hdu in hdus:
        if match := EXPOSURE_HDU.match(hdu.name):
            cameras[match[1]].append(hdu)
        elif hdu.name.startswith("MJD_EXP_"):  # SDSS-V joins the cameras
            cameras[hdu.name[8:]].append(hdu)
    if cameras:
        return [exposure(parts, f"{name}[{each}]", parts[0].header, [each]) for each, parts in sorted(cameras.items())]
    numbers = [
        match[1] for key in top if key.startswith("EXPID") and (match := EXPOSURE_HDU.match(str(top[key]).upper()))
    ]
    coadd = exposure([hdus["COADD"]], name, top, numbers)
    return [replace(coadd, notes=("This is a co-add of several exposures; the full spec file has each of them.",))]


def is_apogee(hdus: Any) -> bool:
    """An apVisit or apStar file."""
    top = hdus[0].header
    return len(hdus) > 4 and bool(re.match("apo|lco", text(top, "TELESCOP"))) and ("NVISITS" in top or "FIBERID" in top)


def read_apogee(hdus: Any, name: str) -> list[Exposure]:
    """An apVisit's three chips, or each of an apStar's visits."""
    top = hdus[0].header
    flux, error = np.atleast_2d(
        _masked(hdus[1].data, hdus[3].data, APOGEE_BAD), to_error(floats(hdus[2].data), "error")
    )
    common = replace(
        describe(top, name, "APOGEE apVisit", [], []),
        medium="vacuum",
        resolution=APOGEE_RESOLUTION,
        target=text(top, "OBJID") or None,
        warnings=(),
    )
    if "NVISITS" not in top:
        return [
            replace(
                common,
                segments=tuple(map(Segment, floats(hdus[4].data), flux, error))[::-1],
                frame="topocentric",
                correction=number(top, "BC"),
                covers=frozenset({f"apogee {top.get('MJD5')} {top.get('PLATE')} {top['FIBERID']}"}),
            )
        ]
    wavelength, visits = wcs_axis(hdus[1].header, flux.shape[1], None, name, []), []
    for visit, row in enumerate(range(len(flux) - top["NVISITS"], len(flux)), 1):  # any co-adds come first
        # SDSS-V renamed the barycentric velocity to VRAD, and the observed one to VREL.
        shift = number(
            top, f"VHELIO{visit}", f"VHBARY{visit}", f"VBARY{visit}", *[f"VRAD{visit}"] * (f"VREL{visit}" in top)
        )
        parts = re.search(r"(\d+)-(\d{5})-(\d+)\.fits", text(top, f"SFILE{visit}"))
        visits.append(
            replace(
                common,
                source=f"{name}[{visit}]",
                format="APOGEE apStar",
                segments=(Segment(wavelength, flux[row] * (np.nan if shift is None else 1), error[row]),),
                time=julian_date(number(top, f"JD{visit}")),
                frame="rest",
                correction=shift or 0.0,
                covers=frozenset(
                    {f"apogee {parts[2]} {int(parts[1])} {int(parts[3])}", f"resampled {name} {visit}"} if parts else ()
                ),
            )
        )
    return visits


def _mwm_tables(hdus: Any) -> list[Any]:
    return [hdu for hdu in hdus[1:] if re.fullmatch("(BOSS|APOGEE)/(APO|LCO)", hdu.name) and hdu.header.get("NAXIS2")]


def is_mwm(hdus: Any) -> bool:
    """An mwmVisit or mwmStar file."""
    return bool(_mwm_tables(hdus))


def read_mwm(hdus: Any, name: str) -> list[Exposure]:
    """Each visit of each spectrograph. Those that went into the co-add were moved to the star's rest frame."""
    exposures = []
    for hdu in _mwm_tables(hdus):
        boss, names = hdu.name.startswith("BOSS"), [column.lower() for column in hdu.columns.names]
        wavelength = 10 ** (hdu.header["CRVAL"] + hdu.header["CDELT"] * np.arange(hdu.header["NPIXELS"]))
        for index, values in enumerate(hdu.data):
            row = {column: values[column] for column in names}
            shift = number(row, "xcsao_v_rad" if boss else "v_rad") if row.get("in_stack") else None
            flux = _masked(row["flux"], row["pixel_flags"], BOSS_BAD if boss else APOGEE_BAD)
            exposures.append(
                replace(
                    describe(hdus[0].header, f"{name}[{hdu.name} {index}]", "SDSS-V mwmVisit", [], []),
                    segments=(Segment(wavelength, flux, to_error(floats(row["ivar"]), "ivar")),),
                    time=_tai(number(row, "tai_beg"), number(row, "tai_end"))
                    if boss
                    else julian_date(number(row, "jd")),
                    medium="vacuum",
                    frame="rest" if shift is not None else "heliocentric" if boss else "topocentric",
                    correction=number(row, "bc") if shift is None and not boss else shift,
                    resolution=BOSS_RESOLUTION if boss else APOGEE_RESOLUTION,
                    target=f"{hdus[0].header.get('SDSS_ID', '')} {hdu.name.split('/')[0]}".strip(),
                    refusal=None
                    if "mjd" in names
                    else "an mwmStar spectrum is a co-add in the star's rest frame. Use its mwmVisit file.",
                )
            )
    return exposures
