"""Points that cost a steady-state solution, which is put off until their values are read."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from modcompiler.runtime.compiled import Array
from modcompiler.runtime.setting import Point, Setting, SteadyState


class SolvedPoint(Point):
    """What a `steady` command leaves behind. `origin` is the setting at that command."""

    solved = True

    def __init__(self, origin: Setting) -> None:
        self.origin = origin
        self.exogenous = origin.current.exogenous
        self.given = origin.current.given
        self._steady: SteadyState | None = None

    def solve(self, explain: bool = True) -> SteadyState:
        from modcompiler.runtime.steady import steady_state

        if self._steady is None:
            self._steady = steady_state(self.origin, explain=explain)
        return self._steady

    @property
    def endogenous(self) -> Array:
        return self.solve().endogenous


class EditedPoint(Point):
    """An earlier point with some values replaced, by index: initval and endval keep what they do not set."""

    def __init__(
        self, base: Point, changes: Mapping[int, float], exogenous: Array, given: frozenset[str]
    ) -> None:
        self._base, self._changes = base, changes
        self.exogenous, self.given = exogenous, given

    @cached_property
    def endogenous(self) -> Array:
        values = self._base.endogenous.copy()
        values[list(self._changes)] = list(self._changes.values())
        return values
