"""Interactive explorers for JupyterLab. Each opens with one call; end a cell with it to see it.

Most take your own `Observations` and a ``window``, and otherwise simulate a binary. See `Explorer` for what they share.
"""

from .base.explorer import Explorer
from .base.result import ResultExplorer
from .course.beyond.amplitudes import AmplitudeExplorer
from .course.beyond.campaign import CampaignExplorer
from .course.beyond.eclipse import EclipseExplorer
from .course.beyond.iteration import ShiftAndAddExplorer
from .course.beyond.orbits import OrbitExplorer
from .course.beyond.third import ThirdLightExplorer
from .course.judging.candidates import SurveyExplorer
from .course.judging.fade import FadeExplorer
from .course.judging.impostors import ImpostorExplorer
from .course.judging.limits import LimitExplorer
from .course.judging.masses import MassExplorer
from .course.judging.peeling import PeelingExplorer
from .course.judging.remaining import RemainingExplorer
from .course.judging.scatter import ScatterExplorer
from .course.judging.unicorn import UnicornExplorer
from .course.judging.unknowns import UnknownsExplorer
from .course.papers import GridExplorer, show
from .course.seeing.binary import BinaryExplorer
from .course.seeing.guesses import GuessExplorer
from .course.seeing.looking import LookingExplorer
from .course.seeing.preprocessing import PreprocessingExplorer
from .course.seeing.sliding import CorrelationExplorer
from .course.seeing.trail import TrailExplorer
from .course.seeing.two_stars import TwoStarsExplorer
from .course.solving.anchoring import AnchorExplorer
from .course.solving.claims import ClaimExplorer
from .course.solving.matrix import MatrixExplorer
from .course.solving.search import SearchExplorer
from .course.solving.smoothing import SmoothingExplorer
from .course.solving.solve import SolveExplorer
from .course.solving.velocities import VelocityExplorer
from .workbench.bench import Workbench

__all__ = [
    "AmplitudeExplorer",
    "AnchorExplorer",
    "BinaryExplorer",
    "CampaignExplorer",
    "ClaimExplorer",
    "CorrelationExplorer",
    "EclipseExplorer",
    "Explorer",
    "FadeExplorer",
    "GridExplorer",
    "GuessExplorer",
    "ImpostorExplorer",
    "LimitExplorer",
    "LookingExplorer",
    "MassExplorer",
    "MatrixExplorer",
    "OrbitExplorer",
    "PeelingExplorer",
    "PreprocessingExplorer",
    "RemainingExplorer",
    "ResultExplorer",
    "ScatterExplorer",
    "SearchExplorer",
    "ShiftAndAddExplorer",
    "SmoothingExplorer",
    "SolveExplorer",
    "SurveyExplorer",
    "ThirdLightExplorer",
    "TrailExplorer",
    "TwoStarsExplorer",
    "UnicornExplorer",
    "UnknownsExplorer",
    "VelocityExplorer",
    "Workbench",
    "show",
]
