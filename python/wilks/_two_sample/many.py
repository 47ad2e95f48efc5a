"""The corrected profile for many pairs of samples at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _backends
from .._backends.protocol import Rows
from .._inference.guards import ceiling
from .._inference.many import Batching, ManyProblems
from .._inference.two_roots import dip_depth
from .._samples.rows import SortedRows, blocks
from .._storage import Stored
from .._support.numerics import tidied
from .._support.parallel import parallel_map
from .._support.types import EPSILON, FloatArray


@dataclass(eq=False)
class ManyProfiles(Stored, tag="many-profiles"):
    x: SortedRows
    y: SortedRows
    p: float
    corrections: FloatArray
    backend: str
    threads: int

    def __post_init__(self) -> None:
        self.quantiles = [self.x.quantile(self.p), self.y.quantile(self.p)]
        below, above = ceiling(self.p, 1)
        m, n = self.x.sizes, self.y.sizes
        self._most = np.minimum(below * m, above * n), np.minimum(above * m, below * n)

    def roots(self, thetas: FloatArray) -> FloatArray:
        (a, b), core = self.quantiles, _backends.load(self.backend)
        gaps = thetas - (a - b)
        totals = np.maximum(
            np.abs(gaps) - 4 * EPSILON * (np.abs(thetas) + np.abs(a) + np.abs(b)), 0
        )
        gaps = np.copysign(totals, gaps)
        statistics = self._in_blocks(
            lambda x, y, rows: core.profile_statistics(x, y, self.p, gaps[rows])
        )
        most = np.where(gaps > 0, self._most[1], self._most[0])
        roots: FloatArray = np.copysign(
            np.minimum(np.sqrt(statistics) / self.corrections, np.sqrt(most)), gaps
        )
        return roots

    def ends(self, side: int, z: float) -> FloatArray:
        limits, core = (z * self.corrections) ** 2, _backends.load(self.backend)
        ends = self._in_blocks(
            lambda x, y, rows: core.profile_ends(x, y, self.p, side, limits[rows])
        )
        ends = tidied(ends, np.abs(self.quantiles).sum(axis=0))
        return np.where(self._most[side > 0] <= z * z, side * np.inf, ends)

    def _in_blocks(self, solve: Callable[[Rows, Rows, slice], FloatArray]) -> FloatArray:
        def one(rows: slice) -> FloatArray:
            x, y = (
                (each.values, each.starts[rows], each.sizes[rows], centres[rows])
                for each, centres in zip((self.x, self.y), self.quantiles, strict=True)
            )
            return solve(x, y, rows)

        return np.concatenate(
            parallel_map(one, blocks(len(self.x.sizes), self.threads), self.threads)
        )


def many_profiles(rows: list[SortedRows], p: float, backend: str, threads: int) -> ManyProblems:
    x, y = rows
    errors = np.sort([_summed_errors(x, p), _summed_errors(y, p)], axis=0)
    ratios = errors[0] / np.where(errors[1] > 0, errors[1], np.inf)
    beyond = min(p, 1 - p) * np.sqrt(x.sizes * y.sizes)
    corrections = 1 - dip_depth(2 * ratios / (1 + ratios * ratios), beyond)
    return ManyProfiles(x, y, p, corrections, backend, threads)


def _summed_errors(rows: SortedRows, p: float) -> FloatArray:
    """Of ``one_sided_errors``, for samples with several observations on each side."""
    s, edge, centre = np.sqrt(p * (1 - p) / rows.sizes), 0.5 / rows.sizes, rows.quantile(p)
    low, high = np.maximum(p - 2 * s, edge), np.minimum(p + 2 * s, 1 - edge)
    errors: FloatArray = (centre - rows.quantile(low)) * s / (p - low) + (
        rows.quantile(high) - centre
    ) * s / (high - p)
    return errors


BATCHING = Batching("profile-corrected", 3.5, many_profiles)
