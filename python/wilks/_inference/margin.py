"""One quantile's signed binomial root at each observed value."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._samples.distributions.distribution import Distribution
from .._samples.distributions.ordered import OrderedSample
from .._storage import Stored
from .._support.numerics import share_error
from .._support.tolerances import SUM_ROUNDING
from .._support.types import FloatArray, lazy
from .binomial import NEAR, near_half_width, share_at, signed_root
from .problem import Problem

_INSIDE = 10 * SUM_ROUNDING  # a share that no rounding takes for 0


class Rungs(NamedTuple):
    """Ascending values, with the least and the greatest root that each can have as the quantile."""

    values: FloatArray
    low: FloatArray
    high: FloatArray


@dataclass(eq=False)
class Margin(Stored, tag="margin"):
    """``size`` is the number of observations, or the effective number.

    With ``interpolate``, F passes through the middle of each value's weight. Otherwise it is a
    step, and a tied value may fall on either side of the quantile in any proportion.
    """

    sample: Distribution
    p: float
    size: float
    interpolate: bool

    def __post_init__(self) -> None:
        self.core = self.sample.core
        self._rungs: dict[float, Rungs] = {}

    @lazy
    def edges(self) -> tuple[float, float]:
        """The roots of a quantile below all the data, and beyond all that is known of them."""
        last = max(signed_root(self.sample.known, self.p, self.size), 0.0)
        return signed_root(0, self.p, self.size), last

    @property
    def is_rough(self) -> bool:
        """Whether single rows make its root dip, which a difference must be corrected for."""
        return self.interpolate

    def share_under(self, value: float) -> float:
        """The share that is tested when this value is taken as the quantile."""
        sample = self.sample
        below, up_to = (sample.count(value, closed) / sample.n for closed in (False, True))
        if not (self.interpolate and up_to > 0 and below < 1 - SUM_ROUNDING):
            return min(max(self.p, below), up_to)
        values, cumulative = sample.beside(min(up_to, 1.0))
        middles = (cumulative[:-1] + cumulative[1:]) / (2 * sample.n)
        return float(np.interp(value, values, middles))

    def root(self, value: float) -> float:
        """The signed root when this value is taken as the quantile."""
        return min(signed_root(self.share_under(value), self.p, self.size), self.edges[1])

    def end(self, side: int, z: float) -> float:
        share = share_at(side, z, self.p, self.size)
        if math.isinf(share) or (side > 0 and share > self.sample.known):
            return side * math.inf
        return self.end_at(share, side)

    def end_at(self, share: float, side: int) -> float:
        """The end of an interval that reaches this share."""
        return self.at_share(share) if self.interpolate else self.sample.middle(share)

    @lazy
    def estimate(self) -> float:
        return self.at_share(self.p) if self.interpolate else self.sample.middle(self.p)

    @lazy
    def error(self) -> float:
        """Roughly the estimate's standard error."""
        s = share_error(self.p, self.size)
        return (self.at_share(self.p + 2 * s) - self.at_share(self.p - 2 * s)) / 4

    def at_share(self, share: float) -> float:
        """The interpolated quantile function."""
        values, cumulative = self.sample.beside(min(max(share, 0.0), 1.0))
        # These are so few that Python's own numbers are quicker than NumPy's.
        totals, at = cumulative.tolist(), share * self.sample.n
        middles = [(a + b) / 2 for a, b in pairwise(totals)]
        if not 0 < (i := bisect_right(middles, at)) < len(middles):
            return values.item(max(i - 1, 0))
        low, high = values.item(i - 1), values.item(i)
        return float(low + (high - low) / (middles[i] - middles[i - 1]) * (at - middles[i - 1]))

    def rungs(self, statistic: float) -> Rungs:
        """Every value whose squared root can be at most ``statistic``."""
        if statistic not in self._rungs:
            self._rungs[statistic] = self._new_rungs(near_half_width(self.p, self.size, statistic))
        return self._rungs[statistic]

    def _new_rungs(self, half_width: float) -> Rungs:
        values, cumulative = self.sample.around(self.p, min(half_width, 1.0))
        roots = self._rung_roots(cumulative)
        return Rungs(values, *((roots, roots) if self.interpolate else (roots[:-1], roots[1:])))

    def _rung_roots(self, cumulative: FloatArray) -> FloatArray:
        return self.core.rung_roots(cumulative, self.sample.n, self.p, self.size, self.interpolate)


@dataclass(eq=False)
class RangeMargin(Margin, tag="range-margin"):
    """Steps at the ends of ranges, each of which spans a further share ``slack`` on both sides.

    Exact values are interpolated, and so can pass a step by that much, but never all the data.
    """

    slack: float

    def share_under(self, value: float) -> float:
        share = super().share_under(value)
        if not _INSIDE < share < 1 - _INSIDE:
            return share
        return min(max(self.p, share - self.slack), share + self.slack)

    def end_at(self, share: float, side: int) -> float:
        return self.sample.middle(min(max(share + side * self.slack, _INSIDE), 1 - _INSIDE))

    def _new_rungs(self, half_width: float) -> Rungs:
        values, cumulative = self.sample.around(self.p, min(half_width + self.slack, 1.0))
        n = self.sample.n
        low, high = (
            self._rung_roots((cumulative + side * self.slack * n).clip(0, n)) for side in (-1, 1)
        )
        return Rungs(values, low[:-1], high[1:])


@dataclass(eq=False)
class RowMargin(Margin, tag="row-margin"):
    """Of independent rows, whose estimate is the usual one even beside a small tie."""

    sample: OrderedSample

    @lazy
    def estimate(self) -> float:
        return self.sample.quantile(self.p) if self.interpolate else self.sample.middle(self.p)


def least_cost(cost: Callable[[float], float], most: float) -> float:
    """``cost(limit)`` looks only at values whose own cost is within the limit: widen until true."""
    limit = NEAR / 2
    while (found := min(cost(limit), most)) > limit:
        limit *= 4 if found <= 4 * limit else 16
    return found


def nested_correlation(a: float, b: float) -> float:
    """Between the shares of independent observations below two cuts, whose shares are a and b."""
    a, b = sorted((a, b))
    return math.sqrt(a * (1 - b) / (b * (1 - a))) if a > 0 and b < 1 else 0.0


@dataclass(eq=False)
class OneRoot(Problem, tag="one-root"):
    """The quantile of one margin."""

    margin: Margin

    @property
    def estimate(self) -> float:
        return self.margin.estimate

    def root(self, theta: float) -> float:
        return self.margin.root(theta)

    def end(self, side: int, z: float) -> float:
        return self.margin.end(side, z)
