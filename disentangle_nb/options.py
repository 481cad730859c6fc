"""Every option of a fit, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from .core.doppler import MAX_VELOCITY
from .core.types import Array, InputError
from .observations import as_array, as_range, check_baseline, check_resolution
from .orbits.elements import Elements, checked_elements
from .orbits.tables import read_velocities
from .records.prepared import Prepared
from .stars import TemplateGrid
from .stars.library import Library

Windows = tuple[float, float] | Sequence[tuple[float, float]]

METHODS = ("default", "paper")
THIRD_KINDS = ("static", "telluric")
# The unit, lowest and highest value of each option that is one number, and of each that is a range.
NUMBERS = {
    "median_width": ("km/s", 0, 1e9),
    "drift": ("km/s", 0, MAX_VELOCITY),
    "smoothing": (None, 0, 1e300),
    "mass_ratio": (None, 1 / 30, 1000),
    "light_ratio": (None, 1e-3, 1e3),
    "systemic_velocity": ("km/s", -MAX_VELOCITY, MAX_VELOCITY),
    "period": ("day", 1e-3, 1e6),
}
RANGES = {
    "companion_teff": ("K", 3000, 46000),
    "companion_vsini": ("km/s", 0, 500),
}
# The options that go beyond a blind two-star fit.
EXTRAS = ("velocities", "mass_ratio", "systemic_velocity", "light_ratio", "orbit", "third", "variable_light")


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """The options of `disentangle` as one checked value, for the steps of a fit. Give it to `search`.

    Parameters
    ----------
    window, resolution, mask, keep, median_width
        As in `disentangle`. They concern `prepare`, and the later steps do not use them.
    method, templates, smoothing, band_limited, rivals, drift, same_metallicity, progress
        As in `disentangle`: how to fit.
    companion_teff, companion_vsini, jackknife, false_alarm_trials
        Likewise: how to set limits and errors.
    velocities, mass_ratio, systemic_velocity, light_ratio, orbit, period, elements, other_velocities
        Likewise: what is known.
    third, variable_light
        Likewise: what else the system holds.

    Raises
    ------
    InputError
        If an option cannot be used. The message names it.

    Examples
    --------
    >>> pipeline.Options(period=12.4).orbit
    True
    """

    window: Any = None
    resolution: Any = None
    mask: Any = ()
    keep: Any = ()
    median_width: float | None = None
    method: str = "default"
    templates: Any = True
    smoothing: float | None = None
    band_limited: bool = False
    companion_teff: tuple[float, float] | None = None
    companion_vsini: tuple[float, float] | None = None
    jackknife: bool | None = None
    false_alarm_trials: int = 0
    velocities: Any = None
    mass_ratio: float | None = None
    systemic_velocity: float | None = None
    light_ratio: float | None = None
    orbit: bool = False
    period: float | None = None
    elements: Any = None
    other_velocities: Any = None
    third: Any = None
    variable_light: Any = False
    rivals: bool = True
    drift: float | None = None
    same_metallicity: bool = False
    progress: bool = True

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {name: _number(name, getattr(self, name), *NUMBERS[name]) for name in NUMBERS}
        checked |= {name: _range(name, getattr(self, name), *RANGES[name]) for name in RANGES}
        checked |= {
            "window": _window(self.window),
            "resolution": _resolution(self.resolution),
            "mask": _ranges("mask", self.mask),
            "keep": _ranges("keep", self.keep),
            "method": _method(self.method),
            "templates": _templates(self.templates),
            "band_limited": _switch("band_limited", self.band_limited),
            "jackknife": self.method == "paper" if self.jackknife is None else _switch("jackknife", self.jackknife),
            "false_alarm_trials": _count("false_alarm_trials", self.false_alarm_trials),
            "velocities": None if self.velocities is None else as_array(self.velocities, "km/s", "velocities"),
            "elements": checked_elements(self.elements),
            "other_velocities": _other_velocities(self.other_velocities),
            "third": _third(self.third),
            "variable_light": _variable_light(self.variable_light),
            "same_metallicity": _switch("same_metallicity", self.same_metallicity),
            "rivals": _switch("rivals", self.rivals),
            "progress": _switch("progress", self.progress),
        }
        implied = any(checked[name] is not None for name in ("period", "elements", "other_velocities"))
        checked["orbit"] = _switch("orbit", self.orbit) or implied
        for name, value in checked.items():
            object.__setattr__(self, name, value)

        if self.extras and (self.jackknife or self.method == "paper"):
            raise InputError(
                f"The paper's method and its jackknife cannot take {', '.join(self.extras)}. Use the default method."
            )
        if self.band_limited and self.method != "paper":
            raise InputError("band_limited cures the paper's method only. Give method='paper' too, or leave it out.")
        if self.orbit and self.velocities is not None:
            raise InputError(
                "An orbit is fitted to the spectra, so it cannot be combined with known velocities. "
                "Give one or the other."
            )
        elements = self.elements or {}
        if self.period and "period" in elements:
            raise InputError("The period is given twice. Keep the one in elements, which is held or has its own error.")
        if self.mass_ratio and "k_a" in elements and "k_b" in elements:
            raise InputError("The elements k_a and k_b fix the mass ratio already. Leave out one of the three.")

    @property
    def extras(self) -> list[str]:
        """The names of the given options that go beyond a blind two-star fit."""
        return [name for name in EXTRAS if getattr(self, name) is not None and getattr(self, name) is not False]

    @property
    def windows(self) -> tuple[tuple[float, float], ...]:
        """Each window that was given, from blue to red."""
        if self.window is None:
            return ()
        return self.window if np.ndim(self.window) == 2 else (self.window,)

    @property
    def span(self) -> tuple[float, float] | None:
        """From the first window's start to the last one's end."""
        return (self.windows[0][0], self.windows[-1][1]) if self.windows else None

    @property
    def library(self) -> Library | None:
        """The user's own templates, if any."""
        return None if isinstance(self.templates, bool) else self.templates

    def known_orbit(self, times: Array) -> Elements:
        """All that these options say of the orbit.

        Parameters
        ----------
        times : array of shape (epochs,)
            Of the data, in days.

        Returns
        -------
        object
            For the default method's own use.
        """
        known = Elements(
            given=self.elements or {}, mass_ratio=self.mass_ratio, systemic_velocity=self.systemic_velocity
        )
        return known.with_rough_period(self.period, times) if self.period else known

    def for_epochs_of(self, prepared: Prepared) -> "Options":
        """These options with each per-epoch list cut to the epochs used. `search` calls it.

        Parameters
        ----------
        prepared : Prepared
            The data that are to be fitted.

        Returns
        -------
        Options
            Any ``velocities`` have a row per star.

        Raises
        ------
        InputError
            If a list has the wrong length, or an orbit is asked for and an epoch has no time.
        """
        if self.orbit:
            _check_times(prepared)
            times = np.array(prepared.times, dtype=float)[prepared.used]
            self.known_orbit(times).check_times(times)
            if self.other_velocities:
                self.other_velocities.check_times(times, "the spectra")
        lists: dict[str, Any] = {}
        if self.velocities is not None:
            lists["velocities"] = _per_epoch(prepared, "velocities", self.velocities, MAX_VELOCITY, rows=2)
        if isinstance(self.third, np.ndarray):
            lists["third"] = _per_epoch(prepared, "third", self.third, MAX_VELOCITY)[0]
        if isinstance(self.variable_light, np.ndarray):
            shares = lists["variable_light"] = _per_epoch(prepared, "variable_light", self.variable_light, 1.0)[0]
            if shares.min() < 0 or not 0 < np.median(shares) < 1:
                raise InputError(
                    "variable_light must be B's share of the light, from 0 to 1, with both stars seen at most epochs."
                )
        return replace(self, **lists) if lists else self


