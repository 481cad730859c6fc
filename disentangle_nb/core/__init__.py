"""The mathematics, on plain arrays. Wavelengths are in Å, velocities in km/s and shifts in pixels.

SciPy's heavier subpackages are named in full where they are used, so that they load only then.
"""

from .anchoring import depth_misfit, light_ratio, systemic_velocity
from .broadening import broaden
from .cleaning import bad_pixels, continuum, estimate_noise, find_spikes, normalise, running_median
from .correlation import coadd, cross_correlate, peak, tiravel
from .degeneracy import hidden_wave, visibility
from .doppler import air_to_vacuum, orbital_velocity, secondary_velocities, vacuum_to_air
from .grid import LogGrid, resample
from .iteration import shift_and_add
from .linear import LinearProblem, Solution
from .matrices import curvature_matrix, lagrange_weights, shift_matrix
from .simplex import SimplexFit, nelder_mead
from .smoothing import smoothing_by_chi2, smoothing_by_gcv, smoothing_by_likelihood
from .statistics import figure_of_merit, jackknife

__all__ = [
    "LinearProblem",
    "LogGrid",
    "SimplexFit",
    "Solution",
    "air_to_vacuum",
    "bad_pixels",
    "broaden",
    "coadd",
    "continuum",
    "cross_correlate",
    "curvature_matrix",
    "depth_misfit",
    "estimate_noise",
    "figure_of_merit",
    "find_spikes",
    "hidden_wave",
    "jackknife",
    "lagrange_weights",
    "light_ratio",
    "nelder_mead",
    "normalise",
    "orbital_velocity",
    "peak",
    "resample",
    "running_median",
    "secondary_velocities",
    "shift_and_add",
    "shift_matrix",
    "smoothing_by_chi2",
    "smoothing_by_gcv",
    "smoothing_by_likelihood",
    "systemic_velocity",
    "tiravel",
    "vacuum_to_air",
    "visibility",
]
