"""`modcompiler run`: carries out a file's commands in order."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from modcompiler.cli.arguments import add_model_arguments, positive_number, recipe_from, whole_number
from modcompiler.cli.output import add_output_arguments, emit
from modcompiler.errors import ModError, warn
from modcompiler.report.results import Result
from modcompiler.steps import walk_steps

if TYPE_CHECKING:
    from modcompiler.runtime.script.session import Recipe, Session

HANDLERS = {
    "steady": "steady",
    "resid": "steady",
    "check": "roots",
    "stoch_simul": "stoch_simul",
    "perfect_foresight_solver": "foresight",
    "estimation": "estimation",
    "calib_smoother": "estimation_history",
    "shock_decomposition": "estimation_history",
    "forecast": "estimation_history",
}
"""For each command, the module of this package whose function of that name carries it out."""


@dataclass(frozen=True)
class Context:
    """What a handler may know of the run, beyond the values at its command."""

    session: Session
    recipe: Recipe
    out: Path | None = None
    seed: int | None = None
    workers: int | None = None
    client: str | None = None
    data: Path | None = None
    surprises: Path | None = None
    memory: dict[str, Any] = field(default_factory=dict)
    """For one command to leave something to a later one."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    add_output_arguments(parser)
    parser.add_argument("--seed", metavar="N", type=whole_number, help="the seed of simulations and chains")
    parser.add_argument("--data", metavar="FILE", type=Path, help="observations, in place of datafile")
    parser.add_argument(
        "--workers", metavar="N", type=positive_number, help="processes for chains (default: one per core)"
    )
    parser.add_argument(
        "--surprises", metavar="FILE", type=Path, help="unforeseen shocks for perfect foresight, as CSV"
    )
    parser.add_argument("--client", metavar="ADDRESS", help="run chains on this Dask scheduler")


def main(arguments: argparse.Namespace) -> int:
    recipe = recipe_from(arguments)
    recipe.check_supported()
    _refuse_idle_files(arguments, recipe)
    context = Context(
        recipe.session(),
        recipe,
        arguments.out,
        arguments.seed,
        arguments.workers,
        arguments.client,
        arguments.data,
        arguments.surprises,
    )
    emit(_results(context), arguments)
    return 0


def _refuse_idle_files(arguments: argparse.Namespace, recipe: Recipe) -> None:
    commands = {step.kind for step in walk_steps(recipe.compiled.script)}
    if arguments.surprises and "perfect_foresight_solver" not in commands:
        arguments.usage_error("--surprises needs a file with a perfect-foresight command")
    if arguments.data and not any(HANDLERS.get(command, "").startswith("estimation") for command in commands):
        arguments.usage_error("--data needs a file with a command that reads data, such as estimation")


def _results(context: Context) -> Iterator[Result]:
    idle = True
    for setting in context.session:
        if setting.command is None:
            continue
        idle = False
        try:
            yield _handler(setting.command.kind)(setting, context)
        except ModError as error:
            error.position = error.position or setting.position
            raise
    if idle:
        warn(
            "the file has no command to carry out",
            hint="end it with, for example: steady; check; stoch_simul(order=1);",
            code="no-command",
        )


def _handler(command: str) -> Any:
    if command.startswith("write_latex_") or command == "collect_latex_files":
        return import_module("modcompiler.cli.write_latex").write_latex
    if command not in HANDLERS:
        raise ModError(f"modcompiler cannot carry out the command '{command}'", code="unsupported-command")
    return getattr(import_module(f"modcompiler.cli.{HANDLERS[command]}"), command)
