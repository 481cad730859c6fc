"""A result's figures by name, for print. Each is described once, and the report shows the same ones."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ..core.types import InputError
from ..records.estimates import Orbit
from ..records.record import Record
from ..records.summary import SIMULATED
from . import velocities
from .chart import stack
from .companions import assumed_chart
from .measured import kiel_diagram, normalised_spectra
from .printing import render, to_matplotlib
from .report import charts
from .stretches import stretch_chart
from .trail import result_trails

SCREEN_DOTS = 110  # per inch
NO_ORBIT = "Fit one, with orbit=True (--orbit) or elements."
NEEDS_TEMPLATES = "That needs the default method, and templates that match the stars."
# What draws each figure, or gives None; and what a result needs to have it.
FIGURES: dict[str, tuple[Callable[[Record], Any], str]] = {
    "orbit": (charts.orbit_panels, NO_ORBIT),
    "spectra": (lambda result: stack(*charts.spectra_panels(result).charts), ""),
    "velocities": (charts.velocity_chart, ""),
    "samples": (charts.sample_chart, NO_ORBIT),
    "look": (lambda result: stretch_chart(result.prepared), "It was saved by an earlier release. Fit it again."),
    "epoch": (lambda result: stack(*charts.epoch_panels(result)), ""),
    "trails": (lambda result: stack(*result_trails(result, charts.epoch_panels(result)[0])), ""),
    "normalised_spectra": (normalised_spectra, NEEDS_TEMPLATES),
    "kiel_diagram": (kiel_diagram, NEEDS_TEMPLATES),
    "light_ratios": (charts.light_ratio_chart, f"{NEEDS_TEMPLATES} Two stars must be seen."),
    "mass_ratio_profile": (charts.profile_chart, "That needs two stars, and a mass ratio that was not given."),
    "light_ratio_limits": (charts.limits_chart, "Only an SB1 has them."),
    "k_b_profile": (charts.k_b_chart, "Only an SB1 with one orbit has it."),
    "companions": (assumed_chart, "It needs an SB1 with an orbit, a Teff and a log g. Otherwise, use dn.companions."),
}


def for_print(layout: Any, width: float | None) -> Any:
    """A matplotlib figure that shows itself in a notebook, though pyplot knows nothing of it."""
    figure: Any = to_matplotlib(layout, width=width)
    figure._repr_png_ = partial(render, figure, "png", dpi=SCREEN_DOTS)
    return figure


def result_figure(result: Record, name: str) -> Any:
    """The description of one of a result's figures."""
    if name not in FIGURES:
        raise InputError(f"There is no figure {name!r}. Choose from {', '.join(FIGURES)}.")
    draw, cure = FIGURES[name]
    if (layout := draw(result)) is None:
        raise InputError(f"This result has no figure {name!r}. {cure}")
    return layout


def orbit_figure(orbit: Orbit, name: str) -> Any:
    """The description of a figure of an orbit that was fitted to velocities alone."""
    mark = SIMULATED if orbit.simulated else ""
    if name == "orbit":
        return velocities.orbit_or_aliases(orbit, orbit.observed, lambda title: title + mark)
    if name == "velocities":
        return velocities.against_time(orbit.observed, f"Measured velocities{mark}")
    if name == "samples":
        return velocities.allowed_orbits(orbit, f"Orbits that the velocities allow{mark}")
    raise InputError(f"There is no figure {name!r} of an orbit. Choose from orbit, velocities, samples.")
