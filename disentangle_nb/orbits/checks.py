"""What is doubtful in an orbit: aliases, a poor fit, and given values that the velocities refuse."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..records.remarks import Flag, Remark, note, warning
from .describing import elements_of, estimate
from .draws import ONE_ALIAS, Draws
from .elements import Elements, Given
from .kepler import TURN, wrapped
from .posterior import SHORTEST_PERIOD, Posterior, period_range
from .sampling import sample

MISFIT = 3.0  # times the errors, and
GROSS = 0.02  # share of the swing: a scatter above both is no longer a matter of optimistic errors
STRAIN = 3.0  # errors by which the fit must pull a given value before it is tested
CONFLICT = 4.0  # errors by which a free fit must miss a given value to earn a warning
DECISIVE = 6.0  # ln of the odds for a free orbit at which the given values are refused together
TRIAL_DRAWS = 600
WORDS = {"t0": "time of periastron", "omega": "argument of periastron", "k_a": "K_A", "k_b": "K_B"}
UNITS = {"period": " d", "omega": "°", "k_a": " km/s", "k_b": " km/s"}


def remarks_on(draws: Draws, refusal: str) -> list[Remark]:
    """Everything that the reader of this orbit should know. The ``refusal`` is from `refused_elements`."""
    posterior, remarks = draws.posterior, list[Remark]()
    given = posterior.elements.given
    if refusal:
        remarks.append(warning(Flag.GIVEN_VALUE, refusal))
    if not draws.is_settled:
        remarks.append(warning(Flag.ORBIT_ALIASES, _aliases(draws)))
    elif posterior.spare < 1:
        text = (
            "The orbit has as many unknowns as there are velocities, so nothing checks it, and its intervals lean on "
            "the priors. Add epochs, or give more of the elements."
        )
        remarks.append(warning(Flag.ORBIT_ALIASES, text))
    if is_poor(draws) and not refusal:
        text = (
            f"One Keplerian orbit fits poorly: the velocities stray from it by {draws.usual_scatter:.2g} km/s more "
            f"than their errors allow, and the intervals are widened to match. Check the times"
            f"{' and the given elements' if given else ''}, or look for a third star or pulsation."
        )
        remarks.append(warning(Flag.ORBIT_MISFIT, text))
    elif draws.usual_scatter and posterior.data.errors_known and not refusal:
        text = f"The velocities stray from the orbit by {draws.usual_scatter:.2g} km/s more than their errors allow."
        remarks.append(note(f"{text} Its intervals include that."))
    shortest, _ = period_range(posterior.data, Elements(), posterior.coordinates.anchor)
    if "period" not in given and shortest > SHORTEST_PERIOD:
        text = (
            f"The data and any given time span so long ({posterior.data.span:,.0f} d for the data) that no period "
            f"below {shortest:.3g} d was tried. Check that all times count from one zero, or give the period."
        )
        remarks.append(warning(Flag.DOUBTFUL_INPUT, text))
    return remarks


def is_poor(draws: Draws) -> bool:
    """Whether the velocities stray from the orbit by far more than their errors."""
    data = draws.posterior.data
    return data.errors_known and draws.usual_scatter > max(MISFIT * data.usual_error, GROSS * data.swing)


def _aliases(draws: Draws) -> str:
    aliases = draws.aliases
    periods = ", ".join(f"{np.median(draws.periods[rows]):.6g}" for rows in aliases[:5])
    if len(aliases) == 1:
        found = "they cover too little of it to bound the period"
    else:
        found = (
            f"{len(aliases)} periods fit, such as {periods} d, and the first has a probability of "
            f"{np.floor(100 * aliases[0].size / draws.periods.size):.0f}%"
        )
    return (
        f"These epochs do not fix the orbit: {found}. None is chosen. orbit.aliases lists them, and orbit.samples "
        f"spans them. Add epochs{'' if 'period' in draws.posterior.elements.given else ', or give the period'}."
    )


def refused_elements(draws: Draws) -> str:
    """Which given elements a free orbit contradicts, and what it prefers; or nothing."""
    given = {name: value for name, value in draws.posterior.elements.given.items() if name != "inclination"}
    if not given or not _is_strained(draws, given):
        return ""
    free = _free_orbit(draws)
    odds = free.log_evidence - draws.log_evidence
    table, conflicts = elements_of(free), []
    if free.is_settled and odds > -2 * DECISIVE:
        conflicts = [text for name in given if (text := _conflict(name, given, table))]
    if conflicts:
        found = " ".join(conflicts[:1] if "period" in conflicts[0] and is_poor(draws) else conflicts)
    elif odds > DECISIVE:
        names = ", ".join(WORDS.get(name, name) for name in given)
        found = f"The data prefer other orbits to any that has the given {names}."
    else:
        return ""
    return f"{found} It was used all the same, so the orbit is suspect. Check it and the times, or leave it out."


def _is_strained(draws: Draws, given: dict[str, Given]) -> bool:
    table = elements_of(draws).median()
    pulled = (abs(table[name] - value) > STRAIN * error for name, (value, error) in given.items() if error)
    return draws.usual_scatter > 0 or any(pulled)


def _free_orbit(draws: Draws) -> Draws:
    """With no elements given: near the same period or, if the velocities fit poorly there, at any."""
    data, elements = draws.posterior.data, draws.posterior.elements
    cycles = data.span / np.median(draws.periods)
    near = data.span / (cycles + ONE_ALIAS / 2), data.span / max(cycles - ONE_ALIAS / 2, cycles / 2)
    fits = [sample(Posterior(data, replace(elements, given={}, periods=near)), count=TRIAL_DRAWS)]
    if fits[0].usual_scatter > GROSS * data.swing or is_poor(draws):
        fits.append(sample(Posterior(data, replace(elements, given={}, periods=None)), count=TRIAL_DRAWS))
    return max(fits, key=lambda fit: fit.log_evidence)


def _conflict(name: str, given: dict[str, Given], free: pd.DataFrame) -> str:
    """A sentence, if the ``free`` orbit's draws leave no room for the given element."""
    (value, error), found, hint = given[name], free[name].to_numpy(), ""
    if name in ("t0", "conjunction"):
        period, period_error = given.get("period", (free["period"].to_numpy(), 0.0))
        cycles = np.rint((found[0] - value) / np.median(period))
        found, error = found - cycles * period, float(np.hypot(error, cycles * period_error))
        if name == "conjunction" and abs(found[0] - value) > 0.35 * np.median(period):
            hint = " That is about half an orbit away: the conjunction is the one with star A behind."
    elif name == "omega":
        found = found - found[0] + value + 360 / TURN * wrapped(np.radians(found[0] - value))
        if abs(found[0] - value) > 135:
            hint = " That is about 180° away: omega is star A's, and an astrometric orbit often gives star B's."
    preferred = estimate(found[0], found[1:])
    if preferred.value is None or preferred.low is None or preferred.high is None:
        return ""
    side = preferred.high - preferred.value if value > preferred.value else preferred.value - preferred.low
    if found.min() <= value <= found.max() or abs(value - preferred.value) < CONFLICT * np.hypot(side, error):
        return ""
    unit = UNITS.get(name, "")
    return (
        f"The given {WORDS.get(name, name)}, {given[name]}{unit}, disagrees with the data, which prefer "
        f"{preferred}{unit}.{hint}"
    )
