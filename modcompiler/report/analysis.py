"""As much of a model's results as can be had, with the reason for whatever cannot."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from modcompiler.errors import ModError
from modcompiler.report.stability import UNIQUE, Stability, stability
from modcompiler.runtime.compiled import Array
from modcompiler.runtime.perturbation.solution import Solution, solve
from modcompiler.runtime.script.session import Recipe
from modcompiler.runtime.setting import Setting, SteadyState
from modcompiler.runtime.steady.solve import parameters_in_force, steady_state

if TYPE_CHECKING:
    from modcompiler.runtime.foresight.solve import Path

_T = TypeVar("_T")


class Analysis:
    """The results at the file's first solving command. Each is None if it, or what it needs, fails."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.compiled = recipe, recipe.compiled
        self.problems: list[ModError] = []
        """What has failed so far."""

    def attempt(self, compute: Callable[[], _T]) -> _T | None:
        try:
            return compute()
        except ModError as error:
            if all(error.message != known.message for known in self.problems):
                self.problems.append(error)
            return None

    @cached_property
    def setting(self) -> Setting | None:
        return self.attempt(self.recipe.first_setting)

    @cached_property
    def parameters(self) -> Array | None:
        setting = self.setting
        return self.attempt(lambda: parameters_in_force(setting)) if setting else None

    @cached_property
    def steady(self) -> SteadyState | None:
        setting = self.setting
        return self.attempt(lambda: steady_state(setting)) if setting else None

    @cached_property
    def steady_values(self) -> dict[str, float] | None:
        """Every variable, shock, parameter and constant at the steady state."""
        if self.steady is None:
            return None
        return dict(zip(self.compiled.names, map(float, self.steady.values), strict=True))

    @cached_property
    def stability(self) -> Stability | None:
        setting, steady = self.setting, self.steady
        found = self.attempt(lambda: stability(setting, steady)) if setting and steady else None
        if found and found.error:
            self.problems.append(found.error)
        return found

    def option(self, name: str) -> Any:
        return self.setting.options.get(name) if self.setting else None

    @property
    def filter(self) -> dict[str, Any]:
        """The file's filter, as arguments of `Solution.moments`."""
        if band := self.option("bandpass_filter"):
            return {"bandpass_filter": (6, 32) if band is True else tuple(band)}
        return {"hp_filter": self.option("hp_filter")} if self.option("hp_filter") else {}

    @property
    def asks_for_risk(self) -> bool:
        """Whether the file solves beyond first order, where risk moves the means."""
        command = self.setting and self.setting.command
        default = 2 if command and command.kind == "stoch_simul" else 1
        return not self.compiled.linear and (self.option("order") or default) > 1

    def solution(self, loglinear: bool, order: int = 1) -> Solution | None:
        setting, steady = self.setting, self.steady
        if not (setting and steady and self.stability and self.stability.verdict == UNIQUE):
            return None
        return self.attempt(lambda: solve(setting, steady, order=order, loglinear=loglinear))

    @cached_property
    def path(self) -> Path | None:
        """Of the first perfect-foresight command, if there is one."""
        from modcompiler.runtime.foresight.solve import solve_path

        setting = self.attempt(lambda: self.recipe.setting_at("perfect_foresight_solver"))
        return self.attempt(lambda: solve_path(setting)) if setting else None

    def deviation(self, shock: str) -> float:
        """A shock's standard deviation."""
        index = self.compiled.shocks.index(shock)
        return float(self.setting.covariance[index, index] ** 0.5) if self.setting else float("nan")


def filter_words(chosen: dict[str, Any]) -> str:
    """What `Analysis.filter` gave, to follow a title."""
    if "hp_filter" in chosen:
        return f", HP-filtered (lambda = {chosen['hp_filter']:g})"
    return ", cycles of {:g} to {:g} periods".format(*chosen["bandpass_filter"]) if chosen else ""
