"""Measuring the velocity of the atmosphere's lines in a spectrum."""

from dataclasses import dataclass

import numpy as np
import scipy

from ...core import air_to_vacuum, vacuum_to_air
from ...core.doppler import C
from ...core.types import Array, Medium
from ..exposure import Segment
from .atmosphere import AIRGLOW, Band, bands, transmission
from .noise import MEDIAN_PER_SIGMA

REACH = 200.0  # km/s searched each way: air against vacuum, the Earth's velocity twice over, and a margin
WIDEST = 220.0  # km/s: at a larger FWHM (R below 1,400) a band's position cannot tell air from vacuum
FINEST = 2.0  # km/s: the FWHM of the lines themselves
PIXELS_PER_FWHM = (2.5, 5.0, 10.0)  # tried where the resolution is not known
TREND = 8.0  # FWHMs: anything wider is continuum, or the star
NARROWEST_TREND = 120.0  # km/s: keeps the wings of saturated lines
MIN_LINES = 6  # of a band, within the spectrum
MIN_PIXELS = 25
# A sighting must pass all three. In observed stars, chance matches with the star's own lines reach about 5σ.
MIN_CORRELATION = 0.3
MIN_SIGNIFICANCE = 6.5  # of the correlation, given the number of resolution elements
MAX_RIVAL = 0.8  # the next peak's height over the first's: a band is nearly a comb, and matches itself shifted
FAINT = 0.2  # of a band's usual depth; the air mass changes that of O₂ and CO₂ by far less
GLOW_SIGNIFICANCE = 12.0  # of an airglow line, over the scatter about it once spikes are filtered out
GLOW_CONTRAST = 3.0  # of its height, over any other peak nearby
# A star off the slit's centre, or flexure, moves all lines by a share of their width.
TOLERANCE_SHARE, LEAST_TOLERANCE = 0.2, 2.0  # of the FWHM, and in km/s


@dataclass(frozen=True)
class Sighting:
    """Lines of the atmosphere at ``wavelength`` Å, displaced by ``shift`` km/s from their vacuum positions.

    ``width`` is their FWHM in km/s. ``firm`` is False for one emission line, which a cosmic ray can imitate.
    ``faint`` is True for a band far shallower than the air makes it: what a division left, beside the lines' place.
    """

    what: str
    wavelength: float
    shift: float
    width: float
    firm: bool = True
    faint: bool = False

    def velocity(self, medium: Medium) -> float:
        """Their velocity in km/s, if the spectrum's wavelengths are in this medium."""
        if medium == "vacuum":
            return self.shift
        return self.shift + float(C * np.log(self.wavelength / vacuum_to_air(self.wavelength)))

    @property
    def tolerance(self) -> float:
        """How far, in km/s, a correct wavelength scale may put them from their place."""
        return max((1 if self.faint else TOLERANCE_SHARE) * self.width, LEAST_TOLERANCE)


@dataclass(frozen=True, eq=False)
class _Piece:
    """Part of a spectrum on even steps of c ln λ, in km/s."""

    velocity: Array
    flux: Array
    good: Array
    step: float


def _piece(segments: tuple[Segment, ...], low: float, high: float, *, despiked: bool = False) -> _Piece | None:
    """The range from ``low`` to ``high`` Å, out of the segment that has most of it."""
    chosen = [(part.wavelength > low) & (part.wavelength < high) & np.isfinite(part.flux) for part in segments]
    best = int(np.argmax([inside.sum() for inside in chosen]))
    velocity, order = np.unique(C * np.log(segments[best].wavelength[chosen[best]]), return_index=True)
    if velocity.size < MIN_PIXELS:
        return None
    flux = segments[best].flux[chosen[best]][order]
    if despiked:
        flux = scipy.ndimage.median_filter(flux, 3)  # a cosmic ray of one pixel is gone
    pixel = float(np.median(np.diff(velocity)))
    step = max(pixel, FINEST / 4)
    even = np.arange(velocity[0], velocity[-1], step)
    if even.size < MIN_PIXELS:
        return None
    gap = np.diff(velocity)[np.searchsorted(velocity, even, side="right") - 1]
    return _Piece(even, np.interp(even, velocity, flux), gap < 2.5 * pixel, step)


def _widths(piece: _Piece, resolution: float | None) -> list[float]:
    """The FWHMs to try, in km/s. They are rounded to a few values, whose templates are kept."""
    widths = [max(C / resolution, 1.5 * piece.step)] if resolution else [n * piece.step for n in PIXELS_PER_FWHM]
    return sorted({float(1.1 ** round(np.log(max(width, FINEST)) / np.log(1.1))) for width in widths if width < WIDEST})


def _ripples(values: Array, trend: int) -> Array:
    level = scipy.ndimage.uniform_filter1d(values, trend)
    return np.divide(values, level, out=np.ones(values.size), where=level > 0) - 1


def _summit(values: Array, index: int) -> float:
    """The fractional index of a peak, by the parabola through three points."""
    before, at, after = values[index - 1 : index + 2]
    curvature = before - 2 * at + after
    return index + (0.5 * (before - after) / curvature if curvature < 0 else 0.0)


