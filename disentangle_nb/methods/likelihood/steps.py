"""The third step: the winning model, fitted to the end with all that was asked for."""

from dataclasses import dataclass, field

from ...core.types import Array
from ...records.estimates import Orbit
from ...records.remarks import Flag, Remark, warning
from ...runtime import show_stage
from .comparing import Case, Comparison
from .deciding.table import Hypothesis
from .effects.zero_points import with_zero_points
from .extensions import orbits, pieces
from .extensions.light import with_variable_light
from .extensions.on_orbit import named_as_given
from .hypotheses.candidates import best_row
from .model.fit import ModelFit
from .model.pixels import Pixels
from .search.optimise import converge
from .search.target import Target

NO_LIGHT_TO_VARY = warning(Flag.OPTION_UNUSED, "No second star was found, so there is no light to vary.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Refinement:
    """The winning model with all that was asked for. `refine` makes it.

    Look at `velocities` and ``orbit``. The other fields are the method's own, and may change.
    """

    comparison: Comparison = field(repr=False)
    pixels: Pixels = field(repr=False)
    fit: ModelFit = field(repr=False)
    paired: bool  # whether a second star is to be reported
    orbit: Orbit | None
    misfit: float = field(repr=False)  # the factor by which an orbit that fits poorly widens all variances
    other_pieces: tuple[pieces.Piece, ...] = field(repr=False)
    remarks: tuple[Remark, ...] = field(repr=False)

    @property
    def target(self) -> Target:
        """What was fitted."""
        return self.comparison.candidates.target

    @property
    def velocities(self) -> Array:
        """km/s, shaped (spectra, epochs used)."""
        return self.fit.model.velocities.copy()


def refine(comparison: Comparison) -> Refinement:
    """Fit the winning model to the end: with eclipses, the rest of a long window, zero points and an orbit.

    Parameters
    ----------
    comparison : Comparison
        From `compare`. The options are those that `search` was given.

    Returns
    -------
    Refinement
    """
    candidates, case = comparison.candidates, comparison.case
    target, pixels, remarks = candidates.target, candidates.pixels, list[Remark]()
    options, free_velocities = target.options, not target.known.gives_both_velocities
    show_stage("Refining the best explanation")
    rest_of_window = pieces.others(target)

    paired, pair = comparison.sees_b or not free_velocities, best_row(candidates, Hypothesis.PAIR)
    fit = (pair.realigned or pair.fit) if paired else comparison.one_star
    if case is Case.PAIR:
        fit, remarks = named_as_given(target, fit)

    if options.variable_light is not False:
        if paired:
            pixels, fit = with_variable_light(target, pixels, fit)
        else:
            remarks.append(NO_LIGHT_TO_VARY)
    others = tuple(pieces.fit_piece(target, piece, fit) for piece in rest_of_window)
    if others:
        fit = fit.of(pieces.with_information(fit.model, others))
    fit = converge(pixels, fit)
    if paired and (others or not options.rivals):
        fit = converge(pixels, with_zero_points(target, pixels, fit))
    outcome = orbits.fit_orbit(comparison, pixels, fit) if options.orbit else orbits.Outcome(fit=fit)

    return Refinement(
        comparison=comparison,
        pixels=pixels,
        fit=outcome.fit,
        paired=paired,
        orbit=outcome.orbit,
        misfit=outcome.misfit,
        other_pieces=others,
        remarks=(*remarks, *outcome.remarks),
    )
