"""The first-order decision rule, built one stage after another."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from modcompiler.runtime.compiled import Array
from modcompiler.runtime.qz import SINGULAR, Pencil, Singular, Unsolved
from modcompiler.runtime.stages import Plan, Stage

_MOST_DOUBLINGS = 40


def solve_stages(plan: Plan, pencils: dict[Stage, Pencil], storage: Array, criterium: float) -> Array:
    """Every variable's coefficients on the shocks and then the lagged states, all in the plan's order."""
    shocks = plan.shocks
    rule = np.zeros((len(plan.order), shocks + len(plan.states)))
    moved = rule[:0, :shocks]
    for stage in plan.stages:
        matrix, known = stage.matrix(storage), stage.known
        if moved.shape[1] != known:
            moved = rule[stage.earlier_states, :known]

        # `direct` and `lagged` are neighbours, so this covers z and the stage's own states at once.
        forcing = -matrix[:, stage.direct.start : stage.lagged.stop]
        if len(stage.reads):
            forcing[:, :known] -= matrix[:, stage.upstream] @ rule[stage.reads, :known]
        if len(stage.reads_ahead):
            forcing[:, :known] -= (
                matrix[:, stage.upstream_leading] @ rule[stage.reads_ahead, shocks:known] @ moved
            )

        if len(stage.forward):
            solved = _with_leads(pencils[stage], matrix, forcing, moved, shocks, criterium)
        else:
            solved = _solve(matrix[:, stage.current], forcing, stage.diagonal)
            if len(stage.states):
                _require_stable(stage, solved[stage.states, known:], criterium)
        rule[stage.span, : solved.shape[1]] = solved
    return rule


def _with_leads(
    pencil: Pencil, matrix: Array, forcing: Array, moved: Array, shocks: int, criterium: float
) -> Array:
    """The stage's rule where it looks ahead. `moved` gives the earlier states from z."""
    system = pencil.system(matrix)
    remembered, leading, awaited = pencil.factors(system)
    size, known = len(matrix), moved.shape[1]
    effective = matrix[:, :size] + leading @ pencil.expectations(system, criterium) @ remembered
    if known == shocks:
        return _solve(effective, forcing)

    # f has a part W in the earlier states, with W + (C2 M) W S = C2 G for their transition S.
    both = _solve(effective, np.concatenate([forcing, leading], axis=1))
    solved, feedback = both[:, : forcing.shape[1]], both[:, forcing.shape[1] :]
    part = _sylvester(awaited @ feedback, moved[:, shocks:], awaited @ solved[:, shocks:known])
    solved[:, :known] -= feedback @ part @ moved
    return solved


def _solve(matrix: Array, right: Array, diagonal: bool = False) -> Array:
    if diagonal:
        pivots = matrix.diagonal()
    else:
        factors, _, solved, _ = lapack.dgesv(matrix, right if right.size else np.zeros((len(matrix), 1)))
        pivots = factors.diagonal()
    if not np.abs(pivots).min() > SINGULAR:
        raise Singular
    return right / pivots[:, None] if diagonal else solved[:, : right.shape[1]]


def _require_stable(stage: Stage, transition: Array, criterium: float) -> None:
    # The transition is block triangular, so a state that is a block by itself has its root on the diagonal.
    largest = np.abs(transition.diagonal()[stage.lone_states]).max(initial=0)
    if len(coupled := stage.coupled_states):
        real, imaginary, *_ = lapack.dgeev(transition[coupled][:, coupled], compute_vl=0, compute_vr=0)
        largest = max(largest, np.hypot(real, imaginary).max())
    if not largest <= criterium:
        raise Unsolved


def _sylvester(left: Array, right: Array, constant: Array) -> Array:
    """W with W + left W right = constant, where the product of the two spectral radii is below one."""
    roots = right.diagonal()
    if np.count_nonzero(right) == np.count_nonzero(roots) and len(roots) * len(left) ** 2 < 20_000:
        systems = np.eye(len(left)) + roots[:, None, None] * left
        try:
            return np.linalg.solve(systems, constant.T[:, :, None])[:, :, 0].T
        except np.linalg.LinAlgError:
            raise Unsolved from None
    # Smith's (1968) doubling of the series.
    total = constant - left @ constant @ right
    for _ in range(_MOST_DOUBLINGS):
        left, right = left @ left, right @ right
        total += left @ total @ right
        if np.abs(left).max() * np.abs(right).max() < 1e-11:
            return total
    raise Unsolved
