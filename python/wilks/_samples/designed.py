"""A sample together with its design."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _backends
from .._support.types import FloatArray, lazy
from .columns import Column
from .design import Design, read_design
from .distribution import Distribution
from .labels import encode
from .ordered import OrderedSample
from .sample import Sample
from .scores import Scores, jackknife_scores, replicate_scores
from .summed_scores import Queried
from .weighted import WeightedSample


@dataclass(eq=False)
class DesignedRows:
    """``rows`` says which of the design's rows the values are, unless they are all of them."""

    values: FloatArray
    counts: FloatArray | None
    design: Design
    rows: NDArray[np.intp] | None
    backend: str
    queried: Queried | None = None

    def __post_init__(self) -> None:
        design, rows = self.design, self.rows
        self.nobs = len(self.values) if self.counts is None else int(self.counts.sum())
        self.each = None if design.weights is None else self._of_rows(design.weights)
        if self.each is not None and not 1e-50 < self.each.max() < 1e50:
            self.each = self.each / self.each.max()  # so that squares stay in range
        self.weights = self.each
        self._cuts: dict[float, Scores] = {}
        if self.counts is not None:
            self.weights = self.counts if self.each is None else self.counts * self.each
        self.codes, self.ids = design.codes, None if rows is None else rows.astype(np.int32)
        if design.codes is not None and rows is not None:
            self.codes, ids = encode(design.codes[rows])
            self.ids = ids.astype(np.int32)

    @lazy
    def distribution(self) -> Distribution:
        if self.each is not None and self.weights is not None:
            size = self.queried.kish_size if self.queried else 0.0
            return WeightedSample(self.values, self.weights, self.counts, self.backend, size)
        if self.counts is not None:
            return OrderedSample.from_counts(self.values, self.counts, self.backend)
        return OrderedSample(self.values, None, self.backend)

    def cut(self, value: float) -> Scores:
        if self.queried:
            share = self.distribution.count(value, True) / self.distribution.n
            return min(self.queried.scores, key=lambda each: abs(each.spread.estimate - share))
        if value not in self._cuts:
            self._cuts[value] = self._scores(value, linear=False)
        return self._cuts[value]

    def deviations(self, centre: float) -> Scores:
        """Of the mean, less ``centre``."""
        return self._scores(centre, linear=True)

    def _of_rows(self, array: FloatArray) -> FloatArray:
        return array if self.rows is None else array[self.rows]

    def _scores(self, cut: float, linear: bool) -> Scores:
        design, units = self.design, self.design.clusters
        if self.codes is not None:
            size = units.size if self.ids is None else len(self.ids)
            core = _backends.load(self.backend)
            totals = core.cluster_totals(self.values, self.weights, self.codes, size, cut, linear)
            return jackknife_scores(units, self.ids, totals[:, 0], totals[:, 1], not linear)
        terms = self.values - cut if linear else (self.values <= cut).astype(np.float64)
        each = np.ones(len(terms)) if self.each is None else self.each
        if design.replicates is None or design.replicate_scale is None:
            return jackknife_scores(units, self.ids, each, each * terms, not linear)
        counts = np.ones(len(terms)) if self.counts is None else self.counts
        sums = np.array([counts * terms, counts]) @ self._of_rows(design.replicates)
        with np.errstate(all="ignore"):
            replicates = sums[0] / sums[1]
        estimate = float(np.average(terms, weights=self.weights))
        return replicate_scores(estimate, replicates, design.replicate_scale, self.distribution.n)


def design_of(data: Any, size: int) -> Design:
    return data._design if isinstance(data, Sample) else read_design(size)


def has_design(data: Any) -> bool:
    return isinstance(data, Sample) and (data._queried is not None or not data._design.is_plain)


def with_weight(column: Column, design: Design) -> Column:
    """Rows without weight are outside the sample, whatever their values."""
    if design.weights is None or not design.has_zero_weights:
        return column
    used = (design.weights if column.rows is None else design.weights[column.rows]) > 0
    missing = None if column.missing is None else column.missing[used]
    return replace(column.keep(used), missing=missing)
