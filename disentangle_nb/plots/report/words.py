"""What a report says, as fragments of HTML. All that comes from files or users is escaped."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from html import escape
from importlib.metadata import version
from typing import Any

import numpy as np

from ...observations import MJD_ZERO
from ...records import summary
from ...records.record import Record
from .flags import FLAG_WORDS

FIRST_MJD = datetime(1858, 11, 17, tzinfo=UTC)
LAST_JD = 2_500_000.0  # in 2132: a later time is no Julian date
OF_TWO_STARS = ("Mass ratio", "Radius ratio", "Light ratio", "Star B")
LISTED_OPEN = 12  # rows of a table, beyond which it is folded away
# The settings that are told in words. The rest are listed as the options that they are.
TOLD = {"method", "templates", "window", "windows", "mask", "keep", "left_out", "resolution", "resolutions", "medium"}
TOLD |= {"median_width", "smoothing", "changeover"}
PAPER = (
    "Rhys Seeburger, Hans-Walter Rix, Kareem El-Badry, Maosheng Xiang and Morgan Fouesneau (2024), "
    '<i>Autonomous Disentangling for Spectroscopic Surveys</i>, <a href="https://arxiv.org/abs/2405.19391">'
    "arXiv:2405.19391</a>"
)
MODELS = (
    "The bundled templates were computed with SYNSPEC (Hubeny and Lanz), on the atmospheres of MARCS (Gustafsson et "
    "al. 2008) and ATLAS9 (Castelli &amp; Kurucz 2003)."
)


def date_of(time: float | None, style: str = "%Y-%m-%d") -> str:
    """The date of a Julian date; nothing for any other time."""
    is_julian = time is not None and MJD_ZERO < time < LAST_JD
    return format(FIRST_MJD + timedelta(minutes=round((time - MJD_ZERO) * 1440)), style) if time and is_julian else ""


def counted(count: int, noun: str) -> str:
    """Such as "1 mask" or "2 masks"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def ranges_text(ranges: Iterable[Sequence[float]]) -> str:
    """Ranges of wavelength, to a tenth of an Å."""
    return ", ".join(f"{low:.1f}-{high:.1f}" for low, high in ranges) + " Å"


