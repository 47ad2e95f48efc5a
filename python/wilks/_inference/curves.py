"""Censored times, by the likelihood of the curve at each time (Thomas and Grunkemeier 1975).

The curve is far less certain late than early, so no one effective size serves a whole interval.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .. import _backends
from .._samples.distributions.curve import Curve
from .._samples.distributions.risk_table import FEWEST_AT_RISK
from .._samples.kinds.censored_rows import CensoredRows
from .._support.numerics import share_error, signed_roots
from .._support.tolerances import SHARE_ROUNDING, TINY
from .._support.types import FloatArray, lazy
from .binomial import near_half_width, signed_root
from .margin import Margin, Rungs
from .problem import SearchedProblem, nearest_zero

_EXACT_REACH = 10.0  # beyond this root, whose p-value is 1e-23, it grows as a binomial's does
_WELL_FOLLOWED = 3.3  # a last root under this lets intervals at usual levels reach the curve's end
_KNOTS = (-3.0, -1.5, 0.0, 1.5, 3.0)  # standard errors, at which a design's effect is found
_NO_EVENT = 1e-7  # of those at risk: the weight of an event that only stands for a chance of one


@dataclass(eq=False)
class CurveMargin(Margin, tag="curve-margin"):
    """A design multiplies the roots by ``factors``, which are known at the events ``knots``."""

    sample: Curve
    knots: FloatArray = field(default_factory=lambda: np.zeros(1))
    factors: FloatArray = field(default_factory=lambda: np.ones(1))

    @classmethod
    def of(cls, rows: CensoredRows, p: float, size: float, interpolate: bool) -> "CurveMargin":
        curve = rows.distribution
        if rows.design.is_plain or not (length := curve.table.length):
            return cls(curve, p, size, interpolate)
        shares = min(p, curve.known) + share_error(p, size) * np.array(_KNOTS)
        knots = np.unique((curve.shares.searchsorted(shares * curve.n) - 1).clip(0, length - 1))
        effects = np.array([rows.design_effect(time) for time in curve.table.times[knots].tolist()])
        if not effects.any():  # then the rows count as the effective size says
            knots, effects = knots[:1], curve.table.at_risk[:1] / size
        return cls(curve, p, size, interpolate, knots[effects > 0], effects[effects > 0] ** -0.5)

    def __post_init__(self) -> None:
        self.core, self._rungs = self.sample.core, {}
        self._exact: dict[float, FloatArray] = {}  # the near events' roots, by their part

    @lazy
    def edges(self) -> tuple[float, float]:
        table, count = self.sample.table, self.sample.table.length
        if not count:
            return signed_root(0, self.p, self.size), 0.0
        start = table.at_risk.item(0)
        if table.entered is None:  # those who left before the first event were at risk too
            start *= table.rows_at_risk(-math.inf) / table.rows_at_risk(table.times[0])
        before = signed_root(0, self.p, start) * self.factors.item(0)
        first, last = self._roots(np.array([0, count - 1]), 1.0).tolist()
        if self._ends_by_chance:
            last = self._roots(np.array([count - 2]), 1.0).item() if count > 1 else 0.0
        return min(before, first), max(last, 0.0)

    @property
    def _ends_by_chance(self) -> bool:
        """Whether the last few at risk all ended, which is no evidence once others have left."""
        table, last = self.sample.table, self.sample.table.length - 1
        is_emptied = self.sample.known == 1 and table.repeats[last] < FEWEST_AT_RISK
        return bool(is_emptied and self.is_thinned)

    @property
    def is_thinned(self) -> bool:
        """Whether any row was unseen for a part of the time."""
        table = self.sample.table
        return table.entered is not None or bool(table.censored and len(table.censored.times))

    def reaches_the_end(self) -> bool:
        """Whether a usual interval may end where few are followed. Lines cannot lead there."""
        is_late = self.sample.middle(self.p) >= self.sample.table.horizon
        return self.is_thinned and (is_late or self.edges[1] < _WELL_FOLLOWED)

    @lazy
    def estimate(self) -> float:
        if not self.interpolate:
            return self.sample.middle(self.p)
        values, roots, _ = self.rungs(_EXACT_REACH)
        return float(np.interp(0.0, roots, values))

    def root(self, value: float) -> float:
        values, low, high = self.rungs(_EXACT_REACH**2)
        if not values[0] <= value <= values[-1]:
            values, low, high = self.rungs(math.inf)
        if not values[0] <= value <= values[-1]:
            return self.edges[bool(value > values[-1])]
        if self.interpolate:
            return float(np.interp(value, values, low))
        i = int(values.searchsorted(value, "right")) - 1
        root = nearest_zero(low.item(i), high.item(i)) if value == values[i] else high.item(i)
        return min(root, self.edges[1])

    def end(self, side: int, z: float) -> float:
        if side * self.edges[side > 0] <= z:
            return side * math.inf
        values, low, high = self.rungs(max(z, _EXACT_REACH) ** 2)
        if self.interpolate:
            return float(np.interp(side * z, low, values))
        i = low.searchsorted(z, "right") - 1 if side > 0 else high.searchsorted(-z)
        return values.item(min(max(int(i), 0), len(values) - 1))

    def rungs(self, statistic: float) -> Rungs:
        reach = _EXACT_REACH if statistic <= _EXACT_REACH**2 else math.inf
        if reach not in self._rungs:
            length = self.sample.table.length
            self._rungs[reach] = self._between(*(self._near if reach < math.inf else (0, length)))
        return self._rungs[reach]

    def _between(self, first: int, last: int) -> Rungs:
        table = self.sample.table
        values, events = table.times[first:last], np.arange(first, last)
        if self.interpolate:
            roots = np.maximum.accumulate(self._roots(events, 0.5)).clip(*self.edges)
            roots += SHARE_ROUNDING * (
                events - events[min(int(roots.searchsorted(0.0)), len(roots) - 1)]
            )
            return Rungs(values, roots, roots)
        before = self._roots(events[:1] - 1, 1.0) if first else self.edges[0]
        roots = np.maximum.accumulate(np.append(before, self._roots(events, 1.0)))
        roots = np.minimum(roots, self.edges[1])
        # No lower end lies beyond the horizon, where so few are left that all could end at once.
        at = int(values.searchsorted(table.horizon, "right"))
        if self.is_thinned and roots[at] < 0 and (at < len(values) or last == table.length):
            if not at or values[at - 1] < table.horizon:
                values, roots, at = (
                    np.insert(values, at, table.horizon),
                    np.insert(roots, at, roots[at]),
                    at + 1,
                )
            roots[at:] = np.maximum(roots[at:], 0.0)
        return Rungs(values, roots[:-1], roots[1:])

    @lazy
    def _near(self) -> tuple[int, int]:
        """The events whose roots are found exactly."""
        curve, length = self.sample, self.sample.table.length
        half_width, centre = (
            1.2 * near_half_width(self.p, self.size, _EXACT_REACH**2),
            min(self.p, curve.known),
        )
        part = 0.5 if self.interpolate else 1.0
        while length:
            ends = curve.shares.searchsorted((centre + np.array([-1, 1]) * half_width) * curve.n)
            first, last = max(int(ends[0]) - 3, 0), min(int(ends[1]) + 1, length)
            roots = self._exact[part] = self._solved(first, last, part)
            if (not first or roots[0] < -_EXACT_REACH) and (
                last == length or roots[-1] > _EXACT_REACH
            ):
                return first, last
            half_width *= 2
        return 0, 0

    def _solved(self, first: int, last: int, part: float) -> FloatArray:
        curve, table = self.sample, self.sample.table
        survival = 1 - curve.shares.item(first) / curve.n
        roots = self.core.curve_roots(
            table.ended, table.at_risk, first, last, part, survival, 1 - self.p
        )
        return np.asarray(roots * np.interp(np.arange(first, last), self.knots, self.factors))

    def _roots(self, events: NDArray[np.intp], part: float) -> FloatArray:
        """When that ``part`` of each has ended."""
        (first, last), curve = self._near, self.sample
        if not len(events):
            return np.zeros(0)
        nearest = events.clip(first, last - 1)
        if part not in self._exact and (nearest == events).any():
            self._exact[part] = self._solved(first, last, part)
        roots = self._exact.get(part, next(iter(self._exact.values())))[nearest - first]
        if (is_far := nearest != events).any():

            def binomial(at: NDArray[np.intp]) -> FloatArray:
                shares = curve.shares[at] * (1 - part) + curve.shares[at + 1] * part
                return signed_roots(shares / curve.n, self.p, self.size)

            roots[is_far] *= binomial(events[is_far]) / binomial(nearest[is_far])
        return np.asarray(roots)


@dataclass(eq=False)
class CurveShare(SearchedProblem, tag="curve-share"):
    """The share that outlives these events, or else that has ended. ``factor`` is a design's."""

    ended: FloatArray
    at_risk: FloatArray
    outlives: bool
    value: float
    error: float
    factor: float
    backend: str

    @classmethod
    def of(cls, rows: CensoredRows, time: float, outlives: bool, error: float) -> "CurveShare":
        curve, table = rows.distribution, rows.distribution.table
        count, share = curve.share_at(time)
        count = min(count, table.length)
        ended, at_risk = table.ended[:count], table.at_risk[:count]
        # Those who are left could be about to end, which matters only where they are few.
        if share < 1 and time > table.times[count - 1] and 0 < table.rows_at_risk(time) < 100:
            left = rows.weight_at_risk(time)
            ended, at_risk = np.append(ended, _NO_EVENT * left), np.append(at_risk, left)
        effect = rows.design_effect(time) or curve.design_effect
        return cls(
            ended,
            at_risk,
            outlives,
            1 - share if outlives else share,
            error,
            effect**-0.5,
            rows.backend,
        )

    @property
    def estimate(self) -> float:
        return self.value

    @property
    def step(self) -> float:
        return self.error or 0.1

    @property
    def standard_error(self) -> float:
        return self.error or super().standard_error

    @lazy
    def _survival(self) -> float:
        """Before the last event."""
        return float(np.prod(1 - self.ended[:-1] / self.at_risk[:-1]))

    def root(self, theta: float) -> float:
        if theta == self.value:
            return 0.0
        if not TINY < (target := theta if self.outlives else 1 - theta) < 1:
            return math.copysign(math.inf, theta - self.value)
        last, core = len(self.ended), _backends.load(self.backend)
        roots = core.curve_roots(
            self.ended, self.at_risk, last - 1, last, 1.0, self._survival, target
        )
        return math.copysign(self.factor * roots.item(), theta - self.value)
