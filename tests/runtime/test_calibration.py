"""Calibration recovers values known in closed form, and explains the targets that it cannot meet."""

import math

import pytest

from modcompiler import ModError

pytestmark = pytest.mark.filterwarnings("ignore:(?s).*never used")

# Brock and Mirman's model, with a noisy signal, a variable `scale` apart from the rest, and spare parameters.
GROWTH = """
var y k c z noisy scale; varexo e u; parameters alpha beta rho rate lambda a b unset;
alpha = 0.3; beta = 0.95; rho = 0.5; rate = 1/beta - 1; lambda = 0; a = 1; b = 2;
model;
  y = exp(z)*k(-1)^alpha;
  c + k = y;
  1/c = beta*alpha*y(+1)/k/c(+1);
  z = rho*z(-1) + e;
  noisy = z + u;
  scale = a*b + lambda^3 + lambda;
end;
initval; y = 0.6; k = 0.2; c = 0.4; end;
shocks; var e; stderr 0.01; var u; stderr 0.02; end;
"""


@pytest.fixture
def model(model_from):
    return model_from(GROWTH)


def refusal(model, code, *arguments, **options):
    with pytest.raises(ModError) as caught:
        model.calibrate(*arguments, **options)
    assert caught.value.code == code, caught.value
    return str(caught.value)


def test_steady_state_ratio_and_a_parameter_that_follows(model):
    found = model.calibrate({"k/y": 0.35, "rate": "1/24"}, ["alpha", "beta"]).parameters
    assert found[["alpha", "beta"]].tolist() == pytest.approx([0.35 / 0.96, 0.96], rel=1e-10)
    assert model.parameters["alpha"] == 0.3


def test_persistence_and_a_shocks_standard_deviation(model):
    found = model.calibrate({"autocorr(z, 2)": 0.81, "std(z)": 0.05}, ["rho", "e"])
    assert found.parameters["rho"] == pytest.approx(0.9, rel=1e-9)
    assert found.covariance.at["e", "e"] == pytest.approx(0.05**2 * (1 - 0.81), rel=1e-8)


def test_search_backs_away_from_explosive_values(model):
    found = model.calibrate({"std(z)": 0.5}, "rho")
    assert found.parameters["rho"] == pytest.approx(math.sqrt(1 - (0.01 / 0.5) ** 2), rel=1e-10)


@pytest.mark.parametrize(
    ("target", "value", "std"),
    [
        ("variance(noisy)", 0.001, math.sqrt(0.0006 * 0.75)),
        ("cov(noisy, z)", 0.0004, math.sqrt(0.0003)),
        ("corr(noisy, z)", math.sqrt(0.5), math.sqrt(0.0003)),
        ("variance_share(noisy, e)", 50, math.sqrt(0.0003)),
        ("irf(z, e, 3)", 0.01, 0.04),
        ("std(z)/steady_state(scale)", 0.01, 0.02 * math.sqrt(0.75)),
    ],
)
def test_each_statistic(model, target, value, std):
    assert model.calibrate({target: value}, ["e"]).covariance.at["e", "e"] == pytest.approx(std**2, rel=1e-8)


@pytest.mark.parametrize("through", [{"hp_filter": 1600}, {"bandpass_filter": (6, 32)}])
def test_filtered_moments_of_logs(model_from, through):
    model = model_from(
        "var y; varexo e; model; log(y/5) = 0.9*log(y(-1)/5) + e; end; initval; y = 5; end;"
        "shocks; var e; stderr 1; end;"
    )
    per_unit = model.solve(loglinear=True).moments(**through).std["y"]
    found = model.calibrate({"std(y)": 0.02}, ["e"], loglinear=True, **through)
    assert found.covariance.at["e", "e"] == pytest.approx((0.02 / per_unit) ** 2, rel=1e-8)


def test_second_order_mean(model_from):
    model = model_from("var y; varexo e; model; y = exp(e); end; shocks; var e; stderr 0.1; end;")
    assert model.calibrate({"mean(y)": 1.02}, ["e"], order=2).covariance.at["e", "e"] == pytest.approx(0.04)
    assert "no target moves with 'e'" in refusal(model, "not-identified", {"mean(y)": 1.02}, ["e"])


def test_starts_at_zero_and_ends_at_zero(model):
    moved = model.calibrate({"scale": 12}, ["lambda"])
    assert moved.parameters["lambda"] == pytest.approx(2)
    assert moved.calibrate({"scale - 2": 0}, ["lambda"]).parameters["lambda"] == pytest.approx(0, abs=1e-9)


def test_a_start_at_a_turning_point_is_no_failure_of_identification(model):
    found = model.calibrate({"autocorr(z, 2)": 0.49}, {"rho": 0})
    assert abs(found.parameters["rho"]) == pytest.approx(0.7)


