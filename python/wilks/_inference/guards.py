"""Problems that keep another from claiming more than the data can show."""

import math
from dataclasses import dataclass
from functools import reduce

from .._samples.distributions.ordered import SMALL, OrderedSample
from .._support.numerics import restored_infinity, share_error
from .._support.types import AS_GOOD_AS_INFINITE, EPSILON, UNDERFLOW
from .binomial import signed_root
from .problem import Problem, nearest_zero

# Just over the 95% limit of 3.84: smoothing is trusted up to that level, where it was measured to
# hold, and smaller p-values need the support of the ranks.
SMOOTHING_ALLOWANCE = 4.0
_BEYOND_ANY_LEVEL = 8.3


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

    @property
    def bounds(self) -> tuple[float, float]:
        return self.inner.bounds

    def root(self, theta: float) -> float:
        return reduce(nearest_zero, (each.root(theta) for each in (self.inner, *self.others)))

    def end(self, side: int, z: float) -> float:
        return side * max(side * each.end(side, z) for each in (self.inner, *self.others))


@dataclass(eq=False)
class Floored(Widened, tag="floored"):
    """The ``others`` set a least length, and so a least standard error."""

    @property
    def standard_error(self) -> float:
        return max(each.standard_error for each in (self.inner, *self.others))


@dataclass(eq=False)
class Loosened(Problem, tag="loosened"):
    """A root that may be off by as much as ``slack``, either way."""

    inner: Problem
    slack: float

    @property
    def estimate(self) -> float:
        return self.inner.estimate

    def root(self, theta: float) -> float:
        root = self.inner.root(theta)
        return nearest_zero(root - self.slack, root + self.slack)

    def end(self, side: int, z: float) -> float:
        return self.inner.end(side, z + self.slack)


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

    @property
    def standard_error(self) -> float:
        error = math.inf if self.undefined else self.inner.standard_error
        return restored_infinity(error) if math.isfinite(self.estimate) else math.inf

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
    below, above = -2 * math.log1p(-p), -2 * math.log(p)
    if len(sizes) == 1:
        return below * sizes[0], above * sizes[0]
    return min(below * sizes[0], above * sizes[1]), min(above * sizes[0], below * sizes[1])


@dataclass(eq=False)
class Supported(Problem, tag="supported"):
    """Smoothing may add at most ``allowance`` to the ``unsmoothed`` statistic."""

    inner: Problem
    unsmoothed: Problem
    allowance: float

    @property
    def estimate(self) -> float:
        return self.inner.estimate

    @property
    def standard_error(self) -> float:
        return self.inner.standard_error

    def root(self, theta: float) -> float:
        floor = self.unsmoothed.root(theta)
        most = math.sqrt(floor * floor + self.allowance)
        if abs(floor) > _BEYOND_ANY_LEVEL:  # the smoothed search is slow here, and tells no more
            return math.copysign(most, floor)
        return min(max(self.inner.root(theta), -most), most)

    def end(self, side: int, z: float) -> float:
        if z * z <= self.allowance:
            return self.inner.end(side, z)
        other = self.unsmoothed.end(side, math.sqrt(z * z - self.allowance))
        return side * max(side * self.inner.end(side, z), side * other)


@dataclass(eq=False)
class Screened(Problem, tag="screened"):
    """For large samples: where a p-value underflows, gives a lower bound on the statistic.

    Whatever the nuisance quantile, x's has moved at least as far as some t, or y's as far as
    t - theta. Two counts give the cheaper of those moves, with no search and no sort.
    """

    inner: Problem
    x: OrderedSample
    y: OrderedSample
    p: float

    @property
    def estimate(self) -> float:
        return self.inner.estimate

    def root(self, theta: float) -> float:
        p, gap = self.p, theta - self.estimate
        side = 1 if gap > 0 else -1
        # Each sample's way to where its own root is a little over the limit.
        starts, ways = [], []
        for sample, direction in ((self.x, side), (self.y, -side)):
            starts.append(sample.middle(p))
            ways.append(
                abs(
                    sample.roughly(p + direction * (UNDERFLOW + 2) * share_error(p, sample.n))
                    - starts[-1]
                )
            )
        if not sum(ways) < abs(gap) < AS_GOOD_AS_INFINITE:
            return self.inner.root(theta)
        spare = (abs(gap) - sum(ways)) / 2
        t = starts[0] + side * (ways[0] + spare)
        if spare < 64 * EPSILON * (abs(t) + abs(theta)):
            return self.inner.root(theta)
        roots = []
        for sample, at, direction in ((self.x, t, side), (self.y, t - theta, -side)):
            # Interpolation can move a share by one observation, and rounding move a tie across t.
            count = sample.count_once(at - direction * spare / 2) - direction
            roots.append(direction * signed_root(count / sample.n, p, sample.n))
        return side * min(roots) if min(roots) > UNDERFLOW else self.inner.root(theta)

    def end(self, side: int, z: float) -> float:
        return self.inner.end(side, z)


def screened(problem: Problem, x: OrderedSample, y: OrderedSample, p: float) -> Problem:
    return problem if min(x.n, y.n) <= SMALL else Screened(problem, x, y, p)
