"""What was read, as plain data, as a table, and with its evidence."""

from typing import Any

import numpy as np

from ..records.estimates import plain
from .exposure import Basis, Exposure

# Each topic's label, and what happens if nothing is known of it.
TOPICS = {
    "flux": ("Arrays", None),
    "time": ("Time", "unknown; a list of the files can give it"),
    "position": ("Position", "unknown; --position gives it"),
    "medium": (
        "Medium",
        "not stated, so that of the other files, or else air in the optical and vacuum beyond it; "
        "--medium overrides that",
    ),
    "frame": ("Frame", "not stated, so barycentric; --frame overrides that"),
    "earth_velocity": ("Earth", "unknown"),
    "resolution": ("Resolution", "not stated, so judged from the pixels; --resolution overrides that"),
    "sky": ("Sky", None),
    "noise": ("Noise", None),
}


def to_dict(exposure: Exposure) -> dict[str, Any]:
    """One epoch as strict JSON types. Wavelengths are in Å as the file stores them, before any correction."""
    segments = [
        {"pixels": part.wavelength.size, "low": np.nanmin(part.wavelength), "high": np.nanmax(part.wavelength)}
        for part in exposure.segments
    ]
    names = ("source", "time", "medium", "frame", "format", "target", "position", "resolution", "refusal", "notes")
    moved = exposure.frame in ("topocentric", "rest")
    return plain(
        {name: getattr(exposure, name) for name in names}
        | {"warnings": exposure.all_warnings, "correction": exposure.correction if moved else None}
        | {"earth_velocity": exposure.earth_velocity, "snr": _snr(exposure), "segments": segments}
        | {"evidence": _evidence(exposure)}
    )


def _evidence(exposure: Exposure) -> dict[str, dict[str, Any]]:
    """For each topic, why it is read as it is, and whether that is only an assumption."""
    evidence = {}
    for topic, (_, fallback) in TOPICS.items():
        basis = exposure.basis.get(topic)
        if fallback and getattr(exposure, topic) is None and not (basis and basis.doubt):
            basis = Basis(fallback, assumed=True)
        elif basis is None and getattr(exposure, topic, None) is not None:
            basis = Basis("the file")
        if basis:
            evidence[topic] = {"reason": basis.reason, "assumed": basis.assumed or basis.doubt is not None}
    return evidence


def account(epoch: dict[str, Any]) -> list[str]:
    """Lines that say of one of `to_dict`'s epochs what was read, what was assumed, and the evidence."""
    styles = {"time": "{:.5f}", "position": "{0[0]:.4f}° {0[1]:+.4f}°", "earth_velocity": "{:+.2f} km/s"}
    styles["resolution"] = "{:,.0f}"
    lines = [epoch["source"]]
    for topic, basis in epoch["evidence"].items():
        value = "" if epoch.get(topic) is None else styles.get(topic, "{}").format(epoch[topic]) + ": "
        status = "assumed" if basis["assumed"] else "measured" if topic in ("sky", "noise") else "read"
        lines.append(f"  {TOPICS[topic][0]:<11} {status:<9} {value}{basis['reason']}")
    return lines


def _snr(exposure: Exposure) -> float | None:
    ratios = [
        part.flux / np.where(np.isfinite(part.error) & (part.error > 0), part.error, np.nan)
        for part in exposure.segments
        if part.error is not None
    ]
    known = np.concatenate([[], *(ratio[np.isfinite(ratio)] for ratio in ratios)])
    return float(np.median(known)) if known.size else None


def table(epochs: list[dict[str, Any]]) -> list[list[str]]:
    """A header row and a row of text for each of `to_dict`'s epochs; "?" marks what a file does not say."""

    def shown(value: Any, style: str = "") -> str:
        return "?" if value is None else format(value, style)

    rows = [["Source", "Format", "Time (d)", "Range (Å)", "Pixels", "R", "S/N", "Medium", "Frame"]]
    for epoch in epochs:
        parts = epoch["segments"]
        reach = f"{min(part['low'] for part in parts):.0f}-{max(part['high'] for part in parts):.0f}"
        pixels = f"{sum(part['pixels'] for part in parts):,}" + (f" in {len(parts)}" if parts[1:] else "")
        frame = shown(epoch["frame"]) + ("" if epoch["correction"] is None else f", {epoch['correction']:+.2f} km/s")
        facts = shown(epoch["resolution"], ",.0f"), shown(epoch["snr"], "z.0f"), shown(epoch["medium"]), frame
        rows.append([epoch["source"], epoch["format"], shown(epoch["time"], ".5f"), reach, pixels, *facts])
    return rows
