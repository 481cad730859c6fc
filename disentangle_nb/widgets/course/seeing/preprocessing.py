"""From raw flux to the vector c."""

from functools import lru_cache

import numpy as np

from ....core.doppler import C
from ....core.types import Array, InputError
from ....observations import Observations
from ....pipeline import guess, prepare
from ....plots.chart import ACCENT, DATA, MODEL, STAR_A, STAR_B, WAVELENGTH, Chart, fixed, stack
from ....plots.spectra import epoch_label
from ....plots.trail import flux_rows
from ....preparing.templates import has_templates, moving_template
from ....records.prepared import Prepared
from ....stars import as_recorded
from ...base.controls import Setting, log_slider, slider, text, typed_range
from ...base.direct import FlipBook, padded
from ...base.explorer import Explorer
from ...base.guide import Step
from ..subject import Subject, Window, call

STEPS = [
    Step(
        title="Divide out the instrument",
        question="The top panel is a hot star as a detector records it. The green curve is a running median: the "
        "middle value of the pixels near each one. The middle panel is their ratio, less 1. Step through the epochs. "
        "Which panel changes more?",
        answer="The top one, because clouds, exposure times and the instrument change the counts. Dividing by the "
        "median takes that out, and leaves the lines hanging from zero. The crosses are cosmic rays and gaps, which "
        "get no weight.",
        uses=["epoch"],
        moves={"epoch": 3},
    ),
    Step(
        title="Too narrow a median",
        question="The broad dips are hydrogen lines. Narrow the median to about 400 km/s. What becomes of them in "
        "the middle panel?",
        answer="The median now follows each line down, so dividing by it erases all but the core. The blue model "
        "star suffers in the same way, since it goes through the same filter. They still match, but most of the "
        "signal is gone.",
        uses=["median_width"],
        moves={"median_width": 400.0},
    ),
    Step(
        title="Too wide a median",
        question="Now widen it as far as it goes. What is left in the middle panel that belongs to no star?",
        answer="A slow bend from the instrument, which the median is too stiff to follow. The model star does not "
        "have it. A good width is several times that of the broadest line, and the default is 8,000 km/s.",
        uses=["median_width", "epoch"],
        moves={"median_width": 80000.0},
    ),
    Step(
        title="Mask what is not starlight",
        question="The peak at 4358 Å is mercury, from street lamps. Why was it not dropped like the cosmic rays? "
        "Mask it: drag across it in the top panel, or type its range.",
        answer="A cosmic ray hits one pixel. The lamp's light came through the spectrograph, so its line is as wide "
        "as a star's could be. Masked pixels get no weight in any fit. A fit looks for such lines by itself, as the "
        "next explorer shows, but that is switched off here.",
        uses=["typed_mask", "Clear masks"],
        moves={"masks": ((4353.0, 4364.0),)},
    ),
    Step(
        title="Pixels of equal velocity",
        question="The detector's pixels are all equally wide in Å. The bottom panel gives their width in km/s. Does "
        "one Doppler shift move every line by the same number of them?",
        answer="No. A red pixel spans fewer km/s, so red lines move by more pixels. The new pixels, in green, are "
        "evenly spaced in ln λ and all span one velocity. On them a Doppler shift slides the whole spectrum as one "
        "piece.",
        uses=[],
    ),
]


