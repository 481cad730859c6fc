"""The report tells a collaborator what was found and done, and claims no more than the verdict does."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import AWKWARD, altered

import disentangle_nb as dn
from disentangle_nb.plots.report import report
from disentangle_nb.plots.report.flags import FLAG_WORDS
from disentangle_nb.records.remarks import Flag


def parts(result, **options):
    """The page's own words, and all that its plots hold."""
    page = report(result, **options).decode()
    return page[page.index("<body>") : page.index("<script>")], page[page.rindex("<script>") :]


@pytest.fixture(scope="module")
def with_poor_epochs():
    observations = dn.simulate(resolution=5000, window=(5000, 5400), epochs=8, period=3.0, seed=1)[0]
    sizes = np.array([0.5, 0, 0, 0, 0, 0, 9, 9])
    noise = np.random.default_rng(0).normal(size=(8, observations[0].flux.size)) * sizes[:, None]

    def spoilt(index, epoch):
        error = np.hypot(epoch.error, sizes[index])
        return {"flux": epoch.flux + noise[index], "error": error, "time": 2460000.5 + index}

    return dn.disentangle(replace(altered(observations, spoilt), name="HD 1"), mask=[(5100, 5105.5)])


def test_the_answer_comes_first_then_the_pictures_and_then_what_was_done(with_poor_epochs):
    words, _ = parts(with_poor_epochs)
    expected = ["<h1>HD 1", "6 of 8 epochs, from 2023-02-25 to 2023-03-02", "SB2", "Mass ratio", "68%", "plot0"]
    expected += ["2 epochs could not be used", "What was done", "5100.0-5105.5", "has no continuum"]
    expected += [f"disentangle-nb {dn.__version__}", "arXiv:2405.19391"]
    places = [words.index(each) for each in expected]
    assert places == sorted(places)
    assert words[: words.index("plot0")].count("<p") <= 6 and "doubtful_input" not in words


def test_under_one_star_nothing_reads_as_a_detection(dark_result):
    evidence = dict.fromkeys(dark_result.evidence, 50.0) | {"two moving stars": 0.0}
    words, plots = parts(replace(dark_result, evidence=evidence))
    assert "one moving star" in plots and "No companion was detected" in words
    assert not re.findall(r"[Ss]tar B|two moving stars|Mass ratio|[Ss]econd spectrum", words + plots)


def test_a_second_spectrum_that_is_not_claimed_is_not_called_a_star(result):
    words, plots = parts(replace(result, verdict="undetermined"))
    assert "not claimed" in words and "no measurements to quote" in words
    assert '"Second spectrum"' in plots and '"Star B"' not in plots


def test_velocities_that_are_noise_are_not_drawn(dark_result):
    words, _ = parts(replace(dark_result, epochs=dark_result.epochs.assign(v_a=np.nan, v_a_err=np.nan)))
    assert "no velocity is given" in words and "Range of A" not in words


def test_a_name_stays_text(dark_result):
    words, _ = parts(dark_result, name=AWKWARD[0])
    assert "<h1>&lt;img" in words and "<img" not in words


def test_every_flag_has_its_words():
    assert set(Flag) <= set(FLAG_WORDS)


def test_the_explorers_axes_and_first_epoch_are_set_by_the_good_epochs(with_poor_epochs):
    explorer = with_poor_epochs.explore()
    axis = explorer._panels.top.figure.y_range
    assert 0.3 < axis.start < axis.end < 1.4 and explorer.state["epoch"] != 0
    explorer.close()
