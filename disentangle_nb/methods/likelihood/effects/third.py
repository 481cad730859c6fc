"""A third spectrum: a star or a cloud that stands still, telluric lines, or a star on a known path."""

from dataclasses import replace

import numpy as np

from ....core import tiravel
from ....core.doppler import MAX_VELOCITY
from ....core.types import Array
from ....preparing.window import WATER_BEGINS
from ....records.prepared import Prepared
from ....records.record import Verdict
from ....records.remarks import Flag, Remark, note, warning
from ..model.blocks import THIRD, THIRD_DEPTH, Block
from ..model.component import Component
from ..model.curvature import paid_for
from ..model.fit import ModelFit, cheapest
from ..model.pixels import Pixels
from ..model.system import Model
from ..search.optimise import polish
from ..search.scans import Curves, scan_companion
from ..search.signals import matches_template, still_residual
from ..search.starts import blank_component
from ..search.surfaces import third_places
from ..search.target import Target, line_width

EARTH = 32.0  # km/s: the most by which the observer moves in the barycentric frame
WEATHER = 0.4  # by how much the depth of telluric lines varies between nights
FIRST_SHARE = (0.02, 0.5)  # the range of a third star's share of the light, as a start
LEFT_OVER = 6.0  # standard deviations at which a residual suggests a third spectrum
REPLACEMENTS = 3  # at most, of the epochs' velocities, where the Earth's are not known


def third_light(fit: ModelFit) -> float:
    """A third star's share of the light, or 0 if there is no third spectrum or it resembles no star."""
    model = fit.model
    if not (model.has_third and matches_template(fit, len(model.stars))):
        return 0.0
    return model.components[-1].amplitude / float(model.starlight.sum())


def without_third(model: Model) -> Model:
    """The stars of ``model`` alone."""
    stars = replace(model, components=model.stars, third_path=None, fixed=model.fixed - {THIRD})
    return stars.without_blocks(THIRD, THIRD_DEPTH)


def third_as_b(model: Model) -> Model:
    """One star and a still third spectrum, as a pair whose star B is too heavy to move."""
    still = float(model.velocities[-1].mean())
    return replace(without_third(model), components=model.components, systemic=still, inverse_q=0.0)


def b_as_third(model: Model, prepared: Prepared) -> Model:
    """The reverse: a pair whose star B stands still, as one star and a third spectrum."""
    offset = Block.shared(MAX_VELOCITY, prepared.resolution_element / 2)
    third_path = np.full(model.epochs, model.velocities[1].mean())
    return replace(model.carried_by({0: 0}).with_block(THIRD, offset), third_path=third_path)


def _relocated(pixels: Pixels, fit: ModelFit, reach: float) -> ModelFit:
    """``fit`` with its third spectrum moved to each epoch's best velocity within ``reach`` of 0, while that helps."""
    for _ in range(REPLACEMENTS):
        path = third_places(fit, reach) - fit.model.blocks[THIRD].values
        trial = polish(pixels, fit.of(replace(fit.model, third_path=path)), rounds=2)
        if trial.cost > fit.cost - 1:
            break
        fit = trial
    return fit


def suspected_kinds(target: Target, fit: ModelFit) -> list[str]:
    """The cheap test: the kinds of third spectrum along whose paths the residuals add up."""
    earth, kinds = target.prepared.earth_path, []
    if still_residual(fit, np.zeros(earth.size)) > LEFT_OVER:
        kinds.append("static")
    if target.prepared.window[1] > WATER_BEGINS:
        height = _drifting_residual(fit) if np.isnan(earth).any() else still_residual(fit, earth)
        if kinds or height > LEFT_OVER:
            kinds.append("telluric")
    return kinds


def with_third(target: Target, pixels: Pixels, fit: ModelFit, kind: str | Array) -> ModelFit:
    """The fit with a third spectrum of this ``kind``, started from its residuals."""
    residual = pixels.on_grid(fit.posterior.residual) * (pixels.weights > 0)
    starts = _starts(target, fit, kind, residual[:, target.bank.window])
    fit = cheapest(*(polish(pixels, fit.of(start), rounds=2) for start in starts))
    if fit.model.blocks[THIRD].rows:
        fit = _relocated(pixels, fit, 2 * EARTH)
    if THIRD_DEPTH not in fit.model.blocks:
        return fit
    return pixels.fill(paid_for(fit, *(name for name in (THIRD_DEPTH, THIRD) if name not in fit.model.fixed)))


