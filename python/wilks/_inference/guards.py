"""Problems that keep another from claiming more than the data can show."""

import math
from dataclasses import dataclass
from functools import reduce

from .._support.numerics import restored_infinity
from .._support.types import UNDERFLOW
from .binomial import cost_of_missing
from .problem import Problem, nearest_zero

# Just over the 95% limit of 3.84: smoothing is trusted up to that level, where it was measured to
# hold, and smaller p-values need the support of the ranks.
SMOOTHING_ALLOWANCE = 4.0


@dataclass(eq=False)
class Capped(Problem, tag="capped"):
    """No statistic exceeds ``most``: the first below the estimate, and the second above."""

    inner: Problem
    most: tuple[float, float]

    @property
    def estimate(self) -> float:
        return self.inner.estimate

    def root(self, theta: float) -> float:
        return min(max(self.inner.root(theta), -math.sqrt(self.most[0])), math.sqrt(self.most[1]))

    def end(self, side: int, z: float) -> float:
        return side * math.inf if self.most[side > 0] <= z * z else self.inner.end(side, z)


@dataclass(eq=False)
class Widened(Problem, tag="widened"):
    """Also accepts whatever one of the ``others`` accepts."""

    inner: Problem
    others: list[Problem]

    @property
    def estimate(self) -> float:
        return self.inner.estimate

    def root(self, theta: float) -> float:
        return reduce(nearest_zero, (each.root(theta) for each in (self.inner, *self.others)))

    def end(self, side: int, z: float) -> float:
        return side * max(side * each.end(side, z) for each in (self.inner, *self.others))


@dataclass(eq=False)
class Unbounded(Problem, tag="unbounded"):
    """Turns the stand-in for infinite observations back into infinity."""

    inner: Problem
    undefined: bool  # the estimate is one infinity less another

    @property
    def estimate(self) -> float:
        return math.nan if self.undefined else restored_infinity(self.inner.estimate)

    @property
    def calibration(self) -> float:
        return self.inner.calibration

    def root(self, theta: float) -> float:
        return 0.0 if self.undefined else self.inner.root(theta)

    def tail(self, theta: float, side: int) -> float:
        return 0.5 if self.undefined else self.inner.tail(theta, side)

    def end(self, side: int, z: float) -> float:
        return side * math.inf if self.undefined else restored_infinity(self.inner.end(side, z))

    def one_sided_end(self, side: int, z: float) -> float:
        end = side * math.inf if self.undefined else self.inner.one_sided_end(side, z)
        return restored_infinity(end)


def ceiling(p: float, *sizes: float) -> tuple[float, float]:
    """The most evidence there can be against a null below the estimate, and against one above.

    A quantile lies below all n values with chance (1 - p)^n, and above them with chance p^n. One
    such move, in x or the opposite one in y, makes any null true.
    """
    below, above = ([cost_of_missing(share, n) for n in sizes] for share in (p, 1 - p))
    return min(below[:1] + above[1:]), min(above[:1] + below[1:])


@dataclass(eq=False)
class Supported(Problem, tag="supported"):
    """Smoothing may add at most ``allowance`` to the ``unsmoothed`` statistic."""

    inner: Problem
    unsmoothed: Problem
    allowance: float

    @property
    def estimate(self) -> float:
        return self.inner.estimate

    def root(self, theta: float) -> float:
        floor = self.unsmoothed.root(theta)
        most = math.sqrt(floor * floor + self.allowance)
        if abs(floor) > UNDERFLOW:  # the smoothed search, which is slow here, would tell no more
            return math.copysign(most, floor)
        return min(max(self.inner.root(theta), -most), most)

    def end(self, side: int, z: float) -> float:
        if z * z <= self.allowance:
            return self.inner.end(side, z)
        other = self.unsmoothed.end(side, math.sqrt(z * z - self.allowance))
        return side * max(side * self.inner.end(side, z), side * other)
