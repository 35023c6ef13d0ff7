"""Out-of-sample errors: forecasts from each of a run of origins, using no later data than the origin's."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from modcompiler.errors import ModError
from modcompiler.estimation import search
from modcompiler.estimation.forecast import after_sample
from modcompiler.estimation.mode_search import cost_of, usable_start
from modcompiler.estimation.results import RollingErrors
from modcompiler.estimation.target import Target
from modcompiler.runtime.compiled import Array
from modcompiler.runtime.parallel import run_tasks
from modcompiler.runtime.progress import progress_bar


class _Task(NamedTuple):
    """Origins, as places in the sample, that share the estimate made at the first of them."""

    target: Target
    start: Array
    origins: range
    horizon: int
    window: int | None
    estimate: bool


def rolling_errors(
    target: Target,
    start: Array,
    origins: range,
    horizon: int,
    every: int | None,
    window: int | None,
    progress: bool | None,
    **where: Any,
) -> RollingErrors:
    size = every or 10
    tasks = [
        _Task(target, start, origins[at : at + size], horizon, window, bool(every))
        for at in range(0, len(origins), size)
    ]
    with progress_bar("Forecasting", len(origins), progress) as advance:
        found = run_tasks(_errors, tasks, on_result=lambda _, result: advance(len(result[1])), **where)
    sample = target.likelihood.sample
    labels = sample.index[origins.start : origins.stop].rename("origin")
    index = pd.MultiIndex.from_product([labels, range(1, horizon + 1)], names=["origin", "horizon"])
    errors = np.concatenate([errors for _, errors in found]).reshape(len(index), -1)
    estimates = np.array([vector for vector, errors in found for _ in errors])
    return RollingErrors(
        pd.DataFrame(errors, index, list(sample.names)), pd.DataFrame(estimates, labels, target.names)
    )


def _errors(task: _Task) -> tuple[Array, Array]:
    target, vector, horizon = task.target, task.start, task.horizon
    sample = target.likelihood.sample
    errors = np.full((len(task.origins), horizon, len(sample.names)), np.nan)
    for row, origin in zip(errors, task.origins, strict=True):
        known = target.on_part(max(0, origin + 1 - task.window) if task.window else 0, origin + 1)
        try:
            if task.estimate and origin == task.origins[0]:
                generator = np.random.default_rng(origin)
                vector = usable_start(known, vector, generator)
                vector = search.minimize(cost_of(known), vector, target.bounds, target.widths, generator).at
            means, _ = after_sample(known.likelihood, target.assign(vector), horizon)
        except ModError as error:
            error.message = f"with the data up to {sample.index[origin]}, {error.message}"
            raise
        later = sample.values[origin + 1 : origin + 1 + horizon]
        row[: len(later)] = later - means[: len(later), target.likelihood.observed]
    return vector, errors
