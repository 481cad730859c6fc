"""The Files tab: a row for each epoch, the files that are set aside, and how the rest are read."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ....io import overview
from ....plots.report import words
from ....workbench import entries
from ....workbench.boxes import READING
from ....workbench.plan import Row
from ....workbench.session import REMOVED
from ....workbench.shelf import Reading, as_typed
from .. import markup
from ..desk import Desk, Tab
from ..markup import button, text
from ..pane import Pane

NAME_LENGTH = 30  # characters
# The commonest reasons for which a fit leaves an epoch out, by their first words. The whole one is the row's tooltip.
STATES = {"has no continuum": "too faint", "has the same noise": "a repeat", "does not show": "unlike the rest"}
HEADINGS = ("", "No.", "Name", "Date or time", "S/N", "Range (Å)", "State")


class FilesTab(Tab):
    """Its sessions' list is answered by the workbench itself."""

    def __init__(self, desk: Desk) -> None:
        self.main = Pane(desk.act)
        super().__init__(desk, self.main)
        self._described = WeakKeyDictionary[Reading, str]()
        self.actions = {
            "tick epoch": lambda key, ticked: self.tick(int(key), ticked),
            "time": lambda key, typed: self._retime(self.session.with_times({int(key.split()[1]): typed})),
            "times": lambda _, typed: self._retime(self.session.with_all_times(typed)),
            "toggle file": lambda key, _: self.session.toggle_file(key),
            "read again": lambda *_: self.session.read_again(),
        }

    def tick(self, index: int, ticked: bool) -> None:
        """Take an epoch in, or leave it out."""
        choices, name = self.session.choices, self.session.plan.rows[index].name
        others = [each for each in choices.left_out if each != name]
        self.session.adopt(replace(choices, left_out=tuple(others if ticked else [*others, name])))

    def _retime(self, choices: Any) -> None:
        self.session.adopt(choices)
        entries.retry(self.session, self.desk.refused)

    def draw(self) -> None:
        self.side.show(self._sources(), self._options(), self._sessions())
        observations = self.session.plan.observations
        warnings = [*(observations.warnings if observations else ()), *self._doubts_of_the_look()]
        doubts = markup.messages(words.counted(len(warnings), "warning"), warnings, style="dn-doubt", opened=True)
        self.main.show(
            f"<div>{self._aside()}</div><div>{doubts}</div>",
            self._epochs(),
            f"<div>{markup.messages('What was assumed', observations.notes if observations else ())}</div>",
            self._files(),
        )

    def _doubts_of_the_look(self) -> list[str]:
        look = self.session.plan.look
        return list(look._selection.warnings) if look else []

    def _sources(self) -> str:
        desk, session = self.desk, self.session
        hint, help = "my_spectra/*.fits", "A folder, a pattern, or a table of files and times"
        folder = markup.entry(desk, "box", "source", session.choices.source, "Folder", hint=hint, help=help)
        again = button("read again", "Read again", hint="Take the files as they are now", on=session.has_files)
        return (
            f"<h4>The spectra{again}</h4>{markup.labelled('Folder', folder)}{markup.refusal(desk, 'source')}"
            + markup.box(desk, "name", hint=session.name)
        )

    def _options(self) -> str:
        help = "A JD, an MJD or a date for each row of the table. A table of files and times can be uploaded instead."
        times = markup.entry(self.desk, "times", "times", "", "Times", hint="one for each epoch", help=help)
        return (
            markup.group(self.desk, READING, opened=True)
            + markup.labelled("Times", times)
            + markup.refusal(self.desk, "times")
        )

    def _sessions(self) -> str:
        store = self.session.store
        titles = store.saved() | {store.number: self.session.title}
        options = [(number, f"{number}. {title}") for number, title in sorted(titles.items())]
        new = button("new session", "New object", hint="Start afresh. This session is kept, and can be opened again.")
        place = (
            f"Every change is saved in {as_typed(store.folder)}." if self.desk.is_kept else "It ends with the kernel."
        )
        return (
            f"<h4>The session{new}</h4>"
            + markup.labelled("Open", markup.select("open session", "session", options, store.number, "Session"))
            + f'<p class="dn-quiet">{text(place)}</p>'
        )

    def _aside(self) -> str:
        aside = self.session.reading.aside
        rows = []
        for path, why in aside.items():
            back = button("toggle file", "Put back", as_typed(path), style="dn-link") if why == REMOVED else ""
            named = "" if why.startswith(path.name) else f"<b>{text(path.name)}</b> "
            rows.append(
                f"<li>{named}{markup.message(why).replace(text(path.name), f'<b>{text(path.name)}</b>', 1)} {back}</li>"
            )
        title = f"Set aside: {words.counted(len(aside), 'file')}"
        return markup.fold(title, f"<ul>{''.join(rows)}</ul>", style="dn-doubt", opened=True) if aside else ""

    def _epochs(self) -> str:
        rows = self.session.plan.rows
        names = markup.short_names([row.name for row in rows], NAME_LENGTH)
        head = "".join(f"<th>{heading}</th>" for heading in HEADINGS)
        body = "".join(self._row(index, row, name) for index, (row, name) in enumerate(zip(rows, names, strict=True)))
        return f'<table class="dn-epochs"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'

    def _row(self, index: int, row: Row, name: str) -> str:
        key = f"time {index}"
        when = words.date_of(row.time, "%Y-%m-%d %H:%M") or ("" if row.time is None else f"{row.time:.10g}")
        help = "Type a JD, an MJD or a date" + ("" if row.time is None else f". It is now {row.time:.5f}.")
        state = "used" if row.used else "left out by you"
        if row.ticked and row.reason:
            state = next((brief for start, brief in STATES.items() if row.reason.startswith(start)), row.reason)
        can_be_seen = index in self.session.plan.best_first
        cells = (
            markup.tick("tick epoch", index, row.used, f"Use epoch {index}", on=row.used or not row.ticked),
            str(index),
            button("see epoch", name, index, hint=row.name, style="dn-link dn-name", on=can_be_seen),
            markup.entry(self.desk, "time", key, when, f"Time of epoch {index}", hint="unknown", help=help)
            + markup.refusal(self.desk, key),
            "–" if np.isnan(row.snr) else f"{row.snr:,.0f}",
            "{:.0f}-{:.0f}".format(*row.reach) if row.reach else "–",
            f'<span title="{text(row.reason)}">{text(state)}</span>',
        )
        return f'<tr class="{"" if row.used else "dn-unused"}">{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'

    def _files(self) -> str:
        """What each file says of itself, which is worked out only when the files have changed."""
        reading = self.session.reading
        if reading not in self._described and reading.files:
            facts = words.table(overview.table([overview.to_dict(each) for each in reading.exposures]))
            files = "".join(
                f"<li>{text(path.name)} {button('toggle file', 'Take out', as_typed(path), style='dn-link')}</li>"
                for path in reading.files
            )
            title = f"{words.counted(len(reading.files), 'file')} in use"
            html = markup.fold("What the files say", f'<div class="dn-wide">{facts}</div>')
            self._described[reading] = html + markup.fold(title, f"<ul>{files}</ul>")
        return self._described.get(reading, "")
