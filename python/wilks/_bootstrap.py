"""Resampling, in batches small enough for memory and for Ctrl-C.

Rows are drawn from sorted data, so that the original order never matters.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import special

from . import _progress
from ._options import check_count
from ._ordered import OrderedSample
from ._problems.approximations import Percentile
from ._problems.base import Problem
from ._problems.transforms import Either, Mirrored
from ._random import generator
from ._types import FloatArray

if TYPE_CHECKING:
    from ._types import Seed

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
        _progress.report(min(start + batch, count) / count)


class _HarrellDavis:
    """The Harrell-Davis estimator for several p, applied to resamples of one sample."""

    def __init__(self, sample: OrderedSample, ps: Sequence[float]) -> None:
        n, self.ascending = sample.n, sample.expanded()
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


def harrell_davis(
    samples: Sequence[OrderedSample],
    ps: Sequence[float],
    paired: bool,
    n_resamples: int | None,
    rng: Seed,
) -> list[Problem]:
    """Percentile intervals for the difference of two Harrell-Davis quantiles."""
    count, random = check_resamples(n_resamples, samples), generator(rng)
    # A fixed order of the two samples makes swapping them mirror the result.
    keys = [(sample.n, *map(sample.quantile, (0.5, 0.25, 0.75, 0, 1))) for sample in samples]
    swapped = keys[0] > keys[1]
    x, y = samples[::-1] if swapped else samples
    first, second = _HarrellDavis(x, ps), _HarrellDavis(y, ps)
    if paired:
        partner = second.ascending.searchsorted(y.values[np.lexsort((y.values, x.values))])
        partner = partner.astype(np.int32)
        batches = resampled_rows(x.n, count, random)
        replicates = np.vstack([first.of(rows) - second.of(partner[rows]) for rows in batches])
    else:
        replicates = np.vstack([first.of(rows) for rows in resampled_rows(x.n, count, random)])
        replicates -= np.vstack([second.of(rows) for rows in resampled_rows(y.n, count, random)])

    def problem(estimate: float, column: FloatArray) -> Problem:
        found = Percentile(estimate, np.sort(column))
        if keys[0] == keys[1] and estimate == 0:
            return Either(found, Mirrored(found))
        return Mirrored(found) if swapped else found

    return list(map(problem, (first.estimates - second.estimates).tolist(), replicates.T))
