"""An orbit, and a result's summary, as tables with a row for each quantity."""

import numpy as np
import pandas as pd

from ...records.estimates import Estimate, Orbit
from ...records.record import LABELS, Record

QUANTITY_COLUMNS = ["name", "value", "low", "high", "unit", "given"]
ORBIT_UNITS = {
    **dict.fromkeys(("period", "t0", "conjunction"), "d"),
    "eccentricity": "",
    "omega": "deg",
    **dict.fromkeys(("k_a", "k_b", "systemic_velocity"), "km/s"),
    **dict.fromkeys(("mass_function", "mass_a_sin3i", "mass_b_sin3i"), "solMass"),
    **dict.fromkeys(("a_a_sin_i", "a_sin_i"), "solRad"),
    "inclination": "deg",
    **dict.fromkeys(("mass_a", "mass_b"), "solMass"),
    "semi_major_axis": "solRad",
}
LABEL_UNITS = {"teff": "K", "vsini": "km/s"}


def _table(rows: list[tuple[str, Estimate, str]]) -> pd.DataFrame:
    cells = [
        (name, *np.array(list(vars(each).values()), dtype=float), unit, each.is_given) for name, each, unit in rows
    ]
    return pd.DataFrame(cells, columns=QUANTITY_COLUMNS)


def _orbit_rows(orbit: Orbit) -> list[tuple[str, Estimate, str]]:
    names = [name for name in ORBIT_UNITS if not (orbit.eccentricity.high == 0 and name in ("t0", "omega"))]
    rows = [(name, getattr(orbit, name), ORBIT_UNITS[name]) for name in names]
    return rows + [(f"zero_point: {source}", offset, "km/s") for source, offset in orbit.zero_points.items()]


def orbit_table(orbit: Orbit) -> pd.DataFrame:
    """Every element and all that follows from them. A circle has no periastron."""
    return _table(_orbit_rows(orbit))


def summary_table(result: Record) -> pd.DataFrame:
    """The ratios, the systemic velocity, each star's labels, and any orbit."""
    rows = [(name, getattr(result, name), "") for name in ("mass_ratio", "light_ratio", "radius_ratio")]
    rows.append(("light_ratio_limit", Estimate(high=result.light_ratio_limit), ""))
    rows.append(("systemic_velocity", result.systemic_velocity, "km/s"))
    for star in result.stars.to_dict("records"):
        for label in LABELS:
            found = Estimate(*(star[label + end] for end in ("", "_low", "_high")))
            rows.append((f"{label}_{star['star'].lower()}", found, LABEL_UNITS.get(label, "")))
    if result.orbit:
        rows += [row for row in _orbit_rows(result.orbit) if row[0] != "systemic_velocity"]
    return _table(rows)
