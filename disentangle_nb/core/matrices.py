"""The paper's matrices: M, which shifts and adds the components, and L, which measures curvature."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import ive

from .types import Array, InputError

# The band-limited shift is a sinc under a Hann window. With these values it passes a wave of six pixels to
# within 2%, and about 1% of the two-pixel wave, whose strength after any real shift depends on the fraction.
SINC_TAPS = 10
SINC_CUTOFF = 0.62  # of the Nyquist frequency
BLUR_REACH = 4.0  # standard deviations at which a blur is cut off


def lagrange_weights(position: ArrayLike, order: int) -> tuple[Array, Array]:
    """The weights that interpolate a spectrum between its pixels.

    Parameters
    ----------
    position : float or array
        Where a value is wanted, in pixels.
    order : int
        Of the polynomial: 0 takes the nearest pixel, and 1 is linear.

    Returns
    -------
    first : integer array shaped like ``position``
        The first pixel used.
    weights : array with one more axis, of length order + 1
        Those of that pixel and the following ones. They add up to 1.

    Raises
    ------
    InputError
        If the order is not a whole number from 0 up.

    Examples
    --------
    >>> first, weights = core.lagrange_weights(2.25, 1)
    >>> print(first, weights)
    2 [0.75 0.25]
    """
    if order < 0 or order != int(order):
        raise InputError(f"The interpolation order must be a whole number from 0 up, not {order}.")
    where = np.asarray(position, dtype=float)
    first = np.floor(where - (order - 1) / 2).astype(int)
    weights = np.ones((*where.shape, order + 1))
    for node in range(order + 1):
        for other in range(order + 1):
            if other != node:
                weights[..., node] *= (where - first - other) / (node - other)
    return first, weights


def band_limited_weights(position: ArrayLike) -> tuple[Array, Array]:
    """As `lagrange_weights`, but blurring equally at every fraction of a pixel, and at none."""
    where = np.asarray(position, dtype=float)
    first = np.floor(where).astype(int) - (SINC_TAPS // 2 - 1)
    distance = (first - where)[..., None] + np.arange(SINC_TAPS)
    weights = np.sinc(SINC_CUTOFF * distance) * np.cos(np.pi * distance / SINC_TAPS) ** 2
    return first, weights / weights.sum(axis=-1, keepdims=True)


def _blurred(first: Array, weights: Array, blur: Array) -> tuple[Array, Array]:
    """Interpolation weights convolved with each epoch's Gaussian, whose variance is ``blur`` pixels²."""
    reach = int(np.ceil(BLUR_REACH * np.sqrt(blur.max())))
    # This is the Gaussian of a discrete grid. It has the right variance even when it is under a pixel wide.
    kernels = ive(np.arange(-reach, reach + 1), blur[:, None])
    kernels /= kernels.sum(axis=1, keepdims=True)
    return first - reach, np.array([list(map(np.convolve, star, kernels)) for star in weights])


@dataclass(frozen=True)
class Stencil:
    """M in compact form: pixel i of epoch j takes ``weights[s, j] @ x[s, i + first[s, j] :]`` from component s.

    Each component has ``size`` pixels, more than the data, because the epochs see past the window
    on both sides. Its pixel 0, at rest, lies at data pixel ``origin[s]``.
    """

    first: Array
    weights: Array
    origin: Array
    pixels: int
    size: int

    @classmethod
    def of(
        cls,
        shifts: Array,
        pixels: int,
        order: int,
        light: Array | None = None,
        *,
        blur: Array | None = None,
        band_limited: bool = False,
    ) -> "Stencil":
        """For redshifts in pixels and any light factors, both shaped (components, epochs), and any blur per epoch."""
        position = -np.atleast_2d(shifts)
        first, weights = band_limited_weights(position) if band_limited else lagrange_weights(position, order)
        if blur is not None:
            first, weights = _blurred(first, weights, blur)
        if light is not None:
            weights = weights * light[..., None]
        low, high = first.min(axis=1), first.max(axis=1)
        spare = int((high - low).max())
        # Centring each component on its own range of shifts keeps the normal equations narrow.
        origin = low - (spare - (high - low)) // 2
        return cls(first - origin[:, None], weights, origin, pixels, pixels + spare + weights.shape[-1] - 1)

    def shifted(self, spectra: Array) -> Array:
        """Each component as each epoch sees it: (components, epochs, pixels)."""
        seen = np.empty((*self.first.shape, self.pixels))
        for (star, epoch), first in np.ndenumerate(self.first):
            taps = self.weights[star, epoch]
            seen[star, epoch] = np.correlate(spectra[star, first : first + self.pixels + taps.size - 1], taps)
        return seen

    def gathered(self, values: Array) -> Array:
        """Mᵀ applied to (epochs, pixels), giving (components, size)."""
        total = np.zeros((len(self.first), self.size))
        for (star, epoch), first in np.ndenumerate(self.first):
            spread = np.convolve(values[epoch], self.weights[star, epoch])
            total[star, first : first + spread.size] += spread
        return total

    def matrix(self) -> sparse.csr_array:
        """M itself, with a block of rows per epoch and a block of columns per component."""
        components, epochs, taps = self.weights.shape
        starts = (self.first + self.size * np.arange(components)[:, None]).T
        columns = starts[:, None, :, None] + np.arange(self.pixels)[:, None, None] + np.arange(taps)
        values = np.broadcast_to(self.weights.transpose(1, 0, 2)[:, None], columns.shape)
        rows = np.arange(epochs * self.pixels + 1) * components * taps
        shape = (epochs * self.pixels, components * self.size)
        return sparse.csr_array((values.flatten(), columns.ravel(), rows), shape=shape)


def shift_matrix(shifts: Array, pixels: int, *, order: int = 1) -> sparse.csr_array:
    """The paper's M, which shifts each component to each epoch and adds them.

    Parameters
    ----------
    shifts : array of shape (components, epochs)
        Redshifts in pixels.
    pixels : int
        In each epoch.
    order : int
        Of the interpolation. The paper's is linear.

    Returns
    -------
    sparse array of shape (epochs × pixels, components × size)
        Every component reaches past the data by the range of the shifts, so that no row is cut short.

    Raises
    ------
    InputError
        If the order is not a whole number from 0 up.

    Examples
    --------
    >>> core.shift_matrix(np.array([[0.0, 1.0]]), 2, order=0).toarray()
    array([[0., 1., 0.],
           [0., 0., 1.],
           [1., 0., 0.],
           [0., 1., 0.]])
    """
    return Stencil.of(shifts, pixels, order).matrix()


def curvature_matrix(size: int, *, components: int = 1) -> sparse.csr_array:
    """The paper's L, whose rows of (−½, 1, −½) measure a spectrum's curvature.

    Parameters
    ----------
    size : int
        The number of pixels in each component.
    components : int
        Each has a block of its own.

    Returns
    -------
    sparse array of shape (components × size, components × size)

    Examples
    --------
    >>> core.curvature_matrix(3).toarray()
    array([[ 1. , -0.5,  0. ],
           [-0.5,  1. , -0.5],
           [ 0. , -0.5,  1. ]])
    """
    block = sparse.diags_array([-0.5, 1.0, -0.5], offsets=[-1, 0, 1], shape=(size, size))
    return sparse.block_diag([block] * components, format="csr")
