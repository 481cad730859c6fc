"""Run a simulated survey through the command with each number of workers, and compare speeds and catalogues."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import disentangle_nb as dn


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--objects", type=int, default=2000)
    parser.add_argument("--workers", type=int, nargs="+", default=[2, 1])
    options, catalogues = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        truth = dn.stars.simulate_survey(folder, objects=options.objects, seed=1)
        for workers in options.workers:
            out, start = Path(folder, f"out{workers}"), time.perf_counter()
            words = ["survey", f"{folder}/survey.csv", f"--out={out}", f"--workers={workers}", "--resolution=2000"]
            subprocess.run([sys.executable, "-m", "disentangle_nb", *words], check=True)
            print(f"{workers} workers: {time.perf_counter() - start:.0f} s", flush=True)
            catalogues.append(dn.load_catalogue(out))
    print("The catalogues are identical:", all(catalogues[0].equals(other) for other in catalogues))
    print(pd.crosstab(truth["kind"], catalogues[0]["verdict"]))


if __name__ == "__main__":
    main()
