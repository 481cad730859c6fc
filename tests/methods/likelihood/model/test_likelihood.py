from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import circulant

from disentangle_nb.core.doppler import C
from disentangle_nb.core.fourier import restore
from disentangle_nb.methods.likelihood.model import pixels as polish
from disentangle_nb.methods.likelihood.model.blocks import (
    DIMMING,
    FOCUS,
    OBSERVER,
    ORBIT,
    THIRD,
    THIRD_DEPTH,
    ZERO_POINTS,
    Block,
)
from disentangle_nb.methods.likelihood.model.component import COUNT, PRIOR_CENTRE, Component, Template
from disentangle_nb.methods.likelihood.model.fit import ModelFit
from disentangle_nb.methods.likelihood.model.pixels import Pixels
from disentangle_nb.methods.likelihood.model.priors import SEARCHING
from disentangle_nb.methods.likelihood.model.system import Model
from disentangle_nb.methods.likelihood.model.transformed import FourierData
from disentangle_nb.methods.likelihood.search import scans
from disentangle_nb.methods.likelihood.search.optimise import optimise

SIZE, EPOCHS, STEP = 128, 4, 30 / C


def toy_model(rng, stars=2, **motion):
    frequency = 2 * np.pi * np.fft.rfftfreq(SIZE, 30)
    power = 0.01 * np.exp(-((frequency * 30) ** 2))
    power[[0, -1]] = 0

    def component():
        rows = (rng.normal(size=(4, power.size)) + 1j * rng.normal(size=(4, power.size))) * np.sqrt(power)
        template = Template(star=None, rows=rows, power=power, frequency=frequency, lever=np.log(frequency * 50 + 0.1))
        return Component(template, PRIOR_CENTRE + rng.normal(0, 0.3, COUNT))

    components = tuple(component() for _ in range(stars))
    return Model(components=components, v_a=rng.normal(0, 80, EPOCHS), systemic=12.0, inverse_q=1.3, **motion)


def toy_pixels(rng):
    weights = rng.uniform(500, 1500, (EPOCHS, SIZE)) * (rng.random((EPOCHS, SIZE)) > 0.1)
    weights[:, :20] = 0
    return Pixels(
        flux=rng.normal(0, 0.05, weights.shape) * (weights > 0),
        weights=weights,
        colour=np.linspace(2, 0.5, 65),
        step=STEP,
        band=65,
    )


def differences(function, model):
    steps = 1e-5 * np.eye(model.vector.size)
    return (
        np.array(
            [
                function(model.with_vector(model.vector + h)) - function(model.with_vector(model.vector - h))
                for h in steps
            ]
        )
        / 2e-5
    )


def block(*values):
    return replace(Block.per_epoch(len(values), 9.0, 1.0), values=np.array(values, dtype=float))


def patterns(*carriers):
    rng = np.random.default_rng(len(carriers))
    shapes = 0.05 * rng.normal(size=(len(carriers), EPOCHS, 130)).view(complex)
    shapes[..., [0, -1]] = 0
    return replace(
        block(*rng.normal(size=len(carriers) * EPOCHS)), rows=len(carriers), patterns=shapes, carriers=carriers
    )


MODELS = {
    "patterns": {"blocks": {"spots": patterns(0, 1), "moon": patterns(OBSERVER)}},
    "patterns, focus and dimming": {
        "blocks": {
            "spots": patterns(0, 1, OBSERVER),
            FOCUS: block(0.1, -0.05, 0, 0.02, 30, -20, 5, 0),
            DIMMING: block(0.1, -0.6, 0, 0, -1),
        }
    },
    "one star": {"stars": 1},
    "two stars": {},
    "zero points": {"blocks": {ZERO_POINTS: block(1, -2, 0, 3)}},
    "orbit": {"blocks": {ORBIT: block(7, 1, 0.2, -0.1, 60)}, "times": np.array([-3.0, -1, 0.5, 4])},
    "dimming": {"blocks": {DIMMING: block(0.1, -0.6, 0, 0.05, -1)}},
    "focus": {"blocks": {FOCUS: block(0.1, -0.05, 0, 0.02, 30, -20, 5, 0)}},
    "focus and dimming": {
        "blocks": {FOCUS: block(0.1, -0.05, 0, 0.02, 30, -20, 5, 0), DIMMING: block(0.1, -0.6, 0, 0, -1)}
    },
    "third": {
        "stars": 3,
        "blocks": {THIRD: block(4, -2, 1, 0), THIRD_DEPTH: block(0.2, -0.3, 0, 0.1)},
        "third_path": np.array([20.0, -5, 3, -25]),
    },
}


