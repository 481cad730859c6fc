"""What must hold for any binary. The simulations are drawn by Hypothesis, from a fixed seed."""

import numpy as np
import pytest
from helpers import altered
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import disentangle_nb as dn
from disentangle_nb import pipeline
from disentangle_nb.core.doppler import C
from disentangle_nb.methods.likelihood.deciding.table import Hypothesis

SMALL = {"window": (5150, 5230), "resolution": 10000, "epochs": 6}
PLAIN = st.fixed_dictionaries(
    {
        "light_ratio": st.just(0.0) | st.floats(0.1, 0.6),
        "mass_ratio": st.floats(0.5, 1.5),
        "k_a": st.floats(50, 120),
        "snr": st.floats(40, 120),
        "seed": st.integers(0, 1000),
    }
)
# Also near every edge of a verdict: faint, heavy, blended, noisy and at rest.
ANY = st.fixed_dictionaries(
    {
        "light_ratio": st.sampled_from([0.0, 0.02, 0.3, 1.0]),
        "mass_ratio": st.sampled_from([0.3, 1.0, 4.0, 50.0]),
        "k_a": st.sampled_from([0.0, 6.0, 25.0, 90.0]),
        "snr": st.sampled_from([4, 25, 150]),
        "seed": st.integers(0, 1000),
    }
)


def seeded(examples):
    return settings(derandomize=True, database=None, deadline=None, max_examples=examples, phases=[Phase.generate])


def assert_same(result, other, *, order=slice(None), shift=0.0):
    """Two fits agree to a fraction of their errors."""
    assert other.verdict == result.verdict
    epochs = result.epochs.iloc[order]
    misses = other.epochs["v_a"].to_numpy() - shift - epochs["v_a"].to_numpy()
    assert (np.abs(misses) < epochs["v_a_err"].to_numpy() / 2).all()
    if result.verdict == "SB2":
        q = result.mass_ratio
        assert other.mass_ratio.value == pytest.approx(q.value, abs=(q.high - q.low) / 4)


@seeded(6)
@given(PLAIN, st.permutations(range(6)))
def test_the_order_of_the_epochs_does_not_matter(system, order):
    observations = dn.simulate(**SMALL, **system)[0]
    assert_same(dn.disentangle(observations), dn.disentangle(observations[order]), order=order)


@seeded(6)
@given(PLAIN, st.lists(st.floats(-17, 8), min_size=6, max_size=6))
def test_the_scale_of_each_epochs_flux_does_not_matter(system, powers):
    observations = dn.simulate(**SMALL, **system)[0]
    scales = 10 ** np.array(powers)
    scaled = altered(observations, lambda i, e: {"flux": e.flux * scales[i], "error": e.error * scales[i]})
    assert_same(dn.disentangle(observations), dn.disentangle(scaled))


@seeded(6)
@given(PLAIN, st.floats(-300, 300))
def test_a_common_velocity_does_not_matter(system, shift):
    observations = dn.simulate(**SMALL, **system, systemic_velocity=0)[0]
    moved = altered(observations, lambda _, e: {"wavelength": e.wavelength * (1 + shift / C)})
    assert_same(dn.disentangle(observations), dn.disentangle(moved), shift=shift)


@seeded(6)
@given(PLAIN.filter(lambda system: system["light_ratio"]))
def test_which_star_is_called_a_does_not_matter(system):
    """A user who gives the fainter star's velocities has named it A."""
    observations = dn.simulate(**SMALL, **system)[0]
    result = dn.disentangle(observations)
    other = dn.disentangle(observations, velocities=result.epochs["v_b"].to_numpy())
    assert (result.verdict, other.verdict) == ("SB2", "SB2")
    assert result.mass_ratio.low < 1 / other.mass_ratio.value < result.mass_ratio.high
    assert result.light_ratio.low < 1 / other.light_ratio.value < result.light_ratio.high


@seeded(20)
@given(ANY)
def test_no_model_costs_more_than_one_that_it_contains_and_no_interval_is_impossible(system):
    candidates = pipeline.search(pipeline.prepare(dn.simulate(**SMALL, **system)[0]))
    nested = [Hypothesis.PAIR, Hypothesis.STILL_SPECTRUM, Hypothesis.ONE_STAR, Hypothesis.NO_LINES]
    costs = [min(row.cost for row in candidates.table.rows if row.hypothesis is kind) for kind in nested]
    assert (np.diff(costs) > -0.5).all()  # the tolerance of the optimiser

    result = pipeline.report(pipeline.refine(pipeline.compare(candidates)))
    for estimate, least in [(result.mass_ratio, 0), (result.light_ratio, 0), (result.systemic_velocity, -1000)]:
        known = [each for each in (estimate.low, estimate.value, estimate.high) if each is not None]
        assert np.isfinite(known).all()
        assert (np.diff([least, *known]) > 0).all()
    assert result.light_ratio_limit is None or 0 < result.light_ratio_limit < 1
    listed = result.epochs.dropna(subset="v_a")
    assert (listed["v_a_err"] > 0).all()
    assert (listed["v_a"].abs() < 1000).all()
