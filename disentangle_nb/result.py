"""What a fit found."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from . import summary
from .core.types import Array
from .prepared import Prepared

Verdict = Literal["SB2", "SB1", "constant", "undetermined"]


@dataclass(frozen=True)
class Estimate:
    """A value and the ends of its 68% interval. None stands for what the data do not tell."""

    value: float | None = None
    low: float | None = None
    high: float | None = None

    def __post_init__(self) -> None:
        for name, number in vars(self).items():
            object.__setattr__(self, name, None if number is None else plain(float(number)))

    def __str__(self) -> str:
        return summary.estimate_text(self.value, self.low, self.high)


@dataclass(frozen=True, eq=False, kw_only=True)
class Solve:
    """The inputs of the linear step that gave the spectra.

    ``v_a`` and ``v_b`` hold the epochs that were used. Where no companion is seen, ``v_b`` and
    ``mass_ratio`` are formal. ``shares`` are the fractions of the continuum by which each spectrum is divided.
    """

    v_a: Array
    v_b: Array
    mass_ratio: float
    smoothing: tuple[float, float]
    ridge: tuple[float, float]
    order: int
    shares: tuple[float, float]

    def v_b_for(self, mass_ratio: float) -> Array:
        """B's velocities for another mass ratio, about the same centre of mass."""
        centre = (self.v_a + self.mass_ratio * self.v_b) / (1 + self.mass_ratio)
        return centre - (self.v_a - centre) / mass_ratio


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The outcome of `disentangle`. Print it for a summary; docs/results.md describes every field.

    Star A has the more prominent lines. ``mass_ratio`` is M_B/M_A (the paper's q) and
    ``light_ratio`` is F_B/F_A (its α). Velocities are in km/s and wavelengths in Å.
    """

    verdict: Verdict
    mass_ratio: Estimate
    systemic_velocity: Estimate
    light_ratio: Estimate
    light_ratio_limit: float | None
    light_ratio_limit_covers: dict[str, list[float]] | None
    false_alarm_probability: float | None
    epochs: pd.DataFrame
    spectra: pd.DataFrame
    stars: pd.DataFrame
    mass_ratio_profile: pd.DataFrame
    light_ratio_limits: pd.DataFrame
    evidence: dict[str, float]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    settings: dict[str, Any]
    solve: Solve = field(repr=False)
    prepared: Prepared = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the spectra and curves, as strict JSON types with None for the unknown."""
        return plain(
            {
                "verdict": self.verdict,
                "mass_ratio": vars(self.mass_ratio),
                "systemic_velocity": vars(self.systemic_velocity),
                "light_ratio": vars(self.light_ratio),
                "light_ratio_limit": self.light_ratio_limit,
                "light_ratio_limit_covers": self.light_ratio_limit_covers,
                "false_alarm_probability": self.false_alarm_probability,
                "epochs": self.epochs.to_dict("records"),
                "stars": self.stars.to_dict("records"),
                "evidence": self.evidence,
                "simulated": self.prepared.simulated,
                "settings": self.settings,
                "notes": self.notes,
                "warnings": self.warnings,
            }
        )

    def explore(self) -> Any:
        """In a notebook, the paper's four-panel figure with sliders that solve for the spectra again."""
        from .widgets import ResultExplorer

        return ResultExplorer(self)

    def __repr__(self) -> str:
        return summary.as_text(self.to_dict())

    def _repr_html_(self) -> str:
        return summary.as_html(self.to_dict())


def plain(value: Any) -> Any:
    """``value`` with numpy types made built-in, and None in place of NaN and infinity."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not np.isfinite(value) else value
