"""Flaws of one star's template, which a second spectrum must not be paid for mending."""

import numpy as np
from helpers import altered
from scipy.ndimage import convolve1d, gaussian_filter1d

import disentangle_nb as dn
from disentangle_nb import pipeline
from disentangle_nb.core.doppler import C


def compared(observations):
    return pipeline.compare(pipeline.search(pipeline.prepare(observations)))


def test_a_rotator_with_no_limb_darkening_is_one_star():
    setup = {
        "resolution": 20000,
        "k_a": 80,
        "epochs": [0, 0.05, 0.5, 0.55, 0.45, 0.97],
        "window": (5150, 5300),
        "snr": 1e4,
    }
    observations, _ = dn.simulate(light_ratio=0, primary=dn.Star(6000, 4.4, vsini=0), **setup, seed=15)
    noise, disc = np.random.default_rng(15), np.sqrt(1 - np.linspace(-1, 1, 25) ** 2)

    def spun(_, epoch):
        error = np.full(epoch.flux.size, 0.005)
        return {"flux": convolve1d(epoch.flux, disc / disc.sum()) + noise.normal(0, error), "error": error}

    assert compared(altered(observations, spun)).case == "one star"


def test_balmer_wings_from_another_code_are_no_sharp_companion(outside_data):
    model, noise = np.loadtxt(outside_data / "models/hot/11000.txt").T, np.random.default_rng(11)
    fine = np.exp(np.arange(*np.log([4280, 4580]), 1 / C))
    star = gaussian_filter1d(np.interp(fine, *model), 13)
    wavelength = np.exp(np.arange(*np.log([4300, 4560]), 5 / C))
    flux = np.array([np.interp(wavelength / (1 + v / C), fine, star) for v in (-190, -110, -195, 220, -10, -200)])
    error = np.full_like(flux, 0.015)
    observations = dn.Observations.from_arrays(wavelength, noise.normal(flux, error), error, resolution=20000)
    assert compared(observations).case == "one star"
