"""Averages of any function of a sample's values, and their scores, with or without a design."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support.parallel import parallel_map
from .._support.types import FloatArray, lazy
from .designed import DesignedRows
from .distribution import Distribution
from .independent import independent_scores
from .prepare import Prepared
from .scores import Scores

# One term for each value in a block of the rows, which also says where the block is.
Terms: TypeAlias = Callable[[FloatArray, slice], NDArray[Any]]

BLOCK = 1 << 15  # values, whose temporaries stay in the cache


@dataclass(eq=False)
class Averages:
    values: FloatArray
    weights: FloatArray | None  # without a design, the counts
    distribution: Distribution
    designed: DesignedRows | None
    threads: int

    @classmethod
    def of(cls, data: Prepared, sample: int = 0) -> "Averages":
        if data.designed:
            rows = data.designed[sample]
            return cls(rows.values, rows.weights, rows.distribution, rows, data.threads)
        own = data.samples[sample]
        return cls(own.values, own.counts, own, None, data.threads)

    @lazy
    def total(self) -> float:
        return len(self.values) if self.weights is None else float(self.weights.sum())

    @property
    def nobs(self) -> float:
        return self.designed.nobs if self.designed else self.total

    def mean(self, terms: Terms) -> float:
        return float(self._sums(lambda values, at: [terms(values, at)])[0]) / self.total

    def variance(self, centred: Terms) -> float:
        return self.mean(lambda values, at: centred(values, at) ** 2)

    def scores(self, centred: Terms) -> Scores:
        """Those of the mean of terms that average zero."""
        if self.designed:
            with np.errstate(all="ignore"):
                terms = centred(self.values, slice(0, len(self.values)))
            _check_size(max(-terms.min(), terms.max()))
            return self.designed.scores_of(terms)

        def powers(values: FloatArray, at: slice) -> list[FloatArray]:
            terms = centred(values, at)
            squares = terms * terms
            return [squares, np.multiply(terms, squares, out=terms), squares * squares]

        # What the jackknife over single rows comes to.
        n, (second, third, fourth) = self.total, self._sums(powers).tolist()
        size = math.sqrt(second / n) or self.mean(lambda values, at: np.abs(centred(values, at)))
        _check_size(size)
        if not second:
            return independent_scores(0.0, 0.0, n)
        instability = (fourth / second / second - 1 / n) * n / (n - 1)
        skewness = third / second / math.sqrt(second)
        return independent_scores(0.0, second / n / (n - 1), n, skewness, instability)

    def _sums(self, columns: Callable[[FloatArray, slice], list[FloatArray]]) -> FloatArray:
        @np.errstate(all="ignore")  # the sums are checked
        def one(start: int) -> list[float]:
            at = slice(start, min(start + BLOCK, len(self.values)))
            found = columns(self.values[at], at)
            if self.weights is None:
                return [each.sum() for each in found]
            return [np.einsum("i,i->", each, self.weights[at]) for each in found]

        parts = parallel_map(one, range(0, len(self.values), BLOCK), self.threads)
        with np.errstate(all="ignore"):
            return np.asarray(np.sum(parts, axis=0))


def _check_size(size: float) -> None:
    """The terms' fourth powers must be floats."""
    if not (size == 0 or 1e-65 < size < 1e65):
        raise ValueError(
            "the values are too large, or too small, to add up their powers; rescale them"
        )
