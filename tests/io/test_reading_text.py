"""Text spectra and lists of files, as people save them."""

import gzip
import random

import numpy as np
import pandas as pd
import pytest

import disentangle_nb as dn
from disentangle_nb.io import cells, files

RNG = np.random.default_rng(0)
WAVE = np.round(np.linspace(5000, 5100, 200), 4)
FLUX, ERROR = np.round(1 + RNG.normal(0, 0.02, 200), 5), np.full(200, 0.02)


def text(columns=(WAVE, FLUX, ERROR), *, header="", delimiter=" ", style=".10g"):
    rows = (delimiter.join(format(value, style) for value in row) for row in zip(*columns, strict=True))
    return header + "\n".join(rows) + "\n"


NAMED = text(header="wavelength,flux,error\n", delimiter=",")
VARIANTS = {
    "spaces": text(),
    "tabs": text(delimiter="\t"),
    "commas": NAMED,
    "semicolons and decimal commas": text(header="Wellenlänge;Fluss;Fehler\n", delimiter=";").replace(".", ","),
    "spaces and decimal commas": text().replace(".", ","),
    "quoted": '"' + NAMED.replace(",", '","').replace("\n", '"\n"')[:-1],
    "BOM and CRLF": NAMED.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": NAMED.encode("utf-16"),
    "UTF-16 without a mark": NAMED.encode("utf-16-le"),
    "code page": text(header="# Étoile, 5000-5100 Å\n").encode("cp1252"),
    "gzip": gzip.compress(NAMED.encode()),
    "title and comments": "My star, night 3\n\n# reduced twice\n" + NAMED + "\n\n",
    "reordered capitals": text((ERROR, FLUX, WAVE), header="SIGMA FLUX LAMBDA\n"),
    "Fortran": text(style=".9E").replace("E", "D"),
    "full-width digits": NAMED.replace("5000,", "５０００,"),
    "descending": text((WAVE[::-1], FLUX[::-1], ERROR)),
    "nm by name": text((WAVE / 10, FLUX, ERROR), header="wavelength (nm),flux,err\n", delimiter=","),
    "nm by size": text((WAVE / 10, FLUX, ERROR)),
    "microns": text((WAVE / 1e4, FLUX, ERROR), header="λ [µm]\tflux\terror\n", delimiter="\t"),
    "log10": text((np.log10(WAVE), FLUX, ERROR**-2), header="loglam flux ivar\n", style=".12g"),
    "ln": text((np.log(WAVE), FLUX, ERROR), style=".12g"),
    "unnamed inverse variance": text((WAVE, FLUX, ERROR**-2)),
    "variance and spare columns": text((np.arange(200), WAVE, FLUX, ERROR**2), header="pixel wave flux var\n"),
}


def read(folder, content, **options):
    path = folder / "star.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return dn.read(path, **options)


@pytest.mark.parametrize("name", VARIANTS)
def test_every_spelling_gives_the_clean_spectrum(tmp_path, name):
    (epoch,) = read(tmp_path, VARIANTS[name])
    np.testing.assert_allclose([epoch.wavelength, epoch.flux, epoch.error], [WAVE, FLUX, ERROR], rtol=1e-8)


def test_empty_cells_are_bad_pixels_and_repeats_are_averaged(tmp_path):
    content = NAMED.replace(f",{FLUX[7]:.10g},", ",,") + f"{WAVE[-1]},{FLUX[-1] + 0.2},0.02\n"
    (epoch,) = read(tmp_path, content)
    assert np.flatnonzero(np.isnan(epoch.flux)).tolist() == [7]
    assert (epoch.flux[-1], epoch.error[-1]) == pytest.approx((FLUX[-1] + 0.1, 0.02 / np.sqrt(2)))


@pytest.mark.parametrize("first", ["about 5000", "", "#N/A"])
def test_a_skipped_first_row_is_announced(tmp_path, first):
    observations = read(tmp_path, NAMED.replace("5000,", f"{first},"))
    np.testing.assert_allclose(observations[0].flux, FLUX[1:])
    assert any("skipped" in note for note in observations.notes)


def test_fd3s_table_is_an_epoch_per_column(tmp_path):
    fluxes = np.round(1 + RNG.normal(0, 0.02, (4, 200)), 5)
    observations = read(tmp_path, text((np.log(WAVE), *fluxes), header="# 5 X 200\n", style=".12g"))
    np.testing.assert_allclose([epoch.flux for epoch in observations], fluxes)


def test_the_medium_comes_from_the_file_or_is_announced(tmp_path):
    assert read(tmp_path, text(header="# vacuum wavelengths\n")).medium == "vacuum"
    assert any("taken to be air" in note for note in read(tmp_path, text()).notes)