def _correlated(piece: _Piece, band: Band, width: float, centre: float) -> tuple[float, float, float] | None:
    """The height and shift (km/s) of a convincing correlation with a band, and the band's depth over the usual."""
    trend = int(max(TREND * width, NARROWEST_TREND) / piece.step) | 1
    lags = int((REACH + width) / piece.step) + 1
    wavelength = np.exp(piece.velocity / C)
    good = piece.good & ((wavelength < band.skipped[0]) | (wavelength > band.skipped[1]))
    data = np.where(good, _ripples(piece.flux, trend), 0)
    data = data.clip(*np.percentile(data, [0.2, 99]))  # cosmic rays, and dead pixels
    wider = piece.velocity[0] - centre + piece.step * np.arange(-lags, data.size + lags)
    model = _ripples(np.interp(wider, *transmission(band, width)), trend)
    power = np.correlate(model**2, good.astype(float)) * (data @ data)
    if not power.min() > 0:
        return None
    correlation = (np.correlate(model, data) / np.sqrt(power))[::-1]
    peaks = 1 + np.flatnonzero(np.diff(np.sign(np.diff(correlation))) < 0)
    if not peaks.size:
        return None
    best, *others = peaks[np.argsort(-correlation[peaks])]
    height, elements = float(correlation[best]), good.sum() * piece.step / width
    significance = np.arctanh(min(height, 0.999)) * np.sqrt(elements)
    rivalled = bool(others) and correlation[others[0]] > MAX_RIVAL * height
    if height < MIN_CORRELATION or significance < MIN_SIGNIFICANCE or rivalled:
        return None
    depth = height * (data @ data) / np.sqrt(power[::-1][best])
    return height, float(centre + (_summit(correlation, best) - lags) * piece.step), float(depth)


def _absorption(segments: tuple[Segment, ...], resolution: float | None, centre: float) -> Sighting | None:
    """The band that the spectrum matches best."""
    found = []
    for band in bands():
        lines = band.strong * (1 + centre / C)
        piece = _piece(segments, lines.min() * (1 - 3 * REACH / C), lines.max() * (1 + REACH / C))
        if piece is None:
            continue
        places = C * np.log(lines)
        if np.count_nonzero((places > piece.velocity[0]) & (places < piece.velocity[-1])) < MIN_LINES:
            continue
        for width in _widths(piece, resolution):
            if peak := _correlated(piece, band, width, centre):
                height, shift, depth = peak
                faint = depth < FAINT and not band.varies
                found.append((height, Sighting(band.name, float(lines.mean()), shift, width, faint=faint)))
    return max(found, key=lambda pair: (not pair[1].faint, pair[0]))[1] if found else None


def _glow(segments: tuple[Segment, ...], line: float, resolution: float | None, centre: float) -> Sighting | None:
    """A lone emission line, as narrow as the instrument makes it, near the airglow's at ``line`` Å in vacuum."""
    around = 4 * REACH + 20 * C / (resolution or 3000)
    piece = _piece(segments, line * (1 + (centre - around) / C), line * (1 + (centre + around) / C), despiked=True)
    if piece is None or not (widths := _widths(piece, resolution)):
        return None
    level = scipy.ndimage.median_filter(piece.flux, int(TREND * widths[-1] / piece.step) | 1)
    excess = np.where(piece.good, piece.flux - level, 0)
    shifts, top = piece.velocity - C * np.log(line), int(excess.argmax())
    near = np.abs(shifts - shifts[top]) < 2 * widths[-1]
    if near.all() or abs(shifts[top] - centre) > REACH or not piece.good[near].all():
        return None
    scatter = np.median(np.abs(excess[~near])) / MEDIAN_PER_SIGMA
    rival = max(excess[~near].max(), -excess[near].min())  # a trough beside it is left by subtracting the sky
    if not excess[top] > max(GLOW_SIGNIFICANCE * scatter, GLOW_CONTRAST * rival):
        return None
    core = np.where(near, excess - excess[top] / 4, 0).clip(min=0)
    width = max(np.count_nonzero(excess[near] > excess[near].max() / 2) * piece.step, widths[0])
    if width > 2 * widths[-1]:
        return None
    name = f"the airglow at {vacuum_to_air(line):.0f} Å"
    return Sighting(name, line, float(core @ shifts / core.sum()), width, firm=False)


def find_sky(segments: tuple[Segment, ...], resolution: float | None, centre: float = 0.0) -> Sighting | None:
    """The atmosphere's lines in a spectrum, looked for within `REACH` of ``centre`` km/s; None if none are seen."""
    if sighting := _absorption(segments, resolution, centre):
        return sighting
    # A young or a B[e] star has the red line of its own, so that one only confirms the green.
    green_line, red_line = air_to_vacuum(AIRGLOW)
    green = _glow(segments, green_line, resolution, centre)
    red = green and _glow(segments, red_line, resolution, centre)
    if green and red and abs(green.shift - red.shift) < green.tolerance:
        return Sighting("the airglow at 5577 and 6300 Å", green.wavelength, green.shift, green.width)
    return green
