"""`Result.to_dict` as text for a terminal and as HTML for a notebook."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from html import escape
from itertools import zip_longest
from typing import Any

MEANINGS = {
    "SB2": "two stars are seen, moving against each other",
    "SB1": "one moving star is seen, and no companion",
    "constant": "a star is seen, and its lines do not move",
    "undetermined": "the data do not settle whether two stars are moving",
}
ORBIT = {
    "period": ("Period", "d"),
    "t0": ("Time of periastron", "d"),
    "conjunction": ("Time of conjunction (A behind)", "d"),
    "eccentricity": ("Eccentricity", ""),
    "omega": ("Argument of periastron", "degrees"),
    "k_a": ("K_A", "km/s"),
    "k_b": ("K_B", "km/s"),
    "mass_a_sin3i": ("M_A sin³i", "M☉"),
    "mass_b_sin3i": ("M_B sin³i", "M☉"),
    "a_sin_i": ("a sin i", "R☉"),
    "mass_function": ("Mass function of A", "M☉"),
    "inclination": ("Inclination", "degrees"),
    "mass_a": ("M_A", "M☉"),
    "mass_b": ("M_B", "M☉"),
    "semi_major_axis": ("Semi-major axis", "R☉"),
}
LABELS = {
    "teff": ("Teff", 0, " K"),
    "logg": ("log g", 1, ""),
    "metallicity": ("[Fe/H]", 1, ""),
    "vsini": ("v sin i", 0, " km/s"),
}
WIDTH = 100
SIMULATED = " (simulated)"  # ends the name of a source of simulated velocities


def decimals(error: float) -> int:
    """Enough to show two digits of an error."""
    return min(max(1 - math.floor(math.log10(error)), 0), 10) if error > 0 else 3


def exact_text(value: float) -> str:
    """A value that has no error: as it was typed or, if it was computed, to six figures or a time's five decimals."""
    typed = f"{value:.13g}"
    return typed if float(typed) == value else f"{value:.5f}" if abs(value) >= 1e4 else f"{value:.6g}"


def estimate_text(value: float | None, low: float | None, high: float | None) -> str:
    """A value with its interval, such as "0.860 +0.012 −0.010"."""
    if value is None and low is not None and high is not None:
        return f"{low:.3g} to {high:.3g}"
    if value is None:
        return "unknown" if low is None else f"above {low:.2g}"
    if low is None or high is None:
        rough = f"{value:.3g}" if abs(value) < 1000 else exact_text(value)
        return rough if low is None else f"{rough} (above {low:.2g})"
    if low == high:
        return f"{exact_text(value)} (given)"
    digits = decimals(max(high - value, value - low))
    return f"{value:.{digits}f} +{high - value:.{digits}f} −{value - low:.{digits}f}"


