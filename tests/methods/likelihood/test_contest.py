"""Steps of the contest between one star and two."""

import pytest

import disentangle_nb as dn
from disentangle_nb import pipeline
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
