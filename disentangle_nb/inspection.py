"""`look`: the epochs as an observer would page through them, before any fit."""

from collections.abc import Sequence
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from .core.types import Array, InputError
from .looking import pages
from .looking.account import range_of
from .looking.rows import runs
from .observations import Observations
from .options import Options, Windows
from .preparing.prepare import prepare_selected
from .preparing.profiles import Profiles, broadening_functions
from .preparing.resolution import Resolution
from .preparing.selection import notes_on, select
from .preparing.templates import has_templates
from .preparing.window import inside, listed
from .records import summary
from .records.estimates import plain
from .runtime import one_thread

MOVES = 3.0  # standard errors, rms, by which the velocities must scatter for the summary to say that the lines move


def look(
    observations: Observations,
    *,
    window: Windows | None = None,
    resolution: Resolution | None = None,
    mask: Sequence[tuple[float, float]] = (),
    keep: Sequence[tuple[float, float]] = (),
) -> "Look":
    """Find, with no template, which stretches of the spectra are the star and which are gas, air, emission or flaws.

    `disentangle` does this first and follows its advice, so call it to see what a fit will use, and why.

    Parameters
    ----------
    observations : Observations
        Two or more epochs of one object.
    window, resolution, mask, keep : optional
        As in `disentangle`. With a window, only it and its surroundings are looked at.

    Returns
    -------
    Look

    Raises
    ------
    InputError
        If an option cannot be used, there is only one epoch, or the epochs do not overlap.

    Examples
    --------
    >>> observations, truth = dn.simulate(seed=1)
    >>> seen = dn.look(observations[[0, 1, 2, 3, 0]])
    >>> print(sorted(set(seen.stretches["kind"])), seen.mask)
    ['blank', 'star'] []
    >>> seen.epochs["used"].tolist()
    [True, True, True, True, False]
    """
    with one_thread():
        return Look(observations, Options(window=window, resolution=resolution, mask=mask, keep=keep))


