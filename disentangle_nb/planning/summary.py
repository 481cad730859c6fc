"""A plan as text for a terminal, and as HTML for a notebook."""

import textwrap
from html import escape

import numpy as np

from ..records import summary
from .nights import Nights

SHOWN = 10  # times that are printed


def _blocks(nights: Nights) -> tuple[str, list[list[str]], list[list[str]]]:
    headline = nights.answer + (" (simulated data)" if nights.simulated else "")
    times = [["Time (d)", "Gain", "v_A (km/s)", "Lines apart (km/s)"]] + [
        [f"{row['time']:.4f}", f"{row['gain']:.3f}", f"{row['v_a_low']:z.1f} to {row['v_a_high']:z.1f}"]
        + ["" if np.isnan(row["separation"]) else f"{row['separation']:.1f}"]
        for row in nights.table[:SHOWN].to_dict("records")
    ]
    setups = [["S/N", "Resolution", "Error of v_A (km/s)", "Gain at the best time"]] + [
        [f"{row['snr']:.3g}", f"{row['resolution']:,.0f}", f"{row['v_a_err']:.2g}", f"{row['gain']:.3f}"]
        for row in nights.setups.to_dict("records")
    ]
    return headline, summary.without_empty_columns(times), setups if len(setups) > 1 else []


def as_text(nights: Nights, *, warnings: bool = True) -> str:
    """The answer, the best times and the other setups."""
    headline, *tables = _blocks(nights)
    remarks = [summary.remark("Note", text) for text in nights.notes]
    remarks += [summary.remark("Warning", text) for text in nights.warnings if warnings]
    blocks = [
        textwrap.wrap(headline, summary.WIDTH),
        *(summary.aligned(each, right_from=0) for each in tables),
        remarks,
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def as_html(nights: Nights) -> str:
    """The same as an HTML fragment."""
    headline, *tables = _blocks(nights)
    return (
        f'<p><b>{escape(headline)}</b></p><div style="display:flex;flex-wrap:wrap;gap:1em 2em;align-items:start">'
        f"{''.join(map(summary.html_table, tables))}</div>{summary.html_remarks(nights.warnings, nights.notes)}"
    )
