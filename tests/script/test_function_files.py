"""A function file beside the model is worked out if it only computes, and refused if it may do more."""

import pytest

TARGETS = """% Ratios for the calibration
function [shares, total] = targets(a, weight)
b = a*weight;
if a > 1
    b = 0;
end
a = a + 1;
shares = [a, twice(b)];
total = sum(shares)
end
"""


@pytest.fixture(autouse=True)
def files(mod_file):
    mod_file(TARGETS, "targets.m")
    mod_file("function y = twice(x)\ny = 2*x;\nreturn\ny = 0;", "twice.m")


def test_results_follow_the_parameters_and_leave_the_callers_names_alone(script):
    found = script("[s, t] = targets(a, 3); kept = b;\nb = s(2) + kept;\nc = t; stoch_simul;")
    assert found.values() == [0.5, 4, 4.5]
    assert found.values(a=0.25) == [0.25, 2.5, 2.75]
    assert found.values(a=2) == [2, 1, 3]
    assert "parameter-not-set" not in found.warnings


def test_calls_in_one_formula_do_not_disturb_each_other(script):
    lines = "x = twice(a) + twice(twice(c));\nb = x + twice(a) - twice(10); stoch_simul;"
    assert script(lines).values()[1] == -10


@pytest.mark.parametrize(
    "body",
    [
        "global level\nlevel = 2; y = x;",
        "set_param_value('a', 0.9); y = x;",
        "assignin('base', 'z', 1); y = x;",
        "save other x\ny = x;",
        "y = helper(x);",
        "y = part(x);\nfunction z = part(x)\nz = x;",
    ],
)
def test_a_function_that_may_do_more_is_refused_though_its_result_is_not_used(refusal, mod_file, body):
    mod_file(f"function y = helper(x)\n{body}", "helper.m")
    error = refusal("z = helper(1);\nstoch_simul;")
    assert "helper.m" in error.message and error.position.line == 4


@pytest.mark.parametrize("body", ["y = fzero(@(v) v - x, 0);", "y = c;", "z = x;", "error('no'); y = x;"])
def test_a_result_that_cannot_be_worked_out_is_refused(refusal, mod_file, body):
    mod_file(f"function y = helper(x)\n{body}", "helper.m")
    assert refusal("b = helper(1);\nstoch_simul;").code == "matlab"


def test_a_definition_in_the_model_file_is_passed_over_until_it_is_called(script, refusal):
    definition = "function show(v)\nset_param_value('b', v);\nend\n"
    assert script(f"{definition}stoch_simul;").values()[1] == 1
    assert refusal(f"{definition}show(2)\nstoch_simul;").position.line == 7


def test_a_call_inside_a_block_is_refused(refusal):
    assert "inside a block" in refusal("initval; y = 3; k = twice(y); end; stoch_simul;").message
