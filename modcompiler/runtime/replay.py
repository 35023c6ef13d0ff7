"""Carrying out a script's steps, with the state that Dynare keeps between statements."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from modcompiler.errors import Findings, ModError
from modcompiler.runtime import hook as hooks
from modcompiler.runtime.compiled import Array, Compiled, Formula
from modcompiler.runtime.covariances import Covariances
from modcompiler.runtime.dependence import needed_parameters
from modcompiler.runtime.missing_values import Gap, missing_parameter, missing_value, trace
from modcompiler.runtime.points import EditedPoint, SolvedPoint
from modcompiler.runtime.setting import Point, Setting, ShockValue
from modcompiler.steps import Step

SOLVING = frozenset(
    {
        "stoch_simul",
        "perfect_foresight_solver",
        "estimation",
        "calib_smoother",
        "shock_decomposition",
        "forecast",
    }
)
LATEX = frozenset(
    {
        "collect_latex_files",
        "write_latex_definitions",
        "write_latex_parameter_table",
        "write_latex_prior_table",
    }
    | {f"write_latex_{which}_model" for which in ("dynamic", "static", "original", "steady_state")}
)
COMMANDS = SOLVING | LATEX | {"steady", "resid", "check"}
"""The steps at which a Setting is handed out."""

_ROW_BLOCKS = ("varobs", "estimated_params", "estimated_params_init", "estimated_params_bounds")
_LATE_BLOCKS = ("observation_trends", "filter_initial_state")
_ROW_ORDER = {"variance": 0, "stderr": 0, "covariance": 1, "corr": 2, "path": 3}
_SET_ANEW = ("order", "parameter_set", "non_zero", "write_equation_tags")
"""Dynare forgets these options at the next command. All others last."""
_NAN = np.float64("nan")


def refusal(step: Step) -> ModError:
    """The error that a refuse step stands for."""
    options = step.options
    return ModError(
        step.arguments[0],
        step.position,
        hint=options.get("hint", ""),
        code=options.get("code", "unsupported"),
    )


@dataclass(frozen=True)
class LateFormula:
    """A formula that is evaluated at each draw of the parameters `names`. Its other inputs are fixed."""

    formula: Formula
    names: tuple[str, ...]
    fixed: Mapping[str, Any]

    def __call__(self, values: Mapping[str, Any]) -> Any:
        return self.formula({**self.fixed, **{name: np.float64(values[name]) for name in self.names}})


class _Values(dict[str, Any]):
    """Parameters and helpers. A variable's name gives its value at the current point."""

    def __init__(self, compiled: Compiled, point: Point) -> None:
        super().__init__(dict.fromkeys(compiled.parameters, _NAN))
        self.compiled, self.point = compiled, point

    def __missing__(self, name: str) -> Any:
        slot, size = self.compiled.slots.get(name, math.inf), len(self.compiled.endogenous)
        if slot < size:
            return self.point.endogenous[int(slot)]
        return self.point.exogenous[int(slot) - size] if slot < size + len(self.point.exogenous) else _NAN


