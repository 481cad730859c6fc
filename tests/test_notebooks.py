"""The notebooks as stored. The browser tests run them."""

import re
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager

from disentangle_nb import widgets
from disentangle_nb.cli import main
from disentangle_nb.records.remarks import Flag

OPENS = re.compile(r"widgets\.[A-Z]\w+\(|\.explore\(")
PATHS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
def test_stored_without_outputs_and_with_working_links(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert "widgets" not in notebook.metadata
    links = re.findall(r"\]\(([\w/]+\.(?:ipynb|md|png))\)", path.read_text(encoding="utf-8"))
    assert links
    assert all((path.parent / link).exists() for link in links)


def test_every_explorer_appears_in_the_course():
    course = "".join(path.read_text(encoding="utf-8") for path in PATHS)
    assert {name for name in widgets.__all__ if f"widgets.{name}(" not in course} == {"Explorer", "ResultExplorer"}


def test_the_glossary_explains_every_flag():
    glossary = (PATHS[0].parent / "glossary.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `(\w+)` \|", glossary, re.MULTILINE)) == set(Flag)


def texts(path):
    return [cell.source for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "markdown"]


SOLUTIONS = {
    f"{path.stem[:2]}.{number}": code
    for path in PATHS
    for number, fold in enumerate(re.findall(r"<summary>Solution.*?</details>", "".join(texts(path)), re.S), 1)
    for code in re.findall(r"```python\n(.*?)```", fold, re.S)
}


@pytest.mark.parametrize("exercise", SOLUTIONS)
def test_each_folded_solution_runs_shows_its_answer_and_checks_it(exercise, capsys):
    assert "assert" in SOLUTIONS[exercise]
    exec(SOLUTIONS[exercise], {})
    assert re.search(r"\w+ .*\w", capsys.readouterr().out)


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
def test_an_empty_cell_waits_between_each_question_and_its_solution(path):
    cells = nbformat.read(path, as_version=4).cells
    folds = [index for index, cell in enumerate(cells) if "<summary>Solution" in cell.source]
    assert folds
    for index in folds:
        question, work, fold = cells[index - 2 : index + 1]
        assert re.search(r"\*\*\d\.\*\*", question.source) and fold.source.startswith("<details>")
        assert (work.cell_type, work.source) == ("code", "")


def test_every_notebook_starts_with_the_one_install_cell():
    cells = [nbformat.read(path, as_version=4).cells[1] for path in PATHS]
    assert all(cell == cells[0] for cell in cells) and cells[0].metadata.tags == ["install"]


@pytest.mark.parametrize(
    ("installed", "source", "calls"),
    [(True, "", []), (False, "", ['install --quiet "typed"']), (False, "git+x", ['install --quiet "git+x"'])],
)
def test_the_install_cell_calls_pip_only_where_the_package_is_missing(tmp_path, monkeypatch, installed, source, calls):
    assert main(["lab", str(tmp_path), "--copy-only", f"--install-from={source}"]) == 0
    cell, asked = nbformat.read(tmp_path / PATHS[5].name, as_version=4).cells[1], []
    shell = SimpleNamespace(run_line_magic=lambda magic, line: asked.append((magic, line.format(**names))))
    names = {"get_ipython": lambda: shell, "input": lambda _: "typed"}
    if not installed:
        monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    exec(TransformerManager().transform_cell(cell.source), names)
    assert asked == [("pip", call) for call in calls]


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
def test_every_explorer_is_followed_by_a_small_still(path):
    cells = nbformat.read(path, as_version=4).cells
    opening = [index for index, cell in enumerate(cells) if cell.cell_type == "code" and OPENS.search(cell.source)]
    assert opening
    for index in opening:
        name = re.match(r"!\[Still picture, from a simulation: .*\]\((.*)\)", cells[index + 1].source)[1]
        assert (path.parent / name).stat().st_size < 50_000
