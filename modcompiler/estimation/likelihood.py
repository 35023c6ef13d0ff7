"""The likelihood of a sample at any values: steady state, first-order solution and Kalman filter."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from modcompiler.errors import ModError, Position, listing
from modcompiler.estimation import kalman
from modcompiler.estimation.assignment import Values
from modcompiler.estimation.data.sample import Sample
from modcompiler.estimation.options import STATIONARY, FilterOptions
from modcompiler.estimation.smoother import Filter, Impossible, first_scale
from modcompiler.estimation.statespace import StateSpace
from modcompiler.runtime.compiled import Array, Compiled, Formula, Indices
from modcompiler.runtime.linear.first_order import solve_first_order
from modcompiler.runtime.linear.layout import Layout
from modcompiler.runtime.parallel.threads import one_thread
from modcompiler.runtime.perturbation.solve import Perturbation, perturb
from modcompiler.runtime.setting import Point, Setting, SteadyState
from modcompiler.runtime.steady.solve import steady_state
from modcompiler.steps import Step, walk_steps


@dataclass(frozen=True)
class _Late:
    """A row of observation_trends or filter_initial_state, in a form that can go to a worker."""

    target: tuple[Any, ...]
    formula: int | float
    """An int is an index in `_formulas`; a float is the value itself."""
    fixed: Mapping[str, Any]
    position: Position | None

    def value(self, steady: SteadyState) -> float:
        if isinstance(self.formula, float):
            return self.formula
        compiled = steady.compiled
        known = {**dict(zip(compiled.parameters, steady.parameters, strict=True)), **self.fixed}
        value = float(compiled.derived(_formulas)[self.formula](known))
        if not math.isfinite(value):
            raise ModError(
                f"this formula for '{self.target[0]}' is {value}", self.position, code="no-likelihood"
            )
        return value


def _formulas(compiled: Compiled) -> list[Formula]:
    return [
        item for step in walk_steps(compiled.script) for item in step.arguments if isinstance(item, Formula)
    ]


def _late(row: Step, compiled: Compiled) -> _Late:
    *target, formula = row.arguments
    if not callable(formula):
        return _Late(tuple(target), float(formula), {}, row.position)
    return _Late(
        tuple(target), compiled.derived(_formulas).index(formula.formula), formula.fixed, row.position
    )


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Its methods raise ModError where there is none; without `explain`, quickly and with a short message."""

    setting: Setting
    sample: Sample
    options: FilterOptions
    observed: Indices
    trends: tuple[_Late, ...]
    initial_states: tuple[_Late, ...]

    def solve(self, values: Values, explain: bool = True) -> Perturbation:
        setting = replace(self.setting, parameters=values.parameters, covariance=values.covariance)
        steady = steady_state(setting, explain=explain)
        compiled, options = setting.compiled, self.options
        if explain:
            self._check_unit_roots(steady)
            return perturb(setting, steady, 1, options.loglinear, "qz")
        if options.loglinear and not steady.endogenous[: len(compiled.variables)].min() >= 1e-16:
            raise ModError("loglinear needs a positive steady state", code="loglinear")
        solved = solve_first_order(compiled.derived(Layout), steady, criterium=options.criterium)
        return Perturbation(setting, solved, options.loglinear)

    def _check_unit_roots(self, steady: SteadyState) -> None:
        def solves(criterium: float) -> bool:
            try:
                solve_first_order(steady.compiled.derived(Layout), steady, criterium=criterium)
            except ModError:
                return False
            return True

        if self.options.start == STATIONARY and not solves(self.options.criterium) and solves(1 + 1e-6):
            raise ModError(
                "the model has a unit root, so the filter cannot start from its stationary distribution",
                self.setting.position,
                hint="add the option diffuse_filter",
                code="unit-root",
            )

    def space(self, values: Values, explain: bool = True) -> StateSpace:
        solved = self.solve(values, explain)
        rule, steady = solved.rule, solved.first_order.steady
        slopes, state = np.zeros(len(self.observed)), np.zeros(len(rule.states))
        for trend in self.trends:
            slopes[self.sample.names.index(trend.target[0])] = trend.value(steady)
        for row in self.initial_states:
            if row.target not in solved.state_dates:
                raise ModError(
                    "{}({}) is not a state of the model".format(*row.target),
                    row.position,
                    hint=f"the states are {listing(f'{name}({lag})' for name, lag in solved.state_dates)}",
                    code="no-likelihood",
                )
            at, value = solved.state_dates.index(row.target), row.value(steady)
            logged = self.options.loglinear and row.target[0] in steady.compiled.variables
            state[at] = (np.log(value) if logged else value) - rule.levels[rule.states[at]]
        if self.sample.prefilter and explain:
            self._check_centred(rule.levels[self.observed])
        return StateSpace(rule, self.observed, values.measurement, slopes, state, self.options)

    def _check_centred(self, levels: Array) -> None:
        off = [
            f"{name} = {level:.6g}"
            for name, level in zip(self.sample.names, levels, strict=True)
            if abs(level) > 1e-9
        ]
        if off:
            raise ModError(
                f"prefilter takes the means out of the data, but the steady state has {listing(off)}",
                self.setting.position,
                hint="drop prefilter, or centre the observed variables in the model",
                code="prefilter",
            )

    def baseline(self, space: StateSpace, ahead: int = 0) -> Array:
        """Steady state, trends and sample means, (periods, the rule's variables)."""
        baseline = np.tile(space.rule.levels, (len(self.sample.values) + ahead, 1))
        baseline[:, self.observed] += self.sample.means + np.outer(self.sample.times(ahead), space.slopes)
        return baseline

    def deviations(self, space: StateSpace) -> Array:
        data = self.sample.values - (self.sample.means + space.rule.levels[self.observed])
        return data - np.outer(self.sample.times(), space.slopes) if self.trends else data

    def log_likelihood(self, values: Values, explain: bool = True) -> float:
        with one_thread, np.errstate(all="ignore"), self.filtering():
            space = self.space(values, explain)
            total = float(_log_densities(space, self.deviations(space))[self.sample.presample :].sum())
        if not math.isfinite(total):
            raise ModError("the Kalman filter overflows at these values", code="no-likelihood")
        return total

    @contextmanager
    def filtering(self) -> Iterator[None]:
        """Turn the filter's failures into messages."""
        try:
            yield
        except Impossible as error:
            name, period = self.sample.names[error.column], self.sample.index[error.period]
            raise ModError(
                f"in period {period} the model fixes '{name}' exactly, given the other observations, "
                "and the data differ (stochastic singularity)",
                self.setting.position,
                hint="observe no more variables than there are shocks, or add measurement errors",
                code="stochastic-singularity",
            ) from None
        except np.linalg.LinAlgError as error:
            raise ModError(
                f"the filter cannot start at these values: {error}", code="no-likelihood"
            ) from None


