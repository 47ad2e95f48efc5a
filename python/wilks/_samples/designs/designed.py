"""A sample together with its design."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.types import FloatArray, lazy
from ..distributions.distribution import Distribution
from ..distributions.ordered import OrderedSample
from ..distributions.weighted import WeightedSample
from ..reading.labels import encode
from .design import Design
from .scores import Scores

_SAFE_WEIGHT = 1e50  # within this factor of 1, sums of fourth powers are floats


@dataclass(eq=False)
class DesignedRows:
    """``rows`` says which of the design's rows the values are, unless they are all of them."""

    values: FloatArray
    counts: FloatArray | None
    design: Design
    rows: NDArray[np.intp] | None
    backend: str

    def __post_init__(self) -> None:
        design, rows = self.design, self.rows
        self.nobs = len(self.values) if self.counts is None else int(self.counts.sum())
        # The weight of one observation in each row, and that times the row's count.
        self.row_weights = (
            None if design.weights is None else _in_range(self.select(design.weights))
        )
        self.weights = self.row_weights
        if self.counts is not None:
            self.weights = self.counts if self.weights is None else self.counts * self.weights
        # Each row's place among the clusters ``ids``, unless the rows are in all the design's.
        self.codes, self.ids = design.codes, None if rows is None else rows.astype(np.int32)
        if design.codes is not None and rows is not None:
            self.codes, ids = encode(design.codes.take(rows))
            self.ids = ids.astype(np.int32)
        self.memory: dict[Design, Any] = {}  # what the design has worked out for these rows
        self.are_shares = False  # whether the values stand for 0s and 1s
        self._cuts: dict[float, Scores] = {}

    @lazy
    def distribution(self) -> Distribution:
        return self._distribution_of(self.values)

    def _distribution_of(self, values: FloatArray) -> Distribution:
        if self.row_weights is not None and self.weights is not None:
            size = self.design.kish_size
            return WeightedSample(values, self.weights, self.counts, self.backend, size)
        if self.counts is not None:
            return OrderedSample.from_counts(values, self.counts, self.backend)
        return OrderedSample(values, None, self.backend)

    def cut(self, value: float) -> Scores:
        """The scores of the share at or below a value."""
        if value not in self._cuts:
            self._cuts[value] = self.design.scores(self, value, linear=False)
        return self._cuts[value]

    def share_at(self, value: float) -> Scores:
        """Likewise, where that share is itself the answer."""
        return self.cut(value)

    def quantile_scores(self, cut: float, p: float) -> Scores:
        """Likewise, where the cut stands for the quantile at p."""
        return self.cut(cut)

    def hides_order(self, p: float, size: float) -> bool:
        """Whether ranges overlap near p, so that their values could be tied, or in any order."""
        return False

    def heaviest_in_a_range(self, p: float, size: float) -> float:
        """The share of the heaviest observation near p that is known only within a range."""
        return 0.0

    def deviations(self, centre: float) -> Scores:
        """The scores of the mean, less ``centre``."""
        return self.design.scores(self, centre, linear=True)

    def scores_of(self, terms: FloatArray, is_share: bool = False) -> Scores:
        """The scores of the mean of a term for each row, which may stand for an indicator."""
        rows = self.with_values(terms)
        rows.are_shares = is_share
        return self.design.scores(rows, 0.0, linear=True)

    def with_values(self, values: FloatArray) -> DesignedRows:
        """The same rows and weights, with other numbers to be averaged."""
        rows = DesignedRows.__new__(DesignedRows)
        vars(rows).update(vars(self), values=values, distribution=self.distribution, _cuts={})
        return rows

    def terms(self, cut: float, linear: bool) -> FloatArray:
        """Each value less ``cut``, or else whether it is at most that."""
        return self.values - cut if linear else (self.values <= cut).astype(np.float64)

    def select(self, array: FloatArray) -> FloatArray:
        """These rows' entries, of an array that has one for each row of the design."""
        return array if self.rows is None else array.take(self.rows, axis=0)


def _in_range(weights: FloatArray) -> FloatArray:
    largest = float(weights.max())
    return weights if 1 / _SAFE_WEIGHT < largest < _SAFE_WEIGHT else weights / largest
