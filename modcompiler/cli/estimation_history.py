"""The commands `calib_smoother`, `shock_decomposition` and `forecast` of a model file."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from modcompiler.cli.estimation_output import Output, as_result, band_parts, listed_variables
from modcompiler.errors import ModError, listing
from modcompiler.estimation.bands import labelled_bands, normal_bands
from modcompiler.estimation.build import build_target
from modcompiler.estimation.forecast import project
from modcompiler.estimation.options import flag, share
from modcompiler.estimation.posterior import Posterior
from modcompiler.estimation.target import Target
from modcompiler.estimation.values import ValueReader
from modcompiler.report.results import Result
from modcompiler.runtime import arguments as check
from modcompiler.runtime.perturbation.solve import perturb
from modcompiler.runtime.setting import Setting
from modcompiler.runtime.steady.solve import steady_state

if TYPE_CHECKING:
    from modcompiler.cli.run import Context


def calib_smoother(setting: Setting, context: Context) -> Result:
    """As in Dynare, the values that its parameter_set names stay in force."""
    output, values = _chosen(setting, context, "calibration")
    result = as_result("calib_smoother", output.smoother(values), setting, context)
    if context.memory["parameter_set"] != "calibration":
        adopt(output.posterior._target, values, context)
    return result


def shock_decomposition(setting: Setting, context: Context) -> Result:
    latest = next(reversed(context.memory.get("estimates", {})), "calibration")
    output, values = _chosen(setting, context, context.memory.get("parameter_set", latest))
    return as_result("shock_decomposition", output.decompositions(values), setting, context)


def adopt(target: Target, values: Any, context: Context) -> None:
    """Make these values of the estimated names those of the commands that follow."""
    found, names = ValueReader(target).values(values), target.likelihood.sample.names
    errors = {(names[i], names[j]): float(found.measurement[i, j]) for i, j in np.argwhere(found.measurement)}
    context.session.adopt(found.parameters, found.covariance, errors)


def _chosen(setting: Setting, context: Context, default: str) -> tuple[Output, Any]:
    """The posterior at this command, and the values that its parameter_set names."""
    name = str(setting.command.options.get("parameter_set", default) if setting.command else default)
    # These commands use the first-order solution whatever order came before, and a list's last sample.
    options = {
        key: value[-1] if key in ("first_obs", "nobs") and isinstance(value, tuple) else value
        for key, value in setting.options.items()
    }
    posterior = Posterior(
        *build_target(context.recipe, replace(setting, options={**options, "order": 1}), context.data, {})
    )
    # As in Dynare, "calibration" is the current values, which an earlier estimation has moved.
    target = posterior._target
    unset = [
        one.name
        for one in target.estimated
        if one.key.kind != "parameter" and math.isnan(target.calibration.value(one.key))
    ]
    sets: dict[str, Any] = {"calibration": dict.fromkeys(unset, 0.0), **context.memory.get("estimates", {})}
    if posterior.priors["mean"].notna().any():
        sets["prior_mean"] = posterior.priors["mean"]
    if name not in sets:
        raise ModError(
            f"there are no values for parameter_set={name} here",
            hint=f"use one of: {listing(sets)}",
            code="bad-option",
        )
    if setting.command and (
        setting.command.kind == "calib_smoother" or "parameter_set" in setting.command.options
    ):
        context.memory["parameter_set"] = name  # It lasts, as Dynare's options do.
    return Output(posterior, setting), sets[name]


def forecast(setting: Setting, context: Context) -> Result:
    """From histval, or else from the steady state, at first order."""
    if setting.shock_values:
        raise ModError(
            f"forecast does not take the known path of '{setting.shock_values[0].name}' into account",
            setting.shock_values[0].position,
            hint="use perfect_foresight_setup and perfect_foresight_solver for shocks known in advance",
            code="unsupported",
        )
    options, names = setting.options, list(setting.compiled.variables)
    periods = check.whole_number("periods", options.get("periods") or 5, 1, check.MOST_HORIZON)
    check.check_size(periods, len(names))
    probability = share("conf_sig", options.get("conf_sig", 0.9))
    solved = perturb(setting, steady_state(setting), 1, flag(options, "loglinear"), "qz")
    state = solved.history() if setting.history else solved.deviations({})
    means, std = project(solved.rule, state, np.zeros((len(state), len(state))), periods)
    paths = normal_bands([(means + solved.rule.levels, std)], probability)
    bands = labelled_bands(paths, range(1, periods + 1), names, probability)
    return as_result(
        "forecast",
        band_parts("forecast", "Forecast", bands, listed_variables(setting), setting, True),
        setting,
        context,
    )
