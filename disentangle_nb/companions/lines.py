"""How bright a companion can be, given that its lines are not in the data.

A's spectrum is taken away whatever it is, along with any change in the place, depth or width of its lines. In what is
left, each model companion's lines are added up along every path that the orbit allows. The limit is the most that any
path gives, plus the error. So a companion that the fit missed, or took for something else, still loosens it.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ..core.broadening import frequencies, instrument, rotation
from ..core.doppler import C, log_shift
from ..core.fourier import restore, transform
from ..core.types import Array
from .dilution import prominence_limits
from .observed import SLOW, Observed
from .relations import CAUTION, Span

SPINS = np.array([SLOW, 100, 200, 300, 500.0])  # km/s. Each one's limit also holds for slower stars.
INVERSE_Q = np.array([0, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.4, 2, 3, 5, 8, 14, 25.0])  # edges of the ranges of K_B/K_A
FASTEST = 2000.0  # km/s by which the stars can part
MATCH = 0.7  # share of a real star's lines that the nearest template picks up, at the least
REST_FRAMES = 5.0  # km/s by which B's lines may lie off the path, as from its gravity or the templates' errors
STEPS_PER_WIDTH = 4  # between neighbouring paths, in a line's width
MOST_CENTRES = 40  # systemic velocities that are tried
FAINTEST = 0.02  # frequencies that the instrument passes more weakly than this are not used
SMOOTHING = 0.05  # the paper's γ for A's spectrum, which only has to bridge the bad pixels
NO_LIMIT = 0.9  # share of the light from which a limit says nothing


@dataclass(frozen=True, eq=False, kw_only=True)
class LineLimits:
    """The highest F_B/F_A, shaped (gravities, Teffs, `SPINS`, ranges of `INVERSE_Q`).

    ``on_orbit`` is for a star that moves against A. ``wandering`` is for one of an inner pair, which may be anywhere.
    ``prominence`` lacks the last axis.
    """

    on_orbit: Array
    wandering: Array
    prominence: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Leftover:
    """What A leaves, in its frame and in Fourier space, over the noise: shaped (epochs, frequencies).

    The noise of an epoch is 1 / (``strengths`` × ``whitening``). ``patterns`` are the changes of A's lines that were
    taken out, as orthonormal rows. ``profile`` is the root of each pixel's relative weight.
    """

    values: Array
    strengths: Array
    whitening: Array
    patterns: Array
    profile: Array
    frequency: Array
    size: int


def _leftover(observed: Observed) -> Leftover:
    prepared = observed.prepared
    grid, weights = prepared.grid, prepared.weights
    size = fft.next_fast_len(grid.size + 2 * int(FASTEST / grid.pixel_velocity), real=True)
    frequency = frequencies(size, grid.pixel_velocity)[:-1]
    frequency = frequency[instrument(frequency, prepared.resolution) > FAINTEST]

    usual = np.array([np.median(row[row > 0]) for row in weights])
    relative = np.minimum(weights / usual[:, None], 1.0)
    residuals = (prepared.flux - prepared.problem(observed.v_a).solve(SMOOTHING).model) * relative
    to_rest = np.exp(1j * np.outer(C * log_shift(observed.v_a), frequency))
    values = transform(residuals, size)[:, : frequency.size] * to_rest
    coverage = relative.sum(axis=1) / size

    # The noise is measured from what is left, since real errors are correlated and often guessed.
    kept = np.maximum(1 - usual / usual.sum(), 0.05)  # the share of each epoch's noise that A's spectrum leaves
    power = np.abs(values) ** 2 / (coverage * kept)[:, None]
    levels = np.maximum(power.mean(axis=1), 0.25 / usual)
    shape = _smoothed((power / levels[:, None]).mean(axis=0))
    whitening = np.append(0, np.maximum(shape, 0.3)[1:] ** -0.5)
    values = (values - np.average(values, axis=0, weights=1 / levels)) * whitening / np.sqrt(levels)[:, None]

    profile = np.sqrt(np.average(relative, axis=0, weights=1 / levels))
    own = transform(observed.star_a[0] * profile, size)[: frequency.size] * whitening
    changes = np.array([own, 1j * frequency * own, frequency**2 * own])
    patterns = np.ascontiguousarray(np.linalg.qr(changes.view(float).T)[0].T).view(complex)
    return Leftover(
        values=values - (values @ patterns.conj().T).real @ patterns,
        strengths=levels**-0.5,
        whitening=whitening,
        patterns=patterns,
        profile=profile,
        frequency=frequency,
        size=size,
    )


def _smoothed(power: Array) -> Array:
    """Over a stretch that widens with the frequency, since a wobbling continuum is all at the lowest."""
    index, total = np.arange(power.size), np.append(0, np.cumsum(power))
    low, high = (index / 1.3 - 5).clip(0).astype(int), (index * 1.3 + 6).clip(max=power.size).astype(int)
    return uniform_filter1d((total[high] - total[low]) / (high - low), 3)


def _information(left: Leftover, templates: Array, places: Array) -> Array:
    """1/σ² of each whitened template's share of the light, if it lies at these velocities from A's."""
    weights = left.strengths**2
    moved = np.exp(-1j * np.outer(places, left.frequency[: templates.shape[1]]))
    moved = (moved - np.average(moved, axis=0, weights=weights)) * left.strengths[:, None]
    patterns = left.patterns[:, None, : templates.shape[1]].conj() * moved
    absorbed = (templates @ patterns.reshape(-1, templates.shape[1]).T.astype(templates.dtype)).real
    return 2 * (np.abs(templates) ** 2 @ (np.abs(moved) ** 2).sum(axis=0) - (absorbed**2).sum(axis=1)).clip(1e-12)


def _places(v_a: Array, centres: Array, inverse_q: Array) -> Array:
    """B's velocities less A's, shaped (centres, mass ratios, epochs)."""
    places = (centres[:, None, None] - v_a) * (1 + inverse_q[:, None])
    return places.clip(-FASTEST, FASTEST)


def _shares(observed: Observed, left: Leftover, lines: Array, spin: float, centre: Span) -> Array:
    """The most light of slow companions' ``lines`` once spun up: shaped (on orbit or wandering, templates, ranges)."""
    span = left.size * observed.prepared.grid.pixel_velocity
    step = np.hypot(observed.prepared.resolution_element, 1.4 * spin) / STEPS_PER_WIDTH
    lags = fft.next_fast_len(int(span / step), real=True)
    count, step = min(lags // 2, left.frequency.size), span / lags
    kernel = (left.whitening * rotation(left.frequency, np.sqrt(spin**2 - SLOW**2))[0])[:count]
    whole, weighted = ((each[:, :count] * kernel).astype(np.complex64) for each in lines)
    pulls = (2 * left.values * left.strengths[:, None])[:, :count].astype(np.complex64)
    reach = min(int(FASTEST / step) + 1, lags // 2)
    # How well each template matches each epoch, at each velocity from A's.
    matches = np.array(
        [np.roll(fft.irfft(whole.conj() * pull, lags), reach, axis=1)[:, : 2 * reach + 1] * lags / 2 for pull in pulls]
    )

    v_a, best = observed.v_a, np.array([centre.best])
    at_edges = np.array([_information(left, weighted, places) for places in _places(v_a, best, INVERSE_Q)[0]]).T
    information = np.minimum(at_edges[:, :-1], at_edges[:, 1:])
    found = np.zeros(information.shape)
    for index, (low, high) in enumerate(pairwise(INVERSE_Q)):
        swing = min(np.abs(v_a - centre.best).max() * (high - low), FASTEST)
        ends = np.array([centre.low, centre.high]) + np.array([-1, 1]) * REST_FRAMES / (1 + low)
        centres = np.linspace(ends[0], ends[1], min(int(np.ptp(ends) * (1 + high) / step) + 2, MOST_CENTRES))
        places = _places(v_a, centres, np.linspace(low, high, int(swing / step) + 2)).reshape(-1, v_a.size)
        columns = (np.rint(places / step).astype(int) + reach).clip(0, matches.shape[2] - 1)
        along_paths = sum(match[:, at] for match, at in zip(matches, columns.T, strict=True))
        found[:, index] = np.max(along_paths, axis=1)
    anywhere = matches.max(axis=2).sum(axis=0)[:, None]
    return np.array(
        [(each.clip(0) / information + CAUTION / np.sqrt(information)) / MATCH for each in (found, anywhere)]
    )


def line_limits(observed: Observed, centre: Span) -> LineLimits:
    """The limits for each of the `Observed.companions`, given the systemic velocities that the orbit allows."""
    left, slow = _leftover(observed), observed.companions[0]
    flat = slow.reshape(-1, slow.shape[-1])
    lines = np.array([transform(flat * each, left.size)[:, : left.frequency.size] for each in (1.0, left.profile)])
    shares = np.stack([_shares(observed, left, lines, spin, centre) for spin in SPINS], axis=2)
    shares = shares.reshape(2, *slow.shape[:2], SPINS.size, -1)

    # A disc or a third star would dilute both stars alike, so A's share is no more than its lines show.
    (flux, weights), own = observed.in_frame_of_a, observed.star_a[0]
    depth = np.sum(flux * weights * own) / max(np.sum(weights * own**2), 1e-30)
    on_orbit, wandering = (
        np.where(each < NO_LIMIT, observed.light_ratio(each, np.minimum(1 - each, depth)), np.inf) for each in shares
    )
    kernels = np.array([rotation(left.frequency, np.sqrt(spin**2 - SLOW**2))[0] for spin in SPINS])
    spun = restore((lines[0][:, None] * kernels).astype(np.complex64), left.size)[..., : slow.shape[-1]]
    prominence = prominence_limits(observed, spun.reshape(*slow.shape[:2], SPINS.size, -1))
    return LineLimits(on_orbit=on_orbit, wandering=wandering, prominence=prominence)
