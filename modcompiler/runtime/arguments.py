"""Checks of the arguments that a solution's methods and stoch_simul take, with their limits."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from modcompiler.errors import ModError
from modcompiler.runtime.moments.filters import GRID, Filter

MOST_PERIODS = 10_000_000
MOST_HORIZON = 100_000
"""For responses, forecast errors and the periods dropped before a response."""
MOST_LAGS = 10_000
MOST_DRAWS = 1_000_000
MOST_GRID = 65_536
MOST_VALUES = 100_000_000
"""Periods times variables in one result."""
MOST_DRAWN_PERIODS = 200_000_000
"""Draws times periods behind one response."""


def bad_argument(message: str, hint: str = "") -> ModError:
    return ModError(message, hint=hint, code="bad-argument")


def shown(value: Any) -> str:
    """A value as a message quotes it."""
    if isinstance(value, Integral) and abs(int(value)) > 10**30:
        return "a number of over 30 digits"
    text = str(value) if isinstance(value, np.generic) else repr(value)
    return text if len(text) <= 40 and "\n" not in text else f"this {type(value).__name__}"


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, Real) and not isinstance(value, bool):
        plain: Any = value
        if least <= plain <= most and plain == int(plain):
            return int(plain)
    raise bad_argument(f"{name} must be a whole number from {least} to {most:,}, not {shown(value)}")


def number(name: str, value: Any) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        plain: Any = value
        if abs(plain) < 10**300:
            return float(plain)
    raise bad_argument(f"{name} must be a finite number, not {shown(value)}")


def switch(name: str, value: Any) -> bool:
    if isinstance(value, Integral | np.bool_) and value in (0, 1):
        return bool(value)
    raise bad_argument(f"{name} must be True or False, not {shown(value)}")


def check_size(periods: int, width: int) -> None:
    if periods * width > MOST_VALUES:
        raise ModError(
            f"{periods:,} periods of {width:,} series are more than the limit of {MOST_VALUES:,} values",
            hint="ask for fewer periods",
            code="limit",
        )


def check_draws(draws: int, periods: int) -> None:
    if draws * periods > MOST_DRAWN_PERIODS:
        raise ModError(
            f"{draws:,} draws of {periods:,} periods are more than the limit of {MOST_DRAWN_PERIODS:,}",
            hint="ask for fewer draws or periods",
            code="limit",
        )


def generator(seed: Any) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator | np.random.SeedSequence):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole_number("seed", seed, 0, 2**64 - 1))


def chosen_filter(hp_filter: Any, band: Any, grid: Any = GRID) -> Filter | None:
    """The filter that these arguments ask for. An `hp_filter` of 0 is none, as in Dynare."""
    smoothing = 0.0 if hp_filter is None else number("hp_filter", hp_filter)
    points = whole_number("the grid", grid, 8, MOST_GRID)
    if smoothing < 0:
        raise bad_argument(f"hp_filter must be positive, not {smoothing:g}", "quarterly data take 1600")
    if band is None:
        return Filter(smoothing, None, points) if smoothing else None
    if smoothing:
        raise bad_argument("only one filter can be used at a time", "drop the HP or the band-pass filter")
    hint = "give the shortest and the longest period of the cycles to keep, such as 6 and 32"
    if not isinstance(band, tuple | list | np.ndarray) or np.shape(np.array(band, dtype=object)) != (2,):
        raise bad_argument(f"a band is two numbers, not {shown(band)}", hint)
    short = number("the band's shortest period", band[0])
    endless = isinstance(band[1], float) and band[1] == math.inf
    long = math.inf if endless else number("the band's longest period", band[1])
    if not 0 <= short < long or long <= 2:
        raise bad_argument(f"no cycle has a period from {short:g} to {long:g}", hint)
    return Filter(0.0, (max(short, 2.0), long), points)
