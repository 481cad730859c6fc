"""Observed stars, fetched from their authors' repositories at pinned commits and checked against their SHA-256."""

import hashlib
import json
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from ..core.doppler import C
from ..core.types import InputError
from ..io.reading import read
from ..observations import Observations
from ..stars.mock_survey import RESOLUTION, simulate_survey
from .descriptions import DESCRIPTIONS, VELOCITIES, Description
from .downloads import download
from .planting import plant

__all__ = ["NAMES", "fetch", "load", "load_or_simulate", "practice_survey", "velocities"]

ADDRESS = "https://raw.githubusercontent.com"
#: The objects that can be fetched: four binaries, a black hole's donor, a pulsator and a triple.
NAMES = tuple(DESCRIPTIONS)
SURVEY = "sdss_survey"  # thirty stars, each with five to eight exposures of S/N near 20 or more
SURVEY_CREDIT = "RR Lyrae stars from SDSS (Spalding et al. 2024), from mwanakijiji/rrlfe (MIT)."
STAND_INS = 20  # objects in the simulated survey
AT_ONCE = 4  # downloads


def _source(name: str) -> dict[str, Any]:
    if name not in (*NAMES, *VELOCITIES, SURVEY):
        raise InputError(f"There is no data set {name!r}. Choose from {', '.join(NAMES)}.")
    return json.loads((files(__package__) / "files.json").read_text())[name]


def _description(name: str) -> Description:
    if name in VELOCITIES:
        raise InputError(f"Only velocities are public for {name}, and no spectra. Use datasets.velocities({name!r}).")
    if name == SURVEY:
        raise InputError(f"{name} holds many stars. Use datasets.practice_survey(folder).")
    _source(name)
    return DESCRIPTIONS[name]


def _star_of(file: str) -> str:
    """PLATE-MJD-FIBRE, from the name of an SDSS exposure."""
    return file.removeprefix("spec-").partition("g")[0]


def _local_copy(name: str, file: str, digest: str) -> Path | None:
    folder = os.environ.get("DISENTANGLE_NB_DATA")
    within = (f"binaries/{name}/original", f"sky/{name}", f"first_try/{name}", "velocities", f"survey/{_star_of(file)}")
    places = [Path(folder, part, file) for part in within] if folder else []
    return next((p for p in places if p.is_file() and hashlib.sha256(p.read_bytes()).hexdigest() == digest), None)


def fetch(name: str) -> list[Path]:
    """The files of one object, downloaded once and then cached.

    A copy in ``$DISENTANGLE_NB_DATA`` is used first: in ``binaries/NAME/original``, ``sky/NAME``, ``first_try/NAME``
    or ``survey/STAR``.
    ``DISENTANGLE_NB_MIRROR`` replaces the download address, and ``DISENTANGLE_NB_CACHE`` the cache folder.
    A mirror is an http, https or file address that holds ``OWNER/REPOSITORY/COMMIT/PATH``.

    Parameters
    ----------
    name : str
        One of `NAMES`, a name that `velocities` takes, or "sdss_survey" for the stars of `practice_survey`.

    Returns
    -------
    list of Path
        The files, each checked against its SHA-256.

    Raises
    ------
    InputError
        If a file cannot be downloaded, or is not the expected one. The message says where to put a copy.
    """
    import pooch

    source = _source(name)
    mirror = (os.environ.get("DISENTANGLE_NB_MIRROR") or ADDRESS).rstrip("/")
    cache = Path(os.environ.get("DISENTANGLE_NB_CACHE") or pooch.os_cache("disentangle-nb"), name)
    cure = (
        f"For {name}, try again when online, or copy its files from the repository {source['repository']} at commit "
        f"{source['commit'][:10]} into {cache}."
    )

    def get(remote: str, digest: str) -> Path:
        address, file = f"{mirror}/{source['repository']}/{source['commit']}/{quote(remote)}", Path(remote).name
        return _local_copy(name, file, digest) or download(address, digest, cache / file, cure)

    with ThreadPoolExecutor(AT_ONCE) as pool:
        return list(pool.map(get, source["sha256"], source["sha256"].values()))


