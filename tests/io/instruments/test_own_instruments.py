"""Instruments that a user registers."""

import numpy as np
import pandas as pd
import pytest
from astropy import units
from fits_fixtures import BJD, EARTH, echelle, flat, image, line_of, snr, star, velocity, write

import disentangle_nb as dn
from disentangle_nb.io.instruments import registry

ORDERS = echelle()


@pytest.fixture(autouse=True)
def _forgotten_afterwards(monkeypatch):
    monkeypatch.setattr(registry, "_added", {})


@pytest.fixture
def path(tmp_path):
    cards = {"INSTRUME": "FEROS", "RA": 270.0, "DEC": -23.44, "WHEN": "2020-03-20T04:10:00", "SPECSYS": "BARYCENT"}
    return write(tmp_path / "ours.fits", flat(ORDERS), cards, image(star(ORDERS)), image(ORDERS / 10))


def register(**changes):
    options = {
        "recognises": lambda hdus: "WHEN" in hdus[0].header,
        "arrays": lambda hdus: (hdus[2].data * units.nm, hdus[1].data, hdus[0].data),
        "time": lambda hdus: hdus[0].header["WHEN"],
    }
    dn.register_instrument(
        "Ours", **options | {"medium": "vacuum", "frame": "topocentric", "resolution": 4e4} | changes
    )


def test_a_survey_hands_it_to_its_workers_and_fits_again_when_it_changes(path):
    table = pd.DataFrame({"object": ["x"], "file": [path]})
    register(arrays=lambda hdus: 1 / 0)
    assert "ZeroDivisionError" in dn.survey(table, path.parent / "out", workers=1)["error"][0]
    register(arrays=lambda hdus: hdus["NONE"])
    assert "KeyError" in dn.survey(table, path.parent / "out", workers=1)["error"][0]


def test_it_is_tried_first_and_overrides_the_header(path):
    with pytest.raises(dn.InputError, match="holds no spectrum"):
        dn.read(path)
    register(medium="air")
    register()
    observations = dn.read(path)
    (epoch,) = observations
    assert (observations.medium, epoch.resolution, epoch.time) == ("vacuum", 4e4, pytest.approx(BJD, abs=2e-4))
    assert (velocity(epoch, line_of(ORDERS)), snr(epoch)) == (
        pytest.approx(EARTH, abs=0.8),
        pytest.approx(200, rel=0.2),
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"recognises": lambda hdus: hdus[0].header["ABSENT"]}, "recognises= .* KeyError|recognises=.*KeyError"),
        ({"arrays": lambda hdus: hdus[1].data}, "must return"),
        ({"arrays": lambda hdus: (np.arange(5000.0, 5100), hdus[1].data)}, "shapes"),
        ({"time": lambda hdus: "last night"}, "last night"),
    ],
)
def test_a_faulty_function_is_named_with_the_file(path, changes, words):
    register(**changes)
    with pytest.raises(dn.InputError, match=rf"ours\.fits.*({words})"):
        dn.read(path)


@pytest.mark.parametrize(
    "changes", [{"medium": "water"}, {"frame": "rest"}, {"resolution": 0.1}, {"site": (0, 100)}, {"arrays": 3}]
)
def test_bad_arguments_are_refused_at_once(changes):
    with pytest.raises(dn.InputError):
        register(**changes)
    assert registry.instruments() == registry.BUILT_IN