def _number(name: str, value: Any, unit: str | None, low: float, high: float) -> float | None:
    if value is None:
        return None
    number = as_array(value, unit, name)
    if number.ndim or not low <= number <= high:
        span = f"from {low:g} to {high:g}" if high < 1e9 else f"of {low:g} or more"
        raise InputError(f"{name} must be one number {span}, not {value!r}.")
    return float(number)


def _range(name: str, value: Any, unit: str, low: float, high: float) -> tuple[float, float] | None:
    pair = None if value is None else as_range(value, unit, name)
    if pair and not low <= pair[0] <= pair[1] <= high:
        raise InputError(f"{name} must lie within {low:,.0f}-{high:,.0f} {unit}, which the templates cover.")
    return pair


def _switch(name: str, value: Any) -> bool:
    if value is not None and not (isinstance(value, int | np.integer | np.bool_) and value in (0, 1)):
        raise InputError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _count(name: str, value: Any) -> int:
    if not isinstance(value, int | np.integer) or value < 0:
        raise InputError(f"{name} must be a whole number from 0 up, not {value!r}.")
    return int(value)


def _method(value: Any) -> str:
    if not (isinstance(value, str) and value in METHODS):
        raise InputError(f"There is no method {value!r}. Choose 'default' or 'paper'.")
    return value


