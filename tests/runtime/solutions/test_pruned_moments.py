"""Moments of random pruned systems against the path written out as a polynomial in all past shocks."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from modcompiler.runtime.moments.filters import Filter
from modcompiler.runtime.moments.theoretical import Theoretical
from modcompiler.runtime.perturbation.rule import Rule
from modcompiler.runtime.perturbation.simulation import draw_shocks, simulate, state_at

ROWS = np.arange(3)
MEMORY = 20


def symmetric(tensor):
    return np.mean([tensor.transpose(0, *axes) for axes in permutations(range(1, tensor.ndim))], axis=0)


def random_rule(order, radius=0.3):
    generator = np.random.default_rng(5)
    states = np.array([0, 2])
    first = generator.standard_normal((3, 4))
    first[:, :2] *= radius / abs(np.linalg.eigvals(first[states, :2])).max()
    terms = [symmetric(generator.standard_normal((3, *[4] * degree))) for degree in (2, 0, 3, 1)]
    return Rule(np.arange(3.0), states, first, np.array([[0.5, 0.2], [0.2, 0.3]]), *terms[: 2 * order - 2])


def polynomials(rule):
    """The last three periods, as coefficients of degree 0 to 3 on independent standard normal draws."""
    count, found = 2 * MEMORY, []
    x1, x2, x3 = np.zeros((2, count)), np.zeros((2, count, count)), np.zeros((2, count, count, count))
    x2_constant, x3_linear = np.zeros(2), np.zeros((2, count))
    for period in range(MEMORY):
        z = np.vstack([x1, rule.factor @ np.eye(count)[2 * period : 2 * period + 2]])
        y1 = rule.first @ z
        y2 = np.tensordot(rule.transition, x2, 1) + z.T @ rule.second @ z / 2
        y2_constant = rule.transition @ x2_constant + rule.risk / 2
        y3, y3_linear = np.tensordot(rule.transition, x3, 1), rule.transition @ x3_linear
        if rule.order == 3:
            y3 += np.tensordot(z.T @ rule.second[:, :, :2], x2, 1)
            y3 += np.einsum("vijk,ia,jb,kc->vabc", rule.third / 6, z, z, z, optimize=True)
            y3_linear += (rule.second[:, :, :2] @ x2_constant + rule.risk_slope / 2) @ z
        x1, x2, x3, x2_constant, x3_linear = (y[rule.states] for y in (y1, y2, y3, y2_constant, y3_linear))
        found = [*found[-2:], (y2_constant, y1 + y3_linear, y2, y3)]
    return found


def hermite_coordinates(_, linear, square, cube):
    """Coordinates in which covariances are dot products."""
    cube = symmetric(cube)
    parts = [linear + 3 * np.einsum("vabb->va", cube), 2**0.5 * symmetric(square), 6**0.5 * cube]
    return np.hstack([part.reshape(3, -1) for part in parts])


@pytest.mark.parametrize("order", [2, 3])
def test_moments_equal_those_of_the_polynomial(order):
    rule = random_rule(order)
    periods = polynomials(rule)
    earlier, before, now = (hermite_coordinates(*period) for period in periods)
    constant, _, square, _ = periods[-1]
    moments = Theoretical(rule, ROWS, lags=2)
    assert_allclose(moments.mean, rule.levels + constant + np.einsum("vaa->v", square), rtol=1e-7)
    assert_allclose(moments.covariance, now @ now.T, rtol=1e-7)
    autocovariances = np.column_stack([np.vecdot(now, before), np.vecdot(now, earlier)])
    assert_allclose(moments.autocorrelation, autocovariances / np.vecdot(now, now)[:, None], atol=1e-7)


def test_the_polynomial_is_the_simulated_path():
    rule = random_rule(3)
    constant, linear, square, cube = polynomials(rule)[-1]
    shocks = draw_shocks(rule, np.random.default_rng(0), MEMORY)
    draws = np.random.default_rng(0).standard_normal(2 * MEMORY)
    path, _ = simulate(rule, shocks, state_at(rule), ROWS, True)
    assert_allclose(path[:, -1, 0], constant + (linear + (square + cube @ draws) @ draws) @ draws, rtol=1e-10)


@pytest.mark.parametrize("through", [Filter(1600.0), Filter(band=(6.0, 32.0))])
def test_filtered_moments_follow_from_the_spectrum(through):
    rule = random_rule(3, radius=0.8)
    plain = Theoretical(rule, ROWS, lags=200)
    frequencies, weights = through.quadrature()
    cosines = np.cos(np.outer(np.arange(1, 201), frequencies))
    spectrum = plain.variance[:, None] * (1 + 2 * plain.autocorrelation @ cosines)
    filtered = Theoretical(rule, ROWS, through, lags=2)
    assert_allclose(filtered.variance, spectrum @ weights, rtol=1e-8)
    assert_allclose(filtered.covariance.diagonal(), spectrum @ weights, rtol=1e-8)
    assert_allclose(filtered.autocorrelation, spectrum * weights @ cosines[:2].T / filtered.variance[:, None])


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("draws", [1, 3])
def test_the_unpruned_path_iterates_the_rule(order, draws):
    rule = random_rule(order)
    rule.risk[:] *= 0.01
    shocks = 0.05 * draw_shocks(rule, np.random.default_rng(0), 9, draws)
    path, _ = simulate(rule, shocks, state_at(rule), ROWS, False)
    y = np.zeros(3)
    for shock in shocks[:, :, -1].T:
        z = np.concatenate([y[rule.states], shock])
        y = rule.first @ z + (rule.second @ z @ z + rule.risk) / 2
        if order == 3:
            y += rule.third @ z @ z @ z / 6 + rule.risk_slope @ z / 2
    assert_allclose(path[:, -1, -1], y, rtol=1e-10)
