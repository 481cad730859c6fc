"""What the explorers of faint companions share. Each adds a model companion to a single star's spectra."""

from typing import Any

from ....core import (
    secondary_velocities,
)
from ....observations import Observations
from ....pipeline import disentangle, inject
from ....records.prepared import Prepared
from ....records.summary import MEANINGS
from ....result import Result
from ....stars import Star
from ...base.explorer import STALE, Explorer
from ..subject import Subject, Window, listed

COMPANION, MASS_RATIO = Star(5000), 0.8


class Injecting(Explorer):
    """The part that these explorers share: a single star, and a blind fit of it with a companion added."""

    def _begin(self, observations: Observations | None, window: Window) -> None:
        self._subject = Subject(observations, window, light_ratio=0)
        self._v_a = self._subject.velocities[0]
        self._v_b = secondary_velocities(self._v_a, MASS_RATIO, systemic_velocity=self._v_a.mean())
        self._verdict: tuple[Any, Result] | None = None

    def _companion(self) -> tuple[Star, float]:
        return COMPANION, self.state["light_ratio"]

    def _injected(self) -> Prepared:
        star, ratio = self._companion()
        return inject(self._subject.prepared, star, self._v_b, ratio)

    def _fit_blind(self) -> None:
        self._verdict = self._companion(), disentangle(self._injected().observations())

    def _forget(self) -> None:
        self._verdict = None

    def _blind_status(self) -> str:
        if not self._verdict:
            return ""
        companion, result = self._verdict
        self.readings["result"] = result
        stale = STALE if companion != self._companion() else ""
        found = f"q is {result.mass_ratio}, and α is {result.light_ratio}"
        return f"\n{stale}The blind fit says {result.verdict}: {MEANINGS[result.verdict]}. So {found}."

    def _injection_code(self) -> str:
        star, ratio = self._companion()
        return f"""{self._subject.code(velocities=True)}
v_b = {listed(self._v_b)}
injected = pipeline.inject(prepared, dn.{star!r}, v_b, {ratio:.4g})"""
