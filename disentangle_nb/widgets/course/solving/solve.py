"""The linear step, and what it cannot determine."""

from functools import lru_cache

import numpy as np

from ....core import Solution, hidden_wave, visibility
from ....observations import Observations
from ....plots.chart import ACCENT, MODEL, Chart, fixed, stack
from ....plots.spectra import StarPanels, component, first_view, simulated_label
from ...base.controls import log_slider, slider
from ...base.direct import Formulas, drag
from ...base.explorer import Explorer
from ...base.guide import Step
from ..subject import Subject, Window

SMOOTHING, RIDGE = 5.0, 0.05
PHASES = [0, 0.5, 0.3, 0.17, 0.4, 0.1, 0.23, 0.35, 0.05, 0.45]
BLIND_SPOT = 844.4  # km/s: by so much the stars' separation differs between the first two epochs

STEPS = [
    Step(
        title="More epochs",
        question="These spectra were solved from two epochs at the true velocities. The dashed curves are what was "
        "put in. Add epochs. Which star gains more?",
        answer="Both improve, and B has the larger error to lose. It gives only a third of the light, so the same "
        "noise is twice as large beside its lines as beside A's.",
        uses=["epochs"],
        hides=["waves", "gauge"],
        scene={"epochs": 2},
        moves={"epochs": 10},
    ),
    Step(
        title="Who owns the continuum?",
        question="The continuum is the smooth light between the lines. This slider takes some from B and gives it to "
        "A. The gauge shows how much worse the fit gets. Will the data notice?",
        answer="Not at all. A constant looks the same at any Doppler shift, so A's gain cancels B's loss at every "
        "epoch. No solver can tell how the continuum is shared.",
        uses=["offset"],
        hides=["waves"],
        moves={"offset": 0.1},
    ),
    Step(
        title="Slow waves hide too",
        question="A gentle ripple, a sine wave 20,000 km/s (350 Å) long, has been added to A and taken from B. χ² "
        "has risen by only 1%. Shorten the wave. When do the data object?",
        answer="When it is no longer than a few times the stars' swing. Then the two copies slide out of step and "
        "stop cancelling. The bottom curve gives the part of each wave that shows. So narrow lines come out well, "
        "and broad humps badly.",
        uses=["length"],
        scene={"wave": 0.02},
        moves={"length": 1000.0},
    ),
    Step(
        title="Blind spots",
        question="With two epochs the bottom curve falls to zero again and again. A wave in one of those blind spots "
        "has been added, and χ² does not mind. Add one more epoch. Does it stay hidden?",
        answer="No. Two epochs miss any wave that fits a whole number of times into the change of the stars' "
        "separation. A third separation fills the gap. Epochs should be spread over many velocities.",
        uses=["epochs"],
        scene={"epochs": 2, "wave": 0.04, "length": BLIND_SPOT},
        moves={"epochs": 3},
    ),
]


