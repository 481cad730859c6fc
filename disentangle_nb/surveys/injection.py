"""One object's part in measuring completeness: it is given an orbit and a companion, and fitted blind."""

import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.doppler import C
from ..core.types import Array, InputError
from ..observations import Observations
from ..options import EXTRAS, Options
from ..pipeline import disentangle, inject
from ..preparing.prepare import prepare_for
from ..records.prepared import Prepared
from ..runtime import one_thread
from ..stars import Star

COLUMNS: dict[str, Any] = {"object": str, "host": str, "light_ratio": float, "k_a": float, "mass_ratio": float}
COLUMNS |= {"separation": float, "verdict": str, "found_mass_ratio": float, "recovered": bool, "error": str}
KNOWN = (*EXTRAS, "period", "elements", "other_velocities")  # they tell of the real orbit, and not of the drawn one
SAME_RATIO = np.log(1.25)  # within which a mass ratio counts as recovered


def _shifted(observations: Observations, shifts: Array) -> Observations:
    """Each epoch moved by a velocity in km/s. Its telluric lines go along, so the Earth's velocity does too."""
    epochs = tuple(
        replace(
            epoch,
            wavelength=epoch.wavelength * (1 + shift / C),
            earth_velocity=None if epoch.earth_velocity is None else epoch.earth_velocity + shift,
        )
        for epoch, shift in zip(observations, shifts, strict=True)
    )
    return replace(observations, epochs=epochs)


def _at_own_noise(pair: Prepared, host: Prepared, rng: np.random.Generator) -> Prepared:
    """The pair with the host's S/N. A noiseless companion has diluted the noise, which would flatter the search."""
    seen = host.weights > 0
    missing = np.zeros(seen.shape)
    missing[seen] = np.sqrt(np.clip(1 / host.weights[seen] - 1 / pair.weights[seen], 0, None))
    return replace(pair, flux=pair.flux + missing * rng.normal(size=seen.shape), weights=host.weights)


def with_companions(
    name: str, observations: Observations, options: dict[str, Any], plan: dict[str, Any]
) -> dict[str, Any]:
    """The object's own verdict, and a record of each companion that was put into it."""
    blind = {key: value for key, value in options.items() if key not in KNOWN}
    own = disentangle(observations, progress=False, **blind)
    if own.verdict not in ("SB1", "constant"):
        return {"host": own.verdict, "trials": [{"error": f"Its verdict is {own.verdict}, so it is no single host."}]}
    measured = own.epochs["v_a"].where(own.epochs["used"]).to_numpy()
    centre = float(np.nanmean(measured)) if np.isfinite(measured).any() else 0.0
    own_motion = np.nan_to_num(measured - centre) if own.verdict == "SB1" else 0.0
    rng, trials = np.random.default_rng([plan["seed"], zlib.crc32(ascii(name).encode())]), []
    for _ in range(plan["trials"]):
        k_a, mass_ratio = rng.uniform(*plan["k_a"]), rng.uniform(*plan["mass_ratio"])
        orbit = k_a * np.cos(2 * np.pi * rng.random(len(observations)))
        with one_thread():
            host = prepare_for(_shifted(observations, orbit - own_motion), Options(**blind))
        orbit = orbit[host.used]
        drawn = {"k_a": k_a, "mass_ratio": mass_ratio, "separation": float(np.ptp(orbit) * (1 + 1 / mass_ratio))}
        for ratio in plan["light_ratios"]:
            pair = inject(host, Star(**plan["companion"]), centre - orbit / mass_ratio, ratio)
            found = _looked_for(_at_own_noise(pair, host, rng), blind, orbit)
            miss = abs(np.log(found.get("found_mass_ratio", np.inf) / mass_ratio))
            trials.append({"light_ratio": ratio, **drawn, **found, "recovered": bool(ratio and miss < SAME_RATIO)})
    return {"host": own.verdict, "trials": trials}


def _looked_for(pair: Prepared, options: dict[str, Any], orbit: Array) -> dict[str, Any]:
    """The verdict of a blind fit, and its mass ratio of the companion to the host, which moves on ``orbit``."""
    try:
        result = disentangle(pair.observations(), progress=False, **options)
    except InputError as error:
        return {"error": str(error)}
    found = result.mass_ratio.value
    if result.verdict != "SB2" or not found:
        return {"verdict": result.verdict}
    # A companion with the stronger lines may be called star A.
    swapped = np.nansum((result.epochs["v_a"] - result.epochs["v_b"]) * (orbit - orbit.mean())) < 0
    return {"verdict": "SB2", "found_mass_ratio": 1 / found if swapped else found}
