"""A model's equations log-linearized symbolically, in the form that a paper prints."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from modcompiler.errors import ModError, unknown_name
from modcompiler.report.listing import Listed, chosen_equations
from modcompiler.report.typeset import boxes
from modcompiler.report.typeset.boxes import THIN_SPACE, Box
from modcompiler.report.typeset.formulas import Symbols, date, typeset, with_subscript
from modcompiler.report.typeset.from_sympy import from_sympy
from modcompiler.runtime.compiled import Compiled
from modcompiler.symbolic.recover import recover
from modcompiler.symbolic.residual import Reading, readings
from modcompiler.symbolic.to_sympy import to_sympy
from modcompiler.syntax.tree import Call, Expression, Name, walk

_CLEAR_OF_ZERO = 1e-8

Terms = dict[Reading, Any]
"""The coefficient of each deviation, in symbols that stand for steady-state values."""


@dataclass(frozen=True)
class LinearEquation:
    left: Terms
    right: Terms
    label: str = ""
    is_definition: bool = False


@dataclass(frozen=True)
class Linearized:
    equations: tuple[LinearEquation, ...]
    logged: frozenset[str]
    """The names whose deviations are of logarithms. The others' are of levels."""
    steady: Mapping[str, float]
    """The value of every symbol in the coefficients, # definitions included."""


def linearize(compiled: Compiled, steady: Mapping[str, float], levels: Collection[str] = ()) -> Linearized:
    """Expand each dynamic equation, and each # definition with variables in it, around `steady`.

    A variable is in log deviations unless it is among `levels`, its steady state is not positive, the model is
    linear, or it stands inside exp(), where it is taken for a logarithm already.
    """
    for name in levels:
        if name not in compiled.variables:
            raise unknown_name(name, "variable", compiled.variables)
    residuals = chosen_equations(compiled, static=False)
    definitions = {name: value for residual in residuals for name, value in residual.locals.items()}
    moving = {*compiled.endogenous, *compiled.exogenous, *definitions}
    values = dict(steady)
    for name, value in definitions.items():
        values[name] = _value(_at_rest(to_sympy(value), value), values)
    trees = [*definitions.values(), *(side for one in residuals for side in (one.left, one.right))]
    exponents = (
        node for tree in trees for node in walk(tree) if isinstance(node, Call) and node.function == "exp"
    )
    unlogged = {*levels, *compiled.exogenous, *(found.name for found in readings(exponents))}
    positive = (name for name in moving - unlogged if values[name] > _CLEAR_OF_ZERO)
    logged = frozenset(() if compiled.linear else positive)

    def expanded(left: Expression, right: Expression) -> tuple[Terms, Terms]:
        sides = [(to_sympy(side), side) for side in (left, right)]
        dated = [
            found
            for found in dict.fromkeys(readings([left, right]))
            if found.name in moving and not found.steady
        ]
        # Where both sides are products, taking logarithms first cancels their steady states.
        in_logs = any(found.name in logged for found in dated) or any(
            form.has(sympy.exp) for form, _ in sides
        )
        in_logs = in_logs and all(
            not form.is_Add and abs(_value(_at_rest(form, side), values)) > _CLEAR_OF_ZERO
            for form, side in sides
        )
        first, second = (_terms(form, side, dated, logged, in_logs) for form, side in sides)
        return first, second

    equations = [
        LinearEquation(*expanded(Name(name), value), "", True) for name, value in definitions.items()
    ]
    equations += [
        LinearEquation(*expanded(one.left, one.right), one.tags.get("name", "")) for one in residuals
    ]
    return Linearized(tuple(equations), logged, values)


