"""A model with the user's overrides, and the walk through its file's commands."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from modcompiler.errors import Findings, ModError, unknown_name
from modcompiler.runtime.compiled import Array, Compiled
from modcompiler.runtime.script.hook import Hook
from modcompiler.runtime.script.plan import SOLVING, Plan
from modcompiler.runtime.script.replay import Replay, refusal
from modcompiler.runtime.setting import Setting


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that is needed to replay a file's script, here or on a worker."""

    compiled: Compiled
    overrides: Mapping[str, float] = field(default_factory=dict)
    """Parameters and shocks' standard deviations that hold whatever the file assigns to them."""
    folder: str = "."
    hook: Hook | None = None

    @classmethod
    def for_file(cls, compiled: Compiled, path: str | os.PathLike[str], hook: bool = False) -> Recipe:
        """The recipe of the file at `path`; with `hook`, NAME_steadystate.py gives its steady state."""
        return cls(compiled, {}, os.path.dirname(os.path.abspath(path)), Hook.beside(path) if hook else None)

    def with_overrides(self, values: Mapping[str, Any]) -> Recipe:
        """This recipe with more values pinned. A shock's name stands for its standard deviation."""
        checked = {name: self._checked(name, value) for name, value in values.items()}
        overrides = {**self.overrides, **checked}
        hook = self.hook and replace(self.hook, pinned=tuple(overrides))
        return Recipe(self.compiled, overrides, self.folder, hook)

    def _checked(self, name: str, value: Any) -> float:
        compiled = self.compiled
        if name not in compiled.parameters and name not in compiled.shocks:
            raise unknown_name(name, "parameter or shock", (*compiled.parameters, *compiled.shocks))
        if getattr(value, "shape", None) == ():
            value = value.item()
        try:
            number = float(value) if isinstance(value, Real) else math.nan
        except OverflowError:
            number = math.nan
        if not math.isfinite(number):
            raise ModError(f"the value for '{name}' must be a finite number", code="bad-value")
        if name in compiled.shocks and number < 0:
            raise ModError(f"the standard deviation of '{name}' cannot be negative", code="bad-value")
        if not self.hook and name in compiled.closed_form_sets:
            raise ModError(
                f"'{name}' cannot be set, because steady_state_model overwrites it",
                compiled.places.closed_form.get(name),
                hint="set the parameters that it is computed from, or take it out of that block",
                code="overwritten-parameter",
            )
        return number

    def first_setting(self) -> Setting:
        """The values at the first solving command, or at the end of a file that has none."""
        return self._replay().advance(SOLVING)

    def setting_at(self, kind: str) -> Setting | None:
        """The values at the first command of this kind. Earlier commands are not carried out."""
        if kind not in self.compiled.derived(Plan).kinds:
            return None
        setting = self._replay().advance((kind,))
        return setting if setting.command else None

    def last_setting(self) -> Setting:
        """The values at the end of the file. No command is carried out."""
        return self._replay().advance(())

    def session(self) -> Session:
        return Session(self._replay(running=True))

    def check_supported(self) -> None:
        """Raise whatever the file asks for and modcompiler cannot do, before any work is spent on it."""
        findings = Findings()
        for step in self.compiled.script:
            if step.kind == "refuse" and step.options.get("only") != "load":
                findings.add(refusal(step))
        findings.raise_errors()

    def _replay(self, running: bool = False) -> Replay:
        return Replay(self.compiled, self.overrides, self.folder, self.hook, running)


class Session:
    """Yields a Setting at each command that `run` carries out."""

    def __init__(self, replay: Replay) -> None:
        self._replay = replay

    def __iter__(self) -> Iterator[Setting]:
        while (setting := self._replay.advance(None)).command:
            yield setting

    def adopt(
        self,
        parameters: Array,
        covariance: Array,
        measurement_covariance: Mapping[tuple[str, str], float],
    ) -> None:
        """Take estimates over for the commands that follow."""
        self._replay.adopt(parameters, covariance, measurement_covariance)
