"""The command `check` of a model file: the roots, and whether they give a unique stable solution."""

from __future__ import annotations

from typing import TYPE_CHECKING

from modcompiler.errors import warn
from modcompiler.report.results import Result
from modcompiler.report.stability import stability
from modcompiler.runtime.setting import Setting
from modcompiler.runtime.steady.solve import steady_state

if TYPE_CHECKING:
    from modcompiler.cli.run import Context


def check(setting: Setting, context: Context) -> Result:
    """A failed condition is a finding, as in Dynare: a later command may not need it, or may mend it."""
    found = stability(setting, steady_state(setting))
    if error := found.error:
        warn(error.message, error.position or setting.position, hint=error.hint, code=error.code)
    return Result("check", [found.table()], notes=[found.sentence])
