import time

import pytest
from helpers import write_epochs

import disentangle_nb as dn
from disentangle_nb.workbench.session import Session
from disentangle_nb.workbench.store import Store
from disentangle_nb.workbench.worker import Worker


@pytest.fixture(scope="session")
def small():
    return dn.simulate(resolution=3000, window=(5000, 5400), snr=60, period=3.0, seed=1)[0]


@pytest.fixture(scope="module")
def worker():
    """One process for all the fits, since starting it costs more than they do."""
    opened = Worker()
    yield opened
    opened.close()


@pytest.fixture
def files(small, tmp_path, monkeypatch):
    """In the folder "spectra" of the working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "spectra").mkdir()
    return write_epochs(tmp_path / "spectra", small)


@pytest.fixture
def session(files, worker, tmp_path):
    return Session(Store(tmp_path / "sessions"), worker)


@pytest.fixture
def fit():
    """Makes a session's fit, and gives its result."""

    def wait_for(session):
        session.start_fit()
        while not session.finish_fit():
            time.sleep(0.02)
        return session.result_of(session.shown)

    return wait_for
