"""Interstellar lines are masked where they show, and only there."""

import numpy as np
import pytest
from helpers import altered, sigmas

import disentangle_nb as dn
from disentangle_nb.core import air_to_vacuum
from disentangle_nb.core.doppler import C

CALCIUM, SODIUM = {3933.66: 0.8, 3968.47: 0.55}, {5889.95: 0.7, 5895.92: 0.55}
B_STAR = {"primary": dn.Star(24000, 4.0, vsini=280), "window": (3910, 4080), "resolution": 30000, "k_a": 60}
G_STAR = {"primary": dn.Star(6000, vsini=50), "window": (5750, 6000), "resolution": 4000, "k_a": 110}


def behind_gas(lines, *, sigma=10.0, **system):
    observations, truth = dn.simulate(**{"light_ratio": 0.0, "systemic_velocity": 0, "epochs": 7, "seed": 1} | system)
    centres = air_to_vacuum(np.array(list(lines))) if observations.medium == "vacuum" else np.array(list(lines))
    sigma = np.hypot(sigma, C / observations.resolution / 2.355)

    def absorbed(index, epoch):
        offsets = C * np.log(epoch.wavelength[:, None] / centres) - 12
        return {"flux": epoch.flux * (1 - np.exp(-0.5 * (offsets / sigma) ** 2) @ np.array(list(lines.values())))}

    return altered(observations, absorbed), truth


@pytest.mark.parametrize(
    ("lines", "system"),
    [(CALCIUM, B_STAR), (CALCIUM, B_STAR | {"medium": "vacuum"})],
    ids=["sharper than the star", "in vacuum"],
)
def test_gas_is_neither_the_star_nor_its_companion(lines, system):
    observations, truth = behind_gas(lines, **system)
    result = dn.disentangle(observations)
    assert result.verdict == "SB1"
    assert "interstellar" in result.flags
    assert not {"second_spectrum", "standing_pattern", "changing_lines"} & set(result.flags)
    np.testing.assert_allclose(result.epochs["v_a"], truth.v_a, atol=10)
    assert not result.prepared.weights[:, np.abs(result.prepared.wavelength - max(lines) - 0.5).argmin()].any()
    assert "interstellar" not in dn.disentangle(observations, rivals=False).flags


def test_gas_that_blends_with_the_stars_own_lines_is_no_companion_and_leaves_its_velocities_right():
    observations, truth = behind_gas(SODIUM, **G_STAR)
    result = dn.disentangle(observations)
    assert result.verdict in ("SB1", "undetermined")
    np.testing.assert_allclose(result.epochs["v_a"], truth.v_a, atol=10)


def test_gas_is_no_third_star_beside_a_pair():
    pair = {"secondary": dn.Star(5000, vsini=20), "light_ratio": 0.3, "mass_ratio": 0.8, "resolution": 10000}
    pair["snr"] = 80
    result = dn.disentangle(behind_gas({at: depth / 3 for at, depth in SODIUM.items()}, **G_STAR | pair)[0])
    assert (result.verdict, result.flags) == ("SB2", ("second_spectrum", "interstellar"))
    assert sigmas(result.mass_ratio, 0.8) < 3


@pytest.mark.parametrize("k_a", [0, 15])
def test_a_stars_own_sodium_is_kept(k_a):
    result = dn.disentangle(behind_gas({5889.95: 0.0}, **G_STAR | {"k_a": k_a, "resolution": 20000})[0])
    assert result.prepared.masks == ()
    assert "interstellar" not in result.flags
