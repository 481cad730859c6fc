"""Model stars: their spectra, isochrones and simulated binaries."""

from .grids import TemplateGrid
from .isochrones import Isochrone
from .simulation import Truth, simulate
from .star import Star
from .templates import spectrum

__all__ = ["Isochrone", "Star", "TemplateGrid", "Truth", "simulate", "spectrum"]
