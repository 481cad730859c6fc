"""The default method's steps: `search` for every rival model, `compare` them, and `refine` the winner.

`compare` is in `inference.verdict`, and `reporting` turns the winner into numbers.
"""

from dataclasses import dataclass, field, replace

from ...core.types import Array
from ...options import Options
from ...preparing.templates import has_templates
from ...records.estimates import Orbit
from ...records.prepared import Prepared
from ...records.remarks import Flag, Remark, warning
from ...runtime import show_stage
from .candidates import Candidates, fit_candidates
from .effects import Explanation
from .effects.focus import Focus
from .effects.zero_points import ZeroPoints
from .extensions import known_values, orbits, pieces
from .extensions.light import with_variable_light
from .extensions.on_orbit import named_as_given
from .inference.verdict import Case, Comparison, compare, may_be_two
from .model.fit import ModelFit
from .model.pixels import Pixels
from .search.optimise import polish
from .search.signals import matches_template
from .search.target import Target

NO_LIGHT_TO_VARY = warning(Flag.OPTION_UNUSED, "No second star was found, so there is no light to vary.")


def search(prepared: Prepared, *, options: Options | None = None) -> Candidates:
    """Fit every rival explanation of the data, from no first guess.

    Parameters
    ----------
    prepared : Prepared
        From `prepare`. Of a long window the best piece is searched and, if it shows no companion, the reddest too.
    options : Options, optional
        For this step and those after it. The ones that concern `prepare` are not used here.

    Returns
    -------
    Candidates

    Examples
    --------
    >>> from disentangle_nb import pipeline, simulate
    >>> candidates = pipeline.search(pipeline.prepare(simulate(seed=1)[0]))
    >>> candidates.costs["two moving stars"]
    0.0
    """
    options = (options or Options()).for_epochs_of(prepared)
    whole = replace(prepared.with_emission(), library=options.library or prepared.library)
    found = _search_window(whole, options)
    blind = known_values.without_given_values(options)
    return replace(found, blind=_search_window(whole, blind)) if blind else found


def _search_window(whole: Prepared, options: Options) -> Candidates:
    parts = [whole] if options.method == "paper" else pieces.cut(whole)
    best = _search_piece(parts[0], whole, options)
    if (red := pieces.reddest(parts)) is parts[0] or compare(best).case is Case.PAIR:
        return best
    other = _search_piece(red, whole, options)
    return other if compare(other).case is Case.PAIR else best


def _search_piece(piece: Prepared, whole: Prepared, options: Options) -> Candidates:
    """Templates are dropped if none covers the data or resembles the star, and resolutions fitted if they differ."""
    templates = options.templates is not False and has_templates(piece)
    target = Target(prepared=piece, whole=whole, options=options, templates=templates)
    found = fit_candidates(target)
    if templates and not (matches_template(found.single, 0) or matches_template(found.double, 0)):
        found = fit_candidates(target := replace(target, templates=False))
    for_one, for_two = (Focus().as_resolutions(found.target, fit) for fit in (found.single, found.double))
    if not (for_one or for_two):
        return found
    # Lines that part and close look like a change of resolution, and a search under one star's would erase them.
    mixed = for_two if may_be_two(compare(found)) else for_one
    return fit_candidates(mixed) if mixed else found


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

    paired = case is Case.PAIR or (case is Case.STANDING_STAR and comparison.a_moves) or not free_velocities
    if paired:
        fit = candidates.double
    elif case is Case.STANDING_PATTERN and comparison.a_moves and not (options.orbit or rest_of_window):
        fit = candidates.still
    else:
        fit = candidates.single
    if case is Case.PAIR:
        fit, remarks = named_as_given(target, fit)

    if options.variable_light is not False:
        if paired:
            pixels, fit = with_variable_light(target, pixels, fit)
        else:
            remarks.append(NO_LIGHT_TO_VARY)
    others = tuple(pieces.fit_piece(target, piece, fit) for piece in rest_of_window)
    if others:
        fit = polish(pixels, fit.of(pieces.with_information(fit.model, others)))
    if case is Case.PAIR and free_velocities and (shifted := ZeroPoints().add(target, Explanation(pixels, fit))):
        fit = shifted.fit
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
