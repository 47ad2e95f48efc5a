"""The unsmoothed likelihood, built on each sample's distribution function as a broken line."""

import math
from dataclasses import dataclass

from .._backends.protocol import Around
from .._inference.binomial import near_half_width
from .._inference.guards import ceiling
from .._inference.margin import least_cost
from .._inference.problem import Problem
from .._samples.distributions.ordered import OrderedSample, rank_of
from .._support.numerics import difference
from .._support.types import EPSILON


@dataclass(eq=False)
class TwoSampleProfile(Problem, tag="two-sample-profile"):
    """The sum of two binomial deviances, minimised over the nuisance quantile.

    Its ends need no search: the backend walks along the limit. Only stored results lack
    ``interpolate``; new ones on tied data are ``TwoRoots``.
    """

    x: OrderedSample
    y: OrderedSample
    p: float
    interpolate: bool
    correction: float = 1.0  # the root is divided by this

    def __post_init__(self) -> None:
        x, y, p = self.x, self.y, self.p
        self._centres = (
            (x.quantile(p), y.quantile(p))
            if self.interpolate
            else (x.order(rank_of(p, x.n)), y.order(rank_of(p, y.n)))
        )

    @property
    def estimate(self) -> float:
        return difference(*self._centres)

    def root(self, theta: float) -> float:
        (a, b), core = self._centres, self.x.core
        gap = theta - (a - b)
        total = abs(gap) - 4 * EPSILON * (abs(theta) + abs(a) + abs(b))
        if total <= 0:
            return 0.0
        side = 1 if gap > 0 else -1
        statistic = least_cost(
            lambda limit: core.profile_statistic(*self._around(limit), self.p, side, total),
            math.inf,
        )
        return side * math.sqrt(statistic) / self.correction

    def end(self, side: int, z: float) -> float:
        limit, p = (z * self.correction) ** 2, self.p
        if ceiling(p, self.x.n, self.y.n)[side > 0] <= limit:
            return side * math.inf
        return difference(*self.x.core.profile_end(*self._around(limit), p, side, limit))

    def _around(self, limit: float) -> tuple[Around, Around]:
        (a, b), x, y, p, inset = self._centres, self.x, self.y, self.p, 0.5 * self.interpolate
        near_x = x.whole or x.covering_around(p, near_half_width(p, x.n, limit))
        near_y = y.whole or y.covering_around(p, near_half_width(p, y.n, limit))
        return (near_x, x.n, a, inset), (near_y, y.n, b, inset)
