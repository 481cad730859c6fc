"""Which pictures a result gets, and how each is to be read. Where no companion is claimed, none shows one."""

from typing import Any, NamedTuple

from ...records.prepared import Prepared
from ...records.record import Record
from ..chart import Chart, beside, stack
from ..measured import measured_stars
from ..spectra import first_view, navigator
from ..trail import result_trails
from . import charts

VIEW = 600  # pixels shown at first, which is few enough for single lines to be seen
LINES_IN_VIEW = 20  # widths of the star's lines that are shown at least
SPECTRA = {
    "SB2": "Each star at rest, on its own continuum, with its uncertainty shaded. No template is in these spectra.",
    "one": "The star at rest, from all the epochs, with its uncertainty shaded. No template is in this spectrum.",
    "unclaimed": "Star A at rest, and below it what a second spectrum would take up. That is not claimed to be a star.",
}


class Picture(NamedTuple):
    """A Bokeh layout, and plain words on it. The layout is None if there is only something to say."""

    heading: str
    caption: str
    layout: Any


def main_pictures(result: Record, panel: int = charts.PANEL) -> list[Picture]:
    """The spectra at so many pixels for each ``panel``, the velocities, and what the model leaves of the epochs."""
    return [_spectra(result, panel), _velocities(result), _residuals(result)]


def further_pictures(result: Record) -> list[Picture]:
    """What the numbers rest on, as far as the result has it."""
    pictures = []
    if result.verdict == "SB2" and (parts := _drawn(result, charts.profile_chart, charts.light_ratio_chart)):
        caption = (
            "Δχ² is how much worse the fit becomes at each mass ratio, with all else fitted again. It should be one "
            "clear valley. The light ratio changes with wavelength where the stars differ in colour."
        )
        pictures.append(Picture("The mass ratio and the light ratio", caption, beside(*parts)))
    if parts := _drawn(result, charts.limits_chart, charts.k_b_chart):
        caption = (
            "No companion was detected. These are upper limits: a companion of each kind gives less than this share "
            "of A's light, with 95% confidence, and 1 means that there is no limit."
        )
        if not result.k_b_profile.empty:
            caption += " No dip in the curve against K_B is deep enough to be claimed."
        pictures.append(Picture("What could hide", caption, beside(*parts)))
    if result.verdict != "undetermined" and (parts := measured_stars(result)):
        caption = "The labels come from comparing each spectrum with models, and are only as good as those."
        pictures.append(Picture("Against model stars", caption, stack(*parts)))
    return pictures


def _drawn(result: Record, *makers: Any) -> list[Any]:
    return [chart for make in makers if (chart := make(result))]


def opening_view(prepared: Prepared) -> tuple[float, float]:
    """The stretch that is richest in lines, and wide enough for several of them however broad they are."""
    line = (prepared.seen.line_width or 0.0) / prepared.grid.pixel_velocity
    return first_view(prepared, max(VIEW, round(LINES_IN_VIEW * line)))


def _zoomed(result: Record, parts: list[Chart]) -> Any:
    """On the `opening_view`, under a strip that leads to the rest."""
    parts[0].frame(x=(view := opening_view(result.prepared)))
    return stack(*parts) if view == result.prepared.window else stack(navigator(result.prepared, parts[0]), *parts)


def _spectra(result: Record, panel: int) -> Picture:
    kind = "SB2" if result.verdict == "SB2" else "unclaimed" if charts.shows_b(result) else "one"
    heading = "The two spectra" if kind == "SB2" else "The spectrum"
    third = " The last panel is what else was fitted, such as lines that stand still." if "c" in result.spectra else ""
    return Picture(heading, SPECTRA[kind] + third, _zoomed(result, charts.spectra_panels(result, panel).charts))


def _velocities(result: Record) -> Picture:
    if result.epochs["v_a"].isna().all():
        return Picture("The velocities", "No line could be followed, so no velocity is given.", None)
    caption = "Each point is measured at its own epoch, with its 68% error."
    if result.measured_velocities.empty:
        caption = "These are the model's velocities, with their 68% errors."
    if result.verdict == "SB2":
        caption += " The stars move in opposite ways, and the lighter one goes further."
    elif charts.shows_b(result):
        caption += " B's are those of the second spectrum, which is not claimed to be a star."
    if result.prepared.emission_only:
        caption += " They are the emission's, which need not move as the star does."
    if orbit := charts.orbit_panels(result):
        return Picture("The velocities and the orbit", caption, orbit)
    return Picture("The velocities", f"{caption} No orbit was fitted.", charts.velocity_chart(result).figure)


def _residuals(result: Record) -> Picture:
    top, below = charts.epoch_panels(result)
    caption = (
        "In the grey pictures each row is an epoch, and a line that moves leaves a slanting trail. What the right "
        "explanation leaves should look like noise."
    )
    trails = result_trails(result, top)
    if len(trails) > 1 and result.verdict in ("SB2", "undetermined"):
        caption += " The cost of each is −2 ln(likelihood) above the best, so it is in the units of χ²."
    parts = [*trails, top, below]
    return Picture("The epochs, and what the fit leaves", caption, _zoomed(result, parts))
