"""The part of a first-order rule that is left when its unit roots are set aside."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import schur

from modcompiler.runtime.compiled import Array
from modcompiler.runtime.rule import Rule

Mask = NDArray[np.bool_]

UNIT_ROOT = 1 - 1e-6
"""A root of larger modulus counts as a unit root, as in Dynare."""


@dataclass(frozen=True)
class Split:
    """Orthonormal bases of the states: `trends` spans what the unit roots move, and `rest` its complement.

    The coordinates `rest.T @ x` follow a law of motion of their own.
    """

    trends: Array
    rest: Array
    stationary: Mask
    """Which variables do not depend on the trends at first order."""


def split_unit_roots(rule: Rule, harmless: Callable[[float], bool] | None = None) -> Split:
    """Set the unit roots aside, but for those whose frequency is `harmless` because a filter removes it."""

    def is_trend(real: float, imaginary: float) -> bool:
        root = complex(real, imaginary)
        return abs(root) > UNIT_ROOT and not (harmless and harmless(abs(float(np.angle(root)))))

    own = rule.transition[rule.states]
    _, basis, count = schur(own, sort=is_trend) if len(own) else (own, own, 0)
    if not count:
        # The states themselves, whose scales a rotation would mix.
        basis = np.eye(len(own))
    trends = basis[:, :count]
    return Split(trends, basis[:, count:], negligible(rule.transition @ trends, rule.transition))


def negligible(part: Array, whole: Array) -> Mask:
    """For each row, whether `part` is no more than the rounding error of `whole`."""
    return _largest(part) <= 1e-11 + 1e-9 * _largest(whole)


def _largest(tensor: Array) -> Array:
    return abs(tensor).max(axis=tuple(range(1, tensor.ndim)), initial=0.0)
