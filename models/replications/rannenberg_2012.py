"""Rannenberg (2012): the paper's tables and quoted responses beside ours, and its Figures 1 to 9."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.figure import Figure
from presentation import MODELS, Comparison, replicate, response_figure, side_by_side

import modcompiler
from modcompiler import Model

if TYPE_CHECKING:
    from modcompiler.runtime.perturbation.solution import Solution

VARIANTS = {"full": "full model", "bgg": "BGG", "nofriction": "no friction"}
ROWS = {
    "c_p": "consumption",
    "inv": "investment",
    "l": "hours",
    "efp": "cost of external finance",
    "phi_e": "firm leverage",
    "n": "firm net worth",
    "capital_ratio": "bank capital ratio",
    "loans": "loans",
    "n_b": "bank net worth",
}
COLUMNS = [
    "baseline",
    "low_mu",
    "rule1",
    "rule2",
    "rule3",
    "no_dpi",
    "flexible_prices",
    "flexible_wages",
    "no_habit",
    "no_working_capital",
]
STATISTICS = {
    "std": ("4", "A.1", "standard deviations relative to GDP"),
    "corr": ("5", "A.2", "correlations with GDP"),
    "autocorr": ("6", "A.3", "autocorrelations"),
}

# Tables A.1 to A.3 as printed: a line for each of ROWS (GDP first among the autocorrelations) and a number
# for each of COLUMNS. The first column is Tables 4 to 6.
PUBLISHED = {
    ("std", "full"): """
        0.91 0.93 0.91 0.90 1.03 0.91 1.06 1.07 1.05 0.89
        2.81 2.56 2.82 2.83 2.67 2.80 3.18 2.69 2.62 2.80
        1.29 1.31 1.22 1.11 1.35 1.29 1.50 1.35 1.23 1.33
        0.95 0.85 0.94 0.91 0.86 0.95 1.27 1.03 0.88 1.96
        1.37 1.19 1.27 1.10 1.07 1.37 2.66 2.32 1.29 1.44
        3.03 2.64 2.89 2.59 2.36 3.03 4.56 4.35 2.83 3.15
        0.53 0.51 0.53 0.53 0.52 0.53 0.69 0.53 0.49 0.66
        0.66 0.69 0.65 0.67 1.03 0.67 1.50 1.25 0.60 0.63
        5.46 5.16 5.41 5.31 5.03 5.45 7.25 5.96 5.09 5.53""",
    ("std", "bgg"): """
        0.93 0.92 0.93 0.92 0.99 0.93 1.05 1.05 1.11 0.91
        2.34 2.24 2.42 2.44 2.32 2.34 2.08 1.96 2.22 2.29
        1.39 1.40 1.31 1.21 1.44 1.39 1.48 1.45 1.29 1.44
        0.11 0.08 0.10 0.08 0.09 0.11 0.24 0.22 0.11 0.12
        1.00 0.88 0.91 0.73 0.82 1.01 2.15 1.98 0.97 1.11
        2.08 1.83 1.94 1.65 1.55 2.08 3.07 3.36 1.97 2.24
        0.07 0.07 0.07 0.07 0.07 0.07 0.07 0.08 0.06 0.07
        0.77 0.80 0.77 0.82 1.14 0.79 1.87 1.38 0.68 0.74
        0.89 0.88 0.83 0.79 1.08 0.89 2.19 1.59 0.79 0.88""",
    ("corr", "full"): """
         0.89  0.89  0.90  0.90  0.80  0.89  0.75  0.75  0.89  0.87
         0.89  0.89  0.90  0.91  0.79  0.89  0.68  0.66  0.84  0.87
         0.90  0.89  0.91  0.89  0.73  0.90  0.92  0.79  0.92  0.89
        -0.77 -0.75 -0.76 -0.71 -0.42 -0.77 -0.71 -0.71 -0.88 -0.80
        -0.75 -0.72 -0.74 -0.67 -0.25 -0.75 -0.67 -0.78 -0.83 -0.80
         0.79  0.78  0.78  0.74  0.52  0.79  0.76  0.83  0.88  0.81
        -0.32 -0.35 -0.35 -0.41 -0.47 -0.32 -0.21  0.01 -0.18 -0.25
         0.60  0.59  0.68  0.77  0.78  0.60 -0.05  0.22  0.66  0.11
        -0.25 -0.27 -0.27 -0.32 -0.34 -0.24 -0.22  0.05 -0.10 -0.22""",
    ("corr", "bgg"): """
         0.85  0.85  0.87  0.87  0.76  0.85  0.76  0.69  0.85  0.82
         0.87  0.87  0.89  0.90  0.82  0.87  0.69  0.62  0.80  0.84
         0.86  0.86  0.88  0.86  0.74  0.87  0.84  0.72  0.88  0.85
        -0.56 -0.52 -0.54 -0.44 -0.02 -0.56 -0.31 -0.63 -0.67 -0.64
        -0.53 -0.52 -0.54 -0.44 -0.02 -0.56 -0.31 -0.63 -0.67 -0.64
         0.73  0.72  0.73  0.72  0.52  0.73  0.56  0.74  0.82  0.74
        -0.56 -0.55 -0.55 -0.53 -0.52 -0.56 -0.48 -0.69 -0.43 -0.28
         0.66  0.66  0.73  0.81  0.80  0.66  0.26  0.26  0.67  0.18
         0.15  0.18  0.22  0.37  0.52  0.15  0.07 -0.15  0.25 -0.03""",
    ("autocorr", "full"): """
        0.83 0.83 0.84 0.85 0.85 0.83 0.70 0.69 0.76 0.81
        0.78 0.78 0.79 0.82 0.86 0.78 0.65 0.67 0.66 0.75
        0.92 0.92 0.92 0.92 0.93 0.92 0.92 0.90 0.92 0.92
        0.78 0.78 0.80 0.81 0.67 0.78 0.62 0.61 0.73 0.76
        0.72 0.72 0.72 0.73 0.74 0.72 0.70 0.73 0.73 0.71
        0.66 0.66 0.65 0.65 0.67 0.66 0.68 0.68 0.66 0.66
        0.62 0.62 0.63 0.64 0.62 0.62 0.56 0.57 0.62 0.61
        0.95 0.95 0.95 0.95 0.95 0.95 0.96 0.96 0.95 0.95
        0.86 0.88 0.87 0.88 0.90 0.86 0.88 0.81 0.83 0.88
        0.95 0.95 0.95 0.95 0.95 0.94 0.95 0.95 0.95 0.94""",
    ("autocorr", "bgg"): """
        0.84 0.85 0.85 0.86 0.84 0.84 0.74 0.69 0.77 0.81
        0.84 0.84 0.85 0.88 0.89 0.84 0.75 0.73 0.71 0.81
        0.93 0.93 0.93 0.93 0.94 0.93 0.92 0.90 0.93 0.92
        0.75 0.75 0.78 0.78 0.66 0.75 0.59 0.57 0.71 0.73
        0.68 0.69 0.68 0.69 0.71 0.68 0.70 0.70 0.68 0.68
        0.68 0.69 0.68 0.69 0.71 0.68 0.70 0.70 0.68 0.68
        0.62 0.63 0.64 0.66 0.60 0.62 0.53 0.55 0.63 0.61
        0.92 0.92 0.93 0.93 0.90 0.92 0.87 0.70 0.91 0.96
        0.91 0.91 0.91 0.91 0.92 0.91 0.87 0.84 0.89 0.93
        0.94 0.94 0.94 0.94 0.93 0.94 0.86 0.91 0.94 0.93""",
}

PANELS = {
    "gdp": "GDP",
    "c_p": "consumption",
    "inv": "investment",
    "pi": "inflation (annualized)",
    "r": "policy rate (annualized)",
    "q": "price of capital",
    "capital_spread": "return on capital - policy rate",
    "bank_spread": "return on loans - policy rate",
    "efp": "cost of external finance",
    "n": "firm net worth",
    "phi_e": "firm leverage",
    "loans_e": "loans to entrepreneurs",
    "n_b": "bank net worth",
    "phi_b": "bank leverage",
    "capital_ratio": "bank capital ratio",
}
# Each experiment's shock and its size; None is one standard deviation.
EXPERIMENTS = {
    "monetary tightening": ("e_i", None),
    "fall in technology": ("e_a", -0.008),
    "rise in government spending": ("e_g", None),
    "1% loss of firm net worth": ("e_n", -0.01),
    "5% loss of bank net worth": ("e_z", -0.05),
}


@cache
def load(variant: str, column: str = "baseline") -> Model:
    return modcompiler.load(MODELS / "rannenberg_2012.mod", {"VARIANT": variant, "ROBUSTNESS": column})


@cache
def solve(variant: str, column: str = "baseline") -> Solution:
    return load(variant, column).solve()


def percent(path: pd.DataFrame) -> pd.DataFrame:
    """In percent, with inflation and the policy rate annualized as the spreads already are."""
    return 100 * path.assign(pi=4 * path["pi"], r=4 * path["r"])


def response(experiment: str, variant: str, column: str = "baseline") -> pd.DataFrame:
    shock, size = EXPERIMENTS[experiment]
    return percent(solve(variant, column).irf(shock, 40, size=size))


def crisis(firms_too: bool) -> pd.DataFrame:
    """Section 7: banks lose 7% of their assets in 15 surprises from 2007Q2; firms may suffer 11."""
    shocks = pd.DataFrame(0.0, index=range(1, 41), columns=["e_z", "e_n"])
    shocks.loc[:15, "e_z"] = -0.0476
    shocks.loc[:11, "e_n"] = -0.0045 * firms_too
    return percent(solve("full").simulate(shocks=shocks))


def steady_state() -> Comparison:
    p = load("full").parameters
    rows = {
        "policy rate, % a year": (3.97, 100 * (p["R"] ** 4 - 1)),
        "loan rate less policy rate, % a year": (1.35, 100 * (p["R_L"] ** 4 - p["R"] ** 4)),
        "firm leverage": (1.87, p["Phi_e"]),
        "bank capital ratio, %": (9.81, 100 * p["Rat"]),
        "divertible share of loans (Table 1), %": (23.51, 100 * p["lambda"]),
    }
    return side_by_side("Table 3: steady state", rows)


def monetary_shock() -> Comparison:
    """The figures that section 4 quotes from Figure 1."""
    paths = {label: response("monetary tightening", variant) for variant, label in VARIANTS.items()}
    gaps = {"capital_spread": "return on capital", "bank_spread": "return on loans"}
    labels = ["GDP, trough", "investment, trough", *(f"{gap} - policy rate, impact" for gap in gaps.values())]
    ours = {
        label: [*path[["gdp", "inv"]].min(), *path.reindex(columns=list(gaps), fill_value=0.0).loc[1]]
        for label, path in paths.items()
    }
    paper = [[-0.89, -0.62, -0.44], [-2.59, -1.67, -0.88], [1.5, 0.37, None], [0.81, None, None]]
    return Comparison(
        "Figure 1: a monetary tightening, %",
        pd.DataFrame(paper, labels, list(paths), dtype=float),
        pd.DataFrame(ours, labels),
        2,
    )


def largest_bankruptcy_cost() -> Comparison:
    model = load("bgg").with_parameters({"mu": 1})
    real_return = model.parameters["R_K"] / model.parameters["Pi"]
    rows = {
        "GDP after a monetary tightening, trough": (-0.78, 100 * model.solve().irf("e_i")["gdp"].min()),
        "real return on capital, a year": (21.6, 100 * (real_return**4 - 1)),
    }
    return side_by_side("Section 4: the BGG model with mu = 1, %", rows, 2)


def bank_losses() -> Comparison:
    """The figures that section 7 quotes from Figures 5 and 6."""
    single = response("5% loss of bank net worth", "full")
    # The paper's Figure 6 ends in 2010Q2, the thirteenth quarter.
    banks, both = crisis(False).loc[:13], crisis(True).loc[:13]
    rows = {
        "5% loss: GDP, trough": (-0.28, single["gdp"].min()),
        "5% loss: GDP, quarter 20": (-0.11, single.loc[20, "gdp"]),
        "5% loss: investment, impact": (-0.56, single.loc[1, "inv"]),
        "5% loss: investment, trough": (-1.2, single["inv"].min()),
        "crisis: GDP, trough": (-2.5, banks["gdp"].min()),
        "crisis: consumption, trough": (-1.2, banks["c_p"].min()),
        "crisis: investment, trough": (-11, banks["inv"].min()),
        "crisis: cost of external finance, peak": (3.1, banks["efp"].max()),
        "crisis: firm net worth, quarter 11": (-7, banks.loc[11, "n"]),
        "crisis with firm losses: firm net worth, quarter 11": (-20, both.loc[11, "n"]),
    }
    return side_by_side("Section 7: losses of bank net worth, %", rows, 2)


@cache
def moments(variant: str, column: str) -> dict[str, pd.Series]:
    """The three STATISTICS of HP-filtered variables, under the tables' labels."""
    found = solve(variant, column).moments(hp_filter=1600, lags=1)
    return {
        "std": (found.std / found.std["gdp"])[list(ROWS)].rename(ROWS),
        "corr": found.corr["gdp"][list(ROWS)].rename(ROWS),
        "autocorr": found.autocorr[1][["gdp", *ROWS]].rename(ROWS | {"gdp": "GDP"}),
    }


