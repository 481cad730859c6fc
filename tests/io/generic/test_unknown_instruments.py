"""The files of a pipeline that no module knows: the right array, card and medium, or else a warning."""

import numpy as np
import pytest
from astropy.io import fits
from fits_fixtures import (
    AHEAD,
    BJD,
    EARTH,
    NOISE,
    axis,
    echelle,
    flat,
    image,
    line_of,
    said,
    snr,
    star,
    table,
    velocity,
    wcs,
    write,
)

import disentangle_nb as dn

WAVE, ORDERS = axis(), echelle()
LAMP = 0.05 + 30 * (np.arange(WAVE.size) % 40 < 3) + star(ORDERS, 1.0, seed=9) - 1
STATED = {"SPECSYS": "BARYCENT", "VACUUM": True}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.fits"


def fibre(pattern, flux, wavelength):
    arrays = {"FLUX": flux, "VAR": flat(flux, NOISE**2), "WAVE": wavelength}
    return [image(values, pattern.format(name)) for name, values in arrays.items()]


@pytest.mark.parametrize("pattern", ["{fibre}{{}}{chip}", "{chip}_{fibre}_{{}}"])
def test_the_stars_fibre_is_taken_from_every_chip(path, pattern):
    parts = []
    for chip, rows in (("1", slice(3)), ("2", slice(3, 4))):
        parts += fibre(pattern.format(fibre="CAL", chip=chip), LAMP[rows], ORDERS[rows] + 0.1)
        parts += fibre(pattern.format(fibre="SCI", chip=chip), star(ORDERS)[rows], ORDERS[rows])
    observations = dn.read(write(path, None, STATED, *parts))
    (epoch,) = observations
    assert (velocity(epoch, line_of(ORDERS)), observations.warnings) == (pytest.approx(0, abs=0.5), ())
    assert (epoch.wavelength[-1], snr(epoch)) == (pytest.approx(ORDERS.max()), pytest.approx(200, rel=0.2))


def test_fibres_that_no_name_tells_apart_are_doubted_and_can_be_chosen(path):
    write(path, None, STATED, *fibre("{}_A", LAMP, ORDERS + 0.1), *fibre("{}_B", star(ORDERS), ORDERS))
    warnings = dn.read(path).warnings
    assert said(warnings, "no name says which is the star's") and said(warnings, "as a lamp's")
    chosen = dn.read(path, columns=["WAVE_B", "FLUX_B", "VAR_B"])
    assert (velocity(chosen[0], line_of(ORDERS)), chosen.warnings) == (pytest.approx(0, abs=0.5), ())


