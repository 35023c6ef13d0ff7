"""The standard debt contract in partial equilibrium: appendix D of Christiano, Motto and Rostagno (2014)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq
from scipy.stats import norm

Array = NDArray[np.float64]


class Contract(NamedTuple):
    """Leverage, and the loan rate over the safe rate in percent a year; arrays trace a curve."""

    leverage: Array
    spread: Array


class LoanMarket(NamedTuple):
    """What borrowers and lenders take as given: monitoring cost, R^k/R and risk."""

    mu: float
    excess_return: float
    sigma: float

    def shares(self, omega: ArrayLike) -> tuple[Array, Array]:
        """The borrower's and the lender's share of earnings, 1 - Gamma and Gamma - mu G."""
        z = np.log(omega) / self.sigma + self.sigma / 2
        failed = norm.cdf(z - self.sigma)
        gross = omega * norm.sf(z) + failed
        return 1 - gross, gross - self.mu * failed

    def menu(self, omega: ArrayLike) -> Contract:
        """The contracts on which lenders break even (D3), by default threshold."""
        return self._contract(omega, 1 / (1 - self.excess_return * self.shares(omega)[1]))

    def indifference(self, omega: ArrayLike) -> Contract:
        """The contracts that borrowers like as much as the best on the menu (D2)."""
        best = self.threshold()
        utility = self.shares(best)[0] * self.menu(best).leverage
        return self._contract(omega, utility / self.shares(omega)[0])

    def threshold(self) -> float:
        """The default threshold of the best contract, where the two curves touch (C10)."""

        def condition(z: float) -> float:
            borrower, lender = self.shares(np.exp(self.sigma * (z - self.sigma / 2)))
            slope = 1 - self.mu * norm.pdf(z) / (self.sigma * norm.sf(z))
            return float(slope * borrower * self.excess_return + self.excess_return * lender - 1)

        # The standardized threshold lies between default rates of nearly zero and one half.
        return float(np.exp(self.sigma * (brentq(condition, -8, 0, xtol=1e-14) - self.sigma / 2)))

    def equilibrium(self) -> Contract:
        return self.menu(self.threshold())

    def _contract(self, omega: ArrayLike, leverage: Array) -> Contract:
        loan_rate = np.multiply(omega, self.excess_return) * leverage / (leverage - 1)
        return Contract(leverage, 400 * (loan_rate - 1))
