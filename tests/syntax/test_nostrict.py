"""A first line with nostrict lets pass what Dynare then lets pass, and says so."""

import pytest

from modcompiler import ModError, ModWarning

OPTIONS = "// --+ options: nostrict, json=compute +--\n"
TEXT = """var spare;
model;
# half = 0.5;
[endogenous='y'] y = half*y(-1) + level + e(-1);
z|e = slope|p*y;
end;
slope = 3;
initval; level = 2; spare = 1; gone = 4; end;
"""


def test_undeclared_names_are_shocks_and_idle_names_are_left_out(model_from):
    with pytest.warns(ModWarning) as caught:
        model = model_from(OPTIONS + TEXT)
    assert (list(model.variables), list(model.shocks)) == (["y", "z"], ["level", "e"])
    assert model.steady_state().tolist() == pytest.approx([4, 12])
    said = " ".join(found.message.message for found in caught if found.message.code == "nostrict")
    assert all(name in said for name in ("level", "spare", "gone"))


def test_without_the_option_they_are_errors(model_from):
    with pytest.raises(ModError, match="'level' is not declared"):
        model_from(TEXT)


def test_a_value_for_such_a_shock_is_not_lost_to_matlab(model_from):
    with pytest.raises(ModError, match="'level' is not a parameter"):
        model_from(f"{OPTIONS}{TEXT}level = 1;")
