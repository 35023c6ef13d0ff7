"""Warnings about an estimation that runs, but probably not as its author thinks."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from modcompiler.errors import ModError, listing, warn
from modcompiler.runtime.compiled import Compiled
from modcompiler.runtime.script.dependence import assigned_from, needed_parameters
from modcompiler.runtime.script.session import Recipe
from modcompiler.runtime.setting import Setting


def warn_of_idle_assignments(recipe: Recipe, setting: Setting, varied: Collection[str]) -> None:
    """Name what the file computes once from the `varied` parameters, and what the closed form overwrites."""
    compiled, places = setting.compiled, setting.compiled.places
    needed = set(needed_parameters(compiled))
    for block in ("observation_trends", "filter_initial_state"):
        needed.update(
            name for row in setting.blocks.get(block, ()) for name in getattr(row.arguments[-1], "names", ())
        )
    for name, sources in compiled.derived(assigned_from).items():
        moving = [source for source in compiled.parameters if source in sources and source in varied]
        if moving and name in needed and name not in varied and name not in recipe.overrides:
            warn(
                f"'{name}' is assigned from {listing(moving)}, but keeps its first value "
                f"{setting.parameters[compiled.parameters.index(name)]:.6g}, as in Dynare",
                places.declarations.get(name),
                hint=f"to make it follow, write '# {name} = ...;' in the model block, or set it in "
                "steady_state_model",
                code="frozen-parameter",
            )
    for name in varied:
        if name in compiled.parameters and name in compiled.closed_form_sets and name not in needed:
            message = f"steady_state_model overwrites '{name}', so the data say nothing about it"
            warn(
                message,
                places.closed_form.get(name),
                hint="take it out of one of the two blocks",
                code="overwritten-parameter",
            )


def warn_of_frozen_variances(recipe: Recipe, setting: Setting, varied: Collection[str]) -> None:
    """Name the shocks whose variance a shocks block computes from the `varied` parameters."""
    compiled = setting.compiled
    index = {name: at for at, name in enumerate(compiled.parameters)}
    moved = {
        name: setting.parameters[index[name]] * 0.999 + 1e-9
        for name in varied
        if name in index
        and name not in compiled.closed_form_sets
        and np.isfinite(setting.parameters[index[name]])
    }
    try:
        before, after = (
            (one.setting_at("estimation") or one.last_setting()).covariance
            for one in (recipe, recipe.with_overrides(moved))
        )
    except ModError:
        return
    changed = abs(np.diag(after) - np.diag(before)) > 0
    if frozen := [
        name for name, keep in zip(compiled.shocks, changed, strict=True) if keep and name not in varied
    ]:
        warn(
            f"the variance of {listing(frozen)} is assigned from an estimated parameter, "
            "but keeps its first value, as in Dynare",
            setting.position,
            hint=f"estimate 'stderr {frozen[0]}', or multiply the shock by the parameter in the model",
            code="frozen-parameter",
        )


def warn_of_fixed_name(compiled: Compiled, name: str) -> None:
    """For a value that a caller gives to something that is not estimated."""
    if name not in compiled.parameters:
        return
    if name in compiled.closed_form_sets and name not in needed_parameters(compiled):
        message = f"'{name}' cannot be set, because steady_state_model overwrites it"
        raise ModError(message, compiled.places.closed_form.get(name), code="overwritten-parameter")
    if frozen := [other for other, sources in compiled.derived(assigned_from).items() if name in sources]:
        warn(
            f"what the file assigns from '{name}' keeps its first value here: {listing(frozen)}",
            hint="to make it follow, use Model.with_parameters",
            code="frozen-parameter",
        )
