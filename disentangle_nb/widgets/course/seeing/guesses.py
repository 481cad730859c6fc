"""First guesses at the velocities."""

from functools import lru_cache
from itertools import product

import numpy as np

from ....core import cross_correlate, peak
from ....core.types import Array
from ....observations import Observations
from ....pipeline import Guess, guess, guess_by_tiravel, template_grid, templates
from ....plots.chart import ACCENT, MODEL, STAR_A, STAR_B, VELOCITY, Chart, beside, cells, fixed, snug, stack
from ....plots.spectra import epoch_label
from ....stars import Star
from ...base.controls import choice, slider, steps
from ...base.direct import Formulas
from ...base.explorer import Explorer
from ...base.guide import Step
from ..subject import Subject, Window

TEFFS = (3500, 4000, 5000, 5500, 6000, 7000, 8000, 10000, 14000, 20000)
LOGGS = (1.0, 2.0, 3.0, 4.0, 4.5)
RESOLUTIONS = (1000, 2000, 3000, 5000, 10000, 20000)
PIXELS = 900  # in the simulated window, about 5250 Å
SPINS = (10, 100)
ERROR_RANGE = 80.0  # km/s; a larger error is drawn at the edge

STEPS = [
    Step(
        title="Does the template matter?",
        question="Each cell of the map is a template, coloured by how high its correlation peaks are. Across is its "
        "temperature. Up is log g, its surface gravity: 4.5 for a dwarf and 2 for a giant. Tap a much cooler one. "
        "Does the peak lose more in height or in place?",
        answer="In height. Cool stars share many of their lines, so even a poor template peaks near the right "
        "velocity. That is why a coarse grid of templates is enough for a first guess.",
        uses=["teff", "logg", "Best template"],
        scene={"epoch": 0, "light_ratio": 0.0},
        moves={"teff": 4000},
    ),
    Step(
        title="The companion pulls",
        question="The upper right panel gives each epoch's error. With one star they are all small. Give B half as "
        "much light as A. Which epochs will go wrong?",
        answer="Epochs 2 and 3, near conjunction. There the two peaks merge, and the guess is pulled toward B. At "
        "the other epochs the stars are far enough apart to have a peak each.",
        uses=["light_ratio", "epoch"],
        scene={"light_ratio": 0.0},
        moves={"light_ratio": 0.5},
    ),
    Step(
        title="Without a template",
        question="TIRAVEL, in orange, uses no model. It slides the epochs along each other until they agree best. "
        "Take the companion away. Is it as good as a template?",
        answer="For one star, yes, but it only finds differences of velocity: the plot lends it the template's zero "
        "point. It too takes a pair for one star, and may even line up B in one epoch with A in the rest.",
        uses=["light_ratio", "resolution"],
        moves={"light_ratio": 0.0},
    ),
    Step(
        title="A sharper spectrograph",
        question="Raise the resolution to 20,000. What happens to the template's errors, in green?",
        answer="They all but vanish, because the two peaks are now apart at every epoch. Surveys do not have that "
        "luxury, so their first guesses must be improved. Notebook 6 does that.",
        uses=["resolution", "epoch"],
        moves={"resolution": 20000},
    ),
]


