"""Comparing the errors that a file states with the scatter of its flux."""

from dataclasses import replace

import numpy as np

from ...core.types import Array
from ..exposure import Exposure, Segment

LARGE_FACTOR = 3.0  # observed stars with sound errors stay within 2; a mispaired error is off by 10 or more
MIN_PIXELS = 100
MOST_PIXELS = 20_000  # of one segment: more add nothing to a median
# Resampling hides noise from neighbouring pixels, and lines add to it between distant ones. So the errors are called
# too large only by the widest spacing, and too small only by the quietest quarter of the closest.
CLOSEST, WIDEST = 1, 4  # pixels
STRETCH = 25  # pixels over which the scatter is measured, in the search for quiet parts
WHITE = 0.4  # the closest scatter over the widest: 1 in noise, about 0.5 once resampled, and far less in lines
BEYOND_LINES = 50.0  # errors: more than lines add to the closest scatter, at any S/N that is observed
MEDIAN_PER_SIGMA = 0.6745
QUIET_PER_SIGMA = 0.82  # the lower quartile of such stretches' scatter, in pure noise
CHOOSE = "Correct them, or choose the columns with columns= (--columns); with no errors, the noise is measured."
CORRECT = "Correct them, or save the spectrum without them, and the noise is then measured."


def _scatter(segment: Segment, spacing: int) -> Array:
    """The size of the fourth differences of the flux, in units of what the errors predict."""
    assert segment.error is not None
    usable = np.isfinite(segment.flux) & (segment.flux != 0) & np.isfinite(segment.error) & (segment.error > 0)
    flux, error = np.where(usable, [segment.flux, segment.error], np.nan)
    pixels = np.arange(2 * spacing, flux.size - 2 * spacing)
    pixels = pixels[(pixels // STRETCH) % (pixels.size // MOST_PIXELS + 1) == 0]
    weights = np.array([1, -4, 6, -4, 1])
    with np.errstate(over="ignore", invalid="ignore"):
        difference = weights @ flux[pixels + spacing * np.arange(-2, 3)[:, None]]
        sizes = np.abs(difference) / error[pixels] / np.linalg.norm(weights) / MEDIAN_PER_SIGMA
    return sizes[np.isfinite(sizes)]


def _quiet(sizes: Array) -> float:
    """The scatter in the quietest quarter of a spectrum."""
    stretches = np.median(sizes[: sizes.size // STRETCH * STRETCH].reshape(-1, STRETCH), axis=1)
    return float(np.percentile(stretches, 25) / QUIET_PER_SIGMA)


def noise_over_error(segments: tuple[Segment, ...]) -> float | None:
    """The measured noise over the stated error, as near to 1 as the data allow; None if it cannot be measured."""
    stated = [segment for segment in segments if segment.error is not None]
    close, wide = (np.concatenate([[], *(_scatter(part, step) for part in stated)]) for step in (CLOSEST, WIDEST))
    if min(close.size, wide.size) < MIN_PIXELS:
        return None
    least, most = _quiet(close), max(np.median(wide), np.median(close))
    if least < min(WHITE * _quiet(wide), BEYOND_LINES):
        least = 0.0  # even the quiet parts are lines and not noise, which is then only known to be smaller
    return float(np.clip(1.0, min(least, most), most)) or None


def relative(segments: tuple[Segment, ...]) -> tuple[Segment, ...]:
    """The segments with their errors taken as shares of the flux."""
    return tuple(
        part if part.error is None else replace(part, error=part.error * np.abs(part.flux)) for part in segments
    )


def _fits(ratio: float | None) -> bool:
    return ratio is None or 1 / LARGE_FACTOR < ratio < LARGE_FACTOR


def _measured(exposure: Exposure) -> tuple[Exposure, float | None]:
    ratio = noise_over_error(exposure.segments)
    if ratio is None:
        stated = any(segment.error is not None for segment in exposure.segments)
        reason = "too few pixels scatter to test the errors" if stated else "no errors given; the flux's scatter serves"
        return exposure.because("noise", reason), None
    if not _fits(ratio) and abs(np.log(ratio)) > 2 * np.log(LARGE_FACTOR):
        scaled = relative(exposure.segments)
        if (better := noise_over_error(scaled)) and _fits(better):
            exposure = replace(exposure, segments=scaled).warning(
                "The errors match the scatter of the flux only as shares of the flux, and are taken to be such. "
                "Check that they belong to this flux."
            )
            ratio = better
    reason = "the errors agree with the flux's scatter" if ratio == 1 else f"the noise is {ratio:.3g} times the errors"
    return exposure.because("noise", reason), ratio


def check_noise(exposures: list[Exposure]) -> list[Exposure]:
    """The exposures, with a warning on those whose errors are far from their noise."""
    measured = [_measured(exposure) for exposure in exposures]
    small = [ratio for _, ratio in measured if ratio and ratio >= LARGE_FACTOR]
    large = [1 / ratio for _, ratio in measured if ratio and ratio <= 1 / LARGE_FACTOR]
    checked = []
    for exposure, ratio in measured:
        if ratio and not _fits(ratio):
            factors, size, harm = (small, "smaller", "invent") if ratio > 1 else (large, "larger", "hide")
            exposure = exposure.warning(
                f"The stated errors are about {np.median(factors):,.0f} times {size} than the noise measured in the "
                f"flux, which can {harm} motion or a companion. They may belong to another flux, or be variances. "
                + (CHOOSE if exposure.by_name else CORRECT)
            )
        checked.append(exposure)
    return checked
