"""Jackknife scores of clusters, and their sums of products."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._storage import Stored
from .._support.types import Codes, FloatArray
from .clusters import Clusters
from .labels import encode_together, matches


class Spread(NamedTuple):
    """What inference needs to know about the scores of one estimate."""

    estimate: float
    variance: float  # infinite when one cluster holds everything
    skewness: float  # beyond that of a binomial share of the effective size
    df: float  # the most there can be
    clusters: float
    even_clusters: float  # how many of equal weight would be as good
    clusters_beyond: float  # likewise, on the rarer side of any cut
    lonely_strata: int
    unsampled: float = 1.0  # the share of the population that the sample leaves out


class Overlap(NamedTuple):
    """Sums over the clusters that two estimates share."""

    covariance: float
    instability: float  # the covariance of their variances' relative errors
    df: float  # how many degrees of freedom they have in common


NO_OVERLAP = Overlap(0.0, 0.0, 0.0)


class Scores(Protocol):
    @property
    def spread(self) -> Spread: ...

    def overlap(self, other: Scores) -> Overlap: ...


def effective_size(share: float, variance: float, rows: float) -> float:
    """Strata can make a cut's variance zero by chance, so the rows bound the size."""
    return min(share * (1 - share) / variance, 4 * rows) if variance > 0 else rows


@dataclass(eq=False)
class ClusterScores(Stored, tag="cluster-scores"):
    """Row 0 of ``terms`` holds the scores, and row 1 their influence on the variance.

    They are held for the clusters ``ids``, or for all. Every other cluster has no weight, and so
    the terms of its stratum in ``background``.
    """

    summary: tuple[float, ...]
    units: Clusters
    ids: Codes | None
    terms: FloatArray
    background: FloatArray

    @property
    def spread(self) -> Spread:
        return Spread(*self.summary)  # type: ignore[arg-type]

    def overlap(self, other: Scores) -> Overlap:
        if not isinstance(other, ClusterScores):
            return other.overlap(self)
        if self.units.is_same(other.units):
            sums, common = self._within_one_design(other)
        elif self.units.labels is None or other.units.labels is None:
            return NO_OVERLAP
        else:
            mine, theirs = matches(*self._shared_codes(other))
            sums = _products(self.terms.take(mine, axis=1), other.terms.take(theirs, axis=1))
            common = len(mine)
        share = common / min(self.terms.shape[1], other.terms.shape[1])
        return Overlap(float(sums[0]), float(sums[1]), share * min(self.spread.df, other.spread.df))

    def _shared_codes(self, other: ClusterScores) -> tuple[Codes, Codes, int]:
        def held(scores: ClusterScores, array: Any) -> Any:
            return array if scores.ids is None else array[scores.ids]

        a, b, size = encode_together(held(self, self.units.labels), held(other, other.units.labels))
        strata = self.units.stratum_labels, other.units.stratum_labels
        if strata[0] is None or strata[1] is None:
            return a, b, size
        g, h, count = encode_together(strata[0], strata[1])
        return encode_together(
            a.astype(np.int64) * count + g[held(self, self.units.strata)],
            b.astype(np.int64) * count + h[held(other, other.units.strata)],
        )

    def _within_one_design(self, other: ClusterScores) -> tuple[FloatArray, int]:
        """Each term is its stratum's background, plus a departure that is zero for most."""
        units = self.units
        mine, theirs = self._departures(), other._departures()
        weighted = mine if units.repeats is None else mine * repeats_of(units, self.ids)
        sums = (self.background * other.background) @ units.stratum_sizes
        if units.strata is not None:
            for k in range(2):
                sums[k] += units.by_stratum(self.ids, weighted[k]) @ other.background[k]
                terms = theirs[k] * repeats_of(units, other.ids)
                sums[k] += units.by_stratum(other.ids, terms) @ self.background[k]
        if self.ids is other.ids:
            return sums + _products(weighted, theirs), mine.shape[1]
        ids = (
            np.arange(units.size, dtype=np.int32) if s.ids is None else s.ids for s in (self, other)
        )
        here, there = matches(*encode_together(*ids))
        return sums + _products(weighted[:, here], theirs[:, there]), len(here)

    def _departures(self) -> FloatArray:
        if self.units.strata is None:
            return self.terms
        usual = np.array([self.units.spread(self.ids, row) for row in self.background], np.float64)
        return self.terms - usual


