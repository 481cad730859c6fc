"""Blind spectral disentangling of binary stars, after Seeburger et al. (2024)."""

from .core.types import InputError
from .io.reading import read
from .observations import Observations
from .pipeline import disentangle
from .estimates import Estimate
from .io.results import load
from .result import Result
from .stars import Star, simulate

__version__ = "0.1.0"
__all__ = ["Estimate", "InputError", "Observations", "Result", "Star", "disentangle", "load", "read", "simulate"]
