"""Observed binaries, fetched from their authors' repositories at pinned commits and checked against their SHA-256."""

import hashlib
import json
import os
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..core.types import InputError
from ..io.reading import read
from ..observations import Observations

__all__ = ["NAMES", "fetch", "load"]

ADDRESS = "https://raw.githubusercontent.com"
# The window in Å, options for `read`, and the credit.
_DETAILS: dict[str, tuple[tuple[float, float], dict[str, Any], str]] = {
    "kic8098300": (
        (5030, 5330),
        {},
        "KIC 8098300: LAMOST medium-resolution survey, from the repository hypergravity/laspec (MIT).",
    ),
    "kic5285607": (
        (15900, 16200),
        {},
        "KIC 5285607: SDSS-III APOGEE (Cunningham et al. 2019), from savvytruffle/cauldron (MIT).",
    ),
    "alpha_dra": (
        (6505, 6625),
        {"position": (211.0973, 64.3759), "medium": "air"},
        "α Draconis: C. Buil and the STAROS observers, from guillbertrand/spectrobinarystarsystem (BSD-3-Clause).",
    ),
}
NAMES = tuple(_DETAILS)


def fetch(name: str) -> list[Path]:
    """The files of one binary, downloaded once and then cached.

    A copy in ``$DISENTANGLE_NB_DATA/binaries/NAME/original`` is used first. ``DISENTANGLE_NB_MIRROR``
    replaces the download address, and ``DISENTANGLE_NB_CACHE`` the cache folder.
    """
    import pooch

    if name not in NAMES:
        raise InputError(f"There is no data set {name!r}. Choose from {', '.join(NAMES)}.")
    source = json.loads((files(__package__) / "files.json").read_text())[name]
    address = f"{os.environ.get('DISENTANGLE_NB_MIRROR', ADDRESS)}/{source['repository']}/{source['commit']}"
    local, cache = (
        os.environ.get("DISENTANGLE_NB_DATA"),
        Path(os.environ.get("DISENTANGLE_NB_CACHE") or pooch.os_cache("disentangle-nb")),
    )
    pooch.get_logger().setLevel("WARNING")
    paths = []
    for remote, digest in source["sha256"].items():
        path = Path(local or "", "binaries", name, "original", Path(remote).name)
        if not (local and path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == digest):
            try:
                path = Path(
                    pooch.retrieve(
                        f"{address}/{quote(remote)}",
                        digest,
                        path.name,
                        cache / name,
                        downloader=pooch.HTTPDownloader(timeout=15),
                    )
                )
            except ValueError:
                raise InputError(
                    f"{address}/{remote} did not have the expected checksum, and was discarded. Try again later."
                ) from None
            except OSError as error:
                raise InputError(
                    f"{name} could not be downloaded ({type(error).__name__}). Connect to the internet, or copy its "
                    f"files from the repository {source['repository']} at commit {source['commit'][:10]} into "
                    f"{cache / name}."
                ) from None
        paths.append(path)
    return paths


def load(name: str) -> Observations:
    """One of `NAMES`, cut to a window that suits it. Its credit is the first of the notes."""
    paths = fetch(name)
    (low, high), options, credit = _DETAILS[name]
    whole, epochs = read(paths, **options), []
    for epoch in whole:
        inside = (epoch.wavelength >= low) & (epoch.wavelength <= high)
        error = None if epoch.error is None else epoch.error[inside]
        epochs.append(replace(epoch, wavelength=epoch.wavelength[inside], flux=epoch.flux[inside], error=error))
    return replace(whole, epochs=tuple(epochs), notes=(credit, *whole.notes))
