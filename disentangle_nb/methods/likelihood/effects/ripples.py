"""Errors of calibration that repeat along a spectrum: merged echelle orders, and fringes.

Each is a narrow peak in the residuals' power spectrum. Giving those frequencies more noise is the same as fitting
each epoch with waves of unknown amplitude and phase.
"""

from dataclasses import replace

import numpy as np
import scipy
from scipy.special import gammainccinv

from ....core.doppler import C
from ....records.remarks import Flag, Remark, note
from ..model.fit import ModelFit
from ..model.noise import COLOUR_RANGE
from ..model.pixels import Pixels
from ..search.target import Target

FALSE_ALARM = 1e-3  # chance that noise alone raises a peak, at any frequency
CONTRAST = 12.0  # of a peak over the frequencies around it
SURROUNDINGS = 41  # frequencies
SKIRT = 2  # frequencies on each side of a peak, into which it leaks
IGNORED = COLOUR_RANGE[1]  # noise colour at which a frequency has no weight left to lose


def distrusted(target: Target, pixels: Pixels, fit: ModelFit) -> Pixels | None:
    """``pixels`` with more noise at the frequencies of any ripples; None if there are none."""
    posterior = fit.posterior
    left = (1 - posterior.leverage).sum(axis=0) * posterior.data.coverage
    power = (posterior.data.weights * np.abs(posterior.residual) ** 2).sum(axis=0) / np.maximum(left, 1)
    # There the filled data hold what leaks from other frequencies, and would look worse with each loss of weight.
    power[pixels.colour[: pixels.band] >= IGNORED] = 0
    samples = max(float(np.median(left)), 1.0)
    by_chance = gammainccinv(samples, FALSE_ALARM / power.size) / samples
    if power.max() < max(by_chance, CONTRAST):
        return None
    around = np.maximum(scipy.ndimage.median_filter(power, SURROUNDINGS, mode="reflect"), 1)
    # Lines that change leave most at the frequencies where they are strongest, and that is no ripple.
    lines = (np.abs(posterior.spectra[: len(fit.model.stars)]) ** 2).sum(axis=0) + 1e-300
    strong = np.maximum(lines / scipy.ndimage.median_filter(lines, SURROUNDINGS, mode="reflect"), 1)
    peaks = power > max(by_chance, CONTRAST) * around * strong
    if not peaks.any():
        return None
    raised = scipy.ndimage.binary_dilation(peaks, iterations=SKIRT)
    factor = np.ones(pixels.colour.size)
    factor[: pixels.band][raised] = np.maximum(power / around, 1)[raised]
    ripples = factor if pixels.ripples is None else factor * pixels.ripples
    return replace(pixels, colour=pixels.colour * factor, ripples=ripples)


def remarks(target: Target, pixels: Pixels) -> list[Remark]:
    """A note, if there were ripples."""
    if pixels.ripples is None:
        return []
    period = pixels.size * target.prepared.grid.pixel_velocity / max(int(pixels.ripples.argmax()), 1)
    text = (
        f"The spectra have ripples about {period / C * np.mean(target.prepared.window):.3g} Å long that change "
        "between epochs, as from merged orders or fringing. Waves of that length were given little weight."
    )
    return [note(text, Flag.RIPPLES)]