def test_a_star_with_a_few_emission_lines_is_no_lamp(path):
    wavelength = axis(size=2000)
    flux = star(wavelength) + 20 * np.isin(np.arange(2000) // 10, [30, 90, 150])
    assert dn.read(write(path, flux, wcs(wavelength))).warnings == ()


def test_the_rows_of_two_fibres_are_not_averaged(path):
    rows = {
        "fibre": [0, 1] * 4,
        "wave": ORDERS.repeat(2, axis=0),
        "flux": np.hstack([LAMP, star(ORDERS)]).reshape(8, -1),
    }
    write(path, None, STATED, table(rows))
    with pytest.raises(dn.InputError, match=r"several targets \(0, 1\)"):
        dn.read(path)
    assert np.nanmax(dn.read(path, target=1)[0].flux) < 1.1


@pytest.mark.parametrize("as_table", [True, False])
def test_a_refusal_lists_the_names_and_its_advice_works(path, as_table):
    arrays = {"ABSC": WAVE, "ORDN": star(WAVE)}
    write(path, None, STATED, *([table(arrays)] if as_table else map(image, arrays.values(), arrays)))
    with pytest.raises(dn.InputError, match=r"are ABSC, ORDN\. Name .* columns="):
        dn.read(path)
    assert velocity(dn.read(path, columns=["absc", "ordn"])[0], line_of(WAVE)) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize(("start", "medium"), [(2600.0, "vacuum"), (5200.0, "air"), (12_700.0, "vacuum")])
def test_air_is_the_default_only_in_the_optical(path, start, medium):
    assert dn.read(write(path, star(axis(start)), wcs(axis(start)))).medium == medium


@pytest.mark.parametrize(
    ("card", "medium"),
    [
        (("COMMENT", "Wavelengths are in vacuum"), "vacuum"),
        (("HISTORY", "air -> vacuum"), "vacuum"),
        (("CUNIT1", "Angstrom", "vacuum"), "vacuum"),
        (("HISTORY", "converted from vacuum to air"), "air"),
        (("COMMENT", "Dewar vacuum pumped today"), "air"),
        (("COMMENT", "Wavelength solution from a vacuum line list"), "air"),
        (("COMMENT", "Wavelengths are not in vacuum"), "air"),
    ],
)
def test_a_remark_on_the_wavelengths_tells_their_medium(path, card, medium):
    with fits.open(write(path, star(WAVE), wcs(WAVE)), "update") as hdus:
        hdus[0].header.set(*card)
    assert dn.read(path).medium == medium


def test_an_unknown_infrared_image_is_doubted_too(path):
    write(path, star(axis(12000)), wcs(axis(12000)) | {"INSTRUME": "NOVA"})
    assert said(dn.read(path).warnings, "give medium=") and not dn.read(path, medium="air").warnings


@pytest.mark.parametrize("name", ["wavenumber", "wave (cm-1)"])
def test_wavenumbers_are_not_taken_for_wavelengths(tmp_path, name):
    np.savetxt(tmp_path / "a.csv", np.c_[1e8 / WAVE, star(WAVE)], delimiter=",", header=f"{name},flux", comments="")
    observations = dn.read(tmp_path / "a.csv")
    assert observations.medium == "vacuum" and observations[0].wavelength == pytest.approx(WAVE)


def test_an_unknown_pipelines_conventions_are_doubted_until_given(path):
    write(path, None, AHEAD | {"INSTRUME": "NOVA"}, table({"wave": WAVE, "flux": star(WAVE)}))
    warnings = dn.read(path).warnings
    assert said(warnings, "give medium=") and said(warnings, "give frame=") and said(warnings, "NOVA")
    assert dn.read(path, medium="air", frame="topocentric").warnings == ()


def test_the_first_of_repeated_cards_counts_and_the_rest_are_reported(path):
    write(path, star(WAVE), AHEAD | wcs(WAVE))
    with fits.open(path, "update") as hdus:
        hdus[0].header.append(("DATE-OBS", "2020-03-20T09:00:00"))
    observations = dn.read(path)
    assert observations[0].time == pytest.approx(BJD, abs=2e-4)
    assert said(observations.warnings, "DATE-OBS more than once")


@pytest.mark.parametrize(
    ("clock", "comment"),
    [("04:00", "start"), ("04:10", "mid-exposure"), ("04:20", "UT at end"), ("04:00", "at start, not the middle")],
)
def test_a_times_comment_says_which_moment_it_is(path, clock, comment):
    cards = AHEAD | wcs(WAVE) | {"DATE-OBS": (f"2020-03-20T{clock}:00", comment)}
    assert dn.read(write(path, star(WAVE), cards))[0].time == pytest.approx(BJD, abs=2e-4)


@pytest.mark.parametrize(
    ("comment", "moved"),
    [("applied to RV", EARTH), ("for the corrected RV", EARTH), ("applied to the wavelengths", 0), ("applied", 0)],
)
def test_a_correction_applied_to_something_else(path, comment, moved):
    observations = dn.read(write(path, star(WAVE), AHEAD | wcs(WAVE) | {"BARYCORR": (EARTH, comment)}))
    assert velocity(observations[0], line_of(WAVE)) == pytest.approx(moved, abs=0.8)


@pytest.mark.parametrize(("card", "value"), [("IODCELL", "IN"), ("ICELNAM", "In"), ("IODCELL", "OUT")])
def test_iodine_cells(path, card, value):
    assert said(dn.read(write(path, star(WAVE), wcs(WAVE) | {card: value})).warnings, "iodine") == (value != "OUT")
