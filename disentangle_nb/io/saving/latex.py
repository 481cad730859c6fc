"""Tables as LaTeX that needs no package. Whatever text they hold stays text."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...records.summary import decimals, exact_text, printable

SPECIAL = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*-`!?"},  # they would be arguments of \\, or make ligatures
    **{"\\": r"$\backslash$", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': "''"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "°": r"$^\circ$", "±": r"$\pm$", "−": "$-$", "ß": r"\ss{}", "ø": r"\o{}"},
    **{
        letter: f"$\\{name}$"
        for letter, name in zip("αβγδε", ["alpha", "beta", "gamma", "delta", "epsilon"], strict=True)
    },
}
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
SPEED, SUN = r"km\,s$^{-1}$", r"$_\odot$"
UNITS = {"km/s": SPEED, "solMass": f"M{SUN}", "solRad": f"R{SUN}", "Angstrom": r"\AA", "deg": "deg", "d": "d", "K": "K"}
SYMBOLS = {
    "period": "$P$",
    "t0": r"$T_\mathrm{peri}$",
    "conjunction": r"$T_\mathrm{conj}$",
    "eccentricity": "$e$",
    "omega": r"$\omega_\mathrm{A}$",
    "systemic_velocity": r"$\gamma$",
    "inclination": "$i$",
    "mass_function": "$f(M)$",
    "a_sin_i": r"$a \sin i$",
    "a_a_sin_i": r"$a_\mathrm{A} \sin i$",
    "semi_major_axis": "$a$",
    "mass_ratio": r"$M_\mathrm{B}/M_\mathrm{A}$",
    "light_ratio": r"$F_\mathrm{B}/F_\mathrm{A}$",
    "light_ratio_limit": r"$F_\mathrm{B}/F_\mathrm{A}$ (95\%)",
    "radius_ratio": r"$R_\mathrm{B}/R_\mathrm{A}$",
    "teff": r"$T_\mathrm{eff}$",
    "logg": r"$\log g$",
    "metallicity": "{[Fe/H]}",
    "vsini": r"$v \sin i$",
    "delta_chi2": r"$\Delta\chi^2$",
    "residual": "O$-$C",
    "v_c": r"$v_\mathrm{C}$",
}
for _star in "ab":
    _mark = rf"_\mathrm{{{_star.upper()}}}"
    SYMBOLS |= {
        f"{name}_{_star}": f"{SYMBOLS[name]}, {_star.upper()}" for name in ("teff", "logg", "metallicity", "vsini")
    }
    SYMBOLS |= {f"k_{_star}": f"$K{_mark}$", f"v_{_star}": f"$v{_mark}$", f"mass_{_star}": f"$M{_mark}$"}
    SYMBOLS[f"mass_{_star}_sin3i"] = rf"$M{_mark} \sin^3 i$"
DECIMALS = {
    "time": 5,
    "wavelength": 3,
    "residual": 3,
    "v_c": 2,
    "gain": 3,
    "separation": 1,
}  # of columns that have no errors to go by
NOTHING = r"\ldots"


def as_text(text: object) -> str:
    """Text that LaTeX prints as it is. A letter that its standard fonts lack is written as its Unicode number."""
    parts = []
    for letter in unicodedata.normalize("NFC", printable(text)):
        base, *marks = list(unicodedata.normalize("NFD", letter))
        if letter in SPECIAL or letter.isascii():
            parts.append(SPECIAL.get(letter, letter))
        elif base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in ACCENTS:
            parts.append(f"\\{ACCENTS[marks[0]]}{{{base}}}")
        else:
            parts.append(f"(U+{ord(letter):04X})")
    return "".join(parts)


def measurement(value: float, low: float = np.nan, high: float = np.nan) -> str:
    """A value with its interval, a limit, or a range. NaN stands for what is unknown."""
    if np.isnan(value):
        ends = [f"{end:.3g}" for end in (low, high) if not np.isnan(end)]
        if len(ends) == 2 and low:
            return f"${ends[0]}$ to ${ends[1]}$"
        return f"${'>' if np.isnan(high) else '<'} {ends[-1]}$" if ends else NOTHING
    if np.isnan(low) or np.isnan(high) or low == high:
        return f"${exact_text(value)}$"
    digits = decimals(max(high - value, value - low))
    above, below = (f"{error:.{digits}f}" for error in (high - value, value - low))
    errors = rf" \pm {above}" if above == below else f"^{{+{above}}}_{{-{below}}}"
    return f"${value:z.{digits}f}{errors}$"


def _heading(name: str, unit: str | None) -> str:
    symbol = SYMBOLS.get(name) or as_text(name[:1].upper() + name[1:].replace("_", " "))
    return f"{symbol} ({UNITS[unit]})" if unit else symbol


def quantities(table: pd.DataFrame) -> list[list[str]]:
    """The cells of a table that has a row for each quantity. Those that are unknown are left out."""
    rows = [["Quantity", "Value"]]
    for row in table.dropna(subset=["value", "low", "high"], how="all").to_dict("records"):
        name, _, source = row["name"].partition(": ")
        label = _heading(name, row["unit"]) + (f", {as_text(source)}" if source else "")
        rows.append([label, measurement(row["value"], row["low"], row["high"]) + (" (given)" if row["given"] else "")])
    return rows


def columns(table: pd.DataFrame, units: dict[str, str | None]) -> list[list[str]]:
    """The cells of any other table, with each value's error or interval beside it. Empty columns are left out."""
    names = [str(name) for name in table]
    beside = {name + end for name in names for end in ("_err", "_low", "_high")}
    filled = {}
    for name in (name for name in names if name not in beside):
        values = table[name]
        if values.dtype.kind == "f":
            error = table.get(f"{name}_err", np.nan)
            ends = (table.get(f"{name}_{end}", values + sign * error) for end, sign in (("low", -1), ("high", 1)))
            fixed = [NOTHING if np.isnan(value) else f"${value:z.{DECIMALS.get(name, 0)}f}$" for value in values]
            cells = fixed if name in DECIMALS else list(map(measurement, values, *ends))
        else:
            cells = [_word(value) for value in values]
        if set(cells) != {NOTHING}:
            filled[_heading(name, units[name])] = cells
    return [list(filled), *map(list, zip(*filled.values(), strict=True))]


def _word(value: Any) -> str:
    return ("yes" if value else "no") if isinstance(value, bool | np.bool_) else as_text(value)


def tabular(rows: Sequence[Sequence[str]], *, footnotes: Iterable[str] = (), comments: Iterable[str] = ()) -> str:
    """A ``tabular`` to put in a table of one's own. ``footnotes`` are printed, and ``comments`` only in the source."""
    width = len(rows[0])
    header, *body = (" & ".join(row) + r" \\" for row in rows)
    lines = [
        *(f"% {printable(comment)}" for comment in comments),
        r"{\renewcommand{\arraystretch}{1.25}%",
        rf"\begin{{tabular}}{{l{'c' * (width - 1)}}}",
        *(r"\hline", header, r"\hline", *body, r"\hline"),
        *(rf"\multicolumn{{{width}}}{{l}}{{\footnotesize {as_text(text)}}} \\" for text in footnotes),
        r"\end{tabular}}",
    ]
    return "\n".join(lines) + "\n"
