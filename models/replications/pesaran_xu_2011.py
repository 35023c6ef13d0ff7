"""Pesaran and Xu (2011): Tables 2 and 3, the responses that section 6 reports, and Figures 1 to 6."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from presentation import MODELS, Comparison, replicate, response_figure, side_by_side

import modcompiler

COLUMNS = ["r_d", "r_l", "N", "W", "C", "Y", "K", "L", "S", "D"]
TABLE_2 = {
    ("mu_theta", 0.95): [0.007, 0.121, 1, 0.350, 0.369, 0.538, 0.167, 0.050, 0.117, 0.053],
    ("mu_theta", 1.00): [0.007, 0.070, 1, 0.360, 0.373, 0.553, 0.181, 0.054, 0.126, 0.054],
    ("mu_theta", 1.05): [0.007, 0.021, 1, 0.369, 0.376, 0.568, 0.195, 0.058, 0.136, 0.056],
}
TABLE_3 = {
    ("upsilon", 1.25): [0.007, 0.033, 1, 0.367, 0.373, 0.564, 0.191, 0.038, 0.153, 0.038, 0.0026],
    ("upsilon", 1.43): [0.007, 0.070, 1, 0.360, 0.373, 0.553, 0.181, 0.054, 0.126, 0.054, 0.0086],
    ("upsilon", 1.67): [0.007, 0.148, 1, 0.345, 0.370, 0.531, 0.160, 0.064, 0.096, 0.064, 0.0233],
    ("sigma_eps", 0.001): [0.007, 0.070, 1, 0.360, 0.373, 0.554, 0.181, 0.054, 0.126, 0.054, 0.0086],
    ("sigma_eps", 0.011): [0.007, 0.070, 1, 0.360, 0.373, 0.553, 0.181, 0.054, 0.126, 0.054, 0.0086],
    ("sigma_eps", 0.110): [0.007, 0.085, 1, 0.357, 0.372, 0.550, 0.177, 0.053, 0.124, 0.053, 0.0105],
    ("sigma_lambda", 0.33): [0.007, 0.013, 1, 0.369, 0.372, 0.568, 0.196, 0.059, 0.137, 0.059, 0.0009],
    ("sigma_lambda", 0.43): [0.007, 0.070, 1, 0.360, 0.373, 0.553, 0.181, 0.054, 0.126, 0.054, 0.0086],
    ("sigma_lambda", 0.53): [0.007, 0.221, 1, 0.333, 0.369, 0.513, 0.144, 0.043, 0.101, 0.043, 0.0281],
}
PANELS = {
    "y": "Output",
    "c": "Consumption",
    "n": "Hours",
    "l": "Loans",
    "d": "Deposits, end of quarter",
    "prod": "Productivity",
    "r_l": "Loan rate",
    "r_d": "Deposit rate",
    "spread": "Spread",
}


@cache
def model(variant: str = "banks") -> modcompiler.Model:
    return modcompiler.load(MODELS / "pesaran_xu_2011.mod", defines={"VARIANT": variant})


def response(shock: str, variant: str = "banks", **values: float) -> pd.DataFrame:
    """To one standard deviation, in percent."""
    return 100 * model(variant).with_parameters(values).solve().irf(shock, periods=30)


def steady_states(
    title: str, published: dict[tuple[str, float], list[float]], columns: list[str]
) -> Comparison:
    rows = []
    for name, value in published:
        changed = model().with_parameters({name: value})
        logs = changed.steady_state()
        levels = np.exp(logs).rename(str.upper)
        rows.append(pd.concat([logs[["r_d", "r_l"]], levels, changed.parameters[["kappa"]]])[columns])
    labels = [f"{name} = {value:g}" for name, value in published]
    paper = pd.DataFrame(published.values(), labels, columns)
    return Comparison(title, paper, pd.DataFrame(rows, labels), digits=4)


def table_2() -> Comparison:
    return steady_states("Table 2: steady state and the loan to deposit ratio", TABLE_2, COLUMNS)


def table_3() -> Comparison:
    return steady_states("Table 3: steady state and the default probability", TABLE_3, [*COLUMNS, "kappa"])


def reported_responses() -> Comparison:
    credit, technology = response("e_credit"), response("e_tech")
    volatile = response("e_credit", sigma_eta=0.0165)
    return side_by_side(
        "Section 6: responses in percent, which the text gives roughly",
        {
            "credit: loans on impact": (1, credit.at[1, "l"]),
            "credit: output on impact": (0.6, credit.at[1, "y"]),
            "credit: consumption on impact": (0.4, credit.at[1, "c"]),
            "credit: loan rate on impact": (-0.5, credit.at[1, "r_l"]),
            "credit: deposit rate on impact": (0.6, credit.at[1, "r_d"]),
            "credit: spread on impact": (-1, credit.at[1, "spread"]),
            "credit: deposits at their peak": (1, credit["d"].max()),
            "technology: output on impact": (0.3, technology.at[1, "y"]),
            "technology: consumption on impact": (0.4, technology.at[1, "c"]),
            "technology: deposit rate at its peak": (0.5, technology["r_d"].max()),
            "peak output, sigma_eta 1.65% over 1.1%": (1.5, volatile["y"].max() / credit["y"].max()),
        },
    )


def comparisons() -> list[Comparison]:
    return [table_2(), table_3(), reported_responses()]


def figures() -> dict[str, Figure]:
    def credit_figure(number: int, name: str, *values: float) -> Figure:
        lines = {f"{name} = {value:g}": response("e_credit", **{name: value}) for value in values}
        return response_figure(f"Figure {number}: a credit shock, by {name} (percent)", lines, PANELS)

    technology = {"with banks and defaults": response("e_tech").head(15)}
    baseline = technology | {"baseline": response("e_tech", "baseline").head(15)}
    shared = {name: PANELS[name] for name in ("y", "c", "n", "prod")} | {
        "k": "Capital",
        "r_l": "Return on capital",
    }
    return {
        "figure_1": response_figure("Figure 1: a credit shock (percent)", {"": response("e_credit")}, PANELS),
        "figure_2": response_figure("Figure 2: a technology shock (percent)", technology, PANELS),
        "figure_3": credit_figure(3, "mu_theta", 1, 1.05, 0.95),
        "figure_4": credit_figure(4, "rho_theta", 0.848, 0.678),
        "figure_5": credit_figure(5, "sigma_eta", 0.011, 0.0165),
        "figure_6": response_figure("Figure 6: a technology shock (percent)", baseline, shared),
    }


if __name__ == "__main__":
    replicate("pesaran_xu_2011", comparisons, figures)
