"""First-order solutions at many settings of one model, each generated function called once for all."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from modcompiler.runtime.linear.first_order import FirstOrder, solve_batch
from modcompiler.runtime.linear.layout import Layout
from modcompiler.runtime.setting import Setting, SteadyState

_EXACT = 1e-10


def closed_forms(settings: Sequence[Setting]) -> list[SteadyState | None]:
    """Each setting's steady state, where a closed form sets every variable and holds to rounding error.

    For any other setting it gives None, and `steady_state` has the last word.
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
    points = zip(np.ravel(exact), *np.split(flat.T.copy(), [size, first_parameter], axis=1), strict=True)
    return [SteadyState(compiled, *parts) if ok else None for ok, *parts in points]


def first_orders(steady_states: Sequence[SteadyState], criterium: float) -> list[FirstOrder | None]:
    """The solution around each steady state; None where `solve_first_order` has more to do or to say."""
    if not steady_states:
        return []
    compiled = steady_states[0].compiled
    layout = compiled.derived(Layout)
    parts = zip(
        *((steady.endogenous, steady.exogenous, steady.parameters) for steady in steady_states), strict=True
    )
    values = compiled.values(*(np.array(part).T.copy() for part in parts))
    entries = layout.entries_by_column(values, len(steady_states)).T.copy()
    rules = solve_batch(layout, entries, criterium)
    return [
        FirstOrder(layout, steady, *rule, row) if rule else None
        for steady, rule, row in zip(steady_states, rules, entries, strict=True)
    ]
