"""Simulated stars, and the things that lie between them and a detector."""

from dataclasses import replace

import numpy as np
from helpers import altered

import disentangle_nb as dn
from disentangle_nb.core import air_to_vacuum
from disentangle_nb.core.doppler import C
from disentangle_nb.io.checks.atmosphere import bands, transmission

HOT = dn.Star(24000, 4.0, vsini=120)
EARTH = np.array([-25.0, 12.0, 28.0, -8.0, 20.0, -17.0])


def star(primary=HOT, **options):
    usual = {"light_ratio": 0, "k_a": 70, "systemic_velocity": 0, "resolution": 20000, "snr": 150, "seed": 1}
    return dn.simulate(primary=primary, **usual | options)


def with_lines(observations, lines, sigma, velocities=0.0):
    """``lines`` maps wavelengths to heights, which are negative for absorption. Each has a velocity per epoch."""
    velocities = np.broadcast_to(velocities, len(observations))
    sigma = np.hypot(sigma, C / observations.resolution / 2.355)
    centres = np.array(list(lines)) if observations.medium == "air" else air_to_vacuum(np.array(list(lines)))

    def changed(index, epoch):
        offsets = C * np.log(epoch.wavelength[:, None] / centres) - velocities[index]
        return {"flux": epoch.flux * (1 + np.exp(-0.5 * (offsets / sigma) ** 2) @ np.array(list(lines.values())))}

    return altered(observations, changed)


def through_air(observations, velocities=EARTH, *, stated=True):
    def absorbed(index, epoch):
        x = C * np.log(air_to_vacuum(epoch.wavelength)) - velocities[index]
        passed = np.prod([np.interp(x, *transmission(band, C / observations.resolution)) for band in bands()], axis=0)
        return {"flux": epoch.flux * passed, "earth_velocity": velocities[index] if stated else None}

    return altered(observations, absorbed)


def bare(window, *, resolution=5000, snr=60, epochs=6):
    """A continuum with no lines."""
    wavelength = np.exp(np.arange(*np.log(window), 1 / (3 * resolution)))
    flux = 1 + np.random.default_rng(1).normal(0, 1 / snr, (epochs, wavelength.size))
    return replace(dn.Observations.from_arrays(wavelength, flux, 1 / snr, resolution=resolution), simulated=True)


def has_weight(prepared, wavelength):
    """In each epoch."""
    return prepared.weights[:, np.abs(prepared.wavelength - wavelength).argmin()] > 0


def kinds_left_out(prepared):
    return {row.kind for row in prepared.left_out}


def about_mean(values):
    return values - np.mean(values)
