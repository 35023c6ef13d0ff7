"""Equations and variables that cannot be paired."""

import pytest

from modcompiler import ModError


@pytest.fixture
def errors(model_from):
    def find(text):
        with pytest.raises(ModError) as caught:
            model_from(text)
        return [
            (error.code, error.position.line, f"{error.message}\n{error.hint}")
            for error in caught.value.errors
        ]

    return find


def test_too_few_equations(errors):
    [(code, line, text)] = errors("var a y c\ni; model;\na = 1;\ny = a + c + i;\nc = y/2;\nend;")
    assert (code, line) == ("equation-count", 2)
    assert "3 equations for 4 variables: i, y, c are left undetermined" in text
    assert "most probably for 'i'" in text and "line 3" not in text


def test_a_variable_in_no_equation(errors):
    [(code, line, text)] = errors("var a\nb; model; a = steady_state(b); end;")
    assert (code, line) == ("equation-count", 2)
    assert "'b' is in no equation" in text


def test_too_many_equations(errors):
    [(code, line, text)] = errors("var a b c; model;\nb = 2*a;\nb = b(-1)/2;\na = 1;\nc = b;\nend;")
    assert (code, line) == ("equation-count", 3)
    assert "4 equations for 3 variables: 3 equations compete for 2 variables, a, b" in text
    assert "line 5" not in text


def test_equal_counts_can_hide_both_faults(errors):
    free, competing = errors("var a b c; model;\na = 1;\na = a(-1);\nb = c;\nend;")
    assert free[0] == competing[0] == "structure"
    assert "c, b are left undetermined" in free[2] and "compete for 1 variable, a" in competing[2]


@pytest.mark.parametrize("again", ["a  =  (2*b)", "2*b = a"])
def test_a_repeated_equation(errors, again):
    [(code, line, text)] = errors(f"var a b; model;\na = 2*b;\n{again};\nend;")
    assert (code, line) == ("duplicate-equation", 3)
    assert "line 2" in text


def test_an_equation_without_variables(errors):
    [(_, line, text)] = errors("var a; varexo e; model;\na = 1;\ne = 0;\nend;")
    assert line == 3 and "has no variable" in text


def test_unpaired_static_tag(errors):
    [(_, line, text)] = errors("var a; model;\na = a(-1);\n[static] a = 1;\nend;")
    assert line == 3 and "1 [static] equation and 0 [dynamic] equations" in text
