"""JupyterLab on loopback, and Chromium cut off from everything else."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest
from notebook_page import NotebookPage
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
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
    """The address, token and folder of a server started as a user would start it."""
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex(16)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = [
        "--no-browser",
        "--ip=127.0.0.1",
        f"--port={port}",
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    settings = home / "config" / "lab" / "user-settings" / "@jupyterlab"
    for plugin, content in {
        "apputils-extension/notification": '{"fetchNews": "false"}',
        "notebook-extension/tracker": '{"windowingMode": "none"}',
    }.items():
        path = settings / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(content)
    folders = {f"JUPYTER_{name}_DIR": str(home / name.lower()) for name in ("CONFIG", "DATA", "RUNTIME")}
    with (home / "log").open("w") as log:
        command = [sys.executable, "-m", "disentangle_nb", "lab", home / "course", *options]
        server = subprocess.Popen(command, env=os.environ | folders, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 90
        while "is running at" not in (home / "log").read_text():
            assert server.poll() is None and time.monotonic() < deadline, (home / "log").read_text()
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}", token, home / "course"
    finally:
        server.terminate()
        server.wait(30)


@pytest.fixture
def page(chromium):
    """A laptop's screen. Console errors and requests that leave this machine fail the test."""
    context = chromium.new_context(viewport={"width": 1366, "height": 768})
    problems = []

    def refuse(route):
        problems.append(f"request to {route.request.url}")
        route.abort()

    context.route(lambda url: urlsplit(url).scheme.startswith("http") and urlsplit(url).hostname != "127.0.0.1", refuse)
    page = context.new_page()
    page.set_default_timeout(90_000)
    page.on("pageerror", lambda error: problems.append(error.stack or str(error)))
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    yield page
    seen = list(problems)
    context.close()
    assert seen == []


@pytest.fixture
def run_notebook(lab, page):
    """Opens a notebook by the start of its name, and runs all its cells."""
    address, token, folder = lab

    def run(prefix):
        (path,) = folder.glob(f"{prefix}*.ipynb")
        page.goto(f"{address}/lab/workspaces/w{secrets.token_hex(4)}/tree/{path.name}?token={token}")
        notebook = NotebookPage(page)
        notebook.run_all()
        return notebook

    yield run
    page.goto("about:blank")
    headers = {"Authorization": f"token {token}"}
    for session in page.request.get(f"{address}/api/sessions", headers=headers).json():
        page.request.delete(f"{address}/api/sessions/{session['id']}", headers=headers)
