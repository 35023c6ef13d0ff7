"""The part of a decision rule that is left when its unit roots are set aside."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag, null_space, schur

from modcompiler.runtime.compiled import Array
from modcompiler.runtime.lyapunov import along_axes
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


@dataclass(frozen=True)
class Reduced:
    """A rule whose states have no unit root. Its last rows are the original rule's variables."""

    rule: Rule
    basis: Array
    """The original states that its own states stand for."""
    valid: Mask
    """Which of those variables it describes."""
    lost: Mask
    """Which of them it fails to describe although they are stationary at first order."""

    @property
    def offset(self) -> int:
        return len(self.rule.levels) - len(self.valid)


def reduce_to_stationary(rule: Rule) -> Reduced:
    """Drop the unit roots, and every direction of the states that they move through terms of any order."""
    split = split_unit_roots(rule)
    if not split.trends.size:
        return Reduced(rule, split.rest, split.stationary, ~split.stationary)
    count = len(rule.states)
    terms = [term for term in (rule.first, rule.second, rule.third, rule.risk_slope) if term is not None]

    def effect(term: Array, directions: Array) -> Array:
        return along_axes([None, directions.T], term[:, :count]).reshape(len(term), -1)

    moved = split.trends
    while moved.shape[1] < count:
        leaks = []
        for term in terms:
            leak = effect(term[rule.states], moved)
            leak = leak - moved @ (moved.T @ leak)
            gross = _largest(term[rule.states])
            leaks.append(
                leak[:, (abs(leak) > _rounding(gross + abs(moved @ moved.T) @ gross)[:, None]).any(0)]
            )
        if not any(leak.size for leak in leaks):
            break
        directions, sizes, _ = np.linalg.svd(np.hstack(leaks), full_matrices=False)
        moved = np.linalg.qr(np.hstack([moved, directions[:, sizes > 1e-4 * sizes[0]]]))[0]
    valid = np.all([negligible(effect(term, moved), term) for term in terms], axis=0)

    rest = null_space(moved.T)
    inputs = block_diag(rest, np.eye(len(rule.covariance))).T

    def reduced(term: Array) -> Array:
        term = along_axes([None] + [inputs] * (term.ndim - 1), term)
        return np.concatenate([along_axes([rest.T], term[rule.states]), term])

    higher = [
        reduced(term) for term in (rule.second, rule.risk, rule.third, rule.risk_slope) if term is not None
    ]
    smaller = Rule(
        reduced(rule.levels), np.arange(rest.shape[1]), reduced(rule.first), rule.covariance, *higher
    )
    return Reduced(smaller, rest, valid, split.stationary & ~valid)


def negligible(part: Array, whole: Array) -> Mask:
    """For each row, whether `part` is no more than the rounding error of `whole`."""
    return _largest(part) <= _rounding(_largest(whole))


def _rounding(size: Array) -> Array:
    return 1e-11 + 1e-9 * size


def _largest(tensor: Array) -> Array:
    return abs(tensor).max(axis=tuple(range(1, tensor.ndim)), initial=0.0)
