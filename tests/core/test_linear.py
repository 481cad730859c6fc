from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import disentangle_nb as dn
from disentangle_nb import core
from disentangle_nb.core import banded
from disentangle_nb.core.fourier import restore, transform
from disentangle_nb.methods.likelihood.model.mixing import Mixing
from disentangle_nb.methods.likelihood.model.posterior import Posterior
from disentangle_nb.methods.likelihood.model.transformed import FourierData


def toy(components=2, order=3, epochs=6, pixels=90, seed=0):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(50, 200, (epochs, pixels)) * (rng.random((epochs, pixels)) > 0.1)
    shifts = rng.uniform(-6, 6, (components, epochs)) + rng.uniform(-30, 30, (components, 1))
    return core.LinearProblem(rng.normal(0, 0.1, (epochs, pixels)), weights, shifts, order=order)


@pytest.mark.parametrize("order", range(8))
def test_lagrange_interpolation_is_exact_for_polynomials_of_its_order(order):
    where = np.array([-3.7, -0.5, 0.0, 0.2, 4.9])
    first, weights = core.lagrange_weights(where, order)
    nodes = first[:, None] + np.arange(order + 1)
    np.testing.assert_allclose((weights * (nodes + 0.3) ** order).sum(axis=1), (where + 0.3) ** order, atol=1e-7)
    assert np.abs(nodes.mean(axis=1) - where).max() <= 0.5


def test_m_has_the_papers_entries_and_moves_lines_to_the_red():
    matrix = core.shift_matrix(np.array([[0.0, 1.25]]), 6).toarray()
    line = np.eye(matrix.shape[1])[4]
    at_rest, moved = (matrix @ line).reshape(2, 6)
    np.testing.assert_allclose(moved, 0.75 * np.roll(at_rest, 1) + 0.25 * np.roll(at_rest, 2))
    np.testing.assert_allclose(matrix.sum(axis=1), 1)


def test_l_measures_curvature_within_each_component():
    matrix = core.curvature_matrix(4, components=2).toarray()
    assert matrix[1].tolist() == [-0.5, 1, -0.5, 0, 0, 0, 0, 0]
    assert matrix[3, 4] == matrix[4, 3] == 0


@pytest.mark.parametrize(("components", "order"), [(1, 1), (2, 0), (2, 1), (2, 4), (3, 3)])
def test_banded_lsmr_and_dense_agree(components, order):
    problem, smoothing = toy(components, order), np.arange(1.0, components + 1)
    dense = problem.solve(smoothing, ridge=1e-2, solver="dense")
    np.testing.assert_allclose(problem.solve(smoothing, ridge=1e-2).spectra, dense.spectra, atol=1e-10)
    np.testing.assert_allclose(problem.solve(smoothing, ridge=1e-2, solver="lsmr").spectra, dense.spectra, atol=1e-4)
    np.testing.assert_allclose(
        dense.model.ravel(), core.shift_matrix(problem.shifts, 90, order=order) @ dense.spectra.ravel()
    )


def test_band_limited_shifts_solve_alike_and_the_band_is_the_same_in_chunks(monkeypatch):
    problem = replace(toy(), band_limited=True)
    dense = problem.solve(2.0, ridge=1e-2, solver="dense")
    monkeypatch.setattr(banded, "CHUNK", 17)
    np.testing.assert_allclose(problem.solve(2.0, ridge=1e-2).spectra, dense.spectra, atol=1e-10)


def test_a_band_limited_shift_moves_a_line_and_blurs_it_alike_at_every_fraction():
    shifts, pixels = np.linspace(-1, 2, 13), np.arange(60)
    stencil = core.LinearProblem(np.zeros((13, 60)), np.ones((13, 60)), shifts[None], band_limited=True).stencil

    def line(where):
        return np.exp(-0.5 * ((where - 30) / 2) ** 2)

    seen = stencil.shifted(line(stencil.origin[:, None] + np.arange(stencil.size)))[0]
    np.testing.assert_allclose(seen, line(pixels - shifts[:, None]), atol=0.01)
    noise_kept = (stencil.weights[0] ** 2).sum(axis=1)
    assert np.ptp(noise_kept) < 1e-3  # linear interpolation keeps from 0.5 to 1


def test_lsmr_and_banded_agree_on_a_full_sized_problem(binary, prepared):
    problem = prepared.problem(binary[1].v_a, binary[1].v_b, order=1)
    assert problem.solve(5, solver="lsmr").chi2 == pytest.approx(problem.solve(5).chi2, abs=0.05)


