"""Observed stars, fetched from their authors' repositories at pinned commits and checked against their SHA-256."""

import hashlib
import json
import os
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
from .descriptions import DESCRIPTIONS, VELOCITIES, Description
from .downloads import download

__all__ = ["NAMES", "fetch", "load", "load_or_simulate", "velocities"]

ADDRESS = "https://raw.githubusercontent.com"
#: The objects that can be fetched: four binaries, a black hole's donor, a pulsator and a triple.
NAMES = tuple(DESCRIPTIONS)


def _source(name: str) -> dict[str, Any]:
    if name not in (*NAMES, *VELOCITIES):
        raise InputError(f"There is no data set {name!r}. Choose from {', '.join(NAMES)}.")
    return json.loads((files(__package__) / "files.json").read_text())[name]


def _description(name: str) -> Description:
    if name in VELOCITIES:
        raise InputError(f"Only velocities are public for {name}, and no spectra. Use datasets.velocities({name!r}).")
    _source(name)
    return DESCRIPTIONS[name]


def _local_copy(name: str, file: str, digest: str) -> Path | None:
    folder = os.environ.get("DISENTANGLE_NB_DATA")
    within = (f"binaries/{name}/original", f"sky/{name}", f"first_try/{name}", "velocities")
    places = [Path(folder, part, file) for part in within] if folder else []
    return next((p for p in places if p.is_file() and hashlib.sha256(p.read_bytes()).hexdigest() == digest), None)


def fetch(name: str) -> list[Path]:
    """The files of one object, downloaded once and then cached.

    A copy in ``$DISENTANGLE_NB_DATA`` is used first: in ``binaries/NAME/original``, ``sky/NAME`` or ``first_try/NAME``.
    ``DISENTANGLE_NB_MIRROR`` replaces the download address, and ``DISENTANGLE_NB_CACHE`` the cache folder.
    A mirror is an http, https or file address that holds ``OWNER/REPOSITORY/COMMIT/PATH``.

    Parameters
    ----------
    name : str
        One of `NAMES`, or a name that `velocities` takes.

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
    paths = []
    for remote, digest in source["sha256"].items():
        address, file = f"{mirror}/{source['repository']}/{source['commit']}/{quote(remote)}", Path(remote).name
        paths.append(_local_copy(name, file, digest) or download(address, digest, cache / file, cure))
    return paths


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
