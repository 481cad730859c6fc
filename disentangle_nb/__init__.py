"""Blind spectral disentangling of binary stars, after Seeburger et al. (2024)."""

from . import datasets, stars
from .core.types import InputError
from .follow_up import companions, plan
from .inspection import look
from .io.instruments.custom import register_instrument
from .io.reading import read
from .observations import Observations
from .pipeline import disentangle
from .records.estimates import Estimate
from .result import Result, load
from .stars import Star, simulate
from .surveys import completeness, load_catalogue, survey
from .velocity_fit import fit_orbit

__version__ = "0.1.0"
__all__ = [
    "Estimate",
    "InputError",
    "Observations",
    "Result",
    "Star",
    "companions",
    "completeness",
    "datasets",
    "disentangle",
    "fit_orbit",
    "load",
    "load_catalogue",
    "look",
    "plan",
    "read",
    "register_instrument",
    "simulate",
    "stars",
    "survey",
]