@pytest.mark.parametrize(
    ("content", "words", "cure"),
    [
        (text((WAVE / 3, FLUX)), "unit cannot be told", {"unit": "nm"}),
        (text((WAVE, FLUX, ERROR, ERROR * 0)), "no names", {"columns": ["wavelength", "flux", "error", "skip"]}),
        (text((np.round(WAVE, -1), FLUX)), "more decimals", None),
        (NAMED.replace(f",{FLUX[50]:.10g},", ",oops,"), "line 52", None),
        ("", "empty", None),
        (b"PK\x03\x04 a spreadsheet", "zip archive", None),
        (gzip.compress(NAMED.encode())[:300], "truncated", None),
    ],
    ids=range(7),
)
def test_what_cannot_be_told_is_refused_with_its_cause(tmp_path, content, words, cure):
    with pytest.raises(dn.InputError, match=rf"star\.txt.*{words}"):
        read(tmp_path, content)
    if cure:
        np.testing.assert_allclose(read(tmp_path, content, **cure)[0].flux, FLUX)


def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_TEXT_BYTES", 1_000_000)
    with pytest.raises(dn.InputError, match="limit of 1 MB"):
        read(tmp_path, gzip.compress(NAMED.encode() * 1000))


@pytest.mark.parametrize("seed", range(4))
def test_damaged_text_raises_only_our_own_error(tmp_path, seed):
    rng, outcomes = random.Random(seed), set()
    (tmp_path / "a.txt").write_text(NAMED)
    samples = [content if isinstance(content, bytes) else content.encode() for content in VARIANTS.values()]
    samples += [b"file,date\na.txt,2024-01-31T22:15\na.txt,31.01.2024\n", b"a.txt 60340.5\na.txt 60341.5\n"] * 6
    junk = [*b',;\t"#\n\r\0.-eD|'.decode(), "1e999", "nan", "−", "٣", "flux", "9" * 400, "a.txt", "\n\n", " "]
    for _ in range(150):
        content = bytearray(rng.choice(samples)[: rng.choice([30, 1500, 10**6])])
        for _ in range(rng.choice([1, 3, 40])):
            at = rng.randrange(min(len(content), rng.choice([40, 10**6])) + 1)
            content[at : at + rng.choice([0, 1, 9])] = rng.choice([rng.choice(junk).encode(), rng.randbytes(2)])
        try:
            outcomes.add(type(read(tmp_path, bytes(content))))
        except dn.InputError:
            outcomes.add(dn.InputError)
    assert outcomes == {dn.Observations, dn.InputError}


@pytest.fixture
def two_files(tmp_path):
    for name, flux in (("night 1.txt", FLUX), ("b.txt", FLUX[::-1])):
        (tmp_path / name).write_text(text((WAVE, flux)))
    return tmp_path


@pytest.mark.parametrize(
    "listed",
    [
        "file,jd\nnight 1.txt,2460341.25\nb.txt,2460342.75\n",
        "MJD;Filename\n60340,75;night 1.txt\n60342,25;b.txt\n",
        "My run\nfile\tdate\nnight 1.txt\t2024-01-31T18:00:00\nb.txt\t2024-02-02 06:00\n",
        "file,date,time\nnight 1.txt,31.01.2024,18:00\nb.txt,02.02.2024,06:00\n",
        '"night 1.txt" 2460341.25\nb.txt 2460342.75\n',
    ],
)
def test_a_list_gives_the_order_and_the_times(two_files, listed):
    (two_files / "list.csv").write_text(listed)
    epochs = [(epoch.source, epoch.time) for epoch in dn.read(two_files / "list.csv")]
    assert epochs == [("night 1.txt", 2460341.25), ("b.txt", 2460342.75)]
    assert [(epoch.source, epoch.time) for epoch in dn.read(two_files)] == epochs[::-1]


@pytest.mark.parametrize(
    ("listed", "words"),
    [
        ("file,date\nnight 1.txt,01/02/2024\nb.txt,03/02/2024\n", "day or its month first"),
        ("file,date\nnight 1.txt,45322.75\nb.txt,45324.25\n", "spreadsheet"),
        ("file,jd\nb.txt,1\nc.txt,2\n", "c.txt, which does not exist"),
    ],
)
def test_a_doubtful_list_is_refused(two_files, listed, words):
    (two_files / "list.csv").write_text(listed)
    with pytest.raises(dn.InputError, match=words):
        dn.read(two_files / "list.csv")


def test_a_pandas_table_lists_files_too(two_files):
    table = pd.DataFrame({"file": [two_files / "b.txt", two_files / "night 1.txt"], "mjd": [60000.0, None]})
    assert [epoch.time for epoch in dn.read(table)] == [2460000.5, None]


@pytest.mark.parametrize(
    ("late", "is_regular"),
    [("7 nan 1", True), ("", True), ("# a remark", False), ("7 inf 1", False), ("7 1", False), ("7 1D3 1", False)],
)
def test_a_long_table_is_read_the_same_by_the_quick_way(late, is_regular):
    lines = ["# wavelength flux error", *(f"{5000 + index / 8} {index % 7}.5 0.1" for index in range(2500))]
    lines.insert(2200, late)
    quick, careful = cells.read_numbers("\n".join(lines), "a"), cells._read_each_line(lines, "a")
    np.testing.assert_array_equal(quick.values, careful.values)
    assert (quick.notes, quick.preamble) == (careful.notes, careful.preamble)
    assert (cells._read_if_regular(lines, "a") is not None) == is_regular
