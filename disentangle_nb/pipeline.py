"""From spectra to a result: prepare, guess, fit, anchor.

`disentangle` runs everything. Each stage can also be called alone, and returns a frozen dataclass:

    prepared = prepare(observations)
    first = guess(prepared)             # or guess_by_tiravel(prepared)
    fitted = fit(prepared, first.v_a)
    anchored = anchor(prepared, fitted)

Those last three are the paper's. The default method does their work in one likelihood.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from .core.linear import RIDGE
from .core.types import InputError
from .observations import Observations
from .prepared import Prepared
from .result import Result
from .stages.assess import assess, search
from .stages.false_alarms import false_alarm_probability
from .stages.findings import conclude
from .stages.guess import Guess, guess, guess_by_tiravel, template_grid, templates
from .stages.limits import check_priors
from .stages.paper_method import paper_findings
from .stages.prepare import prepare
from .stages.recipe import MAX_STEPS, Anchored, Disentangled, anchor, fit
from .stages.resampling import with_jackknife
from .stages.runtime import one_thread, progress_bar

__all__ = [
    "Anchored",
    "Disentangled",
    "Guess",
    "Prepared",
    "anchor",
    "disentangle",
    "fit",
    "guess",
    "guess_by_tiravel",
    "prepare",
    "template_grid",
    "templates",
]


def disentangle(
    observations: Observations,
    *,
    window: tuple[float, float] | None = None,
    resolution: float | None = None,
    mask: Sequence[tuple[float, float]] = (),
    median_width: float | None = None,
    method: Literal["default", "paper"] = "default",
    templates: bool = True,
    smoothing: float | None = None,
    companion_teff: tuple[float, float] | None = None,
    companion_vsini: tuple[float, float] | None = None,
    jackknife: bool | None = None,
    false_alarm_trials: int = 0,
    progress: bool = True,
) -> Result:
    """Find both stars' spectra and velocities, the mass ratio, systemic velocity and light ratio, with no first guess.

    Parameters
    ----------
    window, resolution, mask, median_width
        As in `prepare`. Whatever is left out is chosen, and ``result.notes`` says how.
    method
        "paper" follows Seeburger et al. (2024) step by step, and takes about a minute.
    templates
        False uses no model spectra, so the systemic velocity and light ratio stay unknown.
    smoothing
        The paper's γ, for the spectra. By default the marginal likelihood chooses one per star, or
        the Δχ² = 3 rule does under ``method="paper"``.
    companion_teff, companion_vsini
        Ranges in K and km/s of the unseen companions that ``light_ratio_limit`` should cover.
    jackknife
        Take the intervals from refits that each lack one epoch. On by default for ``method="paper"``.
    false_alarm_trials
        Repeat the search on this many companion-free copies of the data, for ``false_alarm_probability``.
    progress
        Show a bar during the slow options.

    Raises `InputError` for data that cannot be fitted. Read ``result.warnings`` before trusting a result.
    """
    if method not in ("default", "paper"):
        raise InputError(f"There is no method {method!r}. Choose 'default' or 'paper'.")
    if not isinstance(false_alarm_trials, int | np.integer) or false_alarm_trials < 0:
        raise InputError(f"false_alarm_trials must be a whole number from 0 up, not {false_alarm_trials!r}.")
    if smoothing is not None and not 0 <= smoothing < np.inf:
        raise InputError(f"The smoothing must be 0 or more, not {smoothing!r}.")
    if not isinstance(templates, bool):
        raise InputError(f"templates must be True or False, not {templates!r}.")
    teff, vsini = check_priors(companion_teff, companion_vsini)
    jackknife = method == "paper" if jackknife is None else jackknife

    with one_thread():
        prepared = prepare(observations, window=window, resolution=resolution, mask=mask, median_width=median_width)
        models = search(prepared, templates=templates)
        found = assess(prepared, models, companion_teff=teff, companion_vsini=vsini)
        if false_alarm_trials:
            chance = false_alarm_probability(prepared, models, false_alarm_trials, progress=progress)
            found = replace(found, false_alarm_probability=chance)
        settings = {"method": method, "templates": bool(found.stars), "jackknife": jackknife}
        if method == "default":
            return conclude(
                prepared, with_jackknife(models, found) if jackknife else found, settings, smoothing=smoothing
            )

        first = guess(prepared) if found.stars else guess_by_tiravel(prepared)
        with progress_bar("Simplex", MAX_STEPS, progress) as bar:
            fitted = fit(prepared, first.v_a, smoothing=smoothing, on_step=bar.update)
        anchored = anchor(prepared, fitted) if found.stars else None
        found = paper_findings(prepared, fitted, anchored, found, errors=jackknife, progress=progress)
        return conclude(prepared, found, settings, smoothing=fitted.solution.smoothing[0], ridge=RIDGE, order=1)