@pytest.mark.parametrize("name", MODELS)
def test_gradient_matches_finite_differences(name):
    rng = np.random.default_rng(0)
    model = toy_model(rng, **MODELS[name])
    fit = toy_pixels(rng).against(model.with_vector(model.vector))
    numeric = differences(lambda model: fit.of(model).cost, fit.model)
    np.testing.assert_allclose(fit.gradient, numeric, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("name", ["one star", "patterns, focus and dimming", "third"])
@pytest.mark.parametrize("same_weights", [True, False])
def test_a_posterior_that_is_given_other_data_equals_a_new_one(name, same_weights):
    rng = np.random.default_rng(0)
    fit = toy_pixels(rng).against(toy_model(rng, **MODELS[name]))
    assert fit.gradient.any()  # which also fills every cache
    other = toy_pixels(rng).rough()
    data = replace(fit.data, values=other.values) if same_weights else other
    reused, new = ModelFit(fit.model, data, STEP, earlier=fit.posterior), ModelFit(fit.model, data, STEP)
    assert reused.cost == pytest.approx(new.cost)
    np.testing.assert_allclose(reused.gradient, new.gradient, atol=1e-9)
    np.testing.assert_allclose(reused.posterior.model, new.posterior.model, atol=1e-12)


def test_exact_gradient_matches_finite_differences(monkeypatch):
    monkeypatch.setattr(polish, "SOLVE_TOLERANCE", 1e-14)
    rng = np.random.default_rng(1)
    pixels = toy_pixels(rng)
    fit = pixels.fill(pixels.against(toy_model(rng)))
    numeric = differences(lambda model: pixels.fill(fit.of(model)).cost, fit.model)
    np.testing.assert_allclose(fit.gradient, numeric, rtol=1e-3, atol=1e-4)


def test_polished_spectra_are_those_of_a_dense_weighted_solve(monkeypatch):
    monkeypatch.setattr(polish, "SOLVE_TOLERANCE", 1e-14)
    rng = np.random.default_rng(2)
    pixels = replace(toy_pixels(rng), colour=np.ones(65))
    posterior = pixels.fill(pixels.against(toy_model(rng, shared_error=0.0))).posterior
    spread = sum(
        np.block([[circulant(np.fft.irfft(left * right.conj() * power)) for right in phases] for left in phases])
        for phases, power in zip(posterior.mixing.phases, posterior.power, strict=True)
    )
    mean, seen = restore(posterior.mixing.predict(posterior.mean), SIZE).ravel(), pixels.weights.ravel() > 0
    noisy = spread[np.ix_(seen, seen)] + np.diag(1 / pixels.weights.ravel()[seen])
    dense = mean + spread[:, seen] @ np.linalg.solve(noisy, (pixels.flux.ravel() - mean)[seen])
    np.testing.assert_allclose(restore(posterior.mixing.predict(posterior.spectra), SIZE).ravel(), dense, atol=1e-7)


@pytest.mark.parametrize("name", ["two stars", "focus", "patterns"])
def test_curvature_is_the_variance_of_the_gradient(name):
    rng = np.random.default_rng(3)
    model, weights = toy_model(rng, shared_error=0.0, **MODELS[name]), np.full((EPOCHS, 65), 1e4)
    start = ModelFit(model, FourierData(np.zeros((EPOCHS, 65), complex), weights, SIZE), STEP).posterior

    def noise(variance):
        return (rng.normal(size=variance.shape) + 1j * rng.normal(size=variance.shape)) * np.sqrt(variance / 2)

    draws = [
        start.mixing.predict(start.mean + noise(start.power)) + start.added + noise(1 / weights) for _ in range(600)
    ]
    fits = [ModelFit(model, FourierData(values, weights, SIZE), STEP) for values in draws]
    slopes = model.prior[1]
    expected = 2 * (np.mean([fit.hessian for fit in fits], axis=0) - 2 * slopes.T @ slopes)
    scale = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    np.testing.assert_allclose(
        np.cov([fit.gradient for fit in fits], rowvar=False) / scale, expected / scale, atol=0.25
    )


@pytest.mark.parametrize(("finer", "reach"), [(1, 300.0), (8, 900.0)])
def test_correlating_at_a_few_lags_equals_the_whole_transform(monkeypatch, finer, reach):
    product = np.random.default_rng(4).normal(size=(3, 100)).view(complex)
    few = scans.Curves.correlate(product, SIZE, STEP, finer=finer, reach=reach)
    monkeypatch.setattr(scans, "FEW_LAGS", 0)
    whole = scans.Curves.correlate(product, SIZE, STEP, finer=finer, reach=reach)
    np.testing.assert_allclose(few.values, whole.values, atol=1e-10)


def test_a_fit_that_cannot_reach_its_goal_is_given_up():
    rng = np.random.default_rng(5)
    # The toy data are noise. A prior that lets the light vanish would make a plateau, on which any fit is given up.
    start = toy_pixels(rng).against(toy_model(rng, ties=replace(SEARCHING, veiling=False)))
    best = optimise(start)
    assert best.cost < start.cost - 10
    assert optimise(start, goal=best.cost - 100 * (start.cost - best.cost)) is start
    assert optimise(start, goal=best.cost + 1).cost == pytest.approx(best.cost)
