"""Iacoviello (2015): the steady state of section 2, responses to each shock, and the curves of section 3."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from presentation import MODELS, Comparison, add_legend, panels, replicate, response_figure, side_by_side

import modcompiler

SHOCKS = {
    "e_be": "default by entrepreneurs",
    "e_bh": "default by households",
    "e_j": "housing demand",
    "e_k": "investment",
    "e_me": "loan to value of entrepreneurs",
    "e_mh": "loan to value of households",
    "e_p": "preference",
    "e_z": "technology",
}
PANELS = {
    "Y": "Output",
    "C": "Consumption",
    "I": "Investment",
    "q": "House price",
    "L_E": "Loans to entrepreneurs",
    "L_S": "Loans to households",
    "D": "Deposits",
    "R_H": "Deposit rate (annual points)",
    "spread": "Loan spread (annual points)",
}


class Curve(NamedTuple):
    """rate = shift + slope * quantity: the rate's deviation, against the quantity's relative deviation."""

    slope: float
    shift: float


class Market(NamedTuple):
    """Supply and demand in the quarter of a shock, and the quantity and rate that the solved model gives."""

    supply: Curve
    demand: Curve
    quantity: float
    rate: float


@cache
def model(closed_form: bool = True) -> modcompiler.Model:
    return modcompiler.load(MODELS / "iacoviello_2015.mod", defines={"CLOSED_FORM": int(closed_form)})


def response(shock: str) -> pd.DataFrame:
    """To one standard deviation, in percent of the steady state; rates in annual percentage points."""
    levels = model().solve().irf(shock, periods=41)
    percent = 100 * levels / model().steady_state()
    # The rate on business loans made today is next quarter's R_E.
    percent["spread"] = 400 * (levels["R_E"].shift(-1) - levels["R_H"])
    percent["R_H"] = 400 * levels["R_H"]
    return percent[list(PANELS)].head(40)


def markets(shock: str) -> dict[str, Market]:
    """Section 3: each side's linearized condition, with all but rate and quantity as shifters."""
    p, steady = model().parameters, model().steady_state()
    now, ahead = (row for _, row in model().solve().irf(shock, periods=2).iterrows())
    relative, relative_ahead = now / steady, ahead / steady
    fall = relative - relative_ahead

    def euler(beta: float, slope: float, shift: float, carried: float = 0) -> Curve:
        return Curve(slope / beta, shift / beta + carried)

    def bank(weight: float, slope: float) -> Curve:
        shift = (1 - weight * steady.lambda_B) * fall.u_CB - weight * now.lambda_B
        return euler(p.beta_B, slope, shift, p.rho_D * ahead.lambda_B)

    loan_supply = bank(p.gamma_E * (1 - p.rho_D) + p.rho_D, p.phi_EB)
    loan_shift = (1 - steady.lambda_E) * fall.u_CE - now.lambda_E
    loan_demand = euler(p.beta_E, -p.phi_EE, loan_shift, p.rho_E * ahead.lambda_E)

    pledged = (1 - p.rho_E) * p.m_K
    collateral = pledged * (now.lambda_E + steady.lambda_E * now.A_ME)
    capital_shift = (1 - pledged * steady.lambda_E) * fall.u_CE - collateral - now.A_K
    capital_supply = euler(p.beta_E, p.phi_KE, capital_shift, (1 - p.delta_KE) * ahead.A_K)
    other_inputs = (
        ahead.A_Z
        + p.alpha * (1 - p.mu) * (ahead.z_KH + relative.K_H)
        + p.nu * relative.H_E
        + (1 - p.alpha - p.nu) * ((1 - p.sigma) * relative_ahead.N_H + p.sigma * relative_ahead.N_S)
    )
    returns = p.alpha * p.mu - 1
    capital_demand = Curve(steady.R_K * returns, steady.R_K * (other_inputs + returns * ahead.z_KE))

    return {
        "Business loans": Market(loan_supply, loan_demand, relative.L_E, ahead.R_E),
        "Deposits": Market(euler(p.beta_H, p.phi_DH, fall.u_CH), bank(1, -p.phi_DB), relative.D, now.R_H),
        "Capital of entrepreneurs": Market(capital_supply, capital_demand, relative.K_E, ahead.R_K),
    }


def curves_figure(shock: str) -> Figure:
    found = markets(shock)
    figure, axes = panels(f"Supply and demand in the quarter of a shock: {SHOCKS[shock]}", len(found))
    figure.set_figheight(4)
    for panel, (name, market) in zip(axes, found.items(), strict=True):
        grid = np.array([-2, 2]) * abs(market.quantity)
        for side, curve, colour in (("supply", market.supply, "C0"), ("demand", market.demand, "C1")):
            line = 400 * curve.slope * grid
            panel.plot(100 * grid, line, ":", color=colour, label=f"{side} before")
            panel.plot(100 * grid, line + 400 * curve.shift, color=colour, label=f"{side} after")
        panel.plot(100 * market.quantity, 400 * market.rate, "ko", label="solved model")
        panel.set_title(name, fontsize=10)
        panel.set_xlabel("quantity, % from steady state", fontsize=8)
    axes[0].set_ylabel("rate, annual points from steady state", fontsize=8)
    add_legend(figure)
    return figure


def steady_state() -> Comparison:
    closed, numerical = model().steady_state(), model(closed_form=False).steady_state()
    names = ["Y", "q", "H_H", "H_S", "N_H", "N_S", "K_H", "K_E", "L_E", "L_S", "D", "R_E", "lambda_B"]
    return side_by_side(
        "Steady state: the corrected formulas of section 2 (paper) and the numerical solver (ours)",
        {name: (closed[name], numerical[name]) for name in names},
        digits=6,
    )


def comparisons() -> list[Comparison]:
    return [steady_state()]


def figures() -> dict[str, Figure]:
    found = {
        shock: response_figure(f"Shock: {name} (percent)", {"": response(shock)}, PANELS)
        for shock, name in SHOCKS.items()
    }
    defaults = {SHOCKS[shock]: response(shock) for shock in ("e_bh", "e_be")}
    found["defaults"] = response_figure("One standard deviation of default (percent)", defaults, PANELS)
    return found | {f"curves_{shock}": curves_figure(shock) for shock in ("e_bh", "e_be")}


if __name__ == "__main__":
    replicate("iacoviello_2015", comparisons, figures)
