"""What a fit found."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, is_dataclass
from itertools import product
from typing import Any, Literal, TypeVar, cast

import numpy as np
import pandas as pd

from ..core import LinearProblem
from ..core.types import Array, InputError
from ..runtime import one_thread
from . import summary
from .estimates import Estimate, Orbit, plain
from .prepared import Prepared
from .uncertainty import SpectrumErrors

Verdict = Literal["SB2", "SB1", "constant", "undetermined"]
PIECE_COLUMNS = ["low", "high", "light_ratio", "light_ratio_low", "light_ratio_high"]
EMISSION_COLUMNS = ["wavelength", "line", "low", "high", "height", "moves", "slope", "slope_err"]
VELOCITY_COLUMNS = ["time", "v_a", "v_a_err", "v_b", "v_b_err"]
LIGHT_RATIO_COLUMNS = ["wavelength", "light_ratio", "light_ratio_low", "light_ratio_high"]
K_B_COLUMNS = ["k_b", "delta_chi2", "light_ratio", "teff"]
LABELS = ("teff", "logg", "metallicity", "vsini")
NORMALISED_COLUMNS = [f"{star}_{name}" for star in "ab" for name in ("normalised", "normalised_err", "model")]
T = TypeVar("T")


def labels_table(rows: list[dict[str, Estimate]]) -> pd.DataFrame:
    """`Result.stars`, from each star's labels."""
    table: dict[str, Any] = {"star": list("AB"[: len(rows)])}
    table |= {label: np.array([row[label].value for row in rows], dtype=float) for label in LABELS}
    for label, end in product(LABELS, ("low", "high")):
        table[f"{label}_{end}"] = np.array([getattr(row[label], end) for row in rows], dtype=float)
    return pd.DataFrame(table)


def with_every_column(spectra: pd.DataFrame) -> pd.DataFrame:
    """`Result.spectra`, with NaN in those normalised columns that it lacks."""
    return spectra.reindex(columns=[*spectra.columns.drop(NORMALISED_COLUMNS, errors="ignore"), *NORMALISED_COLUMNS])


@dataclass(frozen=True)
class _Later:
    compute: Callable[[], Any]


def later(compute: Callable[[], T]) -> T:
    """A value for a field of a `Record` that is computed when it is first read, since a survey never reads it."""
    return cast(T, _Later(compute))


