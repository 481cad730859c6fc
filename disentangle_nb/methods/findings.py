"""What either method has found."""

from dataclasses import dataclass, field

import numpy as np

from ..core.types import Array
from ..records.estimates import Estimate, Orbit
from ..records.record import Verdict
from ..records.remarks import Flag, Remark, warning
from ..stars import Star

JACKKNIFE_NEEDS_THREE = warning(
    Flag.OPTION_UNUSED, "The jackknife needs at least three epochs, so it was not run. Add epochs."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Limits:
    """Upper limits on an unseen companion's light: rows of (Teff, v sin i, limit), and the ranges that they cover."""

    table: Array
    covers: dict[str, list[float]]
    remarks: tuple[Remark, ...] = ()

    @property
    def worst(self) -> float | None:
        """The limit that holds for all of them; None if some could be as bright as star A."""
        limit = float(self.table[:, 2].max())
        return limit if limit < 1 else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """Velocities and parameters, before the spectra are solved for.

    ``velocities`` and ``errors`` are shaped (2, epochs used); a third spectrum adds a row
    of velocities. ``light_b`` is B's share of the light at each epoch and its error. If no second spectrum is ``seen``,
    B's row and ``formal_mass_ratio`` only serve to show that nothing is there.
    """

    verdict: Verdict
    reason: str = ""
    velocities: Array
    errors: Array
    formal_mass_ratio: float
    seen: bool
    mass_ratio: Estimate = field(default_factory=Estimate)
    systemic_velocity: Estimate = field(default_factory=Estimate)
    light_ratio: Estimate = field(default_factory=Estimate)
    light: Array | None = None
    light_b: Array | None = None
    second_spectrum: bool = False
    third_light: float = 0.0
    orbit: Orbit | None = None
    stars: tuple[Star, ...] = ()
    ambiguous: tuple[int, ...] = ()
    unmeasured: tuple[int, ...] = ()  # the epochs whose velocities are noise
    profile: Array = field(default_factory=lambda: np.zeros((0, 2)))
    limits: Limits | None = None
    evidence: dict[str, float] = field(default_factory=dict)
    false_alarm_probability: float | None = None
    remarks: tuple[Remark, ...] = ()


def jackknife_estimates(parameters: Array, errors: Array) -> list[Estimate]:
    """q, the systemic velocity and α, from the values and errors of ln q, that velocity and ln α."""
    q, velocity, ratio = parameters[:, None] + np.column_stack([np.zeros(3), -errors[:3], errors[:3]])
    return [Estimate(*np.exp(q)), Estimate(*velocity), Estimate(*np.exp(ratio))]
