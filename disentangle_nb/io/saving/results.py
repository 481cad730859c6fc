"""A `Result` as one FITS file. docs/files.md describes the format."""

import io
import json
from dataclasses import asdict, fields
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core import LogGrid
from ...core.types import InputError
from ...records.estimates import OBSERVED_COLUMNS, Estimate, Orbit, plain
from ...records.prepared import IMAGES, Prepared
from ...records.record import LABELS, LinearStep, Record, labels_table, with_every_column
from ...records.seen import Seen
from ...records.uncertainty import SpectrumErrors
from ..files import FITS_START, content_of
from .exports import TABLES, to_astropy
from .writing import check_ending, write_whole

FORMAT = 3
ESTIMATES = {"mass_ratio": "Q", "systemic_velocity": "VSYS", "light_ratio": "ALPHA"}
NOT_JSON = (*TABLES, "rival_residuals")
VALUES = (*ESTIMATES, "radius_ratio", "solve", "spectrum_errors")  # the fields that are dataclasses
NO_REASON = "This result was saved in a format that kept no reason; its warnings say what was in doubt."
LINE = 200  # characters of JSON in each table row


def _escaped(text: str) -> str:
    """FITS holds only printable ASCII. The exact text is kept in the JSON."""
    return text.encode("unicode_escape").decode()


def _record(result: Record) -> dict[str, Any]:
    """All that is neither a table nor an image."""
    record = {each.name: getattr(result, each.name) for each in fields(result) if each.name not in NOT_JSON}
    prepared = {
        each.name: getattr(result.prepared, each.name)
        for each in fields(Prepared)
        if each.compare and each.name not in IMAGES
    }
    record |= {
        "prepared": prepared | {"grid": asdict(result.prepared.grid), "seen": vars(result.prepared.seen)},
        "sources": result.epochs["source"].tolist(),
        "lines": result.emission["line"].tolist(),
        "rivals": list(result.rival_residuals),
        "orbit": result.orbit and result.orbit.to_dict(),
    }
    return plain(record | {name: record[name] and asdict(record[name]) for name in VALUES})


def to_fits(result: Record) -> bytes:
    """The content of a result file."""
    from astropy.io import fits

    top = fits.PrimaryHDU()
    top.header["DNFORMAT"] = FORMAT, "version of this file format"
    top.header.update(
        CREATOR=f"disentangle-nb {version('disentangle-nb')}",
        VERDICT=result.verdict,
        FLAGS=" ".join(result.flags),
        SIMULATE=result.prepared.simulated,
    )
    top.header.update(
        METHOD=result.settings["method"],
        MEDIUM=result.prepared.medium,
        TEMPLATE=_escaped(result.settings["templates"] or "none"),
    )
    estimates = {name: getattr(result, name) for name in ESTIMATES}
    for name, key in ESTIMATES.items():
        top.header.update(
            {
                key + end: value
                for end, value in zip(("", "_LO", "_HI"), vars(estimates[name]).values(), strict=True)
                if value is not None
            }
        )
    estimates |= (
        {name: value for name, value in vars(result.orbit).items() if isinstance(value, Estimate)}
        if result.orbit
        else {}
    )
    rows = [(name, *np.array(list(vars(estimate).values()), dtype=float)) for name, estimate in estimates.items()]
    rows.append(("light_ratio_limit", np.nan, np.nan, result.light_ratio_limit or np.nan))
    text = json.dumps(_record(result), separators=(",", ":"), allow_nan=False).replace(
        " ", "\\u0020"
    )  # FITS drops trailing blanks

    tables = {"parameters": pd.DataFrame(rows, columns=["name", "value", "lower", "upper"])}
    tables |= {name: getattr(result, name) for name in TABLES}
    tables["epochs"] = result.epochs.assign(source=[_escaped(source) for source in result.epochs["source"]])
    if len(result.emission):
        tables["emission"] = result.emission.assign(line=[_escaped(line) for line in result.emission["line"]])
    if result.orbit and len(result.orbit.samples):
        tables["samples"] = result.orbit.samples
    tables["record"] = pd.DataFrame({"json": [text[start : start + LINE] for start in range(0, len(text), LINE)]})
    hdus = [top, *(fits.BinTableHDU(to_astropy(table), name=name.upper()) for name, table in tables.items())]
    grid = result.prepared.grid
    axis = {
        "CTYPE1": "AWAV-LOG" if result.prepared.medium == "air" else "WAVE-LOG",
        "CUNIT1": "Angstrom",
        "CRPIX1": 1.0,
    }
    axis |= {"CRVAL1": np.exp(grid.start), "CDELT1": np.exp(grid.start) * grid.step}
    for name in IMAGES:
        if (image := getattr(result.prepared, name)) is not None:
            hdus.append(fits.ImageHDU(np.array(image), fits.Header(axis), name=name.upper()))
    if result.rival_residuals:
        hdus.append(fits.ImageHDU(np.array(list(result.rival_residuals.values())), fits.Header(axis), name="RESIDUALS"))
    content = io.BytesIO()
    fits.HDUList(hdus).writeto(content, checksum=True)
    return content.getvalue()


