"""The exact binomial test and interval for a quantile."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from scipy import special

from .._inference.binomial import at_most
from .._inference.problem import Problem
from .._samples.ordered import OrderedSample, rank_of


@dataclass(eq=False)
class OrderStatistics(Problem, tag="order-statistics"):
    """Agrees with ``scipy.stats.quantile_test``; the root is the p-value's normal score."""

    x: OrderedSample
    p: float

    @property
    def estimate(self) -> float:
        return self.x.order(rank_of(self.p, self.x.n))

    def root(self, theta: float) -> float:
        for side in (1, -1):
            if (tail := self.tail(theta, side)) < 0.5:
                return side * float(special.ndtri(tail))
        return 0.0

    def tail(self, theta: float, side: int) -> float:
        count = self.x.count(theta, inclusive=side > 0)
        return self._at_most(count if side > 0 else self.x.n - count, side)

    def end(self, side: int, z: float) -> float:
        n, alpha = self.x.n, float(special.ndtr(-z))
        depth = bisect_left(range(n), True, key=lambda count: self._at_most(count, -side) > alpha)
        return self.x.order(depth if side < 0 else n + 1 - depth) if depth else side * math.inf

    def one_sided_end(self, side: int, z: float) -> float:
        return self.end(side, z)

    def _at_most(self, count: float, side: int) -> float:
        """The chance of at most ``count`` observations below the quantile (side 1), or above."""
        return at_most(count, self.x.n, 1 - self.p if side > 0 else self.p)
