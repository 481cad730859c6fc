"""The verdict's rule, on tables that are written out by hand. Nothing is fitted."""

from dataclasses import fields, replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from disentangle_nb.methods.likelihood.calibration import THRESHOLDS, Thresholds
from disentangle_nb.methods.likelihood.deciding.decide import Doubt, decide
from disentangle_nb.methods.likelihood.deciding.reasons import reason
from disentangle_nb.methods.likelihood.deciding.table import Hypothesis, Motion, Row, Table


def swinging(amplitude):
    return Motion(velocities=(amplitude, -amplitude) * 3, errors=(0.1,) * 6)


def table(*, gain=0.0, still=0.0, swing=50.0, one=None, pair=None, standing=None, more=(), **facts):
    """One star, and what a second spectrum gains over it if it moves and if it stands still."""
    second = {"spectra": 1, "chance": 12.0, "likeness": 0.95}
    rows = (
        Row(hypothesis=Hypothesis.NO_LINES, cost=facts.get("lines", 1e4)),
        Row(**{"hypothesis": Hypothesis.ONE_STAR, "cost": 0.0, "motion": swinging(swing)} | (one or {})),
        Row(hypothesis=Hypothesis.STILL_SPECTRUM, cost=-still, motion=swinging(swing), **second | (standing or {})),
        Row(hypothesis=Hypothesis.PAIR, cost=-gain, **second | (pair or {})),
        *more,
    )
    usual = {"epochs": 6, "lines": 1e4, "element": 15.0, "line_width": 20.0, "has_templates": True}
    return Table(rows=rows, **usual | facts)


def free(gain, **entries):
    return Row(**{"hypothesis": Hypothesis.FREE_SPECTRUM, "cost": -gain, "spectra": 2, "likeness": 0.95} | entries)


NO_STAR = {"likeness": 0.0, "skewness": 0.0}
CLAIMS = {
    "one moving star": (table(), "SB1"),
    "a gain that chance gives": (table(gain=15), "SB1"),
    "a plain pair": (table(gain=500, still=100), "SB2"),
    "a pair of absorption lines like no template": (table(gain=500, pair={"likeness": 0, "skewness": -1}), "SB2"),
    "a drift of a tenth of an element": (table(swing=1.5), "constant"),
    "the same in a steady spectrograph": (table(swing=1.5, known_drift=0.05), "SB1"),
    "a still pattern": (table(gain=500, still=500, standing=NO_STAR), "SB1"),
    "a gain from patching changes": (table(gain=200, pair={"changes": 1e5}), "SB1"),
    "a gain from flaws at a very high S/N": (table(gain=200, lines=1e9), "SB1"),
    "a star's usual unsteadiness": (table(gain=5000, more=[free(5100, freed_signal=5000)]), "SB2"),
    "a gain from flaws, with no templates": (table(gain=100, lines=1e5, has_templates=False), "SB1"),
    "a free spectrum with no lines": (table(more=[free(200, **NO_STAR)]), "SB1"),
}
DOUBTS = {
    Doubt.NO_LINES: table(lines=40),
    Doubt.GIVEN_VALUE: table(contradicts_given=True),
    Doubt.TIE: table(gain=12 + THRESHOLDS.price),
    Doubt.STANDING_STAR: table(gain=502, still=500),
    Doubt.UNTESTED_PATTERN: table(gain=500, still=500, standing=NO_STAR, has_templates=False),
    Doubt.SUNLIGHT: table(gain=500, more=[Row(hypothesis=Hypothesis.EARTHS_SPECTRUM, cost=-499, spectra=1)]),
    Doubt.NO_ORBIT: table(gain=500, more=[free(900, freed_signal=900)]),
    Doubt.NO_STAR: table(gain=500, pair=NO_STAR),
    Doubt.ONE_EPOCH: table(gain=500, pair={"without_best_epoch": 5}),
    Doubt.ONE_LINE: table(gain=500, pair={"without_best_line": 5}),
    Doubt.NEVER_PART: table(gain=500, pair={"parting": 0.1}),
    Doubt.MISFIT: table(one={"unexplained": 0.5}),
    Doubt.MISSED_MOTION: table(swing=0.0, seen_motion=swinging(30)),
}


@pytest.mark.parametrize("name", CLAIMS)
def test_claims(name):
    assert decide(CLAIMS[name][0]).verdict == CLAIMS[name][1]


@pytest.mark.parametrize("doubt", Doubt)
def test_every_doubt_withholds_the_claim_and_says_what_would_decide(doubt):
    decision = decide(DOUBTS[doubt])
    assert (decision.verdict, decision.doubt) == ("undetermined", doubt)
    assert reason(decision, DOUBTS[doubt]).endswith("would decide.")


