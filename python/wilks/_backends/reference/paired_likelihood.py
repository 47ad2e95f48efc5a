"""Liu's smoothed likelihood at many values of t1, and floors under it."""

import numpy as np

from ..._support.kernels import BY_CODE
from ..._support.numerics import deviance
from ..._support.types import FloatArray
from ..protocol import Cross, PairedSettings, Pairs
from .samples import select_pairs
from .solver import Solutions, adjustment, solve_many, solve_scalar

# The columns of a table of points.
T, VALUE, SLOPE = range(3)
MULTIPLIER, SHARES = slice(3, 5), slice(5, 7)
_QUADRANTS = np.array([[1.0, 1.0, 0.0, 0.0], [1.0, 0.0, 1.0, 0.0]])


class PairedLikelihood:
    def __init__(
        self, pairs: Pairs, near: Pairs, cross: Cross, settings: PairedSettings, difference: float
    ) -> None:
        self._pairs, self._near, self._cross, self._difference = pairs, near, cross, difference
        self.p, bandwidths, code, self.adjusted = settings
        self.h, self.kernel, self.n = np.array(bandwidths), BY_CODE[code], len(pairs[0])

    def at(self, ts: FloatArray) -> FloatArray:
        """A table of points."""
        return np.concatenate([self._points(ts[rows]) for rows in self._batches(len(ts))])

    def floor_between(self, a: FloatArray, b: FloatArray) -> FloatArray:
        """With each margin at the end where its term of multiplier . g is least."""
        votes = np.sign(a[:, MULTIPLIER]) + np.sign(b[:, MULTIPLIER])
        ts = np.where(votes > 0, a[:, T, None], b[:, T, None])
        shares = np.where(votes > 0, b[:, SHARES], a[:, SHARES])  # the extra point moves against
        floors = np.full(len(a), -np.inf)
        usable = np.flatnonzero(votes.all(axis=1) & (self.kernel.overshoot == 0))
        for batch in self._batches(len(usable)):
            rows = usable[batch]
            found = self._solve(*self._indicators(ts[rows])[1:], shares[rows])
            holds = (votes[rows] * found.multipliers >= 0).all(axis=1)
            floors[rows[holds]] = found.statistics[holds]
        return floors

    def floor_beyond(self, shares: FloatArray, target: float) -> FloatArray:
        """Floors for all smaller t from the lower share, and all larger t from the higher."""
        extra, p = self.kernel.overshoot, self.p
        shares = np.sort(shares, axis=1)
        shares = shares + np.array([1, -1]) * (extra > 0) / self.n  # such shares are not monotone
        upper = np.clip((shares + extra) / (1 + 2 * extra), 0, 1)
        applies = (shares - p) * [-1, 1] > 0
        floors = deviance(upper, (p + extra) / (1 + 2 * extra), self.n)
        if self.adjusted:
            # The adjusted floor is lower, so it is worth solving for only where this one is high.
            worthwhile, floors = applies & (floors >= target), np.zeros_like(floors)
            for i, j in zip(*np.nonzero(worthwhile), strict=True):
                g = np.array([-extra - p, 1 + extra - p, -adjustment(self.n) * (shares[i, j] - p)])
                counts = np.array([self.n * (1 - upper[i, j]), self.n * upper[i, j], 1])
                floors[i, j] = solve_scalar(g, counts, 0.0, False)[0] ** 2
        elif extra == 0:
            floors[(upper == 0) | (upper == 1)] = np.inf
        return np.where(applies, floors, -np.inf)

    def _batches(self, count: int) -> list[slice]:
        size = max(1, 100_000 // self.n)
        return [slice(start, start + size) for start in range(0, count, size)]

    def _points(self, ts: FloatArray) -> FloatArray:
        u, below, counts = self._indicators(np.column_stack([ts, ts]))
        shares = (below * counts).sum(axis=2) / self.n
        found = self._solve(below, counts, shares)
        weights = 1 / (1 + found.products)
        added = adjustment(self.n) / self.n * weights[:, -1:] if self.adjusted else 0.0
        rates = (self.kernel.density(u) * (weights[:, : u.shape[2]] - added)[:, None]).sum(axis=2)
        slopes = 2 * (rates * found.multipliers / self.h).sum(axis=1)
        return np.column_stack([ts, found.statistics, slopes, found.multipliers, shares])

    def _indicators(self, ts: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The kernel's arguments and values, and their counts. ``ts`` has t1 for each margin."""
        x, y, corners = self._pairs if self.n <= 256 else self._narrow(ts.min(0), ts.max(0))
        u = np.stack([ts[:, :1] - x, (ts[:, 1:] - self._difference) - y], 1) / self.h[:, None]
        occupied = np.array(corners) > 0
        lumps = np.broadcast_to(_QUADRANTS[:, occupied], (len(ts), 2, int(occupied.sum())))
        below = np.concatenate([self.kernel.cdf(u), lumps], axis=2)
        return u, below, np.concatenate([np.ones(len(x)), np.array(corners)[occupied]])

    def _solve(self, below: FloatArray, counts: FloatArray, shares: FloatArray) -> Solutions:
        """``shares`` places the adjusted form's extra point."""
        g = below - self.p
        if self.adjusted:
            g = np.concatenate([g, -adjustment(self.n) * (shares[..., None] - self.p)], axis=2)
            counts = np.append(counts, 1.0)
        return solve_many(g, np.broadcast_to(counts, (len(g), len(counts))))

    def _narrow(self, low: FloatArray, high: FloatArray) -> Pairs:
        reach, origin, near = self.kernel.reach * self.h, [0, self._difference], self._cross
        low, high = low - origin - reach, high - origin + reach
        cross = (low[0], high[0], low[1], high[1])
        inside = all(near[k] <= cross[k] and cross[k + 1] <= near[k + 1] for k in (0, 2))
        return select_pairs(self._near if inside else self._pairs, cross)