class Look:
    """What `look` found. Print it for a summary, or `explore` it in a notebook.

    Parameters
    ----------
    observations : Observations
    options : pipeline.Options
        Those of the fit that is to be foreseen. `look` makes them from its arguments.

    Attributes
    ----------
    stretches : pandas.DataFrame
        ``low`` and ``high`` in Å, and the ``kind``: "star" (the lines that are followed, whether or not they move),
        "still" (at rest while the star moves, or interstellar), "earth", "emission", "bad" or "blank".
    window : list of (float, float)
        The ranges to fit, in Å.
    mask : list of (float, float)
        The ranges within them that most epochs should give no weight.
    left_out : pandas.DataFrame
        All that a fit would leave out, with the reasons, as in `Result.left_out`.
    epochs : pandas.DataFrame
        A row for each epoch given. ``snr`` is per resolution element, ``likeness`` is its correlation with the others
        once noise is allowed for, and ``rank`` runs from 1 for the most useful. ``velocity`` is that of the strongest
        lines and ``drift`` that of the spectrograph, each in km/s about its mean and with an ``_err``; NaN where
        unknown. ``used`` is false, and ``reason`` says why, for one that a fit would leave out.
    emission_only : bool
        Whether the star shows only emission lines, which are then what is followed.
    notes, warnings : tuple of str
        What would be left out, and what is in doubt.
    """

    def __init__(self, observations: Observations, options: Options) -> None:
        self._observations, self._options = observations, options
        self._selection = selection = select(observations, options)
        self._prepared, refusal = None, []
        try:
            self._prepared = prepare_selected(observations, options, selection)
        except InputError as error:  # the spectra can be looked at all the same, to see why
            refusal = [str(error)]
        self._seen = seen = self._prepared.seen if self._prepared else selection.seen
        first, last = selection.grid.wavelength[[0, -1]].tolist()
        self.stretches, self.left_out = seen.stretches_table(), seen.left_out_table()
        self.window = list(selection.windows) or [(first, last)]
        self.mask = self._advised_mask()
        self.epochs = self._epochs_table()
        self.emission_only = seen.emission_only
        self.notes = tuple(notes_on(seen))
        dropped = (f"{observations[index].source} {why}, so a fit leaves it out." for index, why in seen.dropped)
        self.warnings = (*dropped, *selection.warnings, *refusal)

    def _advised_mask(self) -> list[tuple[float, float]]:
        sight = self._selection.sight
        lost = (sight.sheet.covered_by(self._selection.marks) & sight.observed).sum(axis=0)
        masked = (2 * lost > sight.observed.sum(axis=0)) & inside(sight.sheet.grid.wavelength, self.window)
        return [range_of(sight.sheet, run) for run in runs(masked)]

    def _epochs_table(self) -> pd.DataFrame:
        seen, sight, dropped = self._seen, self._selection.sight, dict(self._seen.dropped)
        index = pd.RangeIndex(len(self._observations))
        snr, likeness = (
            pd.Series(each, self._selection.looked_at).reindex(index) for each in (sight.snr, sight.likeness)
        )
        used = ~index.isin(list(dropped))
        worth = (snr * likeness.fillna(1)).where(used).fillna(-1)
        measured = {"velocity": seen.velocities, "velocity_err": seen.velocity_errors}
        measured |= {"drift": seen.drifts, "drift_err": seen.drift_errors}
        return pd.DataFrame(
            {
                "source": [epoch.source for epoch in self._observations],
                "time": np.array([epoch.time for epoch in self._observations], dtype=float),
                "snr": snr,
                "likeness": likeness,
                "rank": worth.rank(method="first", ascending=False).astype(int),
                **{name: np.array(values, dtype=float) for name, values in measured.items()},
                "used": used,
                "reason": [dropped.get(each, "") for each in index],
            }
        )

    def _table(self, x: Any, values: Any, axis: str, indices: Any) -> pd.DataFrame:
        table = pd.DataFrame(np.transpose(values), index=pd.Index(x, name=axis), columns=indices)
        return table.reindex(columns=pd.RangeIndex(len(self._observations), name="epoch"))

    @cached_property
    def shifts(self) -> pd.DataFrame:
        """How far each stretch lies from its place in a middle epoch, in km/s, with NaN where that is unclear.

        It has a row for each ``wavelength`` and a column for each epoch. Each stretch is measured by itself.
        """
        found = pages.shifts_by_wavelength(self._selection.sight)
        return self._table(found.x, found.values, "wavelength", self._selection.looked_at)

    @cached_property
    def correlations(self) -> pd.DataFrame:
        """Each epoch's correlation with the mean of the others, in a column, by ``velocity`` about the mean in km/s."""
        found = pages.correlations(self._selection.sight, self._selection.marks, self._options.windows)
        return self._table(found.x, found.values, "velocity", self._selection.looked_at)

    @cached_property
    def broadening_functions(self) -> pd.DataFrame:
        """The profile, per km/s, that turns a sharp model star into each epoch, in a column, by ``velocity`` in km/s.

        A pair shows two peaks. ``attrs["star"]`` is the model.

        Raises
        ------
        InputError
            If no model star can serve.
        """
        with one_thread():
            prepared = self._prepared or prepare_selected(self._observations, self._options, self._selection)
            if self.emission_only or not has_templates(prepared):
                cause = "shows only emission" if self.emission_only else "lies outside the templates' range"
                raise InputError(
                    f"A broadening function needs a model star, and this spectrum {cause}. See the correlation."
                )
            found: Profiles = broadening_functions(prepared)
        table = self._table(found.velocity, found.values, "velocity", prepared.used)
        table.attrs["star"] = found.star
        return table

    def _pages_of(self, points: int | None) -> pages.Pages:
        selection, simulated = self._selection, self._observations.simulated
        return pages.pages_of(selection.sight, selection.marks, selection.looked_at, self._seen, simulated, points)

    def _weightless(self, epochs: Sequence[int], wavelength: Array) -> Array:
        """For some epochs, true at those wavelengths within the windows to which a fit would give no weight."""
        lost = np.zeros((len(epochs), wavelength.size), dtype=bool)
        if prepared := self._prepared:
            rows = dict(zip(prepared.used.tolist(), prepared.weights, strict=True))
            for row, epoch in enumerate(epochs):
                lost[row] = epoch in rows and np.interp(wavelength, prepared.wavelength, rows[epoch] == 0) > 0
        return lost & inside(wavelength, self.window)

    def explore(self) -> Any:
        """In a notebook, page through the epochs beside each stretch's kind, its shifts and the correlation.

        Returns
        -------
        widgets.Explorer
            End a cell with it to see it.
        """
        from .widgets.base.look import LookExplorer

        return LookExplorer(self)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the curves.

        Returns
        -------
        dict
            Of strict JSON types, with None for the unknown. A table becomes a list of rows.
        """
        tables = {name: getattr(self, name).to_dict("records") for name in ("stretches", "left_out", "epochs")}
        names = ("window", "mask", "emission_only", "notes", "warnings")
        simulated = {"simulated": self._observations.simulated}
        return plain({name: getattr(self, name) for name in names} | tables | simulated)

    def _headline(self) -> str:
        label = " (simulated data)" if self._observations.simulated else ""
        found = self.epochs.dropna(subset="velocity")
        if found.empty:
            return f"No lines stand out of the noise without a template{label}"
        lines = f"{'Emission' if self.emission_only else 'Absorption'} lines, {self._seen.line_width:,.0f} km/s wide,"
        if np.sqrt(np.mean((found["velocity"] / found["velocity_err"]) ** 2)) < MOVES:
            return f"{lines} with no clear motion{label}"
        return f"{lines} that move over {np.ptp(found['velocity']):,.1f} km/s{label}"

    def _facts(self) -> list[tuple[str, str]]:
        widths = np.log(self.stretches["high"] / self.stretches["low"]).groupby(self.stretches["kind"]).sum()
        shares = (widths / widths.sum()).sort_values(ascending=False)
        kinds = ", ".join(
            f"{kind} {share:.0%}" if share > 0.005 else f"{kind} under 1%" for kind, share in shares.items()
        )
        masked = listed(self.mask) if 0 < len(self.mask) <= 6 else f"{len(self.mask) or 'no'} ranges"
        return [("Stretches", kinds), ("Window", listed(self.window)), ("Mask", masked)]

    def _rows(self) -> list[list[str]]:
        rows = [["Epoch", "Rank", "S/N", "Likeness", "Velocity (km/s)", "Drift (km/s)", ""]]
        for row in plain(self.epochs.to_dict("records")):
            quality = [
                "–" if row[name] is None else format(row[name], style)
                for name, style in (("snr", ",.0f"), ("likeness", ".2f"))
            ]
            measured = [summary.with_error(row[name], row[f"{name}_err"]) for name in ("velocity", "drift")]
            rows.append([row["source"], str(row["rank"]), *quality, *measured, "" if row["used"] else "left out"])
        return summary.without_empty_columns(rows)

    def __repr__(self) -> str:
        remarks = [summary.remark("Note", note) for note in self.notes]
        remarks += [summary.remark("Warning", warning) for warning in self.warnings]
        blocks = [
            [self._headline()],
            summary.aligned(self._facts(), right_from=2),
            summary.aligned(self._rows()),
            remarks,
        ]
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def _repr_html_(self) -> str:
        tables = summary.html_table(self._facts(), header=False) + summary.html_table(self._rows())
        return f"<p><b>{escape(self._headline())}</b></p>{tables}{summary.html_remarks(self.warnings, self.notes)}"
