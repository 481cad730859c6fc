"""From findings and spectra to the record that a result holds."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..options import Options
from ..preparing.templates import library_of
from ..records.estimates import Estimate, plain
from ..records.prepared import Prepared
from ..records.record import LABELS, LinearStep, Record, labels_table, later
from ..records.remarks import Flag, by_gravity, warning
from .findings import Findings


def _epochs(prepared: Prepared, found: Findings) -> pd.DataFrame:
    (v_a, v_b, *third), (a_err, b_err) = found.velocities, found.errors
    columns = {"v_a": v_a, "v_a_err": a_err, "v_b": v_b, "v_b_err": b_err}
    if not found.seen:
        columns["v_b"] = columns["v_b_err"] = np.full(v_a.size, np.nan)
    if found.unmeasured:
        is_noise = np.isin(np.arange(v_a.size), found.unmeasured)
        columns["v_a"], columns["v_a_err"] = np.where(is_noise, np.nan, [v_a, a_err])
    if third:
        columns["v_c"] = third[0]
    if found.light_b is not None:
        columns["light_b"], columns["light_b_err"] = found.light_b
    index = np.arange(len(prepared.sources))
    values = np.full((len(columns), index.size), np.nan)
    values[:, prepared.used] = list(columns.values())
    return pd.DataFrame(
        {
            "source": prepared.sources,
            "time": np.array(prepared.times, dtype=float),
            **dict(zip(columns, values, strict=True)),
            "used": np.isin(index, prepared.used),
            "ambiguous": np.isin(index, prepared.used[list(found.ambiguous)]),
        }
    )


def to_record(
    prepared: Prepared, found: Findings, options: Options, step: Callable[[], LinearStep], **more: Any
) -> Record:
    """Gather everything into one record. ``more`` has the spectra, and whatever else only one method finds.

    Unless it says otherwise, the stars' labels are their templates', with no intervals. ``step`` is called
    only when the linear step is needed.
    """
    limits = found.limits
    templates = labels_table([{label: Estimate(getattr(star, label)) for label in LABELS} for star in found.stars])
    own_settings = plain(more.pop("settings", {}))
    more.setdefault("stars", templates)
    remarks = [*(warning(Flag.DOUBTFUL_INPUT, text) for text in prepared.warnings), *found.remarks]
    return Record(
        verdict=found.verdict,
        reason=found.reason,
        mass_ratio=found.mass_ratio,
        systemic_velocity=found.systemic_velocity,
        light_ratio=found.light_ratio,
        light_ratio_limit=limits.worst if limits else None,
        light_ratio_limit_covers=limits.covers if limits else None,
        false_alarm_probability=found.false_alarm_probability,
        epochs=_epochs(prepared, found),
        orbit=found.orbit,
        templates=templates[["star", *LABELS]],
        mass_ratio_profile=pd.DataFrame(found.profile, columns=["mass_ratio", "delta_chi2"]),
        light_ratio_limits=pd.DataFrame(
            limits.table if limits else np.zeros((0, 3)), columns=["teff", "vsini", "limit"]
        ),
        evidence=found.evidence,
        warnings=tuple(f"{each.text} [{each.flag}]" for each in by_gravity(remarks) if each.is_warning),
        notes=(*prepared.notes, *(remark.text for remark in found.remarks if not remark.is_warning)),
        flags=_flags(prepared, found),
        settings=later(lambda: _settings(prepared, found, options, step()) | own_settings),
        solve=later(step),
        prepared=prepared,
        **more,
    )


def _flags(prepared: Prepared, found: Findings) -> tuple[str, ...]:
    raised = {remark.flag for remark in found.remarks}
    if found.second_spectrum:
        raised.add(Flag.SECOND_SPECTRUM)
    if any(row.kind == "gas" for row in prepared.seen.left_out):
        raised.add(Flag.INTERSTELLAR)
    if any(row.kind == "earth" for row in prepared.seen.left_out):
        raised.add(Flag.TELLURIC)
    if prepared.emission_only:
        raised.add(Flag.EMISSION)
    if prepared.warnings:
        raised.add(Flag.DOUBTFUL_INPUT)
    return tuple(flag.value for flag in Flag if flag in raised)


def _settings(prepared: Prepared, found: Findings, options: Options, solve: LinearStep) -> dict[str, Any]:
    extras = {name: getattr(options, name) for name in options.extras}
    if isinstance(options.third, np.ndarray):
        extras["third"] = "given"
    if "variable_light" in extras:
        extras["variable_light"] = True
    if not options.rivals:
        extras["rivals"] = False
    if options.drift is not None:
        extras["drift"] = options.drift
    if options.same_metallicity:
        extras["same_metallicity"] = True
    if options.period:
        extras["period"] = options.period
    if options.elements:
        extras["elements"] = options.elements
    if options.other_velocities:
        extras["other_velocities"] = options.other_velocities.source_names
    return plain(
        {
            "method": options.method,
            "templates": library_of(prepared).name if found.stars else None,
            "jackknife": options.jackknife,
            **extras,
            "window": prepared.window,
            "windows": prepared.windows,
            "mask": prepared.masks,
            **({"keep": prepared.kept} if prepared.kept else {}),
            "left_out": [(row.low, row.high, row.kind) for row in prepared.seen.left_out],
            "resolution": prepared.resolution,
            **({"resolutions": prepared.resolutions} if prepared.resolutions else {}),
            "medium": prepared.medium,
            "median_width": prepared.median_width * prepared.grid.pixel_velocity,
            "smoothing": solve.smoothing,
        }
    )
