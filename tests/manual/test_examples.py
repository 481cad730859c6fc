"""The examples in the docstrings run as doctests, and the code on the manual's pages runs too."""

import doctest
import re
import shlex
from importlib import import_module

import numpy as np
import pytest
from astropy.io import fits
from manual.pages import DOCS, ROOT, written_pages

import disentangle_nb as dn
from disentangle_nb import core, pipeline
from disentangle_nb.cli import make_parser
from disentangle_nb.io.instruments import registry

ASSUMED = {"np": np, "dn": dn, "core": core, "pipeline": pipeline}  # as docs/api/index.md says
MODULES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "disentangle_nb").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]
GUIDES = [*sorted((DOCS / "start").glob("*.md")), *sorted((DOCS / "how-to").glob("*.md"))]
GUIDES += [DOCS / "index.md", DOCS / "measuring.md", DOCS / "api" / "pipeline.md", ROOT / "README.md"]
PYTHON = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@pytest.fixture(autouse=True)
def _aside(tmp_path, monkeypatch):
    """Examples write files, and register instruments."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(registry, "_added", {})


@pytest.mark.parametrize("name", MODULES)
def test_docstring_examples(name):
    outcome = doctest.testmod(import_module(name), extraglobs=ASSUMED)
    assert outcome.attempted and not outcome.failed


@pytest.fixture
def _readers_files(binary, tmp_path):
    """The "spectra/*.fits" that the pages take their reader to have."""
    (tmp_path / "spectra").mkdir()
    for index, epoch in enumerate(binary[0]):
        columns = {"WAVE": epoch.wavelength, "FLUX": epoch.flux, "ERR": epoch.error}
        table = fits.BinTableHDU.from_columns([fits.Column(name, "D", array=array) for name, array in columns.items()])
        table.writeto(tmp_path / "spectra" / f"night{index}.fits")


@pytest.mark.usefixtures("_readers_files")
@pytest.mark.parametrize("page", [p for p in GUIDES if PYTHON.search(p.read_text("utf-8"))], ids=lambda page: page.stem)
def test_a_guides_code_runs_in_order_and_prints_the_words_in_its_comments(page, capsys):
    """A line such as ``print(result.verdict)  # SB2`` is a claim."""
    names = {}
    for block in PYTHON.findall(page.read_text(encoding="utf-8")):
        exec(block, names)
        printed = capsys.readouterr().out.splitlines()
        assert set(re.findall(r"^print\(.*\)  # (.*)$", block, re.MULTILINE)) <= set(printed)


def test_every_command_in_the_manual_is_accepted():
    pages = [*written_pages(), *ROOT.glob("*.md")]
    texts = [path.read_text(encoding="utf-8").replace("\\\n", " ") for path in pages]
    lines = [line for text in texts for line in re.findall(r"^disentangle-nb ([a-z]+(?: .*)?)$", text, re.MULTILINE)]
    assert len(lines) > 10
    for line in lines:
        assert make_parser().parse_args(shlex.split(line, comments=True)).run
