"""The public posterior of a model given data: one verb for each question about it."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from modcompiler.errors import ModError, unknown_name, warn
from modcompiler.estimation import mode_search, sampling
from modcompiler.estimation.assignment import Assignment, Values
from modcompiler.estimation.chains import Chains
from modcompiler.estimation.checks import warn_of_fixed_name
from modcompiler.estimation.curvature import repaired_covariance
from modcompiler.estimation.forecast import after_sample, normal_bands
from modcompiler.estimation.mode import Mixture, Mode, mixture
from modcompiler.estimation.mode_file import read_mode_file
from modcompiler.estimation.options import share
from modcompiler.estimation.results import Bands, RollingErrors, Smoothed
from modcompiler.estimation.smoother import Paths, contributions, smooth
from modcompiler.estimation.statespace import StateSpace
from modcompiler.estimation.target import Target
from modcompiler.runtime import arguments as check
from modcompiler.runtime.compiled import Array
from modcompiler.runtime.responses import impulse, linear_response
from modcompiler.runtime.session import Recipe
from modcompiler.runtime.solution import Solution

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def build_posterior(recipe: Recipe, data: Any = None, **options: Any) -> Posterior:
    """The posterior at the file's first estimation command, or else at its smoother or at its end."""
    from modcompiler.estimation.build import build_target

    setting = recipe.setting_at("estimation") or recipe.setting_at("calib_smoother") or recipe.last_setting()
    return Posterior(*build_target(recipe, setting, data, options))


