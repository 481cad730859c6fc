"""A result's tables and spectra in other programs' terms."""

import io
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.types import InputError
from ...records.estimates import Orbit
from ...records.record import Record
from . import latex
from .one_star import normalised_columns
from .quantities import ORBIT_UNITS, QUANTITY_COLUMNS, orbit_table, summary_table
from .writing import write_whole

MEASURED = "measured_velocities"
TABLES: tuple[str, ...]
TABLES = ("epochs", "spectra", "stars", "templates", "mass_ratio_profile", "light_ratio_limits", "pieces", "emission")
TABLES += (MEASURED, "light_ratios", "k_b_profile")
ORBIT_TABLES = ("orbit", "samples", "observed")
ENDINGS = (".ecsv", ".csv", ".tex")
UNITS = {"time": "d", "teff": "K", "vsini": "km/s", "wavelength": "Angstrom", "low": "Angstrom", "high": "Angstrom"}
UNITS |= ORBIT_UNITS | dict.fromkeys(("velocity", "velocity_err", "residual", "scatter", "separation"), "km/s")
UNITS["mass"] = "solMass"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def unit_of(column: str) -> str | None:
    """The unit of a column, in any table but those with a row for each quantity."""
    return "km/s" if column.startswith("v_") else UNITS.get(column.removesuffix("_low").removesuffix("_high"))


def to_astropy(frame: pd.DataFrame) -> Any:
    """The table with units on its columns."""
    from astropy.table import Table

    columns = {
        name: values.to_numpy() if values.dtype.kind in "fib" else np.array(values.tolist(), dtype=str)
        for name, values in frame.items()
    }
    units = {} if list(frame) == QUANTITY_COLUMNS else {name: unit_of(str(name)) for name in columns}
    return Table(columns, units={name: unit for name, unit in units.items() if unit})


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""
    safe = frame.map(
        lambda cell: f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS) else cell
    )
    return safe.to_csv(index=False, lineterminator="\n").encode(errors="backslashreplace")


def table_csv(result: Record, name: str) -> bytes:
    """One of a result's tables as CSV, which has no header in which to say that the data are simulated."""
    frame = getattr(result, name)
    return to_csv(frame.assign(simulated=True) if result.prepared.simulated else frame)


def save_table(result: Record, name: str, path: str | PathLike[str], *, overwrite: bool) -> None:
    """See `Result.save_table`."""
    _check(name, (*TABLES, "summary", "velocities", *ORBIT_TABLES), path)
    if name in ORBIT_TABLES and not result.orbit:
        raise InputError(f"This result has no orbit to save as {path}. Fit one, with orbit=True (--orbit) or elements.")
    if result.orbit and name in ORBIT_TABLES:
        frame = _orbit_frame(result.orbit, name)
    else:
        frame = (
            summary_table(result) if name == "summary" else getattr(result, {"velocities": MEASURED}.get(name, name))
        )
    about = {"medium": result.prepared.medium, "simulated": result.prepared.simulated, "verdict": result.verdict}
    write_whole(path, _content(frame, Path(path).suffix.lower(), about, result.warnings), overwrite=overwrite)


def save_orbit_table(orbit: Orbit, name: str, path: str | PathLike[str], *, overwrite: bool) -> None:
    """See `FittedOrbit.save_table`."""
    _check(name, ORBIT_TABLES, path)
    about = {"simulated": True} if orbit.simulated else {}
    content = _content(_orbit_frame(orbit, name), Path(path).suffix.lower(), about, orbit.warnings)
    write_whole(path, content, overwrite=overwrite)


def save_frame(
    frame: pd.DataFrame, path: str | PathLike[str], about: dict[str, Any], warnings: tuple[str, ...], *, overwrite: bool
) -> None:
    """See `Companions.save_table` and `Plan.save_table`."""
    ending = Path(path).suffix.lower()
    if ending not in ENDINGS:
        raise InputError(f"Cannot tell how to write {path}. End its name in .ecsv, .csv or .tex.")
    if ending == ".tex" and "reason" in frame:
        ranges = frame.replace(np.inf, np.nan).assign(mass=np.nan, kind=frame["kind"].str.replace("_", " "))
        frame = ranges[["kind", "status", "mass", "mass_low", "mass_high"]]
    write_whole(path, _content(frame, ending, about, warnings), overwrite=overwrite)


def _check(name: str, names: tuple[str, ...], path: str | PathLike[str]) -> None:
    if name not in names or Path(path).suffix.lower() not in ENDINGS:
        raise InputError(
            f"Cannot save {name!r} as {path}. Choose from {', '.join(names)}, and end the name in .ecsv, .csv or .tex."
        )


def _orbit_frame(orbit: Orbit, name: str) -> pd.DataFrame:
    return orbit_table(orbit) if name == "orbit" else getattr(orbit, name)


def _content(frame: pd.DataFrame, ending: str, about: dict[str, Any], warnings: tuple[str, ...]) -> bytes:
    """A table's file. Each format says, as best it can, what it is ``about`` and that there are ``warnings``."""
    if ending == ".csv":
        return to_csv(frame.assign(simulated=True) if about.get("simulated") else frame)
    if ending == ".ecsv":
        table, text = to_astropy(frame), io.StringIO()
        table.meta.update(about | ({"warnings": list(warnings)} if warnings else {}))
        table.write(text, format="ascii.ecsv")
        return text.getvalue().encode(errors="backslashreplace")
    footnotes = ["Simulated data."] if about.get("simulated") else []
    if list(frame) == QUANTITY_COLUMNS:
        cells = latex.quantities(frame)
        footnotes.insert(0, "Intervals hold 68%." + (f" Verdict: {about['verdict']}." if "verdict" in about else ""))
    else:
        cells = latex.columns(frame, {str(name): unit_of(str(name)) for name in frame})
    if warnings:
        footnotes.append("The fit has warnings: see this table's source.")
    comments = (f"Warning: {text}" for text in warnings)
    return latex.tabular(cells, footnotes=footnotes, comments=comments).encode(errors="backslashreplace")


def to_spectrum(result: Record, star: str, *, normalised: bool) -> Any:
    """See `Result.spectrum`."""
    from astropy import units
    from astropy.nddata import StdDevUncertainty
    from specutils import Spectrum

    names = [name for name in "abc" if name in result.spectra]
    if star not in names:
        raise InputError(f"This result has no spectrum {star!r}. Choose from {', '.join(names)}.")
    if normalised:
        wavelength, flux, error = normalised_columns(result, star)
    else:
        wavelength, flux, error = result.spectra[["wavelength", star, f"{star}_err"]].to_numpy(copy=True).T
    return Spectrum(
        spectral_axis=wavelength * units.AA,
        flux=flux * units.one,
        uncertainty=StdDevUncertainty(error),
        mask=np.isnan(flux),
        meta={"star": star.upper(), "medium": result.prepared.medium, "simulated": result.prepared.simulated},
    )
