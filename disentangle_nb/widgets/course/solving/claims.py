"""How the paper's claims depend on γ."""

from ....methods.published.locking import CHANCE
from ....paper import smoothing as study
from ....paper.experiments import Cell, Outcome, run
from ....paper.findings import GOOD_Q
from ....paper.score_chart import ScoreChart
from ....paper.stored import provenance, recall
from ....plots.chart import ACCENT, Chart, beside, fixed, stack
from ...base.controls import choice, switch
from ...base.explorer import Explorer
from ...base.guide import Step
from ..subject import call

REFIT = "Fit the first draw again"
FAINT = "Faint B, α = 0.1"
REGIMES = list(study.REGIMES)
ROWS = REGIMES[::-1]  # the first is on top
COLUMNS = list(study.SMOOTHINGS)

STEPS = [
    Step(
        title="An easy binary",
        question="Each row is one simulated binary, fitted under five choices of γ. Each cell gives the typical error "
        "in q, and lighter is better. Tap along the top row, a cool pair with a bright B. Does γ matter?",
        answer="Hardly: q is within 10% at every γ. The lines of both stars are strong, and any reasonable fit "
        "finds them.",
        uses=["smoothing"],
        hides=["errors", "fractions"],
        moves={"smoothing": "5"},
    ),
    Step(
        title="Whole pixels",
        question="Each fit finds a Doppler shift for each star at each epoch, such as 2.37 pixels. The bars count how "
        "far the shifts of one column lie from a whole number. A star knows nothing of our pixels, so they should be "
        "level. Raise γ to 5. Are they?",
        answer="No: most shifts are now whole numbers. To shift by part of a pixel, the paper's recipe averages "
        "neighbouring pixels, which blurs the model. A whole shift does not, so it fits the noise better, and the "
        "search sticks there. This is pixel locking.",
        uses=["smoothing"],
        hides=["errors"],
        moves={"smoothing": "5"},
    ),
    Step(
        title="A borderline one",
        question="The paper puts its limit near α = 0.1, where B has a tenth of A's light. Tap along that row. Would "
        "you have put the limit there, whichever γ you had tried? The button checks a stored fit by repeating it.",
        answer="No. With little smoothing q is usually found. At γ = 5 it is 50% off, and in every draw alike, "
        "because each locks on the same pixels. Draws that agree can all be wrong. At γ = 50 fewer shifts lock, and q "
        "is nearer again.",
        uses=["smoothing", REFIT],
        hides=["errors"],
        scene={"regime": FAINT},
        moves={"smoothing": "5"},
    ),
    Step(
        title="Cure the locking",
        question="Band-limited shifts are another way to slide a spectrum, which blurs it alike for every shift. The "
        "new plot has a dot for each draw, made both ways. Switch them on. Which rows change?",
        answer="The shifts spread out as chance would have them, and the faint B's q comes back. But the slow orbit, "
        "K = 50 km/s, now fails at every γ. Its few successes had depended on how the shifts were made.",
        uses=["band_limited"],
        scene={"regime": FAINT, "smoothing": "5"},
        moves={"band_limited": True},
    ),
    Step(
        title="What no γ can mend",
        question="The paper says that twins, two stars just alike, fail. So does a B with 1% of the light. Is there "
        "any γ, with either kind of shift, that rescues them?",
        answer="None. Nothing in the data says which twin is which, and the faintest B is below the noise. These two "
        "claims hold whatever γ is chosen.",
        uses=["regime", "smoothing", "band_limited"],
        scene={"regime": study.TWINS},
        moves={"smoothing": "50", "band_limited": True},
    ),
]


