"""Perfect foresight: a setting's initial and terminal conditions and shocks, and the path between them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from modcompiler.errors import ModError, listing, unknown_name, warn
from modcompiler.runtime.arguments import switch
from modcompiler.runtime.compiled import Array, Compiled
from modcompiler.runtime.foresight.bounds import read_bounds
from modcompiler.runtime.foresight.horizon import find_pins, warn_of_short_horizon
from modcompiler.runtime.foresight.newton import Solver
from modcompiler.runtime.foresight.shocks import News, read_news
from modcompiler.runtime.foresight.stack import Stack, Timing
from modcompiler.runtime.script.points import SolvedPoint
from modcompiler.runtime.setting import Point, Setting, SteadyState
from modcompiler.runtime.steady.solve import TOLERANCE, require_parameters, steady_state
from modcompiler.runtime.steady.static import StaticModel, has_branches

if TYPE_CHECKING:
    import pandas as pd

MOST_PERIODS = 100_000
MOST_DERIVATIVES = 20_000_000
"""Periods times the model's first derivatives."""
MOST_ITERATIONS = 1000

_OPTIONS = ("shocks", "surprises", "initial", "linear_approximation", "mcp")
_LOOSEST_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Path:
    """Levels by period and name. Period 0 is there if the model has lags, and one after the last if leads."""

    periods: range
    variables: Array
    exogenous: Array
    residual: float
    """The largest residual of any equation in any period."""


def perfect_foresight(setting: Setting, periods: int | None = None, **options: Any) -> pd.DataFrame:
    """`solve_path` as a table of the declared variables."""
    import pandas as pd

    for name in options:
        if name not in _OPTIONS:
            hint = f"use one of: periods, {listing(_OPTIONS)}"
            raise ModError(f"perfect_foresight has no option '{name}'", hint=hint, code="unknown-option")
    path = solve_path(setting, periods, **options)
    index = pd.RangeIndex(path.periods, name="period")
    return pd.DataFrame(path.variables, index=index, columns=list(setting.compiled.variables))


def solve_path(
    setting: Setting,
    periods: int | None = None,
    *,
    shocks: Any = None,
    surprises: Any = None,
    initial: Mapping[str, float] | None = None,
    linear_approximation: bool | None = None,
    mcp: bool | None = None,
) -> Path:
    """The path that agents follow. docs/foresight.md describes the arguments."""
    compiled, timing = setting.compiled, setting.compiled.derived(Timing)
    periods = _periods(setting, periods)
    mcp = None if mcp is None else switch("mcp", mcp)
    linear = None if linear_approximation is None else switch("linear_approximation", linear_approximation)
    news = read_news(shocks, compiled.exogenous, periods, surprise=False)
    news += read_news(surprises, compiled.exogenous, periods, surprise=True)
    with np.errstate(all="ignore"):
        stack, path = _problem(setting, periods, linear, mcp)
        _set_initial(compiled, path, {} if initial is None else initial)
        residual = _follow_news(setting, stack, path, news)
    shown = range(0 if timing.lags else 1, periods + 1 + bool(timing.leads))
    levels = path[:, timing.lags + shown.start - 1 : timing.lags + shown.stop - 1].T
    return Path(shown, levels[:, : len(compiled.variables)].copy(), levels[:, timing.size :].copy(), residual)


def check_problem(setting: Setting) -> None:
    """Raise whatever can be found wrong with the file's simulation without solving it."""
    from modcompiler.runtime.diagnosis.foresight import explain_not_finite
    from modcompiler.runtime.diagnosis.stability import dependent_equations

    periods = _periods(setting, None)
    with np.errstate(all="ignore"):
        stack, path = _problem(setting, periods, None, None)
        # The solver may yet find its way from a guess at which an equation cannot be evaluated.
        if error := explain_not_finite(
            setting, stack, path, range(periods), failed="the first guess is unusable"
        ):
            warn(error.message, error.position, hint=error.hint, code=error.code)
            return
        smooth = not stack.bounds and not any(map(has_branches, setting.compiled.equations))
        if setting.current.solved and smooth:
            error = dependent_equations(setting.compiled, stack.constants)
    if error:
        raise error


def _problem(setting: Setting, periods: int, linear: bool | None, mcp: bool | None) -> tuple[Stack, Array]:
    """The equations, and the first guess between its boundary values."""
    first, last = _ends(setting)
    require_parameters(setting, last.values)
    stack = Stack(setting.compiled, last.values, held=_held(setting))
    if _wants_bounds(setting, mcp):
        stack = replace(stack, bounds=read_bounds(setting.compiled, last.parameters))
    if _wants_tangent(setting, linear):
        stack = _tangent(setting, stack)
    return replace(stack, pins=find_pins(stack)), _first_guess(setting, first, last, periods)