class SolveExplorer(Explorer):
    """Both spectra from a chosen number of epochs, and two ways to change them that the data barely notice.

    Parameters
    ----------
    observations : Observations, optional
        By default, a simulated binary.
    window : (float, float), optional
        In Å.
    """

    def __init__(self, observations: Observations | None = None, *, window: Window = None) -> None:
        self._subject = subject = Subject(observations, window, light_ratio=0.5, mass_ratio=0.9, snr=60, epochs=PHASES)
        prepared, count = subject.prepared, subject.prepared.used.size
        self._solve = lru_cache(maxsize=1)(self._solved)
        self._stars = StarPanels(115, dashed=subject.dashed).leave_ghosts()
        self._stars.top.frame(x=first_view(prepared, 300))
        self._stars.show(prepared, self._solve(count, 3), subject.shares)
        self._stars.show_dashed(subject.true_spectra)
        self._stars.hold(0.6)
        self._stars.top.retitle(simulated_label(prepared, "Both spectra, as solved"))
        self._seen = Chart("Length of a wave (km/s)", "Part that shows", height=175, x_axis_type="log", y_range=fixed())
        self._seen.line("curve", MODEL, "with these epochs", width=2).points("here", ACCENT, "your wave", size=10)
        self._seen.name_ticks("x", {tick: f"{tick:,}" for tick in (30, 100, 300, 1000, 3000, 10000, 30000)})
        self._seen.frame(y=(0, 1.05))
        self._lengths = np.geomspace(4 * prepared.grid.pixel_velocity, 40000, 500)
        super().__init__(
            stack(*self._stars.charts, self._seen),
            epochs=slider("Number of epochs", min(6, count), 2, count, 1),
            order=slider("Order of the interpolation", 3, 0, 5, 1),
            offset=slider("Continuum moved from B to A", 0.0, -0.2, 0.2, 0.01, digits=2),
            wave=slider("Height of a wave moved from B to A", 0.0, 0, 0.05, 0.002, digits=3),
            length=log_slider(
                "The wave's length (km/s)", 20000, 1.05 * self._lengths[0], 38000, step=0.002, style=",.0f"
            ),
        )
        self._gauge = self._add_gauge("Rise in χ²", prepared.flux.size)
        self._extras["waves"] = self._seen.figure
        self._formulas = Formulas(self.controls).add(self._seen, "here", x="length", y="interp(length, lengths, seen)")
        for chart, star, sign, share in zip(self._stars.charts, "ab", "+-", subject.shares, strict=False):
            self._formulas.add(chart, "flux", y=f"solved_{star}[i] + (wave * wave_{star}[i] {sign} offset) / {share}")
        self._view.links = [*self._formulas.links, drag(self._seen, [self.controls["length"]], "x")]
        self._open(STEPS if observations is None else ())

    def _solved(self, epochs: int, order: int) -> Solution:
        subset = self._subject.prepared.subset(np.arange(epochs))
        return subset.problem(*self._subject.velocities[:, :epochs], order=order).solve(SMOOTHING, ridge=RIDGE)

    def _draw(self) -> str:
        (epochs, order, offset, wave, length), prepared = self.state.values(), self._subject.prepared
        best, pixel = self._solve(epochs, order), prepared.grid.pixel_velocity
        waves, shares = hidden_wave(best.problem, length / pixel), self._subject.shares
        moved = best.with_spectra(best.spectra + [[offset], [-offset]] + wave * waves)
        self._stars.show(prepared, moved, shares)
        seen = visibility(best.problem.shifts, self._lengths / pixel)
        self._seen.show(curve=(self._lengths, seen), here=([length], [np.interp(length, self._lengths, seen)]))
        solved_a, solved_b = (component(prepared, best, star, shares[star])[1] for star in range(2))
        self._formulas.give(solved_a=solved_a, solved_b=solved_b, wave_a=waves[0], wave_b=waves[1])
        self._formulas.give(lengths=self._lengths, seen=seen)
        self._gauge.show(rise := moved.chi2 - best.chi2)
        self.readings = {"rise": rise, "errors": (errors := self._subject.errors(best))}
        status = f"χ² = {moved.chi2:,.0f} for {np.count_nonzero(best.problem.weights):,} pixels in {epochs} epochs."
        if self._subject.truth:
            opening = "Before your change" if self.state["offset"] or self.state["wave"] else "As solved"
            status += f" {opening}, A is typically off by {errors[0]:.3f} and B by {errors[1]:.3f}."
        return status

    def _program(self) -> str:
        epochs, order, offset, wave, length = self.state.values()
        return f"""
{self._subject.code(velocities=True)}
problem = prepared.subset(np.arange({epochs})).problem(v_a[:{epochs}], v_b[:{epochs}], order={order})
solution = problem.solve({SMOOTHING}, ridge={RIDGE})
wave = {wave:g} * core.hidden_wave(problem, {length:.0f} / prepared.grid.pixel_velocity)
moved = solution.with_spectra(solution.spectra + [[{offset:g}], [{-offset:g}]] + wave)
"""
