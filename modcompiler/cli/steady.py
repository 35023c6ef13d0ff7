"""The commands `steady` and `resid` of a model file."""

from __future__ import annotations

from typing import TYPE_CHECKING

from modcompiler.report.results import Result, Table
from modcompiler.runtime.setting import Setting
from modcompiler.runtime.steady.solve import static_residuals, steady_state

if TYPE_CHECKING:
    from modcompiler.cli.run import Context

_NEGLIGIBLE_RESIDUAL = 1e-12


def steady(setting: Setting, context: Context) -> Result:
    names = setting.compiled.variables
    values = steady_state(setting).endogenous[: len(names), None]
    printed = not setting.options.get("noprint")
    table = Table("steady_state", "Steady state", names, ["value"], values, "variable", printed)
    return Result("steady", [table])


def resid(setting: Setting, context: Context) -> Result:
    residuals = zip(setting.compiled.static_equations, static_residuals(setting), strict=True)
    rows = {
        f"{number} {equation.label[1:-1]}": [float(residual)]
        for number, (equation, residual) in enumerate(residuals, 1)
        if not (setting.options.get("non_zero") and abs(residual) < _NEGLIGIBLE_RESIDUAL)
    }
    title = "Residuals of the static equations"
    table = Table("residuals", title, list(rows), ["residual"], list(rows.values()), "equation")
    return Result("resid", [table], notes=() if rows else ["Every residual is zero."])