def _log_densities(space: StateSpace, data: Array) -> Array:
    system, densities, done = space.system, np.empty(len(data)), 0
    mean, covariance, scale = system.mean, system.covariance, first_scale(system, data.shape[1])
    if system.diffuse.size:
        early = Filter(system, data, space.options)
        for done, density in enumerate(early.diffuse_steps(), 1):
            densities[done - 1] = density
        mean, covariance, scale = early.mean, early.covariance, early.scale
    # One memory layout, so that the kernel is compiled once.
    arrays = list(
        map(np.ascontiguousarray, (data[done:], system.transition.T, system.noise, mean, covariance, scale))
    )
    if not system.transition.size:
        arrays[1:5] = np.zeros((1, len(mean) + 1)), *(np.pad(array, (0, 1)) for array in arrays[2:5])
    for low_rank in (True, False):
        outcome = kalman.log_densities(*arrays, space.options.tolerance, low_rank, densities[done:])
        if outcome == kalman.DONE:
            break
        if outcome != kalman.UNSTABLE and not low_rank:
            raise Impossible(*divmod(outcome + done * data.shape[1], data.shape[1]))
    return densities


def build_likelihood(setting: Setting, sample: Sample, options: FilterOptions, start: Array) -> Likelihood:
    """Every search for a steady state begins from the one at the parameters `start`.

    Beginning from the last one found would make a value depend on the calls before it, and so make a
    chain's draws depend on how it was split among workers.
    """
    compiled, guess = setting.compiled, setting.current
    while origin := getattr(guess, "origin", None):
        guess = origin.current
    endogenous = guess.endogenous
    if not (compiled.closed_form or setting.hook):
        for parameters in (start, setting.parameters):
            with suppress(ModError):
                endogenous = steady_state(setting, parameters=parameters).endogenous
                break
    trends, states = (
        tuple(_late(row, compiled) for row in setting.blocks.get(block, ()))
        for block in ("observation_trends", "filter_initial_state")
    )
    for trend in trends:
        if trend.target[0] not in sample.names:
            message = f"'{trend.target[0]}' has a trend, but is not observed"
            raise ModError(message, trend.position, hint="add it to varobs", code="bad-value")
    plain = replace(
        setting,
        initial=Point(endogenous, setting.current.exogenous, guess.given),
        terminal=None,
        options={**setting.options, "qz_criterium": options.criterium},
        blocks={},
        command=setting.command and Step(setting.command.kind, position=setting.position),
    )
    observed = np.array([compiled.variables.index(name) for name in sample.names], dtype=np.intp)
    return Likelihood(plain, sample, options, observed, trends, states)
