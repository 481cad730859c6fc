"""A conclusion as text for a terminal, and as HTML for a notebook or a report."""

import textwrap
from html import escape

from ..records.summary import WIDTH, aligned, html_remarks, html_table, remark
from .conclusion import Conclusion
from .kinds import KINDS
from .wording import figures, mass_range

OTHER_MASSES = "If star A were lighter or heavier:"


def _headline(conclusion: Conclusion) -> str:
    """It must not be read without an assumption on which it hangs."""
    assumed = conclusion.mass_origin == "assumed" and not conclusion.refusal
    opening = (
        f"Suppose that star A is a normal star, of about {figures(conclusion.mass_a.best)} M☉. " if assumed else ""
    )
    return opening + conclusion.answer + (" (simulated data)" if conclusion.inquiry.simulated else "")


def _kinds(conclusion: Conclusion) -> list[list[str]]:
    return [
        [
            row["kind"],
            row["status"],
            mass_range(row["mass_low"], row["mass_high"]) if row["status"] == "allowed" else "",
        ]
        + [row["reason"]]
        for row in conclusion.table.to_dict("records")
    ]


def _other_masses(conclusion: Conclusion) -> list[list[str]]:
    """The last column says what differs from the answer."""
    now, rows = dict(conclusion.table[["kind", "status"]].to_numpy()), [["A (M☉)", "B", "Change"]]
    for row in conclusion.by_mass_a.to_dict("records"):
        changes = [f"{kind.name} {row[kind.name]}" for kind in KINDS if row[kind.name] != now[kind.name]]
        same = "(as above)" if row["mass_a"] == conclusion.mass_a.best else "none"
        rows.append([figures(row["mass_a"]), mass_range(row["mass_low"], row["mass_high"]), ", ".join(changes) or same])
    return rows


def as_text(conclusion: Conclusion, *, warnings: bool = True) -> str:
    """The answer, the kinds, the other masses of A, and the remarks."""
    blocks = [textwrap.wrap(_headline(conclusion), WIDTH)]
    if not conclusion.refusal:
        kinds, lines = _kinds(conclusion), []
        for head, row in zip(aligned([row[:3] for row in kinds], right_from=3), kinds, strict=True):
            lines += [head, *textwrap.wrap(row[3], WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 6)]
        remarks = [remark("Note", text) for text in conclusion.notes]
        remarks += [remark("Warning", text) for text in conclusion.warnings if warnings]
        blocks += [lines, [OTHER_MASSES, *aligned(_other_masses(conclusion), right_from=3)], remarks]
    return "\n\n".join("\n".join(block) for block in blocks)


def as_html(conclusion: Conclusion) -> str:
    """The same as an HTML fragment."""
    parts = [f"<p><b>{escape(_headline(conclusion))}</b></p>"]
    if not conclusion.refusal:
        parts += [
            html_remarks(conclusion.warnings, ()),
            html_table([["Kind", "Status", "Masses that remain", "Reason"], *_kinds(conclusion)]),
            f'<p style="margin:.7em 0 .2em">{OTHER_MASSES}</p>',
            html_table(_other_masses(conclusion)),
            html_remarks((), conclusion.notes),
        ]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
