"""Warnings and notes on the verdict, and on the regimes in which disentangling struggles.

A warning is only what should change the reader's mind or next step. Each says what is wrong and what would help.
"""

from collections.abc import Iterator

import numpy as np

from ....core.types import Array
from ....records.prepared import Prepared
from ....records.remarks import Flag, Remark, note, warning
from ...findings import Findings
from ..comparing import Case, Comparison
from ..deciding.decide import Doubt
from ..effects.moonlight import SUN
from ..effects.third import EARTH
from ..model.blocks import THIRD_DEPTH
from ..model.system import Model
from ..search.target import Target, line_width

FAINT = 0.1  # light ratio below which the paper's method loses the companion
HOT = 8000.0  # K: above it the metal lines thin out
CLEAR_OF_WINGS = 10.0  # resolution elements by which hot stars must part for their Balmer wings not to matter
UNEQUAL_SPIN = 3.0  # ratio of the two line widths
FEW_EPOCHS = 4
BOTH_SIDES = 7  # epochs at random phases, which fall on one side of a circular orbit only once in 64 times
STANDING = 0.05  # 1/q below which a hint is said to stand still
MOSTLY_STARS = 0.5  # share of the light that the lines must account for. Poor templates go down to about 0.6.
LOOSE = 2.5  # ratio of the ends of q's interval, above which it is not pinned down
SOLAR_TEFF = 600.0  # K by which a faint spectrum's fitted temperature may miss the Sun's
SOLAR_WIDTH = 1.5  # factor by which its lines may be wider

NO_LINES = warning(
    Flag.NO_LINES,
    "No stellar lines stand out from the noise, so the velocities mean nothing. Choose a window with strong lines, "
    "or co-add exposures taken close together.",
)
NOTHING_THERE = warning(
    Flag.GIVEN_VALUE,
    "No second star stands out at the given velocities, so B's spectrum is mostly noise. Check the velocities.",
)
NO_TEMPLATES = warning(
    Flag.NO_TEMPLATES,
    "No template was used: none covers these wavelengths or resembles the star, or they were turned off. The fit "
    "started from TIRAVEL. Each star's velocities are relative to its first epoch, the spectra are in that frame and "
    "in units of the total continuum, and the systemic velocity and light ratio are unknown.",
)
NO_TEMPLATES_THERE = warning(
    Flag.NO_TEMPLATES,
    "No template was used, so the light ratio is unknown and the spectra are in units of the total continuum. If you "
    "expected one to match, check that the given velocities include the systemic velocity.",
)
STANDING_STAR = warning(
    Flag.STANDING_STAR,
    "A second stellar spectrum is present, but it stands still within the errors. It may be a third or unrelated star, "
    "moonlight, gas at the star's own lines, or a companion too heavy for its motion to show, so only a lower limit "
    "on the mass ratio is given. Higher resolution, or epochs at both extremes of the orbit, would tell. "
    "If you know it to be a third star, say third='static' (--third static).",
)
LEFT_BY_CHANGES = warning(
    Flag.STANDING_STAR,
    "Star A's own lines change too, and what the model of that leaves over can pass for a star that stands still. "
    "Trust the second spectrum only if another window shows it at the same velocity.",
)
STANDING_PATTERN = warning(
    Flag.STANDING_PATTERN,
    "Something in the spectra stands still while the star moves. It resembles no star, and is not counted as a "
    "companion: suspect telluric, interstellar or sky lines, or the normalisation. Mask them, or try "
    "third='telluric' or 'static' (--third).",
)
UNTESTED_PATTERN = warning(
    Flag.STANDING_PATTERN,
    "Something in the spectra stands still while the star moves. Without templates, a heavy companion cannot be told "
    "from telluric, interstellar or sky lines. Try a window where a template fits. If you know that it is no "
    "companion, mask it, or say third='telluric' or 'static' (--third).",
)
NOTHING_MOVES = note(
    "A second spectrum seems to be present, but nothing moves. Epochs over a longer time would show any orbit.",
    Flag.STANDING_PATTERN,
)
LOOSE_ORBIT = warning(
    Flag.LOOSE_ORBIT,
    "The lines change as if there were two stars, but the second orbit is not pinned down, so take the parameters as "
    "rough. Higher resolution, a wider window, or epochs at both extremes of the orbit would help.",
)
UNLIKE_TEMPLATES = warning(
    Flag.UNLIKE_TEMPLATES,
    "Star B resembles no template, so the systemic velocity, the light ratio and the zero point of its velocities are "
    "unknown, and its spectrum is in units of the total continuum. Look at it for emission or telluric lines.",
)
ONE_SIDED = warning(
    Flag.ONE_SIDED,
    "Star A is on the same side of star B at every epoch, so the systemic velocity is an extrapolation that rests on "
    "the templates. Unless the epochs cover only part of an orbit, suspect that B has been matched to the wrong lines, "
    "and distrust every parameter. Epochs on the other side, or higher resolution, would decide.",
)
HOT_STAR = note(
    "Star A is hot, with few lines and mostly broad ones, so the velocities depend on the normalisation of "
    "the Balmer wings. Higher resolution, or a window with helium and metal lines, would help.",
    Flag.HOT_STAR,
)
LIKE_THE_SUN = warning(
    Flag.MOONLIGHT,
    f"Star B resembles the Sun and stays within {EARTH:.0f} km/s of rest, as moonlight does. The files do not give the "
    "Earth's velocity, so compare B's velocities with the barycentric corrections: if they agree, it is no companion.",
)
ONLY_EMISSION = warning(
    Flag.NO_TEMPLATES,
    "The velocities are those of the emission lines, relative to the first epoch, since the star shows no others. A "
    "disc or a wind need not move just as its star does, and no limit is set on a companion. Absorption lines in "
    "another window would tell more.",
)
MISSED_MOTION = warning(
    Flag.POOR_FIT,
    "The fit follows lines that stand still, but other lines move. Find them with dn.look(observations).explore(), and "
    "choose a window on them.",
)


