"""The variances and covariances that shocks blocks build up, and the check that they form a covariance."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from modcompiler.errors import ModError, Position, listing
from modcompiler.runtime.compiled import Array, Compiled
from modcompiler.steps import Step

_ROUNDING = 1e-10


class Covariances:
    """Entries by pair of names, of shocks or of observed variables' measurement errors."""

    def __init__(self, compiled: Compiled, overrides: Mapping[str, float]) -> None:
        self._index = compiled.derived(_shock_index)
        self._pinned = {
            (name, name): value * value for name, value in overrides.items() if name in self._index
        }
        self._places: dict[tuple[str, str], Position | None] = {}
        self.clear()

    def clear(self) -> None:
        self._entries = dict(self._pinned)
        self.correlations: dict[tuple[str, str], float] = {}

    def set(self, row: Step, value: float) -> None:
        """Apply a row of a shocks block. A correlation uses the variances as they stand now, as in Dynare."""
        first, second = row.arguments[0], row.arguments[-2]
        if row.kind == "stderr":
            value *= value
        elif row.kind == "corr":
            if abs(value) > 1:
                message = f"the correlation of '{first}' and '{second}' is {value:.6g}"
                raise _invalid(message, row.position, "give a value from -1 to 1")
            self.correlations[first, second] = self.correlations[second, first] = value
            value *= self._scale(first, second)
        for pair in ((first, second), (second, first)):
            self._entries[pair] = self._pinned.get(pair, value)
            self._places[pair] = row.position
            if row.kind == "covariance":
                self.correlations.pop(pair, None)

    def adopt(self, covariance: Array, measurement: Mapping[tuple[str, str], float]) -> None:
        names = list(self._index)
        self._entries = {(names[i], names[j]): float(covariance[i, j]) for i, j in np.argwhere(covariance)}
        for (first, second), value in measurement.items():
            self._entries[first, second] = self._entries[second, first] = value
        for first, second in self.correlations:
            if scale := self._scale(first, second):
                self.correlations[first, second] = self._entries.get((first, second), 0.0) / scale

    def _scale(self, first: str, second: str) -> float:
        return math.sqrt(
            abs(self._entries.get((first, first), 0.0) * self._entries.get((second, second), 0.0))
        )

    def matrices(self) -> tuple[Array, dict[tuple[str, str], float]]:
        """The shocks' covariance matrix, and the entries for measurement errors."""
        index = self._index
        covariance = np.zeros((len(index), len(index)))
        measurement = {}
        for (first, second), value in self._entries.items():
            if first in index:
                covariance[index[first], index[second]] = value
            else:
                measurement[first, second] = value
        return covariance, measurement

    def missing(self, estimated: set[str]) -> list[tuple[str, str]]:
        """The entries that are not finite numbers, other than those of `estimated` names."""
        return [
            pair
            for pair, value in self._entries.items()
            if not math.isfinite(value) and pair[0] <= pair[1] and estimated.isdisjoint(pair)
        ]

    def place(self, pair: tuple[str, str]) -> Position | None:
        return self._places.get(pair)

    def check(self) -> None:
        """Raise unless the entries form a positive semidefinite matrix."""
        entries = self._entries
        linked = []
        for (first, second), value in entries.items():
            if first == second and value < 0:
                message = f"the variance of '{first}' is negative ({value:.6g})"
                raise _invalid(message, self.place((first, first)), "give a variance of zero or more")
            if first < second and value and math.isfinite(value):
                linked.append((first, second))
        if linked and all(map(math.isfinite, entries.values())):
            self._check_correlations(linked)

    def _check_correlations(self, linked: list[tuple[str, str]]) -> None:
        entries = self._entries
        names = list(dict.fromkeys(name for pair in linked for name in pair))
        std = {name: math.sqrt(entries.get((name, name), 0.0)) for name in names}
        for first, second in linked:
            value, most = entries[first, second], std[first] * std[second]
            if abs(value) > most * (1 + _ROUNDING):
                raise _invalid(
                    f"the covariance of '{first}' and '{second}' is {value:.6g}, but their standard "
                    f"deviations allow at most {most:.6g} either way",
                    self.place((first, second)),
                    f"'var {first}, {second} =' gives a covariance; for a correlation write "
                    f"'corr {first}, {second} ='",
                )
        correlation = np.array([[entries.get((a, b), 0.0) / std[a] / std[b] for b in names] for a in names])
        roots, vectors = np.linalg.eigh(correlation)
        if roots[0] < -_ROUNDING:
            involved = [name for name, weight in zip(names, vectors[:, 0], strict=True) if abs(weight) > 1e-8]
            last = [pair for pair in linked if pair[0] in involved or pair[1] in involved][-1]
            raise _invalid(
                f"the correlations of {listing(involved)} contradict each other: their covariance matrix "
                "is not positive semidefinite",
                self.place(last),
                "move these correlations toward zero, or check their signs",
            )


def _shock_index(compiled: Compiled) -> dict[str, int]:
    return {name: index for index, name in enumerate(compiled.shocks)}


def _invalid(message: str, position: Position | None, hint: str) -> ModError:
    return ModError(message, position, hint=hint, code="invalid-covariance")
