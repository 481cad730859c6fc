"""Measure what each error floor of methods/likelihood/calibration.py is there to hold.

The stars come from $DISENTANGLE_NB_DATA/models, as in accuracy.py. For an error floor, the last column is the factor by
which the whole error would have to change for its 68% interval to hold the truth that often.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import accuracy
import numpy as np
import pandas as pd

import disentangle_nb as dn
from disentangle_nb.methods.likelihood import calibration

FLOORS = {
    "mass_ratio": "BLENDED",
    "systemic_velocity": "REST_FRAME, REST_FRAME_SHARE",
    "light_ratio": "LINE_DEPTH, LINE_DEPTH_PER_TEFF, LINE_DEPTH_LIMIT",
    "teff": "LABEL_SCATTER, LABEL_FLOORS",
    "metallicity": "LABEL_SCATTER, LABEL_FLOORS",
    "vsini": "VSINI_SHARE, TURBULENCE, INSTRUMENT_SHARE",
    "spectrum": "SLOW_FLOOR, SLOW_SHARE",
}


def pulls(seed: int) -> dict[str, float]:
    """For one pair, the distance of each quantity from the truth, in its own errors."""
    observations, truth = accuracy.observe(accuracy.draw(seed, None))
    result = dn.disentangle(observations)
    v_a = result.epochs["v_a"].to_numpy()
    if result.verdict != "SB2" or np.std(v_a - truth.v_a) > np.std(v_a - truth.v_b):
        return {}
    row = {name: accuracy.pull(getattr(result, name), getattr(truth, name)) for name in accuracy.PARAMETERS}
    star = result.stars.iloc[0]
    for label in ("teff", "metallicity", "vsini"):
        estimate = dn.Estimate(star[label], star[f"{label}_low"], star[f"{label}_high"])
        if label != "vsini" or truth.star_a.teff < 8000:  # the hot models have some rotation of their own
            row[label] = accuracy.pull(estimate, getattr(truth.star_a, label))
    known = result.spectra.dropna(subset="a_normalised")
    if len(known) and truth.star_a.teff > 8000:  # a user's grid has no true continuum where its lines are crowded
        misses = known["a_normalised"] - np.interp(known["wavelength"], truth.wavelength, truth.a)
        row["spectrum"] = float(np.quantile(np.abs(misses) / known["a_normalised_err"], 0.68))
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=120, help="pairs, and half as many single stars")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if not accuracy.DATA:
        raise SystemExit("Set DISENTANGLE_NB_DATA. Constants set on the templates' own spectra would be too small.")
    seeds = range(10**4 * options.seed, 10**4 * options.seed + options.count)
    few = seeds[: options.count // 2]
    with ProcessPoolExecutor() as pool:
        noticed = pd.DataFrame(pool.map(partial(accuracy.dark, None), few))["noticed at the limit"].mean()
        table = pd.DataFrame(pool.map(pulls, seeds))
    rows = [(f"MATCH = {calibration.MATCH}", "companions noticed at the 95% limit", noticed)]
    rows += [
        (constants, f"factor on the error of {name}", table[name].quantile(0.68)) for name, constants in FLOORS.items()
    ]
    print(pd.DataFrame(rows, columns=["constant", "measure", "found"]).round(2).to_string(index=False))


if __name__ == "__main__":
    main()
