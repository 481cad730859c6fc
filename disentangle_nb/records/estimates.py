"""Measured values with their intervals."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core import orbital_velocity
from ..core.types import Array, InputError
from . import summary

SAMPLE_COLUMNS = [
    *("period", "t0", "conjunction", "eccentricity", "omega", "k_a", "k_b", "systemic_velocity", "inclination"),
    *("mass_function", "mass_a_sin3i", "mass_b_sin3i", "a_sin_i", "a_a_sin_i", "mass_a", "mass_b", "semi_major_axis"),
    *("scatter", "alias"),
]
OBSERVED_COLUMNS = ["time", "star", "velocity", "velocity_err", "residual", "source"]


def plain(value: Any) -> Any:
    """``value`` with numpy types made built-in, and None in place of NaN and infinity."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not np.isfinite(value) else value


@dataclass(frozen=True)
class Estimate:
    """A measured value and the ends of its 68% interval. None stands for what the data do not tell.

    Attributes
    ----------
    value : float or None
        The best fit.
    low, high : float or None
        The ends, not the errors. A lower limit has only ``low``, a range has both and no ``value``, and
        a value that was given has both equal to it.

    Examples
    --------
    >>> print(dn.Estimate(0.86, 0.85, 0.872))
    0.860 +0.012 −0.010
    >>> print(dn.Estimate(), dn.Estimate(low=4.2), sep="; ")
    unknown; above 4.2
    """

    value: float | None = None
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        for name, number in vars(self).items():
            object.__setattr__(self, name, None if number is None else plain(float(number)))

    @property
    def is_given(self) -> bool:
        """Whether the value was held, and not measured."""
        return self.value is not None and self.low == self.high == self.value

    def __str__(self) -> str:
        return summary.estimate_text(self.value, self.low, self.high)


