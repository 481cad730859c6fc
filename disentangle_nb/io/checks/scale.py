"""What the atmosphere's lines say about a wavelength scale: air or vacuum, topocentric or barycentric.

Those lines stand still at the telescope. Vacuum wavelengths put them 83 km/s to the red of their place in air,
and a barycentric correction moves them by the Earth's velocity. A reading is changed only if another one puts
the lines within their tolerance, and it does not even within twice that. What a file or its format states
yields only to strong evidence.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from ...core.types import Medium
from ..exposure import CORRECTED, FASTEST_EARTH, Basis, Exposure, Frame
from .assumptions import usual_medium
from .sky import Sighting, find_sky

MEDIA: tuple[Medium, ...] = ("air", "vacuum")
EXCLUDED = 2.0  # tolerances, beyond which a reading is ruled out
OVERRULED = 3.0  # tolerances by which a stated frame must miss, since a poor calibration can give less
MISPLACED = 2.5  # tolerances, or half a line's width: as far as a star at the slit's edge can move them
PRECISE = 12.0  # km/s: the largest tolerance at which the lines stand in for the Earth's velocity
ENOUGH_WITNESSES = 3  # epochs whose lines overrule the header of others like them, unless they are half of all
MIN_STILL = 3  # epochs whose lines must all stand still, to suggest that no correction was made
STILL = 1.5  # km/s, for the median epoch
SHORT_RUN = 10.0  # days, through which the Earth's own velocity can stay that small
SHIFTED = (
    "The telluric lines suggest that the wavelengths are in {}, and they are read so. They would lie there too if "
    "the spectrum had been shifted to a fast star's rest frame, which erases its motion. Check how the file was "
    "made, and give medium= (--medium)."
)


@dataclass(frozen=True)
class _Verdict:
    """What one exposure's lines decide. None stands for no decision."""

    sighting: Sighting | None = None
    medium: Medium | None = None
    frame: Frame | None = None


def _expected(exposure: Exposure, frame: Frame | None) -> float | None:
    """The velocity of the atmosphere's lines in the stored wavelengths, if they are in this frame."""
    if frame == "topocentric":
        return 0.0
    if frame == "rest" and exposure.earth_velocity is not None:
        return exposure.earth_velocity - (exposure.correction or 0)
    return -(exposure.removed or 0) if frame == "rest" and exposure.removed else exposure.earth_velocity


def _miss(exposure: Exposure, sighting: Sighting, medium: Medium, frame: Frame | None) -> float:
    """How far the lines lie, in km/s, from where this reading allows them."""
    velocity, expected = sighting.velocity(medium), _expected(exposure, frame)
    if expected is not None:
        return velocity - expected
    velocity += (exposure.correction or 0) if frame == "rest" else 0
    return velocity - float(np.clip(velocity, -FASTEST_EARTH, FASTEST_EARTH))


def _judge(exposure: Exposure) -> _Verdict:
    segments = exposure.segments if exposure.undivided is None else exposure.undivided
    if exposure.refusal or not segments:
        return _Verdict()
    resting = exposure.frame == "rest"
    sighting = find_sky(segments, exposure.resolution, -(exposure.correction or 0) if resting else 0.0)
    if sighting is None:
        return _Verdict()
    frames: tuple[Frame, ...] = ("rest",) if resting else ("topocentric", "barycentric")
    misses = {(medium, frame): abs(_miss(exposure, sighting, medium, frame)) for medium in MEDIA for frame in frames}
    if min(misses.values()) > sighting.tolerance:
        return _Verdict(sighting if sighting.firm else None)
    allowed = [reading for reading, miss in misses.items() if miss <= EXCLUDED * sighting.tolerance]
    medium, frame = allowed[0]
    one_frame = all(other == frame for _, other in allowed) and not resting and exposure.earth_velocity is not None
    one_medium = all(other == medium for other, _ in allowed)
    if not exposure.is_open("medium") and exposure.medium != medium and sighting.faint:
        one_medium = False
    if not exposure.is_open("frame") and _value(exposure, "frame") != frame:
        clear = abs(_miss(exposure, sighting, medium, exposure.frame)) > OVERRULED * sighting.tolerance
        one_frame = one_frame and clear and not sighting.faint
    return _Verdict(sighting, medium if one_medium else None, frame if one_frame else None)


