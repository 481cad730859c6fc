"""Run the installed command and the quickstart notebook, in the current folder, with no network."""

import json
import os
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
from nbclient import NotebookClient

import disentangle_nb as dn

# Loaded by every Python started below. A kernel talks to its client over ZeroMQ, which this leaves alone.
NO_NETWORK = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo") and not any(
        host in repr(arguments) for host in ("127.0.0.1", "localhost", "::1")
    ):
        raise OSError(f"the network was used: {arguments}")

sys.addaudithook(refuse)
"""


def main(checkout: Path) -> None:
    assert checkout not in Path(dn.__file__).parents, "the checkout was imported, not the installed package"
    Path("sitecustomize.py").write_text(NO_NETWORK)
    os.environ["PYTHONPATH"] = str(Path.cwd())
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    observations, truth = dn.simulate(seed=1)
    for index, epoch in enumerate(observations):
        np.savetxt(f"epoch{index}.txt", np.column_stack([epoch.wavelength, epoch.flux, epoch.error]))
    fit = json.loads(subprocess.check_output(["disentangle-nb", "fit", "epoch*.txt", "--resolution=2000", "--json"]))
    assert abs(fit["mass_ratio"]["value"] / truth.mass_ratio - 1) < 0.05, fit

    subprocess.run(["disentangle-nb", "lab", "course", "--copy-only"], check=True)
    names = [
        sorted(path.name for path in folder.glob("*.ipynb")) for folder in (Path("course"), checkout / "notebooks")
    ]
    assert names[0] == names[1], names
    NotebookClient(nbformat.read("course/00_quickstart.ipynb", as_version=4)).execute()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
