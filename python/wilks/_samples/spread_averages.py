"""Averages over values that are spread over cells."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.types import FloatArray, lazy
from .averages import BLOCK, Averages, DesignedAverages, Terms
from .designs.designed import DesignedRows
from .designs.scores import Scores
from .distributions.bends import Bend, bends_at
from .kinds.spread_rows import SpreadRows

_MOST_POINTS, _MOST_POINTS_A_CELL = (
    1 << 15,
    1024,
)  # a sum's error goes as the square of their spacing


@dataclass(eq=False, kw_only=True)
class SpreadAverages(Averages):
    """Of rows that are spread over cells, each of which a few evenly spaced points stand for.

    A row's term is the mean of those of its cell's points, so no measure need know of cells.
    """

    rows: SpreadRows
    points: FloatArray  # which are the values, until they are capped
    points_a_cell: int

    @classmethod
    def of(cls, rows: SpreadRows, **common: Any) -> SpreadAverages:
        low, high, weights, _ = rows.cells
        count = int(np.clip(_MOST_POINTS // len(low), 2, _MOST_POINTS_A_CELL))
        points = low[:, None] + (high - low)[:, None] * ((np.arange(count) + 0.5) / count)
        return cls(
            values=points.ravel(),
            weights=(weights / count).repeat(count),
            distribution=rows.distribution,
            rows=rows,
            points=points.ravel(),
            points_a_cell=count,
            **common,
        )

    @property
    def designed(self) -> DesignedRows:
        return self.rows

    @property
    def nobs(self) -> float:
        return self.rows.nobs

    @property
    def least(self) -> float:
        return float(self.rows.cells.values.min())

    @lazy
    def centres(self) -> Averages:
        """The rows, each at the centre of its cell."""
        if self.is_capped:
            return self._as_rows(self._by_cell(lambda values, _: values))
        return self._as_rows(self.rows.cells.low / 2 + self.rows.cells.high / 2)

    def variance(self, centred: Terms) -> float:
        return float(np.average(self._by_cell(centred) ** 2, weights=self.rows.cells.weights))

    def scores(self, centred: Terms) -> Scores:
        terms = self._by_cell(centred)
        # The points only approximate an indicator, whose terms may then miss a mean of zero.
        terms -= np.average(terms, weights=self.rows.cells.weights)
        return self._as_rows(terms).scores(lambda values, _: values.copy())

    def bend(self, centred: Terms) -> Bend:
        def moved(lean: FloatArray) -> float:
            return self.mean(lambda values, at: centred(values, at) * lean[at])

        return np.array(list(map(moved, bends_at(self.rows.distribution, self.points).lean)))

    def _by_cell(self, terms: Terms) -> FloatArray:
        starts = range(0, len(self.values), BLOCK)
        blocks = (slice(start, min(start + BLOCK, len(self.values))) for start in starts)
        with np.errstate(all="ignore"):  # the scores check their size
            found = np.concatenate([terms(self.values[at], at) for at in blocks])
            return np.asarray(found.reshape(-1, self.points_a_cell).mean(axis=1))

    def _as_rows(self, of_cells: FloatArray) -> Averages:
        rows = self.rows
        common: dict[str, Any] = {"distribution": self.distribution, "threads": self.threads}
        common |= {"beside": self.beside, "unit": self.unit, "origin": self.origin}
        common["is_capped"] = self.is_capped
        if rows.are_independent and not self.beside:
            return Averages(values=of_cells, weights=rows.cells.weights, **common)
        values = rows.in_each_row(of_cells)
        if rows.are_independent:
            return Averages(values=values, weights=rows.weights, **common)
        return DesignedAverages(
            values=values, weights=rows.weights, rows=rows.with_values(values), **common
        )
