"""One file from its repository or from a mirror, checked before it is kept."""

import shutil
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from ..core.types import InputError

PATIENCE = 15  # seconds without a byte, after which a download is given up


def download(address: str, digest: str, target: Path, cure: str) -> Path:
    """The file at an http, https or file address, kept at ``target`` only if it has this SHA-256.

    ``cure`` ends the message of any failure to get it.
    """
    import pooch

    parts = urlsplit(address)
    if parts.scheme not in ("http", "https", "file"):
        raise InputError(
            f"{address} cannot be downloaded. DISENTANGLE_NB_MIRROR must start with https://, http:// or file://."
        )

    def fetch(url: str, draft: str, *_: Any) -> None:
        if parts.scheme == "file":
            shutil.copyfile(url2pathname(parts.path), draft)
        else:
            pooch.HTTPDownloader(timeout=PATIENCE)(url, draft, None)

    pooch.get_logger().setLevel("WARNING")
    try:
        return Path(pooch.retrieve(address, digest, target.name, target.parent, downloader=fetch))
    except OSError as error:  # first, since some of requests' errors are of both kinds
        raise InputError(f"{target.name} could not be downloaded: {_cause(error, parts.netloc)}. {cure}") from None
    except ValueError:
        raise InputError(f"{address} did not have the expected checksum, and was discarded. {cure}") from None


def _cause(error: OSError, host: str) -> str:
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError) and error.response is not None:
        return f"{host} answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, exceptions.ChunkedEncodingError):
        return f"the transfer from {host} was cut short"
    if isinstance(error, exceptions.ConnectionError | exceptions.Timeout):
        return f"{host} cannot be reached"
    return f"{error.strerror} ({error.filename})" if error.filename else str(error)