def printable(text: object) -> str:
    """Text with its control characters written out, so that a file name cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(text))


def with_error(value: float | None, error: float | None) -> str:
    """A value with its error, or a dash."""
    if value is None:
        return "–"
    return f"{value:.2f}" if not error else f"{value:.{decimals(error)}f} ± {error:.{decimals(error)}f}"


def _headline(fit: dict[str, Any]) -> str:
    return f"{fit['verdict']}: {MEANINGS[fit['verdict']]}" + (" (simulated data)" if fit["simulated"] else "")


def _labels(star: dict[str, Any]) -> str:
    parts = []
    for name, (words, digits, unit) in LABELS.items():
        value, low, high = (star[name + end] for end in ("", "_low", "_high"))
        if value is None:
            parts.append(f"{words} unknown" if high is None else f"{words} below {high:.{digits}f}{unit}")
        else:
            error = "" if high is None else f" ± {max((high - low) / 2, 10**-digits):,.{digits}f}"
            parts.append(f"{words} {value:z,.{digits}f}{error}{unit}")
    return ", ".join(parts)


def _with_unit(estimate: dict[str, Any], unit: str) -> str:
    number, given, _ = estimate_text(**estimate).partition(" (given)")
    return f"{number} {unit}".strip() + given


def _orbit_facts(orbit: dict[str, Any]) -> list[tuple[str, str]]:
    """What is known of an orbit. A circle has no periastron, and where there are aliases only ranges are known."""
    circular, across = orbit["eccentricity"]["high"] == 0, " over all aliases"
    rows = [
        (label, _with_unit(orbit[name], unit) + (across if orbit[name]["value"] is None else ""))
        for name, (label, unit) in ORBIT.items()
        if any(end is not None for end in orbit[name].values()) and not (circular and name in ("t0", "omega"))
    ]
    return rows + [
        (f"Zero point of {name}", f"{estimate_text(**each)} km/s") for name, each in orbit["zero_points"].items()
    ]


def facts(fit: dict[str, Any]) -> list[tuple[str, str]]:
    """What was measured, as labels and their texts."""
    speed = estimate_text(**fit["systemic_velocity"])
    rows = [
        ("Mass ratio M_B/M_A", estimate_text(**fit["mass_ratio"])),
        ("Systemic velocity", speed if speed == "unknown" else f"{speed} km/s"),
        ("Light ratio F_B/F_A", estimate_text(**fit["light_ratio"])),
    ]
    if covers := fit["light_ratio_limit_covers"]:
        limit = "no limit" if fit["light_ratio_limit"] is None else f"below {fit['light_ratio_limit']:.2g} (95%)"
        scope = "{:,.0f}-{:,.0f} K and v sin i {:.0f}-{:.0f} km/s".format(*covers["teff"], *covers["vsini"])
        if "mass_ratio" in covers:
            scope = (
                scope.replace(" and", ",")
                + " and q "
                + "-".join(dict.fromkeys(map("{:g}".format, covers["mass_ratio"])))
            )
        rows[2] = (rows[2][0], f"{limit} for companions of {scope}")
    if fit["false_alarm_probability"] is not None:
        rows.append(("False-alarm probability", f"{fit['false_alarm_probability']:.2g}"))
    if fit["radius_ratio"]["value"]:
        rows.append(("Radius ratio R_B/R_A", estimate_text(**fit["radius_ratio"])))
    rows += [(f"Star {star['star']}", _labels(star)) for star in fit["stars"]]
    if fit["orbit"]:
        rows += _orbit_facts(fit["orbit"])
    if fit["flags"]:
        rows.append(("Flags", ", ".join(fit["flags"])))
    settings = fit["settings"]
    count = len(settings.get("windows", ()))
    setup = "{method} method, {parts}{window[0]:.0f}-{window[1]:.0f} Å in {medium}, R = {resolution:,.0f}"
    return [*rows, ("Fit", setup.format(**settings, parts=f"{count} windows in " if count > 1 else ""))]


def epoch_table(fit: dict[str, Any]) -> list[list[str]]:
    """A header, and a row of texts for each epoch."""
    table = [["Epoch", "Time (d)", "v_A (km/s)", "v_B (km/s)", "v_C (km/s)", "B's light", ""]]
    # On an orbit, the epochs' velocities are the model's own, and would mislead.
    measured = fit["measured_velocities"] if fit["orbit"] else []
    for epoch, own in zip_longest(fit["epochs"], measured, fillvalue=dict[str, Any]()):
        row = epoch | own
        time = "" if row["time"] is None else f"{row['time']:.4f}"
        remark = "left out" if not row["used"] else "A and B may be swapped" if row["ambiguous"] else ""
        values = (with_error(row.get(name), row.get(f"{name}_err")) for name in ("v_a", "v_b", "v_c", "light_b"))
        table.append([row["source"], time, *values, remark])
    return without_empty_columns(table)


def without_empty_columns(table: list[list[str]]) -> list[list[str]]:
    """A header and rows, less the columns that hold nothing but dashes."""
    filled = [column for column in zip(*table, strict=True) if any(cell not in ("", "–") for cell in column[1:])]
    return [list(row) for row in zip(*filled, strict=True)]


def aligned(rows: Iterable[Sequence[str]], *, right_from: int = 1) -> list[str]:
    """Rows of cells as lines of text in columns."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pad = [str.ljust if index < right_from else str.rjust for index in range(len(widths))]
    return ["  " + "   ".join(map(lambda f, cell, width: f(cell, width), pad, row, widths)).rstrip() for row in cells]


