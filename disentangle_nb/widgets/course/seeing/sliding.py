"""Cross-correlation by hand."""

import numpy as np

from ....core import cross_correlate
from ....core.doppler import C
from ....plots.chart import ACCENT, DATA, MODEL, STAR_A, STAR_B, WAVELENGTH, Chart, fixed, stack
from ....preparing.templates import moving_template
from ....stars import Star
from ...base.controls import slider, steps
from ...base.direct import FlipBook, drag
from ...base.explorer import Explorer
from ...base.guide import Step
from ..subject import Subject

WINDOW, VIEW = (5080.0, 5290.0), (5158.0, 5196.0)  # Å: the view holds the magnesium triplet
BINARY = {
    "k_a": 60,
    "mass_ratio": 0.75,
    "systemic_velocity": 0,
    "snr": 80,
    "primary": Star(6100),
    "secondary": Star(5400),
    "epochs": 2,
}
REACH = 300  # km/s

STEPS = [
    Step(
        title="Slide the template",
        question="The grey spectrum is of one star. The green one is a template: a model star whose velocity you "
        "choose. Drag it to the right. The middle panel multiplies the two, and the bottom one adds that up. Where "
        "is the sum greatest?",
        answer="At the star's velocity, 60 km/s, which the dashed line now marks. There every dip meets a dip, and "
        "negative times negative is positive. The curve that you drew is the cross-correlation function, and its "
        "peak is a measurement of the velocity.",
        uses=["velocity"],
        moves={"velocity": 60},
        withholds=True,
    ),
    Step(
        title="Add a companion",
        question="You have slid the template all the way. Now give star B half as much light as A. It moves at −80 "
        "km/s. What will the curve do?",
        answer="It grows a second, lower peak, where the template meets B's lines. While the peaks are apart, each "
        "gives one star's velocity.",
        uses=["light_ratio", "velocity"],
        scene={"velocity": REACH},
        moves={"light_ratio": 0.5},
    ),
    Step(
        title="Blur them together",
        question="Lower the resolution to a survey's 2,000. Will the highest point of the curve stay on A's dashed "
        "line?",
        answer="No. The peaks merge into one, which lies between the stars. A's velocity comes out too close to B's, "
        "so its swing seems smaller than it is. This is only a first guess.",
        uses=["resolution", "velocity"],
        scene={"velocity": REACH, "light_ratio": 0.5},
        moves={"resolution": 2000},
    ),
]


class CorrelationExplorer(Explorer):
    """Drag a template over a simulated spectrum, while their cross-correlation draws itself."""

    def __init__(self) -> None:
        self._filled: tuple[float, ...] = ()
        self._both = Chart(None, "Flux − 1", height=175, x_range=fixed()).hold([-0.7, 0.1], margin=0.05)
        self._both.line("data", DATA, "observed (simulated)", width=2).line("template", MODEL, "template: drag it")
        self._both.frame(x=VIEW)
        self._product = Chart(WAVELENGTH, "Product", height=130, follow=self._both).hold([-0.03, 0.35], margin=0.05)
        self._product.band("product", ACCENT, 0.7)
        self._sum = Chart("The template's velocity (km/s)", "Correlation", height=180, x_range=fixed())
        self._sum.line("curve", ACCENT, "the product, summed and scaled", width=2).points("here", ACCENT, size=10)
        for star, colour in (("a", STAR_A), ("b", STAR_B)):
            self._sum.rule(star, colour, dash="dashed").key(f"{star.upper()}'s velocity", colour, line_dash="dashed")
        self._sum.hold([-0.15, 1], margin=0.05).frame(x=(-REACH, REACH))
        super().__init__(
            stack(self._both, self._product, self._sum),
            velocity=slider("The template's velocity (km/s)", -REACH, -REACH, REACH, 4),
            light_ratio=slider("Light ratio α", 0.0, 0, 1, 0.05, digits=2),
            resolution=steps("Resolution R", 10000, (2000, 3000, 5000, 10000)),
        )
        velocity = self.controls["velocity"]
        layers = (self._both, "template"), (self._product, "product"), (self._sum, "curve"), (self._sum, "here")
        self._book = FlipBook(velocity, *layers)
        self._view.links = [
            *self._book.links,
            drag(self._both, [velocity], "pull", scale=np.mean(VIEW) / C),
            drag(self._sum, [velocity], "x"),
        ]
        self._open(STEPS)

    def _fill(self, light_ratio: float, resolution: float) -> None:
        self._subject = subject = Subject(None, WINDOW, light_ratio=light_ratio, resolution=resolution, **BINARY)
        prepared, velocities = subject.prepared, self._book.positions
        flux, templates = prepared.flux[0], moving_template(prepared, subject.stars[0], velocities)
        self._curve = cross_correlate(flux, templates, 0)[:, 0]
        shown = (prepared.wavelength > VIEW[0] - 1) & (prepared.wavelength < VIEW[1] + 1)
        wavelength, passed = prepared.wavelength[shown], np.tri(velocities.size, dtype=bool)
        self._both.show(data=(wavelength, flux[shown]))
        self._book.fill(self._both, "template", wavelength, templates[:, shown])
        self._book.fill(self._product, "product", wavelength, 0 * wavelength, (templates * flux)[:, shown])
        self._book.fill(self._sum, "curve", velocities, np.where(passed, self._curve, np.nan))
        self._book.fill(self._sum, "here", velocities[:, None], self._curve[:, None])

    def _draw(self) -> str:
        velocity, *settings = self.state.values()
        if tuple(settings) != self._filled:
            self._fill(*settings)
            self._filled = tuple(settings)
        self._book.turn()
        v_a, v_b = self._subject.velocities[:, 0]
        for star, true, shown in (("a", v_a, not self._withholding), ("b", v_b, self.state["light_ratio"] > 0)):
            self._sum.show(**{star: true if shown else None})
            self._sum.reveal(shown, f"key to {star.upper()}'s velocity")
        self.readings = {"velocities": self._book.positions, "correlation": self._curve}
        return (
            f"At {velocity} km/s the correlation is {self._curve[self._book.page]:z.2f}, where 1 is a perfect match. "
            f"The sum runs over {WINDOW[0]:.0f}-{WINDOW[1]:.0f} Å, of which a part is shown."
        )

    def _program(self) -> str:
        return f"""
{self._subject.code()}
(template,) = pipeline.templates(prepared, [truth.star_a])
correlation = core.cross_correlate(prepared.flux[0], template, prepared.reach({REACH}))
"""
