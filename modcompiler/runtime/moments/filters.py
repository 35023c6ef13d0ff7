"""The filters that moments can be taken through."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from modcompiler.errors import ModError, warn
from modcompiler.runtime.compiled import Array

GRID = 512
_FINE_GRID = 1 << 16
_ALIASED = 0.01


@dataclass(frozen=True)
class Filter:
    """The Hodrick-Prescott filter with `smoothing`, or the ideal filter for a `band` of periods.

    Spectra are summed over `grid` equally spaced frequencies of the circle, as in Dynare.
    """

    smoothing: float = 0.0
    band: tuple[float, float] | None = None
    grid: int = GRID

    def gain(self, frequencies: Array) -> Array:
        """At frequencies from 0 to pi. The HP filter's is from King and Rebelo (1993)."""
        if self.band is None:
            weight = 16 * self.smoothing * np.sin(frequencies / 2) ** 4
            return weight / (1 + weight)
        low, high = 2 * np.pi / self.band[1], 2 * np.pi / self.band[0]
        return ((frequencies >= low * (1 - 1e-12)) & (frequencies <= high * (1 + 1e-12))).astype(float)

    def removes(self, frequency: float) -> bool:
        """Whether a unit root at this frequency leaves the filtered variance finite."""
        # Rounding scatters a repeated root at 1 a little way around it.
        return not self.gain(np.array([frequency if frequency > 1e-4 else 0.0]))[0]

    def quadrature(self) -> tuple[Array, Array]:
        """Frequencies up to pi, and the weights that sum a spectrum there into the filtered variance."""
        steps = np.arange(self.grid // 2 + 1)
        frequencies = 2 * np.pi * steps / self.grid
        mirrored = (steps > 0) & (2 * steps < self.grid)
        weights = self.gain(frequencies) ** 2 * (1 + mirrored) / self.grid
        if not weights.any():
            raise ModError(
                f"none of the {self.grid} frequencies of the grid lies in the band",
                hint="widen the band, or ask for a finer grid",
                code="bad-argument",
            )
        return frequencies[weights > 0], weights[weights > 0]

    def warn_of_coarse_grid(self, roots: Array, lags: int) -> None:
        """A sum over the grid adds to each autocovariance those `grid` periods away, which must be small."""
        passed = abs(roots[self.gain(abs(np.angle(roots))) > 0.1])
        slowest = min(passed.max(initial=0.0), 1.0)
        if lags > self.grid // 2:
            cause = f"{lags} lags"
        elif slowest ** (self.grid - lags) > _ALIASED:
            cause = f"a root of modulus {slowest:.6g} that the filter lets through"
        else:
            return
        warn(
            f"filtered moments can be far off: a grid of {self.grid} frequencies is too coarse for {cause}",
            hint="raise grid, or filtered_theoretical_moments_grid in the file, until they settle",
            code="coarse-grid",
        )

    def lag_weights(self) -> tuple[Array, int | None]:
        """The weights that sum autocovariances into the filtered variance, and the last lag that counts.

        The weights repeat with the length of the array. A band's never die out, which gives None.
        """
        grid = self.grid if self.band else _FINE_GRID
        self.quadrature()
        weights = np.fft.irfft(self.gain(2 * np.pi * np.arange(grid // 2 + 1) / grid) ** 2, grid)
        return weights, None if self.band else int(
            np.flatnonzero(abs(weights[: grid // 2]) > 1e-15 * weights[0])[-1]
        )

    @property
    def label(self) -> str:
        if self.band is None:
            return f"HP filter, lambda = {self.smoothing:g}"
        return f"band-pass filter, {self.band[0]:g} to {self.band[1]:g} periods"
