"""Each epoch's χ² at every velocity, when the spectra are taken as known."""

from dataclasses import replace
from functools import partial

import numpy as np

from ....core.doppler import MAX_VELOCITY, C, log_shift
from ....core.fourier import apply, invert
from ....core.types import Array
from ..model.blocks import ZERO_POINTS
from ..model.fit import ModelFit
from ..model.posterior import Posterior
from ..model.transformed import FourierData
from .scans import Curves, local_minima

FINE_STEP = 5.0  # km/s between samples of a surface, kept between a third and an eighth of a pixel
PLACES = 16  # velocities of star A tried per epoch


class Surfaces:
    """Each epoch's χ², up to a constant, as a function of both velocities when both spectra are known.

    ``spectra`` is shaped (stars, epochs or 1, frequencies), and ``weights`` like the data. With one star, B's velocity
    is ignored. Single precision is enough to choose a start by.
    """

    def __init__(self, data: FourierData, spectra: Array, weights: Array, step: float) -> None:
        correlate = partial(Curves.correlate, size=data.size, step=step, finer=int(np.clip(C * step / FINE_STEP, 3, 8)))
        weighted = (weights * spectra.conj()).astype(np.complex64)
        each = correlate(weighted * data.values.astype(np.complex64))
        self.a, self.b = (replace(each, values=each.values[star]) for star in (0, -1))
        self.both = None
        if len(spectra) == 2:
            self.both = correlate(weighted[0] * spectra[1].astype(np.complex64), reach=2 * MAX_VELOCITY)

    def chi2(self, epoch: int | Array, v_a: Array, v_b: Array) -> Array:
        """At epochs and velocities that broadcast together."""
        if self.both is None:
            return -2 * self.a.at(epoch, log_shift(v_a))
        a, b = log_shift(v_a), log_shift(np.clip(v_b, -2 * MAX_VELOCITY, 2 * MAX_VELOCITY))
        return 2 * (self.both.at(epoch, a - b) - self.a.at(epoch, a) - self.b.at(epoch, b))

    def best_lines(
        self, inverse_q: Array, systemic: Array, spacing: float, count: int
    ) -> list[tuple[float, float, Array]]:
        """The best (1/q, systemic velocity, v_A) on a grid, each epoch taking its best place along that line."""
        stride = max(int(spacing / (C * self.a.spacing)), 1)
        total, places = np.zeros((inverse_q.size, systemic.size)), []
        for epoch, overlap in enumerate(self.a.values):
            phase = int(overlap.argmax()) % stride
            v_a = self.a.velocity[phase::stride][np.argsort(overlap[phase::stride])[-PLACES:]]
            chi2 = self.chi2(epoch, v_a, systemic[:, None] - (v_a - systemic[:, None]) * inverse_q[:, None, None])
            total += chi2.min(axis=2)
            places.append(v_a[chi2.argmin(axis=2)])
        return [
            (float(inverse_q[row]), float(systemic[column]), np.array(places)[:, row, column])
            for row, column in local_minima(total, count)
        ]


def stars_only(fit: ModelFit) -> FourierData:
    """The data less any fitted patterns and third spectrum."""
    posterior = fit.posterior
    if not fit.model.has_third:
        return posterior.data
    return replace(posterior.data, values=posterior.data.values - posterior.mixing.phases[-1] * posterior.spectra[-1])


def leave_one_out(posterior: Posterior) -> tuple[Array, Array]:
    """The spectra that the other epochs predict for each epoch, and the weights with which to compare them."""
    phases, back = posterior.mixing.phases, posterior.mixing.back * posterior.data.complex_weights
    covariance = invert(posterior.precision[:, :, None] - back[:, None] * phases)[0]
    own = back * (posterior.data.values - posterior.mixing.predict(posterior.mean))
    pull = own.sum(axis=1, keepdims=True) - own
    variance = (phases * apply(covariance, phases.conj())).sum(axis=0).real
    return posterior.mean[:, None] + apply(covariance, pull), 1 / (1 / posterior.data.weights + variance)


def other_places(fit: ModelFit) -> tuple[Array, Array]:
    """For each epoch, A's best velocity outside the present dip in χ², and roughly what moving there costs.

    For twins that place is the one with the stars swapped. The cost is infinite where there is none.
    """
    model = fit.model
    spectra, weights = leave_one_out(fit.posterior)
    if model.light is not None:
        spectra = spectra * model.light[..., None]
    surfaces = Surfaces(stars_only(fit), spectra[: len(model.stars)], weights, fit.step)
    inverse_q = model.inverse_q if model.is_double else 0.0
    spacing = C * surfaces.a.spacing / max(1, inverse_q / 2)
    v_a = np.arange(-MAX_VELOCITY, MAX_VELOCITY, spacing)
    places, costs = model.v_a.copy(), np.full(model.v_a.size, np.inf)
    # Near conjunction the swapped place is too close to show as a dip of its own.
    swapped, centres = 2 * model.centres - model.v_a, model.centres[:, None]
    along = surfaces.chi2(np.arange(model.epochs)[:, None], v_a, centres - (v_a - centres) * inverse_q)
    for epoch, (present, chi2) in enumerate(zip(model.v_a, along, strict=True)):
        dips = 1 + np.flatnonzero((chi2[1:-1] < chi2[:-2]) & (chi2[1:-1] <= chi2[2:]))
        if dips.size > 1:
            here = dips[np.abs(v_a[dips] - present).argmin()]
            others = dips[np.abs(dips - here) > 2]
            if others.size:
                there = others[chi2[others].argmin()]
                places[epoch], costs[epoch] = v_a[there], chi2[there] - chi2[here]
        swapping = np.interp(swapped[epoch], v_a, chi2) - np.interp(present, v_a, chi2)
        if model.is_double and swapping < costs[epoch]:
            places[epoch], costs[epoch] = swapped[epoch], swapping
    if model.is_double and ZERO_POINTS in model.blocks:  # the stars can then change places exactly, whatever q is
        epochs, (now_a, now_b) = np.arange(model.epochs), model.velocities[:2]
        exchanging = surfaces.chi2(epochs, now_b, now_a) - surfaces.chi2(epochs, now_a, now_b)
        places, costs = np.where(exchanging < costs, now_b, places), np.minimum(exchanging, costs)
    return places, costs


def third_places(fit: ModelFit, reach: float) -> Array:
    """Each epoch's best velocity for the third spectrum, as the other epochs predict it, within ``reach`` km/s of 0."""
    (spectra, weights), posterior = leave_one_out(fit.posterior), fit.posterior
    rest = posterior.data.values - (posterior.mixing.phases[:-1] * spectra[:-1]).sum(axis=0)
    curves = Curves.correlate(weights * rest * spectra[-1].conj(), fit.data.size, fit.step, finer=4, reach=reach)
    return curves.velocity[curves.values.argmax(axis=1)]
