"""Two results of one object, laid over each other."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...records.record import Record
from ..chart import ACCENT, STAR_A, VELOCITY, WAVELENGTH, Chart, beside, fixed, stack
from ..spectra import simulated_label
from .charts import flux_limits, shows_b
from .pictures import opening_view

COLOURS = (STAR_A, ACCENT)
HEIGHT, AXIS, SIDE = 300, 36, 290  # pixels


def overlaid(results: Mapping[str, Record]) -> Any:
    """Each star's spectrum from both, by their labels, beside the velocities of each epoch."""
    stars = "ab" if any(map(shows_b, results.values())) else "a"
    charts: list[Chart] = []
    for star in stars:
        is_last = star == stars[-1]
        shared: dict[str, Any] = {"follow": charts[0]} if charts else {"x_range": fixed(), "title": " "}
        height = HEIGHT // len(stars) + AXIS * is_last + AXIS * (not charts) - AXIS // len(stars)
        chart = Chart(WAVELENGTH if is_last else None, f"Star {star.upper()}", height=height, **shared)
        having = {label: result for label, result in results.items() if star == "a" or shows_b(result)}
        for label, colour, width in zip(results, COLOURS, (2.4, 1.2), strict=True):
            chart.line(label, colour, "" if charts else label, width=width)
            if label in having:
                chart.show(**{label: (having[label].spectra["wavelength"], having[label].spectra[star])})
        charts.append(chart.hold(*(flux_limits(result, star) for result in having.values()), margin=0.1))
    first, second = results.values()
    charts[0].frame(x=_common_view(first, second))
    charts[0].retitle(simulated_label(first.prepared, "At rest. Drag to move along."))
    return beside(stack(*charts), _velocities(results, stars))


def _common_view(first: Record, second: Record) -> tuple[float, float]:
    """Rich in lines and within the narrower window or, if the two share none, over both."""
    narrower, wider = sorted((first.prepared, second.prepared), key=lambda each: np.ptp(each.windows, axis=1).sum())
    view = opening_view(narrower)
    if any(low < view[1] and view[0] < high for low, high in wider.windows):
        return view
    return min(narrower.window[0], wider.window[0]), max(narrower.window[1], wider.window[1])


def _velocities(results: Mapping[str, Record], stars: str) -> Chart:
    title = "Velocities: A's are round, B's square" if stars == "ab" else "Velocities"
    chart = Chart(
        "Epoch, of those in either", VELOCITY, height=HEIGHT + AXIS, width=SIDE, title=title, sizing_mode="fixed"
    )
    chart.figure.x_range.range_padding = 0.1
    tables = {label: result.epochs.dropna(subset="v_a") for label, result in results.items()}
    order = {
        name: place
        for place, name in enumerate(dict.fromkeys(np.concatenate([each["source"] for each in tables.values()])))
    }
    for (label, table), colour, size in zip(tables.items(), COLOURS, (10, 5), strict=True):
        for star, marker in zip(stars, ("circle", "square"), strict=False):
            chart.points(f"{label} {star}", colour, size=size, marker=marker, fill_alpha=1.0 if size == 5 else 0.0)
            chart.show(**{f"{label} {star}": (table["source"].map(order), table[f"v_{star}"])})
    return chart