def with_third_of(source: Model, rival: Model) -> Model:
    """``rival`` with the third spectrum that ``source`` has."""
    return replace(
        rival,
        components=(*rival.components, source.components[-1]),
        blocks=rival.blocks | {name: source.blocks[name] for name in (THIRD, THIRD_DEPTH) if name in source.blocks},
        third_path=source.third_path,
        fixed=rival.fixed | (source.fixed & {THIRD}),
    )


def remarks(target: Target, fit: ModelFit, verdict: Verdict) -> list[Remark]:
    """What the third spectrum is, if there is one."""
    model, asked = fit.model, target.options.third is not None
    if not model.has_third:
        return []
    if share := third_light(fit):
        if asked:
            return [note(f"The third star gives about {share:.0%} of the light.", Flag.THIRD_STAR)]
        text = (
            f"A further star stands still, at {model.velocities[-1].mean():.0f} km/s, with about {share:.0%} of "
            "the light. It was fitted, as the spectrum c. It may be a distant member of the system, or a neighbour."
        )
        return [warning(Flag.THIRD_STAR, text)]
    units = "The third spectrum, c, is in units of the total continuum."
    if asked or not (model.has_templates or THIRD_DEPTH in model.blocks):
        return [note(units)]
    if THIRD_DEPTH in model.blocks:
        return [note(f"Lines of changing depth, such as telluric ones, stay with the Earth. {units}", Flag.TELLURIC)]
    text = (
        "Something that resembles no star stands still in the spectra, as interstellar, telluric or sky lines and "
        f"flaws of the detector do. It was fitted. {units}"
    )
    return [note(text, Flag.STANDING_PATTERN) if verdict == "SB2" else warning(Flag.STANDING_PATTERN, text)]


def _drifting_residual(fit: ModelFit) -> float:
    """By how many standard deviations the residuals of neighbouring epochs agree, at shifts that the Earth allows."""
    data, residual = fit.data, fit.posterior.residual
    whitened = residual * np.sqrt(data.weights * data.wavenumber * np.sqrt(fit.model.stars[0].template.power))
    products = whitened * np.roll(whitened, 1, axis=0).conj()
    curves = Curves.correlate(products, data.size, fit.step, finer=2, reach=2 * EARTH).values
    heights = curves / np.sqrt(2 * (np.abs(products) ** 2).sum(axis=1, keepdims=True) + 1e-300)
    by_chance = np.sqrt(2 * np.log(curves.shape[1]))
    return float((heights.max(axis=1) - by_chance).sum() / np.sqrt(len(heights)))


def _starts(target: Target, fit: ModelFit, kind: str | Array, residual: Array) -> list[Model]:
    prepared, bank, model, epochs = target.prepared, target.bank, fit.model, fit.model.epochs
    stride = prepared.resolution_element / 2
    known, telluric = (None, kind == "telluric") if isinstance(kind, str) else (kind, False)
    if telluric:
        model, known = model.with_block(THIRD_DEPTH, Block.per_epoch(epochs, WEATHER, 0.5)), prepared.earth_path

    def added(path: Array, part: Component | None = None, offsets: Block | None = None) -> Model:
        extended = model.with_block(THIRD, offsets or Block.shared(MAX_VELOCITY, stride))
        parts = (*model.components, part or blank_component(target, residual, path))
        return replace(extended, components=parts, third_path=path, fixed=model.fixed | (set() if offsets else {THIRD}))

    if known is not None and np.isnan(known).any():  # the Earth's motion is fitted too
        shifts = tiravel(residual, prepared.reach(2 * EARTH))
        paths = np.zeros(epochs), prepared.grid.velocity(shifts - np.median(shifts))
        offsets = replace(Block.per_epoch(epochs, EARTH, stride), lowest=-2 * EARTH, highest=2 * EARTH)
        return [added(path, offsets=offsets) for path in paths]
    if telluric or not target.templates:
        return [added(np.zeros(epochs) if known is None else known)]
    stars, lines = bank.companions
    (found,) = scan_companion(fit, lines, line_width(prepared, 0.0), 1, np.zeros(1))
    part = bank.component(stars[found.template], float(np.clip(found.amplitude, *FIRST_SHARE)))
    if known is not None:
        return [added(known, part)]
    # Nebular or interstellar lines resemble no star, and need a start that is free of templates.
    return [added(np.full(epochs, found.systemic), part, Block.shared(MAX_VELOCITY, stride)), added(np.zeros(epochs))]
