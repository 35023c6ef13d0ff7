"""Orders 2 and 3 against exact solutions and the errors of the model's own equations."""

import re
from math import factorial

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from numpy.testing import assert_allclose

from modcompiler import ModError, ModWarning

BURNSIDE = """
var y x; varexo e; parameters beta theta rho mean;
beta = 0.95; theta = -1.5; rho = 0.6; mean = 0.018;
model; y = beta*exp(theta*x(+1))*(1 + y(+1)); x = (1 - rho)*mean + rho*x(-1) + e; end;
steady_state_model; x = mean; y = 1/(exp(-theta*mean)/beta - 1); end;
shocks; var e; stderr 0.03; end;
"""

BROCK_MIRMAN = """
var k c a; varexo e;
model; 1/c = 0.95*0.3*exp(a(+1))*k^(-0.7)/c(+1); c + k = exp(a)*k(-1)^0.3; a = 0.9*a(-1) + e; end;
steady_state_model; a = 0; k = (0.3*0.95)^(1/0.7); c = k^0.3 - k; end;
shocks; var e; stderr 0.05; end;
"""

VOLATILE = """
var k c a v %s; varexo e u;
model;
c^-3 = 0.96*c(+1)^-3*(0.3*exp(a(+1))*k^(-0.7) + 0.9);
c + k = exp(a)*k(-1)^0.3 + 0.9*k(-1);
a = 0.8*a(-1) + exp(v)*e;
v = 0.7*v(-1) + 4*u;
%s
end;
steady_state_model; a = 0; v = 0; k = (0.3/(1/0.96 - 0.9))^(1/0.7); c = k^0.3 - 0.1*k; %s end;
shocks; var e; stderr 0.04; var u; stderr 0.04; corr e, u = -0.5; end;
"""
PLAIN = VOLATILE % ("", "", "")

QUADRATIC = """
var x; varexo e;
model; x = 0.5*x(-1) + 0.2*x(-1)^2 + e + 0.5*e(+1)^2; end;
shocks; var e; stderr %s; end;
"""


def test_burnside(model_from):
    """The price is a sum of beta^i exp(a_i + b_i (x - mean)), from Burnside (1998)."""
    beta, theta, rho, mean, variance = 0.95, -1.5, 0.6, 0.018, 0.03**2
    i = np.arange(1, 2000)
    weight, slope = (beta * np.exp(theta * mean)) ** i, theta * rho * (1 - rho**i) / (1 - rho)
    spread = i - 2 * rho * (1 - rho**i) / (1 - rho) + rho**2 * (1 - rho ** (2 * i)) / (1 - rho**2)
    risk = theta**2 * variance / 2 / (1 - rho) ** 2 * spread
    expected = {
        "Constant": weight @ (1 + risk),
        "(correction)": weight @ risk,
        "e": weight @ (slope * (1 + risk)),
        "x(-1)": rho * weight @ (slope * (1 + risk)),
        "e,e": weight @ slope**2 / 2,
        "x(-1),e": rho * weight @ slope**2,
        "e,e,e": weight @ slope**3 / 6,
        "x(-1),x(-1),e": rho**2 * weight @ slope**3 / 2,
        "x(-1),x(-1),x(-1)": rho**3 * weight @ slope**3 / 6,
    }
    solution = model_from(BURNSIDE).solve(order=3)
    assert_allclose(solution.decision_rule.loc[list(expected), "y"], list(expected.values()), rtol=1e-10)
    assert solution.stochastic_steady_state()["y"] == pytest.approx(expected["Constant"], rel=1e-12)
    ergodic_mean = expected["Constant"] + expected["e,e"] * variance / (1 - rho**2)
    assert solution.moments().mean["y"] == pytest.approx(ergodic_mean, rel=1e-12)


