import hashlib
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from helpers import altered

import disentangle_nb as dn
from disentangle_nb import widgets

FITS = {}
DISENTANGLE = dn.disentangle


def fit_once(observations, **options):
    """The real fit, made only the first time that it is asked for."""
    given = sorted((name, value) for name, value in options.items() if name != "progress" and value not in (None, []))
    spectra = [(e.source, e.time, e.wavelength.tobytes(), e.flux.tobytes()) for e in observations]
    key = hashlib.sha256(repr((spectra, observations.resolution, observations.simulated, given)).encode()).digest()
    if key not in FITS:
        FITS[key] = DISENTANGLE(observations, **options)
    return FITS[key]


@pytest.fixture(scope="module", autouse=True)
def _no_fit_twice():
    """A button, a guide's answer and the code on screen often ask for the very same fit."""
    users = [module for name, module in sys.modules.items() if name.startswith("disentangle_nb.widgets")]
    with pytest.MonkeyPatch.context() as patch:
        for module in (dn, *users):
            if getattr(module, "disentangle", None) is DISENTANGLE:
                patch.setattr(module, "disentangle", fit_once)
        yield


@pytest.fixture(scope="session")
def surveyed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    dn.stars.simulate_survey(folder, objects=9, seed=5)
    dn.survey(folder / "survey.csv", folder / "out", resolution=2000, save_results=True, workers=1)
    return folder / "out"


def opened_in_notebook(number, name):
    """The explorer that ends a cell of the course, with that cell's own data."""
    (path,) = (Path(__file__).parents[2] / "notebooks").glob(f"{number}_*.ipynb")
    (source,) = (cell.source for cell in nbformat.read(path, as_version=4).cells if f".{name}(" in cell.source)
    *lines, last = source.splitlines()
    exec("\n".join(lines), names := {})
    return eval(last, names)


def hidden_rotator():
    """A fit to the stand-in for α Draconis, with narrow lines that stand still added to it."""
    observations = dn.datasets.descriptions.DESCRIPTIONS["alpha_dra"].stand_in()
    still = 1 - 0.3 * np.exp(-0.5 * ((observations[0].wavelength % 7 - 3) / 0.15) ** 2)
    return dn.disentangle(altered(observations, lambda _, epoch: {"flux": epoch.flux * still}), third="static")


@pytest.fixture(scope="session")
def explorer_named(request):
    """Opens each explorer as the course does, once."""
    opened, fixture = {}, request.getfixturevalue
    special = {
        "GridExplorer": lambda: widgets.GridExplorer(detail="glance"),
        "ResultExplorer": lambda: fixture("result").explore(truth=fixture("binary")[1]),
        "TrailExplorer": lambda: widgets.TrailExplorer(fixture("result")),
        "TwoStarsExplorer": lambda: opened_in_notebook("00", "TwoStarsExplorer"),
        "PeelingExplorer": lambda: widgets.PeelingExplorer(hidden_rotator()),
        "GiraffeMassExplorer": lambda: widgets.MassExplorer(system="Giraffe"),
        "GiraffeExplorer": lambda: widgets.UnicornExplorer(system="Giraffe"),
        "SurveyExplorer": lambda: widgets.SurveyExplorer(fixture("surveyed")),
    }

    def named(name):
        if name not in opened:
            opened[name] = (special.get(name) or getattr(widgets, name))()
        return opened[name]

    yield named
    for explorer in opened.values():
        explorer.close()
