"""The light ratio against wavelength.

A band alone cannot tell a fainter star from one with weaker lines. So all bands share one Teff, log g, [Fe/H] and
v sin i for each star, and only the stars' shares of the light, and how far they stray from the templates, are its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ....core.types import Array
from ....records.estimates import Estimate
from ....records.record import LIGHT_RATIO_COLUMNS
from ..extensions.pieces import Piece, elsewhere, rows_of
from ..floors import line_depth_error
from ..model.bank import fitted_star
from ..model.component import AMPLITUDE, Component
from ..model.curvature import covariance, variance_scale
from ..model.fit import ModelFit
from ..model.pixels import Pixels
from ..model.priors import MEASURING
from ..model.system import Model
from ..search.optimise import optimise
from ..search.target import Target
from .labels import MEASURED

BAND_WIDTH = 0.07  # in ln λ, over which even a hot and a cool star's ratio changes by little more than its error
FEWEST_BANDS = 3  # of a window that has the pixels for them
FEWEST_PIXELS = 300  # in a band
COVERED = 0.3  # share of a band that an epoch must have to take part in it
ROUNDS = 4  # at most, of fitting the bands and then moving the labels
SETTLED = 0.2  # steps by which the labels then still move
ALL_THE_LIGHT = 0.3  # in ln: stars whose templates' shares add up to 1 within this are taken to give all the light
VAGUEST = 0.7  # error in ln α above which a band says nothing


@dataclass(frozen=True, eq=False)
class Band:
    """A stretch of the window, with its noise and its fit."""

    target: Target
    pixels: Pixels
    fit: ModelFit

    @property
    def shared(self) -> list[int]:
        """Where the labels lie in the vector."""
        return [self.fit.model.index(star, which) for star in (0, 1) for which in MEASURED]

    def refitted(self, model: Model) -> "Band":
        """With this ``model``'s labels held."""
        fit = optimise(self.pixels.fill(self.fit.of(model)), held=self.shared, steps=8, tolerance=0.1)
        return Band(self.target, self.pixels, self.pixels.fill(fit))

    def response(self) -> tuple[Array, Array, Array, float]:
        """With all else refitted: the gradient and curvature by the labels, how ln α follows them, and its variance."""
        fit, shared, scale = self.fit, self.shared, variance_scale(self.fit)
        unit, own = np.eye(fit.model.vector.size), covariance(fit, held=shared)
        follows = unit[:, shared] - own @ fit.hessian[:, shared] / 2
        ratio = unit[fit.model.index(1, AMPLITUDE)] - unit[fit.model.index(0, AMPLITUDE)]
        curvature = follows.T @ fit.hessian @ follows / scale
        return fit.gradient @ follows / scale, curvature, ratio @ follows, float(ratio @ own @ ratio * scale)


def light_ratios(pieces: Sequence[Piece], main: Piece, overall: Estimate) -> pd.DataFrame:
    """`Result.light_ratios`, which is empty if there is no ``overall`` light ratio."""
    model = main.final.fit.model
    if overall.value is None or not (model.is_double and model.has_templates):
        return pd.DataFrame(columns=LIGHT_RATIO_COLUMNS, dtype=float)
    bands = [band for piece in pieces if piece.target.templates for band in _bands(piece, model, len(pieces))]
    if not bands:
        return pd.DataFrame(columns=LIGHT_RATIO_COLUMNS, dtype=float)
    for remaining in reversed(range(ROUNDS)):
        gradients, curvatures, follows, variances = map(np.array, zip(*map(Band.response, bands), strict=True))
        spread = 2 * np.linalg.pinv(curvatures.sum(axis=0), hermitian=True)
        step = -spread @ gradients.sum(axis=0) / 2
        step /= max(np.abs(step).max(), 1)
        if not remaining or np.abs(step).max() < SETTLED:
            break
        bands = [band.refitted(_moved(band, step)) for band in bands]

    ratios = np.log([b.amplitude / a.amplitude for a, b in (band.fit.model.stars for band in bands)]) + follows @ step
    errors = np.sqrt(variances + np.sum(follows @ spread * follows, axis=1) + line_depth_error(model) ** 2)
    ends = np.where(errors < VAGUEST, np.exp(ratios + np.outer([0, -1, 1], np.minimum(errors, VAGUEST))), np.nan)
    centres = [
        np.average(p.wavelength, weights=(p.weights > 0).sum(axis=0)) for p in (b.target.prepared for b in bands)
    ]
    return pd.DataFrame(np.column_stack([centres, *ends]), columns=LIGHT_RATIO_COLUMNS)


def _bands(piece: Piece, main: Model, pieces: int) -> Iterator[Band]:
    """The piece's bands, each fitted with the labels of the ``main`` model."""
    whole = piece.prepared
    wanted = max(round(whole.grid.size * whole.grid.step / BAND_WIDTH), np.ceil(FEWEST_BANDS / pieces))
    edges = np.linspace(0, whole.grid.size, 1 + int(np.clip(whole.grid.size // FEWEST_PIXELS, 1, wanted))).astype(int)
    for first, last in pairwise(edges):
        prepared = whole.section(first, last)
        covering = (prepared.weights > 0).mean(axis=1) > COVERED
        if covering.sum() < 2:
            continue
        target = replace(piece.target, prepared=prepared.subset(covering))
        model = elsewhere(target, piece.final.fit.model, rows_of(target.prepared, whole))
        stars = [
            Component.start(target.bank.template(replace(fitted_star(like), vsini=0.0)), part.amplitude, like.vsini)
            for like, part in zip(main.stars, model.stars, strict=True)
        ]
        ties = MEASURING if abs(np.log(main.starlight.sum())) < ALL_THE_LIGHT else main.ties
        model = replace(model.with_stars(*stars), ties=ties)
        band = Band(target, target.quoted, target.quoted.against(model)).refitted(model)
        pixels, fit = target.remeasure(band.pixels, band.fit)
        yield Band(target, pixels, fit).refitted(fit.model)


def _moved(band: Band, step: Array) -> Model:
    """The band's model with the labels moved, and its templates rendered there."""
    model = band.fit.model
    vector = model.vector.copy()
    vector[band.shared] += step
    moved = model.with_vector(np.clip(vector, *model.bounds()))
    return moved.with_stars(*(band.target.bank.recentred(star, rounded=False) for star in moved.stars))
