"""The notebooks as stored. The browser tests run them."""

import re
from pathlib import Path

import nbformat
import pytest

from disentangle_nb import widgets

PATHS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
def test_stored_without_outputs_and_with_working_links(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert "widgets" not in notebook.metadata
    links = re.findall(r"\]\((\w+\.ipynb)\)", path.read_text(encoding="utf-8"))
    assert links
    assert all(path.with_name(link).exists() for link in links)


def test_every_explorer_appears_in_the_course():
    course = "".join(path.read_text(encoding="utf-8") for path in PATHS)
    assert {name for name in widgets.__all__ if f"widgets.{name}(" not in course} == {"Explorer", "ResultExplorer"}