def on_the_verdict(comparison: Comparison, fit: Model) -> Iterator[Remark]:
    """What stood in the way of a claim, or qualifies the one that was made. ``fit`` is the one that is reported."""
    decision, case = comparison.decision, comparison.case
    if case is Case.NO_LINES:
        yield NO_LINES
    elif fit.is_double and not comparison.sees_b:
        yield NOTHING_THERE
    elif case is Case.HINT:
        yield _hint(comparison)
    elif case is Case.UNPHYSICAL:
        yield _unphysical(comparison.reason or "a spectrum that keeps to no orbit fits about as well")
    elif decision.doubt is Doubt.NEVER_PART:
        yield LOOSE_ORBIT
    elif case in (Case.STANDING_STAR, Case.STANDING_PATTERN) and not comparison.a_moves:
        yield NOTHING_MOVES
    elif case is Case.STANDING_STAR:
        yield STANDING_STAR
        if any(0 in block.carriers for block in fit.blocks.values()):
            yield LEFT_BY_CHANGES
    elif decision.doubt is Doubt.UNTESTED_PATTERN:
        yield UNTESTED_PATTERN
    elif case is Case.STANDING_PATTERN and THIRD_DEPTH in fit.blocks:  # or else it is the third spectrum, and described
        yield STANDING_PATTERN

    if decision.verdict == "constant" and decision.may_drift:
        yield _small_motion(fit)
    elif decision.doubt is Doubt.MISSED_MOTION:
        yield MISSED_MOTION
    elif decision.doubt is Doubt.MISFIT:
        yield warning(
            Flag.POOR_FIT,
            f"The lines change by {decision.best.unexplained:.0%} of their depth in a way that no model explains, so a "
            "companion is neither claimed nor ruled out. Look at result.residuals('one moving star') for a blended "
            "second star, a wind, or a bad epoch.",
        )


def _small_motion(fit: Model) -> Remark:
    """For velocities that change within what a spectrograph may drift. Changing lines have a warning of their own."""
    text = (
        f"The velocities range over {np.ptp(fit.v_a):.2g} km/s, which is more than their errors. A spectrograph can "
        "drift as far, but it may be a small orbit, or two stars whose lines never part. If you know the drift, give "
        "its rms: drift= (--drift)."
    )
    return note(text, Flag.UNRESOLVED) if fit.changes else warning(Flag.UNRESOLVED, text)


def _hint(comparison: Comparison) -> Remark:
    """For a second spectrum that fits about as well as one star does."""
    model, rows = comparison.candidates.double.model, (comparison.decision.best, comparison.decision.rival)
    a, b = model.stars
    where = f"mass ratio near {1 / model.inverse_q:.2g}" if model.inverse_q > STANDING else "standing still"
    seen = f"a second spectrum ({where}, light ratio near {b.amplitude / a.amplitude:.1g})"
    if any(row.is_changing and not row.spectra for row in rows):
        text = (
            f"The data may hold {seen}, but one star whose lines change fits about as well. More epochs or a higher "
            "resolution would decide."
        )
    else:
        text = (
            f"There is a hint of {seen}, too weak to claim or to dismiss. More epochs, a higher S/N or a wider window "
            "would decide, and false_alarm_trials tests it."
        )
    return warning(Flag.HINT, text)


def _unphysical(objection: str) -> Remark:
    return warning(
        Flag.UNPHYSICAL_COMPANION,
        f"A second spectrum fits the data better than one star, but {objection}, so it is neither taken for a "
        "companion nor ruled out. Suspect stray light, a missing barycentric correction, or a companion that is itself "
        "a close pair, and look at result.residuals('one moving star').",
    )


