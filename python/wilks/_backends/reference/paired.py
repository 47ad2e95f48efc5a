"""The paired profile by the rules of paired_profile.hpp, one level of subdivision at a time."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._binomial import deviance
from ..._kernels import BY_CODE
from ..._types import FloatArray
from ..protocol import Cross, PairedSettings, Pairs
from .samples import select_pairs
from .solver import adjustment, solve_many, solve_scalar

# The columns of a table of points.
_T, _VALUE, _SLOPE, _FLOOR_BELOW, _FLOOR_ABOVE = range(5)
_MULTIPLIER, _SHARES = slice(5, 7), slice(7, 9)
_ZERO_P_VALUE = 1500.0
_QUADRANTS = np.array([[1.0, 1.0, 0.0, 0.0], [1.0, 0.0, 1.0, 0.0]])


def paired_profile(
    pairs: Pairs,
    near: Pairs,
    cross: Cross,
    settings: PairedSettings,
    difference: float,
    start: float,
    step: float,
) -> float:
    profile = _Profile(pairs, near, cross, settings, difference)
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        return profile.minimise(start, step)


class _Profile:
    def __init__(
        self, pairs: Pairs, near: Pairs, cross: Cross, settings: PairedSettings, difference: float
    ) -> None:
        self.pairs, self.near, self.cross, self.difference = pairs, near, cross, difference
        self.p, bandwidths, code, self.adjusted = settings
        self.h, self.kernel, self.n = np.array(bandwidths), BY_CODE[code], len(pairs[0])
        self.best = self.least = self.saturated = math.inf
        if self.adjusted:
            g, counts = np.array([1, -adjustment(self.n)]), np.array([self.n, 1.0])
            self.saturated = max(_ZERO_P_VALUE, 0.9 * solve_scalar(g, counts, 0.0, False)[0] ** 2)

    @property
    def target(self) -> float:
        """What a point must be below to matter."""
        return self.best - self.tolerance

    @property
    def tolerance(self) -> float:
        return 1e-10 * (1 + self.best) if math.isfinite(self.best) else 0.0

    def minimise(self, start: float, step: float) -> float:
        points = self.evaluate(start + step * np.array([-2.0, -1.0, 0.0, 1.0, 2.0]))
        distance = 2 * step
        while True:
            distance *= 2 * max(1.0, math.sqrt(distance / (1e3 * step)))
            outer = [
                start + side * distance
                for side, end, floor in (
                    (-1, points[0], _FLOOR_BELOW),
                    (1, points[-1], _FLOOR_ABOVE),
                )
                if end[floor] < self.target and not (end[_SHARES] == (side > 0)).any()
            ]
            if not outer or not np.isfinite(outer).all():
                break
            points = np.concatenate([points, self.evaluate(np.array(outer))])
            points = points[points[:, _T].argsort()]

        a, b = points[:-1], points[1:]
        for depth in range(121):
            t = a[:, _T] + self.next_fractions(a, b, depth) * (b[:, _T] - a[:, _T])
            go_on = (t > a[:, _T]) & (t < b[:, _T])
            if self.best < 1e-12 or not go_on.any():
                break
            middle = self.evaluate(t[go_on])
            a, b = np.concatenate([a[go_on], middle]), np.concatenate([middle, b[go_on]])
        return self.least

    def next_fractions(self, a: FloatArray, b: FloatArray, depth: int) -> FloatArray:
        """How far from each a to its b to look next; NaN for nowhere."""
        width, lower = b[:, _T] - a[:, _T], np.minimum(a[:, _VALUE], b[:, _VALUE])
        moved = self.n * np.abs(b[:, _SHARES] - a[:, _SHARES])
        a_finite, b_finite = np.isfinite(a[:, _VALUE]), np.isfinite(b[:, _VALUE])
        both, neither, many = a_finite & b_finite, ~(a_finite | b_finite), moved.sum(axis=1) > 50
        pull = np.maximum(np.abs(a[:, _MULTIPLIER]), np.abs(b[:, _MULTIPLIER]))
        ceiling = self.target if math.isfinite(self.best) else _ZERO_P_VALUE
        ruled_out = np.maximum(b[:, _FLOOR_BELOW], a[:, _FLOOR_ABOVE]) >= ceiling
        few = 0 if self.kernel.overshoot else 0.02
        most_gain = 2 * (pull * moved).sum(axis=1)
        out_of_reach = lower - most_gain > self.target
        ruled_out |= both & out_of_reach & (many | (moved.sum(axis=1) < few))
        rim = ((a[:, _SLOPE] == 0) != (b[:, _SLOPE] == 0)) & ~out_of_reach & (most_gain > 1e-8)
        scan = 0.125 if self.kernel.odd else 0.4
        coarse = ((width[:, None] > scan * self.h) & (moved > 1e-11)).any(axis=1)
        coarse &= ~(many & neither & (depth >= 4))
        crossed = (a[:, _MULTIPLIER] * b[:, _MULTIPLIER]).sum(axis=1) < 0
        gaps = np.diff([a[:, _SHARES], b[:, _SHARES]])[..., 0]
        means_cross = (gaps.min(axis=0) < -1e-15) & (gaps.max(axis=0) > 1e-15)
        falls_inward = np.where(a_finite, a[:, _SLOPE] < 0, b[:, _SLOPE] > 0)

        s0, s1, rise = a[:, _SLOPE] * width, b[:, _SLOPE] * width, b[:, _VALUE] - a[:, _VALUE]
        c2, c3 = 3 * rise - 2 * s0 - s1, s0 + s1 - 2 * rise
        x = -s0 / (c2 + np.sqrt(c2 * c2 - 3 * c3 * s0))
        gain = lower - (a[:, _VALUE] + x * (s0 + x * (c2 + x * c3)))
        dips = (x > 0) & (x < 1) & (np.abs(gain) >= self.tolerance / 100)
        dips &= lower - np.abs([s0, s1, rise]).max(axis=0) <= self.target

        rules: list[tuple[NDArray[np.bool_], FloatArray | float]] = [
            (ruled_out, np.nan),
            (coarse, 0.5),
            (width < 1e-9 * self.h.min(), np.nan),
            (means_cross & (~both | (pull.max(axis=1) > 10)), 0.5),
            (~both & np.where(neither, crossed, falls_inward), 0.5),
            (both & rim, 0.5),
            (both & dips, np.clip(x, 0.02, 0.98)),
        ]
        return np.select([rule[0] for rule in rules], [rule[1] for rule in rules], np.nan)

    def evaluate(self, ts: FloatArray) -> FloatArray:
        batch = max(1, 100_000 // self.n)
        return np.concatenate([self.solve(ts[i : i + batch]) for i in range(0, len(ts), batch)])

    def solve(self, ts: FloatArray) -> FloatArray:
        x, y, corners = self.pairs if self.n <= 256 else self.narrow(ts.min(), ts.max())
        u = np.stack([ts[:, None] - x, (ts - self.difference)[:, None] - y], 1) / self.h[:, None]
        occupied = np.array(corners) > 0
        lumps = np.broadcast_to(_QUADRANTS[:, occupied], (len(ts), 2, int(occupied.sum())))
        below = np.concatenate([self.kernel.cdf(u), lumps], axis=2)
        counts = np.concatenate([np.ones(len(x)), np.array(corners)[occupied]])
        shares = (below * counts).sum(axis=2) / self.n
        g = below - self.p
        if self.adjusted:
            g = np.concatenate([g, -adjustment(self.n) * (shares[..., None] - self.p)], axis=2)
            counts = np.append(counts, 1.0)
        found = solve_many(g, np.broadcast_to(counts, (len(ts), len(counts))))
        self.least = min(self.least, float(found.statistics.min()))
        found.statistics[found.statistics > self.saturated] = np.inf
        self.best = min(self.best, float(found.statistics.min()))

        weights = 1 / (1 + found.products)
        added = adjustment(self.n) / self.n * weights[:, -1:] if self.adjusted else 0.0
        rates = (self.kernel.density(u) * (weights[:, : len(x)] - added)[:, None]).sum(axis=2)
        slopes = 2 * (rates * found.multipliers / self.h).sum(axis=1)
        floors = self.floor(np.stack([shares.min(axis=1), shares.max(axis=1)], axis=1))
        return np.column_stack([ts, found.statistics, slopes, floors, found.multipliers, shares])

    def narrow(self, low: float, high: float) -> Pairs:
        (x_reach, y_reach), near = self.kernel.reach * self.h, self.cross
        y_low, y_high = low - self.difference - y_reach, high - self.difference + y_reach
        cross = (low - x_reach, high + x_reach, y_low, y_high)
        inside = all(near[k] <= cross[k] and cross[k + 1] <= near[k + 1] for k in (0, 2))
        return select_pairs(self.near if inside else self.pairs, cross)

    def floor(self, shares: FloatArray) -> FloatArray:
        """Floors for all smaller t from the lower share, and all larger t from the higher."""
        extra, p = self.kernel.overshoot, self.p
        shares = shares + np.array([1, -1]) * (extra > 0) / self.n  # such shares are not monotone
        upper = np.clip((shares + extra) / (1 + 2 * extra), 0, 1)
        applies = (shares - p) * [-1, 1] > 0
        floors = deviance(upper, (p + extra) / (1 + 2 * extra), self.n)
        if self.adjusted:
            # The adjusted floor is lower, so it is worth solving for only where this one is high.
            worthwhile, floors = applies & (floors >= self.target), np.zeros_like(floors)
            for i, j in zip(*np.nonzero(worthwhile), strict=True):
                g = np.array([-extra - p, 1 + extra - p, -adjustment(self.n) * (shares[i, j] - p)])
                counts = np.array([self.n * (1 - upper[i, j]), self.n * upper[i, j], 1])
                floors[i, j] = solve_scalar(g, counts, 0.0, False)[0] ** 2
        elif extra == 0:
            floors[(upper == 0) | (upper == 1)] = np.inf
        return np.where(applies, floors, -np.inf)
