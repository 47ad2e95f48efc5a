"""The unsmoothed likelihood, built on each sample's distribution function as a broken line."""

import math
from dataclasses import dataclass

import numpy as np

from .._backends.protocol import Walk
from .._inference.bandwidths import quantile_error, search_step
from .._inference.binomial import NEAR, near_half_width, signed_root
from .._inference.problem import SearchedProblem
from .._samples.ordered import OrderedSample, rank_of
from .._support.numerics import deviance, difference
from .._support.types import EPSILON, FloatArray, lazy


class _Path:
    """The knots of the distribution function on one side of the quantile."""

    def __init__(
        self, sample: OrderedSample, p: float, centre: float, side: int, inset: float, near: bool
    ) -> None:
        window = sample.around(p, near_half_width(p, sample.n)) if near else sample.everything()
        # Each value has two knots, at the ends of its tie; they are listed walking outward.
        values, cumulative = window.values[::side], window.cumulative[::side]
        shares = np.empty(2 * len(values))
        shares[::2], shares[1::2] = cumulative[:-1] + side * inset, cumulative[1:] - side * inset
        shares /= sample.n
        values = values.repeat(2)
        keep = (side * (values - centre) >= 0) & (side * (shares - p) >= -4 * EPSILON * p)
        self.values: FloatArray = np.concatenate(((centre,), values[keep]))
        shares = np.concatenate(((p,), shares[keep]))
        self.walk = Walk(side * (self.values - centre), shares, sample.n, float(side > 0))
        self.p = p

    @lazy
    def costs(self) -> FloatArray:
        return np.maximum.accumulate(deviance(self.walk.shares, self.p, self.walk.n))


@dataclass(eq=False)
class TwoSampleProfile(SearchedProblem, tag="two-sample-profile"):
    """The sum of two binomial deviances, minimised over the nuisance quantile.

    Without ``interpolate`` the distribution functions stay steps, and a tied value may fall on
    either side of the quantile in any proportion.
    """

    x: OrderedSample
    y: OrderedSample
    p: float
    interpolate: bool
    correction: float = 1.0  # the root is divided by this

    def __post_init__(self) -> None:
        self._centres = [
            each.quantile(self.p) if self.interpolate else each.order(rank_of(self.p, each.n))
            for each in (self.x, self.y)
        ]
        self._cache: dict[tuple[int, bool], tuple[_Path, _Path]] = {}

    @property
    def estimate(self) -> float:
        return difference(*self._centres)

    @property
    def step(self) -> float:
        return search_step(quantile_error(self.x, self.p), quantile_error(self.y, self.p))

    def root(self, theta: float) -> float:
        gap = theta - (self._centres[0] - self._centres[1])
        total = abs(gap) - 4 * EPSILON * (abs(theta) + sum(map(abs, self._centres)))
        if total <= 0:
            return 0.0
        side = 1 if gap > 0 else -1
        for near in (True, False):
            x, y = self._paths(side, near)
            statistic = self.x.core.binomial_profile(x.walk, y.walk, self.p, total)
            if statistic <= NEAR:
                break
        return side * math.sqrt(statistic) / self.correction

    def end(self, side: int, z: float) -> float:
        limit = (z * self.correction) ** 2
        x, y = self._paths(side, limit <= NEAR)
        edges = (signed_root(path.walk.edge, self.p, path.walk.n) for path in (x, y))
        if min(map(abs, edges)) ** 2 <= limit:
            return side * math.inf
        # The best pair of knots is the answer for steps, and finds any jump of the broken line.
        allowed = x.costs[x.costs <= limit]
        partners = y.costs.searchsorted(limit - allowed, "right") - 1
        best = int((x.walk.distances[: len(allowed)] + y.walk.distances[partners]).argmax())
        end = difference(float(x.values[best]), float(y.values[partners[best]]))
        if not self.interpolate:
            return end
        searched = super().end(side, z)
        rounding = 16 * EPSILON * (abs(end) + sum(map(abs, self._centres)))
        return searched if side * (searched - end) > rounding else end

    def _paths(self, side: int, near: bool) -> tuple[_Path, _Path]:
        if (side, near) not in self._cache:
            inset = 0.5 * self.interpolate
            self._cache[side, near] = (
                _Path(self.x, self.p, self._centres[0], side, inset, near),
                _Path(self.y, self.p, self._centres[1], -side, inset, near),
            )
        return self._cache[side, near]
