"""Every rival explanation of one object, fitted."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ....core.types import Array, InputError
from ..deciding.decide import ONE_STAR, as_counted, decide, score
from ..deciding.table import Hypothesis, Table
from ..model.fit import ModelFit
from ..model.pixels import Pixels
from ..search.target import Target
from .noise import FrozenNoise, Scored


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidates:
    """The rival explanations of one object, fitted under one description of the noise. `search` makes them.

    Look at `costs`, `velocities` and `residuals`. The fields are the method's own, and may change.
    """

    noise: FrozenNoise = field(repr=False)
    scored: tuple[Scored, ...] = field(repr=False)
    table: Table = field(repr=False)
    blind: "Candidates | None" = field(default=None, repr=False)  # the same without any given values, to check them

    def __post_init__(self) -> None:
        if any(each.noise is not self.noise for each in self.scored):
            raise ValueError("Costs under two descriptions of the noise cannot be compared.")

    @property
    def target(self) -> Target:
        """What was fitted."""
        return self.noise.target

    @property
    def pixels(self) -> Pixels:
        """The data, with the noise that all costs hold under."""
        return self.noise.pixels

    @cached_property
    def single(self) -> ModelFit:
        """The best fit of one star."""
        return best_row(self, Hypothesis.ONE_STAR).fit

    @cached_property
    def double(self) -> ModelFit:
        """The best fit of two."""
        return best_row(self, Hypothesis.PAIR).fit

    @property
    def gain(self) -> float:
        """How much lower the cost is with two stars than with one, even one of two templates."""
        return best_row(self, *ONE_STAR).row.cost - best_row(self, Hypothesis.PAIR).row.cost

    @cached_property
    def costs(self) -> dict[str, float]:
        """Each explanation's −2 ln(likelihood) above the best one's, by name, with the price of all that it adds."""
        return decide(self.table).evidence

    def velocities(self, name: str) -> Array:
        """One explanation's velocities in km/s, shaped (spectra, epochs used). ``name`` is a key of `costs`."""
        return self._named(name).model.velocities.copy()

    def residuals(self, name: str) -> Array:
        """The data less one explanation, in units of the errors: (epochs used, pixels), and 0 at bad pixels."""
        return self.pixels.residual(self.pixels.fill(self._named(name)).posterior)[:, self.target.bank.window]

    def _named(self, name: str) -> ModelFit:
        if name not in self.costs:
            raise InputError(f"There is no explanation {name!r}. Choose from {', '.join(map(repr, self.costs))}.")
        if name == Hypothesis.AT_REST:
            model = self.single.model
            return self.single.of(replace(model, v_a=np.full(model.epochs, np.median(model.v_a))))
        if name == Hypothesis.FREE_SPECTRUM:
            return best_row(self, Hypothesis.PAIR).realigned or self.double
        return best_row(self, Hypothesis(name)).fit

    def __repr__(self) -> str:
        return "\n".join(["Cost above the best:", *(f"{cost:12,.1f}  {name}" for name, cost in self.costs.items())])


def best_row(candidates: Candidates, *kinds: Hypothesis) -> Scored:
    """The table's best row of any of these kinds, as the verdict counts it, with its fit."""
    table, of_kind = candidates.table, (each for each in candidates.scored if each.row.hypothesis in kinds)
    counted = (replace(each, row=as_counted(each.row, table)) for each in of_kind)
    return min(counted, key=lambda each: score(each.row, table))
