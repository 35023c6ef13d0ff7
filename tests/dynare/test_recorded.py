"""Every record of Dynare's output agrees with modcompiler on the same file."""

import pytest

from tests.dynare.compare import assert_matches_dynare, assert_rows_close, record_names


@pytest.mark.filterwarnings("ignore:.*ignores the kink")
@pytest.mark.parametrize("name", record_names())
def test_matches_dynare(name):
    assert_matches_dynare(name)


@pytest.mark.parametrize("ours", [1.00001e-3, float("nan")])
def test_comparison_notices_an_error_in_a_small_row(ours):
    with pytest.raises(AssertionError, match="std of small"):
        assert_rows_close("std", ["large", "small"], [1e3, ours], [1e3, 1e-3])
