"""Two stars, one spectrum."""

from typing import Any

import ipywidgets
import numpy as np

from ....core import orbital_velocity
from ....core.anchoring import light_shares
from ....core.doppler import C
from ....observations import Observations
from ....plots.chart import ACCENT, DATA, PAPER, STAR_A, STAR_B, VELOCITY, Chart, beside, fixed, stack
from ....plots.orbit import OrbitChart
from ....plots.trail import Trail
from ....stars import Star, sketches
from ...base.controls import choice, log_slider, slider, switch
from ...base.direct import Formulas, drag, play
from ...base.explorer import Explorer
from ...base.guide import Step
from ..subject import Subject, Window

CENTRE = 4370.0  # Å: near Hγ for hot stars, and strong iron lines for cool ones
HALF_WIDTHS = {"one": 550.0, "all": 2700.0}  # km/s, of the window
LOGG = 4.5
WHOLE = {"whole_trail": True}
PHASE_STEP = 5  # degrees
PHASES = np.arange(0, 361, PHASE_STEP)

STEPS = [
    Step(
        title="One star, one line",
        question="The blue star A circles a partner that gives no light. We watch from the bottom of the page. Drag "
        "A around its orbit. Where is it when its line lies furthest to the blue, on the left?",
        answer="At the side of the orbit, at phase 180°, where it comes straight toward us. The picture at the "
        "bottom keeps each spectrum as a row of grey, so the moving line draws the velocity curve. It is called a "
        "trailed spectrum.",
        uses=["phase"],
        scene={"light_ratio": 0.0},
        moves={"phase": 180},
    ),
    Step(
        title="Two stars, two lines",
        question="Now the orange star B shines too. It is always on the far side of the centre of mass. Drag the "
        "orbit. Where are the stars when their two lines fall on top of each other?",
        answer="One behind the other, at 90° and 270°. Both then move across the sky, and neither has a Doppler "
        "shift. This is conjunction. The lines are furthest apart at 0° and 180°, which is quadrature.",
        uses=["phase"],
        moves={"phase": 90},
    ),
    Step(
        title="Which star is heavier?",
        question="The mass ratio q is B's mass over A's. A's swing, or greatest speed, is held as it is. If you make "
        "B five times as heavy as A, what happens to B's trail?",
        answer="It nearly stands still. The momenta of the stars cancel, so B moves 1/q times as fast as A. "
        "Comparing the two swings is how a spectrum weighs one star against the other.",
        uses=["mass_ratio"],
        scene=WHOLE,
        moves={"mass_ratio": 5.0},
    ),
    Step(
        title="Which star is brighter?",
        question="The light ratio α (alpha) is B's light over A's. Lower it to 0.1. B's line will fade. What will "
        "A's line do?",
        answer="It deepens. Each star's light fills in the other's lines. A's line has 1/(1 + α) of its own depth, "
        "and B's has α/(1 + α).",
        uses=["light_ratio"],
        scene=WHOLE,
        moves={"light_ratio": 0.1},
    ),
    Step(
        title="Blur",
        question="A spectrograph of resolution R blurs each line over c/R in velocity, which is one resolution "
        "element. These stars are 90 km/s apart. Lower R. When do the two dips in the grey curve become one?",
        answer="When the element grows to about their separation. At R = 3,000 it is 100 km/s, and only one dip is "
        "left. It still sways a little, because A is the brighter star.",
        uses=["resolution"],
        scene=WHOLE | {"k_a": 40},
        moves={"resolution": 3000.0},
    ),
    Step(
        title="Spin",
        question="One edge of a spinning star approaches while the other recedes, which smears its lines. The speed "
        "of the edge along our line of sight is called v sin i. Give B 200 km/s. Does it get harder to see?",
        answer="Much harder, though it shines as brightly as before. The line takes away the same light, spread into "
        "a shallow dish. Companions that were missed in this way have been mistaken for black holes.",
        uses=["vsini_b"],
        scene=WHOLE,
        moves={"vsini_b": 200},
    ),
    Step(
        title="Real stars have many lines",
        question="Switch to all the lines of two Sun-like stars. Can you still pick out pairs in the grey curve? Can "
        "you in the trail?",
        answer="In one spectrum it is hard to say which line belongs to which star. In the trail it is easy, because "
        "all of A's lines sway one way and all of B's the other. Disentangling sorts lines by how they move.",
        uses=["lines", "phase"],
        scene=WHOLE | {"coloured": False, "resolution": 10000.0},
        moves={"lines": "all"},
    ),
    Step(
        title="What a survey sees",
        question="B now gives a tenth of A's light. Large surveys have R near 2,000, and a signal-to-noise ratio "
        "(S/N) near 30, so each pixel is uncertain by 1/30. Set both. Can you still find B?",
        answer="Not by eye: B's lines are now about as deep as the noise. But there are many of them and they move "
        "together, so a fit can add them up. The rest of the course shows how.",
        uses=["resolution", "snr", "coloured"],
        scene=WHOLE | {"lines": "all", "coloured": False, "light_ratio": 0.1, "resolution": 10000.0},
        moves={"resolution": 2000.0, "snr": 30.0},
    ),
]


