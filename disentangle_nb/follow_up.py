"""What to make of a fit: which companions it leaves, and when to observe next."""

from os import PathLike
from typing import Any, ClassVar, Literal

import pandas as pd

from .companions import summary as conclusion_summary
from .companions.conclusion import Conclusion, Inquiry, checked
from .io.saving import exports
from .planning import summary as plan_summary
from .planning.nights import Nights
from .records.estimates import Orbit
from .records.record import Record
from .runtime import one_thread


class Companions(pd.DataFrame):
    """The table that `companions` gives, with a row for each kind. Print it for the answer and all that it rests on.

    Its columns are ``kind``, ``status`` ("excluded" or "allowed"), ``mass_low`` and ``mass_high`` (the masses that
    remain, in M☉; NaN if none do, and infinite if nothing bounds them) and ``reason``. Any selection from it is a plain
    DataFrame, which keeps the answer, the warnings and the notes in ``attrs``.
    """

    _metadata: ClassVar[list[str]] = ["_conclusion"]
    _conclusion: Conclusion

    @property
    def answer(self) -> str:
        """The whole table in a sentence or two."""
        return self._conclusion.answer

    @property
    def conclusive(self) -> bool:
        """False where the motion may be pulsation, or the fit is in doubt. Nothing is excluded then."""
        return not self._conclusion.refusal

    @property
    def dark(self) -> bool:
        """Whether only a white dwarf, a neutron star or a black hole is left."""
        return self._conclusion.is_dark

    @property
    def by_mass_a(self) -> pd.DataFrame:
        """For several values of ``mass_a``: B's ``mass_low`` and ``mass_high``, and each kind's status."""
        return self._conclusion.by_mass_a.copy()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for doubt, such as that star A could have been stripped."""
        return self._conclusion.warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """What the answer rests on."""
        return self._conclusion.notes

    def __repr__(self) -> str:
        return conclusion_summary.as_text(self._conclusion)

    def _repr_html_(self) -> str:
        return conclusion_summary.as_html(self._conclusion)

    def explore(self) -> Any:
        """In a notebook, the companion's mass against its light, with sliders for A's mass and the tilt.

        Returns
        -------
        widgets.Explorer
            End a cell with it to see it.
        """
        from .widgets.base.companions import CompanionExplorer

        return CompanionExplorer(self._conclusion)

    def figure(self, *, width: float | None = None) -> Any:
        """The same picture as matplotlib draws it, to restyle before saving.

        Parameters
        ----------
        width : float, optional
            In inches. By default it fills a page; 3.3 suits one column.

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        InputError
            If nothing was concluded.
        """
        from .plots.companions import companion_chart
        from .plots.figures import for_print

        return for_print(companion_chart(self._conclusion), width)

    def save_figure(self, path: str | PathLike[str], *, width: float | None = None, overwrite: bool = False) -> None:
        """Write the picture for print.

        Parameters
        ----------
        path : str or path
            Its ending, .pdf, .svg or .png, chooses the format.
        width : float, optional
            As for `figure`.
        overwrite : bool
            Replace the file if it exists.

        Raises
        ------
        InputError
            As `figure` does; for another ending; or if the file exists already or cannot be written.
        """
        from .plots.printing import save_figure

        save_figure(self.figure(width=width), path, overwrite=overwrite)

    def save_table(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the table as ECSV, CSV or LaTeX. The last leaves out the reasons, which would not fit a page.

        Parameters
        ----------
        path : str or path
            Its ending, .ecsv, .csv or .tex, chooses the format.
        overwrite : bool
            Replace the file if it exists.

        Raises
        ------
        InputError
            For another ending, or if the file exists already or cannot be written.
        """
        about = {"answer": self.answer, "notes": list(self.notes), "simulated": self._conclusion.inquiry.simulated}
        exports.save_frame(self._conclusion.table, path, about, self.warnings, overwrite=overwrite)

    def save_report(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the answer, the table and the picture as one HTML page that needs no network.

        Parameters
        ----------
        path : str or path
        overwrite : bool
            Replace the file if it exists.

        Raises
        ------
        InputError
            If the file exists already, or cannot be written.
        """
        from .plots.companions import save_page

        save_page(self._conclusion, path, overwrite=overwrite)


class Plan(pd.DataFrame):
    """The table that `plan` gives, with a row for each time and the best first. Print it for the advice in words.

    Its columns are ``time`` in days; ``gain`` in bits, so that 1 halves what is in question; star A's expected
    velocity ``v_a``, with ``v_a_low`` and ``v_a_high`` around 68% of the orbits; and an SB2's ``separation``, all in
    km/s.
    """

    _metadata: ClassVar[list[str]] = ["_nights"]
    _nights: Nights

    @property
    def goal(self) -> str:
        """What the gains are for: "period", "lines", "limit" or "orbit"."""
        return self._nights.goal

    @property
    def answer(self) -> str:
        """The best time in a sentence or two."""
        return self._nights.answer

    @property
    def setups(self) -> pd.DataFrame:
        """The best time's ``gain`` and ``v_a_err`` at the planned ``snr`` and ``resolution``, and at some others."""
        return self._nights.setups.copy()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons for doubt."""
        return self._nights.warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """What the gains rest on."""
        return self._nights.notes

    def __repr__(self) -> str:
        return plan_summary.as_text(self._nights)

    def _repr_html_(self) -> str:
        return plan_summary.as_html(self._nights)

    def save_table(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the table as ECSV, CSV or LaTeX.

        Parameters
        ----------
        path : str or path
            Its ending, .ecsv, .csv or .tex, chooses the format.
        overwrite : bool
            Replace the file if it exists.

        Raises
        ------
        InputError
            For another ending, or if the file exists already or cannot be written.
        """
        about = {"goal": self.goal, "simulated": self._nights.simulated}
        exports.save_frame(self._nights.table, path, about, self.warnings, overwrite=overwrite)


def companions(
    result: Record | Orbit, mass_a: Any = None, inclination: Any = None, *, radius_a: Any = None, teff_a: Any = None
) -> Companions:
    """Say which kinds of companion the orbit and the spectra exclude, and which remain.

    A kind is excluded only if it fails at every mass, age, spin and tilt that is allowed. Each argument after the first
    is a number, or a pair (value, error).

    Parameters
    ----------
    result : Result or Orbit
        An SB1 with an orbit, or an SB2, fresh or loaded. From an orbit of `fit_orbit`, only B's mass and size are
        judged.
    mass_a : float or (float, float), optional
        Star A's, in M☉. By default, that of a normal star with its Teff and log g, which a stripped star is not.
    inclination : float or (float, float), optional
        In degrees. By default any, unless the orbit was fitted with one.
    radius_a, teff_a : float or (float, float), optional
        In R☉ and K, as from a parallax and colours. By default they come from the fit's Teff and log g, and the
        radius is then the weakest link.

    Returns
    -------
    Companions
        A DataFrame of ``kind``, ``status``, ``mass_low``, ``mass_high`` and ``reason``. The kinds are "main_sequence",
        "fast_rotator", "giant", "stripped_star", "inner_pair", "white_dwarf", "neutron_star" and "black_hole". Read
        its ``warnings``.

    Raises
    ------
    InputError
        If an SB1 has no orbit, or an argument cannot be used.

    Examples
    --------
    >>> observations, _ = dn.simulate(light_ratio=0, k_a=200, period=6, epochs=np.arange(7) / 7, seed=1)
    >>> result = dn.disentangle(observations, period=6)
    >>> table = dn.companions(result, mass_a=(1.1, 0.1))
    >>> table.query("status == 'allowed'")["kind"].tolist()
    ['black_hole']
    """
    mass, tilt = checked("mass_a", mass_a), checked("inclination", inclination)
    with one_thread():
        inquiry = Inquiry.of(result, radius_a=checked("radius_a", radius_a), teff_a=checked("teff_a", teff_a))
        conclusion = inquiry.conclude(mass, tilt or inquiry.inclination)
        table = Companions(conclusion.table.copy())
    table._conclusion = conclusion
    table.attrs = {"answer": conclusion.answer, "warnings": conclusion.warnings, "notes": conclusion.notes}
    return table


def plan(
    result: Record | Orbit,
    times: Any,
    snr: float | None = None,
    resolution: float | None = None,
    *,
    goal: Literal["period", "lines", "limit", "orbit"] | None = None,
) -> Plan:
    """Rank some proposed times by what one more spectrum would be worth.

    Parameters
    ----------
    result : Result or Orbit
        A result with an orbit, fresh or loaded, or an orbit of `fit_orbit`. Its period need not be settled.
    times : array of shape (times,)
        In days on the epochs' own scale; or, where that is Julian dates, as UTC dates or an astropy ``Time``.
    snr, resolution : float, optional
        Of the new spectrum: per pixel, and λ/FWHM. By default, those of the epochs so far.
    goal : {"period", "lines", "limit", "orbit"}, optional
        To tell aliases apart, to part an SB2's lines, to tighten an SB1's limit on its companion, or to sharpen the
        elements. By default, the first of these that applies.

    Returns
    -------
    Plan
        A DataFrame of ``time`` and ``gain``, the best first.

    Raises
    ------
    InputError
        If there is no orbit with samples, the times are on another scale, or the goal does not apply.

    Examples
    --------
    >>> observations, _ = dn.simulate(k_a=100, period=8, epochs=np.arange(7) / 7, seed=1)
    >>> nights = dn.plan(dn.disentangle(observations, period=8), [10, 11, 12, 13, 14])
    >>> print(nights.goal, nights["time"][0])
    lines 12.0
    """
    with one_thread():
        nights = Nights.of(result, times, snr, resolution, goal)
        table = Plan(nights.table.copy())
    table._nights = nights
    table.attrs = {"goal": nights.goal, "warnings": nights.warnings, "notes": nights.notes}
    return table
