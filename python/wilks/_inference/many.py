"""The default method for many samples at once, in arrays."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from .._samples.rows import SortedRows
from .._support.types import FloatArray, Mask
from .reliability import FEWEST_BEYOND
from .shape import CLIFF


class ManyProblems(Protocol):
    """As ``Problem``, with one entry for each row."""

    @property
    def quantiles(self) -> list[FloatArray]:
        """Each sample's own."""

    def roots(self, thetas: FloatArray) -> FloatArray: ...

    def ends(self, side: int, z: float) -> FloatArray: ...


class Batching(NamedTuple):
    """How a question solves many rows at once."""

    method: str
    cliff_errors: float
    build: Callable[[list[SortedRows], float, str, int], ManyProblems]


def are_ordinary(rows: SortedRows, p: float, errors: float) -> Mask:
    """Where there are surely enough observations, and neither heavy ties nor a cliff near p."""
    n = rows.sizes
    spread = np.sqrt(n * p * (1 - p))
    ordinary = n * min(p, 1 - p) >= FEWEST_BEYOND - 1e-6

    # The ranks of has_cliff, with the last repeated where there are fewer than 17.
    reach = errors * n * np.sqrt(p * (1 - p) / n) + 1
    first, last = (
        np.maximum(np.trunc(n * p + 0.5 - reach), 1),
        np.minimum(np.ceil(n * p + 0.5 + reach), n),
    )
    steps = (last - first).clip(1, 16)
    gaps = np.diff(
        rows.order(
            np.rint(first + (last - first) * np.minimum(np.arange(17)[:, None], steps) / steps)
        ),
        axis=0,
    )
    gaps = np.sort(np.ascontiguousarray(gaps.T))
    positive, each = (gaps > 0).sum(axis=1), np.arange(len(n))
    usual = gaps[each, (16 - positive + (positive - 1) // 2).clip(0, 15)]
    ordinary &= gaps[:, -1] / (CLIFF * np.maximum(positive, 1)) <= usual

    # A heavy tie near p spans a whole step of this grid.
    stride = np.maximum((np.floor(spread / 2) + 1) // 2, 1)
    count = math.ceil(((4 * spread + 8) / stride).max(initial=0)) + 4
    ranks = np.floor(n * p - 2 * spread - 3) + (np.arange(count)[:, None] - 2) * stride
    tied = (np.diff(rows.order(ranks), axis=0) == 0) & (ranks[:-1] >= 1) & (ranks[1:] <= n)
    found: Mask = ordinary & ~tied.any(axis=0)
    return found
