"""Replicate weights, which public surveys give in place of their clusters and strata."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._support.parallel import parallel_map, threads_for
from ..._support.tolerances import SAME, TINY
from ..._support.types import FloatArray, lazy
from .clusters import Clusters
from .design import Design, ScoredRows
from .scores import ClusterScores, Leeway, Scores, Spread
from .source import Rows

_NOTHING_SEEN = 1e-10  # only the rounding of the replicates' sums
# Rounded or calibrated weights wobble a little even within a cluster. Two clusters, of which one
# has a thirtieth of the rows, show more than this.
_LEAST_SEEN = 0.05
_BLOCK = 4000  # rows: few enough to stay in the cache, and enough for BLAS to share out


class Reach(NamedTuple):
    """What the replicates can show of a subgroup's variance."""

    totals: FloatArray
    scales: FloatArray  # zero for a replicate that gives it no weight
    df: float


@dataclass(eq=False, kw_only=True)
class Replicates(Design, tag="replicates"):
    replicates: FloatArray  # a column of weights for each
    scale: float | FloatArray

    def checked(self) -> Replicates:
        """A row's replicates average about its weight. Factors average about 1 in every row."""
        assert self.weights is not None
        rows = slice(None, None, len(self.weights) // 20_000 + 1)
        means, weights = self.replicates[rows].mean(axis=1), self.weights[rows]
        if not (len(means) and 0.5 < means.mean() < 2 and weights.any()):
            return self
        means /= means.mean()
        from_weights = np.abs(means - weights / weights.mean()).mean()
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

    def scores(self, rows: ScoredRows, cut: float, linear: bool) -> Scores:
        """Samples with like replicates are taken to share them, as two with like labels are."""
        terms, count = rows.terms(cut, linear), self.replicates.shape[1]
        estimate = float(np.average(terms, weights=rows.weights))
        terms -= estimate
        if (reach := rows.memory.get(self)) is None:
            reach, sums = self._subgroup(rows, terms)
            rows.memory[self] = reach
        else:
            (sums,), _ = self._sums(rows.rows, rows.counts, terms[None], None)
        scores, variance = np.zeros((2, count)), math.inf
        if reach.df:
            scores[0] = -np.sqrt(reach.scales) * sums / reach.totals
            variance = float(scores[0] @ scores[0])
        df, size = max(reach.df, 1.0), rows.distribution.n
        # The clusters that the replicates see are about one more than their degrees of freedom.
        spread = Spread(
            estimate=estimate,
            variance=variance,
            skewness=0.0,
            df=df,
            clusters=count,
            even_clusters=size,
            clusters_beyond=df + 1,
            lonely_strata=0,
        )
        scales = ", ".join(f"{each:.9g}" for each in np.unique(self.scale))
        units = Clusters(f"{count} replicates, scaled by {scales}", count)
        return ClusterScores(tuple(spread), units, None, scores, np.zeros((2, 1)))

    def leeway(self, hidden: ScoredRows, centre: ClusterScores, part: float) -> Leeway:
        """No replicate shows its clusters, so all share equally the longest move there can be."""
        assert self.weights is not None
        reach, chosen = hidden.memory[self], np.flatnonzero(hidden.values)
        places = chosen if hidden.rows is None else hidden.rows[chosen]
        shares = _normalised(hidden.select(self.weights), hidden.counts)[0][chosen]
        counts = np.ones(len(chosen)) if hidden.counts is None else hidden.counts[chosen]
        # The rows' squared moves, weighted by their shares, have a known sum. So with each row
        # divided by its share, the largest eigenvalue bounds the scores' squared move.
        share = float(counts @ shares)
        (shared,), squares = self._sums(places, counts / shares, shares[None], "all")
        products = _departures(squares, shared, share, reach.totals, reach.scales)
        longest = max(float(np.linalg.eigvalsh(products)[-1]), 0.0) * part * (1 - part) * share
        return Leeway(centre, np.full(len(products), math.sqrt(longest / len(products))))

    def _subgroup(self, rows: ScoredRows, terms: FloatArray) -> tuple[Reach, FloatArray]:
        """Its reach, and from the same pass each replicate's sum of the terms.

        With D the departures of the replicates' normalised weights from the sample's, and G their
        scaled products, the degrees of freedom are tr(G)² / tr(G²). And tr(G) says how much of the
        variance of independent rows they see: in few clusters, less than in the whole sample.
        """
        assert self.weights is not None
        weights, is_whole = rows.select(self.weights), len(terms) == self._weighted_rows
        shares, concentration, total = _normalised(weights, rows.counts)
        vectors = np.array([np.ones(len(terms)), shares, terms])
        (totals, shared, sums), squares = self._sums(rows.rows, rows.counts, vectors, "all")
        totals, scales = self._usable(totals, total)
        products = _departures(squares, shared, concentration, totals, scales) / concentration
        trace = float(products.trace())
        seen = 1.0 if is_whole else min(trace / max(self._seen_in_whole, TINY), 1.0)
        if seen < _LEAST_SEEN or trace < _NOTHING_SEEN:
            return Reach(totals, scales, 0.0), sums
        df = min(trace * trace / float((products * products).sum()), len(scales) - 1)
        if self.df is not None:
            df = self.df if is_whole else min(df, self.df)
        return Reach(totals, scales / seen, df), sums

    @lazy
    def _weighted_rows(self) -> int:
        return len(self.replicates) if self.weights is None else int(np.count_nonzero(self.weights))

    @lazy
    def _seen_in_whole(self) -> float:
        """Below 1 if the survey has corrected for a finite population, which must stay so."""
        assert self.weights is not None
        shares, concentration, total = _normalised(self.weights, counts := self.clusters.repeats)
        vectors = np.array([np.ones(len(shares)), shares])
        (totals, shared), squares = self._sums(None, counts, vectors, "itself")
        totals, scales = self._usable(totals, total)
        return (
            float(scales @ (squares / totals**2 - 2 * shared / totals + concentration))
            / concentration
        )

    def _usable(self, totals: FloatArray, total: float) -> tuple[FloatArray, FloatArray]:
        """A replicate that gives the rows no weight is left out, and the rest make up for it."""
        kept, given = np.abs(totals) > SAME * total, np.broadcast_to(self.scale, len(totals))
        scales = given * kept
        return np.where(kept, totals, 1.0), scales * (given.sum() / (scales.sum() or 1.0))

    def _sums(
        self, rows: Rows, counts: FloatArray | None, vectors: FloatArray, products: str | None
    ) -> tuple[FloatArray, Any]:
        """Each replicate's product with each vector, and with "all" the replicates or "itself"."""
        vectors = vectors if counts is None else vectors * counts

        def one(start: int) -> tuple[FloatArray, Any]:
            at = slice(start, start + _BLOCK)
            block = self.replicates[at] if rows is None else self.replicates.take(rows[at], axis=0)
            sums = vectors[:, at] @ block
            block = block if counts is None else block * np.sqrt(counts[at, None])
            if products == "itself":
                return sums, np.einsum("ij,ij->j", block, block)
            return sums, block.T @ block if products else 0.0

        threads = threads_for(None, size := vectors.shape[1])
        sums, squares = zip(*parallel_map(one, range(0, size, _BLOCK), threads), strict=True)
        return np.sum(sums, axis=0), np.sum(squares, axis=0)


def _departures(
    squares: FloatArray, shared: FloatArray, own: float, totals: FloatArray, scales: FloatArray
) -> FloatArray:
    """The scaled products of how the replicates' normalised weights depart from the sample's.

    They come from the products of the replicates, of each with the sample's, and of its ``own``.
    """
    shared, roots = shared / totals, np.sqrt(scales)
    products = squares / np.outer(totals, totals) - shared - shared[:, None] + own
    return np.asarray(products * np.outer(roots, roots))


def _normalised(weights: FloatArray, counts: FloatArray | None) -> tuple[FloatArray, float, float]:
    """The weights over their total, the sum of the squares of those, and the total."""
    total = float(weights.sum() if counts is None else (counts * weights).sum())
    shares = weights / total
    return shares, float((shares * shares * (1 if counts is None else counts)).sum()), total
