"""What the user knows of an orbit, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..core.types import Array, InputError
from ..observations import as_array
from ..records.estimates import Estimate
from .kepler import MAX_ECCENTRICITY

FASTEST = 3000.0  # km/s: no semi-amplitude is larger
# Each element's unit, and its lowest and highest value.
ELEMENTS = {
    "period": ("day", 1e-3, 1e6),
    "t0": ("day", -1e7, 1e7),
    "conjunction": ("day", -1e7, 1e7),
    "eccentricity": (None, 0.0, MAX_ECCENTRICITY),
    "omega": ("degree", -360.0, 360.0),
    "k_a": ("km/s", 1e-6, FASTEST),
    "k_b": ("km/s", 1e-6, FASTEST),
    "inclination": ("degree", 0.1, 179.9),
}
OTHER_SCALE = 40_000.0  # days: a time this far from the data is counted from another zero
ROUGH_PERIOD = 0.003  # share by which `period=` may change at most
ROUGH_DRIFT = 0.1  # cycles by which it is expected to drift across the data, at most


class Given(NamedTuple):
    """A value with its Gaussian error. One whose error is 0 is held."""

    value: float
    error: float = 0.0

    def __str__(self) -> str:
        return f"{self.value:.13g}" + (f" ± {self.error:.3g}" if self.error else "")


def checked_elements(elements: Any) -> dict[str, Given] | None:
    """The option ``elements`` in days, degrees and km/s; None if it holds nothing."""
    if elements is None:
        return None
    if not isinstance(elements, Mapping):
        raise InputError(f"elements must be a dict, such as {{'period': 3.9, 'eccentricity': 0}}, not {elements!r}.")
    if unknown := [name for name in elements if name not in ELEMENTS]:
        raise InputError(f"elements has no key {unknown[0]!r}. Choose from {', '.join(ELEMENTS)}.")
    given = {name: _given(name, elements[name]) for name in ELEMENTS if elements.get(name) is not None}
    if "t0" in given and "conjunction" in given:
        raise InputError(
            "The elements t0 and conjunction both set the orbit's phase. Give the one that is better known."
        )
    return given or None


def _given(name: str, value: Any) -> Given:
    given = checked_value(value, f"The element {name}", *ELEMENTS[name])
    if name == "period" and given.error >= given.value:
        raise InputError(f"The period's error, {given.error:g} d, exceeds it. Give (value, error), and not a range.")
    return given


def checked_value(value: Any, what: str, unit: str | None, low: float, high: float) -> Given:
    """A number, a pair (value, error) or an `Estimate`, in ``unit``. ``what`` starts any message."""
    parts = value
    if isinstance(value, Estimate):
        parts = value.value, ((value.high or 0.0) - (value.low or 0.0)) / 2
    elif isinstance(value, list | tuple):
        parts = [getattr(part, "jd", part) for part in value]
    numbers = as_array(getattr(parts, "jd", parts), unit, what)
    if numbers.shape not in ((), (1,), (2,)) or not np.isfinite(numbers).all() or isinstance(value, bool):
        raise InputError(f"{what} must be a number, or a pair (value, error), not {value!r}.")
    given = Given(*map(float, numbers.ravel()))
    if not low <= given.value <= high:
        raise InputError(f"{what} must lie from {low:g} to {high:g}, and is {given.value:g}.")
    if given.error < 0:
        raise InputError(f"{what} has an error of {given.error:g}. Give a positive one, or none to hold it.")
    return given


@dataclass(frozen=True, kw_only=True)
class Elements:
    """All that is known beforehand. ``periods`` is a range that the period may not leave."""

    given: Mapping[str, Given] = field(default_factory=dict)
    periods: tuple[float, float] | None = None
    mass_ratio: float | None = None
    systemic_velocity: float | None = None

    def held(self, name: str) -> float | None:
        """The element's value, if it is held."""
        given = self.given.get(name)
        return given.value if given and not given.error else None

    @property
    def timing(self) -> str | None:
        """Which element says when the orbit passes a known point, if any does."""
        return next((name for name in ("conjunction", "t0") if name in self.given), None)

    @property
    def names_the_stars(self) -> bool:
        """Whether the elements would be different if the stars were called the other way round."""
        timed_side = "conjunction" in self.given or ("omega" in self.given and self.held("eccentricity") != 0)
        return timed_side or {"t0", "omega"} <= set(self.given) or bool({"k_a", "k_b"} & set(self.given))

    def with_rough_period(self, period: float, times: Array) -> "Elements":
        """With a period that the fit may refine a little, as the option ``period`` gives it."""
        error = min(ROUGH_PERIOD * period, ROUGH_DRIFT * period**2 / max(np.ptp(times), period))
        periods = period * (1 - ROUGH_PERIOD), period * (1 + ROUGH_PERIOD)
        return replace(self, given={**self.given, "period": Given(period, float(error))}, periods=periods)

    def check_times(self, times: Array) -> None:
        """Refuse a time of conjunction or periastron that is not on the scale of these ``times``."""
        if self.timing and np.abs(times - self.given[self.timing].value).min() > OTHER_SCALE:
            raise InputError(
                f"The given {self.timing}, {self.given[self.timing].value:.10g}, is not on the scale of the data's "
                f"times, such as {times[0]:.10g}. Count both from the same zero: a JD is an MJD plus 2400000.5."
            )