def test_fourier_solve_agrees_with_the_banded_one_away_from_the_edges():
    rng, size = np.random.default_rng(0), 401
    shifts = np.array([[0.0, 3, -2, 5], [0, -4, 3, -6]])
    flux = rng.normal(0, 0.1, (4, size))
    banded = core.LinearProblem(flux, np.ones_like(flux), shifts).solve(2.0, ridge=0.5)
    data = FourierData(transform(flux), np.ones((4, size // 2 + 1)), size)
    power = np.tile(1 / (2.0 * (1 - np.cos(data.wavenumber)) ** 2 + 0.5), (2, 1))
    posterior = Posterior(data, Mixing(data, shifts), 0 * power, power)
    np.testing.assert_allclose(restore(posterior.model, size)[:, 130:-130], banded.model[:, 130:-130], atol=1e-5)


def test_errors_freedom_and_likelihood_match_dense_algebra():
    problem = toy(pixels=140)
    matrix, weights = core.shift_matrix(problem.shifts, 140, order=3).toarray(), problem.weights.ravel()
    size, seen = matrix.shape[1] // 2, weights > 0
    curvature, fitted = core.curvature_matrix(size, components=2).toarray(), matrix.T * weights @ matrix
    differences = []
    for smoothing in ([1.0, 4.0], [30.0, 0.2]):
        prior = problem.mean_weight * (curvature.T * np.repeat(smoothing, size) @ curvature + 0.1 * np.eye(2 * size))
        solution, inverse = problem.solve(smoothing, ridge=0.1), np.linalg.inv(fitted + prior)
        np.testing.assert_allclose(solution.errors.ravel(), np.sqrt(np.diag(inverse)))
        assert solution.degrees_of_freedom == pytest.approx(np.trace(inverse @ fitted))
        spread = matrix[seen] @ np.linalg.solve(prior, matrix[seen].T) + np.diag(1 / weights[seen])
        flux = problem.flux.ravel()[seen]
        differences.append(
            solution.log_likelihood + (flux @ np.linalg.solve(spread, flux) + np.linalg.slogdet(spread)[1]) / 2
        )
    assert differences[0] == pytest.approx(differences[1])


def test_a_pixel_with_no_weight_has_no_say():
    problem = toy()
    spoiled = core.LinearProblem(np.where(problem.weights > 0, problem.flux, 99.0), problem.weights, problem.shifts)
    np.testing.assert_allclose(spoiled.solve(1).spectra, problem.solve(1).spectra)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda p: p.solve(-1),
        lambda p: p.solve(1, solver="svd"),
        lambda p: core.LinearProblem(p.flux, p.weights, p.shifts.T),
        lambda p: core.LinearProblem(p.flux * np.nan, p.weights, p.shifts),
        lambda p: core.LinearProblem(p.flux, 0 * p.weights, p.shifts),
    ],
)
def test_misuse_is_refused(misuse):
    with pytest.raises(dn.InputError):
        misuse(toy())


@pytest.fixture(scope="module")
def problem(binary, prepared):
    return prepared.problem(binary[1].v_a, binary[1].v_b, order=1)


@pytest.mark.parametrize("rise", [3.0, 500.0])
def test_the_chi2_rule_is_met_literally(problem, rise):
    smoothing = core.smoothing_by_chi2(problem, delta_chi2=rise)
    assert problem.solve(smoothing).chi2 - problem.solve(0).chi2 == pytest.approx(rise, rel=0.01)


def test_gcv_finds_the_lowest_score(problem):
    def score(smoothing):
        solution = problem.solve(smoothing)
        return solution.chi2 / (problem.flux.size - solution.degrees_of_freedom) ** 2

    best = core.smoothing_by_gcv(problem)
    assert score(best) < min(score(best * 1.5), score(best / 1.5))


def test_the_fourier_likelihood_peaks_where_the_exact_one_does(problem):
    smoothing, ridge = core.smoothing_by_likelihood(problem)
    exact = minimize(
        lambda logs: -problem.solve(np.exp(logs), ridge=ridge).log_likelihood, [0, 0], method="Nelder-Mead", tol=0.02
    )
    np.testing.assert_allclose(smoothing, np.exp(exact.x), rtol=0.3)
    assert smoothing[1] > 2 * smoothing[0]  # the fainter star is smoothed more
