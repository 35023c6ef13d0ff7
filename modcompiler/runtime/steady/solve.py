"""The deterministic steady state at a setting: from a closed form, which is verified, or by a search."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from modcompiler.errors import ModError, listing, unknown_name
from modcompiler.runtime.compiled import Array, Compiled, picker
from modcompiler.runtime.script.points import SolvedPoint
from modcompiler.runtime.setting import Setting, SteadyState
from modcompiler.runtime.steady.static import StaticModel

if TYPE_CHECKING:
    from modcompiler.runtime.steady.search import Failure

TOLERANCE = float(np.finfo(float).eps ** (1 / 3))
"""The residual that Dynare allows, so a closed form with rounded constants passes here if it passes there."""

MOST_HOMOTOPY_STEPS = 1000

_TIGHTEST_TOLERANCE = 1e-12


def steady_state(
    setting: Setting, *, parameters: Array | None = None, guess: Array | None = None, explain: bool = True
) -> SteadyState:
    """The steady state at `setting.current`, or at other `parameters`.

    A search starts from `guess`, if given. Without `explain`, a failure is quick and its message short.
    """
    compiled, point = setting.compiled, setting.current
    parameters = setting.parameters if parameters is None else parameters
    if compiled.closed_form or setting.hook:
        with np.errstate(all="ignore"):
            steady = _closed_form(setting, parameters)
            _verify(setting, parameters, steady, explain)
        return steady
    solved = point if isinstance(point, SolvedPoint) else None
    if guess is None and solved and np.array_equal(solved.origin.parameters, parameters, equal_nan=True):
        return solved.solve(explain)
    with np.errstate(all="ignore"):
        if guess is not None:
            try:
                return _search(setting, guess, point.exogenous, parameters, explain=False, near=True)
            except ModError:
                pass  # The file's own guess may do better, and its failure is the one to report.
        start = solved.solve(explain).endogenous if solved else point.endogenous
        if setting.blocks.get("homotopy"):
            start = _follow_homotopy(setting, start, parameters, explain)
        return _search(setting, start, point.exogenous, parameters, explain)


def parameters_in_force(setting: Setting) -> Array:
    """The parameters, with those that the closed form sets. Nothing is solved or verified."""
    if not (setting.compiled.closed_form or setting.hook):
        return setting.parameters
    with np.errstate(all="ignore"):
        return _closed_form(setting, setting.parameters).parameters


def static_residuals(setting: Setting) -> Array:
    """The residuals of `Compiled.static_equations` at the closed form, or else at the current values."""
    compiled, point = setting.compiled, setting.current
    model = compiled.derived(StaticModel)
    with np.errstate(all="ignore"):
        if compiled.closed_form or setting.hook:
            values = _closed_form(setting, setting.parameters).values
        else:
            values = compiled.values(point.endogenous, point.exogenous, setting.parameters)
            model.define_auxiliaries(values)
        return model.simplified_residuals(values)


class _ClosedForm:
    """Where steady_state_model's arguments come from and its results go."""

    def __init__(self, compiled: Compiled) -> None:
        assert compiled.closed_form is not None
        reads = [compiled.slots[name] for name in compiled.closed_form.names]
        self.function, self.pick = compiled.closed_form.function, picker(reads)
        self.slots = np.array([compiled.slots[name] for name in compiled.closed_form_sets], dtype=np.intp)


def _closed_form(setting: Setting, parameters: Array) -> SteadyState:
    compiled, point = setting.compiled, setting.current
    size = len(compiled.endogenous)
    first_parameter = size + len(point.exogenous)
    # A closed form replaces what it sets, so an earlier `steady` has nothing to add to the file's own guess.
    guess = point
    while isinstance(guess, SolvedPoint):
        guess = guess.origin.current
    flat = np.concatenate([guess.endogenous, point.exogenous, parameters])
    if setting.hook:
        _apply_hook(setting, flat)
    else:
        form = compiled.derived(_ClosedForm)
        flat[form.slots] = list(form.function(*form.pick(flat)).values())
    steady = SteadyState(compiled, flat[:size], point.exogenous, flat[first_parameter:])
    if size > len(compiled.variables):
        compiled.derived(StaticModel).define_auxiliaries(steady.values)
        flat[:size] = steady.values[:size]
    return steady


