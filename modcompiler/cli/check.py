"""`modcompiler check`: every diagnosis that needs no simulation, for a person or an editor."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from modcompiler.cli.arguments import add_model_arguments, recipe_from
from modcompiler.errors import Findings, ModError, ModWarning, printable

if TYPE_CHECKING:
    from modcompiler.runtime.script.session import Recipe
    from modcompiler.runtime.setting import Setting

_PERTURBING = ("check", "stoch_simul", "calib_smoother", "shock_decomposition", "forecast")
_ERRORS_HERE = ("dated-parameter",)
"""Mistakes that `run` only warns of, because Dynare lets them pass."""
_FORESIGHT = "perfect_foresight_solver"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the errors and warnings as JSON")


def main(arguments: argparse.Namespace) -> int:
    findings = Findings()
    passed: list[str] = []
    with _gathering(findings):
        recipe = recipe_from(arguments)
        passed.append("the text and the structure")
        with findings.catching():
            recipe.check_supported()
        _check_commands(recipe, findings, passed)
    errors = sorted(findings.errors, key=lambda error: (0, *error.position[:3]) if error.position else (1,))
    passed = list(dict.fromkeys(passed))

    if arguments.json:
        from modcompiler.report.export import json_text

        diagnostics = [finding.as_dict() for finding in (*errors, *findings.warnings)]
        print(json_text("check", {"ok": not errors, "passed": passed, "diagnostics": diagnostics}))
        return int(bool(errors))
    for kind, found in (("warning", findings.warnings), ("error", errors)):
        for finding in found:
            print(f"{kind}: {finding}\n", file=sys.stderr)
    counts = f"{_count(len(errors), 'error')}, {_count(len(findings.warnings), 'warning')}"
    print(printable(f"{arguments.file}: {counts}." + ("" if errors else f" Checked: {'; '.join(passed)}.")))
    return int(bool(errors))


def _count(number: int, thing: str) -> str:
    return f"{number or 'no'} {thing}{'' if number == 1 else 's'}"


@contextmanager
def _gathering(findings: Findings) -> Iterator[None]:
    """Put the warnings issued inside, and the error that ends it, into `findings`."""
    with warnings.catch_warnings(record=True) as issued:
        warnings.simplefilter("always", ModWarning)
        try:
            yield
        except ModError as error:
            known = {(one.message, one.position) for one in findings.errors}
            findings.errors += [one for one in error.errors if (one.message, one.position) not in known]
    distinct = {str(one.message): one.message for one in issued}
    for warning in distinct.values():
        if isinstance(warning, ModWarning) and warning.code in _ERRORS_HERE:
            findings.errors.append(
                ModError(warning.message, warning.position, hint=warning.hint, code=warning.code)
            )
        elif isinstance(warning, ModWarning):
            findings.warnings.append(warning)


def _check_commands(recipe: Recipe, findings: Findings, passed: list[str]) -> None:
    """Check the model with the values that it has at each command, up to the first estimation."""
    from modcompiler.steps import walk_steps

    kinds = {step.kind for step in walk_steps(recipe.compiled.script)}
    # A perfect-foresight path needs no Blanchard-Kahn conditions.
    needs_roots = _FORESIGHT not in kinds or "stoch_simul" in kinds
    for setting in recipe.session():
        kind = setting.command.kind if setting.command else ""
        with findings.catching(), _at(setting):
            if kind == _FORESIGHT:
                from modcompiler.runtime.foresight.solve import check_problem

                check_problem(setting)
                passed.append("the perfect-foresight problem, without solving it")
            elif kind == "estimation":
                required = "mode_file" not in setting.options
                _check_solution(_at_starting_values(setting), findings, passed, required)
            elif kind in _PERTURBING:
                _check_solution(setting, findings, passed, needs_roots)
            elif kind == "steady":
                _check_solution(setting, findings, passed, required=None)
        with findings.catching(), _at(setting):
            if kind == "stoch_simul":
                from modcompiler.cli.stoch_simul_request import read_request

                read_request(setting, None)
            elif kind == "estimation" and ("datafile" in setting.options or setting.blocks.get("data")):
                _check_data(recipe, setting, findings, passed)
        if kind == "estimation":
            return
    if kinds.isdisjoint((*_PERTURBING, _FORESIGHT)):
        setting = recipe.first_setting()
        _check_solution(_at_starting_values(setting), findings, passed, required=True)


@contextmanager
def _at(setting: Setting) -> Iterator[None]:
    try:
        yield
    except ModError as error:
        error.position = error.position or setting.position
        raise


def _check_data(recipe: Recipe, setting: Setting, findings: Findings, passed: list[str]) -> None:
    """A file that is not there is only a warning, since `run --data` may take its place."""
    from modcompiler.estimation.build import build_target

    try:
        build_target(recipe, setting, None, {})
    except ModError as error:
        if error.code != "data-file":
            raise
        findings.warn(error.message, error.position, hint=error.hint, code=error.code)
    else:
        passed.append("the data")


def _check_solution(setting: Setting, findings: Findings, passed: list[str], required: bool | None) -> None:
    """The steady state, then the Blanchard-Kahn conditions: an error, a warning, or with None left out."""
    from modcompiler.report.stability import stability
    from modcompiler.runtime.diagnosis.kinks import warn_of_kinks
    from modcompiler.runtime.perturbation.solve import check_logs
    from modcompiler.runtime.steady.solve import steady_state

    steady = steady_state(setting)
    passed.append("the steady state")
    if required is None:
        return
    if required:
        warn_of_kinks(steady)
    if required and setting.options.get("loglinear"):
        any_order = setting.command and setting.command.kind == "stoch_simul" and not setting.compiled.linear
        check_logs(setting, steady, setting.options.get("order", 2) if any_order else 1)
    error = stability(setting, steady).error
    if error is None:
        passed.append("the Blanchard-Kahn conditions")
    elif required:
        findings.add(error)
    else:
        findings.warn(error.message, error.position, hint=error.hint, code=error.code)


def _at_starting_values(setting: Setting) -> Setting:
    """The setting with each estimated parameter where an estimation would start it."""
    if not setting.blocks.get("estimated_params"):
        return setting
    from modcompiler.estimation.assignment import Calibration
    from modcompiler.estimation.estimated import read_estimated

    observed = [row.arguments[0] for row in setting.blocks.get("varobs", ())]
    parameters = setting.parameters.copy()
    for estimated in read_estimated(setting, Calibration(setting, observed), setting.options):
        if estimated.key.kind == "parameter":
            parameters[estimated.key.first] = estimated.initial
    return replace(setting, parameters=parameters)