def _terms(
    form: Any, side: Expression, dated: list[Reading], logged: Collection[str], in_logs: bool
) -> Terms:
    terms = {}
    # Real symbols, or the derivative of abs(x) is written with the real and imaginary parts of x.
    real = {symbol: sympy.Symbol(symbol.name, real=True) for symbol in form.free_symbols}
    form, plain = form.xreplace(real), {value: key for key, value in real.items()}
    for found in dated:
        if symbol := real.get(sympy.Symbol(str(found))):
            slope = _log_derivative(form, symbol) if in_logs else form.diff(symbol)
            slope = slope.replace(sympy.DiracDelta, lambda *_: 0) * (symbol if found.name in logged else 1)
            coefficient = sympy.powsimp(_at_rest(_distributed(slope).xreplace(plain), side), combine="exp")
            if coefficient != 0:
                terms[found] = coefficient
    return terms


def _distributed(product: Any) -> Any:
    """x*(a/x + b/x) as a + b; a product that this would not shorten is left alone."""
    return min(product, sympy.factor_terms(product), key=sympy.count_ops)


def _log_derivative(form: Any, symbol: Any) -> Any:
    if not form.has(symbol):
        return sympy.Integer(0)
    if form.is_Mul:
        return sympy.Add(*(_log_derivative(factor, symbol) for factor in form.args))
    if isinstance(form, sympy.exp):
        return form.args[0].diff(symbol)
    if form.is_Pow and not form.exp.has(symbol):
        return form.exp * _log_derivative(form.base, symbol)
    return form.diff(symbol) / form


def _at_rest(form: Any, side: Expression) -> Any:
    """`form` without dates."""
    return form.xreplace({sympy.Symbol(str(found)): sympy.Symbol(found.name) for found in readings([side])})


def _value(form: Any, values: Mapping[str, float]) -> float:
    try:
        return float(
            form.xreplace({symbol: sympy.Float(values[symbol.name]) for symbol in form.free_symbols})
        )
    except (TypeError, ValueError, OverflowError):
        return math.nan


def linear_listing(compiled: Compiled, symbols: Symbols, linearized: Linearized) -> Iterator[Listed]:
    """The constants that the coefficients use, then the equations, with shocks that rest at zero set to it."""
    for name, value in recover(compiled).constants.items():
        yield Listed(
            boxes.row(symbols.symbol(name), boxes.operator("="), typeset(value, symbols.static)), "", False
        )
    at_zero = {name for name in compiled.exogenous if linearized.steady[name] == 0}
    zeros = {sympy.Symbol(name): sympy.Integer(0) for name in at_zero}

    def deviation(found: Reading) -> Box:
        box = symbols.static(found)
        if found.name not in at_zero and not (compiled.linear and linearized.steady[found.name] == 0):
            base, below, above = box.scripts or (box, None, None)
            accent = ("wide" if base.width > 1 else "") + (
                "hat" if found.name in linearized.logged else "tilde"
            )
            box = boxes.scripted(boxes.accented(accent, base), below, above)
        box = with_subscript(box, date(found.lag))
        expectation = boxes.scripted(Box(r"\mathbb{E}", "<mi>𝔼</mi>"), date(0))
        return boxes.row(expectation, box) if found.lag > 0 else box

    def side(terms: Terms) -> Box:
        parts = []
        for found, general in terms.items():
            if (coefficient := general.xreplace(zeros)) == 0:
                continue
            negative = coefficient.as_coeff_Mul()[0].is_negative
            size = -coefficient if negative else coefficient
            if parts or negative:
                parts.append((boxes.operator if parts else boxes.mark)("-" if negative else "+"))
            if size != 1:
                factor = typeset(from_sympy(size), symbols.static)
                parts += [boxes.bracketed(factor) if size.is_Add else factor, THIN_SPACE]
            parts.append(deviation(found))
        return boxes.row(*parts) if parts else boxes.digits("0")

    for one in linearized.equations:
        try:
            formula = boxes.row(side(one.left), boxes.operator("="), side(one.right))
        except ValueError as error:
            message = f"the equation {one.label!r} cannot be log-linearized: its derivative holds {error}"
            raise ModError(message, code="not-differentiable") from error
        yield Listed(formula, one.label, not one.is_definition)
