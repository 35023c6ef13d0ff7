"""Operators on timing, trends and definitions, each against the same model written out by hand."""

import numpy as np
import pytest
import sympy

from modcompiler import ModError, ModWarning


def process(equations, declarations="var x w;"):
    return f"""{declarations} varexo e; model; x = 0.5 + 0.6*x(-1) + e; {equations} end;
        initval; x = 1; w = 1; end; shocks; var e; stderr 0.1; end;"""


@pytest.mark.parametrize(
    ("short", "by_hand"),
    [
        ("w = diff(log(x));", "w = log(x) - log(x(-1));"),
        ("w = diff(diff(x(+1)));", "w = x(+1) - 2*x + x(-1);"),
        ("w = expectation(-1)(x);", "w = 0.5 + 0.6*x(-1);"),
        ("w = expectation(-2)(x(+1)) + expectation(-2)(x(+1));", "w = 2*(0.98 + 0.216*x(-2));"),
        ("# m = x^2; w = diff(m) + steady_state(m);", "w = x^2 - x(-1)^2 + 1.25^2;"),
        ("# m = 2*x; # n = m + x(-1); w = expectation(-1)(n);", "w = 1 + 2.2*x(-1);"),
        ("w = x/steady_state(x(+1) + e + 1);", "w = x/2.25;"),
    ],
)
def test_operators(model_from, short, by_hand):
    got, want = model_from(process(short)), model_from(process(by_hand))
    assert got.variables == ["x", "w"]
    np.testing.assert_allclose(got.steady_state(), want.steady_state(), atol=1e-10)
    np.testing.assert_allclose(got.solve().irf("e", 6), want.solve().irf("e", 6), atol=1e-10)


def test_var_log_approximates_in_logs(model_from):
    # The equation is linear in log(w), so only the rule in logs carries a large shock on without error.
    text = """{} varexo e; model; {}; end; initval; w = 1; end; shocks; var e; stderr 0.1; end;"""
    logged = model_from(text.format("var(log) w;", "log(w) = 0.5*log(w(-1)) + e"))
    by_hand = model_from(text.format("var w v;", "v = 0.5*v(-1) + e; w = exp(v)"))
    paths = [
        model.solve(order=2).simulate(periods=20, seed=1, pruning=False)["w"] for model in (logged, by_hand)
    ]
    assert logged.variables == ["w"]
    np.testing.assert_allclose(*paths, rtol=1e-10)


TRENDING = """
var g; varexo e; parameters s alpha; s = 0.2; alpha = 0.3;
{declarations}
model; g = 1.02*exp(e); {equations} end;
initval; g = 1; k = 1; y = 1; end; shocks; var e; stderr 0.01; end;
"""
LEVELS = "trend_var(growth_factor=g) A; var(deflator=A) k y;"


@pytest.mark.parametrize(
    ("declarations", "equations", "by_hand"),
    [
        (LEVELS, "y = k(-1)^alpha*A^(1 - alpha); k = 0.9*k(-1) + s*y(+1);",
         "y = (k(-1)/g)^alpha; k = 0.9*k(-1)/g + s*y(+1)*g(+1);"),
        (LEVELS + "predetermined_variables k;", "y = k^alpha*A^(1 - alpha); k(+1) = 0.9*k + s*y;",
         "y = (k(-1)/g)^alpha; k = 0.9*k(-1)/g + s*y;"),
        ("log_trend_var(log_growth_factor=g) A; var(log_deflator=A) k y;",
         "y = alpha*k(-2) + (1 - alpha)*A; k = y + s;",
         "y = alpha*(k(-2) - g - g(-1)); k = y + s;"),
    ],
)  # fmt: skip
def test_trends_are_divided_out(model_from, declarations, equations, by_hand):
    got = model_from(TRENDING.format(declarations=declarations, equations=equations))
    want = model_from(TRENDING.format(declarations="var k y;", equations=by_hand))
    np.testing.assert_allclose(got.steady_state(), want.steady_state(), atol=1e-10)
    np.testing.assert_allclose(got.solve().irf("e", 6), want.solve().irf("e", 6), atol=1e-10)


def test_a_wrong_deflator_is_refused(model_from):
    equations = "y = k(-1)^alpha*A;\nk = 0.9*k(-1) + s*y;"
    with pytest.raises(ModError, match="balanced growth") as caught:
        model_from(TRENDING.format(declarations=LEVELS, equations=equations))
    assert [error.position.line for error in caught.value.errors] == [4]


def test_a_dated_parameter_is_the_parameter(model_from):
    with pytest.warns(ModWarning, match="'a' is a parameter, so it has no lead or lag"):
        model = model_from(process("w = a(+1)*x;", "var x w; parameters a; a = 2;"))
    assert model.steady_state()["w"] == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("equations", "code"),
    [
        ("# m = m + 1; w = m;", "undeclared-name"),
        ("w = m; # m = x;", "undeclared-name"),
        ("# m = x; w = m(-1);", "dated-local"),
        ("# x = 1; w = 1;", "name-clash"),
        ("w = x(+1001);", "limit"),
        ("w = " + "diff(" * 30 + "x" + ")" * 30 + ";", "limit"),
        ("w = 9^(9^(9^9));", "bad-number"),
        ("w = x/(1 - 1);", "bad-number"),
        ("w = max(x);", "argument-count"),
        ("w = gammaln(x);", "unsupported"),
    ],
)
def test_refusals_name_the_line(model_from, equations, code):
    with pytest.raises(ModError) as caught:
        model_from(process(equations))
    assert (caught.value.code, caught.value.position.line) == (code, 1)


def test_equations_are_sympy(model_from):
    model = model_from(process("# b = 2*a; # m = b*x(+1); w = m^2;", "var x w; parameters a; a = 2;"))
    a, lead, w = sympy.Symbol("a"), sympy.Symbol("x(+1)"), sympy.Symbol("w")
    assert model.equations[1] == sympy.Eq(w, 4 * a**2 * lead**2)


def test_a_tag_can_declare_a_variable(model_from):
    model = model_from(process("[endogenous='w'] w = 2*x;", "var x;"))
    assert model.steady_state().to_dict() == pytest.approx({"x": 1.25, "w": 2.5})
