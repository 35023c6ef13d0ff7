"""Iacoviello's model. Its appendix prints no results: the figures are from a separate reading, in Dynare."""

import iacoviello_2015 as paper
import pytest
from numpy.testing import assert_allclose


def test_steady_state():
    steady = paper.model().steady_state()
    assert_allclose(
        steady[["Y", "H_H", "H_S", "L_S", "N_H"]], [0.62046, 0.64870, 0.09194, 0.35460, 0.30156], atol=1e-5
    )
    assert_allclose(steady[["q", "L_E"]], [4.3356, 2.2268], atol=1e-4)


@pytest.mark.parametrize("values", [{}, {"gamma_S": 0.8, "m_N": 0.5, "delta_KE": 0.03, "tau_S": 1.5}])
def test_the_numerical_solver_confirms_the_closed_form(values):
    closed, numerical = (paper.model(form).with_parameters(values).steady_state() for form in (True, False))
    assert_allclose(numerical, closed, rtol=1e-8, atol=1e-12)


def test_output_after_household_default():
    assert_allclose(
        paper.response("e_bh").loc[[1, 2, 4, 8], "Y"], [-0.036, -0.130, -0.196, -0.210], atol=0.0005
    )


def test_the_goods_market_clears_by_walras_law():
    path = paper.model().solve().simulate(periods=50, seed=1)
    assert path["Y"].std() > 0.001
    assert_allclose(path["C"] + path["I"], path["Y"], rtol=1e-10)


@pytest.mark.parametrize("shock", paper.SHOCKS)
def test_supply_and_demand_cross_at_the_solved_response(shock):
    for market in paper.markets(shock).values():
        assert market.demand.slope < 0 < market.supply.slope
        for curve in (market.supply, market.demand):
            assert curve.shift + curve.slope * market.quantity == pytest.approx(market.rate, rel=1e-7)
