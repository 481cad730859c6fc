"""One blind fit of one of the paper's systems, and what the figures need from it."""

import warnings
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..core import Solution, figure_of_merit, normalise, smoothing_by_likelihood
from ..core.types import Array, InputError
from ..methods.published.errors import jackknife_errors, parameters_of
from ..observations import Observations
from ..pipeline import anchor, disentangle, fit, guess, prepare, templates
from ..records.estimates import plain
from ..records.prepared import ORDER, Prepared
from ..runtime import one_thread
from ..stars import degrade, simulate
from . import stand_ins

GOOD_SMOOTHING = 5.0  # the paper's "good amount", used for the spectra that it shows
SHARP_WINDOWS = {"cool": (5160.0, 5270.0), "hot": (4400.0, 4500.0)}  # Å at R = 20,000; the paper names none
Outcome = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Cell:
    """One blind fit, as in a cell of the paper's grids.

    Attributes
    ----------
    system : {"cool", "hot", "Unicorn", "Giraffe"}
        A simulated primary of 1.1 or 3 M☉, or one of the paper's two real binaries.
    resolution : float
    k_a : float
        A simulated primary's semi-amplitude, in km/s.
    light_ratio : float or None
        Of a simulation. None is the worked example's companion of 0.95 M☉, and 0 a dark one.
    seed : int
        Numbers the draw of the noise.
    method : {"paper", "default"}
    jackknife : bool
    smoothing : float or None
        The paper's method's γ. None is its Δχ² = 3 rule.
    band_limited : bool
        Cure the paper's method of pixel locking.
    spectra : str or None
        A folder of real spectra. Without it the Unicorn and the Giraffe are simulated stand-ins.
    """

    system: str = "cool"
    resolution: float = 2000.0
    k_a: float = 200.0
    light_ratio: float | None = None
    seed: int = 1
    method: str = "paper"
    jackknife: bool = False
    smoothing: float | None = None
    band_limited: bool = False
    spectra: str | None = None

    @property
    def noise_seed(self) -> int:
        """A different one for each cell of a grid."""
        return self.seed + (round(self.k_a + 10_000 * self.light_ratio) if self.light_ratio else 0)

    @property
    def simulation(self) -> dict[str, Any]:
        """The arguments of `simulate` that make a "cool" or "hot" cell's spectra."""
        pair = {"secondary_mass": 0.95} if self.light_ratio is None else {"light_ratio": self.light_ratio}
        window = {"window": SHARP_WINDOWS[self.system]} if self.resolution > 2000 else {}
        orbit = {"primary": self.system, "k_a": self.k_a}
        return {**orbit, **pair, "resolution": self.resolution, **window, "seed": self.noise_seed}

    def __post_init__(self) -> None:
        if self.method not in ("paper", "default"):
            raise InputError(f"There is no method {self.method!r}. Choose 'paper' or 'default'.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Data:
    """A cell's spectra, and what its fit is compared with.

    Attributes
    ----------
    observations : Observations
    prepared : Prepared
    reference : Truth or Literature
        The second is for real spectra.
    label : str
        Names the system, and says whether it is simulated.
    """

    observations: Observations
    prepared: Prepared
    reference: Any
    label: str

    @property
    def dashed(self) -> list[tuple[Array, Array]]:
        """Each star's true spectrum, or a model with its published parameters, normalised as the data are."""
        known, prepared = self.reference, self.prepared
        if hasattr(known, "a") and known.wavelength.size <= prepared.grid.size + 1:
            return [(known.wavelength, 1 + normalise(flux, prepared.median_width)) for flux in (known.a, known.b)]
        return [(prepared.wavelength, 1 + row) for row in templates(prepared, [known.star_a, known.star_b])]

    def solve(self, velocities: Any, method: str, smoothing: float | None = None) -> Solution:
        """Both spectra at given velocities, as a method would solve for them.

        Parameters
        ----------
        velocities : array of shape (2, epochs)
            In km/s. An epoch that has none gets no weight.
        method : {"paper", "default"}
        smoothing : float, optional
            γ. By default 5 for the paper's method, and the most likely one for the other.

        Returns
        -------
        Solution
        """
        velocities = np.array(velocities, dtype=float)
        known = np.isfinite(velocities).all(axis=0)
        prepared = replace(self.prepared, weights=self.prepared.weights * known[:, None])
        velocities[:, ~known] = velocities[:, known].mean(axis=1, keepdims=True)
        problem = prepared.problem(*velocities, order=1 if method == "paper" else ORDER)
        if method == "paper":
            return problem.solve(GOOD_SMOOTHING if smoothing is None else smoothing)
        chosen, ridge = smoothing_by_likelihood(problem)
        return problem.solve(chosen if smoothing is None else smoothing, ridge=np.minimum(ridge, 1.0))


@lru_cache(maxsize=4)
def data_of(cell: Cell) -> Data:
    """Simulate or read a cell's spectra.

    Parameters
    ----------
    cell : Cell

    Returns
    -------
    Data
        The last few are remembered.
    """
    if cell.system in stand_ins.SYSTEMS:
        observations, truth = stand_ins.spectra_of(cell.system, spectra=cell.spectra, seed=cell.seed)
        window = stand_ins.WINDOWS[cell.resolution]
        if cell.resolution < stand_ins.NATIVE:
            observations = degrade(observations, cell.resolution, window=window)
        label = f"{cell.system}, {'simulated stand-in' if truth else 'observed'}, R = {cell.resolution:,.0f}"
        reference: Any = truth or stand_ins.literature(cell.system)
        return Data(
            observations=observations, prepared=prepare(observations, window=window), reference=reference, label=label
        )
    with warnings.catch_warnings(action="ignore"):  # the faintest companions are a little cooler than the library
        observations, reference = simulate(**cell.simulation)
    label = f"Simulated, {cell.system} primary, R = {cell.resolution:,.0f}"
    prepared = prepare(observations, rivals=False)  # the paper fits every epoch, however unlike the others
    return Data(observations=observations, prepared=prepared, reference=reference, label=label)


def _by_paper(data: Data, cell: Cell) -> Outcome:
    """The recipe's formal answers, with no verdict."""
    prepared = data.prepared
    fitted = fit(prepared, guess(prepared).v_a, smoothing=cell.smoothing, band_limited=cell.band_limited)
    anchored = anchor(prepared, fitted)
    epochs, (log_q, systemic, log_ratio) = len(prepared.used), parameters_of(fitted, anchored)
    errors = jackknife_errors(prepared, fitted, anchored) if cell.jackknife else np.full(3 + epochs, np.nan)
    return {
        "velocities": anchored.velocities,
        "found": [np.exp(log_q), systemic, np.exp(log_ratio), *anchored.velocities[0]],
        "errors": errors[: 3 + epochs],
        "verdict": None,
        "limit": None,
        "chi2": fitted.simplex.chi2,
        "smoothing": fitted.solution.smoothing[0],
        "converged": fitted.simplex.converged,
        "whole_pixels": fitted.on_whole_pixels.mean(),
        "locked": fitted.locked,
        "shifts": fitted.solution.problem.shifts,
    }


def _by_default(data: Data, cell: Cell) -> Outcome:
    result = disentangle(data.observations, window=data.prepared.window, jackknife=cell.jackknife, progress=False)
    q, systemic, ratio = (
        np.array(list(vars(each).values()), dtype=float)
        for each in (result.mass_ratio, result.systemic_velocity, result.light_ratio)
    )
    velocities = np.full((2, len(data.observations)), np.nan)  # an epoch that the fit leaves out has none
    velocities[:, result.prepared.used] = result.solve.v_a, result.solve.v_b
    velocities = velocities[:, data.prepared.used]
    errors = [
        np.log(q[2] / q[1]) / 2,
        (systemic[2] - systemic[1]) / 2,
        np.log(ratio[2] / ratio[1]) / 2,
        *result.epochs["v_a_err"].iloc[data.prepared.used],
    ]
    return {
        "velocities": velocities,
        "found": [q[0], systemic[0], ratio[0], *velocities[0]],
        "errors": errors,
        "verdict": result.verdict,
        "limit": result.light_ratio_limit,
    }


def run(cell: Cell) -> Outcome:
    """Fit a cell blind, now.

    Parameters
    ----------
    cell : Cell

    Returns
    -------
    Outcome
        A dict of plain values. ``found``, ``errors`` and ``true`` each list q, the systemic velocity, α and
        A's velocities; the errors of q and α are those of their logarithms. ``fom`` is the figure of merit.
        If the fit calls the other star A, ``swapped`` is set and the truth is relabelled.
    """
    with one_thread():
        data = data_of(cell)
        outcome = (_by_paper if cell.method == "paper" else _by_default)(data, cell)
    known, found, used = data.reference, np.array(outcome["found"]), data.prepared.used
    v_a, v_b = (getattr(known, name, np.full(len(data.observations), np.nan))[used] for name in ("v_a", "v_b"))
    fitted = np.isfinite(found[3:])
    swapped = bool(known.light_ratio and np.std((found[3:] - v_b)[fitted]) < np.std((found[3:] - v_a)[fitted]))
    true = np.array([known.mass_ratio, known.systemic_velocity, known.light_ratio, *v_a])
    if swapped:
        true = np.array([1 / true[0], true[1], 1 / true[2], *v_b])
    mine, theirs = ((row[3:][fitted], row[0], row[1], row[2]) for row in (found, true))
    merit = figure_of_merit(mine, theirs) if np.isfinite(true).all() else None
    teff_b = known.star_b and known.star_b.teff
    return plain(
        outcome | {"true": true, "swapped": swapped, "fom": merit, "mass_ratio": known.mass_ratio, "teff_b": teff_b}
    )
