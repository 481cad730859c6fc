"""From what files say to `Observations`: one medium, the barycentric frame, and each exposure counted once."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..core import air_to_vacuum, vacuum_to_air
from ..core.doppler import C
from ..core.types import InputError, Medium
from ..observations import Epoch, Observations, make_epoch
from .exposure import Exposure, Frame
from .merging import MEDIAN_SHARE, is_echelle, merge, span

SAME_PLACE = 10.0  # arcseconds: wider than any fibre, and than decades of most proper motions
SAME_TIME = 60 / 86400  # days
SAME_RESOLUTION = 1.2  # ratio


def usable(exposures: list[Exposure]) -> tuple[list[Exposure], list[str]]:
    """The exposures that can serve as epochs, without repeats or co-adds of others, and notes on the rest."""
    seen: dict[object, str] = {}
    kept, notes = [], []
    for exposure in sorted(exposures, key=lambda exposure: len(exposure.covers)):
        keys = [
            *exposure.covers,
            hash(tuple(part.flux.tobytes() + part.wavelength.tobytes() for part in exposure.segments)),
        ]
        twin = next((seen[key] for key in keys if key in seen), None)
        if twin is None:
            kept.append(exposure)
            seen |= dict.fromkeys(keys, exposure.source)
        else:
            notes.append(f"{exposure.source} holds the same exposure as {twin}, so it is not counted again.")
    for exposure in kept:
        if exposure.refusal:
            raise InputError(f"{exposure.source} cannot serve as an epoch: {exposure.refusal}")
    return _joined([exposure for exposure in exposures if exposure in kept]), notes


def _joined(exposures: list[Exposure]) -> list[Exposure]:
    """Make one exposure of files that hold different arms, chips or orders of it."""
    joined: list[Exposure] = []
    for exposure in exposures:
        for index, other in enumerate(joined):
            alike = (other.format, other.medium, other.frame) == (exposure.format, exposure.medium, exposure.frame)
            if (
                alike
                and other.time
                and exposure.time
                and abs(other.time - exposure.time) < SAME_TIME
                and _apart(other, exposure)
            ):
                note = "Files of one exposure that cover different wavelengths are joined."
                joined[index] = replace(other, segments=other.segments + exposure.segments, notes=(*other.notes, note))
                break
        else:
            joined.append(exposure)
    return joined


def _apart(one: Exposure, other: Exposure) -> bool:
    """Whether no segment of one has its middle inside a segment of the other."""
    middles = [np.nanmedian(segment.wavelength) for segment in other.segments]
    return not any(
        np.nanmin(part.wavelength) < middle < np.nanmax(part.wavelength) for part in one.segments for middle in middles
    )


def grouped(remarks: list[tuple[str, str]], total: int) -> list[str]:
    """One line per remark, naming the epochs that it concerns unless that is all of them."""
    sources = defaultdict(list)
    for source, remark in remarks:
        sources[remark].append(source)
    return [
        remark if len(names) == total else f"{names[0]}{f' and {len(names) - 1} more' if names[1:] else ''}: {remark}"
        for remark, names in sources.items()
    ]


def _correction(exposure: Exposure, frame: Frame | None) -> tuple[float, str | None, str | None]:
    """The velocity to apply, and a note or a warning about it."""
    stated = "rest" if exposure.frame == "rest" and frame != "barycentric" else frame or exposure.frame
    if stated is None:
        return (
            0.0,
            "The frame is not stated, and is taken to be barycentric; frame='topocentric' (--frame) overrides that.",
            None,
        )
    if stated in ("barycentric", "heliocentric"):
        return 0.0, None, None
    if exposure.correction is None:
        if frame:
            raise InputError(
                f"{exposure.source} lacks the time or position needed for a barycentric correction. "
                "Correct its wavelengths yourself, and give frame='barycentric'."
            )
        return (
            0.0,
            None,
            (
                "The wavelengths are topocentric, but the header lacks the time or position needed to "
                "correct them, so the velocities may be off by up to 30 km/s. Complete the header, or correct them "
                "yourself."
            ),
        )
    if stated == "rest":
        return exposure.correction, "The pipeline's shift to the star's rest frame is undone.", None
    return (
        exposure.correction,
        "The wavelengths are taken to be topocentric and are corrected to the barycentre; frame='barycentric' "
        "(--frame) prevents that.",
        None,
    )


def _epoch(exposure: Exposure, own: Medium, wanted: Medium, correction: float) -> Epoch:
    joined = merge(exposure.segments)
    wavelength = joined.wavelength
    if own != wanted:
        wavelength = air_to_vacuum(wavelength) if wanted == "vacuum" else vacuum_to_air(wavelength)
    return replace(
        make_epoch(exposure.source, wavelength * (1 + correction / C), joined.flux, joined.error, exposure.time),
        earth_velocity=exposure.earth_velocity,
    )


def _different_stars(exposures: list[Exposure]) -> str | None:
    placed = [exposure for exposure in exposures if exposure.position]
    if len(placed) > 1:
        ra, dec = np.radians(np.array([exposure.position for exposure in placed])).T
        directions = np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)]).T
        apart = np.degrees(2 * np.arcsin(np.linalg.norm(directions - directions[0], axis=1).clip(max=2) / 2)) * 3600
        # Telescope pointings, unlike catalogue positions, scatter by a minute of arc.
        named_alike = placed[0].target and placed[0].target == placed[apart.argmax()].target
        if apart.max() > SAME_PLACE * (30 if named_alike else 1):
            return f"{placed[0].source} and {placed[apart.argmax()].source} are {apart.max():,.0f}″ apart on the sky."
    names = {"".join(filter(str.isalnum, e.target.lower())): e.target for e in exposures if e.target}
    if len(names) > 1 and len(placed) < len(exposures):
        return f"The files name different objects: {', '.join(list(names.values())[:3])}."
    return None


def assemble(
    exposures: list[Exposure], resolution: float | None, medium: Medium | None, frame: Frame | None
) -> Observations:
    """The observations. ``resolution``, ``medium`` and ``frame`` override what the files say."""
    exposures, dropped = usable(exposures)
    wanted = medium or next((exposure.medium for exposure in exposures if exposure.medium), "air")
    epochs, notes, warnings = [], [], []
    for exposure in exposures:
        correction, note, warning = _correction(exposure, frame)
        epochs.append(_epoch(exposure, medium or exposure.medium or wanted, wanted, correction))
        remarks = [*exposure.notes, note]
        if not (medium or exposure.medium):
            remarks.append(
                f"The medium is not stated, and is taken to be {wanted}; medium= (--medium) overrides that. The wrong "
                "one costs 83 km/s."
            )
        elif exposure.medium not in (None, wanted):
            remarks.append(
                f"The file says {exposure.medium}, "
                + (f"which is overridden with {medium}." if medium else f"and is converted to {wanted}.")
            )
        elif not medium:
            remarks.append(f"The wavelengths are in {wanted}, going by the file or its format.")
        notes += [(exposure.source, remark) for remark in dict.fromkeys(remarks) if remark]
        # A doubt about the frame is settled once the user names it.
        doubts = [text for text in exposure.warnings if not (frame and "frame" in text)]
        warnings += [(exposure.source, text) for text in [*doubts, warning] if text]
    all_notes, all_warnings = dropped + grouped(notes, len(epochs)), grouped(warnings, len(epochs))

    stated = [exposure.resolution for exposure in exposures if exposure.resolution]
    if stated and not resolution:
        resolution = float(np.median(stated))
        all_notes.append(
            f"R = {resolution:,.0f} is taken from the files or their format; resolution= (--resolution) overrides that."
        )
    if stated and max(stated) > SAME_RESOLUTION * min(stated):
        all_warnings.append(
            f"The epochs' resolutions run from {min(stated):,.0f} to {max(stated):,.0f}. The fit allows only for "
            "small changes in the lines' width, and large ones can pass for a companion. Use one instrument's epochs, "
            "or blur them all to the lowest resolution."
        )
    if doubt := _different_stars(exposures):
        all_warnings.append(f"{doubt} Check that they are of the same star.")
    observations = Observations(
        tuple(epochs),
        resolution=resolution,
        medium=wanted,
        simulated=any(exposure.simulated for exposure in exposures),
        notes=tuple(all_notes),
        warnings=tuple(all_warnings),
    )
    orders = [span(segment) for exposure in exposures if is_echelle(exposure.segments) for segment in exposure.segments]
    if orders:
        note = "The echelle orders are freed of their blaze and merged, which also removes very broad wings."
        return replace(observations, median_width=MEDIAN_SHARE * float(np.median(orders)), notes=(*all_notes, note))
    return observations