class ClaimExplorer(Explorer):
    """The paper's recipe under five choices of γ, on one simulated binary for each of its claims.

    It shows the fits of `paper.smoothing_study`, which come with the package. A button repeats one of them.
    """

    def __init__(self) -> None:
        self._cells = list(study.study_cells())
        self._stored = dict(zip(self._cells, recall(self._cells), strict=True))
        self._stored_table = study.study_table(self._stored)
        self._refitted: dict[Cell, Outcome] = {}
        self._map = ScoreChart("Smoothing γ", "", "Median error", worst=100, best=2, height=265, log=True)
        self._map.name_shades([2, 5, 10, 20, 50, 100])
        self._map.on_cell(lambda column, row: self._from_plot(smoothing=COLUMNS[column], regime=ROWS[row]))
        self._errors = study.ErrorChart(height=225, key=True)
        self._errors.rule("chosen", ACCENT, dash="solid")
        self._fractions = Chart(
            "Distance from a whole pixel", "Shifts (%)", height=225, title=" ", x_range=fixed(), y_range=fixed()
        )
        self._fractions.layer("bars", "vbar", {"x": "x", "top": "top"}, color=ACCENT, width=0.8 * study.BIN)
        self._fractions.truth("chance", "by chance").show(chance=([0, 0.5], [100 * study.BIN / 0.5] * 2))
        self._fractions.frame(x=(0, 0.5), y=(0, 100))
        super().__init__(
            stack(self._map, beside(self._errors, self._fractions)),
            regime=choice("Binary", REGIMES),
            smoothing=choice("Smoothing γ", COLUMNS),
            band_limited=switch("Band-limited shifts", False),
        )
        self._extras = {"errors": self._errors.figure, "fractions": self._fractions.figure}
        self._button(REFIT, self._refit, slow=True)
        self._open(STEPS)

    def _chosen(self) -> list[Cell]:
        """The draws of the framed cell."""
        regime, smoothing, band_limited = self.state.values()
        named = study.study_cells().items()
        return [cell for cell, names in named if names == (regime, smoothing) and cell.band_limited == band_limited]

    def _refit(self) -> None:
        cell = self._chosen()[0]
        self._refitted[cell] = run(cell)

    def _forget(self) -> None:
        self._refitted.clear()

    def _draw(self) -> str:
        regime, smoothing, band_limited = self.state.values()
        known = self._stored | self._refitted
        table = study.study_table(known)
        shown = table[table["band_limited"] == band_limited]
        medians = shown.pivot_table("error", "regime", "gamma", "median").loc[ROWS, COLUMNS]
        labels = [f"{error:.0f}{' km/s' if row == study.TWINS else '%'}" for row in ROWS for error in medians.loc[row]]
        self._map.show_scores(medians.to_numpy().ravel(), labels, COLUMNS, ROWS)
        self._map.choose(COLUMNS.index(smoothing), ROWS.index(regime))
        self._map.retitle(f"Error in q, or in the twins' velocities: {study.SHIFTS[band_limited][0]} (simulated)")
        self._errors.show_regime(table, regime)
        self._errors.show(chosen=COLUMNS.index(smoothing))

        column = shown[shown["gamma"] == smoothing]
        self._fractions.show(bars=study.pixel_histogram([known[self._cells[index]] for index in column.index]))
        self._fractions.retitle("The shifts found in this column")
        fits, whole = column[column["regime"] == regime], column["whole_pixels"].mean()
        self.readings = {"medians": medians, "fits": fits, "whole_pixels": whole, "refitted": len(self._refitted)}
        if regime == study.TWINS:
            low, high = fits["error"].min(), fits["error"].max()
            status = f"A's velocities typically miss by {low:.0f} to {high:.0f} km/s in the {len(fits)} draws."
        else:
            status = f"q is within {GOOD_Q:.0%} in {fits['q_found'].sum()} of the {len(fits)} draws."
        if self._fractions.figure.visible:
            status += f" In this column {whole:.0%} of the shifts are whole pixels; by chance, {CHANCE:.0%}."
        if (first := self._chosen()[0]) in self._refitted:
            now, stored = (each.loc[self._cells.index(first), "error"] for each in (table, self._stored_table))
            miss = "A's velocities miss by {:.1f} km/s" if regime == study.TWINS else "q is off by {:.1f}%"
            status += f"\nThe first draw, fitted just now: {miss.format(now)}. In the stored fit {miss.format(stored)}."
        return f"{status}\n{provenance(list(known.values()))}"

    def _program(self) -> str:
        cell = self._chosen()[0]
        options = {"smoothing": cell.smoothing, "band_limited": cell.band_limited}
        return f"""
obs, truth = {call("dn.simulate", **cell.simulation)}  # the first draw
prepared = pipeline.prepare(obs)
fitted = {call("pipeline.fit", "prepared", "pipeline.guess(prepared).v_a", **options)}
q, on_whole_pixels = fitted.simplex.mass_ratio, fitted.on_whole_pixels
"""