@pytest.mark.parametrize(("gain", "verdict"), [(-20, "SB1"), (0, "undetermined"), (30, "SB2")])
def test_one_changing_star_must_beat_steady_twins_with_no_help_from_chance(gain, verdict):
    assert decide(table(gain=gain, still=-100, one={"is_changing": True})).verdict == verdict


def test_a_weak_pair_whose_stars_never_change_sides_is_a_hint():
    verdicts = [decide(table(gain=38, pair={"one_sided": cost})).verdict for cost in (0, 14)]
    assert verdicts == ["SB2", "undetermined"]


def test_absorption_lines_like_no_template_must_be_more_than_the_flaws_of_star_a():
    verdicts = [decide(table(gain=500, pair={"likeness": 0, "skewness": -1}, lines=n)).verdict for n in (1e5, 1e6)]
    assert verdicts == ["SB2", "undetermined"]


@pytest.mark.parametrize(
    ("zero_points", "swing", "moonlight", "strays"),
    [(10, 60, 0, False), (30, 60, 0, True), (3, 2, 0, False), (3, 60, 0.1, False), (3, 60, 1, True), (1, 60, 1, False)],
)
def test_a_pair_that_leans_on_its_zero_points_is_a_free_spectrum(zero_points, swing, moonlight, strays):
    decision = decide(table(gain=500, pair={"zero_points": zero_points, "swing": swing, "moonlight": moonlight}))
    assert decision.doubt is (Doubt.NO_ORBIT if strays else None)
    assert (decision.evidence[Hypothesis.PAIR] > 400) == strays


def test_a_drift_cannot_move_one_star_against_another_but_can_against_a_pattern():
    star, pattern = (decide(table(gain=500, still=500, swing=1.5, standing=kind)) for kind in ({}, NO_STAR))
    assert (star.doubt, star.a_moves, star.evidence[Hypothesis.STILL_SPECTRUM]) == (Doubt.STANDING_STAR, True, 0)
    assert pattern.verdict == "constant"


def test_emission_alone_never_makes_a_pair():
    assert decide(table(gain=500, only_emission=True)).verdict == "undetermined"


def test_a_constant_star_says_how_much_motion_could_hide():
    decision = decide(table(swing=0.0))
    assert f"K up to {decision.hidden_motion:.2g} km/s" in reason(decision, table(swing=0.0))
    rms = decision.hidden_motion / 2**0.5
    assert [decide(table(swing=factor * rms)).verdict for factor in (0.95, 1.05)] == ["constant", "SB1"]


def test_a_star_that_moves_has_better_evidence_than_one_at_rest_whatever_stands_beside_it():
    evidence = decide(table(gain=50_000, still=40_000)).evidence
    assert evidence["one star at rest"] > evidence["one moving star"] + 1000


def test_there_are_at_most_ten_thresholds():
    assert len(fields(Thresholds)) <= 10


GAINS = st.floats(0, 60) | st.floats(0, 2000)
TABLES = st.builds(
    table,
    gain=GAINS,
    still=GAINS,
    swing=st.sampled_from([0.0, 2.0, 50.0]),
    standing=st.sampled_from([{}, NO_STAR]),
    pair=st.sampled_from([{}, NO_STAR, {"changes": 1e3}, {"zero_points": 30.0}]),
    more=st.lists(st.builds(free, GAINS, likeness=st.sampled_from([0.0, 0.95])), max_size=1),
)
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=300)


@SEEDED
@given(TABLES)
def test_the_evidence_never_contradicts_the_verdict(found):
    decision = decide(found)
    best = {name for name, cost in decision.evidence.items() if cost == 0}
    says = {
        "SB2": {Hypothesis.PAIR},
        "SB1": {Hypothesis.ONE_STAR, Hypothesis.STILL_SPECTRUM},
        "constant": {Hypothesis.AT_REST},
    }
    assert best
    assert best <= says.get(decision.verdict, set(Hypothesis))


@SEEDED
@given(TABLES, st.randoms(use_true_random=False))
def test_the_order_of_the_rows_does_not_matter(found, random):
    shuffled = replace(found, rows=tuple(random.sample(found.rows, len(found.rows))))
    assert decide(shuffled).verdict == decide(found).verdict


@SEEDED
@given(TABLES)
def test_one_star_is_never_claimed_beside_a_star_that_gains_far_more_than_chance(found):
    stars = [row.cost for row in found.rows if row.likeness > THRESHOLDS.likeness]
    others = [row.cost for row in found.rows if row.likeness <= THRESHOLDS.likeness]
    assume(stars and min(stars) < min(others) - 100)
    assert decide(found).verdict != "SB1"