def published(statistic: str, variant: str) -> pd.DataFrame:
    lines = [line.split() for line in PUBLISHED[statistic, variant].strip().splitlines()]
    return pd.DataFrame(lines, ["GDP", *ROWS.values()][-len(lines) :], COLUMNS).astype(float)


def moment_table(statistic: str) -> Comparison:
    """One of Tables 4 to 6."""
    number, _, subject = STATISTICS[statistic]
    paper = pd.DataFrame({VARIANTS[v]: published(statistic, v)["baseline"] for v in ("full", "bgg")})
    ours = pd.DataFrame({VARIANTS[v]: moments(v, "baseline")[statistic] for v in ("full", "bgg")})
    return Comparison(f"Table {number}: {subject}", paper, ours, 2)


def robustness_table(statistic: str, variant: str) -> Comparison:
    """One of Tables A.1a to A.3b, without the baseline."""
    _, number, subject = STATISTICS[statistic]
    ours = pd.DataFrame({column: moments(variant, column)[statistic] for column in COLUMNS[1:]})
    title = f"Table {number}{'a' if variant == 'full' else 'b'}: {subject}, {VARIANTS[variant]}"
    return Comparison(title, published(statistic, variant)[COLUMNS[1:]], ours, 2)


def comparisons() -> list[Comparison]:
    return [
        steady_state(),
        monetary_shock(),
        largest_bankruptcy_cost(),
        *map(moment_table, STATISTICS),
        bank_losses(),
        *(robustness_table(statistic, variant) for statistic, variant in PUBLISHED),
    ]