def save(result: Record, path: str | PathLike[str], *, overwrite: bool) -> None:
    """See `Result.save`."""
    check_ending(path, "FITS")
    write_whole(path, to_fits(result), overwrite=overwrite)


def _frame(hdu: Any) -> pd.DataFrame:
    columns = {name: np.asarray(hdu.data[name]) for name in hdu.columns.names}
    return pd.DataFrame(
        {
            name: values.astype({"f": float, "i": float, "b": bool}.get(values.dtype.kind, str))
            for name, values in columns.items()
        }
    )


def _tuples(values: dict[str, Any], arrays: tuple[str, ...] = ()) -> dict[str, Any]:
    """JSON's lists as the tuples, or the named ones as the arrays, that they were."""

    def frozen(value: Any) -> Any:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    return {
        name: np.array(value) if name in arrays and value is not None else frozen(value)
        for name, value in values.items()
    }


def _orbit(saved: dict[str, Any], samples: pd.DataFrame | None) -> Orbit:
    """From `Orbit.to_dict`. Formats 1 and 2 have only the estimates and the aliases."""
    parts = _tuples(saved)
    parts["zero_points"] = {source: Estimate(**value) for source, value in saved.get("zero_points", {}).items()}
    parts |= {name: Estimate(**value) for name, value in saved.items() if isinstance(getattr(Orbit(), name), Estimate)}
    parts["observed"] = pd.DataFrame(saved.get("observed", []), columns=OBSERVED_COLUMNS).astype({"residual": float})
    return Orbit(**parts) if samples is None else Orbit(**parts, samples=samples)


def _from_format_1(record: dict[str, Any], tables: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Format 1 has no normalised spectra, and its stars are templates with no intervals."""
    templates = tables["stars"]
    stars = labels_table([{label: Estimate(row[label]) for label in LABELS} for row in templates.to_dict("records")])
    added = {"stars": stars, "templates": templates, "spectra": with_every_column(tables["spectra"])}
    return record | {"radius_ratio": {}, "spectrum_errors": None}, tables | added


def _is_intact(content: bytes) -> bool:
    """Whether headers and data are as they were written. Each CHECKSUM card makes its HDU's words add up to zero."""
    words = np.frombuffer(content, ">u4", len(content) // 4)
    return int(words.sum(dtype=np.uint64)) % (2**32 - 1) == 0


def load(path: str | PathLike[str]) -> Record:
    """See `disentangle_nb.load`."""
    from ..fits_files import RESULT_KEYWORD, opened

    content = content_of(Path(path).expanduser())
    if not content.startswith(FITS_START):
        raise InputError(f"{path} is not a FITS file, so it is no saved result. For spectra, use read().")
    with opened(content, str(path)) as hdus:
        written = hdus[0].header.get(RESULT_KEYWORD)
        if written is None:
            raise InputError(f"{path} is not a saved result. For spectra, use read().")
        if written not in range(1, FORMAT + 1):
            raise InputError(
                f"{path} is in format {written}, and this release reads up to {FORMAT}. Upgrade disentangle-nb."
            )
        if not _is_intact(content):
            raise InputError(
                f"{path} has changed since it was saved: a checksum fails. Restore it from a copy, or fit again."
            )
        record = json.loads("".join(hdus["RECORD"].data["json"]))
        tables = {name: _frame(hdus[name.upper()]) for name in TABLES if name.upper() in hdus}
        tables["epochs"]["source"] = record.pop("sources")
        if lines := record.pop("lines", []):
            tables["emission"]["line"] = lines
        if rivals := record.pop("rivals", []):
            record["rival_residuals"] = dict(zip(rivals, np.array(hdus["RESIDUALS"].data, np.float32), strict=True))
        prepared: dict[str, Any] = _tuples(record["prepared"], ("used",)) | {
            name: np.array(hdus[name.upper()].data, dtype=float) for name in IMAGES if name.upper() in hdus
        }
        if written == 1:
            record, tables = _from_format_1(record, tables)
        record.setdefault("reason", NO_REASON)
        errors = record["spectrum_errors"]
        prepared["grid"] = LogGrid(**prepared["grid"])
        prepared["seen"] = Seen.restored(_tuples(prepared.get("seen", {})))
        parts: dict[str, Any] = {
            **{name: Estimate(**record[name]) for name in (*ESTIMATES, "radius_ratio")},
            "spectrum_errors": errors and SpectrumErrors(**_tuples(errors, ("wavenumbers", "noise_power"))),
            "prepared": Prepared(**prepared),
            "solve": LinearStep(**_tuples(record["solve"], ("v_a", "v_b", "v_c", "light"))),
            "orbit": record["orbit"]
            and _orbit(record["orbit"], _frame(hdus["SAMPLES"]) if "SAMPLES" in hdus else None),
        }
        return Record(**{**_tuples(record), **parts, **tables})
