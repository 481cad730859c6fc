"""Writing the HTML of a `Pane`. Every text that is passed in is escaped, unless its name says that it is HTML."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from itertools import takewhile

from ...records.summary import printable
from ...workbench.boxes import BOXES
from .desk import Desk

# An option as a message names it, such as frame='topocentric', and the same for the command line.
OPTION = re.compile(r"\b([a-z_]+)=(?:&#x27;(\w+)&#x27;|True|False)?")
FLAGS = re.compile(r" \(--[\w-]+(?:, --[\w-]+)*\)")
BREAKS = "_-. ["  # at which a name may be cut


def text(words: object) -> str:
    """As HTML."""
    return escape(printable(words))


def message(words: str) -> str:
    """As HTML, in which each option that it names is a link to that option's box."""

    def link(match: re.Match[str]) -> str:
        name, value = match.groups()
        if name not in BOXES:
            return match[0]
        return button("go to box", BOXES[name].label + (f": {value}" if value else ""), name, style="dn-link")

    return OPTION.sub(link, FLAGS.sub("", text(words)))


def messages(title: str, texts: Sequence[str], *, style: str = "", opened: bool = False) -> str:
    """A fold of them, or nothing if there are none."""
    items = "".join(f"<li>{message(each)}</li>" for each in texts)
    return fold(title, f"<ul>{items}</ul>", style=style, opened=opened) if texts else ""


def fold(title: str, html: str, *, style: str = "", opened: bool = False, insist: bool = False) -> str:
    """The reader may close one that is ``opened``, unless the kernel has reason to ``insist``."""
    state = " open data-insist" if insist else " open" if opened else ""
    key = re.sub(r"\W|\d", "", title)
    return f'<details class="{style}" data-key="{key}"{state}><summary>{text(title)}</summary>{html}</details>'


def _control(act: str, key: object, hint: str) -> str:
    return f'data-act="{act}" data-key="{escape(str(key))}"' + (f' title="{text(hint)}"' if hint else "")


def button(act: str, label: str, key: object = "", *, hint: str = "", style: str = "", on: bool = True) -> str:
    """One whose label is only a sign is known to screen readers by its ``hint``."""
    named = f' aria-label="{text(hint)}"' if len(label) == 1 and not label.isalnum() else ""
    return (
        f'<button class="{style}" {_control(act, key, hint)}{named}{"" if on else " disabled"}>{text(label)}</button>'
    )


def choices(act: str, options: Iterable[tuple[str, str, str]], chosen: str) -> str:
    """A row of buttons of which one is down. Each option is a key, a label and a hint."""
    row = (button(act, label, key, hint=hint, style="dn-on" if key == chosen else "") for key, label, hint in options)
    return f'<span class="dn-choices">{"".join(row)}</span>'


def tick(act: str, key: object, checked: bool, label: str, *, kind: str = "checkbox", on: bool = True) -> str:
    """A bare check box or radio button."""
    state = (" checked" if checked else "") + ("" if on else " disabled")
    return f'<input type="{kind}" {_control(act, key, "")} aria-label="{text(label)}"{state}>'


def select(act: str, key: str, options: Iterable[tuple[object, str]], chosen: object, label: str) -> str:
    """A bare list of values with their words."""
    rows = (
        f'<option value="{text(value)}"{" selected" if value == chosen else ""}>{text(words)}</option>'
        for value, words in options
    )
    return f'<select {_control(act, key, "")} aria-label="{text(label)}">{"".join(rows)}</select>'


def entry(desk: Desk, act: str, key: str, value: str, label: str, *, hint: str = "", help: str = "") -> str:
    """A bare line to type in. What was refused stays in it."""
    refused = desk.refused.get(key)
    shown, state = (refused.value, ' aria-invalid="true"') if refused else (value, "")
    words = f'value="{text(shown)}" placeholder="{text(hint)}" aria-label="{text(label)}"'
    return f'<input type="text" spellcheck="false" {_control(act, key, help)} {words}{state}>'


def refusal(desk: Desk, key: str) -> str:
    """Why a box was not taken, or an empty place for that."""
    if not (refused := desk.refused.get(key)):
        return "<div></div>"
    undo = button("dismiss", "Undo", key, style="dn-link")
    return f'<div class="dn-refusal" role="alert">{message(refused.reason)} {undo}</div>'


def labelled(label: str, html: str) -> str:
    """A control with its label to the left."""
    return f'<label class="dn-box"><span>{text(label)}</span>{html}</label>'


def box(desk: Desk, name: str, hint: str = "") -> str:
    """One of the `BOXES`, with its label and any refusal."""
    spec, refused = BOXES[name], desk.refused.get(name)
    value = refused.value if refused else desk.session.choices.text(name)
    if isinstance(spec.usual, bool):
        html = f'<label class="dn-switch">{tick("box", name, bool(value), spec.label)}{text(spec.label)}</label>'
    elif spec.choices:
        html = labelled(spec.label, select("box", name, spec.choices, value, spec.label))
    else:
        line = entry(desk, "box", name, str(value), spec.label, hint=hint or spec.hint, help=spec.help)
        html = labelled(spec.label, line)
    return html + refusal(desk, name)


def group(desk: Desk, title: str, *, opened: bool = False) -> str:
    """The boxes of one group in a fold, whose title counts those that are filled in."""
    names = [name for name, spec in BOXES.items() if spec.group == title]
    filled = sum(name in desk.session.choices.texts for name in names)
    return fold(
        f"{title} ({filled})" if filled else title,
        "".join(box(desk, name) for name in names),
        opened=opened or bool(filled),
        insist=any(name in desk.refused for name in names),
    )


def short_names(names: Sequence[str], length: int) -> list[str]:
    """Names cut to about a ``length``, first by what they all share, so that they still differ."""
    if max(map(len, names), default=0) <= length:
        return list(names)
    first, last = _shared(names), _shared([name[::-1] for name in names])
    cores = [name[first : len(name) - last] or name for name in names]
    half = (length - 1) // 2
    cut = [core if len(core) <= length else f"{core[:half]}…{core[-half:]}" for core in cores]
    return cut if len(set(cut)) == len(set(names)) else cores


def _shared(names: Sequence[str]) -> int:
    """The length of the whole words with which they all begin."""
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return max((place for place, letters in enumerate(columns, 1) if letters[0] in BREAKS), default=0)
