"""The frame about the tabs: their buttons and the fit's above, and a line of status below."""

from ...plots.report.words import counted
from ...preparing.window import listed
from ...workbench.session import Session
from ..base.explorer import STALE
from . import markup
from .desk import Desk

NAMED = 3  # windows that the status line names


def tabs_of(session: Session) -> list[str]:
    """That of the companion comes with an SB1."""
    is_single_lined = session.shown is not None and session.shown.verdict == "SB1"
    return ["Files", "Look", "Fit", *(["Companion"] if is_single_lined else []), "Compare", "Code"]


def top(desk: Desk) -> str:
    """The tabs, the object, and the button that fits or the fit's progress."""
    session = desk.session
    badges = {"Files": len(session.reading.aside) and "!", "Compare": len(session.fits)}
    tabs = "".join(
        f'<button role="tab" aria-selected="{str(name == desk.tab).lower()}" aria-label="{name}" data-act="tab" '
        f'data-key="{name}">{name}{f"<i>{badges[name]}</i>" if badges.get(name) else ""}</button>'
        for name in tabs_of(session)
    )
    if session.progress:
        doing, seconds = session.progress
        middle = f'<span class="dn-progress" role="status" data-tick>{markup.text(doing)}… {seconds:.0f} s</span>'
        action = markup.button("cancel", "Cancel", "cancel", style="dn-action")
    else:
        middle = f'<span class="dn-title">{markup.text(session.title)}</span>'
        action = markup.button("fit", "Fit", "fit", hint="Fit the ticked epochs", style="dn-action dn-primary")
    return f'<nav role="tablist">{tabs}</nav>{middle}{action}'


def status(desk: Desk) -> str:
    """What would be fitted, and how the fit that is on show stands to that."""
    session, plan = desk.session, desk.session.plan
    data = plan.problem
    if not data:
        windows = listed(plan.windows) if len(plan.windows) <= NAMED else f"{len(plan.windows)} windows"
        used = sum(row.used for row in plan.rows)
        data = f"{used} of {len(plan.rows)} epochs, {counted(len(plan.masks), 'mask')}, in {windows}."
    if session.reading.aside:
        data += f" Set aside: {counted(len(session.reading.aside), 'file')}."
    if session.progress:
        outcome = "A fit is running, and you can go on working."
    elif session.shown:
        doubts = session.shown.warnings
        verdict = session.shown.verdict + (f", with {counted(doubts, 'warning')}" if doubts else "")
        outcome = f"{STALE if session.changes else ''}The verdict of fit {session.shown.number} is {verdict}."
    elif session.has_files or session.is_given:
        outcome = "" if plan.problem else "Check the windows and masks under Look, and press Fit."
    else:
        outcome = "This is a simulated example. Press Fit to try it, or upload your own spectra."
    return f"{data}\n{outcome}".strip()


def bottom(desk: Desk, problem: str) -> str:
    """The status, or in place of its second line what has just gone wrong."""
    first, _, second = status(desk).partition("\n")
    trouble = problem or desk.session.unsaved
    second = f'<span class="dn-bad" role="alert">⚠ {markup.message(trouble)}</span>' if trouble else markup.text(second)
    return f'<div class="dn-status">{markup.message(first)}<br>{second}</div>'
