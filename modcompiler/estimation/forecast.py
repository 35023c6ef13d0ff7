"""Forecasts with their variances, and the bands of a mixture of them over parameter draws."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from modcompiler.estimation.assignment import Values
from modcompiler.estimation.likelihood import Likelihood
from modcompiler.estimation.smoother import Filter
from modcompiler.runtime.compiled import Array
from modcompiler.runtime.moments_linear import finite
from modcompiler.runtime.rule import Rule


def project(rule: Rule, state: Array, covariance: Array, periods: int) -> tuple[Array, Array]:
    """The means and deviations, (periods, variables), that follow from the states' mean and covariance."""
    transition, own = rule.transition, rule.transition[rule.states]
    loading = rule.impact @ rule.factor
    own_noise, noise = loading[rule.states] @ loading[rule.states].T, (loading**2).sum(axis=1)
    means, variances = np.empty((2, periods, len(transition)))
    for period in range(periods):
        means[period] = transition @ state
        variances[period] = ((transition @ covariance) * transition).sum(axis=1) + noise
        state, covariance = own @ state, own @ covariance @ own.T + own_noise
    return means, np.sqrt(np.maximum(finite(variances), 0))


def after_sample(
    likelihood: Likelihood, values: Values, periods: int, explain: bool = True
) -> tuple[Array, Array]:
    """The means and deviations of the declared variables in the periods after the sample."""
    with likelihood.filtering():
        space = likelihood.space(values, explain)
        forward = Filter(space.system, likelihood.deviations(space), space.options)
        for _ in forward.data:
            forward.step()
    forward.require_proper()
    means, std = project(space.rule, forward.updated[forward.own], forward.state_covariance, periods)
    declared = len(likelihood.setting.compiled.variables)
    return (means + likelihood.baseline(space, periods)[-periods:])[:, :declared], std[:, :declared]


def normal_bands(forecasts: Sequence[tuple[Array, Array]], probability: float) -> tuple[Array, Array, Array]:
    """The mean and the central interval of an equal mixture of normals, each a pair (means, deviations)."""
    means, std = np.array(forecasts).swapaxes(0, 1)

    def quantile(level: float) -> Array:
        each = means + ndtri(level) * std
        low, high = each.min(axis=0), each.max(axis=0)
        for _ in range(40 if len(each) > 1 else 0):
            middle = (low + high) / 2
            below = ndtr((middle - means) / np.maximum(std, 1e-150)).mean(axis=0) < level
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return (low + high) / 2

    return means.mean(axis=0), quantile((1 - probability) / 2), quantile((1 + probability) / 2)
