"""JupyterLab on loopback and a browser to drive it, for the browser tests, the benchmark and the stills.

With ``DISENTANGLE_NB_FRONT_END=notebook`` it is Jupyter Notebook 7 instead.
"""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

LAPTOP: Any = {"width": 1366, "height": 768}
IN_NOTEBOOK = os.environ.get("DISENTANGLE_NB_FRONT_END") == "notebook"
IDLE = """() => {
  const panel = window.jupyterapp?.shell.currentWidget;
  return panel?.sessionContext?.session?.kernel?.status === "idle";
}"""
# The kernel's status alone will not do: it is still "idle" just after a move has been sent. So this waits until every
# message has been answered, and has stayed so for two frames, in which a slider sends any move that it held back.
SETTLED = """() => {
  const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel;
  const drawn = Bokeh.index.roots.every((view) => view.is_idle) && !document.querySelector(".dn-working");
  const answered = [...kernel._futures.values()].every((future) => future._status & 2);  // JupyterLab's flag "GotIdle"
  window.quietFrames = drawn && answered ? window.quietFrames + 1 : 0;
  return window.quietFrames > 2;
}"""
OUTPUTS = "jupyterapp.shell.currentWidget.model.toJSON().cells.flatMap((cell) => cell.outputs ?? [])"
# The class of each explorer that the notebook has opened.
NAMES = f"() => {OUTPUTS}.flatMap(({{data}}) => String(data?.['text/plain']).match(/^<(\\w+): run this/)?.[1] ?? [])"
# An explorer is drawn some time after its cell has finished.
ALL_DRAWN = f"""() => {{
  const opened = ({NAMES})();
  const count = (selector) => document.querySelectorAll(selector).length;
  return count(".dn-explorer .dn-body .dn-ready") === opened.length && count(".dn-plots") === count(".dn-ready");
}}"""
CLOSE_ALL = """async () => {
  const [open, panels] = [jupyterapp.shell.widgets("main"), []];
  if (open[Symbol.iterator]) panels.push(...open);
  else for (let panel; (panel = open.next()); ) panels.push(panel);  // JupyterLab 3 has iterators of its own
  for (const panel of panels.filter((panel) => panel.sessionContext)) {
    await panel.sessionContext.shutdown();
    panel.dispose();
  }
}"""
SETTINGS = {
    "apputils-extension/notification": '{"fetchNews": "false"}',
    "docmanager-extension/plugin": '{"autosave": false}',
    "notebook-extension/tracker": '{"windowingMode": "none"}',
}


def find_chromium() -> str | None:
    """The browser's program, if it is on the PATH."""
    return shutil.which("chromium") or shutil.which("chromium-browser")


@dataclass(frozen=True)
class Lab:
    """A running server, and the folder of notebooks that it serves."""

    address: str
    token: str
    folder: Path

    def run(self, page: Any, prefix: str) -> None:
        """Open the notebook whose name starts with ``prefix``, and run all its cells."""
        (path,) = self.folder.glob(f"{prefix}*.ipynb")
        if IN_NOTEBOOK:
            page.goto(f"{self.address}/notebooks/{path.name}?token={self.token}")
        elif page.url.startswith(self.address):  # JupyterLab takes seconds to load, so it is kept open
            page.evaluate("async (path) => { await jupyterapp.commands.execute('docmanager:open', {path}) }", path.name)
        else:
            page.goto(f"{self.address}/lab/workspaces/w{secrets.token_hex(4)}/tree/{path.name}?token={self.token}")
        page.wait_for_function(IDLE)
        page.evaluate("() => jupyterapp.commands.execute('notebook:run-all-cells')")
        errors = page.evaluate(f"() => {OUTPUTS}.filter((output) => output.ename || output.name === 'stderr')")
        if errors:
            raise RuntimeError(f"{path.name}: {errors}")
        wait_for_explorers(page)

    def stop_kernels(self, page: Any) -> None:
        """Leave the notebook, and free its kernel."""
        if IN_NOTEBOOK:
            page.goto("about:blank")
        elif page.url.startswith(self.address):
            page.evaluate(CLOSE_ALL)
        headers = {"Authorization": f"token {self.token}"}
        for session in page.request.get(f"{self.address}/api/sessions", headers=headers).json():
            page.request.delete(f"{self.address}/api/sessions/{session['id']}", headers=headers)


@contextmanager
def jupyter_lab(home: Path, environment: dict[str, str]) -> Iterator[Lab]:
    """A server started as a user would start it, with all its files under ``home``."""
    token = secrets.token_hex(16)
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = [
        "--no-browser",
        "--ip=127.0.0.1",
        f"--port={port}",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    command = [sys.executable, "-m", "disentangle_nb", "lab", str(home / "course")]
    if IN_NOTEBOOK:
        subprocess.run([*command, "--copy-only"], env=environment, check=True, capture_output=True)
        command = [sys.executable, "-m", "notebook", str(home / "course"), "--allow-root"]
    for plugin, content in SETTINGS.items():
        path = home / "config" / "lab" / "user-settings" / "@jupyterlab" / f"{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(content)
    (home / "config" / "labconfig").mkdir()
    (home / "config" / "labconfig" / "page_config.json").write_text('{"exposeAppInBrowser": true}')
    folders = {f"JUPYTER_{name}_DIR": str(home / name.lower()) for name in ("CONFIG", "DATA", "RUNTIME")}
    with (home / "log").open("w") as log:
        server = subprocess.Popen([*command, *options], env=environment | folders, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 90
        while "is running at" not in (home / "log").read_text():
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"JupyterLab did not start:\n{(home / 'log').read_text()}")
            time.sleep(0.2)
        yield Lab(f"http://127.0.0.1:{port}", token, home / "course")
    finally:
        server.terminate()
        try:
            server.wait(10)
        except subprocess.TimeoutExpired:  # it sometimes hangs as it shuts its extensions down
            server.kill()
            server.wait()


@contextmanager
def offline_course(data: str = "") -> Iterator[tuple[Lab, Any]]:
    """A server and a page of a laptop's size. Nothing can be downloaded, so without ``data`` all is simulated."""
    if not (program := find_chromium()):
        raise SystemExit("This needs Chromium on the PATH.")
    with tempfile.TemporaryDirectory() as home, socket.socket() as closed, sync_playwright() as playwright:
        closed.bind(("127.0.0.1", 0))
        offline = {
            "DISENTANGLE_NB_DATA": data,
            "DISENTANGLE_NB_MIRROR": f"http://127.0.0.1:{closed.getsockname()[1]}",
            "DISENTANGLE_NB_CACHE": str(Path(home, "downloads")),
            "no_proxy": "127.0.0.1",
        }
        with jupyter_lab(Path(home), dict(os.environ) | offline) as lab:
            browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
            page = browser.new_page(viewport=LAPTOP)
            page.set_default_timeout(120_000)
            yield lab, page
            browser.close()


def wait_for_explorers(page: Any) -> None:
    """Wait until every explorer that the notebook has opened is on the page."""
    page.wait_for_selector(".dn-explorer .dn-ready", state="attached")
    page.wait_for_function(ALL_DRAWN, polling=100)
    settle(page)


def settle(page: Any) -> None:
    """Wait until the kernel has answered and the plots are drawn."""
    page.evaluate("() => window.quietFrames = 0")
    page.wait_for_function(SETTLED)