def _resolution(value: Any) -> Any:
    """One number, one for each epoch, or a function of the wavelength."""
    if value is None or callable(value):
        return value
    numbers = as_array(value, None, "resolution")
    if numbers.ndim > 1:
        raise InputError(f"resolution must be one number or one for each epoch, but has the shape {numbers.shape}.")
    for number in numbers.ravel():
        check_resolution(number)
    return numbers if numbers.ndim else float(numbers)


def _window(value: Any) -> tuple[Any, ...] | None:
    """One (low, high), or several that do not overlap."""
    if value is None:
        return None
    is_list = np.iterable(value) and not isinstance(value, str) and any(np.iterable(part) for part in value)
    if not is_list:
        return as_range(value, "Angstrom", "window")
    merged: list[tuple[float, float]] = []
    for low, high in sorted(as_range(pair, "Angstrom", "Each range in window") for pair in value):
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return tuple(merged) if merged[1:] else merged[0]


def _ranges(name: str, value: Any) -> tuple[tuple[float, float], ...]:
    if value is None:
        return ()
    if isinstance(value, str) or not np.iterable(value):
        raise InputError(f"{name} must be a list of (low, high) ranges in Å, such as [(5885, 5900)], not {value!r}.")
    return tuple(as_range(pair, "Angstrom", f"Each range in {name}") for pair in value)


def _templates(value: Any) -> bool | Library:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Library):
        return value
    paths = list(value) if isinstance(value, Sequence | set) and not isinstance(value, str) else [value]
    if not (hasattr(value, "columns") or all(isinstance(path, str | PathLike) for path in paths)):
        raise InputError(
            f"templates must be True, False, a TemplateGrid, or a folder, glob or table of model spectra, "
            f"not {value!r}."
        )
    return TemplateGrid.read(value)


def _other_velocities(value: Any) -> Any:
    try:
        return None if value is None else read_velocities(value, "the other table")
    except InputError as error:
        raise InputError(f"other_velocities: {error}") from None


def _third(value: Any) -> str | Array | None:
    if isinstance(value, bool | np.bool_) or (isinstance(value, str) and value not in THIRD_KINDS):
        raise InputError(f"third must be 'static', 'telluric' or a velocity per epoch, not {value!r}.")
    return value if value is None or isinstance(value, str) else as_array(value, "km/s", "third")


def _variable_light(value: Any) -> bool | Array:
    if isinstance(value, str) or not np.iterable(value):
        return _switch("variable_light", value)
    return as_array(value, None, "variable_light")


def _per_epoch(prepared: Prepared, name: str, values: Array, limit: float, rows: int = 1) -> Array:
    """(rows, epochs used) from one value per epoch given, or from two such lists where ``rows`` allows."""
    array, count = np.atleast_2d(values), len(prepared.sources)
    if array.shape == (count, rows) != (rows, count):
        array = array.T
    if array.ndim != 2 or array.shape[1] != count or len(array) > rows:
        pair = ", or a pair of such lists for A and B" if rows > 1 else ""
        raise InputError(
            f"{name} must hold one value for each of the {count} epochs{pair}, but has the shape {array.shape}."
        )
    if not np.all(np.abs(array[:, prepared.used]) <= limit):
        raise InputError(
            f"{name} must be finite and no larger than {limit:g} at every epoch. Leave out epochs that lack a value."
        )
    return array[:, prepared.used]


def _check_times(prepared: Prepared) -> None:
    if untimed := [prepared.sources[index] for index in prepared.used if prepared.times[index] is None]:
        raise InputError(
            f"An orbit needs the time of every epoch, and {untimed[0]} has none. Read the spectra through a table of "
            "files and times, or give time= to from_arrays()."
        )
    if len({prepared.times[index] for index in prepared.used}) < 2:
        raise InputError("All the epochs have the same time, so no orbit can be fitted. Check the times.")
    check_baseline([prepared.times[at] for at in prepared.used], [prepared.sources[at] for at in prepared.used])
