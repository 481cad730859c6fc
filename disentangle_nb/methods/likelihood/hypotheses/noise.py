"""The one description of the noise under which all hypotheses are compared."""

from dataclasses import dataclass, replace
from typing import Any

from ..deciding.table import Hypothesis, Row
from ..model.fit import ModelFit
from ..model.pixels import Pixels
from ..search.target import Target


@dataclass(frozen=True, eq=False)
class Scored:
    """A row of the table, the fit that it describes, and the noise that its cost holds under.

    A pair also has the other optima that nearly tie with it, and itself ``realigned`` wherever B lies off its orbit.
    """

    row: Row
    fit: ModelFit
    noise: "FrozenNoise"
    near_misses: tuple[ModelFit, ...] = ()
    realigned: ModelFit | None = None

    def changed(self, **entries: Any) -> "Scored":
        """A copy with other entries in its row."""
        return replace(self, row=replace(self.row, **entries))


@dataclass(frozen=True, eq=False)
class FrozenNoise:
    """It has no way to measure itself again, and is the only source of rows. `Candidates` takes those of only one."""

    target: Target
    pixels: Pixels

    def scored(self, hypothesis: Hypothesis, fit: ModelFit, *, credit: float = 0.0) -> Scored:
        """A row for ``fit``, whatever noise that was made under. ``credit`` is what it would gain if it were mended."""
        fit = self.pixels.fill(fit)
        row = Row(
            hypothesis=hypothesis,
            cost=float(fit.full_cost - credit),
            is_changing=bool(fit.model.changes),
        )
        return Scored(row, fit, self)