def remark(label: str, text: str) -> str:
    """A note or warning, wrapped for a terminal."""
    return textwrap.fill(
        f"{label}: {printable(text)}", WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def as_text(fit: dict[str, Any], *, warnings: bool = True) -> str:
    """The summary as plain text."""
    remarks = [remark("Note", note) for note in fit["notes"]]
    remarks += [remark("Warning", warning) for warning in fit["warnings"] if warnings]
    blocks = [
        [_headline(fit), textwrap.fill(fit["reason"], WIDTH)],
        aligned(facts(fit), right_from=2),
        aligned(epoch_table(fit)),
        remarks,
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _orbit_alone(orbit: dict[str, Any]) -> tuple[str, list[tuple[str, str]]]:
    """The headline and the facts of an orbit that is shown without its spectra."""
    headline = "No one orbit" if orbit["aliases"] or orbit["period"]["value"] is None else "Keplerian orbit"
    if any(row["source"].endswith(SIMULATED) for row in orbit["observed"]):
        headline += " (simulated data)"
    speed = estimate_text(**orbit["systemic_velocity"])
    return headline, [*_orbit_facts(orbit), ("Systemic velocity", speed if speed == "unknown" else f"{speed} km/s")]


def orbit_as_text(orbit: dict[str, Any], *, warnings: bool = True) -> str:
    """`Orbit.to_dict` as plain text."""
    headline, facts = _orbit_alone(orbit)
    remarks = [remark("Note", note) for note in orbit["notes"]]
    remarks += [remark("Warning", warning) for warning in orbit["warnings"] if warnings]
    return "\n\n".join("\n".join(block) for block in ([headline], aligned(facts, right_from=2), remarks) if block)


def orbit_as_html(orbit: dict[str, Any]) -> str:
    """The same as an HTML fragment."""
    headline, facts = _orbit_alone(orbit)
    return f"<p><b>{headline}</b></p>{html_table(facts, header=False)}{html_remarks(orbit['warnings'], orbit['notes'])}"


def html_table(rows: Iterable[Sequence[object]], *, header: bool = True) -> str:
    """A table whose cells stay text, whatever they hold."""
    lines = []
    for index, row in enumerate(rows):
        tag = "th" if header and index == 0 else "td"
        cells = (f'<{tag} style="text-align:left;padding:1px 10px">{escape(str(cell))}</{tag}>' for cell in row)
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return f'<table class="tex2jax_ignore mathjax_ignore" style="margin:0">{"".join(lines)}</table>'


def html_remarks(warnings: Iterable[str], notes: Iterable[str]) -> str:
    """Warnings and notes as paragraphs."""
    parts = [f"<p><b>⚠ Warning:</b> {escape(warning)}</p>" for warning in warnings]
    parts += [f'<p style="opacity:.75">Note: {escape(note)}</p>' for note in notes]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def as_html(fit: dict[str, Any]) -> str:
    """The summary as an HTML fragment."""
    tables = html_table(facts(fit), header=False) + html_table(epoch_table(fit))
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(_headline(fit))}</b><br>{escape(fit["reason"])}</p>'
        f'<div style="display:flex;flex-wrap:wrap;gap:1em 2em;align-items:start;margin-bottom:.7em">{tables}</div>'
        f"{html_remarks(fit['warnings'], fit['notes'])}</div>"
    )