def table(rows: Iterable[Sequence[object]], *, header: bool = True) -> str:
    """A table that the page's own style sheet dresses."""
    lines = []
    for index, row in enumerate(rows):
        tag = "th" if header and index == 0 else "td"
        lines.append("<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in row) + "</tr>")
    return f'<table class="{"dn-rows" if header else "dn-facts"}">{"".join(lines)}</table>'


def bullets(texts: Iterable[str]) -> str:
    """A list."""
    return "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>"


def data_text(result: Record) -> str:
    """How many spectra there were, and of when."""
    prepared = result.prepared
    used, given = prepared.used.size, len(prepared.sources)
    text = f"{used} epochs" if used == given else f"{used} of {given} epochs"
    if dates := sorted(filter(None, (date_of(prepared.times[index]) for index in prepared.used))):
        text += f", on {dates[0]}" if dates[0] == dates[-1] else f", from {dates[0]} to {dates[-1]}"
    low, high = result.settings["window"]
    return f"{text}, within {low:.0f}-{high:.0f} Å at R = {prepared.resolution:,.0f}"


def verdict(result: Record) -> str:
    """The answer and its reason."""
    meaning = summary.MEANINGS[result.verdict]
    label = ' <span class="dn-tag">simulated data</span>' if result.prepared.simulated else ""
    return (
        f'<div class="dn-verdict dn-{result.verdict}"><p><b>{result.verdict}</b> '
        f"{meaning[0].upper()}{meaning[1:]}.{label}</p><p>{escape(result.reason)}</p></div>"
    )


def numbers(result: Record, fit: dict[str, Any]) -> str:
    """What was measured. ``fit`` is the result's `to_dict`."""
    rows = [row for row in summary.facts(fit) if row[0] not in ("Flags", "Fit") and row[1] != "unknown"]
    if result.verdict in ("SB1", "constant"):
        limits = [("A companion's light, over A's", text) for label, text in rows if label.startswith("Light ratio")]
        rows = [row for row in rows if not row[0].startswith(OF_TWO_STARS)]
        rows = [*limits, *rows] if result.light_ratio_limit_covers else rows
    if result.verdict != "constant" and (velocities := result.epochs["v_a"].dropna()).size > 1:
        rows.append(("Range of A's velocity", f"{np.ptp(velocities):.1f} km/s"))
    caveat = "<p>The verdict is undetermined, so these are no measurements to quote.</p>"
    html = (caveat if result.verdict == "undetermined" and rows else "") + table(rows, header=False)
    return re.sub(r"\b([MFRK])_([AB])\b", r"\1<sub>\2</sub>", html)


def warnings(result: Record) -> list[str]:
    """The result's own, without their flags, and with one sentence for all the epochs left out if there are several."""
    texts = [re.sub(r" \[\w+\]$", "", text) for text in result.warnings]
    dropped = tuple(f"{source} {why}" for _, source, why in result.left_out_epochs.to_numpy())
    if len(dropped) < 2:
        return texts
    others = [text for text in texts if not text.startswith(dropped)]
    return [*others, f"{len(dropped)} epochs could not be used, and the table of the epochs names them."]


def flags(result: Record) -> list[str]:
    """Each flag in words, but for the one that says no more than SB2 does."""
    telling = [flag for flag in result.flags if (result.verdict, flag) != ("SB2", "second_spectrum")]
    return [FLAG_WORDS.get(flag, flag.replace("_", " ")) for flag in telling]


def evidence(result: Record) -> str:
    """The rival explanations. Under a verdict of one star, its reason has all that there is to say of the others."""
    if result.verdict in ("SB1", "constant") or not result.evidence:
        return ""
    rows = [(name, f"{cost:,.0f}") for name, cost in sorted(result.evidence.items(), key=lambda pair: pair[1])]
    return (
        "<h3>The other explanations</h3><p>The cost is −2 ln(likelihood) above that of the best, with a price for all "
        "that an explanation adds. It is in the units of χ², and a few tens rule one out.</p>"
        + table([("Explanation", "Cost"), *rows])
    )


def method(result: Record) -> str:
    """The settings of the fit."""
    settings, prepared = result.settings, result.prepared
    resolution = f"{prepared.resolution:,.0f}" + (", assumed from the pixels" if prepared.resolution_assumed else "")
    if prepared.resolutions:
        resolution = f"{min(prepared.resolutions):,.0f} to {max(prepared.resolutions):,.0f}, each epoch at its own"
    way = "the paper's recipe" if settings["method"] == "paper" else "marginal likelihood, with no first guess"
    rows = [
        ("Method", way),
        ("Fitted", f"{ranges_text(settings.get('windows') or [settings['window']])}, in {prepared.medium}"),
        ("Masked by hand", ranges_text(prepared.masks) if prepared.masks else "nothing"),
        *([("Kept against the look's advice", ranges_text(settings["keep"]))] if settings.get("keep") else []),
        ("Resolution", resolution),
        ("Continuum", f"a running median of {settings['median_width']:,.0f} km/s"),
        ("Templates", settings["templates"] or "none"),
    ]
    given = {name: value for name, value in settings.items() if name not in TOLD and value not in (None, False)}
    given |= {"rivals": False} if settings.get("rivals") is False else {}
    rows.append(("Other options", ", ".join(f"{name}={value}" for name, value in given.items()) or "none"))
    return table(rows, header=False)


def left_out(result: Record) -> str:
    """The ranges and the epochs that got no weight."""
    parts = []
    if ranges := result.prepared.seen.left_out:
        rows = [
            (ranges_text([row[:2]]), row.reason, ", ".join(map(str, row.epochs)) or "all")  # by their numbers
            for row in ranges
        ]
        title = f"{counted(len(rows), 'range')} that the look found not to be the star"
        parts.append(folded(title, table([("Range", "Why", "In the epochs"), *rows]), len(rows)))
    if dropped := result.left_out_epochs.to_numpy().tolist():
        rows = [(index, source, f"It {why}.") for index, source, why in dropped]
        title = f"{counted(len(rows), 'epoch')} that could not be used"
        parts.append(folded(title, table([("Epoch", "File", "Why"), *rows]), len(rows)))
    return "".join(parts) or "<p>The look left out no range and no epoch.</p>"


def epochs(fit: dict[str, Any]) -> str:
    """Each epoch with its date and velocities. ``fit`` is a result's `to_dict`."""
    header, *rows = summary.epoch_table(fit)
    dated = [
        [str(index), row[0], date_of(epoch["time"], "%Y-%m-%d %H:%M"), *row[1:]]
        for index, (row, epoch) in enumerate(zip(rows, fit["epochs"], strict=True))
    ]
    html = table(summary.without_empty_columns([["Epoch", "File", "Date", *header[1:]], *dated]))
    return folded(f"The {len(rows)} epochs", re.sub(r"<th>v_(\w)", r"<th>v<sub>\1</sub>", html), len(rows))


def folded(title: str, html: str, rows: int) -> str:
    """Something with so many rows under a title, open if it is short."""
    return f"<details{' open' if rows <= LISTED_OPEN else ''}><summary>{escape(title)}</summary>{html}</details>"


def provenance(result: Record) -> str:
    """The release, the day, and what to cite."""
    models = f" {MODELS}" if "bundled" in (result.settings["templates"] or "") else ""
    return (
        f"<p>This page was made on {datetime.now(UTC):%Y-%m-%d} by disentangle-nb {version('disentangle-nb')}. "
        f"Please cite that release, and the paper on which it builds: {PAPER}.{models}</p>"
    )
