"""The unsmoothed likelihood for a low-income proportion, which holds on heaped incomes."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._driver.lines import shares_below
from .._inference.margin import Margin, least_cost, nested_correlation
from .._inference.problem import SearchedProblem
from .._inference.search import find_end
from .._samples.distributions.distribution import Distribution
from .._support.numerics import quadrant_cost, share_error, signed_roots
from .._support.tolerances import TINY
from .._support.types import EPSILON, LARGEST, MOST_CORRELATION, FloatArray, lazy


@dataclass(eq=False)
class IncomeProfile(SearchedProblem, tag="income-profile"):
    """The two-root form, minimised over the values t that the quantile could take.

    One root tests F(t) = p, with a tie at t free to split. The other tests that the share of
    ``incomes`` up to ``fraction`` times t is theta, and has ``size`` observations.
    """

    quantile: Margin
    incomes: Distribution
    fraction: float
    size: float
    correlation: float  # of the two roots, at the estimate
    overlap: float = 1.0  # the correlation that the two would have if they made the same cut
    inclusive: bool = True

    def __post_init__(self) -> None:
        self._shares: dict[float, FloatArray] = {}

    @lazy
    def _estimate(self) -> float:
        line = self.fraction * self.quantile.estimate
        return float(shares_below(self.incomes, np.array([line]), self.inclusive)[0])

    @property
    def estimate(self) -> float:
        return self._estimate

    @property
    def step(self) -> float:
        return share_error(self.estimate, self.size) + 0.5 / self.size

    def root(self, theta: float) -> float:
        if theta == self.estimate:
            return 0.0
        side = 1 if theta > self.estimate else -1
        most = self.quantile.edges[side > 0] ** 2
        inside = min(max(theta, TINY), 1 - EPSILON)
        return side * math.sqrt(least_cost(partial(self._cost, side, inside), most))

    def end(self, side: int, z: float) -> float:
        edge = float(side > 0)  # whose root would read half of the incomes
        return find_end(self.probe, self.estimate, side, z, self.step, self.tolerance, edge=edge)

    def _cost(self, side: int, theta: float, limit: float) -> float:
        rungs, p = self.quantile.rungs(limit), self.quantile.p
        if limit not in self._shares:
            with np.errstate(over="ignore"):
                lines = (self.fraction * rungs.values).clip(-LARGEST, LARGEST)
            self._shares[limit] = shares_below(self.incomes, lines, self.inclusive)
        # Half an observation toward the null: a count's steps would otherwise cost coverage.
        shares, half = self._shares[limit], 0.5 / self.size
        shares = shares + np.clip(theta - shares, -half, half)
        roots = signed_roots(shares, theta, self.size)
        # A higher share needs the quantile to reach a rung, or the share there to be too low.
        reach = rungs.low if side > 0 else -rungs.high
        # The cuts' correlation follows the null: across a gap it can go from nearly 0 to nearly 1.
        change = nested_correlation(theta, p) - nested_correlation(self.estimate, p)
        correlation = min(
            max(self.correlation + self.overlap * change, -MOST_CORRELATION), MOST_CORRELATION
        )
        return float(quadrant_cost(reach, side * roots, correlation).min())