@pytest.mark.parametrize("order", [2, 3])
def test_brock_and_mirman(model_from, order):
    """Capital is 0.3*0.95*exp(0.9 a(-1) + e)*k(-1)^0.3, whatever the risk."""
    model = model_from(BROCK_MIRMAN)
    capital, rule = model.steady_state()["k"], model.solve(order=order).decision_rule["k"]
    assert len(rule) == {2: 11, 3: 21}[order]
    assert abs(rule["(correction)"]) < 1e-14
    for term, coefficient in rule.iloc[2:].items():
        k, a, e = (term.split(",").count(factor) for factor in ("k(-1)", "a(-1)", "e"))
        derivative = np.prod(0.3 - np.arange(k)) * capital ** (1 - k) * 0.9**a
        assert coefficient == pytest.approx(derivative / factorial(k) / factorial(a) / factorial(e), rel=1e-9)


def euler_error(model, order, scale):
    """At a state and under shocks that shrink with `scale`, by quadrature over the next shocks."""
    model = model.with_parameters({"e": 0.04 * scale, "u": 0.04 * scale})
    solution = model.solve(order=order)
    initial = model.steady_state() + scale * np.array([0.3, 0, 0.05, 0.2])
    nodes, weights = hermegauss(4)
    root, error = np.linalg.cholesky(model.covariance), 0.0
    for i, j in np.ndindex(4, 4):
        e, u = root @ nodes[[i, j]]
        shocks = {"e": [0.03 * scale, e], "u": [0.02 * scale, u]}
        now, then = solution.simulate(shocks=shocks, initial=initial, pruning=False).itertuples()
        gap = 0.96 * (then.c / now.c) ** -3 * (0.3 * np.exp(then.a) * now.k**-0.7 + 0.9) - 1
        error += weights[i] * weights[j] / (2 * np.pi) * gap
    return error


@pytest.mark.parametrize("order", [1, 2, 3])
def test_equation_errors_fall_one_power_faster_than_the_order(model_from, order):
    model = model_from(PLAIN)
    rate = np.log2(euler_error(model, order, 0.04) / euler_error(model, order, 0.02))
    assert rate == pytest.approx(order + 1, abs=0.1)


@pytest.mark.parametrize(
    ("expression", "slope", "variance"),
    [
        ("exp(x(+3))", 0.5**3, 1 + 0.5**2 + 0.5**4),
        ("exp(x(+1))*exp(x(+2))", 0.5 + 0.5**2, 1.5**2 + 1),
        ("exp(x + e(+2) - x(+3))", 1 - 0.5**3, 0.25**2 + 0.5**2 + 1),
    ],
)
def test_far_leads_keep_their_expectation(model_from, expression, slope, variance):
    """The expectation of a lognormal variable is exp(slope x + variance/2)."""
    text = f"""var y x; varexo e; model; y = {expression}; x = 0.5*x(-1) + e; end;
    initval; y = 1; end; shocks; var e = 0.01; end;"""
    path = model_from(text).solve(order=3).simulate(shocks={"e": [0.2, -0.3, 0.1, 0, 0]})
    z, risk = slope * path["x"], 0.01 * variance / 2
    assert_allclose(path["y"], 1 + z + z**2 / 2 + z**3 / 6 + risk * (1 + z), rtol=1e-12)


@pytest.mark.parametrize("order", [2, 3])
def test_a_model_without_states(model_from, order):
    text = "var y; varexo e; model; y = exp(e); end; initval; y = 1; end; shocks; var e = 0.04; end;"
    solution = model_from(text).solve(order=order)
    variance = 0.04 + 0.04**2 / 2 + (0.04**2 + 15 * 0.04**3 / 36) * (order == 3)
    assert solution.moments().variance["y"] == pytest.approx(variance)
    assert solution.moments().mean["y"] == pytest.approx(1.02)
    assert solution.stochastic_steady_state(pruning=False)["y"] == 1
    for pruning in (True, False):
        response = solution.irf("e", 2, size=1, draws=0, pruning=pruning)
        assert_allclose(response["y"], [1.5 + (order == 3) / 6, 0])


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_model_without_shocks(model_from, order):
    solution = model_from("var x; model; x = 0.5*x(-1) + x(-1)^2; end;").solve(order=order)
    assert solution.simulate(1, initial={"x": 0.1}).loc[1, "x"] == pytest.approx(0.05 + 0.01 * (order > 1))
    assert solution.moments().std["x"] == solution.moments(hp_filter=1600).std["x"] == 0