def test_a_shock_that_starts_switched_off(model):
    found = model.with_parameters({"e": 0}).calibrate({"std(noisy)": 0.04}, ["e"])
    assert found.covariance.at["e", "e"] == pytest.approx(0.0012 * 0.75)


def test_start_and_bounds_choose_among_roots(model):
    target = {"autocorr(z, 2)": 0.49}
    assert model.calibrate(target, {"rho": -0.2}).parameters["rho"] == pytest.approx(-0.7)
    assert model.calibrate(target, ["rho"], bounds={"rho": (None, -0.1)}).parameters["rho"] == pytest.approx(
        -0.7
    )


def test_a_solution_on_a_bound(model):
    assert model.calibrate({"scale": 1}, ["b"], bounds={"b": (1, 3)}).parameters["b"] == pytest.approx(1)


@pytest.mark.parametrize("value", [1e-9, 1e9])
def test_a_solution_far_from_the_size_of_the_start(model, value):
    assert model.calibrate({"scale": value}, ["b"]).parameters["b"] == pytest.approx(value, rel=1e-8, abs=0)


def test_extra_targets_must_agree(model):
    assert model.calibrate({"k/y": 0.27, "c/y": 0.73}, ["beta"]).parameters["beta"] == pytest.approx(0.9)
    assert "more targets" in refusal(model, "targets-not-reached", {"k/y": 0.27, "c/y": 0.7}, ["beta"])


@pytest.mark.parametrize(
    ("targets", "free", "words"),
    [
        ({"k/y": 0.3}, ["alpha", "beta"], "needs 2 targets, not 1"),
        ({"k/y": 0.3, "y": 0.6}, ["alpha", "rho"], "no target moves with 'rho'"),
        ({"k/y": 0.3, "c/y": 0.7}, ["alpha", "beta"], "'alpha', 'beta' can change together"),
        ({"k/y": 0.3, "c/y": 0.6}, ["alpha", "beta"], "'alpha', 'beta' can change together"),
        ({"scale": 3, "k/y": 0.3, "y": 0.6}, ["a", "alpha", "b"], "  'a', 'b' can change together"),
        ({"k/y": 0.3, "std(z)": 0.1}, ["alpha", "beta"], "no free parameter moves the target 'std(z)'"),
        ({"k/y": 0.285}, ["e"], "no target moves with 'e'"),
    ],
)
def test_identification_failures_name_the_cause(model, targets, free, words):
    assert words in refusal(model, "not-identified", targets, free)


def test_targets_out_of_reach(model):
    assert "'std(noisy)' is 0.02" in refusal(model, "targets-not-reached", {"std(noisy)": 0.01}, ["e"])
    assert "'std(z)' is 0.01" in refusal(model, "targets-not-reached", {"std(z)": 0.005}, ["rho"])
    message = refusal(model, "targets-not-reached", {"k/y": 0.3}, ["beta"], bounds={"beta": (0.9, 0.99)})
    assert "'beta' is at its bound" in message


def test_a_target_without_a_value_at_the_start(model):
    assert "alpha = 0.3" in refusal(model, "target-not-finite", {"log(c - y)": 1}, ["alpha"])


def test_a_start_without_a_solution(model):
    assert "starting values rho = 1.5" in refusal(model, "no-stable-solution", {"std(z)": 1}, {"rho": 1.5})


def test_a_parameter_that_the_closed_form_sets_cannot_be_free(model_from):
    model = model_from("var y; parameters a; model; y = a; end; steady_state_model; y = 1; a = y; end;")
    refusal(model, "overwritten-parameter", {"y": 2}, ["a"])


@pytest.mark.parametrize(
    ("targets", "free", "options", "words"),
    [
        (["y"], ["alpha"], {}, "targets must be a dict"),
        ({"y": math.nan}, ["alpha"], {}, "finite number"),
        ({"y": "1/0"}, ["alpha"], {}, "finite number"),
        ({"y": 1}, [], {}, "free must name"),
        ({"y": 1}, 3, {}, "free must name"),
        ({"y": 1}, ["alpha", "alpha"], {}, "twice"),
        ({"y": 1}, ["unset"], {}, "no value to start from"),
        ({"y": 1}, {"e": -1}, {}, "outside"),
        ({"y": 1}, ["alpha"], {"bounds": {"beta": (0, 1)}}, "not free"),
        ({"y": 1}, ["alpha"], {"bounds": {"alpha": (1, 0)}}, "no room"),
        ({"y": 1}, ["alpha"], {"bounds": {"alpha": 1}}, "pair"),
        ({"y": 1}, ["alpha"], {"tolerance": 0}, "positive"),
        ({"y": 1}, ["alpha"], {"hp": 1600}, "no option 'hp'"),
    ],
)
def test_wrong_arguments(model, targets, free, options, words):
    assert words in refusal(model, "bad-argument", targets, free, **options)
