"""The profile for many pairs of samples at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .. import _backends
from .._backends.protocol import Rows
from .._inference.binomial import exact_depth, exact_root
from .._inference.guards import ceiling
from .._inference.many import Batching, ManyProblems
from .._inference.order_statistics import COARSE
from .._inference.two_roots import dip_depth
from .._samples.distributions.sorted_rows import SortedRows, blocks
from .._storage import Stored
from .._support.numerics import tidied
from .._support.parallel import parallel_map
from .._support.types import EPSILON, FloatArray, Mask


@dataclass(eq=False)
class ManyProfiles(Stored, tag="many-profiles"):
    x: SortedRows
    y: SortedRows
    p: float
    corrections: FloatArray
    backend: str
    threads: int
    steps: Mask | None = None  # the rows whose distribution functions are not interpolated

    def __post_init__(self) -> None:
        self._steps = np.zeros(len(self.corrections), bool) if self.steps is None else self.steps
        self.quantiles = [each.estimate(self.p, self._steps) for each in (self.x, self.y)]
        self._insets = np.where(self._steps, 0.0, 0.5)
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
        for rows, sign, varied, known in self._exact():
            exact = sign * _exact_roots(varied, self.p, known, sign * thetas[rows])
            roots[rows] = np.where(
                exact * roots[rows] > 0,
                np.copysign(np.minimum(np.abs(exact), np.abs(roots[rows])), exact),
                0.0,
            )
        return roots

    def ends(self, side: int, z: float) -> FloatArray:
        limits, core = (z * self.corrections) ** 2, _backends.load(self.backend)
        ends = self._in_blocks(
            lambda x, y, rows: core.profile_ends(x, y, self.p, side, limits[rows])
        )
        for rows, sign, varied, known in self._exact():
            exact = sign * (_exact_ends(varied, self.p, sign * side, z) - known)
            ends[rows] = side * np.maximum(side * ends[rows], side * exact)
        ends = tidied(ends, np.abs(self.quantiles).sum(axis=0))
        return np.where(self._most[side > 0] <= z * z, side * np.inf, ends)

    def _exact(self) -> Iterator[tuple[Mask, int, SortedRows, FloatArray]]:
        """As ``with_exact_intervals``: rows, a sample with its sign, and the other's quantile."""
        for sign, varied, known in zip(
            (1, -1), (self.x, self.y), self.quantiles[::-1], strict=True
        ):
            if (rows := self._steps & (varied.sizes * min(self.p, 1 - self.p) < COARSE)).any():
                yield rows, sign, varied.take(rows), known[rows]

    def _in_blocks(self, solve: Callable[[Rows, Rows, slice], FloatArray]) -> FloatArray:
        def one(rows: slice) -> FloatArray:
            x, y = (
                (
                    each.values,
                    each.starts[rows],
                    each.sizes[rows],
                    centres[rows],
                    self._insets[rows],
                )
                for each, centres in zip((self.x, self.y), self.quantiles, strict=True)
            )
            return solve(x, y, rows)

        return np.concatenate(
            parallel_map(one, blocks(len(self.x.sizes), self.threads), self.threads)
        )


def _exact_ends(rows: SortedRows, p: float, side: int, z: float) -> FloatArray:
    sizes, places = np.unique(rows.sizes, return_inverse=True)
    depths = np.array([exact_depth(z, n, p if side > 0 else 1 - p) for n in sizes.tolist()])[places]
    return np.where(
        depths > 0, rows.order(depths if side < 0 else rows.sizes + 1 - depths), side * np.inf
    )


def _exact_roots(rows: SortedRows, p: float, known: FloatArray, thetas: FloatArray) -> FloatArray:
    at, rounding = known + thetas, 2 * EPSILON * (np.abs(known) + np.abs(thetas))
    counts = rows.count(at - rounding, inclusive=False), rows.count(at + rounding, inclusive=True)
    cases, places = np.unique([*counts, rows.sizes], axis=1, return_inverse=True)
    roots = [
        exact_root(up_to, n, p) or 0.0 - exact_root(n - below, n, 1 - p)
        for below, up_to, n in cases.T.tolist()
    ]
    return np.array(roots)[places.ravel()]


def many_profiles(
    rows: list[SortedRows], p: float, steps: Mask, backend: str, threads: int
) -> ManyProblems:
    x, y = rows
    errors = np.sort([_summed_errors(x, p), _summed_errors(y, p)], axis=0)
    ratios = errors[0] / np.where(errors[1] > 0, errors[1], np.inf)
    beyond = min(p, 1 - p) * np.sqrt(x.sizes * y.sizes)
    corrections = 1 - dip_depth(2 * ratios / (1 + ratios * ratios), beyond)
    return ManyProfiles(
        x=x,
        y=y,
        p=p,
        corrections=np.where(steps, 1.0, corrections),
        backend=backend,
        threads=threads,
        steps=steps,
    )


def _summed_errors(rows: SortedRows, p: float) -> FloatArray:
    """Of ``one_sided_errors``, for samples with several observations on each side."""
    s, edge, centre = np.sqrt(p * (1 - p) / rows.sizes), 0.5 / rows.sizes, rows.quantile(p)
    low, high = np.maximum(p - 2 * s, edge), np.minimum(p + 2 * s, 1 - edge)
    errors: FloatArray = (centre - rows.quantile(low)) * s / (p - low) + (
        rows.quantile(high) - centre
    ) * s / (high - p)
    return errors


BATCHING = Batching("profile-corrected", 3.5, many_profiles, "profile")