def _apply_hook(setting: Setting, flat: Array) -> None:
    compiled = setting.compiled
    settable = {*compiled.variables, *compiled.parameters}
    given = {name: float(flat[compiled.slots[name]]) for name in (*compiled.variables, *compiled.exogenous)}
    given |= {name: float(flat[compiled.slots[name]]) for name in compiled.parameters}
    found = setting.hook(given)
    if not hasattr(found, "items"):
        raise ModError(
            f"the steady-state hook returned {type(found).__name__}, not a dict from names to values",
            code="steady-state-hook",
        )
    for name, value in found.items():
        if name in settable:
            try:
                if isinstance(value, str | complex):
                    raise TypeError
                flat[compiled.slots[name]] = float(value)
            except (TypeError, ValueError, OverflowError):
                message = f"the steady-state hook gave '{name}' the value {value!r:.40}, not a real number"
                raise ModError(message, code="steady-state-hook") from None
        elif name not in given:
            raise unknown_name(name, "variable or parameter", sorted(settable))


def _tolerance(setting: Setting) -> float:
    return max(float(setting.options.get("steady_tolf", TOLERANCE)), _TIGHTEST_TOLERANCE)


def _verify(setting: Setting, parameters: Array, steady: SteadyState, explain: bool) -> None:
    model, values = setting.compiled.derived(StaticModel), steady.values
    finite = np.isfinite(steady.endogenous).all()
    if finite and setting.options.get("nocheck"):
        require_parameters(setting, values)
        return
    if not (finite and np.abs(model.residuals(values)).max(initial=0) <= _tolerance(setting)):
        failing = _failing(model, values, _tolerance(setting))
        if failing or not finite:
            if not explain:
                message = "the closed form does not solve the static equations at these values"
                raise ModError(message, setting.position, code="steady-state-wrong")
            from modcompiler.runtime.diagnosis.steady import explain_closed_form

            raise explain_closed_form(setting, parameters, steady, failing)
    _verify_dynamic(setting, values)


def _failing(model: StaticModel, values: list[Any], tolerance: float) -> dict[int, float]:
    """The residuals, by row, that are neither within the tolerance nor rounding error in large terms."""
    residuals = model.simplified_residuals(values)
    allowed = np.full(len(residuals), tolerance)
    if np.isfinite(residuals).all():
        allowed = np.maximum(allowed, 1e-13 * model.whole.derivatives(values)[1])
    return {row: residuals[row] for row in np.flatnonzero(~(np.abs(residuals) <= allowed)).tolist()}


def _dynamic_only(compiled: Compiled) -> list[Any]:
    return [equation for equation in compiled.equations if "dynamic" in equation.tags]


def _verify_dynamic(setting: Setting, values: list[Any]) -> None:
    if setting.options.get("nocheck"):
        return
    for equation in setting.compiled.derived(_dynamic_only):
        residual = equation.functions[0](*equation.pick(values))
        if abs(residual) > _tolerance(setting):
            raise ModError(
                f"the steady state of the [static] equations leaves {residual:.6g} in the [dynamic] "
                f"equation {equation.label}",
                equation.position,
                hint="a [static] equation must pick one of the steady states of its [dynamic] partner",
                code="steady-state-wrong",
            )


def missing_parameters(compiled: Compiled, values: list[Any], names: Any) -> list[str]:
    """The parameters without a value among `names` and behind the model-local constants among them."""
    queue = [name for name in names if np.isnan(values[compiled.slots[name]])]
    seen = set(queue)
    for name in queue:
        for read in compiled.constants[name].names if name in compiled.constants else ():
            if read not in seen and np.isnan(values[compiled.slots[read]]):
                seen.add(read)
                queue.append(read)
    return [name for name in compiled.parameters if name in seen]


def missing_error(compiled: Compiled, missing: list[str]) -> ModError:
    subject = f"parameters {listing(missing)} have" if missing[1:] else f"parameter '{missing[0]}' has"
    return ModError(
        f"the {subject} no value",
        compiled.places.declarations.get(missing[0]),
        hint=f"assign it before the command that solves the model, as in '{missing[0]} = 0.5;'",
        code="parameter-without-value",
    )