def test_stochastic_steady_state_with_and_without_pruning(model_from):
    solution = model_from(QUADRATIC % 0.4).solve(order=2)
    assert solution.stochastic_steady_state()["x"] == pytest.approx(0.08 / 0.5)
    root = min(np.roots([0.2, -0.5, 0.08]))
    assert solution.stochastic_steady_state(pruning=False)["x"] == pytest.approx(root)
    with pytest.raises(ModError, match="no stable resting point"):
        model_from(QUADRATIC % 1).solve(order=2).stochastic_steady_state(pruning=False)


@pytest.mark.parametrize("pruning", [True, False])
def test_the_path_without_shocks_ends_at_the_stochastic_steady_state(model_from, pruning):
    solution = model_from(PLAIN).solve(order=3)
    rest, calm = solution.stochastic_steady_state(pruning=pruning), {"e": np.zeros(600)}
    assert_allclose(solution.simulate(shocks=calm, pruning=pruning).iloc[-1], rest, atol=1e-11)
    staying = solution.simulate(shocks=calm, pruning=pruning, initial="stochastic_steady_state")
    assert_allclose(staying.loc[3], rest, atol=1e-11)


def test_an_exploding_path_is_reported(model_from):
    solution = model_from(QUADRATIC % 0.1).solve(order=2)
    shocks = {"e": [4.0] + [0.0] * 29}
    assert abs(solution.simulate(shocks=shocks).loc[30, "x"]) < 0.02
    with pytest.raises(ModError, match="explodes by period 8"):
        solution.simulate(shocks=shocks, pruning=False)
    with pytest.raises(ModError, match="explodes"):
        solution.irf("e", size=4, pruning=False)


def test_a_long_path_has_the_theoretical_moments(model_from):
    solution = model_from(PLAIN).solve(order=3)
    path, moments = solution.simulate(400_000, seed=0), solution.moments()
    assert_allclose(path.std(), moments.std, rtol=0.02)
    assert_allclose((path.mean() - moments.mean) / moments.std, 0, atol=0.03)


@pytest.mark.parametrize("size", [0.3, -0.3])
@pytest.mark.parametrize(("initial", "x"), [({"x": 0.4}, 0.4), ("ergodic_mean", 0), (None, 0)])
def test_second_order_responses_by_size_sign_and_state(model_from, size, initial, x):
    response = model_from(QUADRATIC % 0.1).solve(order=2).irf("e", 2, size=size, initial=initial, draws=2)
    assert_allclose(response["x"], [size, 0.5 * size + 0.2 * (size**2 + 2 * size * 0.5 * x)])


def test_third_order_responses_depend_on_where_they_begin(model_from):
    text = """var y x q; varexo e;
    model; x = 0.5*x(-1) + e; q = 0.5*q(-1) + x^2 + e(+1)^2; y = q(-1)*e + x^3; end;
    shocks; var e = 0.09; end;"""
    solution = model_from(text).solve(order=3)
    for initial, q in [("steady_state", 0), ("stochastic_steady_state", 0.18), ("ergodic_mean", 0.42)]:
        assert solution.irf("e", 1, size=1, initial=initial, draws=0).loc[1, "y"] == pytest.approx(1 + q)
    averaged = solution.irf("e", 1, size=1, draws=20_000, seed=3)
    assert averaged.loc[1, "y"] == pytest.approx(1 + 0.42 + 3 * 0.12, abs=0.02)
    assert solution.irf("e").equals(solution.irf("e"))
    assert not solution.irf("e").equals(solution.irf("e", seed=1))
    with pytest.raises(ModError, match="more than the limit"):
        solution.irf("e", 1000, draws=10**6)