def _value(exposure: Exposure, topic: str) -> str | None:
    value = getattr(exposure, topic)
    return "barycentric" if value in CORRECTED else value


def _adopt(exposure: Exposure, topic: str, value: str, witness: str) -> Exposure:
    """The exposure with the medium or frame that the sky shows."""
    stated, basis = _value(exposure, topic), exposure.basis.get(topic, Basis("the file"))
    if stated == value:
        return exposure.because(topic, f"{basis.reason}; confirmed by {witness}")
    said = f"in {value}" if topic == "medium" else value
    changed = exposure.stating(topic, value, f"shown by {witness}" + (f", against {basis.reason}" if stated else ""))
    if stated is None or (topic == "frame" and basis.assumed):
        return changed.noting(f"The telluric or sky lines show that the wavelengths are {said}.")
    return changed.warning(
        f"The file or its format gives the {topic} as {getattr(exposure, topic)}, but the telluric or sky lines show "
        f"that the wavelengths are {said}, and they are read so. Check how the file was made; {topic}= (--{topic}) "
        "overrides this."
    )


def _kind(exposure: Exposure, topic: str) -> tuple[object, ...]:
    return exposure.format, exposure.origin, _value(exposure, topic), exposure.is_open(topic)


def _reach(exposure: Exposure) -> tuple[float, float]:
    ends = [(np.nanmin(part.wavelength), np.nanmax(part.wavelength)) for part in exposure.segments]
    return float(np.min(ends)), float(np.max(ends))


def _decide(exposures: list[Exposure], verdicts: list[_Verdict], topic: str) -> list[Exposure]:
    """Settle the medium or the frame. Exposures that cannot tell follow their like, lest a step arise between them."""
    votes = defaultdict(list)
    for exposure, verdict in zip(exposures, verdicts, strict=True):
        if verdict.sighting and verdict.sighting.firm and getattr(verdict, topic):
            votes[_kind(exposure, topic)].append((_reach(exposure), getattr(verdict, topic)))
    decided, kinds = [], Counter(_kind(exposure, topic) for exposure in exposures)
    for exposure, verdict in zip(exposures, verdicts, strict=True):
        own, (low, high) = getattr(verdict, topic), _reach(exposure)
        # Files that name no instrument are alike only if their wavelengths meet.
        others = {
            value
            for (start, end), value in votes[_kind(exposure, topic)]
            if exposure.origin or (start < high and end > low)
        }
        # A few odd files do not overrule what the many state.
        quorum = min(ENOUGH_WITNESSES, kinds[_kind(exposure, topic)] / 2)
        convincing = len(votes[_kind(exposure, topic)]) >= quorum or exposure.is_open(topic)
        if verdict.sighting and own and (verdict.sighting.firm or own == _value(exposure, topic)):
            exposure = _adopt(exposure, topic, own, verdict.sighting.what)
        elif len(others) == 1 and not exposure.refusal and (convincing or others == {_value(exposure, topic)}):
            exposure = _adopt(exposure, topic, next(iter(others)), "the sky in other epochs like it")
        elif others:
            exposure = exposure.warning(
                f"Other files like this one differ in their {topic}, by their telluric lines, and this one's cannot "
                "be measured. Check how it was made, or leave it out."
            )
        decided.append(exposure)
    return decided


def _residual(exposure: Exposure, verdict: _Verdict, medium: Medium, frame: Frame | None) -> float | None:
    """How far off the lines are as finally read, if that is too far."""
    sighting = verdict.sighting
    if sighting is None:
        return None
    miss = _miss(exposure, sighting, medium, frame)
    return miss if abs(miss) > MISPLACED * sighting.tolerance else None


def _misplaced(misses: list[float], verdict: _Verdict, medium: Medium, frame: Frame | None) -> str:
    low, high = (f"{miss:+.0f}" for miss in (min(misses), max(misses)))
    changes = [f"in {verdict.medium}"] if verdict.medium not in (None, medium) else []
    if verdict.frame and (verdict.frame == "topocentric") != (frame == "topocentric"):
        changes.append(verdict.frame)
    fitting = " and ".join(changes)
    cure = (
        f"They would be in place if the wavelengths were {fitting}. Check medium= and frame= (--medium, --frame)."
        if fitting
        else "Check the wavelength calibration, the time and position, and that no shift was applied to the file."
    )
    reach = low if low == high else f"{low} to {high}"
    return f"The telluric or sky lines lie {reach} km/s from their place, and the velocities may be as far off. {cure}"


