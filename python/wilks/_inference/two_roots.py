"""A difference of two quantiles, from their two signed roots and the correlation between them."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from .._support.numerics import count_exceeded, difference, favouring, quadrant_cost
from .._support.types import LARGEST, MOST_CORRELATION
from .bandwidths import balance
from .binomial import NEAR
from .margin import Margin, Rungs, least_cost
from .problem import Problem


@dataclass(eq=False)
class TwoRoots(Problem, tag="two-roots"):
    """The least (r² - 2 rho r s + s²) / (1 - rho²) over the nuisance quantile.

    Values are compared as they are, never as distances from the estimate, so a timeout of any size
    costs the others no digits.
    """

    x: Margin
    y: Margin
    correlation: float = 0.0
    correction: float = 1.0  # the root is divided by this

    def __post_init__(self) -> None:
        self.quantiles = self.x.estimate, self.y.estimate
        self._estimate = difference(*self.quantiles)

    @property
    def estimate(self) -> float:
        return self._estimate

    def root(self, theta: float) -> float:
        if theta == self.estimate:
            return 0.0
        side = 1 if theta > self.estimate else -1
        cost = self._line_cost if self.x.interpolate else self._step_cost
        statistic = least_cost(partial(cost, side, side * theta), self._most(side))
        return side * math.sqrt(statistic) / self.correction

    def end(self, side: int, z: float) -> float:
        reach, rho = z * self.correction, self.correlation
        if self._most(side) <= reach * reach:
            return side * math.inf
        up, down = self._oriented(side, max(NEAR / 2, reach * reach))
        ends = self.x.core.two_roots_end(
            up.values, up.low, down.values, down.high, rho, reach, self.x.interpolate
        )
        end = 0.0 + side * difference(*ends)
        return side * max(side * end, side * self.estimate) if self.x.interpolate else end

    def _most(self, side: int) -> float:
        """The cost of a quantile beyond all the data."""
        return min(self.x.edges[side > 0] ** 2, self.y.edges[side < 0] ** 2)

    def _oriented(self, side: int, limit: float) -> tuple[Rungs, Rungs]:
        """The sample whose quantile must rise, and the one whose quantile must fall."""
        up, down = (self.x.rungs(limit), self.y.rungs(limit))[::side]
        if max(-up.values.item(0), down.values.item(-1)) < LARGEST:
            return up, down
        rising, falling = favouring(up.values, down.values)
        return up._replace(values=rising), down._replace(values=falling)

    def _step_cost(self, side: int, theta: float, limit: float) -> float:
        up, down = self._oriented(side, limit)
        passed = count_exceeded(down.values, up.values, theta, inclusive=True)
        costs = quadrant_cost(up.low, down.high[passed - 1], self.correlation)
        return float(costs.min(where=passed > 0, initial=math.inf))

    def _line_cost(self, side: int, theta: float, limit: float) -> float:
        up, down = self._oriented(side, limit)
        cost = self.x.core.two_roots_cost
        return cost(up.values, up.low, down.values, down.high, self.correlation, theta)


def dip_depth(balanced: Any, beyond: Any) -> Any:
    return 0.215 * balanced**0.7 * beyond**-0.25


def dip_correction(balanced: float, beyond: float, correlation: float = 0.0) -> float:
    """How much smaller the profile's root is than a standard normal.

    Minimising over two rough distribution functions finds chance dips, whose depth falls as the
    fourth root of the observations ``beyond`` the quantile. The constants are fitted by simulation
    on independent samples. Correlation lengthens the stretch that is searched, and shrinks the
    unit in which a dip is measured; the powers are those for Brownian motion on a parabola.
    """
    depth = float(dip_depth(balanced, max(beyond, 1.0)))
    depth *= math.pow((1 + correlation) / (1 - correlation * math.sqrt(balanced)) ** 2, 1 / 3)
    return 1 - min(depth, 0.3)


def two_roots(x: Margin, y: Margin, correlation: float) -> TwoRoots:
    correlation = min(max(correlation, -MOST_CORRELATION), MOST_CORRELATION)
    if not x.is_rough:
        return TwoRoots(x, y, correlation)
    # Roughness comes from single rows, so it is slight beside the error that clusters cause.
    beyond = math.prod(math.sqrt(min(m.p, 1 - m.p) / m.size) * m.sample.n for m in (x, y))
    return TwoRoots(
        x, y, correlation, dip_correction(balance(x.error, y.error), beyond, correlation)
    )
