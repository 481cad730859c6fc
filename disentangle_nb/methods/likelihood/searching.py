"""The first step: every hypothesis fitted, in the piece of the window that says most."""

from dataclasses import replace

from ...options import Options
from ...preparing.templates import has_templates
from ...records.prepared import Prepared
from .extensions import known_values, pieces
from .hypotheses.candidates import Candidates
from .hypotheses.fitting import fit_candidates
from .search.race import CLEAR, DECISIVE
from .search.target import Target


def search(prepared: Prepared, *, options: Options | None = None) -> Candidates:
    """Fit every rival explanation of the data, from no first guess.

    Parameters
    ----------
    prepared : Prepared
        From `prepare`. Of a long window the best piece is searched and, unless a companion is plain there,
        the reddest too.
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
    whole = replace(prepared, library=options.library or prepared.library)
    found = _search_window(whole, options)
    blind = known_values.without_given_values(options)
    return replace(found, blind=_search_window(whole, blind)) if blind else found


def _search_window(whole: Prepared, options: Options) -> Candidates:
    parts = [whole] if options.method == "paper" else pieces.cut(whole)
    best = _search_piece(parts[0], whole, options)
    if (red := pieces.reddest(parts)) is parts[0] or best.gain > DECISIVE:
        return best
    # A cool companion is brightest in the red. That piece must do clearly better, or it would be a second chance.
    other = _search_piece(red, whole, options)
    return other if other.gain > best.gain + CLEAR / 2 else best


def _search_piece(piece: Prepared, whole: Prepared, options: Options) -> Candidates:
    templates = options.templates is not False and has_templates(piece) and not piece.emission_only
    return fit_candidates(Target(prepared=piece, whole=whole, options=options, templates=templates))