class Posterior:
    """A model, its data and its priors, from `Model.posterior`.

    `values` is a dict or Series by name, a `Mode`, or `Chains` (their mean). A standard deviation is named by
    its shock or observed variable, and a correlation "corr a, b". An absent name keeps the value that the file
    calibrates or, if there is none, its starting value.
    """

    def __init__(self, target: Target, options: Mapping[str, Any]) -> None:
        self._target, self._options, self._likelihood = target, options, target.likelihood
        self._compiled = target.likelihood.setting.compiled
        self._places = {one.key: place for place, one in enumerate(target.estimated)}
        self._keys = {one.name: one.key for one in target.estimated}
        self._initial = np.array([one.initial for one in target.estimated])
        calibrated = np.array([target.calibration.value(key) for key in self._places])
        self._defaults = np.where(np.isnan(calibrated), self._initial, calibrated)

    def __reduce__(self) -> tuple[Any, ...]:
        return Posterior, (self._target, self._options)

    @property
    def names(self) -> list[str]:
        """What is estimated, in the order of estimated_params."""
        return list(self._target.names)

    @property
    def data(self) -> pd.DataFrame:
        """The sample, in logs under loglinear."""
        sample = self._likelihood.sample
        return pd.DataFrame(sample.values, sample.index, list(sample.names), copy=True)

    @property
    def priors(self) -> pd.DataFrame:
        """Each prior's family, mean and deviation, and the bounds of the search for the mode."""
        rows = [
            (
                *(
                    (one.prior.family, one.prior.mean, one.prior.std)
                    if one.prior
                    else ("none", math.nan, math.nan)
                ),
                *one.bounds,
            )
            for one in self._target.estimated
        ]
        return pd.DataFrame(rows, self.names, ["family", "mean", "std", "lower", "upper"])

    @property
    def start(self) -> pd.Series:
        """Where a search begins: at mode_file, the file's initial values, or the prior means."""
        return pd.Series(self._mode_file[0], self.names, copy=True)

    def log_likelihood(self, values: Any = None) -> float:
        """Minus infinity where the model has no steady state or no unique stable solution; `smooth` says which."""
        return self._log_likelihood(*self._read(values))

    def log_prior(self, values: Any = None) -> float:
        """Zero without priors. As in Dynare, bounds and truncation do not rescale a density."""
        return self._target.log_prior(self._read(values)[0])

    def log_posterior(self, values: Any = None) -> float:
        """The sum of `log_prior` and `log_likelihood`."""
        vector, others = self._read(values)
        prior = self._target.log_prior(vector)
        return prior if prior == -math.inf else prior + self._log_likelihood(vector, others)

    def find_mode(
        self,
        starts: Any = 1,
        *,
        seed: int = 0,
        workers: int | None = None,
        client: Any = None,
        progress: bool | None = None,
    ) -> Mode:
        """Maximize the posterior or, without priors, the likelihood.

        `starts` is a list of values, or a count: `start` and further points drawn from the priors.
        """
        target, seed = self._estimating(), check.whole_number("seed", seed, 0, sampling.MOST_SEED)
        generator = np.random.default_rng(seed)
        if isinstance(starts, int | np.integer):
            count = check.whole_number("starts", starts, 1, mode_search.MOST_STARTS)
            points = [mode_search.usable_start(target, self._mode_file[0], generator)]
            drawn = (mode_search.random_start(target, points[0], generator) for _ in range(count - 1))
            points += [point for point in drawn if point is not None]
        else:
            given = starts if isinstance(starts, list | tuple) and starts else [starts]
            points = [mode_search.usable_start(target, self._vector(one), generator) for one in given]
        return _told(mode_search.find_modes(target, points, seed, progress, workers=workers, client=client))

    def curvature(self, values: Any) -> Mode:
        """The Hessian and Laplace's approximation at `values`, without a search."""
        vector = self._vector(values)
        self._estimating().require(vector)
        return _told(mode_search.mode_at(self._target, vector))

    def mixture(self, modes: Mode | Sequence[Mode]) -> Mixture:
        """The mixture of Laplace approximations at these modes, or at one mode and its `others`."""
        modes = [modes, *modes.others] if isinstance(modes, Mode) else modes
        if (
            not isinstance(modes, list | tuple)
            or not modes
            or not all(isinstance(mode, Mode) for mode in modes)
        ):
            raise check.bad_argument("mixture takes what find_mode returns, or a list of such modes")
        for mode in modes:
            if (
                list(mode.values.index) != self.names
                or not abs(self.log_posterior(mode) - mode.log_posterior) < 1e-4
            ):
                raise check.bad_argument("one of these modes belongs to another model or other data")
        return mixture(modes)

    def sample(
        self,
        draws: int | None = None,
        *,
        chains: int | None = None,
        warmup: int | None = None,
        mode: Mode | None = None,
        seed: int = 0,
        checkpoint: str | os.PathLike[str] | None = None,
        workers: int | None = None,
        client: Any = None,
        progress: bool | None = None,
    ) -> Chains:
        """Run adaptive Metropolis-Hastings chains of `draws` each, `warmup` included, from around the mode.

        With `checkpoint`, the chains are stored in that file as they grow, and continued from it if it exists.
        """
        target = self._estimating()
        if not target.bayesian:
            raise ModError(
                "there are no priors to sample with",
                hint="use find_mode for maximum likelihood",
                code="no-priors",
            )
        if not isinstance(mode, Mode | None) or (mode and list(mode.values.index) != self.names):
            raise check.bad_argument("mode must come from this posterior's find_mode or curvature")
        if not isinstance(checkpoint, str | os.PathLike | None):
            raise check.bad_argument(f"checkpoint must be a file's path, not {check.shown(checkpoint)}")
        run = sampling.plan_run(self._options, len(self.names), draws, chains, warmup, seed)
        given = (mode.values.to_numpy(), mode.hessian.to_numpy()) if mode else (self._mode_file[0],)

        def proposal() -> tuple[Array, Array]:
            if mode:
                return self._proposal(*given)
            start, hessian = self._mode_file
            if self._options.get("mode_compute") == 0 and hessian is not None:
                return self._proposal(start, hessian)
            searched = self._options.get("mode_compute") != 0
            found = self.find_mode(seed=seed, progress=progress) if searched else self.curvature(self.start)
            return self._proposal(found.values.to_numpy(), found.hessian.to_numpy())

        origin = sampling.origin_of(*given) + str(self._options.get("mcmc_jumping_covariance", ""))
        return sampling.run_chains(
            target, run, proposal, origin, checkpoint, progress, workers=workers, client=client
        )

    def solve(self, values: Any = None) -> Solution:
        """The first-order solution at `values`."""
        return Solution(self._likelihood.solve(self._values(values)), 1)

    def smooth(self, values: Any = None) -> Smoothed:
        """The variables, shocks and measurement errors that the data imply at `values`."""
        space, paths = self._smoothed(values)
        sample, names = self._likelihood.sample, list(self._compiled.variables)
        baseline = self._likelihood.baseline(space)
        smoothed, updated = (
            pd.DataFrame((baseline + path)[:, : len(names)], sample.index, names)
            for path in (paths.smoothed, paths.updated)
        )
        shocks = pd.DataFrame(paths.shocks, sample.index, list(self._compiled.shocks))
        return Smoothed(
            smoothed,
            shocks,
            pd.DataFrame(paths.measurement_errors, sample.index, list(sample.names)),
            updated,
        )

    def decompose(
        self, variable: str, values: Any = None, *, groups: Mapping[str, Sequence[str]] | None = None
    ) -> pd.DataFrame:
        """Each shock's part in the history of `variable`, and that of the "initial state".

        A row adds up to the smoothed deviation from steady state and trend. `groups` merges shocks' columns.
        """
        if variable not in self._compiled.variables:
            raise unknown_name(variable, "variable", self._compiled.variables)
        return self._decomposition(*self._smoothed(values), variable, groups)

    def forecast(
        self, periods: int, values: Any = None, *, probability: float = 0.9, draws: int = 200
    ) -> Bands:
        """All variables in the `periods` after the sample, given the data.

        The bands allow for future shocks and for the unknown last state. Given `Chains`, or a frame with a
        draw in each row, they allow for the parameters too, by that many of the `draws`.
        """
        periods, probability = (
            check.whole_number("periods", periods, 1, check.MOST_HORIZON),
            share("probability", probability),
        )
        drawn = self._drawn(values, draws, periods)
        forecasts = [after_sample(self._likelihood, one, periods, len(drawn) == 1) for one in drawn]
        return self._bands(
            normal_bands(forecasts, probability), self._likelihood.sample.following(periods), probability
        )

    def irf(
        self,
        shock: str,
        chains: Chains | pd.DataFrame,
        periods: int = 40,
        *,
        probability: float = 0.9,
        draws: int = 500,
    ) -> Bands:
        """The response to one standard deviation of `shock`, as in `Solution.irf`, with credible bands."""
        if shock not in self._compiled.shocks:
            raise unknown_name(shock, "shock", self._compiled.shocks)
        if not isinstance(chains, Chains | pd.DataFrame):
            raise check.bad_argument(
                "irf takes chains, or a frame with a draw in each row", "at one point, use solve(values).irf"
            )
        periods, probability = (
            check.whole_number("periods", periods, 1, check.MOST_HORIZON),
            share("probability", probability),
        )
        rules = [
            self._likelihood.solve(one, explain=False).rule for one in self._drawn(chains, draws, periods)
        ]
        at, rows = self._compiled.shocks.index(shock), np.arange(len(self._compiled.variables))
        responses = np.array([linear_response(rule, impulse(rule, at), periods, rows) for rule in rules])
        lower, upper = np.quantile(responses, [(1 - probability) / 2, (1 + probability) / 2], axis=0)
        return self._bands(
            (responses.mean(axis=0), lower, upper), pd.RangeIndex(1, periods + 1, name="period"), probability
        )

    def rolling_errors(
        self,
        first: Any,
        last: Any = None,
        *,
        horizon: int = 12,
        every: int | None = 1,
        window: int | None = None,
        values: Any = None,
        workers: int | None = None,
        client: Any = None,
        progress: bool | None = None,
    ) -> RollingErrors:
        """The errors of forecasts from each origin from `first` to `last`: dates, or numbers from 1 in the sample.

        The mode is found anew at `every` so many origins, from `values` or else from `start`; with None, `values`
        are used as they are. With `window`, only that many periods up to the origin count.
        """
        from modcompiler.estimation.data.sample import position_of
        from modcompiler.estimation.rolling import rolling_errors

        sample = self._likelihood.sample
        stop = len(sample.index) - 1 if last is None else position_of(last, sample.index, "last") + 1
        origins = range(position_of(first, sample.index, "first"), stop)
        if not origins or origins[0] < sample.presample:
            raise check.bad_argument(
                "the origins must begin after the presample and before the sample's last period"
            )
        horizon = check.whole_number("horizon", horizon, 1, len(sample.index))
        if every is not None:
            every = check.whole_number("every", every, 1, check.MOST_PERIODS)
            self._estimating()
        if window is not None:
            window = check.whole_number("window", window, sample.presample + 1, len(sample.index))
        start = self._mode_file[0] if every and values is None else self._vector(values)
        return rolling_errors(
            self._target, start, origins, horizon, every, window, progress, workers=workers, client=client
        )

    def plot(self, chains: Chains | None = None, mode: Mode | None = None) -> Figure:
        """Each prior's density, with the posterior's from `chains` and a line at the `mode`."""
        from modcompiler.estimation.plots import plot_densities

        if not self._target.bayesian:
            raise ModError("there are no priors to plot", code="no-priors")
        if not isinstance(chains, Chains | None) or (chains and chains._names != self.names):
            raise check.bad_argument("chains must come from this posterior's sample")
        draws = chains.draws.to_numpy() if chains else None
        return plot_densities(self._target.estimated, draws, None if mode is None else self._vector(mode))

    def __repr__(self) -> str:
        sample = self._likelihood.sample
        return (
            f"<Posterior of {self._compiled.name}: {len(self.names)} estimated, {len(sample.names)} observed, "
            f"periods {sample.index[0]} to {sample.index[-1]}>"
        )

    @cached_property
    def _mode_file(self) -> tuple[Array, Array | None]:
        if "mode_file" not in self._options:
            return self._initial, None
        return read_mode_file(
            Path(self._options["mode_file"]), self._target, self._options.get("mode_compute") == 0
        )

    def _estimating(self) -> Target:
        if not self._target.estimated:
            raise ModError(
                "nothing is estimated", hint="add an estimated_params block", code="nothing-estimated"
            )
        return self._target

    def _read(self, values: Any) -> tuple[Array, dict[Any, float]]:
        """The estimated values as a vector, and any others by key."""
        if isinstance(values, Mode | Chains):
            values = values.values if isinstance(values, Mode) else values.draws.mean()
        if values is not None and not isinstance(values, Mapping | pd.Series):
            raise check.bad_argument(
                f"values must be a dict from names to numbers, not {check.shown(values)}"
            )
        vector, others = self._defaults.copy(), {}
        for name, value in () if values is None else values.items():
            key = self._keys.get(name) or self._target.calibration.key(name)
            if not (isinstance(value, float) and math.isfinite(value)):
                value = check.number(f"the value for '{name}'", value)
            if key in self._places:
                vector[self._places[key]] = value
            else:
                others[key] = value
                warn_of_fixed_name(self._compiled, name)
        return vector, others

    def _vector(self, values: Any) -> Array:
        vector, others = self._read(values)
        if others:
            raise check.bad_argument(
                "only estimated names can be given here", "set the others with Model.with_parameters"
            )
        return vector

    def _assigned(self, vector: Array, others: Mapping[Any, float]) -> Values:
        if not others:
            return self._target.assign(vector)
        return Assignment(self._target.calibration, [*self._places, *others])(
            np.append(vector, [*others.values()])
        )

    def _values(self, values: Any) -> Values:
        return self._assigned(*self._read(values))

    def _log_likelihood(self, vector: Array, others: Mapping[Any, float]) -> float:
        try:
            found = self._likelihood.log_likelihood(self._assigned(vector, others), explain=not self._works)
        except ModError:
            # A failure that the file's own values share is a fault of the model, not a region to stay out of.
            if not self._works:
                raise
            return -math.inf
        return found

    @cached_property
    def _works(self) -> bool:
        """Whether there is a likelihood at the calibrated or at the starting values."""
        for vector in (self._defaults, self._initial):
            try:
                self._likelihood.log_likelihood(self._target.assign(vector))
            except ModError:
                continue
            return True
        return False

    def _smoothed(self, values: Any) -> tuple[StateSpace, Paths]:
        with self._likelihood.filtering():
            space = self._likelihood.space(self._values(values))
            return space, smooth(space, self._likelihood.deviations(space))

    def _decomposition(
        self, space: StateSpace, paths: Paths, variable: str, groups: Any = None
    ) -> pd.DataFrame:
        row, shocks = self._compiled.variables.index(variable), self._compiled.shocks
        parts = pd.DataFrame(
            contributions(space, paths.shocks, row), self._likelihood.sample.index, list(shocks)
        )
        rest = paths.smoothed[:, row] - parts.sum(axis=1)
        columns: dict[str, Any] = {}
        if not isinstance(groups, Mapping | None):
            raise check.bad_argument("groups must be a dict from a label to a list of shocks")
        for label, members in (groups or {}).items():
            columns[label] = 0 * rest
            for shock in [members] if isinstance(members, str) else members:
                if shock not in shocks:
                    raise unknown_name(shock, "shock", shocks)
                if shock not in parts:
                    raise check.bad_argument(f"'{shock}' is in more than one group")
                columns[label] += parts.pop(shock)
        if clash := set(columns) & {*parts, "initial state"}:
            raise check.bad_argument(f"the group '{clash.pop()}' has the name of another column")
        return pd.DataFrame({**columns, **parts, "initial state": rest})

    def _drawn(self, values: Any, count: Any, periods: int) -> list[Values]:
        """Evenly spaced draws. Those without a posterior, as normal draws can be, are left out."""
        count = check.whole_number("draws", count, 1, check.MOST_DRAWS)
        frame = values.draws if isinstance(values, Chains) else values
        several = isinstance(frame, pd.DataFrame)
        check.check_size(periods * (min(count, len(frame)) if several else 1), len(self._compiled.variables))
        if not several:
            return [self._values(values)]
        rows = np.linspace(0, len(frame) - 1, min(count, len(frame))).astype(int)
        vectors = [self._vector(frame.iloc[row]) for row in rows]
        kept = [vector for vector in vectors if math.isfinite(self._target.log_posterior(vector))]
        if not kept:
            raise check.bad_argument("none of these draws has a posterior")
        if len(kept) < len(vectors):
            warn(
                f"{len(vectors) - len(kept)} of {len(vectors)} draws have no posterior, and are left out",
                code="draws-left-out",
            )
        return list(map(self._target.assign, kept))

    def _bands(self, paths: tuple[Array, Array, Array], index: pd.Index, probability: float) -> Bands:
        mean, lower, upper = (pd.DataFrame(path, index, list(self._compiled.variables)) for path in paths)
        return Bands(mean, lower, upper, probability)

    def _proposal(self, centre: Array, hessian: Array) -> tuple[Array, Array]:
        target, kind = self._target, self._options.get("mcmc_jumping_covariance", "hessian")
        target.require(centre)
        if kind == "hessian":
            return centre, repaired_covariance(hessian, target.widths)
        if kind == "identity_matrix":
            return centre, np.eye(len(centre))
        if kind == "prior_variance":
            std = self.priors["std"].to_numpy()
            return centre, np.diag(np.where(np.isfinite(std), std, target.widths) ** 2)
        raise ModError(
            f"mcmc_jumping_covariance={kind} is not supported",
            hint="use hessian, prior_variance or identity_matrix",
            code="unsupported",
        )


def _told(mode: Mode) -> Mode:
    if mode.problem:
        warn(f"the normal approximation at the mode does not hold: {mode.problem}", code="mode-problem")
    return mode
