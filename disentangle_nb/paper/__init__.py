"""The twenty figures of Seeburger et al. (2024), computed afresh: ``figure_3(method="default")`` and so on.

Each takes ``method``, ``detail``, ``spectra`` and ``precomputed`` (see `Recipe`) and returns a `Figure`. `FIGURES`
has them all by name. `smoothing_study` shows how the paper's claims depend on γ.

Read `experiments` (one fit), `runner` and `stored` (many, now or beforehand), `figure`, the three modules that draw,
`captions` and `findings` (their words), then `export`. `score_chart` serves the explorers.
"""

from collections.abc import Callable

from . import drawings
from . import parameter_figures as _parameters
from . import spectrum_figures as _spectra
from .experiments import Cell
from .figure import Figure, Recipe, Request
from .smoothing import smoothing_study
from .stand_ins import DEGRADED, NATIVE, parameters, spectra_of, stand_in


def _no_fits(_: Request) -> list[Cell]:
    return []


def _grid(name: str, resolution: float, ratios: tuple[float, ...]) -> Recipe:
    title = f"Figure of merit over K and α from {ratios[0]:g} to {ratios[-1]:g}, at R = {resolution:,.0f}."
    return Recipe(name, title, lambda request: _parameters.grid_cells(request, resolution, ratios), _parameters.grids)


def _real(name: str, system: str, resolution: float, draw: Callable) -> Recipe:
    title = f"The {system}'s {'parameters' if draw is _parameters.one_system else 'spectra'}"
    title += " at full resolution." if resolution == NATIVE else " at a survey's resolution."
    return Recipe(
        name, title, lambda request: [request.cell(system=system, resolution=resolution, spectra=request.spectra)], draw
    )


def _by_light_ratio(request: Request) -> list[Cell]:
    return [request.cell(system=system, light_ratio=ratio) for system in ("cool", "hot") for ratio in (0.01, 0.1, 0.5)]


figure_1 = Recipe("01", "The stages of disentangling.", _no_fits, drawings.flowchart)
figure_2 = Recipe("02", "The linear step as one matrix equation.", _no_fits, drawings.matrix_cartoon)
figure_3 = Recipe("03", "One disentangled epoch.", _no_fits, _spectra.known_velocities)
figure_4 = Recipe("04", "Star A with γ = 0, 5 and 500.", _no_fits, _spectra.smoothings)
figure_5 = Recipe("05", "Recovered against true parameters.", lambda request: [request.cell()], _parameters.one_system)
figure_6 = _grid("06", 2000.0, _parameters.LOG_RATIOS)
figure_7 = _grid("07", 2000.0, _parameters.LINEAR_RATIOS)
figure_8 = Recipe("08", "Spectra from true and from fitted parameters.", _by_light_ratio, _spectra.true_and_fitted)
figure_9 = Recipe("09", "The parameters of a single-lined binary.", _parameters.dark_cells, _parameters.dark)
figure_10 = Recipe(
    "10",
    "The spectra of a single-lined binary.",
    lambda request: _parameters.dark_cells(request)[:1],
    _spectra.fitted_system,
)
figure_11 = _real("11", "Unicorn", NATIVE, _parameters.one_system)
figure_12 = _real("12", "Unicorn", DEGRADED, _parameters.one_system)
figure_13 = _real("13", "Unicorn", NATIVE, _spectra.fitted_system)
figure_14 = _real("14", "Unicorn", DEGRADED, _spectra.fitted_system)
figure_b1 = _grid("B1", 20000.0, _parameters.LOG_RATIOS)
figure_b2 = _grid("B2", 20000.0, _parameters.LINEAR_RATIOS)
figure_b3 = _real("B3", "Giraffe", NATIVE, _parameters.one_system)
figure_b4 = _real("B4", "Giraffe", DEGRADED, _parameters.one_system)
figure_b5 = _real("B5", "Giraffe", NATIVE, _spectra.fitted_system)
figure_b6 = _real("B6", "Giraffe", DEGRADED, _spectra.fitted_system)

FIGURES = {recipe.name: recipe for recipe in list(globals().values()) if isinstance(recipe, Recipe)}
__all__ = ["FIGURES", "Figure", "parameters", "smoothing_study", "spectra_of", "stand_in"]
__all__ += [f"figure_{name.lstrip('0').lower()}" for name in FIGURES]
