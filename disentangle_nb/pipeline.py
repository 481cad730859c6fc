"""From spectra to a result. `disentangle` runs every step, and each can also be called alone.

A step takes and returns frozen values, so a notebook can stop after it and look. The default method's are:

    prepared = prepare(observations)
    candidates = search(prepared)       # every rival explanation, fitted
    comparison = compare(candidates)    # which of them the data support
    refinement = refine(comparison)     # the winner, with an orbit or whatever else was asked for
    result = report(refinement)

The paper's are:

    first = guess(prepared)             # or guess_by_tiravel(prepared)
    fitted = fit(prepared, first.v_a)
    anchored = anchor(prepared, fitted)
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike

from .methods.likelihood.comparing import Comparison, compare
from .methods.likelihood.hypotheses.candidates import Candidates
from .methods.likelihood.reporting import describe, record_of
from .methods.likelihood.searching import search
from .methods.likelihood.steps import Refinement, refine
from .methods.published.guess import Guess, guess, guess_by_tiravel, template_grid, templates
from .methods.published.recipe import Anchored, Disentangled, anchor, fit
from .methods.published.steps import follow_recipe
from .observations import Observations
from .options import Options, Windows
from .preparing.prepare import prepare, prepare_for
from .preparing.resolution import Resolution
from .preparing.templates import inject
from .records.prepared import Prepared
from .result import Result
from .runtime import one_thread, stage_display
from .stars import TemplateGrid

__all__ = [
    "Anchored",
    "Candidates",
    "Comparison",
    "Disentangled",
    "Guess",
    "Options",
    "Prepared",
    "Refinement",
    "anchor",
    "compare",
    "disentangle",
    "fit",
    "guess",
    "guess_by_tiravel",
    "inject",
    "prepare",
    "refine",
    "report",
    "search",
    "template_grid",
    "templates",
]


def disentangle(
    observations: Observations,
    *,
    window: Windows | None = None,
    resolution: Resolution | None = None,
    mask: Sequence[tuple[float, float]] = (),
    keep: Sequence[tuple[float, float]] = (),
    median_width: float | None = None,
    method: Literal["default", "paper"] = "default",
    templates: bool | str | PathLike[str] | TemplateGrid = True,
    smoothing: float | None = None,
    band_limited: bool = False,
    companion_teff: tuple[float, float] | None = None,
    companion_vsini: tuple[float, float] | None = None,
    jackknife: bool | None = None,
    false_alarm_trials: int = 0,
    velocities: ArrayLike | None = None,
    mass_ratio: float | None = None,
    systemic_velocity: float | None = None,
    light_ratio: float | None = None,
    orbit: bool = False,
    period: float | None = None,
    elements: Mapping[str, Any] | None = None,
    other_velocities: Any = None,
    third: Literal["static", "telluric"] | ArrayLike | None = None,
    variable_light: bool | ArrayLike = False,
    rivals: bool = True,
    drift: float | None = None,
    same_metallicity: bool = False,
    progress: bool = True,
) -> Result:
    """Find both stars' spectra and velocities, the mass ratio, systemic velocity and light ratio, with no first guess.

    Every option may be left out. Whatever is then chosen or assumed is listed in ``result.notes``.

    Parameters
    ----------
    observations : Observations
        Two or more epochs of one object, from `read`, `simulate` or `Observations.from_arrays`.
    window : (float, float) or a list of them, optional
        The range or ranges to fit, in Å as observed. By default, those in which `look` finds the star's lines.
    resolution : float, list or callable, optional
        λ/FWHM: one number, one for each epoch, or a function of the wavelength in Å. It overrides that of the
        observations. If neither has one, three pixels are taken for a resolution element.
    mask : list of (float, float)
        Ranges to ignore, in Å as observed, beside those that `look` finds not to be the star.
    keep : list of (float, float)
        Ranges of the window to fit even if `look` would leave them out.
    median_width : float, optional
        The width in km/s of the running median that normalises each epoch; usually 8,000.
    method : {"default", "paper"}
        "paper" follows Seeburger et al. (2024) step by step, and takes a few seconds.
    templates : bool, path or stars.TemplateGrid
        Your own model spectra, or a folder, glob or table to read them from. True uses the bundled ones.
        False uses none, so the systemic velocity and the light ratio stay unknown.
    smoothing : float, optional
        The paper's γ, for the spectra. By default the marginal likelihood chooses one per star, or
        the Δχ² = 3 rule does under ``method="paper"``.
    band_limited : bool
        With ``method="paper"``, shift the spectra so that the fit cannot lock on whole pixels.
    companion_teff, companion_vsini : (float, float), optional
        Ranges in K and km/s of the unseen companions that ``light_ratio_limit`` should cover.
    jackknife : bool, optional
        Take the intervals from refits that each lack one epoch. On by default for ``method="paper"``.
    false_alarm_trials : int
        Repeat the search on this many companion-free copies of the data, for ``false_alarm_probability``.
    velocities : array of shape (epochs,) or (2, epochs), optional
        Known velocities in km/s, of star A or of both stars. They include the systemic velocity.
    mass_ratio, systemic_velocity, light_ratio : float, optional
        Known values of M_B/M_A, of the centre of mass's velocity in km/s, and of F_B/F_A. They are held fixed,
        and a warning says if a blind fit disagrees.
    orbit : bool
        Fit a Keplerian orbit, which needs a time for every epoch.
    period : float, optional
        The orbit's period in days, which is otherwise searched for. The fit may refine it by up to 0.3%.
        Like the next two, it implies ``orbit=True``.
    elements : dict, optional
        What is known of the orbit: any of "period", "t0" (periastron) or "conjunction" (star A behind) in days,
        "eccentricity", "omega" (A's) and "inclination" in degrees, and "k_a" and "k_b" in km/s. A number is held, and
        a pair (value, error) is a Gaussian prior. A warning says if the data refuse them.
    other_velocities : path, table or dict of columns, optional
        Velocities of either star from elsewhere, as `fit_orbit` takes them. Each source gets a zero point.
    third : {"static", "telluric"} or array of shape (epochs,), optional
        Add a spectrum c that stands still, stays with the Earth, or has these velocities in km/s.
    variable_light : bool or array of shape (epochs,)
        Fit B's share of the light at each epoch, or take the given shares (0 to 1).
    rivals : bool
        Try, where the data call for them, the other things that a spectrum can hold: spots, pulsation,
        moonlight, emission and more. Without them a second star absorbs whatever changes, and interstellar
        lines, telluric lines and flaws are fitted with the rest.
    drift : float, optional
        The rms in km/s by which the spectrograph's wavelength scale may drift. Smaller motion is no SB1. By default
        it is measured from lines of gas or air, or else taken to be a tenth of a resolution element.
    same_metallicity : bool
        Measure one [Fe/H] for both stars, in ``result.stars``.
    progress : bool
        Show what is being done, once a fit has lasted a few seconds.

    Returns
    -------
    Result
        Read its ``verdict`` and ``warnings`` before its numbers.

    Raises
    ------
    InputError
        If an option cannot be used, the epochs do not overlap, or fewer than two have any signal.

    References
    ----------
    Seeburger, Rix, El-Badry, Xiang & Fouesneau (2024), *Autonomous Disentangling for Spectroscopic Surveys*,
    arXiv:2405.19391.

    Examples
    --------
    >>> observations, truth = dn.simulate(mass_ratio=0.8, seed=1)
    >>> result = dn.disentangle(observations)
    >>> print(result.verdict, f"{result.mass_ratio.value:.1f}")
    SB2 0.8

    Where no companion is seen, there is a limit on its light in place of a mass ratio.

    >>> result = dn.disentangle(dn.simulate(light_ratio=0, seed=1)[0])
    >>> print(result.verdict, result.mass_ratio, result.light_ratio_limit < 0.1)
    SB1 unknown True
    """
    options = Options(**{name: value for name, value in locals().items() if name != "observations"})
    with one_thread(), stage_display(options.progress):
        prepared = prepare_for(observations, options)
        candidates = search(prepared, options=options)
        comparison = compare(candidates)
        refinement = refine(comparison)
        return report(refinement)


def report(refinement: Refinement) -> Result:
    """Measure the refined model's parameters and their intervals, and solve for the spectra.

    Parameters
    ----------
    refinement : Refinement
        From `refine`. If its options ask for ``method="paper"``, only its verdict and limits are
        used, and the paper's recipe gives the rest.

    Returns
    -------
    Result
    """
    target, findings = refinement.target, describe(refinement)
    if target.options.method == "paper":
        record = follow_recipe(target.prepared, target.options, findings)
    else:
        record = record_of(refinement, findings)
    return Result(**vars(record))
