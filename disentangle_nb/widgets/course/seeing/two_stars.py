"""The course's first picture: a few spectra in, and two stars out."""

import numpy as np

from ....core import normalise
from ....core.doppler import C
from ....core.types import InputError
from ....plots.chart import DATA, MODEL, PAPER, STAR_A, STAR_B, WAVELENGTH, Chart, beside, fixed, stack
from ....plots.spectra import component, first_view, simulated_label
from ....plots.trail import flux_rows
from ....records.record import Record
from ....stars import Truth
from ...base.controls import switch
from ...base.explorer import Explorer
from ...base.guide import Step
from ..subject import Window

HEIGHT = 315  # pixels
VIEW = 110  # pixels of the spectra that are shown at first: few enough to follow one line
MOST_SHOWN = 8  # epochs
# A star's colour by the temperature in K below which it has it, and its size by the log g above which it has it.
COLOURS = {3900: "red", 5300: "orange", 6000: "yellow", 7300: "yellow-white", 10000: "white", np.inf: "blue"}
SIZES = {3.8: "dwarf", 3.2: "subgiant", -np.inf: "giant"}

STEPS = [
    Step(
        title="Spectra in",
        question="Each grey curve is the light of one point in the sky, on one night. Its dips are called lines. "
        "Follow the deepest from night to night. Do all the lines move the same way?",
        answer="No. The blue dots follow a line that moves to the left, and the orange dots a weaker one that moves "
        "to the right. So there are two stars: as one swings toward us, the other swings away.",
        uses=["marked"],
        moves={"marked": True},
    ),
    Step(
        title="Two stars out",
        question="The fit has sorted the lines by how they move, into star A and star B. Can just these two spectra, "
        "shifted and added, make all the grey ones?",
        answer="Yes. The green curves are their sums, and they run through every night's spectrum. What is left "
        "over is noise.",
        uses=["added"],
        moves={"added": True},
    ),
    Step(
        title="Are they right?",
        question="These spectra were simulated, so we know what each star really looks like. The fit was not told. "
        "Which star will it have drawn more accurately?",
        answer="Star A. Both follow their dashed truths, but B gives less of the light, so the same noise counts for "
        "more in its spectrum.",
        uses=["true"],
        moves={"true": True},
    ),
]


def in_words(teff: float, logg: float) -> str:
    """A star as one would name it.

    Examples
    --------
    >>> in_words(4800, 4.6)
    'an orange dwarf of 4,800 K'
    """
    if not np.isfinite(teff):
        return "a star of unknown temperature"
    colour = next(name for below, name in COLOURS.items() if teff < below)
    size = next((name for above, name in SIZES.items() if logg > above), "star")
    return f"{'an' if colour == 'orange' else 'a'} {colour} {size} of {round(teff, -2):,.0f} K"


class TwoStarsExplorer(Explorer):
    """The epochs that went into a fit, beside the two stars that came out, each named in words.

    Parameters
    ----------
    result : Result
        An SB2. Its first eight epochs are shown.
    truth : Truth, optional
        A simulation's. With it there is a guide, which is written for epochs that span half an orbit.
    view : (float, float), optional
        The wavelengths shown at first, in Å. By default, a stretch that is rich in lines.
    """

    def __init__(self, result: Record, *, truth: Truth | None = None, view: Window = None) -> None:
        if result.verdict != "SB2":
            raise InputError(
                f"The verdict is {result.verdict}, so there are no two stars to show. Use result.explore()."
            )
        self._result, prepared, fitted = result, result.prepared, result.solve
        solution = fitted.problem(prepared).solve(fitted.smoothing, ridge=fitted.ridge)
        start, end = view or first_view(prepared, VIEW)
        rows, models = flux_rows(prepared)[:MOST_SHOWN], 1 + solution.model[:MOST_SHOWN]
        in_view = models[:, (prepared.wavelength >= start) & (prepared.wavelength <= end)]
        lifts = -np.ptp(in_view) * np.arange(len(rows))  # the first night is on top
        title = simulated_label(prepared, f"In: {len(prepared.used)} spectra")
        self._nights = nights = Chart(WAVELENGTH, "", height=HEIGHT, title=title, x_range=fixed())
        for name, curves, colour in (("observed", rows, DATA), ("added", models, MODEL)):
            parted = np.pad(curves + lifts[:, None], ((0, 0), (0, 1)), constant_values=np.nan)
            wavelength = np.tile(np.append(prepared.wavelength, np.nan), len(rows))
            nights.line(name, colour, width=1.5).show(**{name: (wavelength, parted.ravel())})
        nights.name_ticks("y", {1 + lift: f"night {night}" for night, lift in enumerate(lifts, 1)})
        nights.hold(in_view + lifts[:, None], margin=0.03).frame(x=(start, end))

        self._stars: list[Chart] = []
        self._errors = []
        for star, (name, colour, velocities) in enumerate((("a", STAR_A, fitted.v_a), ("b", STAR_B, fitted.v_b))):
            wavelength, flux = component(prepared, solution.levelled(prepared.median_width), star, fitted.shares[star])
            chart = Chart(
                WAVELENGTH if star else None, "Light", height=HEIGHT // 2 + (20 if star else -20), follow=nights
            )
            chart.line("flux", colour, width=1.8).truth(label="").show(flux=(wavelength, flux))
            chart.hold_view("flux").retitle(f"Out: star {name.upper()}, {self._named(star)}")
            if truth:
                true = 1 + normalise((truth.a, truth.b)[star], prepared.median_width)
                chart.show(truth=(truth.wavelength, true))
                self._errors.append(np.nanstd(flux - np.interp(wavelength, truth.wavelength, true)))
            self._stars.append(chart)
            middle = np.abs(wavelength - (start + end) / 2) < (end - start) / 3
            line = wavelength[middle][np.nanargmin(flux[middle])] * (1 + velocities[:MOST_SHOWN] / C)
            depths = [np.interp(at, prepared.wavelength, model) for at, model in zip(line, models, strict=True)]
            nights.points(name, colour, size=9, line_color=PAPER).show(**{name: (line, depths + lifts)})
        for chart in (nights, *self._stars):
            chart.figure.xaxis.ticker.desired_num_ticks = 4
        self._left_over = float(np.nanstd((flux_rows(prepared) - 1 - solution.model) * prepared.weights**0.5))
        super().__init__(
            beside(nights, stack(*self._stars)),
            marked=switch("Mark one line of each star", False),
            added=switch("Add the two stars up again", False),
            **({"true": switch("Show the truth, dashed", False)} if truth else {}),
        )
        self._open(STEPS if truth else ())

    def _named(self, star: int) -> str:
        rows = self._result.stars.to_dict("records")
        return in_words(rows[star]["teff"], rows[star]["logg"]) if star < len(rows) else in_words(np.nan, np.nan)

    def _draw(self) -> str:
        state, nights = self.state, self._nights
        nights.reveal(state["marked"], "a", "b")
        nights.reveal(state["added"], "added")
        for chart in self._stars:
            chart.reveal(state.get("true", False), "truth")
        self.readings = {name: nights.sources[name].data["x"] for name in "ab"}
        self.readings |= {"left_over": self._left_over, "errors": self._errors}
        status = f"The fit found two stars. A is {self._named(0)}, and B is {self._named(1)}."
        if light := self._result.light_ratio.value:
            status += f" A gives {1 / (1 + light):.0%} of the light."
        return f"{status} For comparison, the Sun is a yellow dwarf of 5,800 K."

    def _program(self) -> str:
        return 'spectra = result.spectra[["wavelength", "a", "b"]]\nstars = result.stars[["star", "teff", "logg"]]'
