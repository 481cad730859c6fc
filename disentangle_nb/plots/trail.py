"""Trailed spectra: one row of grey per spectrum, so that a line that moves leaves a trail."""

from typing import Any

import numpy as np
from bokeh.models import LinearColorMapper
from bokeh.palettes import Greys256

from ..core import coadd
from ..core.types import Array
from ..records.prepared import Prepared
from ..records.record import Record
from .chart import WAVELENGTH, Chart, fixed
from .sources import refill
from .spectra import good_rows, simulated_label

MAX_CELLS = 1_000_000  # in one picture; more pixels than that are averaged
SHOWN_RIVALS = 2  # the cheapest, beside that of one star
AT_REST, ONE_STAR, STEADY_STAR = "one star at rest", "one moving star", "one moving star and nothing else"
MISSING = "#EBB5D3"  # opaque, or on a dark page it would pass for a line


class Trail(Chart):
    """Spectra as the rows of a picture, dark where they are low.

    Parameters
    ----------
    y : str
        The label of the y axis.
    x : str or None
        That of the x axis. None hides it.
    key : str or None
        The title of the grey scale. None draws none.
    **options
        For `Chart`.
    """

    def __init__(self, y: str, *, x: str | None = WAVELENGTH, key: str | None = "Flux", **options: Any) -> None:
        own_x = {} if options.get("follow") else {"x_range": fixed()}
        super().__init__(x, y, **{"y_range": fixed(), **own_x, **options})
        self.figure.grid.visible = False
        self.colors = LinearColorMapper(palette=list(Greys256), nan_color=MISSING, low=0, high=1)
        columns = {name: name for name in ("image", "x", "y", "dw", "dh")}
        self.layer("trail", "image", columns, color_mapper=self.colors)
        if key:
            self._add_color_bar(key)

    def show_rows(self, wavelength: Array, rows: Array, *, y: tuple[float, float] | None = None) -> None:
        """Draw spectra from the bottom up.

        Parameters
        ----------
        wavelength : array of shape (pixels,)
            Rising, but not necessarily in even steps.
        rows : array of shape (rows, pixels)
            NaN is drawn pink.
        y : (float, float), optional
            The picture's lower and upper edge. By default, row i lies at height i.
        """
        group = rows.size // MAX_CELLS + 1
        kept = wavelength.size // group * group
        wavelength = wavelength[:kept].reshape(-1, group).mean(axis=1)
        rows = rows[:, :kept].reshape(len(rows), -1, group).mean(axis=2)
        # A picture's cells are all of one width in Å, which the pixels of a ln λ grid are not.
        even = np.linspace(wavelength[0], wavelength[-1], wavelength.size)
        picture = np.array([np.interp(even, wavelength, row) for row in rows], dtype=np.float32)
        step, (bottom, top) = even[1] - even[0], y or (-0.5, len(rows) - 0.5)
        data = {
            "image": [picture],
            "x": [even[0] - step / 2],
            "y": [bottom],
            "dw": [step * even.size],
            "dh": [top - bottom],
        }
        refill(self.sources["trail"], data)
        self.frame(y=(bottom, top))
        if y is None:
            self.figure.yaxis.ticker.update(min_interval=1, num_minor_ticks=0)

    def shade(self, black: float, white: float) -> "Trail":
        """Fix the grey scale.

        Parameters
        ----------
        black, white : float
            The values that are drawn so.

        Returns
        -------
        Trail
            This one.
        """
        self.colors.update(low=float(black), high=float(white))
        return self

    def shade_for(self, rows: Array) -> "Trail":
        """Fix the grey scale to suit a typical row.

        Parameters
        ----------
        rows : array of shape (rows, pixels)

        Returns
        -------
        Trail
            This one.
        """
        filled = [row[np.isfinite(row)] for row in rows if np.isfinite(row).any()]
        return self.shade(*np.median([np.percentile(row, [0.5, 99.5]) for row in filled], axis=0)) if filled else self


def flux_rows(prepared: Prepared) -> Array:
    """The epochs as the rows of a `Trail`.

    Parameters
    ----------
    prepared : Prepared

    Returns
    -------
    array of shape (epochs, pixels)
        On a continuum of 1, with NaN at bad pixels.
    """
    return np.where(prepared.weights > 0, 1 + prepared.flux, np.nan)


def lined_up(prepared: Prepared, rows: Array, velocities: Array) -> Array:
    """Move each row back by its velocity, so that lines which share those velocities stand straight.

    Parameters
    ----------
    prepared : Prepared
        It gives the grid.
    rows : array of shape (epochs, pixels)
    velocities : array of shape (epochs,)
        In km/s.

    Returns
    -------
    array of shape (epochs, pixels)
        NaN where a row has moved off the grid.
    """
    pixels = np.arange(prepared.grid.size)
    moves = zip(rows, prepared.grid.shift(velocities), strict=True)
    return np.array([np.interp(pixels + shift, pixels, row, left=np.nan, right=np.nan) for row, shift in moves])


def mean_at_rest(prepared: Prepared, velocities: Array) -> Array:
    """The weighted mean of the epochs, once they are `lined_up`.

    Parameters
    ----------
    prepared : Prepared
    velocities : array of shape (epochs,)
        In km/s.

    Returns
    -------
    array of shape (pixels,)
        On a continuum of 1.
    """
    return 1 + coadd(prepared.flux, prepared.weights, prepared.grid.shift(velocities))


def result_trails(result: Record, follow: Chart) -> list[Trail]:
    """The epochs as a trailed spectrum, and what the explanations that matter to the verdict leave.

    Parameters
    ----------
    result : Result
    follow : Chart
        A chart whose wavelength axis they share.

    Returns
    -------
    list of Trail
        The epochs, and then the explanations, cheapest first.
    """
    prepared, order = result.prepared, np.argsort(result.solve.v_a)
    title = simulated_label(prepared, "Every epoch as a row, in order of A's velocity. Pink pixels were not used.")
    trails, rows = [Trail("Epochs", height=200, title=title, follow=follow)], flux_rows(prepared)
    trails[0].shade_for(rows[good_rows(prepared)]).show_rows(prepared.wavelength, rows[order])
    for name in _explanations(result):
        title = f"What “{name}” leaves, lined up on star A."
        if result.verdict in ("SB2", "undetermined"):
            title += f" Its cost is {result.evidence[name]:,.0f}."
        trails.append(Trail("Epochs", height=170, title=title, key="In noise units", follow=follow).shade(-4, 4))
        trails[-1].show_rows(prepared.wavelength, result.residuals(name)[order])
    return trails


def _explanations(result: Record) -> list[str]:
    """Under a verdict of one star, one with a second spectrum is never shown: its lower cost would read as a claim."""
    ranked = sorted(result.rival_residuals, key=lambda name: result.evidence[name])
    wanted = {"SB1": [ONE_STAR, STEADY_STAR], "constant": [AT_REST], "SB2": [*ranked[:1], ONE_STAR]}
    return [name for name in ranked if name in wanted.get(result.verdict, [*ranked[:SHOWN_RIVALS], ONE_STAR])]