def veiled(model: Model) -> list[Remark]:
    """For stars whose lines are so shallow that most of the light must come from something else."""
    share = model.starlight.sum()
    if not model.has_templates or share > MOSTLY_STARS:
        return []
    text = (
        f"The lines are only {share:.0%} as deep as the templates', so the rest of the light seems to have no lines. "
        "It may be a disc, a white dwarf, a very hot or fast star, or sky that was not subtracted; or the star has "
        "fewer metals than any template. No limit is set on a companion, and the labels are doubtful. A spectral "
        "energy distribution, or a window with Balmer or helium lines, would tell."
    )
    return [warning(Flag.VEILED, text)]


def _never_change_sides(velocities: Array) -> bool:
    """Whether A is on one side of B in more epochs than random phases would readily give."""
    sides = np.sign(velocities[0] - velocities[1])
    return bool(sides.size >= BOTH_SIDES and np.ptp(sides) == 0)


def regimes(target: Target, found: Findings) -> Iterator[Remark]:
    """Remarks on the regimes in which disentangling is known to struggle."""
    prepared = target.prepared
    element, epochs, swing = prepared.resolution_element, len(prepared.used), np.ptp(found.velocities[0])
    if prepared.emission_only:
        yield ONLY_EMISSION
    elif not found.stars:
        yield NO_TEMPLATES if target.known.velocities is None else NO_TEMPLATES_THERE
    if epochs < FEW_EPOCHS and found.seen:
        yield warning(
            Flag.FEW_EPOCHS,
            f"{epochs} epochs barely overdetermine two spectra, so the result leans on its priors. Add epochs.",
        )
    elif epochs < FEW_EPOCHS:
        yield note(f"With only {epochs} epochs, an orbit can be missed by bad luck in their phases.", Flag.FEW_EPOCHS)
    if found.verdict == "SB1" and swing < element:
        yield note(
            f"The star's velocity ranges over {swing:.0f} km/s, less than the resolution of {element:.0f} km/s, so a "
            "companion much like it could hide in its lines. Higher resolution would help.",
            Flag.UNRESOLVED,
        )
    if found.limits:
        yield from found.limits.remarks
    if found.unmeasured and len(found.unmeasured) < epochs:
        names = prepared.names_of(list(found.unmeasured))
        yield note(f"The star's lines are lost in the noise in {names}, so no velocity is listed there.")
    if found.second_spectrum and found.seen:
        yield from _pair_regimes(prepared, found)


def _pair_regimes(prepared: Prepared, found: Findings) -> Iterator[Remark]:
    element, apart = prepared.resolution_element, np.abs(found.velocities[0] - found.velocities[1]).max()
    ratio, q = found.light_ratio.value, found.mass_ratio
    if found.verdict == "SB2" and not (q.low and q.high and q.high / q.low < LOOSE):
        yield LOOSE_ORBIT
    if found.verdict == "SB2" and apart < element:
        yield warning(
            Flag.UNRESOLVED,
            f"The stars are never more than {apart:.0f} km/s apart, below the resolution of {element:.0f} km/s, so the "
            "mass ratio rests on line shapes. Higher resolution, or epochs nearer quadrature, would help.",
        )
    if ratio and min(ratio, 1 / ratio) < FAINT:
        yield note(
            f"The fainter star gives only {min(ratio, 1) / (1 + ratio):.1%} of the light, so its spectrum is noisy and "
            "its template uncertain. More epochs, a higher S/N, or a window where it is brighter would help.",
            Flag.FAINT_COMPANION,
        )
    if found.ambiguous:
        yield warning(
            Flag.AMBIGUOUS_EPOCHS,
            "The stars are too alike, or too close, to tell which is which at: "
            f"{prepared.names_of(list(found.ambiguous))}. The errors allow for a swap. "
            "An orbit through enough timed epochs settles it: orbit=True (--orbit).",
        )
    if len(found.stars) < 2:
        return
    if ratio is None:
        yield UNLIKE_TEMPLATES
    if q.value and _never_change_sides(found.velocities):
        yield ONE_SIDED
    a, b = found.stars
    if a.teff > HOT and apart < CLEAR_OF_WINGS * element:
        yield HOT_STAR
    narrow, wide = sorted(line_width(prepared, star.vsini) for star in found.stars)
    if wide > UNEQUAL_SPIN * narrow:
        yield note(
            f"The stars' v sin i differ widely ({a.vsini:.0f} and {b.vsini:.0f} km/s). Broad, shallow lines blend "
            "into the continuum, so the light ratio and the faster rotator's velocities are the least sure. A wider "
            "window and a higher S/N would help.",
            Flag.UNEQUAL_ROTATION,
        )
    is_solar = abs(b.teff - SUN.teff) < SOLAR_TEFF and line_width(prepared, b.vsini) < SOLAR_WIDTH * line_width(
        prepared, 0
    )
    may_be_earths = np.isnan(prepared.earth_path).any() and np.abs(found.velocities[1]).max() < EARTH
    if found.verdict == "SB2" and is_solar and may_be_earths:
        yield LIKE_THE_SUN