def _constants_read(compiled: Compiled) -> tuple[list[str], Any]:
    first = len(compiled.endogenous) + len(compiled.exogenous)
    slots = sorted({a.slot for e in compiled.all_equations for a in e.arguments if a.slot >= first})
    return [compiled.names[slot] for slot in slots], picker(slots)


def require_parameters(setting: Setting, values: list[Any]) -> None:
    """Refuse values in which a parameter that the equations read has none."""
    compiled = setting.compiled
    names, pick = compiled.derived(_constants_read)
    if np.isnan(sum(pick(values))) and (missing := missing_parameters(compiled, values, names)):
        raise missing_error(compiled, missing)


def _search(
    setting: Setting, start: Array, exogenous: Array, parameters: Array, explain: bool, near: bool = False
) -> SteadyState:
    """`near` says that `start` is the steady state of other parameters."""
    compiled, tolerance = setting.compiled, _tolerance(setting)
    model = compiled.derived(StaticModel)
    values = compiled.values(np.asarray(start, dtype=float), exogenous, parameters)
    model.define_auxiliaries(values)
    if model.residuals(values).any():
        from modcompiler.runtime.steady.search import follow, search

        require_parameters(setting, values)
        if not (near and follow(model, values, tolerance)):
            solved, failure = search(model, values, tolerance, thorough=explain)
            if failure and not solved:
                raise _no_steady_state(setting, failure, explain)
            if failure and explain:
                from modcompiler.runtime.diagnosis.steady import warn_of_restart

                warn_of_restart(setting, failure.block, failure.start)
    endogenous = np.array(values[: model.size], dtype=float)
    if not np.isfinite(endogenous).all():
        slot = np.isfinite(endogenous).argmin()
        message = (
            f"'{compiled.names[slot]}' starts at {endogenous[slot]}, and no equation moves it from there"
        )
        hint = "give it a finite value in initval"
        raise ModError(message, setting.position, hint=hint, code="steady-state-not-finite")
    _verify_dynamic(setting, values)
    return SteadyState(compiled, endogenous, exogenous, parameters)


def _no_steady_state(setting: Setting, failure: Failure, explain: bool) -> ModError:
    if not explain:
        names = listing(setting.compiled.names[slot] for slot in failure.block.columns)
        message = "no steady state was found" + (f" for {names}" if names else "")
        return ModError(message, setting.position, code="steady-state-not-found")
    from modcompiler.runtime.diagnosis.steady import explain_search

    return explain_search(setting, failure, _tolerance(setting))


def _follow_homotopy(setting: Setting, start: Array, parameters: Array, explain: bool) -> Array:
    """The steady state at the end of homotopy_setup's line, by steps that halve whenever one fails."""
    compiled = setting.compiled
    size, count = len(compiled.endogenous), len(compiled.exogenous)
    end = np.concatenate([setting.current.exogenous, parameters])
    first: Mapping[str, float] = dict(row.arguments[:2] for row in setting.blocks["homotopy"])
    slots = [compiled.slots[name] - size for name in first]
    distance = end[slots] - list(first.values())

    def solve(share: float, guess: Array, explain: bool) -> Array:
        point = end.copy()
        point[slots] -= (1 - share) * distance
        return _search(setting, guess, point[:count], point[count:], explain).endogenous

    widest = 1 / min(max(setting.options.get("homotopy_steps", 10), 1), MOST_HOMOTOPY_STEPS)
    share, stride, reached = 0.0, widest, solve(0, start, explain)
    while share < 1:
        target = min(1.0, share + stride)
        try:
            share, stride, reached = target, min(widest, 2 * stride), solve(target, reached, explain=False)
        except ModError:
            stride /= 2
            if stride < 1e-4:
                last = zip(first, end[slots] - (1 - share) * distance, strict=True)
                raise ModError(
                    f"the homotopy found steady states for {share:.1%} of the way, and none beyond "
                    + listing(f"{name} = {value:.6g}" for name, value in last),
                    setting.position,
                    hint="the model may have no steady state past these values",
                    code="steady-state-not-found",
                ) from None
    return reached
