"""A simulated survey, written as files."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.types import InputError
from .simulation import simulate

KINDS = {"single": 0.25, "luminous companion": 0.45, "dark companion": 0.3}
WINDOW = (4700.0, 5500.0)  # Å
RESOLUTION = 2000


def simulate_survey(folder: str | os.PathLike[str], *, objects: int = 40, seed: int | None = None) -> pd.DataFrame:
    """Write a simulated survey of cool stars at R = 2,000, as text spectra and a table for `survey`.

    The objects are single stars and binaries with luminous or dark companions. Each has 4-7 epochs at random
    phases, and a S/N of 30-80.

    Parameters
    ----------
    folder : str or path
        It gets survey.csv and a subfolder of spectra. Files of the same names are replaced.
    objects : int
        How many.
    seed : int, optional
        For the objects and their noise.

    Returns
    -------
    DataFrame
        A row per object, with the columns object, kind, true_k_a (km/s), true_mass_ratio and true_light_ratio.

    Raises
    ------
    InputError
        If there is to be no object.
    """
    if objects < 1:
        raise InputError("A survey needs at least one object.")
    root, rng, files, truths = Path(folder), np.random.default_rng(seed), [], []
    (root / "spectra").mkdir(parents=True, exist_ok=True)
    for index in range(objects):
        name, kind = f"sim{index:04d}", rng.choice(list(KINDS), p=list(KINDS.values()))
        ratio, k_a = (
            np.exp(rng.uniform(np.log(0.03), 0)) * (kind == "luminous companion"),
            rng.uniform(30, 220) * (kind != "single"),
        )
        with warnings.catch_warnings(action="ignore"):
            observations, truth = simulate(
                light_ratio=ratio,
                k_a=k_a,
                systemic_velocity=rng.normal(0, 40),
                epochs=rng.random(rng.integers(4, 8)),
                snr=rng.uniform(30, 80),
                window=WINDOW,
                resolution=RESOLUTION,
                seed=int(rng.integers(2**31)),
            )
        for number, epoch in enumerate(observations):
            files.append((name, f"spectra/{name}_{number}.txt"))
            table = np.array([epoch.wavelength, epoch.flux, epoch.error]).T
            np.savetxt(
                root / files[-1][1], table, fmt="%.5f", header="simulated; air; barycentric\nwavelength flux error"
            )
        truths.append((name, str(kind), k_a, truth.mass_ratio if ratio else np.nan, ratio))
    pd.DataFrame(files, columns=["object", "file"]).to_csv(root / "survey.csv", index=False)
    return pd.DataFrame(truths, columns=["object", "kind", "true_k_a", "true_mass_ratio", "true_light_ratio"])
