"""The public model object: a compiled model with the values that its file gives it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from modcompiler.errors import ModError
from modcompiler.loader import load_compiled
from modcompiler.runtime.script.session import Recipe
from modcompiler.runtime.setting import Setting, SteadyState

if TYPE_CHECKING:
    import pandas as pd

    from modcompiler.estimation.posterior import Posterior
    from modcompiler.runtime.perturbation.solution import Solution


def load(
    path: str | os.PathLike[str], defines: Mapping[str, Any] | None = None, *, steady_state_hook: bool = False
) -> Model:
    """Load a .mod file or a generated module, as it stands at its first solving command. Nothing is solved.

    `defines` sets macro variables. With `steady_state_hook`, NAME_steadystate.py beside the file is run
    for the steady state.
    """
    return Model(Recipe.for_file(load_compiled(path, defines), path, steady_state_hook))


class Model:
    """A model with values for its parameters and shocks. It never changes; get one from `load`."""

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self._compiled = recipe.compiled
        self._setting: Setting = recipe.first_setting()

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self._recipe,)

    @property
    def name(self) -> str:
        """The name of the file, without folder or ending."""
        return self._compiled.name

    @property
    def variables(self) -> list[str]:
        """The endogenous variables, as declared."""
        return list(self._compiled.variables)

    @property
    def shocks(self) -> list[str]:
        """The names declared with varexo."""
        return list(self._compiled.shocks)

    @property
    def parameters(self) -> pd.Series:
        """The parameters' values, including those that steady_state_model sets; NaN where there is none."""
        from modcompiler.runtime.steady.solve import parameters_in_force

        return self._series(parameters_in_force(self._setting), self._compiled.parameters)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of the shocks."""
        import pandas as pd

        return pd.DataFrame(self._setting.covariance, index=self.shocks, columns=self.shocks, copy=True)

    @property
    def equations(self) -> list[Any]:
        """The dynamic equations as `sympy.Eq`. A variable is a symbol named `k`, `k(-1)` or `k(+1)`."""
        from modcompiler.symbolic.to_sympy import sympy_equations

        return list(self._compiled.derived(sympy_equations))

    def with_parameters(self, values: Mapping[str, float]) -> Model:
        """A new model with these values. Whatever the file computes from them follows.

        A shock's name stands for its standard deviation.
        """
        if not hasattr(values, "items"):
            raise ModError("with_parameters takes a dict from names to values, such as {'beta': 0.99}")
        return Model(self._recipe.with_overrides(values))

    def steady_state(self) -> pd.Series:
        """The deterministic steady state of `variables`."""
        names = self._compiled.variables
        return self._series(self._steady.endogenous[: len(names)], names)

    def solve(self, order: int = 1, *, loglinear: bool | None = None, method: str = "qz") -> Solution:
        """Solve by perturbation of order 1, 2 or 3 around the steady state.

        `loglinear` gives results in logs, as in Dynare; left out, it is what the file's command says.
        `method` finds the first-order terms: "qz", or "quadratic" for Binder and Pesaran's matrix equation.
        """
        from modcompiler.runtime.perturbation.solution import solve

        return solve(self._setting, self._steady, order=order, loglinear=loglinear, method=method)

    def perfect_foresight(self, periods: int | None = None, **options: Any) -> pd.DataFrame:
        """The path of levels under perfect foresight. See docs/foresight.md for the options."""
        from modcompiler.runtime.foresight.solve import perfect_foresight

        return perfect_foresight(self._setting, periods, **options)

    def posterior(self, data: Any = None, **options: Any) -> Posterior:
        """The posterior of the estimated parameters. See docs/estimation.md for the options."""
        from modcompiler.estimation.posterior import build_posterior

        return build_posterior(self._recipe, data, **options)

    def calibrate(self, targets: Any, free: Any, **options: Any) -> Model:
        """A new model whose `free` parameters make it hit `targets`. See docs/calibration.md."""
        from modcompiler.runtime.calibration.solve import calibrate

        return calibrate(self, targets, free, **options)

    def sweep(self, points: Any, **options: Any) -> pd.DataFrame:
        """Results over a grid or a table of parameter values. See docs/sweeps.md."""
        from modcompiler.runtime.sweep.table import sweep

        return sweep(self._recipe, points, **options)

    @cached_property
    def _steady(self) -> SteadyState:
        from modcompiler.runtime.steady.solve import steady_state

        return steady_state(self._setting)

    def _series(self, values: Any, names: tuple[str, ...]) -> pd.Series:
        import pandas as pd

        return pd.Series(values, index=self._compiled.derived(_index, names).view(), dtype=float, copy=True)

    def __repr__(self) -> str:
        compiled = self._compiled
        return (
            f"<Model {self.name}: {len(compiled.variables)} variables, {len(compiled.shocks)} shocks, "
            f"{len(compiled.parameters)} parameters>"
        )

    def _repr_html_(self) -> str:
        from modcompiler.report.notebook import model_html

        return model_html(self)


def _index(_: object, names: tuple[str, ...]) -> pd.Index:
    import pandas as pd

    return pd.Index(names)
