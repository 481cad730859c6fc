"""Seeded statistical tests: false alarms, the intervals' coverage, and the limits.

The stars are not quite the fit's templates. Their lines are a little too deep or too shallow, and a little off their
places, by the amounts that the error floors allow for.
"""

from dataclasses import replace

import numpy as np
import pytest
from helpers import sigmas

import disentangle_nb as dn
from disentangle_nb import pipeline
from disentangle_nb.core.doppler import C
from disentangle_nb.methods.likelihood.deciding.decide import decide
from disentangle_nb.methods.likelihood.deciding.table import Hypothesis

SMALL = {"window": (5150, 5215), "resolution": 10000, "k_a": 60, "epochs": 5}


@pytest.fixture(scope="module")
def pairs():
    """Thirty fits of data so good that the templates' errors matter more than the noise, with their truths."""
    rng, found = np.random.default_rng(0), []
    for seed in range(30):
        ratio, offset = 0.3 * np.exp(rng.normal(0, 0.04)), rng.normal(0, 0.35)
        observations, truth = dn.simulate(light_ratio=ratio, mass_ratio=0.8, snr=400, seed=seed, **SMALL)
        moved = tuple(replace(epoch, wavelength=epoch.wavelength * (1 + offset / C)) for epoch in observations)
        found.append((dn.disentangle(replace(observations, epochs=moved)), replace(truth, light_ratio=0.3)))
    return found


@pytest.mark.parametrize("name", ["mass_ratio", "systemic_velocity", "light_ratio"])
def test_intervals_hold_the_truth_about_two_times_in_three(pairs, name):
    pulls = np.array([sigmas(getattr(result, name), getattr(truth, name)) for result, truth in pairs])
    assert 0.5 <= np.mean(pulls < 1) <= 0.9
    assert 0.55 < np.sqrt(np.mean(pulls**2)) < 1.35


def test_velocities_have_fair_errors(pairs):
    pulls = np.array([(result.epochs["v_a"] - truth.v_a) / result.epochs["v_a_err"] for result, truth in pairs])
    assert 0.6 < np.sqrt(np.mean(pulls**2)) < 1.3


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
    one, pair = (single_stars[0].candidates.best(kind).row for kind in (Hypothesis.ONE_STAR, Hypothesis.PAIR))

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
