"""Fit the orbits of observed binaries, and time the sampling. See docs/orbits.md.

The observed stars need $DISENTANGLE_NB_DATA.
"""

import argparse
import time
import tracemalloc
from typing import Any

import accuracy
import numpy as np

import disentangle_nb as dn

KIC_5285607 = {"period": 3.89940114, "conjunction": 2454959.577677, "eccentricity": 0, "inclination": (79.11, 0.2)}
# The astrometric orbit of Fabry et al. (2021), as their program gridfd3 has it. Its time of periastron is an MJD.
NINE_SGR = {"period": 3261, "t0": 2400000.5 + 56547, "eccentricity": 0.648, "omega": 30.7}
# Each star's list of epochs, and the options for reading and for fitting.
STARS: dict[str, tuple[str, dict[str, Any], dict[str, Any]]] = {
    "ngc6791_v56": ("binaries/ngc6791_v56/plain", {"resolution": 19800}, {"orbit": True}),
    "kic5285607": ("binaries/kic5285607/plain", {"resolution": 22500, "medium": "vacuum"}, {"elements": KIC_5285607}),
    "kic8430105": ("binaries/kic8430105/plain", {"resolution": 67000}, {"elements": {"period": 63.32713}}),
    "9_sgr": ("first_try/9_sgr", {}, {"elements": NINE_SGR}),
}
SHOWN = ("period", "eccentricity", "k_a", "k_b", "mass_a", "mass_b")
NIGHTS = 10


def describe(name: str, orbit: Any, more: str = "") -> None:
    values = {each: getattr(orbit, each) for each in SHOWN if orbit and getattr(orbit, each).high is not None}
    print(f"{name}: {more}", *(f"{each} {value};" for each, value in values.items()), flush=True)


def observed(names: list[str]) -> None:
    if accuracy.DATA is None:
        raise SystemExit("Set DISENTANGLE_NB_DATA to the folder of observed spectra.")
    for name in names:
        folder, reading, options = STARS[name]
        result = dn.disentangle(dn.read(accuracy.DATA / folder / "epochs.csv", **reading), **options, progress=False)
        describe(name, result.orbit, f"{result.verdict} {result.flags}; q {result.mass_ratio};")
    for elements in ({"eccentricity": 0}, None):
        describe("unicorn", dn.fit_orbit(dn.datasets.velocities("unicorn"), elements=elements))


def seconds(work: Any, *arguments: Any, **options: Any) -> float:
    started = time.process_time()
    work(*arguments, **options)
    return time.process_time() - started


def speed() -> None:
    """What a search over all periods adds to a fit, and the memory that it takes."""
    dn.disentangle(dn.simulate(seed=0, period=9.3)[0], orbit=True)  # loads all that a first fit must
    for span in (60, 1000, 10_000):
        times = np.sort(np.random.default_rng(span).uniform(0, span, NIGHTS))
        setup: dict[str, Any] = {"k_a": 100, "period": 9.3, "eccentricity": 0.2, "epochs": times / 9.3, "seed": 1}
        added = []
        for ratio in (0.3, 0):
            observations = dn.simulate(light_ratio=ratio, **setup)[0]
            plain = seconds(dn.disentangle, observations, progress=False)
            added.append(seconds(dn.disentangle, observations, orbit=True, progress=False) - plain)
        tracemalloc.start()
        dn.fit_orbit({"time": times, "rv": dn.simulate(**setup)[1].v_a, "rv_err": 1.0})
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(
            f"Over {span:,} d, the orbit adds {added[0]:.1f} s to an SB2 and {added[1]:.1f} s to an SB1; {peak:.0f} MB."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=("observed", "speed"))
    parser.add_argument("--stars", nargs="+", choices=tuple(STARS), default=list(STARS))
    options = parser.parse_args()
    if options.suite == "observed":
        observed(options.stars)
    else:
        speed()


if __name__ == "__main__":
    main()