@pytest.mark.parametrize("order", [2, 3])
def test_a_price_level_leaves_the_other_moments_right(model_from, order):
    text = VOLATILE % (
        "p spending",
        "p = p(-1)*exp(a); spending = 0.5*spending(-1) + p*c;",
        "p = 1; spending = 2*c;",
    )
    solution, expected = model_from(text).solve(order=order), model_from(PLAIN).solve(order=order)
    names = expected.variables
    for ours, right in [
        (solution.moments().mean, expected.moments().mean),
        (solution.moments().std, expected.moments().std),
        (solution.stochastic_steady_state(pruning=False), expected.stochastic_steady_state(pruning=False)),
    ]:
        assert_allclose(ours[names], right, rtol=1e-8, atol=1e-12)
        assert ours[["p", "spending"]].isna().all()
    responses = (one.irf("u", initial="ergodic_mean")[names] for one in (solution, expected))
    assert_allclose(*responses, atol=1e-10)


def test_trends_that_cancel_give_the_mean_and_never_a_wrong_variance(model_from):
    text = """var p w real; varexo e u;
    model; p = p(-1)*exp(e); w/p = (w(-1)/p(-1))^0.5*exp(u); real = w/p; end;
    steady_state_model; p = 1; w = 1; real = 1; end; shocks; var e = 0.01; var u = 0.03; end;"""
    moments = model_from(text).solve(order=2).moments()
    assert moments.mean["real"] == pytest.approx(1 + 0.04 / 2, rel=1e-10)
    with pytest.warns(ModWarning, match="a unit root enters"):
        assert moments.std.isna().all()


def test_an_infinite_second_derivative_names_its_equation(model_from):
    model = model_from("var y x; varexo e;\nmodel;\nx = 0.5*x(-1) + e;\ny = x^1.5;\nend;")
    with pytest.raises(ModError, match="order 2 of equation .* by x, x is not finite") as caught:
        model.solve(order=2)
    assert caught.value.position.line == 4


@pytest.mark.parametrize("unit", [1e-5, 1e6, 1e12])
def test_results_do_not_depend_on_units(model_from, unit):
    def results(unit):
        equations, rest = (VOLATILE % ("p", "p = p(-1) + k - steady_state(k);", "p = 0;")).split("end;", 1)
        declarations, equations = equations.split("model;")
        equations = re.sub(r"\b[kcp]\b(\([-+]1\))?", rf"(\g<0>/{unit})", equations)
        rest = rest.replace("p = 0;", f"p = 0; k = k*{unit}; c = c*{unit};")
        solution = model_from(f"{declarations} model; {equations} end; {rest}").solve(order=3)
        return np.vstack([solution.simulate(20, seed=0), solution.moments().std]) / [unit, unit, 1, 1, unit]

    assert_allclose(results(unit), results(1), rtol=1e-8)


def test_states_that_almost_cancel(model_from):
    """x and y move together, and only their small difference matters for the next period."""
    text = """var x y p %s; varexo e;
    model; %s p = 0.9*p(+1) + exp(x) - 1; end; shocks; var e = 0.01; end;"""
    direct = "x = 0.5*x(-1) + 3000*(y(-1) - x(-1)) + x(-1)^2 + e; y = x + 0.0001*x(-1)^2;"
    by_gap = "x = 0.5*x(-1) + 0.3*gap(-1) + x(-1)^2 + e; gap = x(-1)^2; y = x + 0.0001*gap;"
    ours, expected = (model_from(text % form).solve(order=3) for form in [("", direct), ("gap", by_gap)])
    assert_allclose(ours.simulate(20, seed=0)["p"], expected.simulate(20, seed=0)["p"], rtol=1e-6)
    assert ours.moments().std["p"] == pytest.approx(expected.moments().std["p"], rel=1e-6)
