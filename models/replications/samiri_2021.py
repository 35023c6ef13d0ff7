"""Samiri (2021): Table 1 recovered from its targets, Table 2, and Figures 1 to 3 at third order."""

from __future__ import annotations

from functools import cache

import pandas as pd
from matplotlib.figure import Figure
from presentation import MODELS, Comparison, replicate, response_figure, side_by_side

import modcompiler

TARGETS = {"L": 0.3, "1 - (1 - DP)^4": 0.0344, "LGD": 0.6, "std(log_Y)": 0.015, "std(log_CS)": 0.3}
TABLE_1 = {"chi": 9.55, "Sigma_M": 0.0218, "theta": 0.601, "rho_M": 0.074, "lambda": 0.101}
# Well away from Table 1, so that the search does not begin at its answer.
START = {"chi": 7, "Sigma_M": 0.03, "theta": 0.4, "rho_M": 0.2, "lambda": 0.3}
PANELS = {
    "log_Y": "Output",
    "log_C": "Consumption",
    "log_I": "Investment",
    "log_L": "Hours",
    "log_X": "Loans",
    "log_M": "Intermediate good",
    "log_Q": "Price of the intermediate good",
    "DP": "Default rate (points)",
    "CS": "Credit spread (annual points)",
}


@cache
def model(variant: str = "main") -> modcompiler.Model:
    return modcompiler.load(MODELS / "samiri_2021.mod", defines={"VARIANT": variant})


@cache
def response(variant: str) -> pd.DataFrame:
    """To a fall in productivity of one standard deviation, at third order, in percent."""
    return 100 * model(variant).solve(order=3).irf("e_a", periods=20, size=-1, draws=4000, seed=0)


def table_1() -> Comparison:
    # The targets are also met by a negative adjustment cost.
    found = model().calibrate(TARGETS, START, bounds={"lambda": (0, None)}, hp_filter=1600).parameters
    rows = {name: (value, found[name]) for name, value in TABLE_1.items()}
    return side_by_side("Table 1: parameters calibrated to the paper's five targets", rows, digits=5)


def table_2() -> Comparison:
    steady = model().steady_state()
    return side_by_side(
        "Table 2: steady state",
        {
            "loans": (0.112, steady["X"]),
            "output": (0.237, steady["Y"]),
            "consumption": (0.088, steady["C"]),
            "capital": (1.47, steady["K"]),
            "labour": (0.3, steady["L"]),
            "intermediate good": (0.106, steady["M"]),
            "deposit rate, %": (0.40, 100 * (steady["R_D"] - 1)),
            "default rate, %": (0.87, 100 * steady["DP"]),
            "distance to default": (2.38, steady["xi"]),
            "credit spread, %": (2.13, 100 * steady["CS"]),
            "price of the intermediate good": (1.12, steady["Q"]),
        },
        digits=4,
    )


def volatilities() -> Comparison:
    std = 100 * model().solve().moments(hp_filter=1600).std
    rows = {"log output": (1.5, std["log_Y"]), "log credit spread": (30, std["log_CS"])}
    return side_by_side("Standard deviations at Table 1's values, % (first order, HP 1600)", rows, digits=2)


def comparisons() -> list[Comparison]:
    return [table_1(), table_2(), volatilities()]


def figures() -> dict[str, Figure]:
    alternatives = [
        {"theta = 0": "no_loss", "RBC": "rbc"},
        {"lambda = 0": "no_adjustment"},
        {"rho_M = 0": "no_correlation"},
    ]
    return {
        f"figure_{number}": response_figure(
            f"Figure {number}: a fall in productivity (third order, percent)",
            {label: response(variant) for label, variant in ({"main model": "main"} | variants).items()},
            PANELS,
        )
        for number, variants in enumerate(alternatives, 1)
    }


if __name__ == "__main__":
    replicate("samiri_2021", comparisons, figures)