class GuessExplorer(Explorer):
    """Cross-correlation with each template of a grid, beside TIRAVEL. Tap the map to choose a template.

    Parameters
    ----------
    observations : Observations, optional
        By default, a simulated binary.
    window : (float, float), optional
        In Å.
    """

    def __init__(self, observations: Observations | None = None, *, window: Window = None) -> None:
        self._own = None if observations is None else Subject(observations, window)
        self._compute, self._tabulate = lru_cache(maxsize=8)(self._computed), lru_cache(maxsize=1)(self._tabulated)
        self._map = Chart(
            "Temperature (1000 K)", "log g", height=230, title="Height of the peak. Tap a template.", **snug()
        ).heat_map("heights", "")
        self._map.points("chosen", STAR_B, marker="square", size=15, fill_alpha=0, line_width=3)
        self._map.name_ticks("x", {i: f"{teff / 1000:g}" for i, teff in enumerate(TEFFS)}).name_ticks(
            "y", dict(enumerate(map(str, LOGGS)))
        )
        self._map.on_tap(self._tapped)
        self._errors = Chart(
            "Epoch",
            "Guess − truth (km/s)" if self._own is None else VELOCITY,
            height=230,
            width=220,
            sizing_mode="fixed",
        )
        self._errors.rule("zero", at=0, vertical=False).points("template", MODEL, "template").points(
            "tiravel", ACCENT, "TIRAVEL", marker="triangle"
        )
        if self._own is None:
            self._errors.hold([-ERROR_RANGE, ERROR_RANGE], margin=0.05)
        self._peak = Chart(VELOCITY, "Correlation", height=255, title=" ", x_range=fixed())
        self._peak.line("template", MODEL, "template", width=2).ghost("template", MODEL, "before your move")
        self._peak.line("tiravel", ACCENT, "TIRAVEL").hold([-0.25, 1], margin=0.03)
        self._peak.key("true A", STAR_A, line_dash="dashed").key("true B", STAR_B, line_dash="dashed")
        for name, colour, dash in (
            ("true_a", STAR_A, "dashed"),
            ("true_b", STAR_B, "dashed"),
            ("found", MODEL, "solid"),
        ):
            self._peak.layer(name, "vspan", {"x": "at"}, line_color=colour, line_dash=dash, line_width=1.5)
        self._peak.frame(x=(-600, 700))
        simulation = {
            "resolution": steps("Resolution R", 2000, RESOLUTIONS),
            "light_ratio": slider("Light ratio α", 0.5, 0, 1, 0.05, digits=2),
        }
        count = self._own.prepared.used.size if self._own else 6
        super().__init__(
            stack(beside(self._map, self._errors), self._peak),
            epoch=slider("Epoch", min(2, count - 1), 0, count - 1, 1),
            **({} if self._own else simulation),
            teff=steps("The template's temperature (K)", 6000, TEFFS),
            logg=steps("Its surface gravity, log g", 4.5, LOGGS),
            vsini=choice("Its v sin i (km/s)", SPINS),
        )
        self._formulas = self._for_the_browser(count)
        self._view.links = self._formulas.links
        self._button("Best template", self._choose_best)
        if self._own:
            with self._quiet():
                self._choose_best()
        self._open(() if self._own else STEPS)

    def _for_the_browser(self, epochs: int) -> Formulas:
        """What `_draw` picks out of the tables that it hands over, for any template and epoch."""
        cell, edge = f"(teff * {len(LOGGS)} + logg)", "Infinity" if self._own else ERROR_RANGE
        row, formulas = f"({cell} * {epochs} + epoch)", Formulas(self.controls)
        formulas.add(self._map, "chosen", x="teff", y=f"loggs[{cell}]")
        formulas.add(self._peak, "template", y=f"correlations[{row} * x.length + i]")
        formulas.add(self._peak, "tiravel", x=f"lags[i] + offsets[{cell}]", y="relative[epoch * x.length + i]")
        formulas.add(self._peak, "found", at=f"found[{row}]")
        for name in ("true_a", "true_b"):
            formulas.add(self._peak, name, at=f"{name}[epoch]")
        for name, miss in (("template", f"found[{cell} * {epochs} + i]"), ("tiravel", f"tiravel[i] + offsets[{cell}]")):
            formulas.add(self._errors, name, y=f"clip({miss} - {0 if self._own else 'true_a[i]'}, -{edge}, {edge})")
        return formulas

    def _computed(self, resolution: int | None, light_ratio: float | None) -> tuple[Subject, Guess, Guess]:
        reach = PIXELS / (6 * (resolution or 1))
        window = round(5250 * np.exp(-reach)), round(5250 * np.exp(reach))
        subject = self._own or Subject(None, window, resolution=resolution, light_ratio=round(light_ratio or 0, 2))
        return (
            subject,
            guess(subject.prepared, stars=template_grid(teff=TEFFS, logg=LOGGS, vsini=SPINS)),
            guess_by_tiravel(subject.prepared),
        )

    def _current(self) -> tuple[Subject, Guess, Guess]:
        return self._compute(*map(self.state.get, ("resolution", "light_ratio")))

    def _tapped(self, x: float, y: float) -> None:
        self._from_plot(
            teff=TEFFS[int(np.clip(round(x), 0, len(TEFFS) - 1))], logg=LOGGS[int(np.clip(round(y), 0, len(LOGGS) - 1))]
        )

    def _choose_best(self) -> None:
        if best := self._current()[1].star:
            self._put(teff=best.teff, logg=best.logg, vsini=round(best.vsini))

    def _star(self) -> Star:
        return self._nearest(*self._settings(["teff", "logg", "vsini"]))

    def _nearest(self, teff: float, logg: float, vsini: float) -> Star:
        """A cell's template, or the nearest in log g where the library has none."""
        alike = (star for star in self._current()[1].heights if (star.teff, star.vsini) == (teff, vsini))
        return min(alike, key=lambda star: abs(star.logg - logg))

    def _tabulated(self, subject: Subject, vsini: float) -> None:
        """Give the formulas every template's correlation, as `guess` works it out for one."""
        stars = [self._nearest(teff, logg, vsini) for teff, logg in product(TEFFS, LOGGS)]
        prepared, (_, every, relative) = subject.prepared, self._current()
        rows, reach = templates(prepared, stars), every.lags.size // 2
        correlations = cross_correlate(prepared.flux, rows[:, None], reach)
        found = prepared.grid.velocity(peak(correlations)[0])
        self._formulas.give(correlations=correlations, found=found, loggs=[LOGGS.index(star.logg) for star in stars])
        self._formulas.give(lags=relative.lags, relative=relative.correlation, tiravel=relative.v_a)
        self._formulas.give(offsets=np.median(found - relative.v_a, axis=1))

    def _draw(self) -> str:
        (subject, every, relative), star, row = self._current(), self._star(), self.state["epoch"]
        mine, truth = guess(subject.prepared, stars=[star]), subject.truth
        self._tabulate(subject, star.vsini)
        heights = [[every.heights.get(Star(teff, logg, vsini=star.vsini), np.nan) for teff in TEFFS] for logg in LOGGS]
        self._map.show(
            heights=cells(range(len(TEFFS)), range(len(LOGGS)), heights),
            chosen=([TEFFS.index(int(star.teff))], [LOGGS.index(star.logg)]),
        )
        # TIRAVEL has no zero point of its own, so it borrows the template's for the comparison.
        offset, true, epochs = np.median(mine.v_a - relative.v_a), truth.v_a if truth else 0, np.arange(mine.v_a.size)
        misses = {"template": mine.v_a - true, "tiravel": relative.v_a + offset - true}
        edge = ERROR_RANGE if truth else np.inf
        self._errors.show(**{name: (epochs, miss.clip(-edge, edge)) for name, miss in misses.items()})
        self.readings = {**misses, "height": mine.correlation[row].max(), "best": every.star}
        unknown = np.full(epochs.size, np.nan)
        true_a, true_b = truth.v_a if truth else unknown, truth.v_b if truth and truth.light_ratio else unknown
        self._formulas.give(true_a=true_a, true_b=true_b)
        self._peak.show(template=(mine.lags, mine.correlation[row]), found=(mine.v_a[[row]],))
        self._peak.show(tiravel=(relative.lags + offset, relative.correlation[row]))
        self._peak.show(true_a=(true_a[[row]],), true_b=(true_b[[row]],))
        self._peak.retitle(epoch_label(subject.prepared, row))
        miss = f", which is {mine.v_a[row] - truth.v_a[row]:+.1f} km/s from A's true velocity" if truth else ""
        status = f"The template of {star} peaks at {mine.v_a[row]:.1f} km/s{miss}.\nThe best of all is {every.star}."
        return status + _off_the_scale(subject, {"The template": mine.v_a, "TIRAVEL": relative.v_a + offset})

    def _program(self) -> str:
        return f"""
{self._current()[0].code()}
first = pipeline.guess(prepared, stars=[dn.{self._star()!r}])
relative = pipeline.guess_by_tiravel(prepared)
"""


def _off_the_scale(subject: Subject, guesses: dict[str, Array]) -> str:
    """A sentence for each method that has an error too large for the plot."""
    remarks = ""
    for method, found in guesses.items() if subject.truth else ():
        from_a, from_b = np.abs(found - subject.velocities)
        if from_a[worst := from_a.argmax()] > ERROR_RANGE:
            cause = ", because it has lined up on star B" if from_b[worst] < from_a[worst] / 3 else ""
            remarks += f" {method} is off the scale at epoch {worst}, by {from_a[worst]:.0f} km/s{cause}."
    return remarks
