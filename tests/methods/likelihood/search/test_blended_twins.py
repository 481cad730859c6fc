"""Twins whose lines never part, which one star with changing lines can imitate."""

import numpy as np
import pytest
from helpers import altered, warned

import disentangle_nb as dn
from disentangle_nb.core.doppler import C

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
    assert (result.verdict, result.mass_ratio.value) == ("SB2", pytest.approx(0.95, abs=0.1))
    assert not warned(result, "two spectrographs")