class PreprocessingExplorer(Explorer):
    """One epoch as recorded and as prepared, beside a template that has been through the same filter.

    Parameters
    ----------
    observations : Observations, optional
        By default, a simulated hot star with a response curve, cosmic rays, a gap and a sky line.
    window : (float, float), optional
        In Å.
    """

    def __init__(self, observations: Observations | None = None, *, window: Window = None) -> None:
        subject = Subject(
            observations,
            window or (None if observations else (3880.0, 4620.0)),
            primary="hot",
            light_ratio=0.05,
            resolution=3000,
            snr=60,
        )
        self._setup = subject.code().splitlines()[0]
        self._observations, self._window = subject.observations, subject.window
        if subject.truth:
            self._observations, self._setup = (
                as_recorded(subject.observations, seed=1),
                f"{self._setup}\nobs = dn.stars.as_recorded(obs, seed=1)",
            )
        first = prepare(self._observations, window=self._window, rivals=False)
        self._used, self._guess = first.used, guess(first) if has_templates(first) else None
        self._raw = Chart(None, "Recorded flux", height=190, title=" ", x_range=fixed()).strips("masks", ACCENT)
        self._raw.line("flux", DATA, "as recorded").line("median", MODEL, "running median", width=2.5).points(
            "spikes", STAR_B, "dropped", marker="x"
        )
        self._lines = Chart(None, "Flux ÷ median − 1", height=165, follow=self._raw).line("flux", DATA, "normalised")
        self._lines.ghost("flux", ACCENT, "before your move").hold(np.percentile(first.flux, [0, 100]))
        self._lines.line("template", STAR_A, "a model star, filtered alike")
        self._pixels = Chart(WAVELENGTH, "Pixel (km/s)", height=135, follow=self._raw)
        self._pixels.line("raw", DATA, "as recorded", width=2).line("new", MODEL, "on the ln λ grid", width=2)
        self._raw.frame(x=first.window)
        self._raw.hold([0, 1.2 * np.nanmax(first.continuum)], margin=0.03)
        self._raw.on_drag(
            lambda low, high: self._from_plot(masks=(*self.state["masks"], (round(low, 2), round(high, 2))))
        )
        super().__init__(
            stack(self._raw, self._lines, self._pixels),
            epoch=slider("Epoch", 0, 0, first.used.size - 1, 1),
            median_width=log_slider(
                "Width of the median (km/s)", 8000, 4 * first.grid.pixel_velocity, 80000, step=0.05, style=",.0f"
            ),
            masks=Setting(value=()),
            typed_mask=text("Mask a range (Å)", placeholder="4354-4363, then Enter"),
        )
        layers = {self._raw: ("flux", "median", "spikes"), self._lines: ("flux", "template"), self._pixels: ("raw",)}
        pages = [(chart, name) for chart, names in layers.items() for name in names]
        self._book, self._prepare = FlipBook(self.controls["epoch"], *pages), lru_cache(maxsize=1)(self._prepared)
        self._view.links = self._book.links
        self._button("Clear masks", lambda: self._put(masks=(), typed_mask=""))
        self._open(STEPS if observations is None else ())

    def _prepared(self, width: float, masks: tuple[tuple[float, float], ...]) -> tuple[Prepared, Array]:
        """Every epoch as prepared, and the model star beside each. This also draws the book's pages."""
        epochs, (low, high) = self._observations[self._used.tolist()], self._raw_window()
        prepared = prepare(epochs, window=(low, high), mask=masks, median_width=width, rivals=False)
        if prepared.used.size < len(epochs):
            raise InputError("These masks leave too little of some epochs. Press Clear masks.")
        recorded = [np.array([e.wavelength, e.flux])[:, (e.wavelength >= low) & (e.wavelength <= high)] for e in epochs]
        dropped = [
            pixels[:, np.interp(pixels[0], prepared.wavelength, weights > 0) < 0.5]
            for pixels, weights in zip(recorded, prepared.weights, strict=True)
        ]
        wavelengths, fluxes = map(padded, zip(*recorded, strict=True))
        self._pixel_widths, guessed = C * np.diff(np.log(wavelengths)), self._guess
        if guessed and guessed.star:
            models = moving_template(prepared, guessed.star, guessed.v_a)
        else:
            models = np.full_like(prepared.flux, np.nan)
        self._book.fill(self._raw, "flux", wavelengths, fluxes)
        self._book.fill(self._raw, "median", prepared.wavelength, prepared.continuum)
        self._book.fill(self._raw, "spikes", *map(padded, zip(*dropped, strict=True)))
        self._book.fill(self._lines, "flux", prepared.wavelength, flux_rows(prepared) - 1)
        self._book.fill(self._lines, "template", prepared.wavelength, models)
        self._book.fill(self._pixels, "raw", wavelengths[:, 1:], self._pixel_widths)
        return prepared, models

    def _forget(self) -> None:
        self._raw.return_to_frame()

    def _take_typed_mask(self) -> str:
        """Add the range that was typed, or else say what is wrong with it. The plots go on either way."""
        if not (typed := self.state["typed_mask"]):
            return ""
        self._put(typed_mask="")
        try:
            low, high = typed_range(typed)
        except InputError as error:
            return f"⚠ {error}\n"
        first, last = self._raw_window()
        if high < first or low > last:
            return f"⚠ {low:g}-{high:g} Å lies outside the window, {first:.0f}-{last:.0f} Å, so nothing was masked.\n"
        self._put(masks=(*self.state["masks"], (low, high)))
        return ""

    def _draw(self) -> str:
        complaint = self._take_typed_mask()
        row, width, masks, _ = self.state.values()
        prepared, models = self._prepare(width, tuple(map(tuple, masks)))
        self._book.turn()
        self._raw.show(masks=tuple(np.reshape(masks, (-1, 2)).T))
        self._raw.retitle(f"{epoch_label(prepared, row)}. Drag across this panel to mask a range.")
        recorded, new = self._pixel_widths[row], prepared.grid.pixel_velocity
        self._pixels.show(new=(prepared.window, [new, new]))
        self._pixels.hold(np.nanmedian(recorded) * np.array([0.8, 1.2]), [new])
        self.readings = {"prepared": prepared, "recorded_pixels": recorded, "template": models[row]}
        reach = f"{prepared.median_width:,} pixels, about {width / C * np.mean(prepared.window):.0f} Å"
        span = reach if prepared.median_width < prepared.grid.size else "the whole spectrum"
        return (
            f"{complaint}The median spans {span}. The deepest line reaches {prepared.flux[row].min():.2f}. "
            f"{np.sum(prepared.weights[row] == 0):,} of {prepared.grid.size:,} pixels have no weight."
        )

    def _raw_window(self) -> tuple[float, float]:
        return self._raw.figure.x_range.reset_start, self._raw.figure.x_range.reset_end

    def _program(self) -> str:
        row, width, masks, _ = self.state.values()
        options = call(
            "pipeline.prepare",
            "obs",
            window=self._window,
            mask=list(masks) or None,
            median_width=round(width),
            rivals=False,
        )
        return f"{self._setup}\nprepared = {options}\nc = prepared.flux[{row}]"