@dataclass(frozen=True, kw_only=True, repr=False)
class Orbit:
    """Keplerian elements, and what follows from them. It is ``result.orbit``, or comes from `fit_orbit`.

    Every interval comes from ``samples``. An SB1 has only the quantities that need no K_B. Where the epochs allow
    several periods, no quantity has a ``value``, and ``low`` and ``high`` give its range over all of them.

    Attributes
    ----------
    period, t0, conjunction : Estimate
        In days, on the epochs' own scale. ``t0`` is a time of periastron, and ``conjunction`` one at which star A is
        behind star B. Unless it was given, each is the one nearest to the middle of the data.
    eccentricity, omega : Estimate
        ``omega`` is star A's argument of periastron, in degrees. For an orbit that is held circular it is 90.
    k_a, k_b, systemic_velocity : Estimate
        The semi-amplitudes, and the velocity of the centre of mass, in km/s.
    mass_a_sin3i, mass_b_sin3i, mass_function : Estimate
        In M☉. The mass function, M_B³ sin³i/(M_A + M_B)², is a lower limit on B's mass.
    a_sin_i, a_a_sin_i : Estimate
        The projected semi-major axes of the relative orbit and of A's own, in R☉.
    inclination, mass_a, mass_b, semi_major_axis : Estimate
        In degrees, M☉ and R☉. They need an inclination among the given elements.
    aliases : tuple of dict
        Where several periods fit: the likeliest, each with its "period", "eccentricity", "k_a" and "probability",
        and with "delta_chi2", which is −2 ln of that probability over the first's.
    zero_points : dict of Estimate
        What each source of velocities but the first adds to them, in km/s.
    scatter : float
        What had to be added in quadrature to every velocity's error, in km/s.
    samples : DataFrame
        2,000 draws of equal weight from the posterior, across all aliases. It has a column for each Estimate above,
        with NaN where that is unknown, and each draw's ``scatter`` and ``alias``, which is 0 for the likeliest.
    observed : DataFrame
        The velocities that came from tables: ``time``, ``star``, ``velocity``, ``velocity_err``, ``residual`` and
        ``source``.
    warnings, notes : tuple of str
        Reasons for doubt, and whatever was assumed. A result lists them among its own.
    """

    period: Estimate = field(default_factory=Estimate)
    t0: Estimate = field(default_factory=Estimate)
    conjunction: Estimate = field(default_factory=Estimate)
    eccentricity: Estimate = field(default_factory=Estimate)
    omega: Estimate = field(default_factory=Estimate)
    k_a: Estimate = field(default_factory=Estimate)
    k_b: Estimate = field(default_factory=Estimate)
    systemic_velocity: Estimate = field(default_factory=Estimate)
    mass_a_sin3i: Estimate = field(default_factory=Estimate)
    mass_b_sin3i: Estimate = field(default_factory=Estimate)
    a_sin_i: Estimate = field(default_factory=Estimate)
    a_a_sin_i: Estimate = field(default_factory=Estimate)
    mass_function: Estimate = field(default_factory=Estimate)
    inclination: Estimate = field(default_factory=Estimate)
    mass_a: Estimate = field(default_factory=Estimate)
    mass_b: Estimate = field(default_factory=Estimate)
    semi_major_axis: Estimate = field(default_factory=Estimate)
    aliases: tuple[dict[str, float], ...] = ()
    zero_points: dict[str, Estimate] = field(default_factory=dict, hash=False)
    scatter: float = 0.0
    samples: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=SAMPLE_COLUMNS), compare=False)
    observed: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=OBSERVED_COLUMNS), compare=False)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def is_settled(self) -> bool:
        """Whether one orbit was found, and not several aliases."""
        return self.period.value is not None and not self.aliases

    @property
    def simulated(self) -> bool:
        """Whether a table that it was fitted to has the column ``simulated``, and says so there."""
        return any(str(source).endswith(summary.SIMULATED) for source in self.observed["source"])

    def velocities(self, times: ArrayLike) -> Array:
        """Both stars' velocities on the best orbit.

        Parameters
        ----------
        times : array of shape (times,)
            In days, on the epochs' own scale.

        Returns
        -------
        array of shape (2, times)
            In km/s. B's are NaN for an SB1.

        Raises
        ------
        InputError
            If no single orbit was found.
        """
        if not self.is_settled:
            raise InputError("No single orbit was found. See aliases, and fit again with one of those periods.")
        best = {name: np.array(getattr(self, name).value, dtype=float) for name in SAMPLE_COLUMNS[:-2]}
        return _velocities(best, np.asarray(times, dtype=float))

    def sample_velocities(self, times: ArrayLike) -> Array:
        """Both stars' velocities on each of the ``samples``, whether or not one orbit was found.

        Parameters
        ----------
        times : array of shape (times,)
            In days, on the epochs' own scale.

        Returns
        -------
        array of shape (2, samples, times)
            In km/s. B's are NaN for an SB1.

        Raises
        ------
        InputError
            If the orbit was saved by a release that kept no samples.
        """
        if self.samples.empty:
            raise InputError("This orbit was saved by an earlier release, and has no samples. Fit the spectra again.")
        columns = {name: self.samples[[name]].to_numpy(dtype=float) for name in SAMPLE_COLUMNS}
        return _velocities(columns, np.ravel(np.asarray(times, dtype=float)))

    def to_dict(self) -> dict[str, Any]:
        """Everything but the samples.

        Returns
        -------
        dict
            Of strict JSON types, with None for the unknown. An `Estimate` becomes a dict, and a table a list of rows.
        """
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        values |= {name: vars(value) for name, value in values.items() if isinstance(value, Estimate)}
        values["zero_points"] = {source: vars(value) for source, value in self.zero_points.items()}
        return plain(values | {"observed": self.observed.to_dict("records")})

    def __repr__(self) -> str:
        return summary.orbit_as_text(self.to_dict())

    def _repr_html_(self) -> str:
        return summary.orbit_as_html(self.to_dict())


def _velocities(elements: dict[str, Array], times: Array) -> Array:
    """Without a systemic velocity, they are about the centre of mass."""
    shape: dict[str, Any] = {name: elements[name] for name in ("eccentricity", "omega")}
    curve = orbital_velocity((times - elements["t0"]) / elements["period"], 1.0, **shape)
    return np.nan_to_num(elements["systemic_velocity"]) + np.array([elements["k_a"] * curve, -elements["k_b"] * curve])
