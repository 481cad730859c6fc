"""One student's binary: its spectra, the true answers, and how closely those spectra can give them."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.types import InputError
from ..observations import Observations
from ..pipeline import disentangle
from ..records.estimates import Estimate
from ..result import Result
from ..stars import Isochrone, simulate, sketches
from .questions import QUESTIONS, Binary

# Wide enough that one student's answers are of no use to another, and all well within what the method can do.
MASS_A = (0.9, 1.3)  # M☉
AGE = 1e9  # years
MASS_RATIO = (0.68, 0.92)
SWING_A = (45.0, 120.0)  # km/s
SYSTEMIC_VELOCITY = (-90.0, 90.0)  # km/s
INCLINATION = (45.0, 90.0)  # degrees
SPIN = (5.0, 35.0)  # km/s
EPOCHS, ORBITS_SPANNED = 8, 6
SPECTROGRAPH = {"resolution": 7500.0, "snr": 50.0, "window": (5050.0, 5350.0)}  # like LAMOST's medium resolution

ALLOWED_ERRORS = 3.0  # standard errors by which an answer may miss the truth
FAIR_ERRORS = 2.0  # a binary is set only if the fit comes this near in every answer, which leaves room for other ways
FIGURES = 3  # the significant figures that are asked for
ATTEMPTS = 30  # at a fair binary. Most first attempts give one.


@dataclass(frozen=True, kw_only=True)
class Assignment:
    """``answers`` and ``tolerances`` are by the questions' names. ``period`` is in days."""

    observations: Observations
    period: float
    answers: dict[str, float]
    tolerances: dict[str, float]


def draw_assignment(rng: np.random.Generator) -> Assignment:
    """A random binary, for which the steps that the notebook suggests are known to earn full marks."""
    for _ in range(ATTEMPTS):
        observations, true = _observe(rng)
        measured = _measured(disentangle(observations, orbit=True, period=true.period, progress=False), true.period)
        if measured is None:
            continue
        found, errors = measured
        answers = {question.name: question.answer(true) for question in QUESTIONS}
        if all(abs(each.answer(found) - answers[each.name]) <= FAIR_ERRORS * errors[each.name] for each in QUESTIONS):
            tolerances = {name: ALLOWED_ERRORS * errors[name] + _rounding(answer) for name, answer in answers.items()}
            return Assignment(observations=observations, period=true.period, answers=answers, tolerances=tolerances)
    raise InputError(f"None of {ATTEMPTS} random binaries was fitted within its errors. Please report this fault.")


def _observe(rng: np.random.Generator) -> tuple[Observations, Binary]:
    mass_a, mass_ratio, k_a, systemic, tilt = (
        rng.uniform(*ends) for ends in (MASS_A, MASS_RATIO, SWING_A, SYSTEMIC_VELOCITY, INCLINATION)
    )
    mass_in_one_day = sketches.masses(sketches.mass_function(1.0, k_a), mass_ratio, tilt)[0]
    period = round(float(mass_a / mass_in_one_day), 4)
    spread_evenly = (np.arange(EPOCHS) + rng.uniform(0, 0.6, EPOCHS)) / EPOCHS + rng.uniform()
    observations, truth = simulate(
        primary=mass_a,
        isochrone=Isochrone.bundled(AGE),
        mass_ratio=mass_ratio,
        vsini=(rng.uniform(*SPIN), rng.uniform(*SPIN)),
        k_a=k_a,
        systemic_velocity=systemic,
        epochs=np.sort(spread_evenly + rng.integers(ORBITS_SPANNED, size=EPOCHS)),
        period=period,
        seed=int(rng.integers(2**63)),
        **SPECTROGRAPH,  # type: ignore[arg-type]
    )
    first = observations[0].time  # counted from the simulation's own zero, the times would give the phases away
    observations = replace(observations, epochs=tuple(replace(each, time=each.time - first) for each in observations))
    return observations, Binary(
        period=period, k_a=k_a, mass_ratio=mass_ratio, systemic_velocity=systemic, light_ratio=truth.light_ratio
    )


def _measured(result: Result, period: float) -> tuple[Binary, dict[str, float]] | None:
    """The binary that a fit finds and the standard error of each answer, or None if the fit leaves any doubt."""
    if result.verdict != "SB2" or result.warnings or result.orbit is None:
        return None
    estimates: dict[str, Estimate] = {
        "k_a": result.orbit.k_a,
        "mass_ratio": result.mass_ratio,
        "systemic_velocity": result.systemic_velocity,
        "light_ratio": result.light_ratio,
    }
    values, steps = {}, {}
    for name, estimate in estimates.items():
        if estimate.value is None or estimate.low is None or estimate.high is None:
            return None
        values[name], steps[name] = estimate.value, (estimate.high - estimate.low) / 2
    found = Binary(period=period, **values)
    moved = [replace(found, **{name: values[name] + step}) for name, step in steps.items()]
    return found, {
        question.name: float(np.linalg.norm([question.answer(each) - question.answer(found) for each in moved]))
        for question in QUESTIONS
    }


def _rounding(answer: float) -> float:
    """Half a unit in the last figure that is asked for."""
    return float(0.5 * 10 ** (np.floor(np.log10(abs(answer))) + 1 - FIGURES))
