"""``disentangle-nb lab``."""

import argparse
import os
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .. import InputError
from ..teaching_files import FIRST, check_source, course_folder, installing_from

PARTS = ("*.ipynb", "glossary.md", "stills/*.png")


def add_to(commands: Any) -> None:
    """Declare the command."""
    parser = commands.add_parser(
        "lab",
        help="copy the notebooks to a folder and open JupyterLab",
        epilog="Other options, such as --port=8889, go to JupyterLab.",
    )
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("disentangle-notebooks"),
        help="for your copy (default: %(default)s)",
    )
    parser.add_argument("--copy-only", action="store_true", help="do not open JupyterLab")
    parser.add_argument(
        "--install-from", default="", metavar="ADDRESS", help="where the copies get the package if it is missing"
    )
    parser.set_defaults(run=run)


def copy_notebooks(folder: Path, install_from: str = "") -> list[Path]:
    """Copy whatever of the course ``folder`` lacks. Returns the texts left alone because they differ from ours."""
    check_source(install_from)
    kept = []
    try:
        (folder / "stills").mkdir(parents=True, exist_ok=True)
        for source in sorted(path for pattern in PARTS for path in course_folder().glob(pattern)):
            target = folder / source.relative_to(course_folder())
            content = source.read_bytes()
            if source.suffix == ".ipynb":
                content = installing_from(content, install_from)
            if not target.exists():
                target.write_bytes(content)
            elif target.read_bytes() != content and source.suffix != ".png":
                kept.append(target)
    except OSError as error:
        raise InputError(
            f"Cannot put the notebooks in {folder}: {error.strerror}. Name a folder that you can write to."
        ) from None
    return kept


def run(options: argparse.Namespace) -> None:
    """Copy the notebooks, and hand over to JupyterLab."""
    for path in copy_notebooks(options.folder, options.install_from):
        print(f"Kept your {path}. Delete or rename it to get a fresh copy.", file=sys.stderr)
    print(f"The notebooks are in {options.folder}.", flush=True)
    if options.copy_only:
        return
    from jupyterlab.labapp import main

    shows_old_widgets = version("jupyterlab").startswith("3.") and version("jupyterlab_widgets").startswith("1.")
    if version("ipywidgets").startswith("7.") and not shows_old_widgets:
        raise InputError(
            f"This JupyterLab cannot show the controls of ipywidgets {version('ipywidgets')}. Run: "
            "pip install --upgrade ipywidgets"
        )

    settings = [f"--ServerApp.root_dir={options.folder.resolve()}", f"--LabApp.default_url=/lab/tree/{FIRST}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        settings.append("--allow-root")  # as in most containers, where Jupyter would otherwise refuse to start
    main(argv=[*settings, *options.rest])
