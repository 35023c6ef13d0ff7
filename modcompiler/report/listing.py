"""A model's equations as labelled formulas, for HTML and LaTeX alike."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from modcompiler.report.typeset.boxes import Box
from modcompiler.report.typeset.formulas import Symbols, equation
from modcompiler.report.written import written
from modcompiler.runtime.compiled import Compiled
from modcompiler.symbolic.recover import recover
from modcompiler.symbolic.residual import Residual
from modcompiler.syntax.tree import Expression, Name


class Listed(NamedTuple):
    formula: Box
    label: str = ""
    numbered: bool = True
    """False for a # definition."""


def chosen_equations(compiled: Compiled, static: bool) -> list[Residual]:
    other = "dynamic" if static else "static"
    return [residual for residual in recover(compiled).residuals if other not in residual.tags]


def model_listing(compiled: Compiled, symbols: Symbols, static: bool = False) -> Iterator[Listed]:
    """The # definitions, then the equations; with `static`, without dates."""
    spell = symbols.static if static else symbols.dynamic
    residuals = chosen_equations(compiled, static)
    definitions: dict[str, Expression] = dict(recover(compiled).constants)
    for residual in residuals:
        definitions |= residual.locals
    for name, value in definitions.items():
        yield Listed(equation(Name(name), value, spell), numbered=False)
    for residual in residuals:
        yield Listed(equation(residual.left, residual.right, spell), residual.tags.get("name", ""))


def closed_form_listing(compiled: Compiled, symbols: Symbols) -> Iterator[Listed]:
    for name, value in written(compiled).closed_form:
        yield Listed(equation(Name(name), value, symbols.static))
