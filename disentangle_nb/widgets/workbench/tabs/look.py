"""The Look tab: the best epochs, with the windows and masks to drag, add or remove."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....core.types import InputError
from ....inspection import Look
from ....looking.pages import Pages
from ....plots.report.words import date_of
from ....plots.stretches import KINDS
from ....records.seen import Range
from ....workbench import boxes
from ....workbench.plan import YOURS
from ...base.bridge import BokehView
from ...base.look import peak_view
from .. import markup
from ..desk import Desk, Tab
from ..markup import button, text
from ..pane import Pane
from ..picture import ROWS, Picture
from ..ranges import RangeEditor

MODES = (
    ("window", "Window", "Drag across the spectra to add a window. It replaces any that it meets."),
    ("mask", "Mask", "Drag across the spectra to add a mask."),
    ("zoom", "Zoom", "Drag to zoom in. The wheel zooms too, and a double click shows everything."),
    ("pan", "Pan", "Drag to move along. So does Shift with a drag."),
)
CURVES = (("correlation", "Cross-correlation"), ("broadening", "Broadening function"))
BRIEF = {"gas": "interstellar", "earth": "telluric", "sky": "night sky", "bad": "a flaw"}
SMOOTHINGS = (1, 3, 7, 15, 25)  # pixels
NAME_LENGTH = 24  # characters
MARGIN = 1.0  # of a range's width, shown on each side when it is zoomed to


class LookTab(Tab):
    """``first`` is the place, among the epochs from best to worst, of the first on show."""

    def __init__(self, desk: Desk, picture: Picture, view: BokehView) -> None:
        self._picture, self._tools, self._key = picture, Pane(desk.act, "dn-tools"), Pane(desk.act, "dn-tools")
        self._editor = RangeEditor(picture.spectra.figure, desk.act)
        super().__init__(desk, self._tools, self._editor, view, self._key)
        self.widget.add_class("dn-body")
        self.mode, self.curve, self.first, self.smoothing = "window", "correlation", 0, 1
        self._drawn: tuple[Look, Pages] | None = None
        self._whole = self._view = (0.0, 1.0)
        self.actions = {
            "mode": lambda key, _: setattr(self, "mode", key),
            "curve": lambda _, value: setattr(self, "curve", value),
            "smooth": lambda _, value: setattr(self, "smoothing", int(value)),
            "page": lambda key, _: setattr(self, "first", max(self.first + int(key) * ROWS, 0)),
            "see epoch": lambda key, _: self._see(int(key)),
            "viewed": lambda _, view: setattr(self, "_view", tuple(view)),
            "zoom": lambda key, _: self._zoom(json.loads(key) if key else None),
            "dragged": lambda kind, pair: self.edit(kind, *pair),
            "add": lambda key, typed: self._add(key.split()[1], typed),
            "remove": lambda key, _: self._remove(*json.loads(key)),
            "mask again": lambda key, _: self._mask_again(tuple(json.loads(key))),
            "advice": lambda *_: self.session.adopt(self.session.choices.with_ranges(windows=(), masks=(), keep=())),
        }

    def edit(self, kind: str, old: Any, new: Any) -> None:
        """Add, move or remove a "window" or a "mask"."""
        choices, plan = self.session.choices, self.session.plan
        old, new = old and tuple(old), new and (round(new[0], 2), round(new[1], 2))
        reaches = [row.reach for row in plan.rows if row.reach] or [(0.0, np.inf)]
        low, high = np.min(reaches), np.max(reaches)
        if new and (new[1] <= low or new[0] >= high):
            raise InputError(f"{new[0]:g}-{new[1]:g} Å lies outside the spectra, which cover {low:.0f}-{high:.0f} Å.")
        self.session.adopt(
            choices.with_window(plan.windows, old, new) if kind == "window" else choices.with_mask(old, new)
        )

    def _add(self, kind: str, typed: str) -> None:
        if typed.strip():
            self.edit(kind, None, boxes.one_range(typed))

    def _remove(self, kind: str, ends: Range) -> None:
        self.edit(kind, ends, None)

    def _mask_again(self, kept: Any) -> None:
        choices = self.session.choices
        self.session.adopt(replace(choices, keep=tuple(each for each in choices.keep if each != kept)))

    def _see(self, index: int) -> None:
        self.first, self.desk.tab = self.session.plan.best_first.index(index) // ROWS * ROWS, "Look"

    def _zoom(self, to: Range | None) -> None:
        low, high = to or self._whole
        room = MARGIN * (high - low) if high - low < (self._whole[1] - self._whole[0]) / 10 else 0.1 * (high - low)
        self._view = max(low - room, self._whole[0]), min(high + room, self._whole[1])
        self._picture.zoom(self._view)

    def draw(self) -> None:
        plan = self.session.plan
        self._editor.mode = self.mode
        self.side.show(self._windows(), self._masks())
        for part in self.widget.children[1].children[1:]:
            part.layout.visibility = None if plan.overview else "hidden"
        if not plan.overview:
            self._tools.show(f'<p class="dn-empty">{markup.message(plan.problem)}</p>')
            return
        pages = self._pages_of(plan.overview)
        order = plan.best_first
        self.first = min(self.first, (len(order) - 1) // ROWS * ROWS)
        shown = sorted(order[self.first : self.first + ROWS])
        columns = [plan.chosen.index(index) for index in shown]
        wavelength, flux = pages.thinned(columns, self._view, self.smoothing)
        lost = (plan.look or plan.overview)._weightless(columns, wavelength)
        span = pages.flux_range(self._view, columns)
        self._picture.show_epochs(wavelength, flux, lost, span, self._labels(shown))
        self._picture.show_ranges(self._whole, plan.windows, [mask[:2] for mask in plan.masks], self._editor)
        self._picture.show_kinds(pages.stretches)
        velocities = pd.Series(plan.overview.epochs["velocity"].to_numpy(), plan.chosen)
        self._picture.show_motion(plan.overview.shifts, velocities, columns, pages.element)
        remark = self._show_peaks(plan.look or plan.overview, columns)
        self._tools.show(self._toolbar(len(order)))
        self._key.show(self._legend(pages, remark or f"A row spans {span[1] - span[0]:.2g} in flux."))

    def _pages_of(self, look: Look) -> Pages:
        if self._drawn is None or self._drawn[0] is not look:
            self._drawn = look, look._pages_of(None)
            low, high = self._drawn[1].wavelength[[0, -1]].tolist()
            is_same_star = np.allclose(self._whole, (low, high), rtol=0, atol=(high - low) / 20)
            self._whole = low, high
            if not is_same_star:
                self.first = 0
                self._zoom(None)
        return self._drawn[1]

    def _labels(self, shown: list[int]) -> list[str]:
        rows, labels = self.session.plan.rows, []
        names = markup.short_names([row.name for row in rows], NAME_LENGTH)
        for index in shown:
            row = rows[index]
            state = f"S/N {row.snr:,.0f}" + ("" if row.used else ", not used")
            labels.append(f"{index}  ·  {date_of(row.time) or names[index]}  ·  {state}")
        return labels

    def _show_peaks(self, look: Look, columns: list[int]) -> str:
        curve, remark = self.curve, ""
        try:
            table = look.broadening_functions if curve == "broadening" else look.correlations
        except InputError as error:
            table, curve, remark = look.correlations, "correlation", str(error)
        self._picture.show_peaks(table, columns, peak_view(table, look._seen.line_width))
        return remark

    def _toolbar(self, count: int) -> str:
        last = min(self.first + ROWS, count)
        pager = (
            button("page", "‹", -1, hint="Better epochs", on=self.first > 0)
            + f"<span>{'best ' if not self.first else ''}{self.first + 1}-{last} of {count}</span>"
            + button("page", "›", 1, hint="Worse epochs", on=last < count)
        )
        return (
            f"<span>Drag to</span>{markup.choices('mode', MODES, self.mode)}"
            + button("zoom", "All", hint="Show the whole spectrum")
            + f'<span class="dn-pager">{pager}</span>'
            + markup.select("curve", "curve", CURVES, self.curve, "Curve beside each epoch")
        )

    def _legend(self, pages: Pages, remark: str) -> str:
        present = {row.kind for row in pages.stretches}
        kinds = "".join(
            f'<span><i style="background:{colour}"></i>{label}</span>'
            for kind, (colour, label) in KINDS.items()
            if kind in present
        )
        simulated = '<span class="dn-tag">simulated</span>' if pages.simulated else ""
        lost = '<span><i class="dn-lost"></i>no weight</span>'
        smoothings = [(each, "unsmoothed" if each == 1 else f"smoothed by {each}") for each in SMOOTHINGS]
        said = f'<span class="dn-quiet" title="{text(remark)}">{text(remark)}</span>'
        smooth = markup.select("smooth", "smooth", smoothings, self.smoothing, "Smoothing of the plot")
        return f'<div class="dn-key">{simulated}{kinds}{lost}{said}</div>{smooth}'

    def _windows(self) -> str:
        choices, windows = self.session.choices, self.session.plan.windows
        is_edited = bool(choices.windows or choices.masks or choices.keep)
        advice = button("advice", "As advised", hint="Go back to the look's windows and masks", on=is_edited)
        origin = YOURS if choices.windows else "advised"
        rows = "".join(_row("window", each, origin, origin, removable=len(windows) > 1) for each in windows)
        doubts = self.session.plan.look._selection.warnings if self.session.plan.look else []
        warned = "".join(f'<p class="dn-doubt">{text(each.partition(" Leave the")[0])}</p>' for each in doubts)
        return f'<h4>Windows{advice}</h4><div class="dn-list">{rows}</div><div>{warned}</div>{self._adder("window")}'

    def _masks(self) -> str:
        masks = self.session.plan.masks
        rows = "".join(_row("mask", mask[:2], BRIEF.get(mask.kind, mask.kind), mask.reason) for mask in masks)
        kept = "".join(
            f"<div>{_zoomer(each)}<span>unmasked</span>"
            f"{button('mask again', '↺', json.dumps(each), hint='Mask it again')}</div>"
            for each in self.session.choices.keep
        )
        listed = rows + kept or '<p class="dn-quiet">The look advises none.</p>'
        return f'<h4>Masks</h4>{self._adder("mask")}<div class="dn-list">{listed}</div>'

    def _adder(self, kind: str) -> str:
        key, hint = f"add {kind}", f"Add a {kind}: from-to in Å"
        return markup.entry(self.desk, "add", key, "", f"Add a {kind}", hint=hint) + markup.refusal(self.desk, key)


def _zoomer(ends: Range) -> str:
    return button("zoom", f"{ends[0]:.1f}-{ends[1]:.1f}", json.dumps(ends), hint="Zoom to it", style="dn-link")


def _row(kind: str, ends: Range, brief: str, reason: str, *, removable: bool = True) -> str:
    hint = f"Remove the {kind} {ends[0]:.0f}-{ends[1]:.0f}"
    remove = button("remove", "×", json.dumps([kind, ends]), hint=hint, on=removable)
    return f'<div>{_zoomer(ends)}<span title="{text(reason)}">{text(brief)}</span>{remove}</div>'
