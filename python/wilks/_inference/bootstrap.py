"""Resampling, in batches small enough for memory and for Ctrl-C.

Rows are drawn from sorted data, so that the original order never matters.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._samples.distributions.ordered import OrderedSample
from .._samples.prepare import Prepared
from .._support import progress, special
from .._support.options import check_count
from .._support.parallel import interruptible
from .._support.random import generator
from .._support.tolerances import SAME
from .._support.types import FloatArray
from .approximations import Percentile
from .problem import Problem
from .transforms import Either, Mirrored

if TYPE_CHECKING:
    from .._support.types import Seed

_MOST_ROWS = 10**7
_MOST_DRAWS = 10**10
_MOST_RESAMPLES = 10**7
_BATCH = 1 << 18


def check_resamples(n_resamples: int | None, samples: Sequence[OrderedSample]) -> int:
    count = 2000 if n_resamples is None else check_count("n_resamples", n_resamples, 2)
    n = max(sample.n for sample in samples)
    if n > _MOST_ROWS or n * count > _MOST_DRAWS or count > _MOST_RESAMPLES:
        raise ValueError(
            f"a bootstrap of {n:,} observations with n_resamples={count:,} is over the limit of "
            f"{_MOST_ROWS:,} observations, {_MOST_RESAMPLES:,} resamples and {_MOST_DRAWS:,} "
            "draws in all; method='auto' needs no resampling"
        )
    return count


def resampled_rows(n: int, count: int, rng: np.random.Generator) -> Iterator[NDArray[np.int32]]:
    batch = max(1, _BATCH // n)
    for start in range(0, count, batch):
        yield rng.integers(n, size=(min(batch, count - start), n), dtype=np.int32)
        progress.report(min(start + batch, count) / count)


class _HarrellDavis:
    """The Harrell-Davis estimator for several p, applied to resamples of one sample."""

    def __init__(self, sample: OrderedSample, ps: Sequence[float]) -> None:
        n, self.sample, self.ascending = sample.n, sample, sample.expanded()
        self.spread = float((np.abs(self.ascending - sample.quantile(0.5)) / n).sum())
        self.centres = np.array([sample.quantile(p) for p in ps])
        self.weights: list[tuple[slice, FloatArray]] = []
        for p in ps:
            a, b = p * (n + 1), (1 - p) * (n + 1)
            reach = 12 * (n * p * (1 - p)) ** 0.5 + 50  # the weights beyond are below rounding
            first, last = max(int(p * n - reach), 0), min(int(p * n + reach), n)
            weights = np.diff(special.betainc(a, b, np.arange(first, last + 1) / n))
            self.weights.append((slice(first, last), weights))
        self.estimates = self.of(np.arange(n, dtype=np.int32)[None])[0]

    def of(self, ranks: NDArray[np.int32]) -> FloatArray:
        ranks = np.sort(ranks, axis=1)
        columns = [
            centre + ((self.ascending[ranks[:, part]] - centre) * weights).sum(axis=1)
            for centre, (part, weights) in zip(self.centres, self.weights, strict=True)
        ]
        return np.column_stack(columns)


def harrell_davis(data: Prepared, n_resamples: int | None, rng: Seed) -> dict[float, Problem]:
    """Percentile intervals for the difference of two Harrell-Davis quantiles, at each p."""
    count, random = check_resamples(n_resamples, data.samples), generator(rng)
    x, y = (_HarrellDavis(sample, data.ps) for sample in data.samples)

    def forward(random: np.random.Generator) -> list[Problem]:
        return _percentiles(x, y, data.paired, count, random)

    def backward(random: np.random.Generator) -> list[Problem]:
        return list(map(Mirrored, _percentiles(y, x, data.paired, count, random)))

    # The same sample gets the same draws whichever is called x, so swapping mirrors the result.
    problems: list[Problem]
    if math.isclose(x.spread, y.spread, rel_tol=SAME):
        problems = list(map(Either, forward(copy.deepcopy(random)), backward(random)))
    else:
        problems = forward(random) if x.spread < y.spread else backward(random)
    return dict(zip(data.ps, problems, strict=True))


def _percentiles(
    x: _HarrellDavis, y: _HarrellDavis, paired: bool, count: int, rng: np.random.Generator
) -> list[Problem]:
    batches = resampled_rows(x.sample.n, count, rng)
    if paired:
        values = y.sample.values
        by_x = values[interruptible(partial(np.lexsort, (values, x.sample.values)), len(values))]
        ranks = interruptible(lambda: y.ascending.searchsorted(by_x), len(by_x))
        partner = ranks.astype(np.int32)
        replicates = np.vstack([x.of(rows) - y.of(partner[rows]) for rows in batches])
    else:
        replicates = np.vstack([x.of(rows) for rows in batches])
        replicates -= np.vstack([y.of(rows) for rows in resampled_rows(y.sample.n, count, rng)])
    return list(map(Percentile, (x.estimates - y.estimates).tolist(), map(np.sort, replicates.T)))
