"""Model stars treated as the data were: which library serves, and putting a known star into the data."""

from dataclasses import replace

import numpy as np

from ..core.matrices import Stencil
from ..core.types import Array
from ..records.prepared import ORDER, Prepared
from ..stars import Star
from ..stars.library import Library
from ..stars.synthetic import BUNDLED, check_in_reach
from ..stars.templates import spectrograph

MOSTLY = 0.7  # share of the observed pixels that a library must cover to be of use


def library_of(prepared: Prepared) -> Library:
    """The user's grid, or the bundled spectra."""
    return prepared.library or BUNDLED


def has_templates(prepared: Prepared) -> bool:
    """Whether the library covers most of the observed pixels."""
    return bool(library_of(prepared).covered(prepared.wavelength[prepared.weights.any(axis=0)]).mean() > MOSTLY)


def moving_template(prepared: Prepared, star: Star, velocities: Array) -> Array:
    """A star's normalised lines at each epoch's velocity (km/s), shaped like the data."""
    stencil = Stencil.of(prepared.grid.shift(velocities)[None], prepared.grid.size, ORDER)
    wider = prepared.grid.section(int(stencil.origin[0]), stencil.size)
    camera = spectrograph(wider, prepared.resolution, prepared.medium, library_of(prepared))
    return stencil.shifted(camera.template(star, prepared.median_width)[None])[0]


def inject(prepared: Prepared, star: Star, velocities: Array, light_ratio: float) -> Prepared:
    """Add a model companion to the data, to test whether a fit would find it.

    The noise stays as it is, so the weights rise as the lines are diluted.

    Parameters
    ----------
    prepared : Prepared
        The data, from `prepare` or ``result.prepared``.
    star : Star
        The companion.
    velocities : array of shape (epochs used,)
        Its velocities, in km/s.
    light_ratio : float
        Its running median over that of the data.

    Returns
    -------
    Prepared
        Marked as simulated. Fit it with ``disentangle(injected.observations())``.

    Raises
    ------
    InputError
        If the star lies far outside the model spectra, as a white dwarf does. One just outside is moved to their edge,
        with a warning.
    """
    check_in_reach(star, library_of(prepared))
    flux = (prepared.flux + light_ratio * moving_template(prepared, star, np.asarray(velocities))) / (1 + light_ratio)
    weights = prepared.weights * (1 + light_ratio) ** 2
    return replace(
        prepared, flux=flux * (weights > 0), weights=weights, simulated=prepared.simulated or light_ratio > 0
    )
