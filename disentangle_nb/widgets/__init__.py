"""Interactive explorers for JupyterLab. Each opens with one call; end a cell with it to see it.

Most take your own `Observations` and a ``window``, and otherwise simulate a binary. See `Explorer` for what they share.
"""

from .anchoring import AnchorExplorer
from .binary import BinaryExplorer
from .candidates import SurveyExplorer
from .dark import FadeExplorer, LimitExplorer, ScatterExplorer
from .explorer import Explorer
from .extensions import EclipseExplorer, ShiftAndAddExplorer, ThirdLightExplorer
from .guesses import GuessExplorer
from .linear import MatrixExplorer, SolveExplorer
from .orbits import AmplitudeExplorer, OrbitExplorer
from .papers import GridExplorer, UnicornExplorer, show
from .preprocessing import PreprocessingExplorer
from .result import ResultExplorer
from .smoothing import SmoothingExplorer
from .velocities import VelocityExplorer
from .workbench import Workbench

__all__ = [
    "AmplitudeExplorer",
    "AnchorExplorer",
    "BinaryExplorer",
    "EclipseExplorer",
    "Explorer",
    "FadeExplorer",
    "GridExplorer",
    "GuessExplorer",
    "LimitExplorer",
    "MatrixExplorer",
    "OrbitExplorer",
    "PreprocessingExplorer",
    "ResultExplorer",
    "ScatterExplorer",
    "ShiftAndAddExplorer",
    "SmoothingExplorer",
    "SolveExplorer",
    "SurveyExplorer",
    "ThirdLightExplorer",
    "UnicornExplorer",
    "VelocityExplorer",
    "Workbench",
    "show",
]