def _look_uncorrected(exposures: list[Exposure], velocities: list[float | None]) -> bool:
    """Whether lines that should move with the Earth, at a velocity that is not known, stand still throughout."""
    seen = [
        velocity
        for exposure, velocity in zip(exposures, velocities, strict=True)
        if velocity is not None and exposure.earth_velocity is None and exposure.frame in (None, *CORRECTED)
    ]
    times = [exposure.time for exposure in exposures if exposure.time is not None]
    if len(seen) < MIN_STILL or (times and np.ptp(times) < SHORT_RUN):
        return False
    return bool(np.median(np.abs(seen)) < STILL and np.percentile(np.abs(seen), 90) < 2 * STILL)


def _could_be_shifted(stated: list[Exposure], verdicts: list[_Verdict]) -> bool:
    """Whether lines that show the unusual medium could as well be those of a fast star, moved to its rest frame.

    They could not if they lie at a velocity that is known beforehand, or on both sides of zero as the Earth's does.
    """
    velocities = []
    for exposure, verdict in zip(stated, verdicts, strict=True):
        seen = verdict.sighting
        if seen and seen.firm and verdict.medium not in (None, exposure.medium or usual_medium([exposure])):
            assert verdict.medium is not None
            if exposure.earth_velocity is not None or abs(seen.velocity(verdict.medium)) < seen.tolerance:
                return False
            velocities.append(seen.velocity(verdict.medium))
    return bool(velocities) and min(velocities) * max(velocities) > 0


def check_scale(exposures: list[Exposure], medium: Medium | None = None, frame: Frame | None = None) -> list[Exposure]:
    """The exposures with the medium and frame that their skies show, and with warnings where nothing fits.

    ``medium`` and ``frame`` are the user's. They are tested, but never changed.
    """
    verdicts = [_judge(exposure) for exposure in exposures]
    unsure = not medium and _could_be_shifted(exposures, verdicts)
    unstated = [exposure.medium is None for exposure in exposures]
    for topic, given in (("medium", medium), ("frame", frame)):
        if not given:
            exposures = _decide(exposures, verdicts, topic)
    exposures = [
        exposure.warning(SHIFTED.format(exposure.medium)) if unsure and guessed and exposure.medium else exposure
        for exposure, guessed in zip(exposures, unstated, strict=True)
    ]
    usual = usual_medium(exposures)
    misses, velocities = [], []
    for exposure, verdict in zip(exposures, verdicts, strict=True):
        own = medium or exposure.medium or usual
        misses.append(_residual(exposure, verdict, own, exposure.frame_given(frame)))
        seen = verdict.sighting
        velocities.append(seen.velocity(own) if seen and seen.firm and seen.tolerance <= PRECISE else None)
    uncorrected = _look_uncorrected(exposures, velocities) and frame != "topocentric"
    checked = []
    for exposure, verdict, miss, velocity in zip(exposures, verdicts, misses, velocities, strict=True):
        if verdict.sighting is None:
            checked.append(exposure.because("sky", "no telluric or sky lines could be measured"))
            continue
        own = medium or exposure.medium or usual
        at = f"{verdict.sighting.velocity(own):+z.1f} ± {verdict.sighting.tolerance:.0f} km/s"
        exposure = exposure.because("sky", f"{verdict.sighting.what} lies at {at} in the stored wavelengths, in {own}")
        if miss is not None:
            large = [each for each in misses if each is not None]
            exposure = exposure.warning(_misplaced(large, verdict, own, exposure.frame_given(frame)))
        elif uncorrected and exposure.earth_velocity is None:
            exposure = exposure.warning(
                "The telluric lines stand still in every epoch, so the wavelengths look topocentric, and the "
                "velocities may be off by up to 30 km/s. Give the times, position= and frame='topocentric' "
                "(--position, --frame), or correct the wavelengths yourself."
            )
        elif (
            velocity is not None
            and exposure.earth_velocity is None
            and exposure.frame_given(frame) in (None, *CORRECTED)
        ):
            exposure = exposure.stating("earth_velocity", velocity, f"that of {verdict.sighting.what}")
        checked.append(exposure)
    return checked
