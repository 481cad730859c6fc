"""Steps of the contest between one star and two."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import altered, warned

import disentangle_nb as dn
from disentangle_nb import pipeline
from disentangle_nb.core.doppler import C
from disentangle_nb.methods.likelihood import third_spectra
from disentangle_nb.methods.likelihood.effects import Explanation
from disentangle_nb.methods.likelihood.effects.third import ThirdSpectrum
from disentangle_nb.methods.likelihood.search.plain import plainly_two
from disentangle_nb.methods.likelihood.search.stars import Pair


def test_telluric_lines_that_only_one_star_needed_are_dropped(monkeypatch):
    def misled(target, first):
        return Explanation(first.pixels, ThirdSpectrum().fitted(target, first, "telluric"))

    monkeypatch.setattr(third_spectra, "behind_telluric_lines", misled)
    result = dn.disentangle(dn.simulate(light_ratio=0.5, window=(5400, 6200), snr=60, seed=1)[0])
    assert result.flags == ("second_spectrum",)


@pytest.mark.parametrize(("mass_ratio", "plain"), [(0.12, True), (0.06, False)])
def test_a_companion_too_light_to_shine_does_not_excuse_one_star_from_its_rivals(mass_ratio, plain):
    setup = {"secondary": dn.Star(5000), "light_ratio": 0.2, "resolution": 20000, "window": (5150, 5230), "snr": 50}
    found = pipeline.search(pipeline.prepare(dn.simulate(**setup, mass_ratio=mass_ratio, k_a=15, seed=1)[0]))
    assert 1 / found.double.model.inverse_q == pytest.approx(mass_ratio, rel=0.05)
    pair = Pair(pixels=found.pixels, best=found.double, others=())
    assert plainly_two(found.target, found.single, pair) == plain


TWINS = {"primary": dn.Star(6000, 4.4, vsini=60), "secondary": dn.Star(5750, 4.4, vsini=60), "light_ratio": 0.8}


def test_twins_whose_templates_lack_lines_are_not_given_changing_ones():
    phases = [0.36, 0.31, 0.09, 0.1, 0.23]
    observations, truth = dn.simulate(**TWINS, mass_ratio=1, k_a=110, snr=70, epochs=phases, seed=2)
    unknown = np.random.default_rng(2).uniform(4000, 6000, 300)

    def with_unknown_lines(index, epoch):
        velocities = C * (epoch.wavelength[:, None] / unknown - 1)
        a, b = (np.exp(-0.5 * ((velocities - v[index]) / 72) ** 2).sum(axis=1) for v in (truth.v_a, truth.v_b))
        return {"flux": epoch.flux * (1 - 0.03 * (a + 0.8 * b))}

    result = dn.disentangle(altered(observations, with_unknown_lines))
    assert (result.verdict, result.mass_ratio.value) == ("SB2", pytest.approx(1, rel=0.06))
    assert "changing_lines" not in result.flags


def test_twins_that_part_at_one_epoch_are_not_taken_for_two_spectrographs():
    observations, _ = dn.simulate(**TWINS, mass_ratio=0.95, k_a=100, snr=40, epochs=[0.05, 0.2, 0.21, 0.22], seed=1)
    result = dn.disentangle(observations)
    assert result.verdict == "undetermined"
    assert not warned(result, "two spectrographs")


@pytest.mark.parametrize(("behind", "verdict"), [(5, "undetermined"), (50, "SB1")])
def test_a_steady_pair_that_ties_with_one_changing_star_leaves_the_verdict_open(behind, verdict):
    setup = TWINS | {"light_ratio": 0.6, "mass_ratio": 0.9, "k_a": 100, "snr": 80, "seed": 1}
    found = pipeline.search(pipeline.prepare(dn.simulate(**setup, epochs=[0.36, 0.31, 0.09, 0.1, 0.23])[0]))
    comparison = pipeline.compare(replace(found, one_star_cost=found.double.cost - behind))
    result = pipeline.report(pipeline.refine(comparison))
    assert result.verdict == verdict
    assert warned(result, "fits about as well") == (result.light_ratio_limit is None) == (verdict == "undetermined")
