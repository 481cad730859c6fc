"""Model stars: their spectra, isochrones and simulated binaries."""

from .candidates import simulate_candidate
from .grids import TemplateGrid
from .impostors import simulate_impostor
from .isochrones import Isochrone
from .mock_survey import simulate_survey
from .recording import as_recorded, degrade
from .simulation import Truth, simulate
from .star import Star
from .templates import spectrum

__all__ = [
    "Isochrone",
    "Star",
    "TemplateGrid",
    "Truth",
    "as_recorded",
    "degrade",
    "simulate",
    "simulate_candidate",
    "simulate_impostor",
    "simulate_survey",
    "spectrum",
]
