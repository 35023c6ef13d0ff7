"""Points that cost a steady-state solution, which is put off until their values are read."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from modcompiler.runtime.compiled import Array
from modcompiler.runtime.setting import Point, Setting, SteadyState

_SHORT_LINE = 20


class SolvedPoint(Point):
    """What a `steady` command leaves behind. `origin` is the setting at that command."""

    solved = True

    def __init__(self, origin: Setting) -> None:
        self.origin, self.base = origin, origin.current
        self.exogenous = origin.current.exogenous
        self.given = origin.current.given
        self._steady: SteadyState | None = None

    def solve(self, explain: bool = True) -> SteadyState:
        from modcompiler.runtime.steady.solve import steady_state

        if self._steady is None:
            _catch_up(self)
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
        self.base, self._changes = base, changes
        self.exogenous, self.given = exogenous, given

    @cached_property
    def endogenous(self) -> Array:
        _catch_up(self)
        values = self.base.endogenous.copy()
        values[list(self._changes)] = list(self._changes.values())
        return values


def _catch_up(point: SolvedPoint | EditedPoint) -> None:
    """A loop of `steady` leaves a long line of points: start from its far end, or recursion would fail."""
    waiting = []
    earlier = point.base
    while isinstance(earlier, SolvedPoint | EditedPoint) and not _is_known(earlier):
        waiting.append(earlier)
        earlier = earlier.base
    for earlier in reversed(waiting[_SHORT_LINE:]):
        _ = earlier.endogenous


def _is_known(point: SolvedPoint | EditedPoint) -> bool:
    return point._steady is not None if isinstance(point, SolvedPoint) else "endogenous" in vars(point)
