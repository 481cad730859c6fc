"""docs/derivation.md against the code: its names, its constants, and its equations written out with dense matrices."""

import ast
import re
from types import SimpleNamespace

import numpy as np
import pytest
from manual.pages import DOCS

from disentangle_nb.methods.likelihood import calibration
from disentangle_nb.methods.likelihood.model import derivatives
from disentangle_nb.methods.likelihood.model.mixing import Mixing
from disentangle_nb.methods.likelihood.model.posterior import Posterior
from disentangle_nb.methods.likelihood.model.transformed import FourierData

PAGE = (DOCS / "derivation.md").read_text(encoding="utf-8")
NAMED = re.compile(r"\[`([\w.]+)`\]\(([\w./]+\.py)\)")
EPOCHS, FREQUENCIES, CORRELATION, COVERAGE = 4, 5, 0.6, 0.8


def is_defined(name, file):
    scope = ast.parse(file.read_text(encoding="utf-8"))
    for part in name.split("."):
        scope = next((node for node in scope.body if getattr(node, "name", None) == part), None)
        if scope is None:
            return False
    return True


def test_every_function_that_is_named_exists_in_the_file_that_is_linked():
    named = NAMED.findall(PAGE)
    assert len(named) > 30
    assert [name for name, file in named if not is_defined(name, DOCS / file)] == []


def test_equations_are_numbered_in_order_and_each_is_followed_by_its_function():
    equations = re.findall(r"^```math\n[^`]*?\\tag\{(\d+)\}\n```\n\n(?=(.*))", PAGE, re.MULTILINE)
    assert [int(number) for number, _ in equations] == list(range(1, PAGE.count("```math") + 1))
    assert [number for number, paragraph in equations if not NAMED.search(paragraph)] == []


def test_the_table_of_constants_has_the_codes_values():
    rows = re.findall(r"^\| `([A-Z_]+)` \| ([\d.]+) \|", PAGE, re.MULTILINE)
    assert {name for name, _ in rows} == set(re.findall(r"`([A-Z_]{4,})`", PAGE)) != set()
    assert {name: float(value) for name, value in rows} == {name: getattr(calibration, name) for name, _ in rows}


def test_the_table_of_thresholds_has_the_codes_values_and_the_rule_names_them_all():
    rows = re.findall(r"^\| `([a-z]+)` \| ([-\d.e]+) \|", PAGE, re.MULTILINE)
    assert {name: float(value) for name, value in rows} == vars(calibration.THRESHOLDS)
    (rule,) = re.findall(r"^> .*", (DOCS / "method.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert set(re.findall(r"`(\w+)`", rule)) == set(vars(calibration.THRESHOLDS))


def dagger(matrices):
    return matrices.conj().swapaxes(-1, -2)


def total_trace(matrices):
    return np.trace(matrices, axis1=-2, axis2=-1).sum().real


@pytest.fixture(scope="module")
def toy():
    """The page's symbols for random data, each with the frequency as its first axis, and the code's answer."""
    rng = np.random.default_rng(0)

    def noise(*shape):
        return rng.normal(size=shape) + 1j * rng.normal(size=shape)

    data = FourierData(noise(EPOCHS, FREQUENCIES), rng.uniform(1, 3, (EPOCHS, FREQUENCIES)), 16, COVERAGE)
    shifts, mean, power = rng.normal(0, 2, (2, EPOCHS)), noise(2, FREQUENCIES), rng.uniform(0.2, 1, (2, FREQUENCIES))
    k = data.wavenumber[:, None, None]
    d, mu, W = data.values.T[..., None], mean.T[..., None], data.weights.T[..., None] * np.eye(EPOCHS)
    M = np.exp(-1j * k * shifts.T)
    P = np.sqrt(power.T[:, :, None] * power.T[:, None]) * [[1, CORRELATION], [CORRELATION, 1]]
    N = dagger(M) @ W @ M
    Sigma = np.linalg.inv(N + np.linalg.inv(P))
    x = mu + Sigma @ dagger(M) @ W @ (d - M @ mu)
    inverse_C = np.linalg.inv(np.linalg.inv(W) + M @ P @ dagger(M))

    # Each parameter as the change in M, μ and P: the shifts; a mean's and a power's scale for each star; and ρ.
    changes = [(-1j * k * M * one.reshape(2, EPOCHS).T, 0 * mu, 0 * P) for one in np.eye(2 * EPOCHS)]
    for one in np.eye(2)[:, :, None]:
        changes += [(0 * M, one * mu, 0 * P), (0 * M, 0 * mu, (one + one.T) / 2 * P)]
    changes.append((0 * M, 0 * mu, P * (1 - np.eye(2)) / CORRELATION))
    slopes = [np.array([row, 0 * row]) for row in mean], [np.outer([0, 1], np.ones(FREQUENCIES))] * 2
    posterior = Posterior(data, Mixing(data, shifts), mean, power, CORRELATION)
    return SimpleNamespace(**locals(), r=d - M @ x, K=dagger(M) @ inverse_C @ M)


def test_the_cost_is_that_of_a_gaussian_with_the_spectra_integrated_out(toy):
    t, miss = toy, toy.d - toy.M @ toy.mu
    volume = COVERAGE * np.linalg.slogdet(np.eye(2) + t.P @ t.N)[1].sum()
    at_best = total_trace(dagger(t.r) @ t.W @ t.r + dagger(t.x - t.mu) @ np.linalg.solve(t.P, t.x - t.mu))
    assert t.posterior.spectra == pytest.approx(t.x[..., 0].T)
    assert t.posterior.cost == pytest.approx(2 * (at_best + volume))
    assert t.posterior.cost == pytest.approx(2 * (total_trace(dagger(miss) @ t.inverse_C @ miss) + volume))


def test_the_gradient_is_as_derived(toy):
    t, u = toy, np.linalg.solve(toy.P, toy.x - toy.mu)
    derived = [
        4 * total_trace(COVERAGE * t.Sigma @ dagger(t.M) @ t.W @ dM)
        - 4 * total_trace(dagger(t.r) @ t.W @ dM @ t.x + dagger(u) @ dmu)
        + 2 * total_trace((COVERAGE * t.K - u @ dagger(u)) @ dP)
        for dM, dmu, dP in t.changes
    ]
    computed = np.append(derivatives.epoch_gradient(t.posterior), derivatives.prior_gradient(t.posterior, *t.slopes))
    assert computed == pytest.approx(derived)


def test_the_curvature_is_as_derived(toy):
    t = toy
    moves = [(dM @ t.x + t.M @ dmu, t.K @ dP) for dM, dmu, dP in t.changes]
    derived = [
        [4 * total_trace(dagger(g) @ t.inverse_C @ h) + 2 * COVERAGE * total_trace(left @ right) for h, right in moves]
        for g, left in moves
    ]
    assert derivatives.curvature(t.posterior, *t.slopes) == pytest.approx(np.array(derived))
