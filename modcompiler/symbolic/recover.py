"""The equations of a generated module as trees again, read from its docstrings."""

from __future__ import annotations

from modcompiler.errors import Findings, ModError
from modcompiler.runtime.compiled import Compiled
from modcompiler.symbolic.equations import Equations
from modcompiler.symbolic.formulas import checked_formula
from modcompiler.symbolic.residual import ZERO, Residual
from modcompiler.syntax import tree
from modcompiler.syntax.parser import parse_text


def recover(compiled: Compiled) -> Equations:
    """The residuals in the order of `compiled.all_equations`, and the constants."""
    return compiled.derived(_recover)


def _recover(compiled: Compiled) -> Equations:
    lines = [f"# {formula.function.__doc__};" for formula in compiled.constants.values()]
    lines += [f"{equation.text};" for equation in compiled.all_equations]
    findings = Findings()
    statements = parse_text("\n".join(["model;", *lines, "end;"]), findings)
    items = [item for block in statements if isinstance(block, tree.ModelBlock) for item in block.items]
    if findings.errors or sum(isinstance(item, tree.Equation) for item in items) != len(
        compiled.all_equations
    ):
        raise edited_by_hand(compiled)

    def checked(expression: tree.Expression) -> tree.Expression:
        return checked_formula(expression, compiled.slots, in_model=True)

    constants: dict[str, tree.Expression] = {}
    definitions: dict[str, tree.Expression] = {}
    residuals: list[Residual] = []
    for item in items:
        if isinstance(item, tree.Local):
            (constants if item.name in compiled.constants else definitions)[item.name] = checked(item.value)
        else:
            equation = compiled.all_equations[len(residuals)]
            sides = checked(item.left), checked(item.right or ZERO)
            residual = Residual(*sides, equation.tags, definitions, equation.defines, equation.position)
            if set(residual.reads) != {(a.name, a.lag, a.steady) for a in equation.arguments}:
                raise edited_by_hand(compiled)
            residuals.append(residual)
            definitions = {}
    return Equations(tuple(residuals), constants)


def edited_by_hand(compiled: Compiled) -> ModError:
    return ModError(
        f"the equations in the docstrings of the module {compiled.name} are not those of its code",
        hint="do not edit a generated module: edit the .mod file and compile it again",
        code="bad-module",
    )
