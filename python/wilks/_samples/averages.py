"""Averages of any function of a sample's values, and their scores, with or without a design."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support.errors import Unanswerable
from .._support.numerics import extremes
from .._support.parallel import parallel_map
from .._support.types import AS_GOOD_AS_INFINITE, FloatArray, lazy
from .designs.designed import DesignedRows
from .designs.independent import independent_scores
from .designs.scores import Scores
from .distributions.bends import Bend
from .distributions.distribution import Distribution
from .reading.units import Unit

if TYPE_CHECKING:
    from typing_extensions import Self

# One term for each value in a block of the rows, which also says where the block is.
Terms: TypeAlias = Callable[[FloatArray, slice], NDArray[Any]]
BLOCK = 1 << 15  # values, whose temporaries stay in the cache
_SAFE_SIZE = 1e65  # within this factor of 1, sums of fourth powers are floats
_SAFE_CUBE = 1e90


@dataclass(frozen=True)
class Deviations:
    """The terms of a mean, which a design can sum without forming them."""

    centre: float

    def __call__(self, values: FloatArray, _: slice) -> FloatArray:
        return values - self.centre


@dataclass(eq=False, kw_only=True)
class Averages:
    """Of independent rows, for which a few sums give what the jackknife would."""

    values: FloatArray
    weights: FloatArray | None  # here, the counts
    distribution: Distribution
    threads: int
    beside: Mapping[str, FloatArray]  # the further columns that the measure declares
    unit: Unit | None
    origin: int  # that was taken from the values
    is_capped: bool = False  # then ``distribution`` still has the values as they were

    @lazy
    def total(self) -> float:
        return len(self.values) if self.weights is None else float(self.weights.sum())

    @property
    def nobs(self) -> float:
        return self.total

    @property
    def designed(self) -> DesignedRows | None:
        """The rows with their design, if they need one for the scores of a share."""
        return None

    @property
    def noun(self) -> str:
        """What was drawn independently."""
        is_clustered = self.designed is not None and self.designed.design.noun == "clusters"
        return "clusters" if is_clustered else "values"

    @property
    def least(self) -> float:
        """The lowest value, as it was recorded."""
        return float(self.values.min())

    @property
    def centres(self) -> Averages:
        """The same rows, for a measure that is linear in their values."""
        return self

    def capped(self, top: float) -> Self:
        """The same rows, with larger values counted as ``top``."""
        if self.values.min() < -AS_GOOD_AS_INFINITE:
            raise Unanswerable("x holds minus infinity, which a cap cannot make finite")
        return replace(self, values=np.minimum(self.values, top), is_capped=True)

    def bend(self, centred: Terms) -> Bend:
        """How far the mean of these terms may be off, because the values were spread evenly."""
        return 0.0

    def mean(self, terms: Terms) -> float:
        return float(self._sums(lambda values, at: [terms(values, at)])[0]) / self.total

    def variance(self, centred: Terms) -> float:
        return self.mean(lambda values, at: centred(values, at) ** 2)

    def scores(self, centred: Terms) -> Scores:
        """Those of the mean of terms that average zero."""

        def powers(values: FloatArray, at: slice) -> list[FloatArray]:
            terms = centred(values, at)
            squares = terms * terms
            return [squares, np.multiply(terms, squares, out=terms), squares * squares]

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


@dataclass(eq=False, kw_only=True)
class DesignedAverages(Averages):
    """Of rows whose design gives their scores."""

    rows: DesignedRows

    @property
    def designed(self) -> DesignedRows:
        return self.rows

    @property
    def nobs(self) -> float:
        return self.rows.nobs

    def capped(self, top: float) -> Self:
        capped = super().capped(top)
        return replace(capped, rows=self.rows.with_values(capped.values))

    def scores(self, centred: Terms) -> Scores:
        if isinstance(centred, Deviations):
            if not max(abs(end - centred.centre) for end in extremes(self.values)) < _SAFE_CUBE:
                raise Unanswerable("the values are too large to add up their cubes; rescale them")
            return self.designed.deviations(centred.centre)
        with np.errstate(all="ignore"):
            terms = centred(self.values, slice(0, len(self.values)))
        _check_size(max(-terms.min(), terms.max()))
        return self.designed.scores_of(terms)


def _check_size(size: float) -> None:
    if not (size == 0 or 1 / _SAFE_SIZE < size < _SAFE_SIZE):
        raise Unanswerable(
            "the values are too large, or too small, to add up their powers; rescale them"
        )
