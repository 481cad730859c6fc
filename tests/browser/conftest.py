"""JupyterLab on loopback, and Chromium cut off from everything else."""

import os
from urllib.parse import urlsplit

import pytest
from jupyter_browser import LAPTOP, find_chromium, jupyter_lab
from notebook_page import NotebookPage
from playwright.sync_api import sync_playwright

PATIENCE = 180_000  # ms: only a test that fails should ever wait so long, even on a loaded machine


@pytest.fixture(scope="session")
def chromium():
    program = find_chromium()
    if not program:
        (pytest.fail if os.environ.get("DISENTANGLE_NB_REQUIRE_BROWSER") else pytest.skip)(
            "chromium is not on the PATH"
        )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def lab(chromium, tmp_path_factory):
    with jupyter_lab(tmp_path_factory.mktemp("lab"), dict(os.environ)) as server:
        yield server


@pytest.fixture(scope="module")
def problems():
    """The console's errors, and requests that leave this machine. Any that a test leaves here fail it."""
    return []


def is_problem(message):
    """Any error but those of JupyterLab 3's MathJax, which tries to load a font from about:blank."""
    return message.type == "error" and "about:blank" not in message.text + message.location["url"]


@pytest.fixture(scope="module")
def window(chromium, problems):
    """A laptop's screen."""
    context = chromium.new_context(viewport=LAPTOP)

    def refuse(route):
        problems.append(f"request to {route.request.url}")
        route.abort()

    context.route(lambda url: urlsplit(url).scheme.startswith("http") and urlsplit(url).hostname != "127.0.0.1", refuse)
    page = context.new_page()
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: problems.append(error.stack or str(error)))
    page.on("console", lambda message: is_problem(message) and problems.append(message.text))
    yield page
    context.close()


@pytest.fixture
def page(window, problems):
    yield window
    seen = list(problems)
    problems.clear()
    assert seen == []


@pytest.fixture
def run_notebook(lab, page):
    """Opens a notebook by the start of its name, and runs all its cells."""

    def run(prefix):
        lab.run(page, prefix)
        return NotebookPage(page)

    yield run
    lab.stop_kernels(page)
