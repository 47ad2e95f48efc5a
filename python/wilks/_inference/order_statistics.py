"""The exact binomial test and interval for a quantile."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from .._inference.binomial import at_most
from .._inference.problem import Problem
from .._samples.distributions.ordered import OrderedSample, rank_of
from .._support.numerics import count_exceeded, difference, share_error
from .._support.tolerances import TINY
from .._support.types import EPSILON
from .binomial import exact_depth, exact_root
from .guards import Widened
from .transforms import Mirrored

COARSE = 100  # with this many beyond the quantile, steps cost at most about 0.01 of coverage


@dataclass(eq=False)
class OrderStatistics(Problem, tag="order-statistics"):
    """Agrees with ``scipy.stats.quantile_test``; the root is the p-value's normal score."""

    x: OrderedSample
    p: float
    midpoint: bool = False  # of the estimate, where n p is whole

    @property
    def estimate(self) -> float:
        return sample_quantile(self.x, self.p, self.midpoint)

    def root(self, theta: float) -> float:
        return self.root_of(self.x.count(theta, False), self.x.count(theta, True))

    def root_of(self, below: float, up_to: float) -> float:
        n = self.x.n
        return exact_root(up_to, n, self.p) or 0.0 - exact_root(n - below, n, 1 - self.p)

    def tail(self, theta: float, side: int) -> float:
        n, count = self.x.n, self.x.count(theta, inclusive=side > 0)
        return at_most(count, n, 1 - self.p) if side > 0 else at_most(n - count, n, self.p)

    def end(self, side: int, z: float) -> float:
        depth = exact_depth(z, self.x.n, self.p if side > 0 else 1 - self.p)
        if not depth:
            return side * math.inf
        return self.x.order(depth if side < 0 else self.x.n + 1 - depth)

    def one_sided_end(self, side: int, z: float) -> float:
        return self.end(side, z)


@dataclass(eq=False)
class Anchored(Problem, tag="anchored"):
    """The exact interval for a quantile, less a value that is taken as known."""

    exact: OrderStatistics
    value: float

    @property
    def estimate(self) -> float:
        return difference(self.exact.estimate, self.value)

    def root(self, theta: float) -> float:
        at, room = self.value + theta, 8 * EPSILON * (abs(self.value) + abs(theta)) + TINY
        values, cumulative = self.exact.x.covering(at - room, at + room)
        value = np.array([self.value])
        ranks = (count_exceeded(values, value, -theta, closed)[0] for closed in (False, True))
        return self.exact.root_of(*(float(cumulative[rank]) for rank in ranks))

    def end(self, side: int, z: float) -> float:
        return difference(self.exact.end(side, z), self.value)


def sample_quantile(x: OrderedSample, p: float, midpoint: bool) -> float:
    return x.middle(p) if midpoint else x.order(rank_of(p, x.n))


def with_exact_intervals(
    steps: Problem, x: OrderedSample, y: OrderedSample, p: float, paired: bool
) -> Problem:
    """Also accept each sample's exact interval, with the other's quantile taken as known.

    Where only one quantile varies, a step likelihood is a small binomial's, and covers as little
    as 0.89. Pairing can cancel that variation, so there the other margin must be constant.
    """
    if min(x.n, y.n) * min(p, 1 - p) >= COARSE:
        return steps
    first, second = OrderStatistics(x, p, True), OrderStatistics(y, p, True)
    exact = [Anchored(first, second.estimate), Mirrored(Anchored(second, first.estimate))]
    needed = [
        varied.n * min(p, 1 - p) < COARSE
        and not (paired and len(fixed.around(p, 2 * share_error(p, fixed.n)).values) > 1)
        for varied, fixed in ((x, y), (y, x))
    ]
    return Widened(steps, list(itertools.compress(exact, needed))) if any(needed) else steps
