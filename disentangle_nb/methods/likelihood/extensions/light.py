"""Light that changes from epoch to epoch, as in an eclipse."""

from dataclasses import dataclass, replace

import numpy as np

from ....core.types import Array
from ....records.estimates import Estimate
from ....records.remarks import Remark, note
from ..model.blocks import DIMMING, Block
from ..model.curvature import covariance, variance_scale
from ..model.fit import ModelFit
from ..model.pixels import Pixels
from ..search.optimise import polish
from ..search.target import Target

FREE, STEADY = 0.5, 0.04  # how much B's share may change: at first, and at an epoch that showed no change
PINNED, LOOSE = 1e-4, 3.0  # widths of the prior on ln α, where it is given and where it is not
CHANGED = 3.0  # standard deviations at which an epoch counts as eclipsed
CONTINUUM = 0.05  # error in ln α, because only a template says how far a running median lies below the continuum
FIXES_RATIO = 0.15  # error in ln α below which an eclipse is preferred to the templates


@dataclass(frozen=True, eq=False)
class Light:
    """The light ratio and, where it changes, B's share of the light at each epoch with its error."""

    ratio: Estimate
    shares: Array | None = None
    remarks: tuple[Remark, ...] = ()


def _reweighed(share: Array, factor: float) -> Array:
    """B's share of the light if its light is multiplied by ``factor``."""
    return share * factor / (1 + share * (factor - 1))


def with_variable_light(target: Target, pixels: Pixels, fit: ModelFit) -> tuple[Pixels, ModelFit]:
    """The two-star ``fit`` with B's share of the light at each epoch, as given or fitted, and the noise it leaves."""
    (a, b), known, epochs = fit.model.stars, target.known, fit.model.epochs
    if known.light_b is not None:
        given = _reweighed(known.light_b, fit.model.level_ratio)
        usual = float(np.median(given))
        return _refit(target, pixels, fit, given / usual - 1, np.full(epochs, np.inf), usual / (1 - usual))

    ratio = (known.light_ratio or b.amplitude / a.amplitude) * fit.model.level_ratio
    pixels, fit = _refit(target, pixels, fit, np.zeros(epochs), np.full(epochs, FREE), ratio)
    # Most epochs are out of eclipse: they define the usual light, and are then held close to it.
    changes, errors = _dimming(fit)
    usual = 1 + np.median(changes)
    changes, b = (1 + changes) / usual - 1, fit.model.stars[1]
    if known.light_ratio is None:
        fit = fit.of(fit.model.with_component(1, b.with_amplitude(b.amplitude * usual)))
    widths = np.where(np.abs(changes) > CHANGED * errors, 1.0, np.maximum(STEADY, np.median(np.abs(changes))))
    return _refit(target, pixels, fit, changes, widths, ratio)


def _refit(
    target: Target, pixels: Pixels, fit: ModelFit, changes: Array, widths: Array, ratio: float
) -> tuple[Pixels, ModelFit]:
    block = Block(
        values=np.append(changes, np.log(ratio)),
        centre=np.append(np.zeros_like(changes), np.log(ratio)),
        widths=np.append(widths, LOOSE if target.known.light_ratio is None else PINNED),
        strides=np.full(changes.size + 1, FREE),
        lowest=np.append(np.full(changes.size, -1.0), -np.inf),
        rows=1,
    )
    model = fit.model.with_block(DIMMING, block)
    if target.known.light_b is not None:
        model = replace(model, fixed=model.fixed | {DIMMING})
    return target.refit(pixels, polish(pixels, fit.of(model), rounds=3))


def _dimming(fit: ModelFit) -> tuple[Array, Array]:
    """B's light at each epoch relative to its usual share, less 1, and the error of that against the other epochs."""
    own = fit.model.slices[DIMMING]
    spread = covariance(fit)[own, own][:-1, :-1] * variance_scale(fit)
    against = np.eye(len(spread)) - 1 / len(spread)
    return fit.model.blocks[DIMMING].values[:-1], np.sqrt(np.diag(against @ spread @ against).clip(0))


def measure_light(target: Target, fit: ModelFit, by_templates: Estimate) -> Light:
    """B's share of the light at each epoch, and the light ratio where its changes fix that."""
    if DIMMING not in fit.model.blocks:
        return Light(by_templates)
    known, (changes, errors), factor = target.known, _dimming(fit), fit.model.level_ratio
    usual = float(np.exp(fit.model.blocks[DIMMING].values[-1]) / factor)
    eclipsed = np.abs(changes) > CHANGED * np.hypot(errors, STEADY)

    ratio, notes = by_templates, []
    if known.light_b is not None:
        ratio = Estimate(usual, usual, usual)
    elif eclipsed.any():
        notes.append(
            f"The stars' shares of the light change at {target.prepared.names_of(eclipsed)}, as in an eclipse."
        )
        # B's lines lose what A's gain only for the right α.
        place = fit.model.slices[DIMMING].stop - 1
        error = np.sqrt(covariance(fit)[place, place] * variance_scale(fit))
        if known.light_ratio is None and error <= FIXES_RATIO:
            notes.append(f"That fixes the light ratio without templates, which gave {by_templates}.")
            ratio = Estimate(*usual * np.exp(np.hypot(error, CONTINUUM) * np.array([0, -1, 1])))
        elif known.light_ratio is None:
            notes.append("The change is too slight, or the stars too alike, to fix the light ratio without templates.")

    value = ratio.value or usual
    shares = _reweighed(value * factor / (1 + value * factor) * (1 + changes), 1 / factor)
    errors = np.hypot(errors, STEADY * (1 + changes)) * value / (1 + value)
    return Light(ratio, np.array([shares, errors if known.light_b is None else 0 * errors]), tuple(map(note, notes)))
