"""Each part of a model's LaTeX appendix, from the values at one command of its file."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property

from modcompiler.errors import ModError
from modcompiler.report import latex
from modcompiler.report.listing import closed_form_listing, model_listing
from modcompiler.report.typeset.formulas import Symbols
from modcompiler.report.typeset.glyphs import tex_text
from modcompiler.runtime.compiled import Compiled
from modcompiler.runtime.setting import Setting
from modcompiler.runtime.steady.solve import parameters_in_force, steady_state
from modcompiler.steps import Step


@dataclass(frozen=True)
class Appendix:
    compiled: Compiled
    setting: Callable[[], Setting]
    """Called only for the parts that need values, so that equations can be set before there are any."""
    levels: Collection[str] = ()
    """Variables to linearize in levels, not in logs."""
    labels: bool = True
    """Whether each equation has its name tag above it."""
    estimation: Callable[[], Setting | None] = lambda: None
    """The setting to take priors from, if not `setting`."""

    @cached_property
    def _symbols(self) -> Symbols:
        return Symbols(self.compiled)

    def part(self, key: str) -> str:
        """The LaTeX of a key of `latex.TITLES`; empty if the model has nothing of that kind."""
        compiled, symbols = self.compiled, self._symbols
        match key:
            case "equations" | "static":
                return latex.equations(model_listing(compiled, symbols, key == "static"), self.labels)
            case "steady-state":
                return latex.equations(closed_form_listing(compiled, symbols))
            case "loglinear":
                return self._loglinear()
            case "definitions":
                return latex.named_table(compiled, symbols, (*compiled.variables, *compiled.exogenous))
            case "parameters":
                return latex.named_table(
                    compiled, symbols, compiled.parameters, parameters_in_force(self.setting())
                )
        blocks = (self.estimation() or self.setting()).blocks
        rows = [self._prior(row) for row in blocks.get("estimated_params", ()) if "prior" in row.options]
        widths = {
            "Parameter": "12em",
            "Distribution": "11em",
            r"\hfill Mean": "6em",
            r"\hfill Std.\ dev.": "6em",
        }
        return latex.table(widths, rows)

    def _loglinear(self) -> str:
        from modcompiler.report.loglinear import linear_listing, linearize

        compiled = self.compiled
        steady = dict(zip(compiled.names, map(float, steady_state(self.setting()).values), strict=True))
        listing = linear_listing(compiled, self._symbols, linearize(compiled, steady, self.levels))
        return f"{latex.LINEAR_LEGEND}\n{latex.equations(listing, self.labels)}"

    def _prior(self, row: Step) -> list[str]:
        from modcompiler.estimation.priors import make_prior

        fields = (row.options.get(name, math.nan) for name in ("mean", "std", "third", "fourth"))
        try:
            prior = make_prior(row.options["prior"], *fields)
        except (ValueError, ArithmeticError) as error:
            raise ModError(
                f"'{row.arguments[0]}' has no valid prior: {error}", row.position, code="bad-prior"
            ) from None
        symbol = "$" + ", ".join(self._symbols.symbol(name).tex for name in row.arguments) + "$"
        subject = {"stderr": f"Std.\\ dev.\\ of {symbol}", "corr": f"Correlation of {symbol}"}.get(
            row.kind, symbol
        )
        family = prior.family.replace("inv_gamma", "inverse gamma, type ")
        return [subject, tex_text(family), latex.value_cell(prior.mean), latex.value_cell(prior.std)]
