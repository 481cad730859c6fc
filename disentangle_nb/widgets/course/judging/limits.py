"""How much light a companion could have, and still be missed."""

import numpy as np

from ....core.types import InputError
from ....observations import Observations
from ....pipeline import disentangle, templates
from ....plots.chart import (
    DATA,
    STAR_B,
    TRUTH,
    WAVELENGTH,
    Chart,
    fixed,
    stack,
)
from ....plots.report import limit_map
from ....plots.spectra import first_view
from ....stars import Star
from ...base.controls import log_slider, slider
from ...base.direct import Formulas
from ...base.guide import Step
from ..subject import Window
from .injecting import Injecting

STEPS = [
    Step(
        title="Hot companions hide",
        question="These are the spectra of the first explorer, with B dark. The map gives the faintest companion of "
        "each kind that they would surely reveal. Below it are one companion's lines, against the noise. Keep its "
        "light, but make it 15,000 K. Is it easier or harder to see?",
        answer="Harder. We detect a companion by its lines, and a hot star has few. So a limit on the light means "
        "little until you say which kinds of star it is for.",
        uses=["teff"],
        moves={"teff": 15000},
    ),
    Step(
        title="So do spinning ones",
        question="Back at 5,000 K, spin the companion up to 300 km/s. What happens to its lines, and to the limit?",
        answer="The lines flatten, and the limit loosens. It matters more at high resolution, where a slow star's "
        "lines would have been sharp.",
        uses=["vsini"],
        moves={"vsini": 300},
    ),
    Step(
        title="Test the limit",
        question="A limit is a promise that a brighter companion would have been noticed. This one is well above it. "
        "Put it into the data and fit blind. Is the promise kept?",
        answer="Yes: the fit finds it. Putting in a known signal and trying to recover it is the best check of any "
        "limit.",
        uses=["light_ratio", "Put it in and fit blind"],
        scene={"light_ratio": 0.2},
        presses=["Put it in and fit blind"],
    ),
    Step(
        title="Not seen, but there",
        question="This companion is well below the limit. What will the fit say?",
        answer="SB1, just as it would for a black hole, though there is a star in the data. SB1 never means that the "
        "companion is dark, only that it is fainter than the limit.",
        uses=["light_ratio", "Put it in and fit blind"],
        scene={"light_ratio": 0.003},
        presses=["Put it in and fit blind"],
    ),
]


class LimitExplorer(Injecting):
    """The upper limit on α for each kind of companion, and that companion's lines against the noise.

    Parameters
    ----------
    observations : Observations, optional
        By default, a simulated star with a dark companion.
    window : (float, float), optional
        In Å.
    """

    TEFFS, SPINS = (3500, 25000), (0, 300)

    def __init__(self, observations: Observations | None = None, *, window: Window = None) -> None:
        self._begin(observations, window)
        result = disentangle(
            self._subject.observations,
            window=self._subject.window,
            companion_teff=self.TEFFS,
            companion_vsini=self.SPINS,
        )
        if result.light_ratio_limits.empty:
            raise InputError(
                f"These spectra have the verdict {result.verdict}, and only an SB1 with templates has limits. Use "
                "result.explore()."
            )
        self._limits = result.light_ratio_limits.pivot_table("limit", "vsini", "teff")
        teffs, spins = self._limits.columns, self._limits.index
        self._map = limit_map(result, height=275, title="Upper limit on α. Tap a cell.").points(
            "here", STAR_B, size=12, line_color=TRUTH
        )
        self._map.on_tap(
            lambda x, y: self._from_plot(
                teff=np.interp(round(x), range(teffs.size), teffs), vsini=np.interp(round(y), range(spins.size), spins)
            )
        )
        self._lines = Chart(
            WAVELENGTH,
            "Share of all the light",
            height=210,
            x_range=fixed(),
            y_range=fixed(),
        )
        self._lines.band("noise", DATA, 0.3, "noise, all epochs").line("lines", STAR_B, "the companion's lines")
        self._lines.ghost("lines", STAR_B, "before your move").frame(x=first_view(result.prepared))
        super().__init__(
            stack(self._map, self._lines),
            teff=slider("B's temperature (K)", 5000, *self.TEFFS, 100),
            vsini=slider("B's spin, v sin i (km/s)", 0, *self.SPINS, 5),
            light_ratio=log_slider("Light ratio α", 0.05, 0.002, 1),
        )
        self._formulas = Formulas(self.controls)
        self._formulas.add(self._map, "here", x="interp(teff, teffs, columns)", y="interp(vsini, spins, rows)")
        self._formulas.add(self._lines, "lines", y="light_ratio / (1 + light_ratio) * template[i]")
        self._formulas.give(teffs=teffs, columns=range(teffs.size), spins=spins, rows=range(spins.size))
        self._view.links = self._formulas.links
        self._button("Put it in and fit blind", self._fit_blind, slow=True)
        self._open(STEPS if observations is None else ())

    def _companion(self) -> tuple[Star, float]:
        teff, vsini, ratio = self.state.values()
        return Star(teff, vsini=vsini), ratio

    def _draw(self) -> str:
        (star, ratio), prepared, table = self._companion(), self._subject.prepared, self._limits
        x, y = (
            np.interp(value, axis, range(axis.size))
            for value, axis in ((star.teff, table.columns), (star.vsini, table.index))
        )
        limit = np.interp(
            star.vsini, table.index, [np.interp(star.teff, table.columns, row) for row in table.to_numpy()]
        )
        noise = np.full(prepared.grid.size, np.median(prepared.weights.sum(axis=0)) ** -0.5)
        self._map.show(here=([x], [y]))
        self._formulas.give(template=(template := templates(prepared, [star])[0]))
        self._lines.show(
            noise=(prepared.wavelength, -noise, noise),
            lines=(prepared.wavelength, ratio / (1 + ratio) * template),
        )
        self._lines.hold(ratio / (1 + ratio) * template, -1.5 * noise, 1.2 * noise, margin=0.03)
        self.readings = {"limit": limit}
        fate = "would be noticed" if ratio > limit and limit < 1 else "could hide"
        quoted = (
            f"For this kind of star the limit is α < {limit:.2g}" if limit < 1 else "This kind of star has no limit"
        )
        return f"{quoted}, so a companion with α = {ratio:.2g} {fate}.{self._blind_status()}"

    def _program(self) -> str:
        return f"""
{self._injection_code()}
result = dn.disentangle(prepared.observations(), companion_teff={self.TEFFS}, companion_vsini={self.SPINS})
limits = result.light_ratio_limits
"""