def load(name: str) -> Observations:
    """The observed spectra of one object, cut to a window that suits it.

    Parameters
    ----------
    name : str
        One of `NAMES`.

    Returns
    -------
    Observations
        Their credit is the first of the notes.

    Raises
    ------
    InputError
        If the files cannot be had. `load_or_simulate` goes on with a simulation instead.
    """
    description = _description(name)
    paths = fetch(name)
    whole, epochs = read(paths, **description.reading), []
    low, high = description.window
    times = _source(name).get("times") or [epoch.time for epoch in whole]
    # Files that hold neither a time nor a correction are moved to the barycentre here.
    corrections = _source(name).get("earth_velocities") or [None] * len(whole)
    for epoch, time, earth in zip(whole, times, corrections, strict=True):
        if earth is not None:
            epoch = replace(epoch, wavelength=epoch.wavelength * (1 + earth / C), earth_velocity=earth)
        inside = (epoch.wavelength >= low) & (epoch.wavelength <= high)
        error = None if epoch.error is None else epoch.error[inside]
        cut = replace(epoch, wavelength=epoch.wavelength[inside], flux=epoch.flux[inside], error=error)
        epochs.append(replace(cut, time=time))
    return replace(whole, epochs=tuple(epochs), notes=(description.credit, *whole.notes))


def load_or_simulate(name: str) -> Observations:
    """`load` a data set and print its credit or, if it cannot be had, say why and simulate a stand-in.

    Parameters
    ----------
    name : str
        One of `NAMES`.

    Returns
    -------
    Observations
        ``simulated`` is True for a stand-in, which is an object of the same kind and no model of the real one.
    """
    _description(name)  # a wrong name is no reason to simulate
    try:
        fetch(name)
    except InputError as error:
        print(f"{error}\nGoing on with a SIMULATED stand-in, whose numbers are not those of the real object.")
        return DESCRIPTIONS[name].stand_in()
    print(f"Observed spectra of {DESCRIPTIONS[name].credit}")
    return load(name)


def velocities(name: str, *, or_simulate: bool = False) -> pd.DataFrame:
    """One object's published velocities, as `fit_orbit` takes them.

    Parameters
    ----------
    name : {"unicorn"}
        The giant of V723 Monocerotis.
    or_simulate : bool
        Print the credit or, if the file cannot be had, say why and simulate a stand-in.

    Returns
    -------
    DataFrame
        With ``time`` in days, and ``rv`` and ``rv_err`` in km/s. A stand-in also has the column ``simulated``.
        ``attrs["credit"]`` is the credit.

    Raises
    ------
    InputError
        For another name, or if the file cannot be had and no stand-in was asked for.
    """
    if name not in VELOCITIES:
        raise InputError(f"There are no velocities of {name!r}. Choose from {', '.join(VELOCITIES)}.")
    credit, stand_in = VELOCITIES[name]
    try:
        (path,) = fetch(name)
    except InputError as error:
        if not or_simulate:
            raise
        print(f"{error}\nGoing on with SIMULATED velocities, on the published orbit.")
        return stand_in()
    if or_simulate:
        print(f"Observed velocities of {credit}")
    table = pd.read_csv(path).set_axis(["time", "rv", "rv_err"], axis=1)
    table.attrs["credit"] = credit
    return table


def practice_survey(folder: str | os.PathLike[str], *, companions: int = 6, seed: int | None = None) -> pd.DataFrame:
    """Write thirty observed stars as a survey, with simulated companions put into a few of them.

    The stars are single RR Lyrae stars from SDSS. Those that get a companion are shifted along a circular orbit, and
    every second companion adds its light. All the files are marked as simulated, since any may have been altered.
    If the spectra cannot be had, it says so and writes a wholly simulated survey of twenty objects.

    Parameters
    ----------
    folder : str or path
        It gets survey.csv, which gives the resolution too, and a subfolder of spectra. Files of the same names
        are replaced.
    companions : int
        How many of the observed stars get one.
    seed : int, optional
        For the choice of stars, their orbits and the added noise.

    Returns
    -------
    DataFrame
        The truth, with the columns that `stars.simulate_survey` gives.

    Raises
    ------
    InputError
        If there are more companions than stars.
    """
    count = len({_star_of(Path(remote).name) for remote in _source(SURVEY)["sha256"]})
    if not isinstance(companions, int) or not 0 <= companions <= count:
        raise InputError(f"The survey has {count} stars, so companions must be from 0 to {count}, not {companions!r}.")
    root, stars = Path(folder).expanduser(), dict[str, list[Path]]()
    try:
        paths = fetch(SURVEY)
    except InputError as error:
        print(f"{error}\nGoing on with a wholly SIMULATED survey of {STAND_INS} objects.")
        truth = simulate_survey(root, objects=STAND_INS, seed=seed)
        pd.read_csv(root / "survey.csv").assign(resolution=RESOLUTION).to_csv(root / "survey.csv", index=False)
        return truth
    for path in paths:
        stars.setdefault(_star_of(path.name), []).append(path)
    print(f"Observed spectra of {count} {SURVEY_CREDIT} SIMULATED companions are put into {companions} of them.")
    return plant(stars, root, companions, seed, SURVEY_CREDIT)
