"""The data that an explorer works on: a simulation, or the user's own."""

from functools import cached_property
from typing import Any

import numpy as np

from ...core import Solution, normalise
from ...core.anchoring import light_shares
from ...core.types import Array, InputError
from ...observations import Observations
from ...pipeline import disentangle, prepare
from ...plots.spectra import component
from ...records.prepared import Prepared
from ...result import Result
from ...stars import Star, Truth, simulate

Window = tuple[float, float] | None
QUICK = (4800.0, 5500.0)  # Å: 800 pixels at R = 2,000, with Hβ and the magnesium triplet


def call(name: str, *arguments: str, **options: Any) -> str:
    """A function call as source code.

    Parameters
    ----------
    name : str
    *arguments : str
        Source code already.
    **options
        Values. Those that are None are left out.

    Returns
    -------
    str

    Examples
    --------
    >>> call("dn.disentangle", "obs", window=(5000, 5500), third=None)
    'dn.disentangle(obs, window=(5000, 5500))'
    """
    given = (f"{key}={'dn.' * isinstance(value, Star)}{value!r}" for key, value in options.items() if value is not None)
    return f"{name}({', '.join([*arguments, *given])})"


def listed(values: Any, digits: int = 2) -> str:
    """Numbers as the source code of an array.

    Parameters
    ----------
    values : array_like
    digits : int
        The decimals that are kept.

    Returns
    -------
    str
    """
    return f"np.array({np.round(values, digits).tolist()})"


class Subject:
    """An explorer's spectra, and what is known of them.

    What a lesson takes as given comes from the truth of a simulation, and otherwise from a blind fit.

    Parameters
    ----------
    observations : Observations or None
        None simulates a binary.
    window : (float, float), optional
        In Å.
    **simulation
        Options of `simulate`.

    Attributes
    ----------
    truth : Truth or None
        A simulation's.
    """

    def __init__(self, observations: Observations | None, window: Window = None, **simulation: Any) -> None:
        self.truth: Truth | None = None
        if observations is None:
            simulation = {"seed": 1, "window": window or QUICK, **simulation}
            observations, self.truth = simulate(**simulation)
            self.source, window = f"obs, truth = {call('dn.simulate', **simulation)}", None
        else:
            self.source = "# obs holds your observations"
        self.observations, self.window = observations, window

    @cached_property
    def prepared(self) -> Prepared:
        """The spectra, cleaned and on one grid."""
        return prepare(self.observations, window=self.window)

    @cached_property
    def result(self) -> Result:
        """A blind fit of them."""
        return disentangle(self.observations, window=self.window)

    @property
    def velocities(self) -> Array:
        """Of A and B, in km/s."""
        known: Any = self.truth or self.result.solve
        return np.array([known.v_a, known.v_b])

    @property
    def mass_ratio(self) -> float:
        """M_B/M_A, the paper's q."""
        return self.truth.mass_ratio if self.truth else self.result.solve.mass_ratio

    @property
    def shares(self) -> tuple[float, ...]:
        """Each star's part of the light; 1 where it is unknown."""
        return light_shares(self.truth.light_ratio) if self.truth else self.result.solve.shares

    @property
    def stars(self) -> list[Star]:
        """A, and B if it is seen."""
        if self.truth:
            return [star for star in (self.truth.star_a, self.truth.star_b) if star]
        if self.result.templates.empty:
            raise InputError("This explorer needs templates, and none fits these data. Choose another window.")
        return [
            Star(row["teff"], row["logg"], vsini=row["vsini"], metallicity=row["metallicity"])
            for row in self.result.templates.to_dict("records")
        ]

    @cached_property
    def true_spectra(self) -> list[tuple[Array, Array]]:
        """(wavelength, flux) of each simulated star, normalised as the data are. Empty for real data."""
        truth = self.truth
        return (
            [(truth.wavelength, 1 + normalise(flux, self.prepared.median_width)) for flux in (truth.a, truth.b)]
            if truth
            else []
        )

    def errors(self, solution: Solution) -> Array:
        """Each solved star's rms error on its own continuum, slow waves aside.

        Without a truth, the scatter between neighbouring pixels stands in.

        Parameters
        ----------
        solution : Solution

        Returns
        -------
        array of shape (2,)
            Of A and B.
        """
        errors, levelled = [], solution.levelled(self.prepared.median_width)
        for star in (0, 1):
            wavelength, flux = component(self.prepared, levelled, star, self.shares[star])
            miss = flux - np.interp(wavelength, *self.true_spectra[star]) if self.truth else np.diff(flux, 2) / 6**0.5
            errors.append(np.nanstd(miss[miss.size // 20 : -miss.size // 20]))
        return np.array(errors)

    @property
    def dashed(self) -> str:
        """The legend for `true_spectra`."""
        return "truth" if self.truth else ""

    def code(self, *, velocities: bool = False) -> str:
        """The lines of a program that make ``obs`` and ``prepared``.

        Parameters
        ----------
        velocities : bool
            Whether they also make ``v_a`` and ``v_b``.

        Returns
        -------
        str
        """
        lines = [self.source, f"prepared = {call('pipeline.prepare', 'obs', window=self.window)}"]
        if velocities:
            known = "truth" if self.truth else "fitted"
            lines += [] if self.truth else [f"fitted = {call('dn.disentangle', 'obs', window=self.window)}.solve"]
            lines.append(f"v_a, v_b = {known}.v_a, {known}.v_b")
        return "\n".join(lines)