class Replay:
    """One walk through a script. `running` is for `run`, where every command is carried out."""

    def __init__(
        self, compiled: Compiled, overrides: Mapping[str, float], folder: str, hook: Any, running: bool
    ) -> None:
        compiled.derived(check_vocabulary)
        self._compiled, self._folder, self._hook, self._running = compiled, folder, hook, running
        self._pending: list[Iterator[Step]] = [iter(compiled.script)]
        zeros = Point(np.zeros(len(compiled.endogenous)), np.zeros(len(compiled.exogenous)))
        self._values = _Values(compiled, zeros)
        self._pinned = {name: np.float64(value) for name, value in overrides.items() if name in self._values}
        self._values.update(self._pinned)
        self._gaps: dict[Any, Gap] = {}
        self._covariances = Covariances(compiled, overrides)
        self._before_endval: Point | None = None
        self._history: dict[tuple[str, int], float] | None = None
        self._shock_values: tuple[ShockValue, ...] = ()
        self._options: dict[str, Any] = {}
        self._blocks: dict[str, tuple[Step, ...]] = {}
        self._homotopy: list[tuple[str, float | None, float]] = []
        self._set_up: dict[str, Any] | None = None
        self._closed_form_due: Setting | None = None

    def advance(self, kinds: Collection[str] | None) -> Setting:
        """Go on to the next command among `kinds` (None: any), or to the end of the script."""
        with np.errstate(all="ignore"):
            self._apply_closed_form()
            while self._pending:
                step = next(self._pending[-1], None)
                if step is None:
                    self._pending.pop()
                elif step.kind not in COMMANDS:
                    _ACTIONS[step.kind](self, step)
                else:
                    setting = self._command(step, wanted=kinds is None or step.kind in kinds)
                    if setting:
                        return setting
            if not self._running:
                self._check(None)
            return self._setting(None)

    def adopt(
        self, parameters: Array, covariance: Array, measurement: Mapping[tuple[str, str], float]
    ) -> None:
        self._closed_form_due = None
        self._values.update(zip(self._compiled.parameters, np.asarray(parameters, float), strict=True))
        self._covariances.adopt(covariance, measurement)

    def _setting(self, command: Step | None) -> Setting:
        values, before = self._values, self._before_endval
        covariance, measurement = self._covariances.matrices()
        return Setting(
            self._compiled,
            np.array([values[name] for name in self._compiled.parameters], dtype=float),
            covariance,
            before or values.point,
            values.point if before else None,
            self._history,
            self._shock_values,
            measurement,
            dict(self._options),
            dict(self._blocks),
            command,
            self._folder,
            self._hook,
            dict(self._covariances.correlations),
        )

    def _command(self, step: Step, wanted: bool) -> Setting | None:
        kind = step.kind
        self._options = {key: value for key, value in self._options.items() if key not in _SET_ANEW}
        self._set_options(step)
        starts = self._finish_homotopy() if kind == "steady" else ()
        if wanted and kind not in LATEX and kind != "resid":
            self._check(step)
        if not wanted and kind != "steady" and not (self._compiled.closed_form or self._hook):
            return None
        setting = self._setting(step)
        if kind == "steady":
            setting = self._steady(replace(setting, blocks={**setting.blocks, "homotopy": starts}))
        elif kind == "perfect_foresight_solver" and self._set_up:
            setting = replace(setting, **self._set_up)
        if kind in ("steady", "resid", "stoch_simul"):
            self._closed_form_due = setting
        if not wanted:
            self._apply_closed_form()
        return setting if wanted else None

    def _steady(self, setting: Setting) -> Setting:
        point = self._values.point = SolvedPoint(setting)
        return replace(setting, terminal=point) if setting.terminal else replace(setting, initial=point)

    def _apply_closed_form(self) -> None:
        """Let later statements see the parameters that steady_state_model set at the last command."""
        setting, self._closed_form_due = self._closed_form_due, None
        compiled = self._compiled
        if setting and (self._hook or compiled.derived(_closed_form_sets_parameters)):
            from modcompiler.runtime.steady import parameters_in_force

            self._values.update(zip(compiled.parameters, parameters_in_force(setting), strict=True))

    def _check(self, command: Step | None) -> None:
        """Raise if a value that the model needs is missing, or the covariance matrix is not one."""
        compiled, values = self._compiled, self._values
        missing = [name for name in compiled.derived(needed_parameters) if values[name] != values[name]]
        estimated = {name for row in self._blocks.get("estimated_params", ()) for name in row.arguments}
        if command and command.kind in ("stoch_simul", "perfect_foresight_solver"):
            estimated = set()
        findings = Findings()
        for name in missing if not self._hook else ():
            if name not in estimated:
                findings.add(missing_parameter(compiled, name, self._gaps))
        for pair in self._covariances.missing(estimated):
            what = "variance of " + pair[0] if pair[0] == pair[1] else "covariance of " + " and ".join(pair)
            gap = self._gaps.get(frozenset(pair)) or Gap(self._covariances.place(pair), None)
            findings.add(missing_value(f"the {what}", gap))
        with findings.catching():
            self._covariances.check()
        findings.raise_errors()

    def _number(self, formula: Any, step: Step, key: Any = None) -> np.float64:
        """A formula's value. A NaN is remembered under `key`, in case it turns out to matter."""
        value = np.float64(formula(self._values) if isinstance(formula, Formula) else formula)
        if value != value and key is not None:
            self._gaps[key] = trace(formula, step.position, self._values, self._gaps)
        return value

    def _required(self, formula: Any, step: Step, what: str) -> float:
        value = self._number(formula, step, key=step)
        if value != value:
            raise missing_value(what, self._gaps[step])
        return float(value)

    def _assign(self, step: Step) -> None:
        name, formula = step.arguments
        pinned = self._pinned.get(name)
        self._values[name] = self._number(formula, step, name) if pinned is None else pinned

    def _if(self, step: Step) -> None:
        chosen = "then" if self._required(step.arguments[0], step, "this condition") else "otherwise"
        self._pending.append(iter(step.options.get(chosen, ())))

    def _refuse(self, step: Step) -> None:
        if step.options.get("only") != ("load" if self._running else "run"):
            raise refusal(step)

    def _steady_state_file(self, step: Step) -> None:
        if not self._hook:
            name = f"{self._compiled.name}_steadystate"
            raise ModError(
                f"{name}.m gives this model's steady state and may set its parameters, "
                "and modcompiler does not run MATLAB functions",
                step.position,
                hint=f"move its formulas into a steady_state_model block and remove the file; or write {name}.py "
                f"beside the model, {hooks.HOW}",
                code="steady-state-file",
            )

    def _set_options(self, step: Step) -> None:
        for name, value in step.options.items():
            if isinstance(value, Formula):
                value = self._required(value, step, f"the option {name}")
            if value is False:
                self._options.pop(name, None)
            else:
                self._options[name] = value

    def _initval(self, step: Step) -> None:
        given = {}
        for row in step.arguments:
            name, formula = row.arguments
            given[name] = self._values[name] = self._number(formula, row, name)
        self._move(given)

    def _move(self, given: Mapping[str, Any]) -> None:
        """Change these variables' values at the current point."""
        compiled, point = self._compiled, self._values.point
        size, changes, exogenous = len(compiled.endogenous), {}, point.exogenous.copy()
        for name, value in given.items():
            self._values.pop(name, None)
            if (slot := compiled.slots[name]) < size:
                changes[slot] = value
            else:
                exogenous[slot - size] = value
        self._values.point = EditedPoint(point, changes, exogenous, point.given.union(given))

    def _endval(self, step: Step) -> None:
        self._before_endval = self._values.point
        self._initval(step)

    def _histval(self, step: Step) -> None:
        self._history = {}
        for row in step.arguments:
            name, period, formula = row.arguments
            self._history[name, period] = self._required(formula, row, f"the history of '{name}'")

    def _shocks(self, step: Step) -> None:
        multiply = step.kind == "mshocks"
        if step.options.get("overwrite"):
            self._shock_values = ()
            if not multiply:
                self._covariances.clear()
        paths = []
        for row in sorted(step.arguments, key=lambda row: _ROW_ORDER[row.kind]):
            *names, formula = row.arguments
            if row.kind == "path":
                value = self._required(formula, row, f"the path of '{names[0]}'")
                paths.append(ShockValue(names[0], names[1], names[2], value, multiply, row.position))
            else:
                self._covariances.set(row, float(self._number(formula, row, frozenset(names))))
        self._shock_values += tuple(paths)

    def _homotopy_setup(self, step: Step) -> None:
        self._homotopy = []
        for row in step.arguments:
            name, what = row.arguments[0], f"the homotopy of '{row.arguments[0]}'"
            ends = {key: self._required(value, row, what) for key, value in row.options.items()}
            self._homotopy.append((name, ends.get("start"), ends["end"]))

    def _finish_homotopy(self) -> tuple[Step, ...]:
        """Move to the homotopy's final values, which last, and give the values that it starts from."""
        if not self._options.get("homotopy_mode"):
            return ()
        values, starts = self._values, []
        for name, start, end in self._homotopy:
            starts.append(Step("homotopy", (name, float(values[name]) if start is None else start)))
            if name in self._compiled.exogenous:
                self._move({name: end})
            else:
                values[name] = self._pinned.get(name, np.float64(end))
        return tuple(starts)

    def _perfect_foresight_setup(self, step: Step) -> None:
        """Dynare builds the paths here, so what the file changes before the solver does not reach them."""
        self._set_options(step)
        setting = self._setting(step)
        if step.options.get("endval_steady") and setting.terminal:
            setting = self._closed_form_due = self._steady(setting)
        elif (self._compiled.closed_form or self._hook) and not setting.current.solved:
            # Dynare takes the closed form here even without `steady`, and goes on if it is no steady state.
            unchecked = replace(setting, options={**setting.options, "nocheck": True})
            setting = self._closed_form_due = self._steady(unchecked)
        self._apply_closed_form()
        self._set_up = {
            name: getattr(setting, name) for name in ("initial", "terminal", "history", "shock_values")
        }

    def _rows(self, step: Step) -> None:
        rows = tuple(
            replace(row, options={key: self._field(value, row) for key, value in row.options.items()})
            for row in step.arguments
        )
        kept = (
            () if step.kind == "varobs" or step.options.get("overwrite") else self._blocks.get(step.kind, ())
        )
        self._blocks[step.kind] = kept + rows
        if step.kind == "estimated_params" and step.options.get("overwrite"):
            self._blocks.pop("estimated_params_init", None)
            self._blocks.pop("estimated_params_bounds", None)
        if step.options.get("use_calibration"):
            self._options["use_calibration"] = True

    def _field(self, value: Any, row: Step) -> Any:
        return value if isinstance(value, str) else float(self._number(value, row))

    def _estimated_params_remove(self, step: Step) -> None:
        removed = {(row.kind, frozenset(row.arguments)) for row in step.arguments}
        for name in _ROW_BLOCKS[1:]:
            rows = self._blocks.get(name, ())
            self._blocks[name] = tuple(r for r in rows if (r.kind, frozenset(r.arguments)) not in removed)

    def _late_rows(self, step: Step) -> None:
        rows = []
        for row in step.arguments:
            *names, formula = row.arguments
            if isinstance(formula, Formula):
                free = tuple(name for name in formula.names if name in self._compiled.parameters)
                fixed = {name: self._values[name] for name in formula.names if name not in free}
                formula = LateFormula(formula, free, fixed)
            rows.append(replace(row, arguments=(*names, formula)))
        self._blocks[step.kind] = tuple(rows)

    def _data(self, step: Step) -> None:
        self._blocks["data"] = (step,)


