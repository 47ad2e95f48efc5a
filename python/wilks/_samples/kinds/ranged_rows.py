"""Rows under a design that stand at one end of their ranges, which hide a quantile's scores."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..._support.numerics import share_error
from ..._support.tolerances import SUM_ROUNDING
from ..._support.types import LARGEST, FloatArray, Mask, lazy
from ..designs.designed import DesignedRows
from ..designs.scores import ClusterScores, Scores
from ..distributions.distribution import Distribution
from ..reading.arrays import as_floats
from .ranges import KnownEnds

ERRORS_IN_REACH = 3.5  # of any usual interval


@dataclass(eq=False, kw_only=True)
class RangedRows(DesignedRows):
    kind: KnownEnds
    origin: int

    @lazy
    def _ends(self) -> list[FloatArray]:
        """Only their order matters, so they keep their own unit and scale."""
        ends = (np.ma.getdata(each) for each in (self.kind.low, self.kind.high))
        return [as_floats(each, self.origin).clip(-LARGEST, LARGEST) for each in ends]

    @lazy
    def _distributions(self) -> list[Distribution]:
        return list(map(self._distribution_of, self._ends))

    def quantile_scores(self, cut: float, p: float) -> Scores:
        """Rows whose ranges reach the quantile may lie on either side, so long as p is below."""
        own, (low, high) = cast(ClusterScores, self.cut(cut)), self._ends
        of_lows, of_highs = self._distributions
        # Where an edge has exactly the share p under it, these two pass each other.
        is_below = high <= of_lows.middle(p + 4 * SUM_ROUNDING)
        is_hidden = ~is_below & (low < of_highs.middle(p - 4 * SUM_ROUNDING))
        below, hidden = (np.average(each, weights=self.weights) for each in (is_below, is_hidden))
        if not (below < p < below + hidden and math.isfinite(own.spread.variance)):
            return own
        part = min(float((p - below) / hidden), 1 - SUM_ROUNDING)
        centre = cast(ClusterScores, self.scores_of(is_below + part * is_hidden, is_share=True))
        leeway = self.design.leeway(self.with_values(is_hidden.astype(np.float64)), centre, part)
        return replace(own, leeway=leeway)

    def hides_order(self, p: float, size: float) -> bool:
        is_near = self._in_reach(p, size)
        low, high = (each[is_near] for each in self._ends)
        if self.counts is not None and (self.counts[is_near][low < high] > 1).any():
            return True
        order = np.lexsort((high, low))
        return bool((low[order[1:]] < high[order[:-1]]).any())

    def heaviest_in_a_range(self, p: float, size: float) -> float:
        is_near = self._in_reach(p, size) & np.less(*self._ends)
        if self.row_weights is None or self.weights is None:
            return bool(is_near.any()) / self.nobs
        return float(self.row_weights.max(where=is_near, initial=0.0) / self.weights.sum())

    def _in_reach(self, p: float, size: float) -> Mask:
        values = self.distribution.around(p, min(ERRORS_IN_REACH * share_error(p, size), 1)).values
        return np.asarray((self.values >= values[0]) & (self.values <= values[-1]))
