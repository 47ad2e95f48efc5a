"""Replicate weights, which public surveys give in place of their clusters and strata."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support.types import FloatArray
from .clusters import Clusters
from .design import Design
from .scores import ClusterScores, Scores, Spread

if TYPE_CHECKING:
    from .designed import DesignedRows


@dataclass(eq=False, kw_only=True)
class Replicates(Design, tag="replicates"):
    replicates: FloatArray  # a column of weights for each
    scale: float

    @property
    def can_be_redrawn(self) -> bool:
        return False

    def described(self) -> list[str]:
        return [*super().described(), f"{self.replicates.shape[1]:,} replicates"]

    @property
    def _arrays(self) -> list[Any]:
        return [self.weights, self.replicates, np.array(self.scale)]

    def scores(self, rows: DesignedRows, cut: float, linear: bool) -> Scores:
        """Samples with like replicates are taken to share them, as two with like labels are."""
        terms, count = rows.terms(cut, linear), self.replicates.shape[1]
        counts = np.ones(len(terms)) if rows.counts is None else rows.counts
        sums = np.array([counts * terms, counts]) @ rows.own(self.replicates)
        estimate = float(np.average(terms, weights=rows.weights))
        scores, variance = np.zeros((2, count)), math.inf
        if sums[1].all():  # otherwise one of them has deleted everything
            scores[0] = math.sqrt(self.scale) * (estimate - sums[0] / sums[1])
            variance = float(scores[0] @ scores[0])
        spread = Spread(estimate, variance, 0.0, count - 1, count, rows.distribution.n, math.inf, 0)
        units = Clusters(f"{count} replicates, scaled by {self.scale:.9g}", count)
        return ClusterScores(tuple(spread), units, None, scores, np.zeros((2, 1)))
