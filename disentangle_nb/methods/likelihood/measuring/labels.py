"""The stars' Teff, log g, [Fe/H] and v sin i as measurements, and the ratio of their radii."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....core.types import Array
from ....records.estimates import Estimate
from ....records.record import LABELS, labels_table
from ....records.remarks import Flag, Remark, note
from ....stars import Star
from .. import calibration
from ..effects import Explanation
from ..hypotheses.support import has_one_line
from ..model import component
from ..model.bank import STEPS, fitted_star
from ..model.curvature import FLATTEST, free_directions, strides, variance_scale
from ..model.fit import ModelFit
from ..model.priors import MEASURING, ONE_METALLICITY
from ..search.optimise import polish
from ..search.signals import matches_template
from ..search.target import Target

RENDERINGS = 4  # at most. Each puts the templates at the labels found, until those stop moving.
SETTLED = 0.15  # steps
VAGUEST = (0.15, 0.8, 0.5)  # errors in ln Teff, log g and [Fe/H] beyond which the label is unknown
LOOSE = 20.0  # steps: the width left to each label's prior, where its error is worked out
MEASURED = [component.TEFF, component.LOGG, component.METALLICITY, component.VSINI]


@dataclass(frozen=True, eq=False, kw_only=True)
class Labels:
    """``models`` are the best stars, whether or not the data fix every label. ``table`` is `Result.stars`."""

    models: tuple[Star, ...]
    table: pd.DataFrame
    radius_ratio: Estimate


def measure_labels(target: Target, final: Explanation, light_ratio: Estimate) -> Labels:
    """Fit the labels again, free of the priors that steadied the search."""
    fit = final.fit
    if not fit.model.has_templates:
        return Labels(models=(), table=labels_table([]), radius_ratio=Estimate())
    ties = ONE_METALLICITY if target.options.same_metallicity else MEASURING
    fit = _converged(target, final, fit.of(replace(fit.model, ties=ties)))
    models = tuple(map(fitted_star, fit.model.stars))
    errors = _errors(fit)
    rows = [
        _intervals(target, star, error) if matches_template(fit, index) else dict.fromkeys(LABELS, Estimate())
        for index, (star, error) in enumerate(zip(models, errors, strict=True))
    ]
    if has_one_line(target, final.pixels, fit):  # the template's errors in that line would decide them
        rows = [row | {"logg": Estimate(), "metallicity": Estimate()} for row in rows]
    if target.options.same_metallicity and len(rows) == 2:
        rows[1]["metallicity"] = rows[0]["metallicity"]
    return Labels(
        models=models, table=labels_table(rows), radius_ratio=_radius_ratio(target, models, rows, light_ratio)
    )


def _converged(target: Target, final: Explanation, fit: ModelFit) -> ModelFit:
    for _ in range(RENDERINGS):
        stars = (target.bank.recentred(star, rounded=False) for star in fit.model.stars)
        fit = polish(final.pixels, fit.of(fit.model.with_stars(*stars)), rounds=1)
        if max(np.abs(star.values[component.LABELS]).max() for star in fit.model.stars) < SETTLED:
            break
    return fit


def _errors(fit: ModelFit) -> Array:
    """Of ln Teff, log g, [Fe/H] and ln(v sin i), a row per star, from the data alone.

    The free part of each spectrum stands for the templates' mismatch, so that is included.
    """
    model, hessian = fit.model, fit.hessian.copy()
    places = np.array([[model.index(star, which) for which in MEASURED] for star in range(len(model.stars))])
    hessian[places, places] -= 2 * (component.PRIOR_WIDTH[MEASURED] ** -2 - LOOSE**-2)
    directions = strides(fit)[:, None] * free_directions(model)
    values, axes = np.linalg.eigh(directions.T @ hessian @ directions)
    variances = 2 * (directions @ axes) ** 2 @ (1 / np.maximum(values, FLATTEST))
    return np.sqrt(variances[places] * variance_scale(fit)) * np.append(STEPS, 1)


def _intervals(target: Target, star: Star, errors: Array) -> dict[str, Estimate]:
    ends = np.array([0, -1, 1])
    teff, logg, metallicity = np.hypot(calibration.LABEL_SCATTER * errors[:3], calibration.LABEL_FLOORS)
    teff = np.hypot(teff, np.interp(star.teff, *calibration.HOT_TEFF_FLOORS))
    found = {
        "teff": Estimate(*star.teff * np.exp(teff * ends)),
        "logg": Estimate(*star.logg + logg * ends),
        "metallicity": Estimate(*star.metallicity + metallicity * ends),
    }
    for name, error, vaguest in zip(list(found), (teff, logg, metallicity), VAGUEST, strict=True):
        if error > vaguest:
            found[name] = Estimate()

    # Rotation adds in quadrature to turbulence and to the instrument's width, and neither is known exactly.
    relative = np.hypot(errors[3], calibration.VSINI_SHARE)
    others = np.hypot(calibration.TURBULENCE, calibration.INSTRUMENT_SHARE * target.prepared.resolution_element)
    squares = star.vsini**2 + np.hypot(2 * relative * star.vsini**2, others**2) * ends
    value, low, high = np.sqrt(squares.clip(0))
    return found | {"vsini": Estimate(value, low, high) if low > 0 else Estimate(None, 0.0, high)}


def _radius_ratio(
    target: Target, models: tuple[Star, ...], rows: list[dict[str, Estimate]], ratio: Estimate
) -> Estimate:
    """R_B/R_A = √(α F_A/F_B), where F is the continuum's flux from each surface."""
    if len(rows) < 2 or not (ratio.value and all(row["teff"].value for row in rows)):
        return Estimate()
    wavelength, library = target.prepared.wavelength, target.bank.library
    fluxes, errors = [], [np.log((ratio.high or ratio.value) / (ratio.low or ratio.value)) / 2]
    for star, row in zip(models, rows, strict=True):
        best, hotter = (
            library.log_continuum(replace(star, teff=t), wavelength).mean()
            for t in (star.teff, row["teff"].high or star.teff)
        )
        fluxes.append(best)
        errors.append(hotter - best)
    return Estimate(
        *np.exp((np.log(ratio.value) + fluxes[0] - fluxes[1] + np.linalg.norm(errors) * np.array([0, -1, 1])) / 2)
    )


def edge_notes(target: Target, fit: ModelFit) -> list[Remark]:
    """A note for each star whose labels would go beyond the templates."""
    notes = []
    for name, part in zip("AB", fit.model.stars if fit.model.has_templates else (), strict=False):
        star, library = fitted_star(part), target.bank.library
        steps = {"teff": 0.03 * star.teff, "logg": 0.05, "metallicity": 0.05}
        at_edge = []
        for (label, step), words in zip(steps.items(), ("Teff", "log g", "[Fe/H]"), strict=True):
            value = getattr(star, label)
            below, above = (getattr(library.nearest(replace(star, **{label: value + s})), label) for s in (-step, step))
            if step / 2 < above - below < 3 * step / 2:  # it can go one way only; a grid with one value has no edge
                at_edge.append(words)
        if at_edge:
            text = f"Star {name} lies at the edge of the templates in {' and '.join(at_edge)}, and may be beyond it."
            notes.append(note(text, Flag.GRID_EDGE))
    return notes
