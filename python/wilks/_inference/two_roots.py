"""A difference of two quantiles, from their two signed roots and the correlation between them."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._support.numerics import count_exceeded, difference, favouring
from .._support.types import LARGEST, MOST_CORRELATION, FloatArray
from .bandwidths import balance, search_step
from .binomial import NEAR
from .margin import Margin, Rungs, least_cost, quadrant_cost
from .problem import SearchedProblem

_BLOCKS = 128


@dataclass(eq=False)
class TwoRoots(SearchedProblem, tag="two-roots"):
    """The least (r² - 2 rho r s + s²) / (1 - rho²) over the nuisance quantile.

    Values are compared as they are, never as distances from the estimate, so a timeout of any size
    costs the others no digits.
    """

    x: Margin
    y: Margin
    correlation: float = 0.0
    correction: float = 1.0  # the root is divided by this

    @property
    def estimate(self) -> float:
        return difference(self.x.estimate, self.y.estimate)

    @property
    def step(self) -> float:
        return search_step(self.x.error, self.y.error) * math.sqrt(1 - self.correlation)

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
        if self.x.interpolate:
            return super().end(side, z)
        up, down = self._oriented(side, max(NEAR / 2, reach * reach))
        usable = int(up.low.searchsorted(reach, "right"))
        r = np.maximum(up.low[:usable], -rho * reach)
        s = rho * r - np.sqrt((1 - rho * rho) * np.maximum(reach * reach - r * r, 0))
        partners = down.values.take(down.high.searchsorted(s), mode="clip")
        best = int((up.values[:usable] - partners).argmax())
        return 0.0 + side * difference(float(up.values[best]), float(partners[best]))

    def _most(self, side: int) -> float:
        """The cost of a quantile beyond all the data."""
        return min(self.x.edges[side > 0] ** 2, self.y.edges[side < 0] ** 2)

    def _oriented(self, side: int, limit: float) -> tuple[Rungs, Rungs]:
        """The sample whose quantile must rise, and the one whose quantile must fall."""
        up, down = (self.x.rungs(limit), self.y.rungs(limit))[::side]
        if max(-up.values[0], down.values[-1]) < LARGEST:
            return up, down
        rising, falling = favouring(up.values, down.values)
        return up._replace(values=rising), down._replace(values=falling)

    def _step_cost(self, side: int, theta: float, limit: float) -> float:
        up, down = self._oriented(side, limit)
        passed = count_exceeded(down.values, up.values, theta, inclusive=True)
        costs = quadrant_cost(up.low, down.high[passed - 1], self.correlation)
        return float(costs.min(where=passed > 0, initial=math.inf))

    def _line_cost(self, side: int, theta: float, limit: float) -> float:
        """Between observations the roots are linear, so each stretch has a closed form."""
        (up, down), rho = self._oriented(side, limit), self.correlation
        moved = down.values + theta

        def between(values: FloatArray, first: float, last: float) -> FloatArray:
            return values[values.searchsorted(first) : values.searchsorted(last, "right")]

        def roots(at: FloatArray) -> tuple[FloatArray, FloatArray]:
            return np.interp(at, up.values, up.low), np.interp(at, moved, down.high)

        first, last = moved[0], up.values[-1]
        if len(own := between(up.values, first, last)) > 4 * _BLOCKS:
            # Both roots rise, so the ends of a block bound its cost. Most blocks drop out.
            ends = np.concatenate([[first], own[:: len(own) // _BLOCKS], [last]])
            r, s = roots(ends)
            bounds, best = quadrant_cost(r[:-1], s[1:], rho), quadrant_cost(r, s, rho).min()
            kept = np.flatnonzero(bounds <= best * (1 + 1e-9) + 1e-12)
            first, last = ends[kept[0]], ends[kept[-1] + 1]
        knots = np.concatenate([between(each, first, last) for each in (up.values, moved)])
        if not len(knots):
            return math.inf
        r, s = roots(np.sort(knots, kind="stable"))
        dr, ds = np.append(r[1:] - r[:-1], 0.0), np.append(s[1:] - s[:-1], 0.0)
        slope = dr * (r - rho * s) + ds * (s - rho * r)
        curvature = np.maximum(dr * dr - 2 * rho * dr * ds + ds * ds, 1e-300)
        part = np.clip(-slope, 0, curvature) / curvature
        r, s = np.concatenate([r, r + part * dr]), np.concatenate([s, s + part * ds])
        return float(quadrant_cost(r, s, rho).min())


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
    if not x.interpolate:
        return TwoRoots(x, y, correlation)
    # Roughness comes from single rows, so it is slight beside the error that clusters cause.
    beyond = math.prod(math.sqrt(min(m.p, 1 - m.p) / m.size) * m.sample.n for m in (x, y))
    return TwoRoots(
        x, y, correlation, dip_correction(balance(x.error, y.error), beyond, correlation)
    )
