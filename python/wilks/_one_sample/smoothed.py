"""Likelihoods for one quantile that smooth the distribution function."""

import math
from dataclasses import dataclass

import numpy as np

from .._inference.binomial import share_at, signed_root
from .._inference.problem import Problem, SearchedProblem
from .._inference.search import find_end
from .._inference.smoothing import SmoothedDistribution
from .._samples.distributions.ordered import OrderedSample, rank_of
from .._support.kernels import KERNELS
from .._support.numerics import share_error
from .._support.tolerances import NO_VARIANCE, SEARCH_TOLERANCE
from .._support.types import FloatArray, lazy


@dataclass(eq=False)
class _Smoothed(Problem):
    x: OrderedSample
    p: float
    bandwidth: float
    kernel: str

    def __post_init__(self) -> None:
        self._smooth = SmoothedDistribution(self.x, self.bandwidth, KERNELS[self.kernel])

    @lazy
    def _quantile(self) -> float:
        return self._smooth.quantile(self.p)

    @property
    def estimate(self) -> float:
        return self._quantile


@dataclass(eq=False)
class ZhouJing(_Smoothed, tag="zhou-jing"):
    """The binomial deviance of the smoothed distribution function, which need not be monotone."""

    def root(self, theta: float) -> float:
        return signed_root(self._smooth.probe(theta)[0], self.p, self.x.n)

    def end(self, side: int, z: float) -> float:
        share = share_at(side, z, self.p, self.x.n)
        if not math.isfinite(share):
            return share
        inner, base, outer = self.estimate, self.p, None
        step = self._smooth.step(self.p) / share_error(self.p, self.x.n)
        if self._smooth.kernel.overshoot:
            points, shares = self._turning_points(side, share)
            inside = np.flatnonzero(side * (shares - share) <= 0)[-1]
            inner, base = float(points[inside]), float(shares[inside])
            if inside + 1 == len(points) or base == share:
                return inner
            outer = float(points[inside + 1])
            step = abs((outer - inner) / float(shares[inside + 1] - base))
        limit = abs(share - base)
        return find_end(
            self._smooth.probe, inner, side, limit, step, SEARCH_TOLERANCE, base, outside=outer
        )

    def _turning_points(self, side: int, share: float) -> tuple[FloatArray, FloatArray]:
        """Points from the estimate to beyond the last crossing, F being monotone between them."""
        x, h, smooth = self.x, self.bandwidth, self._smooth
        rank = rank_of(share, x.n)
        local = x.between(x.order(rank) - 3 * h, x.order(rank) + 3 * h).cumulative
        beyond = 2 + int(0.2 * (local[-1] - local[0]))  # what the overshoot can make up for
        while True:
            last = x.order(rank + side * beyond) + side * h
            if side * (smooth.probe(last)[0] - share) > 0 or beyond > x.n:
                break
            beyond *= 2
        low, high = sorted((self.estimate, last))
        values = smooth.window(low, high).values
        knots = np.unique(np.concatenate([values - h, values + h, [low, high]]).clip(low, high))

        # Between knots F is a cubic, so four values give its stationary points.
        start, width = knots[:-1, None], np.diff(knots)[:, None]
        thirds = smooth.at(np.append(start + width * [0, 1 / 3, 2 / 3], high))
        f0, f1, f2, f3 = thirds[:-1:3], thirds[1::3], thirds[2::3], thirds[3::3]
        first, second, third = f1 - f0, f2 - 2 * f1 + f0, f3 - 3 * (f2 - f1) - f0
        a, b, c = third / 2, second - third, first - second / 2 + third / 3
        with np.errstate(all="ignore"):
            half = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2
            fractions = np.column_stack([half / a, c / half]) / 3
            turns = (start + width * fractions)[(fractions > 0) & (fractions < 1)]
        points = np.sort(np.concatenate([knots, turns]))
        points, shares = points[::side], smooth.at(points)[::side]
        shares[0] = self.p
        return points, shares


@dataclass(eq=False)
class ChenHall(_Smoothed, SearchedProblem, tag="chen-hall"):
    """The empirical likelihood of the smoothed indicators, with Bartlett's factor if asked."""

    bartlett: bool

    @property
    def step(self) -> float:
        return self._smooth.step(self.p)

    @property
    def calibration(self) -> float:
        return self._bartlett_factor if self.bartlett else 1.0

    @lazy
    def _bartlett_factor(self) -> float:
        values, counts = self._estimating_values(self.estimate)
        m2, m3, m4 = (float((counts * values**k).sum()) / self.x.n for k in (2, 3, 4))
        return 1 + (m4 / (2 * m2**2) - m3**2 / (3 * m2**3)) / self.x.n if m2 > NO_VARIANCE else 1.0

    def root(self, theta: float) -> float:
        if theta == self.estimate:
            return 0.0
        root = self.x.core.solve_scalar(*self._estimating_values(theta), 0.0, False)[0]
        return root / math.sqrt(self.calibration)

    def _estimating_values(self, theta: float) -> tuple[FloatArray, FloatArray]:
        window = self._smooth.window(theta, theta)
        below = np.append(self._smooth.kernel.cdf((theta - window.values) / self.bandwidth), [1, 0])
        outside = [window.cumulative[0], self.x.n - window.cumulative[-1]]
        return below - self.p, np.append(window.counts, outside)
