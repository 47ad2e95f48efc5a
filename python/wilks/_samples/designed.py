"""A sample together with its design."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.errors import Unanswerable
from .._support.types import FloatArray, lazy
from .columns import Column
from .design import Design
from .distribution import Distribution
from .labels import encode
from .ordered import OrderedSample
from .sample import Sample
from .scores import Scores
from .weighted import WeightedSample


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
        self.each = None if design.weights is None else self.own(design.weights)
        if self.each is not None and not 1e-50 < self.each.max() < 1e50:
            self.each = self.each / self.each.max()  # so that squares stay in range
        self.weights = self.each
        self.memory: dict[Design, Any] = {}  # what the design has worked out for these rows
        self.are_shares = False  # whether the values stand for 0s and 1s
        self._cuts: dict[float, Scores] = {}
        if self.counts is not None:
            self.weights = self.counts if self.each is None else self.counts * self.each
        self.codes, self.ids = design.codes, None if rows is None else rows.astype(np.int32)
        if design.codes is not None and rows is not None:
            self.codes, ids = encode(design.codes.take(rows))
            self.ids = ids.astype(np.int32)

    @lazy
    def distribution(self) -> Distribution:
        if self.each is not None and self.weights is not None:
            size = self.design.kish_size
            return WeightedSample(self.values, self.weights, self.counts, self.backend, size)
        if self.counts is not None:
            return OrderedSample.from_counts(self.values, self.counts, self.backend)
        return OrderedSample(self.values, None, self.backend)

    def cut(self, value: float) -> Scores:
        """The scores of the share at or below a value."""
        if value not in self._cuts:
            self._cuts[value] = self.design.scores(self, value, linear=False)
        return self._cuts[value]

    def share_at(self, value: float) -> Scores:
        """Likewise, where that share is itself the answer."""
        return self.cut(value)

    def deviations(self, centre: float) -> Scores:
        """The scores of the mean, less ``centre``."""
        return self.design.scores(self, centre, linear=True)

    def scores_of(self, terms: FloatArray, is_share: bool = False) -> Scores:
        """The scores of the mean of a term for each row, which may stand for an indicator."""
        rows = copy.copy(self)
        rows.values, rows.are_shares = terms, is_share
        vars(rows)["distribution"] = self.distribution
        return self.design.scores(rows, 0.0, linear=True)

    def terms(self, cut: float, linear: bool) -> FloatArray:
        """Each value less ``cut``, or else whether it is at most that."""
        return self.values - cut if linear else (self.values <= cut).astype(np.float64)

    def own(self, array: FloatArray) -> FloatArray:
        """These rows' entries, of an array that has one for each row of the design."""
        return array if self.rows is None else array.take(self.rows, axis=0)


def design_of(data: Any, size: int) -> Design:
    return data._design if isinstance(data, Sample) else Design.independent(size)


def has_design(data: Any) -> bool:
    return isinstance(data, Sample) and not data._design.is_plain


def with_weight(column: Column, design: Design) -> Column:
    """Rows without weight are outside the sample, whatever their values."""
    if design.weights is None or not design.has_zero_weights:
        return column
    used = (design.weights if column.rows is None else design.weights[column.rows]) > 0
    if len(used) and not used.any():
        raise Unanswerable(f"all the weights of {column.name} are zero")
    missing = None if column.missing is None else column.missing[used]
    return replace(column.keep(used), missing=missing)
