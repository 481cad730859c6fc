"""A companion that fades to nothing."""

from functools import lru_cache

import numpy as np

from ....core import (
    secondary_velocities,
)
from ....core.types import Array
from ....observations import Observations
from ....pipeline import templates
from ....plots.chart import (
    DATA,
    MODEL,
    STAR_B,
    TRUTH,
    WAVELENGTH,
    Chart,
    fixed,
    stack,
)
from ....plots.spectra import component, epoch_label, first_view
from ....plots.trail import flux_rows
from ...base.controls import log_slider, slider
from ...base.direct import FlipBook
from ...base.guide import Step
from ..subject import Window
from .injecting import COMPANION, MASS_RATIO, Injecting

RIDGES = (0.02, 0.5)
RATIOS = MASS_RATIO * np.geomspace(1 / 3, 3, 13)  # of mass, at which χ² is drawn
FAINT = 0.06

STEPS = [
    Step(
        title="Fade the companion",
        question="The orange curve is B as solved, and the dashed one is what was put in. Lower α, and the scale will "
        "follow. At what value would you no longer swear that the orange curve holds B's lines?",
        answer="At about 0.06 its lines are no deeper than its noise. Notice that the orange curve never goes "
        "flat: the solver returns a second spectrum whatever is there.",
        uses=["light_ratio"],
        moves={"light_ratio": FAINT},
    ),
    Step(
        title="Does the fit give up too?",
        question="A blind fit is one that is told nothing: no velocities and no stars. Will it find a companion this "
        "faint?",
        answer="It finds it. No single line is convincing, but hundreds of them move together, and the fit adds them "
        "all up. It also knows what a star's lines look like, which the plain solve in these plots does not. So it "
        "does better than their shallow χ² curve suggests.",
        uses=["light_ratio", "Fit blind"],
        scene={"light_ratio": FAINT},
        presses=["Fit blind"],
    ),
    Step(
        title="Where q comes from",
        question="The bottom curve is χ² for each mass ratio that we might assume. It has a valley at the true one, "
        "where B's lines line up. Take B's light away. What happens to the valley?",
        answer="It is gone. The mass ratio is A's swing over B's, and a dark B shows no swing. A's lines move in the "
        "same way whatever q is. So for an SB1, a binary with one set of lines, q is unknown.",
        uses=["light_ratio", "Fit blind"],
        moves={"light_ratio": 0.0},
        presses=["Fit blind"],
    ),
    Step(
        title="A star made of noise",
        question="There is no companion now. Raise the smoothing to about 1,000. Could the orange curve pass for a "
        "star?",
        answer="Smoothed noise has shallow, broad dips, much like a faint star that spins fast. A plausible second "
        "spectrum proves nothing. The evidence is how much better it makes the fit.",
        uses=["smoothing"],
        scene={"light_ratio": 0.0},
        moves={"smoothing": 1000.0},
    ),
]


class FadeExplorer(Injecting):
    """Fade a companion to nothing, and watch its spectrum turn to noise and its mass ratio become unknown.

    Parameters
    ----------
    observations : Observations, optional
        By default, a simulated star with a dark companion.
    window : (float, float), optional
        In Å.
    """

    def __init__(self, observations: Observations | None = None, *, window: Window = None) -> None:
        self._begin(observations, window)
        prepared = self._subject.prepared
        self._lines = templates(prepared, [COMPANION])[0]
        self._profile = lru_cache(maxsize=64)(self._profiled)
        self._top = Chart(None, "Flux", height=140, title=" ", x_range=fixed())
        self._top.line("observed", DATA, "observed").line("model", MODEL, "model").frame(x=first_view(prepared, 300))
        self._top.hold(np.percentile(1 + prepared.flux, [0.02, 99.98]))
        self._b = Chart(WAVELENGTH, "B's lines", height=180, follow=self._top, y_range=fixed())
        self._b.line("flux", STAR_B, "B as solved, in units of all the light").truth(label="put in")
        self._valley = Chart("The mass ratio q that is assumed", "χ² above its least", height=170, x_axis_type="log")
        self._valley.line("curve", MODEL, "χ²", width=2).ghost("curve", MODEL, "before your move")
        self._valley.rule("true", dash="dashed", at=MASS_RATIO).key("true q", TRUTH, line_dash="dashed")
        self._valley.name_ticks("x", {tick: f"{tick:g}" for tick in (0.3, 0.5, 0.8, 1.2, 2)})
        super().__init__(
            stack(self._top, self._b, self._valley),
            light_ratio=slider("Light ratio α", 0.3, 0, 0.3, 0.005, digits=3),
            smoothing=log_slider("Smoothing γ", 20, 0.01, 1e4, step=0.1, style=",.2r"),
            epoch=slider("Epoch", 0, 0, self._v_a.size - 1, 1),
        )
        self._book = FlipBook(self.controls["epoch"], (self._top, "observed"), (self._top, "model"))
        self._view.links = self._book.links
        self._valley.hold(self._profile(*self._settings(["light_ratio", "smoothing"])), margin=0.08)
        self._button("Fit blind", self._fit_blind, slow=True)
        self._open(STEPS if observations is None else ())

    def _profiled(self, _: float, smoothing: float) -> Array:
        """χ² above its least, at each of the `RATIOS`. The light ratio is an argument only as a key to the cache."""
        prepared, v_a = self._injected(), self._v_a
        paths = (secondary_velocities(v_a, ratio, systemic_velocity=v_a.mean()) for ratio in RATIOS)
        chi2 = np.array([prepared.problem(v_a, v_b, order=3).solve(smoothing, ridge=RIDGES).chi2 for v_b in paths])
        return chi2 - chi2.min()

    def _draw(self) -> str:
        (ratio, smoothing, row), prepared = self.state.values(), self._injected()
        solution = prepared.problem(self._v_a, self._v_b).solve(smoothing, ridge=RIDGES)
        put_in, (wavelength, solved) = ratio / (1 + ratio) * self._lines, component(prepared, solution, 1)
        self._book.fill(self._top, "observed", prepared.wavelength, flux_rows(prepared))
        self._book.fill(self._top, "model", prepared.wavelength, 1 + solution.model)
        self._book.turn()
        self._top.retitle(epoch_label(prepared, row))
        self._b.show(flux=(wavelength, solved - 1), truth=(prepared.wavelength, put_in))
        self._b.hold_view("flux", "truth", margin=0.08)  # the scale follows, or a faint B would be a flat line
        self._view.flush()  # the valley takes a solve for each mass ratio
        self._valley.show(curve=(RATIOS, profile := self._profile(ratio, smoothing)))
        noise = np.nanstd(np.interp(prepared.wavelength, wavelength, solved) - put_in)
        self.readings = {"lines": put_in.std(), "noise": noise, "profile": profile, "spectrum": solution.spectra[1]}
        blind = self._blind_status()
        return (
            f"B's lines are typically {put_in.std():.2%} of all the light, and its solved spectrum is off by "
            f"{noise:.2%}.{blind}"
        )

    def _program(self) -> str:
        return f"""
{self._injection_code()}
solution = injected.problem(v_a, v_b).solve({self.state["smoothing"]:.4g}, ridge={RIDGES})
result = dn.disentangle(injected.observations())  # what the button does
"""
