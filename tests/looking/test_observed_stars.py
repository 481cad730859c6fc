"""Stars as their owners have them, with no window or mask."""

import numpy as np
import pytest
from skies import has_weight

import disentangle_nb as dn
from disentangle_nb.pipeline import prepare


@pytest.mark.parametrize(
    ("files", "moves", "kept", "lost"),
    [
        ("mintaka/*.fit", (120, 260), 6678, 6516.5),
        ("regulus/*", (0, 5), 6563, 6490.9),
        ("gj588/*.fits", (0, 2), None, None),
        ("u_gem/txh*", (140, 400), 6563, None),
    ],
)
def test_the_star_itself_is_followed(outside_data, files, moves, kept, lost):
    prepared = prepare(dn.read(outside_data / "first_try" / files))
    assert moves[0] <= np.ptp(prepared.star_path[0]) <= moves[1]
    assert prepared.emission_only == files.startswith("u_gem")
    assert kept is None or has_weight(prepared, kept).all()
    assert lost is None or not (prepared.window[0] < lost and has_weight(prepared, lost).any())


def test_omicron_persei_keeps_its_helium_and_loses_its_gas(outside_data):
    prepared = prepare(dn.datasets.load("omicron_per"))
    assert has_weight(prepared, 5876).all()
    assert not any(has_weight(prepared, at).any() for at in (5780.7, 5797.3, 5850, 5890.2, 5896.2, 6284))
    assert np.abs(prepared.drift[0]).max() < 0.5
