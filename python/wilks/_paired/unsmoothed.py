"""The paired likelihood without smoothing, in which a tied value may be split."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._inference.bandwidths import quantile_error, search_step
from .._inference.binomial import NEAR, near_half_width
from .._inference.guards import ceiling
from .._inference.margin import least_cost
from .._inference.order_statistics import sample_quantile
from .._inference.problem import Problem
from .._inference.search import find_jump
from .._samples.distributions.ordered import OrderedSample
from .._support import special
from .._support.numerics import count_exceeded, deviance, difference, favouring, tidy
from .._support.types import EPSILON, FloatArray, Piece


class _Cells:
    """Distinct pairs, oriented so that a lower difference x - y is being tested."""

    def __init__(self, x: FloatArray, y: FloatArray, counts: FloatArray) -> None:
        y, x = favouring(y, x)
        self.xs, self.rows = np.unique(x, return_inverse=True)
        self.ys, self.columns = np.unique(y, return_inverse=True)
        self.counts = counts
        self.x_totals = np.cumsum(np.bincount(self.rows, counts))
        self.y_totals = np.append(0.0, np.cumsum(np.bincount(self.columns, counts)))
        self.finite = np.isfinite(self.xs)

    def piece(self, theta: float, p: float, outward: bool) -> Piece:
        """The cost of a difference of at most theta, or with ``outward`` of just less."""
        # For t at each x: how many pairs have x <= t, y < t - theta, and both.
        passed = self._passed(theta, outward)
        enters = np.maximum(self.rows, passed.searchsorted(self.columns, "right"))
        both = np.cumsum(np.bincount(enters, self.counts, len(self.xs) + 1))[:-1]
        xs, passed = self.xs[self.finite], passed[self.finite]
        tables = np.array([self.x_totals[self.finite], self.y_totals[passed], both[self.finite]])
        statistic = _table_deviances(tables, float(self.x_totals[-1]), p).min()
        padded = np.concatenate([[-np.inf], self.ys, [np.inf]])
        left, right = (xs - padded[passed + 1]).max(), (xs - padded[passed]).min()
        return float(statistic), float(left), float(right)

    def _passed(self, theta: float, outward: bool) -> NDArray[np.intp]:
        passed = np.where(self.xs > 0, self.ys.searchsorted(np.inf), 0)
        passed[self.finite] = count_exceeded(self.ys, self.xs[self.finite], theta, outward)
        return passed

    def tidied(self, theta: float) -> float:
        """A jump at theta, without the rounding of the smallest pair whose difference it is."""
        xs = self.xs[self.finite]
        on = count_exceeded(self.ys, xs, theta, True) > count_exceeded(self.ys, xs, theta, False)
        size = float(np.abs(xs[on]).min()) if on.any() else 0.0
        return tidy(theta, EPSILON * (2 * size + abs(theta)))


def _table_deviances(tables: FloatArray, n: float, p: float) -> FloatArray:
    """-2 log R for P(A) >= p >= P(B), given the numbers of pairs in A, in B and in both."""
    a, b, both = tables
    only_a, only_b, neither, slack = a - both, b - both, n - a - b + both, 8 * EPSILON
    with np.errstate(all="ignore"):
        # One constraint binds: its two sides are reweighted, and the other must then hold.
        b_after = p * both / a + (1 - p) * only_b / (n - a)
        a_after = p * both / b + (1 - p) * only_a / (n - b)
        raise_a = np.where(b_after <= p + slack, deviance(a / n, p, n), np.inf)
        lower_b = np.where(a_after >= p - slack, deviance(b / n, p, n), np.inf)
        # Both bind: the two discordant cells get the same probability d, the root of a quadratic.
        mixed = only_a + only_b
        linear = mixed + both * (1 - p) + neither * p
        spread = np.sqrt(np.maximum(linear**2 - 4 * n * mixed * p * (1 - p), 0))
        d = np.minimum(2 * mixed * p * (1 - p) / (linear + spread), min(p, 1 - p))
        cells = ((both, p - d), (only_a, d), (only_b, d), (neither, 1 - p - d))
        tied = 2 * sum(special.kl_div(count, n * share) for count, share in cells)
    # An empty discordant cell may take weight: with close pairs, small samples often leave it empty
    # by chance, and forbidding it cost coverage. The other two cells may not.
    possible = ((both > 0) | (d >= p - slack)) & ((neither > 0) | (d >= 1 - p - slack))
    least = np.minimum(np.minimum(raise_a, lower_b), np.where(possible, tied, np.inf))
    return np.where((a / n >= p - slack) & (b / n <= p + slack), 0.0, np.maximum(least, 0))


@dataclass(eq=False)
class PairedTies(Problem, tag="paired-ties"):
    """Each candidate pair of quantiles gives a two-by-two table with a closed-form likelihood."""

    x: OrderedSample
    y: OrderedSample
    p: float
    midpoint: bool = False  # of the estimate, where n p is whole

    def __post_init__(self) -> None:
        self._quantiles = [
            sample_quantile(each, self.p, self.midpoint) for each in (self.x, self.y)
        ]
        # Putting a quantile beyond all the data costs only this, so no difference costs more.
        self._most = ceiling(self.p, self.x.n, self.x.n)[0]
        self._pairs: dict[float, FloatArray] = {}
        self._cache: dict[tuple[float, int], _Cells] = {}

    @property
    def estimate(self) -> float:
        return difference(*self._quantiles)

    @property
    def step(self) -> float:
        return search_step(quantile_error(self.x, self.p), quantile_error(self.y, self.p))

    def root(self, theta: float) -> float:
        side = 1 if theta > self.estimate else -1

        def cost(limit: float) -> float:
            return self._cells(limit, side).piece(-side * theta, self.p, False)[0]

        return side * math.sqrt(least_cost(cost, self._most))

    def end(self, side: int, z: float) -> float:
        if self._most <= z * z:
            return side * math.inf
        cells = self._cells(max(z * z, NEAR / 2), side)

        def probe(theta: float, _: int) -> Piece:
            statistic, left, right = cells.piece(-side * theta, self.p, True)
            root = math.sqrt(statistic)
            return (root, -right, -left) if side > 0 else (-root, left, right)

        end = find_jump(probe, self.estimate, side, z, self.step)
        if not math.isfinite(end):
            return end
        # The estimate was tidied with a rounding of its own, and must stay inside.
        end = 0.0 - side * cells.tidied(-side * end)
        return max(end, self.estimate) if side > 0 else min(end, self.estimate)

    def _cells(self, limit: float, side: int) -> _Cells:
        """The pairs that can matter to a statistic within the limit."""
        limit = limit if self.x.n > 200 else self._most + 1e3
        if limit not in self._pairs:
            half_width = min(near_half_width(self.p, self.x.n, limit), 1.0)
            xs, ys = (each.around(self.p, half_width).values for each in (self.x, self.y))
            cross = xs[0], xs[-1], ys[0], ys[-1]
            self._pairs[limit] = self.x.core.tabulate_pairs(self.x.values, self.y.values, cross)
        if (limit, side) not in self._cache:
            x, y, counts = self._pairs[limit]
            self._cache[limit, side] = _Cells(x, y, counts) if side < 0 else _Cells(y, x, counts)
        return self._cache[limit, side]
