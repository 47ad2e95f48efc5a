"""Rows that are spread over cells. A row's indicator is the share of its cell below the cut."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ... import _backends
from ..._support.numerics import is_finite
from ..._support.types import Codes, FloatArray, lazy
from ..designs.designed import DesignedRows
from ..designs.engine_design import EngineDesign
from ..designs.independent import known_variance
from ..designs.scores import NO_OVERLAP, Overlap, Scores
from ..distributions.ordered import NotFinite
from ..distributions.spread_out import SpreadOut
from ..reading.labels import encode
from .rounded import InCells, Rounded


class DistinctCells(NamedTuple):
    low: FloatArray
    high: FloatArray
    weights: FloatArray
    values: NDArray[Any]  # as they were recorded


@dataclass(eq=False, kw_only=True)
class SpreadRows(DesignedRows):
    """The values may still be whole numbers, and are never logarithms."""

    kind: InCells
    name: str
    origin: int
    logarithms: bool  # whether its quantiles are wanted as those, for a ratio
    shares_rows: bool  # whether another sample may have these rows, as a pair or a line's setter

    @lazy
    def cells(self) -> DistinctCells:
        if self.kind.per_row is None:  # then one pass will do, and no row needs a code
            tally = _backends.load(self.backend).tally
            bits, weights = tally(self.values.view(np.int64), self.weights)
            order = bits.view(self.values.dtype).argsort()
            values, weights, kind = bits.view(self.values.dtype)[order], weights[order], self.kind
        else:
            codes, firsts = self._distinct_rows
            values, weights = self.values[firsts], np.bincount(codes, self.weights).astype(float)
            kind = cast(InCells, self.kind.take(firsts))
        floats = values.astype(np.float64)
        if not is_finite(floats):
            raise NotFinite
        return DistinctCells(*kind.cells(floats, self.origin, self.name), weights, values)

    @lazy
    def _distinct_rows(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Each row's cell, and the first row in each. The cells ascend, as a tally's do."""
        codes, distinct = encode(self.values)
        if (second := self.kind.per_row) is not None:
            more, others = encode(second)
            codes, distinct = encode(codes.astype(np.int64) * len(others) + more)
        firsts = _backends.fastest().first_rows(codes, len(distinct))
        order = np.lexsort(([] if second is None else [second[firsts]]) + [self.values[firsts]])
        return order.argsort()[codes], firsts[order]

    def in_each_row(self, of_cells: FloatArray) -> FloatArray:
        """From one term for each cell to one for each row."""
        if self.kind.per_row is not None:
            return of_cells.take(self._distinct_rows[0])
        codes, distinct = self._value_codes
        return of_cells[self.cells.values.searchsorted(distinct)].take(codes)

    @lazy
    def _value_codes(self) -> tuple[Codes, NDArray[Any]]:
        return encode(self.values)

    @property
    def are_independent(self) -> bool:
        """Whether sums over the cells give the scores, with no pass over the rows."""
        return self.design.is_plain and not self.shares_rows

    @lazy
    def distribution(self) -> SpreadOut:
        low, high, weights, _ = self.cells
        n = self.design.kish_size or float(self.nobs)
        if self.row_weights is not None and self.weights is not None and not self.design.kish_size:
            n = float(weights.sum()) ** 2 / float(
                np.einsum("i,i->", self.weights, self.row_weights)
            )
        midpoint = isinstance(self.kind, Rounded)  # a histogram's is the lowest, as in Prometheus
        return SpreadOut.of_cells(low, high, weights, n=n, backend=self.backend, midpoint=midpoint)

    def cut(self, value: float) -> Scores:
        if isinstance(self.design, EngineDesign):  # which has found these scores itself
            return super().cut(value)
        if value not in self._cuts:
            low, high, weights, _ = self.cells
            with np.errstate(all="ignore"):
                below = np.where(high <= value, 1.0, ((value - low) / (high - low)).clip(0, 1))
            below[(low >= value) & (high > value)] = 0.0
            if self.are_independent:
                self._cuts[value] = CellScores(below, weights)
            else:
                self._cuts[value] = self.scores_of(self.in_each_row(below), is_share=True)
        return self._cuts[value]


class CellScores:
    """Of the mean of a term for each cell, over independent rows. No result keeps them."""

    def __init__(self, terms: FloatArray, counts: FloatArray) -> None:
        self.counts, self.n = counts, float(counts.sum())
        share = float(counts @ terms) / self.n
        self.centred = terms - share
        # The cell that holds a sample's quantile has that row for certain, which so gains nothing.
        self.variance = (counts @ self.centred**2 + (terms * (1 - terms)).max()) / self.n / self.n
        self.spread = known_variance(share, float(self.variance), self.n, self.n).spread

    def overlap(self, other: Scores) -> Overlap:
        if not (isinstance(other, CellScores) and other.counts is self.counts):
            return NO_OVERLAP
        covariance = self.counts @ (self.centred * other.centred) / self.n / self.n
        return Overlap(float(self.variance if other is self else covariance), 0.0, self.spread.df)
