"""Seeded statistical tests: false alarms, the intervals' coverage, and the limits.

The intervals are tried on stars from another grid than the templates', so that their errors are real ones.
"""

from dataclasses import replace

import accuracy
import numpy as np
import pandas as pd
import pytest

import disentangle_nb as dn
from disentangle_nb import pipeline
from disentangle_nb.methods.likelihood.deciding.decide import decide
from disentangle_nb.methods.likelihood.deciding.table import Hypothesis
from disentangle_nb.methods.likelihood.hypotheses.candidates import best_row

SMALL = {"window": (5150, 5215), "resolution": 10000, "k_a": 60, "epochs": 5}


@pytest.fixture(scope="module")
def pairs(outside_data):
    """Whether each interval holds the truth, for forty pairs of all the kinds that tools/accuracy.py draws."""
    return pd.DataFrame([accuracy.luminous(None, seed) for seed in range(40)])


@pytest.mark.parametrize("name", [*accuracy.PARAMETERS, "velocities"])
def test_intervals_hold_the_truth_about_two_times_in_three(pairs, name):
    assert pairs["SB2"].mean() > 0.85
    assert 0.5 < pairs[f"{name} held"].mean() < 0.87  # 68%, and 2.5 times the scatter of forty


@pytest.fixture(scope="module")
def single_stars():
    draws = (dn.simulate(light_ratio=0, snr=40, seed=seed, **SMALL)[0] for seed in range(40))
    return [pipeline.compare(pipeline.search(pipeline.prepare(observations))) for observations in draws]


def test_single_stars_raise_no_false_alarm_and_chance_is_about_what_they_gain(single_stars):
    assert sum(comparison.case == "one star" for comparison in single_stars) >= 39
    assert not any(comparison.case == "two moving stars" for comparison in single_stars)
    assert -9 < np.median([comparison.gain - comparison.chance for comparison in single_stars]) < 0


def test_the_thresholds_lie_as_far_out_in_the_tail_of_noise_as_they_claim(single_stars):
    """A gain beyond chance falls off as exp(−gain/2). A hint should be rarer than 1 in 100, and a claim 1 in 10,000."""
    margins = np.array([comparison.gain - comparison.chance for comparison in single_stars])
    tail = np.quantile(margins, 0.8)
    table = single_stars[0].candidates.table
    one, pair = (best_row(single_stars[0].candidates, kind).row for kind in (Hypothesis.ONE_STAR, Hypothesis.PAIR))

    def verdict_at(chance):
        margin = tail + 2 * np.log(0.2 / chance)
        lucky = replace(pair, cost=one.cost - single_stars[0].chance - margin, likeness=1.0)
        return decide(replace(table, rows=(*table.rows, lucky))).verdict

    assert [verdict_at(chance) for chance in (1e-2, 5e-5, 1e-8)] == ["SB1", "undetermined", "SB2"]


def test_a_star_that_stands_still_is_seldom_said_to_move():
    draws = (
        dn.simulate(light_ratio=0.3, mass_ratio=1e6, snr=15, seed=seed, **SMALL | {"k_a": 25})[0] for seed in range(20)
    )
    cases = [pipeline.compare(pipeline.search(pipeline.prepare(observations))).case for observations in draws]
    assert cases.count("two moving stars") <= 1
    assert cases.count("a second star that stands still") >= 11
