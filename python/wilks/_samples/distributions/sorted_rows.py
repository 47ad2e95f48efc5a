"""Many samples in one array, each sorted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._storage import Stored
from ..._support.parallel import interruptible, parallel_map
from ..._support.types import EPSILON, FloatArray, Mask


@dataclass(eq=False)
class SortedRows(Stored, tag="sorted-rows"):
    """Row i is ``values[starts[i]:][:sizes[i]]``. Rows may share their values, as baselines do."""

    values: FloatArray
    starts: NDArray[np.int64]
    sizes: NDArray[np.int64]

    @classmethod
    def of_matrix(cls, matrix: NDArray[Any], threads: int) -> SortedRows:
        """Missing values are left out."""
        (count, width), values = matrix.shape, np.empty(matrix.shape)
        step = max(1, (1 << 16) // width)  # so that a block is still in the cache when it is sorted

        def sort(block: slice) -> None:
            for start in range(block.start, block.stop, step):
                part = slice(start, min(start + step, block.stop))
                values[part] = matrix[part]
                values[part].sort()

        interruptible(lambda: parallel_map(sort, blocks(count, threads), threads), matrix.size)
        sizes, gaps = np.full(count, width), np.isnan(values[:, -1])
        sizes[gaps] -= np.isnan(values[gaps]).sum(axis=1)
        return cls(values.ravel(), np.arange(count) * width, sizes)

    @classmethod
    def of_arrays(cls, arrays: Sequence[NDArray[Any]], threads: int) -> SortedRows:
        distinct = {id(array): array for array in arrays}
        values = np.concatenate(list(distinct.values()), dtype=np.float64)
        ends = np.cumsum([0, *map(len, distinct.values())])
        parts = [values[a:b] for a, b in pairwise(ends.tolist())]
        cuts = blocks(len(parts), threads)
        parallel_map(lambda block: list(map(np.ndarray.sort, parts[block])), cuts, threads)
        starts = dict(zip(distinct, ends.tolist(), strict=False))
        return cls(
            values,
            np.array([starts[id(array)] for array in arrays]),
            np.array(list(map(len, arrays))),
        )

    def take(self, rows: Any) -> SortedRows:
        return SortedRows(self.values, self.starts[rows], self.sizes[rows])

    def row(self, i: int) -> FloatArray:
        return self.values[self.starts[i] :][: self.sizes[i]]

    def order(self, ranks: NDArray[Any]) -> FloatArray:
        """The order statistics, clipped to each row. The last axis of ``ranks`` is the rows'."""
        return self.values[self.starts + ranks.clip(1, self.sizes).astype(np.intp) - 1]

    def quantile(self, p: FloatArray | float) -> FloatArray:
        """As ``OrderedSample.quantile``."""
        position = p * self.sizes + 0.5
        rounding = 4 * EPSILON * np.abs(position)
        rank = np.floor(position + rounding)
        low, part = self.order(rank), position - rank
        return np.where(part > rounding, low + part * (self.order(rank + 1) - low), low)

    def estimate(self, p: float, steps: Mask) -> FloatArray:
        """That quantile, or for the rows with ``steps``, as ``OrderedSample.middle``."""
        if not steps.any():
            return self.quantile(p)
        rank = np.maximum(np.ceil(p * self.sizes * (1 - 2 * EPSILON)), 1)
        is_whole = np.abs(p * self.sizes - rank) <= 4 * EPSILON * rank
        middles = (self.order(rank) + self.order(rank + is_whole)) / 2
        return np.where(steps, middles, self.quantile(p))

    def count(self, values: FloatArray, inclusive: bool) -> NDArray[np.int64]:
        """Bisects every row at once."""
        counts = np.zeros(len(self.sizes), np.int64)
        for bit in reversed(range(int(self.sizes.max(initial=0)).bit_length())):
            ranks = counts + (1 << bit)
            passed = self.order(ranks) <= values if inclusive else self.order(ranks) < values
            counts = np.where(passed & (ranks <= self.sizes), ranks, counts)
        return counts


def blocks(count: int, threads: int) -> list[slice]:
    """For work on rows that are independent, so the cuts cannot change a result."""
    step = min(max(math.ceil(count / threads), 1), 1 << 14)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]
