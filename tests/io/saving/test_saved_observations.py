from dataclasses import asdict, replace

import numpy as np
import pytest
from astropy.io import fits

import disentangle_nb as dn


@pytest.fixture
def uneven(binary):
    first, second, third = binary[0].epochs[:3]
    flux = np.where(np.arange(500) == 7, np.nan, second.flux[:500])
    epochs = (
        replace(first, source="α Dra's $night$ \udcff ", time=2459000.123456789, earth_velocity=np.float64(-12.5)),
        replace(second, wavelength=second.wavelength[:500], flux=flux, error=None, resolution=3000.0),
        third,
    )
    return replace(binary[0], epochs=epochs, medium="vacuum", median_width=9000.0, notes=("Å",), warnings=("Hm.",))


def test_observations_come_back_as_they_were(uneven, tmp_path):
    uneven.save(tmp_path / "star.fits")
    again = dn.Observations.load(tmp_path / "star.fits")
    np.testing.assert_equal(asdict(again), asdict(uneven))
    assert again.notes == ("Å",) and fits.getval(tmp_path / "star.fits", "SIMULATE")
    with pytest.raises(dn.InputError, match="exists"):
        uneven.save(tmp_path / "star.fits")


@pytest.mark.parametrize("spoil", [lambda b: b[:-5000], lambda b: b[:8640], lambda b: b[:20000] + b"x" + b[20001:]])
def test_a_damaged_file_is_refused_by_name(uneven, tmp_path, spoil):
    uneven.save(path := tmp_path / "star.fits")
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(dn.InputError, match=r"star\.fits is cut short or damaged"):
        dn.Observations.load(path)


def test_other_files_are_sent_to_their_own_readers(result, uneven, tmp_path):
    result.save(tmp_path / "result.fits")
    with pytest.raises(dn.InputError, match=r"results with dn\.load"):
        dn.Observations.load(tmp_path / "result.fits")
    uneven.save(tmp_path / "star.fits")
    fits.setval(tmp_path / "star.fits", "DNOBSERV", value=2, checksum=True)
    with pytest.raises(dn.InputError, match="later release"):
        dn.Observations.load(tmp_path / "star.fits")
