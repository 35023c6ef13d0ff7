"""Steady states and Jacobians at many settings of one model, each generated function called once for all."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modcompiler.runtime.compiled import Array
from modcompiler.runtime.layout import Layout
from modcompiler.runtime.setting import Setting, SteadyState

_EXACT = 1e-10


def linearize_all(settings: Sequence[Setting]) -> list[tuple[SteadyState, Array] | None]:
    """Each setting's steady state, and the entries of its `Layout`.

    This is only a shortcut, for a closed form that sets every variable and solves every equation to rounding
    error. For any other setting it gives None, and `steady_state` has the last word.
    """
    if not settings:
        return []
    compiled, count = settings[0].compiled, len(settings)
    if (
        settings[0].hook
        or not compiled.closed_form
        or set(compiled.endogenous) - {*compiled.closed_form_sets}
    ):
        return [None] * count

    size, first_parameter = len(compiled.endogenous), len(compiled.endogenous) + len(compiled.exogenous)
    flat = np.zeros((first_parameter + len(compiled.parameters), count))
    flat[size:first_parameter].T[:] = [setting.current.exogenous for setting in settings]
    flat[first_parameter:].T[:] = [setting.parameters for setting in settings]
    with np.errstate(all="ignore"):
        for name, value in compiled.closed_form(dict(zip(compiled.names, flat.copy(), strict=False))).items():
            flat[compiled.slots[name]] = value
        values = compiled.values(flat, (), ())
        exact = np.isfinite(flat[:size]).all(axis=0)
        for equation in compiled.all_equations:
            exact &= np.abs(equation.functions[0](*equation.pick(values))) < _EXACT
    entries = compiled.derived(Layout).entries_by_column(values, count)
    return [
        (SteadyState(compiled, point[:size], point[size:first_parameter], point[first_parameter:]), row)
        if ok
        else None
        for ok, point, row in zip(np.ravel(exact), flat.T.copy(), entries.T.copy(), strict=True)
    ]