def _periods(setting: Setting, given: Any) -> int:
    periods = setting.options.get("periods") if given is None and _simulates(setting) else given
    position = setting.position if given is None else None
    if periods is None:
        raise ModError(
            "the number of periods is not given",
            position,
            hint="write perfect_foresight_setup(periods=200); in the file, or call perfect_foresight(200)",
            code="periods",
        )
    whole = isinstance(periods, Integral) or (isinstance(periods, float) and periods.is_integer())
    if isinstance(periods, bool) or not whole or periods < 1:
        raise ModError(
            f"periods must be a positive whole number, not {periods!r:.40}", position, code="periods"
        )
    most = min(MOST_PERIODS, MOST_DERIVATIVES // max(len(setting.compiled.derived(Timing).kept), 1))
    if periods > most:
        raise ModError(f"a path of this model may have at most {most:,} periods", position, code="limit")
    return int(periods)


def _simulates(setting: Setting) -> bool:
    """Whether the setting belongs to a perfect-foresight command, or to none."""
    return setting.command is None or setting.command.kind == "perfect_foresight_solver"


def _ends(setting: Setting) -> tuple[Array, SteadyState]:
    """The values before the first period, and those after the last, which need not be a steady state."""
    compiled = setting.compiled
    if not _simulates(setting):
        # In a file for perturbation, initval is just a guess.
        last = steady_state(setting)
    elif compiled.closed_form or setting.hook:
        last = _closed_form(setting)
    else:
        last = _as_given(setting, setting.current)
    first = _as_given(setting, setting.initial) if setting.terminal else last
    return np.concatenate([first.endogenous, first.exogenous]), last


def _closed_form(setting: Setting) -> SteadyState:
    """Dynare applies it at perfect_foresight_setup, and only a `steady` command insists that it is right."""
    point = setting.current
    if isinstance(point, SolvedPoint) and point.origin.command:
        last, at_setup = point.solve(), point.origin.command.kind != "steady"
        if at_setup and not np.array_equal(last.parameters, setting.parameters, equal_nan=True):
            return replace(last, parameters=setting.parameters)
    last = steady_state(replace(setting, options={**setting.options, "nocheck": True}))
    try:
        steady_state(setting)
    except ModError as error:
        message = f"the terminal values are not a steady state: {error.message}"
        warn(message, error.position, hint=error.hint, code=error.code)
    return last


def _as_given(setting: Setting, point: Point) -> SteadyState:
    compiled = setting.compiled
    values = compiled.values(point.endogenous, point.exogenous, setting.parameters)
    if not point.solved:
        compiled.derived(StaticModel).define_auxiliaries(values)
    endogenous = np.array(values[: len(compiled.endogenous)], dtype=float)
    return SteadyState(compiled, endogenous, point.exogenous, setting.parameters)


def _first_guess(setting: Setting, first: Array, last: SteadyState, periods: int) -> Array:
    """The terminal values in every period, after the initial conditions and with the file's shocks."""
    compiled, timing = setting.compiled, setting.compiled.derived(Timing)
    zero = timing.lags - 1
    path = np.empty((timing.moving, timing.lags + periods + timing.leads))
    path[:] = np.concatenate([last.endogenous, last.exogenous])[:, None]
    path[:, : timing.lags] = first[:, None] if setting.history is None else 0
    for row in setting.series:
        name, *numbers = row.arguments
        if len(numbers) < path.shape[1]:
            raise ModError(
                f"this file has {len(numbers)} rows, and {periods} periods need {path.shape[1]}",
                row.position,
                hint="add a row for each period of the longest lag and lead, or ask for fewer periods",
                code="bad-data",
            )
        start = 0 if setting.history is None else timing.lags
        path[compiled.slots[name], start:] = numbers[start : path.shape[1]]
    for (name, period), value in (setting.history or {}).items():
        if zero + period >= 0:
            path[compiled.slots[name], zero + period] = value
    for shock in setting.shock_values:
        slot = compiled.slots[shock.name]
        if shock.last > periods:
            raise ModError(
                f"'{shock.name}' has a value for period {shock.last}, and the path ends in period {periods}",
                shock.position,
                hint=f"ask for at least {shock.last} periods",
                code="shock-values",
            )
        if shock.first < 1 and (timing.dates[timing.slots == slot] < 0).any():
            warn(
                f"as in Dynare, the value of '{shock.name}' before period 1 does not reach {shock.name}(-1)",
                shock.position,
                hint="give it in a histval block",
                code="shock-before-start",
            )
        span = path[slot, zero + max(shock.first, 1) : zero + max(shock.last, 0) + 1]
        span[:] = span * shock.value if shock.multiply else shock.value
    return path


def _set_initial(compiled: Compiled, path: Array, initial: Any) -> None:
    if not hasattr(initial, "items"):
        raise ModError("initial takes a dict from names to values, such as {'k': 2.5}", code="initial-values")
    timing, names = compiled.derived(Timing), compiled.variables + compiled.exogenous
    lagged = {a.name for equation in compiled.equations for a in equation.arguments if a.lag < 0}
    for name, value in initial.items():
        if name not in names:
            raise unknown_name(name, "variable", names)
        if not (isinstance(value, int | float | np.integer | np.floating) and -1e308 < value < 1e308):
            raise ModError(f"the initial value of '{name}' is not a finite number", code="initial-values")
        path[compiled.slots[name], : timing.lags] = value
    if len(initial) and lagged.isdisjoint(initial.keys()):
        raise ModError(
            f"an initial value for {listing(initial.keys())} has no effect, since no equation has its lag",
            hint=f"give one to any of: {listing(name for name in names if name in lagged)}" if lagged else "",
            code="initial-values",
        )


def _held(setting: Setting) -> tuple[tuple[int, int], ...]:
    """Under differentiate_forward_vars, the terminal condition on a variable is that it stops changing."""
    chosen, timing = setting.options.get("differentiate_forward_vars"), setting.compiled.derived(Timing)
    led = sorted(set(timing.slots[timing.dates > 0].tolist()))
    if chosen is True:
        return tuple((slot, timing.leads) for slot in led)
    # Dynare carries a longer lead in an auxiliary variable, which no list can name.
    return tuple((slot, 1) for slot in led if setting.compiled.names[slot] in (chosen or ()))


def _wants_bounds(setting: Setting, asked: bool | None) -> bool:
    tagged = [equation for equation in setting.compiled.equations if "mcp" in equation.tags]
    if asked is not None or not tagged:
        return bool(asked)
    if setting.options.get("lmmcp") or not _simulates(setting) or setting.command is None:
        return True
    warn(
        "as in Dynare, mcp tags have no effect without the option lmmcp",
        tagged[0].position,
        hint="write perfect_foresight_solver(lmmcp); to impose the bounds",
        code="mcp-ignored",
    )
    return False


def _wants_tangent(setting: Setting, asked: bool | None) -> bool:
    if asked is not None or not setting.options.get("linear_approximation"):
        return bool(asked)
    timing = setting.compiled.derived(Timing)
    if timing.lags and timing.leads:
        return True
    message = "as in Dynare, linear_approximation has no effect on a model without both leads and lags"
    warn(message, setting.position, code="option-ignored")
    return False


def _tangent(setting: Setting, stack: Stack) -> Stack:
    for equation in () if setting.options.get("nocheck") else setting.compiled.equations:
        residual = equation.functions[0](*equation.pick(stack.constants))
        if not abs(residual) <= setting.options.get("steady_tolf", TOLERANCE):
            raise ModError(
                "linear_approximation needs terminal values that are a steady state, "
                f"and they leave {residual:.6g} in equation {equation.label}",
                equation.position,
                hint="put 'steady;' after the last initval or endval block",
                code="not-a-steady-state",
            )
    return stack.tangent()


def _follow_news(setting: Setting, stack: Stack, path: Array, news: list[News]) -> float:
    """Solve `path` in place, anew whenever something is learnt. Gives the largest residual."""
    compiled, zero = setting.compiled, stack.timing.lags - 1
    tolerance = min(setting.options.get("tolf", _LOOSEST_TOLERANCE), _LOOSEST_TOLERANCE)
    solver = Solver(stack, tolerance, int(min(max(setting.options.get("maxit", 0), 100), MOST_ITERATIONS)))
    ordered = sorted(news, key=lambda item: item.learnt)
    dated: dict[int, list[News]] = {1: []}
    for item in ordered:
        dated.setdefault(item.learnt, []).append(item)
    largest = 0.0
    for learnt, items in dated.items():
        for item in items:
            path[compiled.slots[item.name], zero + item.period] = item.value
        ahead = path[:, learnt - 1 :]
        outcome = solver.solve(ahead, lambda: _bases(setting, stack))
        if outcome.singular or not outcome.solved:
            from modcompiler.runtime.diagnosis.foresight import explain_path

            error = explain_path(setting, stack, outcome, ahead, learnt)
            # Exactly on a kink the Jacobian belongs to one side, and can be singular in a sound model.
            kinked = stack.bounds or any(map(has_branches, compiled.equations))
            if not (kinked and error.code == "foresight-singular"):
                raise error
            message = f"{error.message}\nThe path given solves the equations, and others may too."
            warn(message, error.position, code=error.code)
        for name in (compiled.names[slot] for slot in outcome.crossed):
            warn(
                f"'{name}' changes sign on this path, though the equations are not defined where it is zero",
                compiled.places.declarations.get(name),
                hint="if that makes no sense in the model, no proper path was found: try smaller shocks",
                code="path-crosses-pole",
            )
        ahead[:] = outcome.path
        largest = max(largest, float(np.abs(outcome.state.residuals).max()))
    warn_of_short_horizon(stack, path, tolerance)
    return largest


def _bases(setting: Setting, stack: Stack) -> Iterator[Array]:
    """Where a homotopy may start: the terminal values and, if they are not one, a steady state."""
    if setting.options.get("no_homotopy"):
        return
    size = stack.timing.size
    terminal = np.array(stack.constants[: stack.timing.moving], dtype=float)
    yield terminal
    other = terminal.copy()
    try:
        other[:size] = steady_state(setting, explain=False).endogenous
    except ModError:
        other[:size][terminal[:size] == 0] = 1
    if not np.allclose(other, terminal):
        yield other
