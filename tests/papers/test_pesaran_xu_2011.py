"""Pesaran and Xu's tables, reported responses and Proposition 2."""

import numpy as np
import pesaran_xu_2011 as paper
import pytest
from numpy.testing import assert_allclose

CALIBRATIONS = [{}, {"mu_theta": 1.05, "chi": 1.5}, {"gamma": 3, "upsilon": 1.25, "rho_theta": 0.5}]


@pytest.mark.parametrize("table", [paper.table_2, paper.table_3])
def test_steady_state_tables(table):
    _, published, ours, _ = table()
    assert_allclose(ours, published, rtol=0, atol=0.001)


def test_default_probabilities_hold_to_the_last_digit_with_unrounded_leverage():
    # The paper prints the leverage of debt shares of 30% and 40% as 1.43 and 1.67.
    exact = {1.43: 1 / 0.7, 1.67: 1 / 0.6}
    for (name, value), row in paper.TABLE_3.items():
        model = paper.model().with_parameters({"upsilon": exact[1.43], name: exact.get(value, value)})
        assert round(model.parameters["kappa"], 4) == row[-1]


def test_impact_responses():
    credit, technology = paper.response("e_credit"), paper.response("e_tech")
    assert_allclose(credit.loc[1, ["y", "c", "r_l", "r_d"]], [0.623, 0.439, -0.477, 0.623], atol=0.0005)
    assert_allclose(technology.loc[1, ["y", "c"]], [0.294, 0.362], atol=0.0005)
    assert technology.at[2, "n"] == pytest.approx(-0.072, abs=0.0005)


def test_responses_round_to_those_in_the_text():
    _, published, ours, _ = paper.reported_responses()
    for (stated,), (found,) in zip(published.to_numpy(), ours.to_numpy(), strict=True):
        assert round(found, 0 if stated.is_integer() else 1) == stated


@pytest.mark.parametrize("values", CALIBRATIONS)
def test_proposition_2(values):
    credit, technology = paper.response("e_credit", **values), paper.response("e_tech", **values)
    p = paper.model().with_parameters(values).parameters

    # (a) Technology moves both rates, and never the spread.
    assert technology["r_l"].abs().max() > 0.1
    assert_allclose(technology["r_l"], technology["r_d"], atol=1e-10)
    # (b) Credit lowers the spread, one for one (4.45).
    assert_allclose(credit["r_l"] - credit["r_d"], -1.1 * p.rho_theta ** np.arange(30), atol=1e-10)
    # (c) After a credit shock, hours and the loan rate move in opposite directions (4.44).
    assert_allclose(credit["n"], -p.alpha / ((1 - p.alpha) * p.chi) * credit["r_l"], atol=1e-10)
    # (d) Output rises on impact, and then falls with hours and the loan rate (4.46).
    assert technology.at[1, "y"] > 0
    pulled = (1 + p.alpha * p.chi) * technology["n"] - p.alpha * technology["r_l"]
    assert_allclose(technology["y"], p.varphi * technology["u"] + pulled, atol=1e-10)
    assert technology.at[2, "y"] < technology.at[1, "y"]


def test_responses_hardly_depend_on_the_mean_loan_to_deposit_ratio():
    low, high = (paper.response("e_credit", mu_theta=value)["y"] for value in (0.95, 1.05))
    assert 0 < (low - high).abs().max() < 0.05 * high.max()


def test_a_less_persistent_credit_shock_peaks_lower_and_fades_sooner():
    usual, brief = paper.response("e_credit")["y"], paper.response("e_credit", rho_theta=0.678)["y"]
    assert brief[1] == pytest.approx(usual[1])
    assert brief.max() < usual.max()
    assert brief[10] < 0.1 * brief.max() < usual[10]


@pytest.mark.parametrize("variant", ["banks", "baseline"])
def test_hours_fall_after_a_technology_shock_with_or_without_banks(variant):
    for gamma in (0.5, 1, 2):
        assert paper.response("e_tech", variant, gamma=gamma).at[3, "n"] < 0


def test_the_papers_solution_method_agrees_with_qz():
    qz, quadratic = (paper.model().solve(method=name).decision_rule for name in ("qz", "quadratic"))
    assert_allclose(quadratic, qz, atol=1e-9)


def test_idiosyncratic_risk_follows_from_the_default_rate():
    found = paper.model().calibrate({"kappa": 0.0086}, {"sigma_lambda": 0.3})
    assert found.parameters["sigma_lambda"] == pytest.approx(0.43, abs=0.005)
