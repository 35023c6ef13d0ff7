"""How models and solutions show themselves in a notebook."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING

from modcompiler.errors import ModError
from modcompiler.report.html.elements import element, fragment, note
from modcompiler.report.html.model import equations, frame_table, named_table, size_words

if TYPE_CHECKING:
    from modcompiler.model import Model
    from modcompiler.runtime.perturbation.solution import Solution

MOST_SHOWN = 80
"""Equations, or rows or columns of a table. A notebook stores its output, so a large model is cut short."""


def model_html(model: Model) -> str:
    """The equations and the calibration. Nothing is solved."""
    from modcompiler.report.listing import model_listing
    from modcompiler.report.typeset.formulas import Symbols

    compiled = model._compiled
    symbols = Symbols(compiled)
    listing = model_listing(compiled, symbols)
    parts = [element("p", element("strong", model.name), f": {size_words(compiled)}")]
    parts.append(equations(islice(listing, MOST_SHOWN)))
    try:
        values = model.parameters.to_numpy()
    except ModError:
        values = model._setting.parameters
    deviations = {"standard deviation": model.covariance.to_numpy().diagonal() ** 0.5}
    parts.append(
        named_table(compiled, symbols, "parameter", compiled.parameters[:MOST_SHOWN], {"value": values})
    )
    parts.append(named_table(compiled, symbols, "shock", compiled.shocks[:MOST_SHOWN], deviations))
    if next(listing, None) or max(len(compiled.parameters), len(compiled.shocks)) > MOST_SHOWN:
        parts.append(note(f"Each list stops at {MOST_SHOWN}; 'modcompiler report' shows everything."))
    return str(fragment(parts))


def solution_html(solution: Solution) -> str:
    """The decision rule, one row for each variable."""
    rule = solution.decision_rule.T
    parts = [
        element("p", element("strong", repr(solution).strip("<>"))),
        frame_table(rule.iloc[:MOST_SHOWN, :MOST_SHOWN], "variable"),
        note("Each variable is the sum of its row, with states as deviations from the steady state."),
    ]
    if "(correction)" in rule.columns:
        parts.append(note("The constant already includes the correction for risk."))
    if max(rule.shape) > MOST_SHOWN:
        parts.append(note(f"The table stops at {MOST_SHOWN} rows and columns; decision_rule has them all."))
    return str(fragment(parts))