def _products(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.array([_sum(a[k], b[k]) for k in range(2)])


def _sum(*factors: FloatArray | float) -> float:
    """The sum of a product, without temporaries."""
    arrays = [each for each in factors if isinstance(each, np.ndarray)]
    return float(np.einsum(",".join("i" * len(arrays)) + "->", *arrays))


def repeats_of(units: Clusters, ids: Codes | None) -> FloatArray | float:
    return 1.0 if units.repeats is None else units.repeats if ids is None else units.repeats[ids]


class Strata(NamedTuple):
    """A cluster with weight b and total u has the score (u - centre) / (room - b) / sqrt(boost)."""

    centre: FloatArray
    room: FloatArray
    boost: FloatArray

    @classmethod
    def of(cls, sizes: FloatArray, weights: FloatArray, totals: FloatArray) -> Strata:
        # A stratum with one cluster is centred on the overall mean, which is zero.
        shares = np.where(sizes < 2, 0, 1 / np.maximum(sizes, 1))
        centre = totals * shares * (len(sizes) > 1)
        return cls(centre, 1 - shares + weights * shares, 1 / (1 - shares))

    @property
    def background(self) -> FloatArray:
        """The score of a cluster without weight."""
        scores: FloatArray = -self.centre / self.room / np.sqrt(self.boost)
        return scores


def cluster_counts(held: FloatArray, sizes: FloatArray) -> tuple[float, float, int]:
    """The most degrees of freedom, the clusters that hold data, and the strata with just one."""
    df = float(np.minimum(held, sizes - 1).sum()) - (not (held == sizes).any())
    lonely = int(np.count_nonzero((sizes < 2) & (held > 0))) * (len(sizes) > 1)
    return max(df, 1.0), float(held.sum()), lonely


def jackknife_scores(
    units: Clusters,
    ids: Codes | None,
    weights: FloatArray,
    totals: FloatArray,
    is_cut: bool,
    most_df: float | None = None,
) -> ClusterScores:
    """For the ratio of the sums of ``totals`` and ``weights``, which have one entry a cluster.

    A score is the change in the ratio when its cluster is deleted and the rest of the stratum is
    scaled up, times -sqrt((1 - f) (G - 1)/G) for a stratum of G that has the sampling fraction f.
    """
    repeats, sizes = repeats_of(units, ids), units.stratum_sizes
    whole = _sum(repeats, weights)
    ratio = _sum(repeats, totals) / whole
    b, u = weights * (1 / whole), totals * (1 / whole)
    u -= ratio * b
    held = units.by_stratum(ids, repeats)
    sums = (
        units.by_stratum(ids, each if units.repeats is None else repeats * each) for each in (b, u)
    )
    strata = Strata.of(sizes, *sums)
    spread, empty = partial(units.spread, ids), sizes - held
    terms, background = np.empty((2, len(b))), np.zeros((2, len(sizes)))
    left = spread(strata.room) - b
    np.subtract(u, spread(strata.centre), out=terms[0])
    terms[0] /= np.maximum(left, 1e-100, out=left)
    unsampled = np.ones(len(sizes)) if units.fractions is None else 1 - units.fractions
    terms[0] *= spread(np.sqrt(unsampled / strata.boost))
    background[0], boost = strata.background * np.sqrt(unsampled) * (empty > 0), strata.boost
    left_out = (
        1.0 if units.fractions is None else float(units.by_stratum(ids, repeats * b) @ unsampled)
    )
    (j, influence), j0 = terms, background[0]
    variance = _sum(repeats, j, j) + _sum(empty, j0, j0)
    skewness, beyond = 0.0, math.inf
    informative = 0 < ratio < 1 and is_cut
    if held.sum() < 2 and left_out:
        variance, terms[:], background[:] = math.inf, 0, 0
    elif variance > 0:
        np.multiply(j, j, out=influence)
        influence /= variance
        influence -= b
        skewness = (_sum(repeats, j, j, j) + _sum(empty, j0, j0, j0)) / variance**1.5
        if informative:
            tilt = (1 - 2 * ratio) / (ratio * (1 - ratio))
            influence -= tilt * u
            skewness -= tilt * math.sqrt(variance)
        # Within a stratum, G scores have G - 1 degrees of freedom.
        influence *= spread(np.sqrt(boost) * (unsampled > 0))
        background[1] = j0 * j0 / variance * np.sqrt(boost)
    else:
        influence[:] = 0
    if informative:
        rarer = totals if ratio < 0.5 else weights - totals
        beyond = _sum(repeats, rarer) ** 2 / _sum(repeats, rarer, rarer)
    df, _, lonely = cluster_counts(held * (unsampled > 0), sizes)  # a census has no error to count
    df, even = min(df, most_df or df), 1 / _sum(repeats, b, b)
    beyond = beyond if is_cut else even
    summary = Spread(
        ratio, variance, skewness, df, float(held.sum()), even, beyond, lonely, left_out
    )
    return ClusterScores(tuple(summary), units, ids, terms, background)
