"""The default method's last step: from the refined model to findings, and from those to a record."""

from dataclasses import replace
from functools import cache

import numpy as np

from ...core.types import Array
from ...records.record import Record, later
from ..assembly import to_record
from ..findings import Findings
from ..spectra import linear_step
from .candidates import Candidates
from .effects import EFFECTS, Explanation, interstellar
from .effects.emission_lines import emission_table
from .effects.third import third_light
from .extensions import known_values, pieces
from .extensions.light import measure_light
from .inference import advice, assess, media, sunlike
from .inference.checks import input_checks
from .inference.false_alarms import false_alarm_probability
from .inference.jackknife import with_jackknife
from .inference.limits import companion_limits
from .inference.verdict import Case, compare
from .measuring.companion_curve import k_b_profile
from .measuring.labels import edge_notes, measure_labels
from .measuring.light_ratios import light_ratios
from .measuring.normalised import changeover
from .measuring.spectra import normalising_notes, whole_spectra
from .measuring.velocities import measure_velocities
from .steps import Refinement, refine


def describe(refinement: Refinement) -> Findings:
    """The verdict, the parameters with their intervals, and every remark."""
    found, blind = _measure(refinement), refinement.comparison.candidates.blind
    conflicts = known_values.conflicts(refinement.target, found, _measure(refine(compare(blind)))) if blind else []
    if not conflicts:
        return found
    # A wrong value leaves residuals that anything may have absorbed, so nothing that they suggest is reported.
    verdict = found.verdict if found.verdict == "SB2" else "undetermined"
    return replace(found, verdict=verdict, limits=None, remarks=tuple(conflicts))


def _measure(refinement: Refinement) -> Findings:
    target, comparison, fit = refinement.target, refinement.comparison, refinement.fit
    measure = assess.two_stars if refinement.paired else assess.one_star
    stars = known_values.as_given(target.known, fit, measure(comparison, fit, refinement.misfit))
    light = measure_light(target, fit, stars.light_ratio)
    final = Explanation(refinement.pixels, fit)
    second_star = _second_spectrum(refinement)
    if stars.verdict == "SB1" and second_star and target.options.third is None:
        # The star that was fitted as a third one may be the companion itself.
        stars = replace(stars, verdict="undetermined", remarks=(*stars.remarks, advice.THIRD_OR_COMPANION))
    # A limit must not exclude something that the data show.
    veiled = [] if comparison.case is Case.NO_LINES else advice.veiled(fit.model)
    dark = stars.verdict == "SB1" and comparison.case is not Case.UNPHYSICAL and not veiled
    limits = companion_limits(comparison) if dark and stars.stars else None
    systemic = stars.systemic_velocity
    if refinement.orbit and not refinement.paired and systemic.value is None:
        systemic = refinement.orbit.systemic_velocity
    remarks = [
        *stars.remarks,
        *light.remarks,
        *veiled,
        *(remark for effect in EFFECTS for remark in effect.remarks(target, final, stars.verdict)),
        *interstellar.remarks(target),
        *pieces.remarks_of(target.prepared, refinement.other_pieces),
        *input_checks(target, final),
        *media.remarks(target.prepared, comparison.candidates.double.model),
        *sunlike.remarks(target.prepared, comparison.candidates.double.model, stars.verdict),
        *refinement.remarks,
        *advice.regimes(target, stars, light.ratio, limits),
    ]
    return replace(
        stars,
        systemic_velocity=systemic,
        light_ratio=light.ratio,
        light_b=light.shares,
        second_spectrum=second_star,
        third_light=third_light(fit),
        orbit=refinement.orbit,
        limits=limits,
        evidence=comparison.candidates.costs,
        false_alarm_probability=false_alarm_probability(comparison.candidates),
        remarks=tuple(remarks),
    )


def _second_spectrum(refinement: Refinement) -> bool:
    """Whether the absorption lines of a second star are seen, moving or not."""
    comparison = refinement.comparison
    # If nothing moves, two templates may fit better than one merely because neither is right.
    beside = comparison.case is Case.STANDING_STAR or third_light(refinement.fit) > 0
    return comparison.case is Case.PAIR or (beside and comparison.a_moves)


def record_of(refinement: Refinement, findings: Findings) -> Record:
    """Gather everything. The spectra, labels and rivals' residuals are worked out when they are first asked for."""
    target, candidates = refinement.target, refinement.comparison.candidates
    if target.options.jackknife:
        findings = with_jackknife(candidates, findings)
    main = pieces.Piece.of(target, Explanation(refinement.pixels, refinement.fit), findings.light_ratio)
    every = sorted([main, *refinement.other_pieces], key=lambda piece: piece.prepared.window)
    step = cache(lambda: linear_step(main.prepared, findings, smoothing=target.options.smoothing))
    labels = cache(lambda: measure_labels(target, main.final, findings.light_ratio))
    spectra = cache(lambda: whole_spectra(every, main, findings, step(), labels().models))
    return to_record(
        main.prepared,
        replace(
            findings, remarks=(*findings.remarks, *normalising_notes(findings), *edge_notes(target, main.final.fit))
        ),
        target.options,
        step,
        settings={"window": target.whole.window, "changeover": changeover(main, findings.velocities, findings.seen)},
        stars=later(lambda: labels().table.iloc[: len(findings.stars)]),
        radius_ratio=later(lambda: labels().radius_ratio),
        spectra=later(lambda: spectra()[0]),
        spectrum_errors=later(lambda: spectra()[1]),
        measured_velocities=later(lambda: measure_velocities(target, refinement.pixels, refinement.fit, findings)),
        light_ratios=later(lambda: light_ratios(every, main, findings.light_ratio)),
        k_b_profile=later(lambda: k_b_profile(target, refinement.fit, findings.orbit)),
        pieces=pieces.table_of(every),
        emission=emission_table([line for piece in every for line in piece.emission]),
        rival_residuals=later(lambda: _trailed(candidates)),
    )


def _trailed(candidates: Candidates) -> dict[str, Array]:
    """Each explanation's residuals over their errors, moved to the frame of its star A. NaN where there are none."""
    grid, trails = candidates.target.prepared.grid, {}
    for name in candidates.costs:
        rows, shifts = candidates.residuals(name), np.rint(grid.shift(candidates.velocities(name)[0])).astype(int)
        # Whole pixels keep the noise white, and are fine enough for the eye.
        seen_at = np.arange(grid.size) + shifts[:, None]
        moved = np.take_along_axis(rows, seen_at.clip(0, grid.size - 1), axis=1)
        trails[name] = np.where((seen_at >= 0) & (seen_at < grid.size) & (moved != 0), moved, np.nan).astype(np.float32)
    return trails
