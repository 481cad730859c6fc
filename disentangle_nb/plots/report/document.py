"""A result as one HTML page: the object, the answer, the pictures, and then what was done."""

from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

from ...companions.conclusion import Conclusion
from ...io.saving.writing import check_ending, write_whole
from ...records.record import Record
from ..companions import assumed_conclusion, report_section
from ..page import page
from ..stretches import stretch_chart
from . import words
from .charts import shows_b
from .pictures import Picture, further_pictures, main_pictures

STYLE = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
INTERVALS = "The errors span 68% of the probability, as one standard deviation does."


def report(result: Record, name: str | None = None, *, conclusion: Conclusion | None = None) -> bytes:
    """The page in UTF-8, which needs no network.

    ``name`` is the object's, in place of the one in its files. A ``conclusion`` replaces that for a normal star A.
    """
    prepared, fit = result.prepared, result.to_dict()
    parts: list[Any] = [
        f'<p class="dn-quiet">{escape(words.data_text(result))}</p>',
        words.verdict(result),
        _doubts_in_brief(result),
        words.numbers(result, fit),
        f'<p class="dn-quiet">{"Star A has the more prominent lines. " if shows_b(result) else ""}{INTERVALS}</p>',
    ]
    for picture in (*main_pictures(result), *further_pictures(result)):
        parts += _captioned(picture)
    parts += report_section(conclusion or assumed_conclusion(result))
    if result.warnings:
        parts.append(f'<h2 id="doubts">Reasons for doubt</h2>{words.bullets(words.warnings(result))}')
    parts.append(f"<h2>What was done</h2>{words.method(result)}")
    if looked := stretch_chart(prepared):
        parts.append(looked.figure)
    parts += [words.left_out(result), words.epochs(fit)]
    if result.notes:
        parts.append(f"<h3>What was assumed or chosen</h3>{words.bullets(result.notes)}")
    parts += [words.evidence(result), f"<h2>Release and citation</h2>{words.provenance(result)}"]
    title = name or prepared.name or f"{prepared.sources[0]} and {len(prepared.sources) - 1} more"
    return page(title, parts, style=STYLE)


def _doubts_in_brief(result: Record) -> str:
    seen = escape("; ".join(words.flags(result)))
    if not result.warnings:
        return f"<p>There are no warnings.{f' The fit notes that {seen}.' if seen else ''}</p>"
    link = f'<a href="#doubts">{words.counted(len(words.warnings(result)), "warning")}</a>'
    return f'<p class="dn-doubt">⚠ Read the {link} before you quote this. The fit flags that {seen}.</p>'


def _captioned(picture: Picture) -> list[Any]:
    text = f'<h2>{picture.heading}</h2><p class="dn-quiet">{escape(picture.caption)}</p>'
    return [text] if picture.layout is None else [text, picture.layout]


def save_report(result: Record, path: str | PathLike[str], *, name: str | None, overwrite: bool) -> None:
    """Write a result's `report` to a file."""
    check_ending(path, "HTML")
    write_whole(path, report(result, name), overwrite=overwrite)