_ACTIONS: dict[str, Callable[[Replay, Step], None]] = {
    "parameter": Replay._assign,
    "helper": Replay._assign,
    "if": Replay._if,
    "refuse": Replay._refuse,
    "steady_state_file": Replay._steady_state_file,
    "options": Replay._set_options,
    "initval": Replay._initval,
    "endval": Replay._endval,
    "histval": Replay._histval,
    "shocks": Replay._shocks,
    "mshocks": Replay._shocks,
    "homotopy_setup": Replay._homotopy_setup,
    "perfect_foresight_setup": Replay._perfect_foresight_setup,
    "estimated_params_remove": Replay._estimated_params_remove,
    "data": Replay._data,
    **dict.fromkeys(_ROW_BLOCKS, Replay._rows),
    **dict.fromkeys(_LATE_BLOCKS, Replay._late_rows),
}


def check_vocabulary(compiled: Compiled) -> frozenset[str]:
    """The kinds of step in the script. Raises for one that this release does not know."""
    kinds, steps = set(), list(compiled.script)
    for step in steps:
        if step.kind not in COMMANDS and step.kind not in _ACTIONS:
            raise ModError(
                f"this module has a step '{step.kind}' that this release does not know",
                hint="upgrade modcompiler, or compile the .mod file again",
                code="newer-format",
            )
        kinds.add(step.kind)
        if step.kind == "if":
            steps += [*step.options.get("then", ()), *step.options.get("otherwise", ())]
    return frozenset(kinds)


def _closed_form_sets_parameters(compiled: Compiled) -> bool:
    return not set(compiled.closed_form_sets).isdisjoint(compiled.parameters)
