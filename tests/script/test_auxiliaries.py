"""Dynare's vectors by variable go on with its auxiliary variables, which MATLAB lines can reach."""

import pytest

PLAIN = "0.5*y(-1) + e"
WITH_AUXILIARIES = ["0.5*y(-2) + e", "0.5*y(+2) + e", "0.5*y(-1) + e(-1)", "0.5*y(-1) + 0.1*diff(y) + e"]
WHOLE = {
    "x = oo_.steady_state(end);": 6,
    "v = 2*oo_.steady_state(:); x = v(end - 1, 1);": 4,
    "x = length(oo_.steady_state);": 2,
    "x = size(M_.endo_names, 1);": 2,
    "x = numel(log(oo_.steady_state'));": 2,
    "x = sum(oo_.steady_state);": 8,
    "v = [oo_.steady_state; 5]; x = v(3);": 5,
    "x = M_.endo_nbr;": 2,
    "x = 0; for v = oo_.steady_state', x = x + v; end": 8,
    "oo_.steady_state(end) = 4; x = oo_.steady_state(2);": 4,
}
DECLARED = {
    "x = oo_.steady_state(2);": 6,
    "v = abs(oo_.steady_state)/2; x = v(1);": 1,
    "x = oo_.steady_state(strcmp('k', M_.endo_names));": 6,
    "x = oo_.steady_state(strmatch('y', M_.endo_names, 'exact'), end);": 2,
    "x = sum(oo_.steady_state(1:M_.orig_endo_nbr));": 8,
    "oo_.steady_state = 2*oo_.steady_state; x = oo_.steady_state(2);": 12,
}


def head(right):
    model = f"model; y = 1 + {right}; k = 3*y; end;"
    return f"var y k; varexo e; parameters b; {model} initval; y = 2; k = 6; end;\n"


@pytest.mark.parametrize("text", WHOLE)
def test_the_whole_vector_is_known_only_without_auxiliaries(script, refusal, text):
    lines = f"{text}\nb = x;\nstoch_simul(order=1);"
    assert script(lines, head(PLAIN)).values() == [WHOLE[text]]
    for right in WITH_AUXILIARIES:
        error = refusal(lines, head=head(right))
        assert "auxiliary variables" in error.message and error.position.line == 2


@pytest.mark.parametrize("text", DECLARED)
def test_declared_variables_are_read_in_any_model(script, text):
    lines = f"{text}\nb = x;\nstoch_simul(order=1);"
    assert script(lines, head(WITH_AUXILIARIES[0])).values() == [DECLARED[text]]