def figures() -> dict[str, Figure]:
    drawn = {}
    for number, (experiment, (shock, _)) in enumerate(EXPERIMENTS.items(), 1):
        variants = ["full"] if shock == "e_z" else [v for v in VARIANTS if shock in load(v).shocks]
        lines = {VARIANTS[variant]: response(experiment, variant) for variant in variants}
        drawn[f"figure_{number}"] = response_figure(f"Figure {number}: {experiment}, %", lines, PANELS, 5)

    lines = {"losses of banks": crisis(False), "losses of banks and firms": crisis(True)}
    names = {name: (PANELS | ROWS)[name] for name in ("gdp", "c_p", "inv", "efp", "loans", "n")}
    drawn["figure_6"] = response_figure("Figure 6: the crisis experiment (1 is 2007Q2), %", lines, names)

    headings = {column: column.replace("_", " ") for column in COLUMNS}
    for number, experiment in enumerate(list(EXPERIMENTS)[:3], 7):
        lines = {
            VARIANTS[v]: pd.DataFrame({column: response(experiment, v, column)["gdp"] for column in COLUMNS})
            for v in ("full", "bgg")
        }
        title = f"Figure {number}: GDP after a {experiment}, %"
        drawn[f"figure_{number}"] = response_figure(title, lines, headings, 5)
    return drawn


if __name__ == "__main__":
    replicate("rannenberg_2012", comparisons, figures)
