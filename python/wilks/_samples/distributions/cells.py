"""What is known of one sample in an engine: cells of values, some of which are single values."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.errors import TableChanged
from ..._support.numerics import running_sums
from ..._support.tolerances import SHARE_ROUNDING
from ..._support.types import FloatArray, lazy

_ENGINE_ROUNDING = 1e-10  # engines add in any order


@dataclass(frozen=True)
class Cells:
    """Ascending and disjoint. ``sums`` has each one's observations, weight and squared weights."""

    low: NDArray[Any]
    high: NDArray[Any]
    sums: FloatArray

    @classmethod
    def of(cls, low: NDArray[Any], high: NDArray[Any], sums: FloatArray) -> Cells:
        """Cells that overlap are merged, so no engine's rounding of a bucket can matter."""
        order = low.argsort(kind="stable")
        low, high = low[order], np.maximum.accumulate(high[order])
        starts = np.flatnonzero(np.append(True, low[1:] > high[:-1]))
        return cls(
            low[starts],
            high[np.append(starts[1:], len(low)) - 1],
            np.add.reduceat(sums[order], starts),
        )

    @lazy
    def shares(self) -> FloatArray:
        totals = running_sums(np.append(0.0, self.sums[:, 1]))
        return np.asarray(totals / totals[-1])

    @lazy
    def size(self) -> float:
        """Kish's effective size."""
        _, weight, squares = self.sums.sum(axis=0)
        return float(weight * weight / squares)

    def between_shares(self, first: float, last: float) -> range:
        """The cells that hold these shares, and two observations more on each side."""
        start, stop = self.shares.searchsorted(
            [first - SHARE_ROUNDING, last + SHARE_ROUNDING]
        ).tolist()
        return self._padded(start - 1, stop)

    def between_values(self, low: float, high: float) -> range:
        return self._padded(
            int(self.high.searchsorted(low)), int(self.low.searchsorted(high, "right"))
        )

    def _padded(self, start: int, stop: int) -> range:
        """A vast cell is spared while a smaller one may still hold the neighbours."""
        size = len(self.low)
        start, stop = min(max(start, 0), size), min(max(stop, 0), size)
        for _ in range(2):
            start -= start > 0 and not self._is_spared(start - 1, min(start, size - 1))
            stop += stop < size and not self._is_spared(stop, max(stop - 1, 0))
        return range(start, stop)

    def _is_spared(self, cell: int, beside: int) -> bool:
        vast = self.sums[cell, 0] > max(4 * self.sums[beside, 0], 10_000)
        return bool(vast and self.low[beside] != self.high[beside])

    def bounds(self, first: float, last: float) -> tuple[float, float]:
        """Values that enclose the quantiles from the first share to the last."""
        cells = self.between_shares(first, last)
        return float(self.low[cells[0]]), float(self.high[cells[-1]])

    def unresolved(self, needed: Iterable[range]) -> list[range]:
        """Runs of the needed cells, each from and to one that holds several values."""
        mask = np.zeros(len(self.low) + 2, bool)
        for cells in needed:
            mask[cells.start + 1 : cells.stop + 1] = True
        runs = np.flatnonzero(np.diff(mask)).reshape(-1, 2).tolist()
        several = np.flatnonzero(self.low != self.high)
        inside = (
            several[several.searchsorted(start) : several.searchsorted(stop)]
            for start, stop in runs
        )
        return [range(int(each[0]), int(each[-1]) + 1) for each in inside if len(each)]

    def replaced(self, runs: list[range], finer: Cells) -> Cells:
        kept = np.ones(len(self.low), bool)
        for run in runs:
            kept[run.start : run.stop] = False
        # Each coarse cell must hold just what it held before.
        homes = self.low.searchsorted(finer.low, "right") - 1
        ends = self.high.searchsorted(finer.high)
        before = np.cumsum(self.sums[:, :2] * ~kept[:, None], axis=0)
        after = np.cumsum(finer.sums[:, :2], axis=0)
        whole = np.append(homes[1:] > ends[:-1], True)
        if (
            (homes > ends).any()
            or not np.allclose(before[ends[whole]], after[whole], rtol=_ENGINE_ROUNDING, atol=0)
            or before[-1, 0] != after[-1, 0]
        ):
            raise TableChanged
        parts = zip(
            (self.low, self.high, self.sums), (finer.low, finer.high, finer.sums), strict=True
        )
        at = finer.low.searchsorted(self.low[kept])
        return Cells(*(np.insert(new, at, old[kept], axis=0) for old, new in parts))

    def blocks(self, ascending: NDArray[Any], size: int = 256) -> Cells:
        """Single observations in smaller cells than these, none of which splits a tie."""
        marks = ascending[::size]
        starts = ascending.searchsorted(np.append(marks, self.low))
        edges = np.union1d(starts, ascending.searchsorted(np.append(marks, ascending[-1]), "right"))
        counts = np.diff(edges)[:, None] * np.ones(3)
        return Cells(ascending[edges[:-1]], ascending[edges[1:] - 1], counts)

    def made_exact(self, runs: list[range], ascending: NDArray[Any]) -> Cells:
        """With single values in those runs whose observations are all in ``ascending``."""
        found, parts = [], []
        for run in runs:
            start = ascending.searchsorted(self.low[run[0]])
            part = ascending[start : ascending.searchsorted(self.high[run[-1]], "right")]
            if len(part) == self.sums[run.start : run.stop, 0].sum():
                found.append(run)
                parts.append(part)
        if not found:
            return self
        values, counts = np.unique(np.concatenate(parts), return_counts=True)
        return self.replaced(found, Cells(values, values, counts[:, None] * np.ones(3)))
