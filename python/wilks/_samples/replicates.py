"""Replicate weights, which public surveys give in place of their clusters and strata."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._support.types import FloatArray, lazy
from .clusters import Clusters
from .design import Design
from .scores import ClusterScores, Scores, Spread

if TYPE_CHECKING:
    from .designed import DesignedRows


# Rounded or calibrated weights wobble a little even within a cluster. Two clusters, of which one
# has a thirtieth of the rows, show more than this.
_LEAST_SEEN = 0.05
_BLOCK = 2048  # rows whose departures stay in the cache


class Reach(NamedTuple):
    """What the replicates can show of a subgroup's variance."""

    scales: FloatArray  # zero for a replicate that gives it no weight
    df: float


@dataclass(eq=False, kw_only=True)
class Replicates(Design, tag="replicates"):
    replicates: FloatArray  # a column of weights for each
    scale: float | FloatArray

    def checked(self) -> Replicates:
        """A row's replicates average about its weight. Factors average about 1 in every row."""
        assert self.weights is not None
        means = self.replicates.mean(axis=1)
        if not (len(means) and 0.5 < means.mean() < 2 and self.weights.any()):
            return self
        means /= means.mean()
        from_weights = np.abs(means - self.weights / self.weights.mean()).mean()
        if from_weights > max(2 * np.abs(means - 1).mean(), 0.02):
            raise ValueError(
                "replicate_weights look like factors, as they average about 1 whatever a row's "
                "weight; multiply each by the weights"
            )
        return self

    @property
    def can_be_redrawn(self) -> bool:
        return False

    @property
    def noun(self) -> str:
        return "replicates"

    def described(self) -> list[str]:
        return [*super().described(), f"{self.replicates.shape[1]:,} replicates"]

    @property
    def _arrays(self) -> list[Any]:
        return [self.weights, self.replicates, np.asarray(self.scale)]

    def scores(self, rows: DesignedRows, cut: float, linear: bool) -> Scores:
        """Samples with like replicates are taken to share them, as two with like labels are."""
        if (own := rows.memory.get(self)) is None:
            own = rows.memory[self] = self._subgroup(rows)
        weights, totals, reach = own
        terms, count = rows.terms(cut, linear), self.replicates.shape[1]
        estimate = float(np.average(terms, weights=rows.weights))
        terms -= estimate
        scores, variance = np.zeros((2, count)), math.inf
        if reach.df:
            sums = (terms if rows.counts is None else terms * rows.counts) @ weights
            scores[0] = -np.sqrt(reach.scales) * sums / totals
            variance = float(scores[0] @ scores[0])
        df, size = max(reach.df, 1.0), rows.distribution.n
        # The clusters that the replicates see are about one more than their degrees of freedom.
        spread = Spread(estimate, variance, 0.0, df, count, size, df + 1, 0)
        scales = ", ".join(f"{each:.9g}" for each in np.unique(self.scale))
        units = Clusters(f"{count} replicates, scaled by {scales}", count)
        return ClusterScores(tuple(spread), units, None, scores, np.zeros((2, 1)))

    def _subgroup(self, rows: DesignedRows) -> tuple[FloatArray, FloatArray, Reach]:
        """Its replicate weights, their totals and their reach.

        With D the departures of the replicates' normalised weights from the sample's, and G their
        scaled products, the degrees of freedom are tr(G)² / tr(G²). And tr(G) says how much of the
        variance of independent rows they see: in few clusters, less than in the whole sample.
        """
        assert self.weights is not None
        weights, whole = (
            rows.own(self.replicates),
            len(rows.values) == np.count_nonzero(self.weights),
        )
        products, totals, scales = self._products(weights, rows.own(self.weights), rows.counts)
        trace = float(products.trace())
        seen = 1.0 if whole else min(trace / max(self._seen_in_whole, 1e-300), 1.0)
        if seen < _LEAST_SEEN or trace < 1e-12:
            return weights, totals, Reach(scales, 0.0)
        df = min(trace * trace / float((products * products).sum()), len(scales) - 1)
        if self.df is not None:
            df = self.df if whole else min(df, self.df)
        return weights, totals, Reach(scales / seen, df)

    @lazy
    def _seen_in_whole(self) -> float:
        """Below 1 if the survey has corrected for a finite population, which must stay so."""
        assert self.weights is not None
        return float(
            self._products(self.replicates, self.weights, self.clusters.repeats)[0].trace()
        )

    def _products(
        self, replicates: FloatArray, weights: FloatArray, counts: FloatArray | None
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """G over the squared weights' sum; and each replicate's total and scale."""
        counts = np.ones(len(weights)) if counts is None else counts
        totals, whole = counts @ replicates, counts @ weights
        # A replicate that gives the rows no weight is left out, and the rest make up for it.
        kept, given = np.abs(totals) > 1e-9 * whole, np.broadcast_to(self.scale, len(totals))
        totals, scales = np.where(kept, totals, 1.0), given * kept
        scales = scales * (given.sum() / (scales.sum() or 1.0))
        shares, products = weights / whole, np.zeros((len(totals), len(totals)))
        for start in range(0, len(weights), _BLOCK):
            block = slice(start, start + _BLOCK)
            departures = replicates[block] * (1 / totals) - shares[block, None]
            departures *= np.sqrt(counts[block, None])
            products += departures.T @ departures
        roots = np.sqrt(scales)
        return products * np.outer(roots, roots) / (counts @ shares**2), totals, scales
