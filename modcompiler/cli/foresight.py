"""The commands perfect_foresight_solver and simul of a model file."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from modcompiler.report.results import Plot, Result, Table
from modcompiler.runtime.foresight.solve import Path, solve_path
from modcompiler.runtime.setting import Setting

if TYPE_CHECKING:
    from modcompiler.cli.run import Context


def perfect_foresight_solver(setting: Setting, context: Context) -> Result:
    compiled = setting.compiled
    path = solve_path(setting, surprises=context.surprises)
    tables = [
        _summary(setting, path),
        Table("path", "Path", path.periods, compiled.variables, path.variables, "period", printed=False),
    ]
    if compiled.exogenous:
        title, names = "Exogenous variables", compiled.exogenous
        tables.append(Table("exogenous", title, path.periods, names, path.exogenous, "period", printed=False))

    def draw() -> Any:
        from modcompiler.report.plots import plot_paths

        lines = {"path": path.variables}
        return plot_paths(
            "Perfect foresight", path.periods, compiled.variables, lines, labels=compiled.labels
        )

    note = f"A perfect-foresight path was found. Its largest residual is {path.residual:.1e}."
    return Result("perfect_foresight_solver", tables, [Plot("path", draw)], [note])


def _summary(setting: Setting, path: Path) -> Table:
    periods, levels = path.periods, path.variables
    shown = [period for period in sorted({0, 1, 2, 5, 10, periods[-1]}) if period in periods]
    values = np.vstack([levels[[periods.index(period) for period in shown]], levels.min(0), levels.max(0)])
    columns = [*(f"period {period}" for period in shown), "lowest", "highest"]
    return Table("summary", "Perfect foresight", setting.compiled.variables, columns, values.T)
