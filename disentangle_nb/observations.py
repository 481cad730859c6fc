"""The spectra of one object. Units and shapes are checked here, once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

import numpy as np

from .core.types import Array, InputError, Medium

MIN_PIXELS = 32
MAX_PIXELS = 5_000_000  # in one spectrum
MAX_EPOCHS = 500
MAX_BASELINE = 50_000.0  # days between an orbit's first and last time: back to the first spectroscopic binaries
MJD_ZERO = 2_400_000.5
RESOLUTION_RANGE = (100.0, 1e6)


def as_array(values: Any, unit: str | None, what: str) -> Array:
    """A float copy in ``unit``. Astropy quantities are converted, and masked entries become NaN."""
    try:
        mask = getattr(values, "mask", False)
        values = getattr(values, "unmasked", values)
        if unit and getattr(values, "unit", None) is not None:
            values = values.to(unit)
        elif isinstance(values, list | tuple) and any(hasattr(item, "unit") for item in values):
            values = [as_array(item, unit, what) for item in values]
        numbers = np.array(getattr(values, "value", values), dtype=float)
        return numbers if callable(mask) or not np.any(mask) else np.where(mask, np.nan, numbers)
    except (TypeError, ValueError) as error:
        wanted = f"numbers in {unit}, or a quantity that converts to it" if unit else "numbers"
        raise InputError(f"{what} must be {wanted} ({error}).") from None


def as_range(values: Any, unit: str, what: str) -> tuple[float, float]:
    """A checked (low, high) pair in ``unit``."""
    pair = as_array(values, unit, what)
    if pair.shape != (2,) or not 0 <= pair[0] <= pair[1]:
        raise InputError(f"{what} must be two numbers, the lower first and neither negative, not {values!r}.")
    return float(pair[0]), float(pair[1])


def check_resolution(resolution: float | None) -> None:
    """Refuse a resolving power that no spectrograph has."""
    if resolution is not None and not RESOLUTION_RANGE[0] <= resolution <= RESOLUTION_RANGE[1]:
        raise InputError(
            f"A resolution of {resolution:g} is outside {RESOLUTION_RANGE[0]:,.0f}-{RESOLUTION_RANGE[1]:,.0f}. "
            "Give the resolving power λ/FWHM, such as 2000, not a width."
        )


def check_baseline(times: Any, names: Sequence[str]) -> None:
    """Refuse times, in days, that span more than observations can. The message names the one that strays."""
    days = np.asarray(times, dtype=float)
    if np.ptp(days) <= MAX_BASELINE:
        return
    usual = np.sort(days)[days.size // 2]
    stray = int(np.abs(days - usual).argmax())
    cure = "Give every time in days, from the same zero."
    if abs(abs(days[stray] - usual) - MJD_ZERO) < MAX_BASELINE:
        cure = f"MJDs and JDs seem to be mixed: add {MJD_ZERO:,} to each MJD."
    raise InputError(
        f"{names[stray]} has the time {days[stray]:.10g}, and others lie near {usual:.10g}. The times of an orbit may "
        f"span at most {MAX_BASELINE:,.0f} days. {cure}"
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Epoch:
    """One spectrum of an object. Indexing `Observations` gives one.

    Attributes
    ----------
    source : str
        Its file's name, or another label.
    wavelength : array of shape (pixels,)
        Rising and barycentric, in Å.
    flux : array of shape (pixels,)
        In any units, with NaN at bad pixels.
    error : array of shape (pixels,), or None
        The standard deviation of the flux.
    time : float or None
        In days. One from a header is the BJD of the middle of the exposure.
    earth_velocity : float or None
        The observatory's velocity toward the star in km/s, by which telluric lines are shifted.
    resolution : float or None
        This spectrum's own λ/FWHM.
    """

    source: str
    wavelength: Array = field(repr=False)
    flux: Array = field(repr=False)
    error: Array | None = field(default=None, repr=False)
    time: float | None = None
    earth_velocity: float | None = None
    resolution: float | None = None


def make_epoch(source: str, wavelength: Any, flux: Any, error: Any = None, time: float | None = None) -> Epoch:
    """An `Epoch` from anything array-like, sorted by wavelength. Pixels that share a wavelength are averaged."""
    columns = {"wavelength": as_array(wavelength, "Angstrom", f"{source}: the wavelength")}
    columns["flux"] = as_array(flux, None, f"{source}: the flux")
    if error is not None:
        columns["error"] = as_array(error, getattr(flux, "unit", None), f"{source}: the error")
        if columns["error"].ndim == 0:
            columns["error"] = np.full_like(columns["flux"], columns["error"])
    if len({column.shape for column in columns.values()}) > 1 or columns["flux"].ndim != 1:
        sizes = ", ".join(f"{name} {'×'.join(map(str, column.shape)) or 1}" for name, column in columns.items())
        raise InputError(f"{source} has mismatched lengths ({sizes}). Give one value of each per pixel.")
    if columns["flux"].size > MAX_PIXELS:
        raise InputError(
            f"{source} has {columns['flux'].size:,} pixels, over the limit of {MAX_PIXELS:,}. Cut it to a window."
        )
    known = np.isfinite(columns["wavelength"]) & (columns["wavelength"] > 0)
    axis, pixel = np.unique(columns["wavelength"][known], return_inverse=True)
    if axis.size < MIN_PIXELS:
        raise InputError(
            f"{source} has {axis.size} distinct positive wavelengths, and a spectrum needs at least {MIN_PIXELS}. "
            "Check that the wavelengths come first."
        )
    good = np.isfinite(columns["flux"][known])
    count = np.bincount(pixel, good)

    def mean(values: Array) -> Array:
        return np.bincount(pixel, np.where(good, values[known], 0)) / np.where(count, count, np.nan)

    errors = None if error is None else mean(columns["error"]) / np.sqrt(np.maximum(count, 1))
    return Epoch(source=source, wavelength=axis, flux=mean(columns["flux"]), error=errors, time=time)


@dataclass(frozen=True, eq=False)
class Observations:
    """The epochs of one object, in the barycentric frame. Make them with `read`, `from_arrays` or `simulate`.

    They have a length, and can be looped over. An index gives an `Epoch`; a slice or a list of indices
    gives the observations of those epochs.

    Attributes
    ----------
    epochs : tuple of Epoch
        At most 500.
    resolution : float or None
        λ/FWHM, for the epochs that have none of their own.
    medium : {"air", "vacuum"}
        That of all the wavelengths.
    name : str
        The object's, if its files give one. A report bears it.
    simulated : bool
        Whether they were simulated. Summaries, plots and saved results then say so.
    median_width : float or None
        In km/s, if reading has already removed the features that are wider than this.
    notes, warnings : tuple of str
        What reading assumed, and what it doubts. A fit hands both on.

    Raises
    ------
    InputError
        For no epochs or too many, an unknown medium, or a resolution outside 100-1,000,000.

    Examples
    --------
    >>> observations, truth = dn.simulate(seed=1)
    >>> observations[[0, 2, 5]]
    <Observations: 3 simulated epochs, 4000-5999 Å in air, R = 2,000>
    >>> observations[0].flux.shape
    (2433,)
    """

    epochs: tuple[Epoch, ...]
    resolution: float | None = field(default=None, kw_only=True)
    medium: Medium = field(default="air", kw_only=True)
    name: str = field(default="", kw_only=True)
    simulated: bool = field(default=False, kw_only=True)
    median_width: float | None = field(default=None, kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)
    warnings: tuple[str, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        if not self.epochs:
            raise InputError("There are no spectra. Give at least two epochs of one object.")
        if len(self.epochs) > MAX_EPOCHS:
            raise InputError(
                f"{len(self.epochs):,} epochs is over the limit of {MAX_EPOCHS}. Choose the best, or co-add each "
                "night's."
            )
        if self.medium not in ("air", "vacuum"):
            raise InputError(f"The medium must be 'air' or 'vacuum', not {self.medium!r}.")
        check_resolution(self.resolution)

    @classmethod
    def from_arrays(
        cls,
        wavelength: Any,
        flux: Any,
        error: Any = None,
        *,
        time: Any = None,
        resolution: float | None = None,
        medium: Medium = "air",
    ) -> "Observations":
        """Observations from arrays. Astropy quantities are converted, and masked entries count as bad pixels.

        Parameters
        ----------
        wavelength : array of shape (pixels,), or one for each epoch
            In Å, and already corrected to the barycentre. Epochs may differ in their pixels.
        flux : array of shape (epochs, pixels), or a list of arrays
            In any units, and not necessarily normalised. NaN marks a bad pixel.
        error : float or array of shape (pixels,), or one for each epoch, optional
            The standard deviation of the flux. By default a fit estimates it from the flux's scatter.
        time : array of shape (epochs,) or astropy Time, optional
            In days. Only an orbit needs it.
        resolution : float, optional
            The resolving power λ/FWHM.
        medium : {"air", "vacuum"}
            That of the wavelengths. The wrong one moves every velocity by 83 km/s.

        Returns
        -------
        Observations

        Raises
        ------
        InputError
            If the lengths disagree, or a spectrum has under 32 or over 5,000,000 pixels.

        Examples
        --------
        >>> wavelength = np.linspace(5000, 5100, 500)
        >>> dn.Observations.from_arrays(wavelength, np.ones((4, 500)), 0.01, resolution=8000)
        <Observations: 4 epochs, 5000-5100 Å in air, R = 8,000>
        """
        fluxes = list(flux) if _is_nested(flux) else [flux]
        axes, errors = _per_epoch(wavelength, len(fluxes), "wavelength"), _per_epoch(error, len(fluxes), "error")
        times: list[float | None] = [None] * len(fluxes)
        if time is not None:
            days = as_array(getattr(time, "jd", time), "day", "The times").ravel()
            if days.size != len(fluxes):
                raise InputError(f"There are {len(fluxes)} spectra but {days.size} times. Give one time per epoch.")
            times = [float(day) if np.isfinite(day) else None for day in days]
        parts = enumerate(zip(axes, fluxes, errors, times, strict=True))
        epochs = tuple(make_epoch(f"epoch {index}", *part) for index, part in parts)
        return cls(epochs, resolution=resolution, medium=medium)

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write all the epochs, with their times and notes, to one FITS file that `Observations.load` opens.

        Parameters
        ----------
        path : path
        overwrite : bool
            Whether a file that exists may be replaced.

        Examples
        --------
        >>> dn.simulate(seed=1)[0].save("spectra.fits")
        >>> dn.Observations.load("spectra.fits")
        <Observations: 6 simulated epochs, 4000-5999 Å in air, R = 2,000>
        """
        from .io.saving import observations

        observations.save(self, path, overwrite=overwrite)

    @staticmethod
    def load(path: str | PathLike[str]) -> "Observations":
        """Open what `Observations.save` wrote.

        Parameters
        ----------
        path : path

        Returns
        -------
        Observations
            Exactly as they were saved.

        Raises
        ------
        InputError
            If the file is of another kind, or is damaged.
        """
        from .io.saving import observations

        return observations.load(path)

    @property
    def resolutions(self) -> tuple[float | None, ...]:
        """Each epoch's resolving power, or None where unknown. The epochs' own count only where they differ."""
        own = [epoch.resolution for epoch in self.epochs]
        if self.resolution and len(set(own)) == 1:
            return (self.resolution,) * len(own)
        return tuple(resolution or self.resolution for resolution in own)

    def __len__(self) -> int:
        return len(self.epochs)

    def __iter__(self) -> Iterator[Epoch]:
        return iter(self.epochs)

    def __getitem__(self, which: int | slice | Sequence[int]) -> Any:
        if isinstance(which, int | np.integer):
            return self.epochs[which]
        return replace(self, epochs=tuple(self.epochs[index] for index in np.arange(len(self))[which]))

    def __repr__(self) -> str:
        low, high = min(e.wavelength[0] for e in self), max(e.wavelength[-1] for e in self)
        resolution = f"R = {self.resolution:,.0f}" if self.resolution else "resolution not given"
        kind = "simulated epochs" if self.simulated else "epochs"
        return f"<Observations: {len(self)} {kind}, {low:.0f}-{high:.0f} Å in {self.medium}, {resolution}>"


def _is_nested(values: Any) -> bool:
    if hasattr(values, "ndim") and getattr(values, "dtype", None) != np.dtype(object):
        return bool(values.ndim > 1)
    return hasattr(values, "__len__") and any(item is None or np.ndim(item) > 0 for item in values)


def _per_epoch(values: Any, count: int, what: str) -> list[Any]:
    if not _is_nested(values):
        return [values] * count
    if len(values) != count:
        raise InputError(
            f"There are {count} flux arrays but {len(values)} {what} arrays. Give one for all epochs, or one for each."
        )
    return list(values)
