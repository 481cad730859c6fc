"""The rest frame and the light ratio, which only templates can give."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....core import (
    depth_misfit,
    light_ratio,
    systemic_velocity,
)
from ....core.doppler import C
from ....core.types import Array
from ....observations import Observations
from ....pipeline import anchor, fit, templates
from ....plots.chart import (
    ACCENT,
    MODEL,
    TRUTH,
    Chart,
    fixed,
    stack,
)
from ....plots.spectra import StarPanels, first_view, simulated_label
from ...base.controls import log_slider, slider
from ...base.direct import Formulas, Sliding, drag
from ...base.explorer import Explorer
from ...base.guide import Step
from ..subject import Subject, Window, listed

RATIOS = np.geomspace(0.02, 5, 120)
SMOOTHING, ORDER, SIMPLEX_STEPS = 0.3, 3, 30  # more smoothing would make the lines shallow, and α wrong
BINARY = {"secondary_mass": 0.95, "k_a": 60, "systemic_velocity": 30, "resolution": 10000, "snr": 150}
WINDOW = (5120.0, 5290.0)
FINDS_VELOCITY, FINDS_LIGHT = "And then B", "Share out the light"  # the steps whose answers tell each truth


def steps(offsets: Array, ratio: float, teff_b: float) -> list[Step]:
    """The guide, given where each control belongs.

    Parameters
    ----------
    offsets : array of shape (2,)
        The shifts ε of A and B, in km/s.
    ratio : float
        The light ratio.
    teff_b : float
        The temperature of B's right template, in K.

    Returns
    -------
    list of Step
    """
    a, b = offsets.round().tolist()
    at_rest = {"offset_a": a, "offset_b": b}
    return [
        Step(
            title="Bring A to rest",
            question="The coloured spectra came out of a good fit, yet their lines miss those of the dashed "
            "templates. Drag A's spectrum sideways until they meet. Does the fit to the data get any worse?",
            answer="No. Moving a spectrum to the red, and all its velocities to the blue, gives the same model. The "
            "data cannot say where rest is. The shift that you found is called ε (epsilon), and only a template can "
            "give it.",
            uses=["offset_a"],
            hides=["misfit"],
            moves={"offset_a": a},
        ),
        Step(
            title=FINDS_VELOCITY,
            question="Drag B's spectrum to its template too. Does it need the same shift as A? Watch the systemic "
            "velocity under the plots: it is that of the whole binary.",
            answer="It needs its own shift. With both stars at rest we know their true velocities, and so that of "
            "their centre of mass. It now agrees with the truth.",
            uses=["offset_b"],
            hides=["misfit"],
            withholds=True,
            scene={"offset_a": a},
            moves={"offset_b": b},
        ),
        Step(
            title=FINDS_LIGHT,
            question="The lines are in place, but A's are too deep and B's too shallow, since we have assumed that "
            "the stars are equally bright. Which way must α go?",
            answer="Down. If B has less of the light, its lines must be deeper on its own continuum to leave the "
            "same mark. The α at which both stars match their templates is the light ratio, here to within several "
            "percent.",
            uses=["light_ratio", "Best α"],
            scene=at_rest,
            withholds=True,
            presses=["Best α"],
        ),
        Step(
            title="A wrong template",
            question="Make B's template 1,000 K hotter, which weakens its lines. Then press Best α. Will α rise or "
            "fall?",
            answer="It rises, away from the truth. A star with weak lines must be brighter to leave the same mark. "
            "The fit to the data is as good as ever, so α is only as right as the templates are.",
            uses=["teff_b", "Best α"],
            scene=at_rest | {"light_ratio": ratio},
            moves={"teff_b": teff_b + 1000},
            presses=["Best α"],
        ),
    ]


class AnchorExplorer(Explorer):
    """Drag and scale two disentangled spectra onto their templates, and read off the systemic velocity and α.

    Parameters
    ----------
    observations : Observations, optional
        By default, a simulated binary.
    window : (float, float), optional
        In Å.
    """

    def __init__(self, observations: Observations | None = None, *, window: Window = None) -> None:
        self._subject = subject = Subject(observations, window or (None if observations else WINDOW), **BINARY)
        v_a, prepared = subject.velocities[0], subject.prepared
        self._start = v_a - v_a[0], subject.mass_ratio  # a frame as arbitrary as TIRAVEL's
        options: dict[str, Any] = {
            "smoothing": SMOOTHING,
            "order": ORDER,
            "solver": "banded",
            "max_steps": SIMPLEX_STEPS,
        }
        self._fitted = fit(prepared, self._start[0], mass_ratio=self._start[1], **options)
        self._best = best = anchor(prepared, self._fitted, stars=subject.stars if subject.truth else None)
        view = first_view(prepared, 170)
        self._stars = StarPanels(120, dashed="template at rest")
        self._stars.top.frame(x=view)
        self._stars.top.retitle(simulated_label(prepared, "Drag either spectrum sideways"))
        self._stars.show_dashed([(prepared.wavelength, 1 + model) for model in best.templates])
        self._stars.hold(0.45)
        logarithmic: dict[str, Any] = {"x_axis_type": "log", "y_axis_type": "log", "y_range": fixed()}
        self._misfit = Chart("Light ratio α", "Misfit to templates", height=170, **logarithmic)
        self._misfit.line("curve", MODEL, "for each α", width=2).points("here", ACCENT, "your α", size=11)
        self._misfit.name_ticks("x", {tick: f"{tick:g}" for tick in (0.03, 0.1, 0.3, 0.5, 1, 2, 4)})
        misfits = depth_misfit(best.spectra, best.templates, RATIOS)
        self._misfit.frame(y=(misfits.min() / 2, misfits.max() * 3))
        self._misfit.rule("truth", dash="dashed").key("true α", TRUTH, line_dash="dashed")
        reach = float(np.ceil(max(1.5 * np.abs(best.offsets).max(), 100) / 50) * 50)
        super().__init__(
            stack(*self._stars.charts, self._misfit),
            offset_a=slider("Shift of A, ε (km/s)", 0.0, -reach, reach, 1.0),
            offset_b=slider("Shift of B, ε (km/s)", 0.0, -reach, reach, 1.0),
            light_ratio=log_slider("Light ratio α", 1, RATIOS[0], RATIOS[-1], step=0.01),
            teff_b=log_slider("B's template (K)", best.stars[1].teff, 3700, 30000, step=0.005, style=",.0f"),
        )
        self._extras["misfit"] = self._misfit.figure
        scale = float(np.mean(view)) / C  # Å per km/s
        pairs = list(zip(self._stars.charts, (self.controls["offset_a"], self.controls["offset_b"]), strict=True))
        self._sliding = [Sliding(chart, "flux", control, scale) for chart, control in pairs]
        self._formulas = Formulas(self.controls)
        self._formulas.add(self._misfit, "here", x="light_ratio", y="interp(light_ratio, ratios, misfits)")
        self._formulas.add(self._stars.charts[0], "flux", y="1 + a[i] * (1 + light_ratio)")
        self._formulas.add(self._stars.charts[1], "flux", y="1 + b[i] * (1 + light_ratio) / light_ratio")
        self._view.links = [
            *self._formulas.links,
            *(each.link for each in self._sliding),
            *(drag(chart, [control], "pull", scale=scale) for chart, control in pairs),
            drag(self._misfit, [self.controls["light_ratio"]], "x"),
        ]
        self._button(
            "Best offsets", lambda: self._put(offset_a=round(best.offsets[0]), offset_b=round(best.offsets[1]))
        )
        self._button("Best α", lambda: self._put(light_ratio=light_ratio(*self._pair())))
        self._open(steps(best.offsets, best.light_ratio, best.stars[1].teff) if subject.truth else ())

    def _pair(self) -> tuple[np.ndarray, np.ndarray]:
        """The spectra where the sliders put them, and the templates."""
        prepared, (star_a, star_b) = self._subject.prepared, self._best.stars
        pixels, moves = (
            np.arange(prepared.grid.size),
            prepared.grid.shift(np.array(self._settings(["offset_a", "offset_b"])) - self._best.offsets),
        )
        spectra = np.array(
            [
                np.interp(pixels - move, pixels, spectrum)
                for move, spectrum in zip(moves, self._best.spectra, strict=True)
            ]
        )
        return spectra, templates(prepared, [star_a, replace(star_b, teff=self.state["teff_b"])])

    def _has_told(self, title: str) -> bool:
        """Whether the guide has come to the answer of this step, or has been left."""
        if (step := self.guide.step) is None:
            return True
        titles = [each.title for each in self.guide.steps]
        return not self._withholding if step.title == title else titles.index(step.title) > titles.index(title)

    def _draw(self) -> str:
        (offset_a, offset_b, ratio, _), (spectra, models) = self.state.values(), self._pair()
        wavelength, truth, mass_ratio = (
            self._subject.prepared.wavelength,
            self._subject.truth,
            self._fitted.simplex.mass_ratio,
        )
        for chart, spectrum, model, share in zip(self._stars.charts, spectra, models, (1, ratio), strict=True):
            chart.show(flux=(wavelength, 1 + spectrum * (1 + ratio) / share), truth=(wavelength, 1 + model))
        misfits = depth_misfit(spectra, models, RATIOS)
        self._misfit.show(curve=(RATIOS, misfits), here=([ratio], [np.interp(ratio, RATIOS, misfits)]))
        self._formulas.give(a=spectra[0], b=spectra[1], ratios=RATIOS, misfits=misfits)
        for each in self._sliding:
            each.drawn()
        systemic, chi2 = systemic_velocity(offset_a, offset_b, mass_ratio), self._fitted.solution.chi2
        matches = [np.corrcoef(pair)[0, 1] for pair in zip(spectra, models, strict=True)]
        self.readings = {"systemic_velocity": systemic, "matches": matches, "chi2": chi2, "truth": truth}
        true_velocity = f" (truly {truth.systemic_velocity:.0f})" if truth and self._has_told(FINDS_VELOCITY) else ""
        told_ratio = truth.light_ratio if truth and self._has_told(FINDS_LIGHT) else None
        true_ratio = f" (truly {told_ratio:.3f})" if told_ratio else ""
        self._misfit.show(truth=told_ratio)
        self._misfit.reveal(told_ratio is not None, "key to true α")
        return (
            f"These shifts mean a systemic velocity of {systemic:z.0f} km/s{true_velocity}. Your α is {ratio:.3f}"
            f"{true_ratio}.\nThe fit to the observed spectra has χ² = {chi2:,.0f}."
        )

    def _program(self) -> str:
        return f"""
{self._subject.code()}
start = {listed(self._start[0])}
options = dict(smoothing={SMOOTHING}, order={ORDER}, solver="banded", max_steps={SIMPLEX_STEPS})
fitted = pipeline.fit(prepared, start, mass_ratio={self._start[1]:.4f}, **options)
systemic = core.systemic_velocity({self.state["offset_a"]:g}, {self.state["offset_b"]:g}, fitted.simplex.mass_ratio)
anchored = pipeline.anchor(prepared, fitted)  # the best offsets and α
"""
