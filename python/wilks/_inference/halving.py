"""Random halving for ``bandwidth="cv"``, free of the data's units and order."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._samples.ordered import OrderedSample
from .._support import progress
from .._support.types import FloatArray, Window

_SPLITS = 30

_Halves = tuple[OrderedSample, OrderedSample]


def random_halves(table: Window, backend: str, rng: np.random.Generator) -> Iterator[_Halves]:
    """Random training and validation halves of a table of counts."""
    counts = table.counts.astype(np.int64)
    n = int(counts.sum())
    if n < 4:
        raise ValueError(f"bandwidth='cv' needs at least 4 observations, not {n}")
    for done in range(_SPLITS):
        if n < 10**9:
            half = rng.multivariate_hypergeometric(counts, n // 2)
        else:  # beyond NumPy's limit, where a coin for each observation is as good
            half = rng.binomial(counts, 0.5)
        training, validation = (
            OrderedSample(table.values[part > 0], part[part > 0].astype(np.float64), backend)
            for part in (half, counts - half)
        )
        yield training, validation
        progress.report((done + 1) / _SPLITS)


def least_squares(errors: FloatArray) -> int:
    """The candidate, along the last axis, with the least squared error; the first in a draw."""
    scaled = errors / (np.abs(errors).max() or 1.0)
    losses = (scaled**2).reshape(-1, errors.shape[-1]).sum(axis=0)
    return int(np.flatnonzero(losses <= losses.min() * (1 + 1e-9))[0])
