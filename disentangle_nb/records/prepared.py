"""Observations made ready for fitting."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core import LinearProblem, LogGrid
from ..core.broadening import FWHM_PER_SIGMA
from ..core.doppler import C
from ..core.types import Array, Medium
from ..observations import Epoch, Observations
from .seen import LeftOut, Range, Seen

ORDER = 5  # of interpolation: at three pixels per resolution element it errs by under 0.3% of a line's depth
IMAGES = ("flux", "weights", "continuum", "emission_flux", "emission_weights")  # the fields with a row for each epoch


@dataclass(frozen=True, eq=False, kw_only=True)
class Prepared:
    """The usable epochs on one ln λ grid, normalised and weighted. `prepare` makes it.

    Attributes
    ----------
    grid : core.LogGrid
        The pixels.
    flux : array of shape (epochs used, pixels)
        Divided by the continuum, less 1: the paper's c. It is 0 at bad pixels.
    weights : array of shape (epochs used, pixels)
        Its inverse variance, and 0 at bad pixels.
    continuum : array of shape (epochs used, pixels)
        The running median that was divided out, in the units of the input.
    used : array of shape (epochs used,)
        Which of the epochs given the rows are.
    sources, times : tuple
        The name, and the time in days or None, of every epoch given.
    earth_velocities : tuple
        Likewise the observatory's velocity toward the star, in km/s.
    resolution : float
        λ/FWHM of the sharpest epoch.
    resolutions : tuple of float
        One for every epoch given, if they differ. Otherwise it is empty.
    resolution_curve : tuple of (float, float)
        Wavelengths and the resolution there, up to a factor, if it changes along the spectrum.
    resolution_assumed : bool
        Whether nobody stated a resolution, so that it was judged from the pixels.
    has_errors : tuple of bool
        For every epoch given, whether it came with errors. It is empty where that was not recorded.
    medium : {"air", "vacuum"}
        That of the wavelengths.
    median_width : int
        Of the running median, in pixels.
    library : stars.TemplateGrid or None
        Your own templates, or None for the bundled ones.
    masks : tuple of (float, float)
        The ranges that you asked to have ignored, in Å.
    kept : tuple of (float, float)
        Those that you asked to have fitted, whatever the look advised.
    parts : tuple of (float, float)
        The windows, if there are several. The pixels between them have no weight.
    seen : Seen
        What `look` found, and all that was left out on its advice.
    emission_flux, emission_weights : arrays of shape (epochs used, pixels), or None
        What ``flux`` and ``weights`` would be at the emission lines that were left out, and 0 elsewhere.
    name : str
        The object's, if it is known.
    simulated : bool
        Whether the data were simulated, in whole or in part.
    notes, warnings : tuple of str
        What was chosen, and which epochs were left out, after those of the observations.
    """

    grid: LogGrid
    flux: Array = field(repr=False)
    weights: Array = field(repr=False)
    continuum: Array = field(repr=False)
    used: Array
    sources: tuple[str, ...] = field(repr=False)
    times: tuple[float | None, ...] = field(repr=False)
    resolution: float
    medium: Medium
    median_width: int
    resolutions: tuple[float, ...] = field(default=(), repr=False)
    resolution_curve: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    resolution_assumed: bool = field(default=False, repr=False)
    has_errors: tuple[bool, ...] = field(default=(), repr=False)
    earth_velocities: tuple[float | None, ...] = field(default=(), repr=False)
    library: Any = field(default=None, repr=False, compare=False)
    masks: tuple[tuple[float, float], ...] = ()
    kept: tuple[Range, ...] = ()
    parts: tuple[Range, ...] = ()
    seen: Seen = field(default=Seen(), repr=False)
    emission_flux: Array | None = field(default=None, repr=False)
    emission_weights: Array | None = field(default=None, repr=False)
    name: str = ""
    simulated: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def wavelength(self) -> Array:
        """Pixel centres in Å."""
        return self.grid.wavelength

    @property
    def window(self) -> tuple[float, float]:
        """The first and last wavelength in Å."""
        low, high = self.wavelength[[0, -1]]
        return float(low), float(high)

    @property
    def windows(self) -> tuple[Range, ...]:
        """The ranges that are fitted, in Å: the `window`, or its several parts."""
        first, last = self.window
        parts = tuple((max(low, first), min(high, last)) for low, high in self.parts if low < last and high > first)
        return parts if self.parts else (self.window,)

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        """The ranges within the `window` that the look has left out, each with its ``kind`` and ``reason``."""
        first, last = self.window
        return tuple(row for row in self.seen.left_out if row.low < last and row.high > first)

    @property
    def emission_only(self) -> bool:
        """Whether the star shows only emission lines, which are then kept in ``flux``."""
        return self.seen.emission_only

    @property
    def star_path(self) -> tuple[Array, Array]:
        """The look's velocity of the strongest lines at each epoch used, and its error; NaN where it is noise.

        They are in km/s, and only their differences have meaning.
        """
        return self._of_used(self.seen.velocities), self._of_used(self.seen.velocity_errors)

    @property
    def drift(self) -> tuple[Array, Array]:
        """Likewise the spectrograph's drift, from interstellar, telluric or sky lines; NaN where there are none."""
        return self._of_used(self.seen.drifts), self._of_used(self.seen.drift_errors)

    def _of_used(self, values: tuple[float | None, ...]) -> Array:
        return np.array(values or (None,) * len(self.sources), dtype=float)[self.used]

    def _images(self) -> dict[str, Array]:
        return {name: getattr(self, name) for name in IMAGES if getattr(self, name) is not None}

    def with_emission(self) -> "Prepared":
        """The same data with the emission lines put back.

        Returns
        -------
        Prepared
        """
        if self.emission_flux is None or self.emission_weights is None:
            return self
        flux = np.where(self.emission_weights > 0, self.emission_flux, self.flux)
        weights = np.where(self.emission_weights > 0, self.emission_weights, self.weights)
        return replace(self, flux=flux, weights=weights, emission_flux=None, emission_weights=None)

    @property
    def resolution_element(self) -> float:
        """The instrument's FWHM in km/s."""
        return C / self.resolution

    @property
    def blur(self) -> Array | None:
        """The variance in pixels² by which each epoch used is less sharp than `resolution`; None if all are alike."""
        if not self.resolutions:
            return None
        widths = np.array(self.resolutions)[self.used] ** -2 - self.resolution**-2
        return np.maximum(widths, 0) / (FWHM_PER_SIGMA * self.grid.step) ** 2

    @property
    def earth_path(self) -> Array:
        """The observatory's velocity toward the star (km/s) at each epoch used; NaN where it is not known."""
        return self._of_used(self.earth_velocities)

    def names_of(self, rows: Any) -> str:
        """The names of some epochs, for a message.

        Parameters
        ----------
        rows : list of int, or boolean array
            Rows of ``flux``.

        Returns
        -------
        str
            Their sources, separated by commas.
        """
        return ", ".join(self.sources[index] for index in self.used[rows])

    def problem(
        self, *velocities: Array, order: int = ORDER, light: Array | None = None, band_limited: bool = False
    ) -> LinearProblem:
        """The linear step, for components whose velocities are known.

        Parameters
        ----------
        *velocities : arrays of shape (epochs used,)
            In km/s, one array for each component.
        order, light, band_limited
            As in `core.LinearProblem`.

        Returns
        -------
        core.LinearProblem

        Raises
        ------
        InputError
            If a velocity is not finite, or there is not one for each epoch used.

        Examples
        --------
        >>> observations, truth = dn.simulate(seed=1)
        >>> prepared = pipeline.prepare(observations)
        >>> right = prepared.problem(truth.v_a, truth.v_b).solve(5)
        >>> wrong = prepared.problem(truth.v_a / 2, truth.v_b / 2).solve(5)
        >>> right.chi2 < wrong.chi2
        True
        """
        shifts = self.grid.shift(np.array(velocities))
        return LinearProblem(
            self.flux, self.weights, shifts, order=order, light=light, blur=self.blur, band_limited=band_limited
        )

    def section(self, first: int, last: int) -> "Prepared":
        """The same epochs in a narrower window.

        Parameters
        ----------
        first, last : int
            The first pixel kept, and the one after the last.

        Returns
        -------
        Prepared
        """
        parts: dict[str, Any] = {name: image[:, first:last] for name, image in self._images().items()}
        piece = replace(self, grid=self.grid.section(first, last - first), **parts)
        if not self.resolution_curve:
            return piece
        there, here = np.interp([np.mean(piece.window), np.mean(self.window)], *np.transpose(self.resolution_curve))
        resolutions = tuple(float(each * there / here) for each in self.resolutions)
        return replace(piece, resolution=float(self.resolution * there / here), resolutions=resolutions)

    def observations(self) -> Observations:
        """These data as observations again, to be fitted from the start.

        Returns
        -------
        Observations
            Of the epochs used, on a continuum of 1 and with NaN at bad pixels.
        """
        good = self.weights > 0
        flux, error = np.where(good, 1 + self.flux, np.nan), np.where(good, self.weights, 1.0) ** -0.5
        epochs = (
            Epoch(
                source=self.sources[index],
                wavelength=self.wavelength,
                flux=flux[row],
                error=error[row],
                time=self.times[index],
                earth_velocity=self.earth_velocities[index] if self.earth_velocities else None,
                resolution=self.resolutions[index] if self.resolutions else None,
            )
            for row, index in enumerate(self.used)
        )
        width = self.median_width * self.grid.pixel_velocity
        return Observations(
            tuple(epochs), resolution=self.resolution, medium=self.medium, simulated=self.simulated, median_width=width
        )

    def subset(self, rows: Array) -> "Prepared":
        """The same window with fewer epochs.

        Parameters
        ----------
        rows : array of int or bool
            The rows of ``flux`` to keep.

        Returns
        -------
        Prepared
        """
        parts: dict[str, Any] = {name: image[rows] for name, image in self._images().items()}
        return replace(self, used=self.used[rows], **parts)

    def reach(self, velocity: float) -> int:
        """A range of velocities as a range of shifts, for `core.cross_correlate`.

        Parameters
        ----------
        velocity : float
            In km/s.

        Returns
        -------
        int
            In pixels: at least 2, and at most half the window.
        """
        return int(np.clip(np.ceil(velocity / self.grid.pixel_velocity), 2, self.grid.size // 2))
