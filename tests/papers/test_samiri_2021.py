"""Samiri's tables, and what section 3.2 says of the third-order responses."""

import pytest
import samiri_2021 as paper
from numpy.testing import assert_allclose, assert_array_less


def gaps(comparison):
    return (comparison.ours - comparison.paper).abs().iloc[:, 0]


def test_table_1_is_recovered_from_its_targets():
    half_a_digit = [0.005, 0.00005, 0.0005, 0.0005, 0.0005]
    assert_array_less(gaps(paper.table_1()), half_a_digit)


def test_table_2():
    # Half of each last printed digit; the spread is one digit away.
    allowed = [0.0005, 0.0005, 0.0005, 0.005, 0.0005, 0.0005, 0.005, 0.005, 0.005, 0.015, 0.005]
    assert_array_less(gaps(paper.table_2()), allowed)


def test_volatilities():
    assert_array_less(gaps(paper.volatilities()), [0.005, 0.05])


def test_the_variant_without_losses_is_recalibrated():
    steady = paper.model("no_loss").steady_state()
    assert_allclose([steady["L"], 1 - (1 - steady["DP"]) ** 4], [0.3, 0.0344], rtol=1e-4)
    assert 0 < steady["CS"] < 0.0005


@pytest.mark.parametrize("variant", ["no_adjustment", "no_correlation"])
def test_variants_that_keep_the_steady_state(variant):
    assert_allclose(paper.model(variant).steady_state(), paper.model().steady_state(), atol=1e-10)


def test_figure_1_defaults_deepen_the_slump_and_delay_its_trough():
    main, no_loss, rbc = map(paper.response, ("main", "no_loss", "rbc"))
    for name in ("log_X", "log_I", "log_L", "log_Y"):
        assert main[name].min() < no_loss[name].min() < 0
    assert no_loss.at[1, "DP"] > 0
    assert no_loss["CS"].abs().max() < 0.05 * main["CS"].max()
    assert (main["log_Y"].idxmin(), rbc["log_Y"].idxmin()) == (2, 1)


def test_figure_2_adjustment_costs_hold_loans_up_and_widen_spreads():
    main, free = paper.response("main"), paper.response("no_adjustment")
    assert free.at[1, "log_X"] < main.at[1, "log_X"] < 0
    assert main.at[1, "CS"] > free.at[1, "CS"] > 0
    change = (free.abs().max() / main.abs().max() - 1).abs()
    assert change["CS"] > change[["log_Y", "log_C", "log_I"]].max()


def test_figure_3_correlation_deepens_the_slump_but_defaults_rise_without_it():
    main, alone = paper.response("main"), paper.response("no_correlation")
    assert main["log_Y"].min() < alone["log_Y"].min() < 0
    assert main.at[1, "DP"] > alone.at[1, "DP"] > 0
    assert main.at[1, "CS"] > alone.at[1, "CS"] > 0
