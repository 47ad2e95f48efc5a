"""Random halving for ``bandwidth="cv"``, free of the data's units and order."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._samples.distributions.ordered import OrderedSample
from .._support import progress
from .._support.tolerances import SAME
from .._support.types import FloatArray, Window

_SPLITS = 30
_LONGEST_DEALT = 50_000  # distinct values

_Halves = tuple[OrderedSample, OrderedSample]


def random_halves(table: Window, backend: str, rng: np.random.Generator) -> Iterator[_Halves]:
    """Random training and validation halves of a table of counts."""
    counts = table.counts.astype(np.int64)
    n, tied = int(counts.sum()), np.flatnonzero(counts != 1)
    if n < 4:
        raise ValueError(f"bandwidth='cv' needs at least 4 observations, not {n}")
    for done in range(_SPLITS):
        if n < 10**9 and len(counts) <= _LONGEST_DEALT:
            half = rng.multivariate_hypergeometric(counts, n // 2)
        else:  # a coin for each observation is then as good, and far quicker
            half = rng.integers(2, size=len(counts), dtype=np.bool_).astype(np.int64)
            half[tied] = rng.binomial(counts[tied], 0.5)
        training, validation = (
            OrderedSample(table.values.take(held), part.take(held).astype(np.float64), backend)
            for part in (half, counts - half)
            for held in [np.flatnonzero(part > 0)]
        )
        yield training, validation
        progress.report((done + 1) / _SPLITS)


def least_squares(errors: FloatArray) -> int:
    """The candidate, along the last axis, with the least squared error; the first in a draw."""
    scaled = errors / (np.abs(errors).max() or 1.0)
    losses = (scaled**2).reshape(-1, errors.shape[-1]).sum(axis=0)
    return int(np.flatnonzero(losses <= losses.min() * (1 + SAME))[0])
