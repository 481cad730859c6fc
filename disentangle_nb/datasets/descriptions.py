"""Each data set's window, credit and simulated stand-in. files.json holds the addresses and checksums."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.types import Array
from ..observations import Observations
from ..stars import Star, simulate

PHASES = [0.05, 0.6, 0.3, 0.95, 0.45, 0.15, 0.68, 0.52, 0.85, 0.38]


@dataclass(frozen=True, kw_only=True)
class Description:
    """``window`` is in Å, and ``reading`` holds options for `read`."""

    window: tuple[float, float]
    credit: str
    stand_in: Callable[[], Observations]
    reading: dict[str, Any] = field(default_factory=dict)


def _simulated(**options: Any) -> Observations:
    usual: dict[str, Any] = {"epochs": PHASES, "systemic_velocity": 0, "snr": 60, "seed": 1}
    return simulate(**usual | options)[0]


def _pair() -> Observations:
    return _simulated(k_a=80, light_ratio=0.4, resolution=7500, window=(5030, 5330))


def _eclipsing_pair() -> Observations:
    """On the ephemeris of KIC 5285607, so that a fit with that ephemeris works on either."""
    pair = _simulated(k_a=80, light_ratio=0.4, period=3.89940114, omega=90, resolution=7500, window=(5030, 5330))
    return replace(pair, epochs=tuple(replace(epoch, time=(epoch.time or 0) + 2454959.577677) for epoch in pair.epochs))


def _hidden_rotator() -> Observations:
    return _simulated(k_a=50, light_ratio=0.2, vsini=(25, 170), resolution=18000, window=(5150, 5270), snr=150)


def _donor() -> Observations:
    orbit = {"k_a": 520, "period": 0.3441, "epochs": np.arange(13) / 14}
    return _simulated(primary=Star(4500, vsini=80), light_ratio=0, window=(5700, 6500), snr=15, **orbit)


def _pulsator() -> Observations:
    """One star whose temperature changes as its lines move."""
    teffs = 6700 + 600 * np.cos(2 * np.pi * np.arange(8) / 8)
    options = {"light_ratio": 0, "k_a": 35, "epochs": 8, "window": (3950, 4900)}
    runs = [_simulated(primary=Star(round(teff), 3.5), **options) for teff in teffs]
    return replace(runs[0], epochs=tuple(run[index] for index, run in enumerate(runs)))


def _triple() -> Observations:
    """A single-lined binary, and a third star that stands still."""
    stars = {"primary": Star(5500, vsini=80), "secondary": Star(5500, vsini=20)}
    return _simulated(**stars, mass_ratio=1e6, light_ratio=0.4, k_a=80, resolution=12000, window=(6500, 6700), snr=200)


def _behind_gas() -> Observations:
    """Two B stars, seen through interstellar sodium and three diffuse bands."""
    stars = {"primary": Star(23000, 3.5, vsini=85), "secondary": Star(21000, 4.0, vsini=60)}
    orbit = {"k_a": 112, "mass_ratio": 0.72, "epochs": [0.12, 0.5, 0.17, 0.36], "systemic_velocity": 12}
    clean = _simulated(**stars, **orbit, light_ratio=0.25, resolution=30000, window=(5660, 5920), snr=400)
    gas = [(5780.7, 0.04, 2.1), (5797.3, 0.06, 0.8), (5850.0, 0.03, 0.8), (5890.2, 0.95, 0.3), (5896.2, 0.9, 0.27)]

    def passed(wavelength: Array) -> Array:
        return np.prod([1 - depth * 0.5 ** (2 * (wavelength - at) / fwhm) ** 2 for at, depth, fwhm in gas], axis=0)

    return replace(clean, epochs=tuple(replace(each, flux=each.flux * passed(each.wavelength)) for each in clean))


def _giants_velocities() -> pd.DataFrame:
    """On the circular orbit that Jayasinghe et al. (2021) give the Unicorn."""
    rng = np.random.default_rng(1)
    times = 2454065 + np.sort(rng.uniform(0, 1250, 60))
    velocities = 1.8 + 65.3 * np.cos(2 * np.pi * times / 59.94) + rng.normal(0, 0.7, times.size)
    return pd.DataFrame({"time": times, "rv": velocities, "rv_err": 0.7, "simulated": True})


# The objects that have only velocities: each one's credit, and its stand-in.
VELOCITIES = {
    "unicorn": (
        "V723 Monocerotis: STELLA (Strassmeier et al. 2012), from kemasuda/rochev (Masuda & Hirano 2021; no licence "
        "stated).",
        _giants_velocities,
    )
}
DESCRIPTIONS = {
    "kic8098300": Description(
        window=(5030, 5330),
        credit="KIC 8098300: LAMOST medium-resolution survey, from the repository hypergravity/laspec (MIT).",
        stand_in=_pair,
    ),
    "kic5285607": Description(
        window=(15900, 16200),
        credit="KIC 5285607: SDSS-III APOGEE (Cunningham et al. 2019), from savvytruffle/cauldron (MIT).",
        stand_in=_eclipsing_pair,
    ),
    "alpha_dra": Description(
        window=(6505, 6625),
        reading={"position": (211.0973, 64.3759), "medium": "air"},
        credit="α Draconis: C. Buil and the STAROS observers, from guillbertrand/spectrobinarystarsystem "
        "(BSD-3-Clause).",
        stand_in=_hidden_rotator,
    ),
    "omicron_per": Description(
        window=(5650, 6700),
        reading={"columns": ["wavelength", "skip", "skip", "flux"], "medium": "air", "frame": "barycentric"},
        credit="ο Persei: VLT/UVES, EDIBLES (Cox et al. 2017), from jancami/edibles (MIT).",
        stand_in=_behind_gas,
    ),
    "gs2000": Description(
        window=(5700, 6800),
        reading={"medium": "air", "frame": "barycentric"},
        credit="GS 2000+25: Keck/LRIS (Filippenko et al. 1995; Harlaftis et al. 1996), from "
        "TheEmporerNorman/binary_spectral_analysis (no licence stated).",
        stand_in=_donor,
    ),
    "rr_lyrae_rrleo": Description(
        window=(3950, 4900),
        credit="RR Leonis: McDonald 2.1 m (Spalding et al. 2024), from mwanakijiji/rrlfe (MIT).",
        stand_in=_pulsator,
    ),
    "v746_cas": Description(
        window=(6300, 6700),
        reading={"medium": "air"},
        credit="V746 Cassiopeiae: Ondřejov 2 m (Harmanec et al. 2018), from chrysante87/pyterpol (GPL).",
        stand_in=_triple,
    ),
}
