"""The commands write_latex_* and collect_latex_files of a model file."""

from __future__ import annotations

from typing import TYPE_CHECKING

from modcompiler.errors import warn
from modcompiler.report.results import Result
from modcompiler.runtime.setting import Setting

if TYPE_CHECKING:
    from modcompiler.cli.run import Context

_PARTS = {
    "write_latex_dynamic_model": ("dynamic", "equations"),
    "write_latex_original_model": ("original", "equations"),
    "write_latex_static_model": ("static", "static"),
    "write_latex_steady_state_model": ("steady_state", "steady-state"),
    "write_latex_definitions": ("definitions", "definitions"),
    "write_latex_parameter_table": ("parameters", "parameters"),
    "write_latex_prior_table": ("priors", "priors"),
}
"""Each command's file name, and its part of the appendix."""


def write_latex(setting: Setting, context: Context) -> Result:
    """A document, and beside it its content alone for \\input, as Dynare writes them."""
    assert setting.command
    command = setting.command.kind
    if context.out is None:
        warn("no LaTeX is written without --out DIR", code="no-output-folder")
        return Result(command)
    from modcompiler.report.appendix import Appendix
    from modcompiler.report.latex import document

    title, written = setting.compiled.name, context.memory.setdefault("latex", {})
    if command == "collect_latex_files":
        return Result(command, documents={"latex/collected.tex": document(title, written)})
    name, key = _PARTS[command]
    labels = bool(setting.command.options.get("write_equation_tags"))
    content = written[key] = Appendix(setting.compiled, lambda: setting, labels=labels).part(key)
    files = {f"latex/{name}.tex": document(title, {key: content}), f"latex/{name}_content.tex": content}
    return Result(command, documents=files)
