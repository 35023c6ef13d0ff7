"""Putting a posterior together from a file's blocks and options and from the data."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from modcompiler.errors import ModError, unknown_name
from modcompiler.estimation.assignment import Calibration
from modcompiler.estimation.checks import warn_of_frozen_variances, warn_of_idle_assignments
from modcompiler.estimation.data.sample import read_sample
from modcompiler.estimation.estimated import read_estimated
from modcompiler.estimation.likelihood import build_likelihood
from modcompiler.estimation.options import filter_options, merged_options
from modcompiler.estimation.target import Target
from modcompiler.runtime.script.session import Recipe
from modcompiler.runtime.setting import Setting


def build_target(
    recipe: Recipe, setting: Setting, data: Any, keywords: Mapping[str, Any]
) -> tuple[Target, dict[str, Any]]:
    """The posterior at `setting`, and the options in force. `data` takes the place of the file's datafile."""
    options = merged_options(_file_options(setting, data), keywords)
    observed = _observed(setting, options)
    calibration = Calibration(setting, observed)
    estimated = read_estimated(setting, calibration, options)
    try:
        filtering, sample = filter_options(options), read_sample(data, observed, options, setting.folder)
    except ModError as error:
        error.position = error.position or (None if keywords or data is not None else setting.position)
        raise
    varied = [one.name for one in estimated]
    warn_of_idle_assignments(recipe, setting, varied)
    warn_of_frozen_variances(recipe, setting, varied)

    start = np.array(setting.parameters)
    for one in estimated:
        if one.key.kind == "parameter":
            start[one.key.first] = one.initial
    likelihood = build_likelihood(replace(setting, options=options), sample, filtering, start)
    return Target(likelihood, calibration, estimated), options


def _file_options(setting: Setting, data: Any) -> dict[str, Any]:
    options = dict(setting.options)
    if not setting.command:
        options.pop("order", None)  # It is an earlier stoch_simul's.
    for step in setting.blocks.get("data", ()):
        if "datafile" in options:
            raise ModError(
                "both the data command and the option datafile give data",
                step.position,
                hint="keep one",
                code="data-file",
            )
        # As in Dynare, the data command alone then chooses the periods.
        options = {name: value for name, value in options.items() if name not in ("first_obs", "nobs")}
        options |= {"datafile" if name == "file" else name: value for name, value in step.options.items()}
        options["dated_window"] = True
    if data is not None:
        options = {name: value for name, value in options.items() if not name.startswith("xls_")}
    if "mode_file" in options:
        options["mode_file"] = os.path.join(setting.folder, str(options["mode_file"]))
    return options


def _observed(setting: Setting, options: Mapping[str, Any]) -> list[str]:
    names = options.get(
        "varobs", [name for row in setting.blocks.get("varobs", ()) for name in row.arguments]
    )
    names = names.split() if isinstance(names, str) else list(names) if np.iterable(names) else []
    if not names:
        hint = "name the observed variables in the file, as in 'varobs y pi;', or pass varobs=['y', 'pi']"
        raise ModError("no variable is observed", setting.position, hint=hint, code="no-varobs")
    for name in names:
        if name not in setting.compiled.variables:
            raise unknown_name(name, "variable", setting.compiled.variables)
        if names.count(name) > 1:
            raise ModError(f"'{name}' is observed twice", setting.position, code="no-varobs")
    return names