class BinaryExplorer(Explorer):
    """A simulated circular orbit to drag, with its velocity curve, its spectrum and the trail that this leaves.

    Parameters
    ----------
    observations : Observations, optional
        The sliders start from a blind fit to them.
    window : (float, float), optional
        The wavelengths of that fit, in Å.
    """

    def __init__(self, observations: Observations | None = None, *, window: Window = None) -> None:
        self._centre = CENTRE
        self._filled: dict[str, Any] = {}
        self._orbit = OrbitChart(165)
        self._curve = Chart("Phase: the angle around the orbit (°)", VELOCITY, height=165, x_range=fixed())
        self._curve.rule("zero", at=0, vertical=False).frame(x=(0, 360))
        self._curve.name_ticks("x", {angle: str(angle) for angle in range(0, 361, 90)})
        self._sum = Chart(None, "Flux", height=150, x_range=fixed()).hold([0.2, 1.05], margin=0.1)
        self._sum.line("flux", DATA, "what we observe (simulated)", width=2.5)
        for star, colour in (("a", STAR_A), ("b", STAR_B)):
            self._curve.line(f"path_{star}", colour).points(star, colour, size=11)
            self._sum.line(star, colour, f"{star.upper()}'s lines")
        self._trail = Trail("Phase (°)", key=None, height=175, follow=self._sum)
        self._trail.name_ticks("y", {angle: str(angle) for angle in range(0, 361, 90)})
        self._trail.layer("curtain", "hstrip", {"y0": "low", "y1": "high"}, color=PAPER)
        self._trail.layer("now", "hspan", {"y": "at"}, line_color=ACCENT, line_width=2)
        super().__init__(
            stack(beside(self._orbit, self._curve), self._sum, self._trail),
            phase=slider("Phase (°)", 0, 0, 360, PHASE_STEP),
            k_a=slider("A's greatest speed, K (km/s)", 150, 0, 300, 5),
            mass_ratio=log_slider("Mass ratio q", 0.8, 0.3, 5, step=0.002),
            light_ratio=slider("Light ratio α", 0.5, 0, 2, 0.02, digits=2),
            teff_a=log_slider("A's temperature (K), for all lines", 6100, 3700, 35000, step=0.01, style=",.0f"),
            teff_b=log_slider("B's temperature (K), for all lines", 5300, 3700, 35000, step=0.01, style=",.0f"),
            vsini_a=slider("A's spin, v sin i (km/s)", 10, 0, 300, 5),
            vsini_b=slider("B's spin, v sin i (km/s)", 10, 0, 300, 5),
            resolution=log_slider("Resolution R", 25000, 1000, 25000, step=0.002, style=",.0f"),
            snr=log_slider("S/N per pixel", 500, 3, 500, step=0.002),
            lines=choice("Lines", [("one for each star", "one"), ("all of them", "all")]),
            coloured=switch("Colour each star's lines", True),
            whole_trail=switch("Show the whole trail", False),
        )
        phase = self.controls["phase"]
        self.play = ipywidgets.Play(min=0, max=360, step=PHASE_STEP, interval=80, show_repeat=False)
        self._set_player(repeat=True)
        self._formulas = self._for_the_browser()
        self._view.links = [
            play(self.play),
            *self._formulas.links,
            drag(self._orbit, [phase], "angle"),
            drag(self._curve, [phase], "x"),
            drag(self._trail, [phase], "y"),
        ]
        self._playing = ipywidgets.jslink((phase, "value"), (self.play, "value"))
        self._panel.children = (self.play, *self._panel.children)
        if observations is not None:
            with self._quiet():
                self._start_from(Subject(observations, window))
        self._open(STEPS if observations is None else ())

    def _set_player(self, **values: bool) -> None:
        for name, value in values.items():
            setattr(self.play, name if self.play.has_trait(name) else f"_{name}", value)  # ipywidgets 8, or 7

    def _forget(self) -> None:
        self._set_player(playing=False)

    def _demonstrate(self, step: Step) -> None:
        self._set_player(playing=False)
        super()._demonstrate(step)

    def _for_the_browser(self) -> Formulas:
        """What `_fill` and `_draw` draw, given each star's spectrum at rest."""
        formulas, swings = Formulas(self.controls), {"a": "k_a", "b": "-k_a / mass_ratio"}
        arms, lights = {"a": "mass_ratio", "b": "-1"}, {"a": "1", "b": "light_ratio"}

        def velocity(star: str, phase: str) -> str:
            return f"{swings[star]} * cos(radians({phase}))"

        def lines(star: str, phase: str, pixel: str) -> str:
            at_rest = f"wavelength[{pixel}] / (1 + {velocity(star, phase)} / {C})"
            return f"{lights[star]} / (1 + light_ratio) * (interp({at_rest}, rest, flux_{star}) - 1)"

        def observed(phase: str, pixel: str) -> str:
            noise = f"noise[floor({phase} / {PHASE_STEP}) * wavelength.length + {pixel}] / snr"
            return f"1 + {lines('a', phase, pixel)} + {lines('b', phase, pixel)} + {noise}"

        for star in "ab":
            for layer, phase in ((star, "phase"), (f"path_{star}", f"{PHASE_STEP} * i")):
                arm = f"{arms[star]} / (1 + mass_ratio)"
                formulas.add(self._orbit, layer, x=f"{arm} * cos(radians({phase}))", y=f"{arm} * sin(radians({phase}))")
                formulas.add(self._curve, layer, x=phase, y=velocity(star, phase))
            formulas.add(self._sum, star, y=f"1 + {lines(star, 'phase', 'i')}")
        formulas.add(self._sum, "flux", y=observed("phase", "i"))
        row, pixel = "floor(i / wavelength.length)", "i % wavelength.length"
        formulas.add(self._trail, "trail", image=observed(f"{PHASE_STEP} * {row}", pixel))
        formulas.add(self._trail, "curtain", low="whole_trail ? 365 : phase + 2.5").add(self._trail, "now", at="phase")
        return formulas

    def _start_from(self, subject: Subject) -> None:
        prepared, stars = subject.prepared, subject.stars
        self._centre = round(float(np.mean(prepared.window)), 1)
        self._put(
            k_a=round(np.ptp(subject.velocities[0]) / 2), mass_ratio=subject.mass_ratio, resolution=prepared.resolution
        )
        self._put(light_ratio=subject.result.light_ratio.value or 0.0, snr=float(np.median(prepared.weights) ** 0.5))
        self._put(lines="all", whole_trail=True)
        for name, star in zip("ab", stars, strict=False):
            self._put(**{f"teff_{name}": star.teff, f"vsini_{name}": round(star.vsini)})

    def _star(self, name: str) -> Star:
        return Star(round(self.state[f"teff_{name}"]), LOGG, vsini=self.state[f"vsini_{name}"])

    def _pixels(self) -> tuple[float, float, int]:
        """The window's ends in Å, and its number of pixels: three to an element, or enough for a smooth line."""
        half = HALF_WIDTHS[self.state["lines"]] / C
        count = max(round(6 * half * self.state["resolution"]), 90)
        return round(self._centre * (1 - half), 2), round(self._centre * (1 + half), 2), count

    def _fill(self, state: dict[str, Any]) -> None:
        """Work out every phase, and draw what does not depend on the one that is shown."""
        wavelength, ratio, one_line = np.linspace(*self._pixels()), state["light_ratio"], state["lines"] == "one"
        swings = {"a": state["k_a"], "b": -state["k_a"] / state["mass_ratio"]}
        shares = light_shares(ratio) if ratio else (1.0, 0.0)
        self._orbit.show_paths(sketches.positions(PHASES / 360, state["mass_ratio"]))
        self._velocities = {name: orbital_velocity(PHASES / 360, swing) for name, swing in swings.items()}
        self._lines = {}
        for name, share in zip("ab", shares, strict=True):
            star, velocities, resolution = self._star(name), self._velocities[name], state["resolution"]
            self._lines[name] = share * (
                sketches.swinging(star, wavelength, velocities, resolution, one_line=one_line) - 1
            )
            rest, flux = sketches.at_rest(star, self._pixels()[:2], resolution, one_line)
            self._formulas.give(rest=rest, **{f"flux_{name}": flux})
            self._curve.show(**{f"path_{name}": (PHASES, velocities)})
            self._sum.renderers[name].visible = bool(state["coloured"] and share)
        noise = np.random.default_rng(1).standard_normal((PHASES.size, wavelength.size))
        self._observed = 1 + self._lines["a"] + self._lines["b"] + noise / state["snr"]
        self._formulas.give(wavelength=wavelength, noise=noise)
        self._trail.show_rows(wavelength, self._observed, y=(-2.5, 362.5))
        self._trail.shade(min(np.percentile(self._observed, 0.5), 0.9), 1.03)
        self._sum.frame(x=(wavelength[0], wavelength[-1]))
        self._curve.hold([-1, 1] * np.array(max(300, -swings["b"])), margin=0.05)

    def _draw(self) -> str:
        state = self.state
        if (settings := {name: value for name, value in state.items() if name != "phase"}) != self._filled:
            self._fill(state)
            self._filled = settings
        row, wavelength = round(state["phase"] / PHASE_STEP), np.linspace(*self._pixels())
        phase = PHASES[[row]]
        for name, place in zip("ab", sketches.positions(phase / 360, state["mass_ratio"]), strict=True):
            self._orbit.show(**{name: tuple(place)})
            self._curve.show(**{name: (phase, self._velocities[name][[row]])})
            self._sum.show(**{name: (wavelength, 1 + self._lines[name][row])})
        self._sum.show(flux=(wavelength, self._observed[row]))
        self._trail.show(curtain=([365] if state["whole_trail"] else phase + 2.5, [370]), now=(phase,))
        v_a, v_b = (self._velocities[name][row] for name in "ab")
        self.readings = {"v_a": v_a, "v_b": v_b, **{name: self._lines[name][row] for name in "ab"}}
        return (
            f"A moves at {v_a:+z.0f} km/s and B at {v_b:+z.0f} km/s, where + is away from us. They are "
            f"{abs(v_a - v_b):.0f} km/s apart, and one resolution element is {C / state['resolution']:.0f} km/s."
        )

    def _program(self) -> str:
        state = self.state
        options = f"{state['resolution']:.0f}, one_line={state['lines'] == 'one'}"
        return f"""
from disentangle_nb.stars.sketches import swinging

wavelength = np.linspace{self._pixels()}
v_a = core.orbital_velocity({state["phase"]} / 360, {state["k_a"]})
a = swinging(dn.{self._star("a")!r}, wavelength, v_a, {options})
b = swinging(dn.{self._star("b")!r}, wavelength, -v_a / {state["mass_ratio"]:.4g}, {options})
flux = (a + {state["light_ratio"]:g} * b) / {1 + state["light_ratio"]:g}  # before the noise
"""