@dataclass(frozen=True, eq=False, kw_only=True)
class LinearStep:
    """The inputs of the linear step that gave the spectra.

    ``v_a`` and ``v_b`` hold the epochs that were used. Where no companion is seen, ``v_b`` and
    ``mass_ratio`` are formal. ``shares`` are the fractions of the continuum by which each spectrum is divided.
    """

    v_a: Array
    v_b: Array
    mass_ratio: float
    smoothing: tuple[float, ...]
    ridge: tuple[float, ...]
    order: int
    shares: tuple[float, ...]
    v_c: Array | None = None
    light: Array | None = None

    def problem(self, prepared: Prepared, *, mass_ratio: float | None = None) -> LinearProblem:
        """The linear step as it was solved, or with another mass ratio."""
        v_b = self.v_b if mass_ratio is None else self.v_b_for(mass_ratio)
        third = [] if self.v_c is None else [self.v_c]
        return prepared.problem(self.v_a, v_b, *third, order=self.order, light=self.light)

    def v_b_for(self, mass_ratio: float) -> Array:
        """B's velocities for another mass ratio, about the same centre of mass."""
        centre = (self.v_a + self.mass_ratio * self.v_b) / (1 + self.mass_ratio)
        return centre - (self.v_a - centre) / mass_ratio


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """The content of a `Result`, which adds the ways to save and to show it. docs/results.md describes every field.

    Star A has the more prominent lines. ``mass_ratio`` is M_B/M_A (the paper's q) and
    ``light_ratio`` is F_B/F_A (its α). Velocities are in km/s and wavelengths in Å.
    """

    verdict: Verdict
    reason: str = ""
    mass_ratio: Estimate
    systemic_velocity: Estimate
    light_ratio: Estimate
    light_ratio_limit: float | None
    light_ratio_limit_covers: dict[str, list[float]] | None
    false_alarm_probability: float | None
    orbit: Orbit | None
    epochs: pd.DataFrame
    spectra: pd.DataFrame
    stars: pd.DataFrame
    mass_ratio_profile: pd.DataFrame
    light_ratio_limits: pd.DataFrame
    pieces: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=PIECE_COLUMNS, dtype=float))
    emission: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=EMISSION_COLUMNS, dtype=float))
    templates: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["star", *LABELS]))
    measured_velocities: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=VELOCITY_COLUMNS, dtype=float)
    )
    light_ratios: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=LIGHT_RATIO_COLUMNS, dtype=float))
    k_b_profile: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=K_B_COLUMNS, dtype=float))
    radius_ratio: Estimate = field(default_factory=Estimate)
    spectrum_errors: SpectrumErrors | None = field(default=None, repr=False)
    flags: tuple[str, ...] = ()
    rival_residuals: dict[str, Array] = field(default_factory=dict, repr=False)
    evidence: dict[str, float]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    settings: dict[str, Any]
    solve: LinearStep = field(repr=False)
    prepared: Prepared = field(repr=False)

    def __getattribute__(self, name: str) -> Any:
        value = super().__getattribute__(name)
        if isinstance(value, _Later):
            with one_thread():
                value = value.compute()
            object.__setattr__(self, name, value)
        return value

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def left_out(self) -> pd.DataFrame:
        """The ranges that were not the star and got no weight: ``low`` and ``high`` in Å, ``kind`` and ``reason``.

        ``epochs`` has the indices of the only epochs that lost any pixels there, or is empty for all.
        """
        return self.prepared.seen.left_out_table()

    @property
    def left_out_epochs(self) -> pd.DataFrame:
        """The epochs that were not used: each one's ``epoch`` (its index), ``source`` and ``reason``."""
        rows = [(index, self.prepared.sources[index], why) for index, why in self.prepared.seen.dropped]
        return pd.DataFrame(rows, columns=["epoch", "source", "reason"])

    def residuals(self, name: str) -> Array:
        """What one of the rival explanations leaves of the data, trailed in star A's frame.

        Parameters
        ----------
        name : str
            A key of ``evidence``, such as "one moving star".

        Returns
        -------
        array of shape (epochs used, pixels)
            In units of the errors, on ``prepared.wavelength``. NaN where there are no data.

        Raises
        ------
        InputError
            If the result has no residuals of that name.
        """
        if not self.rival_residuals:
            raise InputError("This result keeps no residuals. Fit the spectra again, by the default method.")
        if name not in self.rival_residuals:
            raise InputError(f"There is no explanation {name!r}. Choose from {', '.join(map(repr, self.evidence))}.")
        return self.rival_residuals[name].astype(float)

    def draw_spectra(self, count: int = 100, *, seed: int | None = 0) -> dict[str, Array]:
        """Whole normalised spectra that the data allow, through which any measurement can be carried.

        The errors of the light ratio, the rest frame and the slow waves are shared between pixels, and
        between the stars. So measure each draw as you would the spectrum, and take the scatter.

        Parameters
        ----------
        count : int
            How many to draw.
        seed : int or None
            The same seed gives the same draws.

        Returns
        -------
        dict of arrays of shape (count, pixels)
            Under "a" and, if B is seen, "b"; on ``spectra["wavelength"]``. Row i of each is one draw of the pair.

        Raises
        ------
        InputError
            If the result has no normalised spectra.

        Examples
        --------
        >>> import disentangle_nb as dn
        >>> result = dn.disentangle(dn.simulate(seed=1)[0])
        >>> result.draw_spectra(10)["b"].shape == (10, len(result.spectra))
        True
        """
        if not (isinstance(count, int | np.integer) and count > 0):
            raise InputError(f"count must be a whole number from 1 up, not {count!r}.")
        if self.spectrum_errors is None:
            raise InputError("This result has no normalised spectra to draw from. Its notes say why.")
        names = "ab"[: len(self.spectrum_errors.noise_power)]
        spectra, models, errors = (
            self.spectra[[f"{name}_{column}" for name in names]].to_numpy().T
            for column in ("normalised", "model", "normalised_err")
        )
        draws = self.spectrum_errors.draw(spectra, models, errors, count, np.random.default_rng(seed))
        return dict(zip(names, draws.swapaxes(0, 1), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """Everything but the spectra, the profile in q, the grid of limits and an orbit's samples.

        It is what ``disentangle-nb fit --json`` prints.

        Returns
        -------
        dict
            Of strict JSON types, with None for the unknown. An `Estimate` becomes a dict, and a table a list of rows.
        """
        return plain(
            {
                "verdict": self.verdict,
                "reason": self.reason,
                "flags": self.flags,
                "mass_ratio": vars(self.mass_ratio),
                "systemic_velocity": vars(self.systemic_velocity),
                "light_ratio": vars(self.light_ratio),
                "radius_ratio": vars(self.radius_ratio),
                "light_ratio_limit": self.light_ratio_limit,
                "light_ratio_limit_covers": self.light_ratio_limit_covers,
                "false_alarm_probability": self.false_alarm_probability,
                "epochs": self.epochs.to_dict("records"),
                "measured_velocities": self.measured_velocities.to_dict("records"),
                "orbit": self.orbit and self.orbit.to_dict(),
                "k_b_profile": self.k_b_profile.to_dict("records"),
                "light_ratios": self.light_ratios.to_dict("records"),
                "pieces": self.pieces.to_dict("records"),
                "emission": self.emission.to_dict("records"),
                "emission_only": self.prepared.emission_only,
                "left_out": self.left_out.to_dict("records"),
                "left_out_epochs": self.left_out_epochs.to_dict("records"),
                "stars": self.stars.to_dict("records"),
                "templates": self.templates.to_dict("records"),
                "evidence": self.evidence,
                "simulated": self.prepared.simulated,
                "settings": self.settings,
                "notes": self.notes,
                "warnings": self.warnings,
            }
        )

    def __eq__(self, other: object) -> bool:
        return _same(self, other)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return summary.as_text(self.to_dict())

    def _repr_html_(self) -> str:
        return summary.as_html(self.to_dict())


def _same(one: Any, other: Any) -> bool:
    """Equality that looks inside dataclasses, tables and arrays, and takes NaN to equal itself."""
    if is_dataclass(one) and type(one) is type(other):
        return all(_same(getattr(one, each.name), getattr(other, each.name)) for each in fields(one) if each.compare)
    if isinstance(one, pd.DataFrame):
        return (
            isinstance(other, pd.DataFrame)
            and list(one) == list(other)
            and all(_same(one[c].to_numpy(), other[c].to_numpy()) for c in one)
        )
    if isinstance(one, dict):
        return isinstance(other, dict) and one.keys() == other.keys() and all(_same(one[k], other[k]) for k in one)
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other, equal_nan=one.dtype.kind == "f")
    return bool(one == other)
