"""Jackknife scores of clusters, and their sums of products."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, cast
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ..._backends.protocol import Backend
from ..._storage import Stored
from ..._support.tolerances import SAME
from ..._support.types import Codes, FloatArray, Mask, lazy
from ..reading.labels import encode_together, matches
from .clusters import Clusters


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
_WORTH_AN_INDEX = (
    1 / 16
)  # of the clusters: an index of all is then no larger than four sets of scores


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
    instability: float | None = None  # the sum of the squares of row 1, if it is known
    leeway: Leeway | None = None

    @lazy
    def spread(self) -> Spread:
        return Spread(*self.summary)  # type: ignore[arg-type]

    def with_terms(self, terms: FloatArray) -> ClusterScores:
        """Other scores for the same clusters."""
        variance = float(np.sum(terms * terms * repeats_of(self.units, self.ids)))
        summary = tuple(self.spread._replace(variance=variance))
        return replace(self, summary=summary, terms=np.array([terms, self.terms[1]]), leeway=None)

    def overlap(self, other: Scores) -> Overlap:
        if not isinstance(other, ClusterScores):
            return other.overlap(self)
        if other is self and self.instability is not None:
            variance = self.spread.variance
            return Overlap(
                variance if variance < math.inf else 0.0, self.instability, self.spread.df
            )
        if other not in self._overlaps:  # every interval of a comparison asks several times
            self._overlaps[other] = self._overlap(other)
        return self._overlaps[other]

    @lazy
    def _overlaps(self) -> WeakKeyDictionary[ClusterScores, Overlap]:
        return WeakKeyDictionary()

    def _overlap(self, other: ClusterScores) -> Overlap:
        if self.units.is_same(other.units):
            sums, common = self._within_one_design(other)
        elif self.units.labels is None or other.units.labels is None:
            return NO_OVERLAP
        else:
            mine, theirs = matches(*self._shared_codes(other))
            if not len(mine):
                return NO_OVERLAP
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
        if self.ids is other.ids:
            repeats = repeats_of(units, self.ids)
            sums = np.array([_sum(repeats, self.terms[k], other.terms[k]) for k in range(2)])
            if self.ids is not None:
                sums += (self.background * other.background) @ (
                    units.stratum_sizes - units.by_stratum(self.ids, repeats)
                )
            return sums, self.terms.shape[1]
        here, there = self._common_places(other)
        if units.strata is None and not len(here):
            return np.zeros(2), 0
        mine, theirs = self._departures[:, here], other._departures[:, there]
        if units.repeats is not None:
            mine = mine * units.repeats[here if self.ids is None else self.ids[here]]
        sums = (self.background * other.background) @ units.stratum_sizes
        if units.strata is not None:
            crossed = self._by_stratum * other.background + other._by_stratum * self.background
            sums += crossed.sum(axis=1)
        return sums + _products(mine, theirs), len(here)

    def _common_places(self, other: ClusterScores) -> tuple[NDArray[Any], NDArray[Any]]:
        """Where each holds the clusters that both do, at a cost that follows the smaller."""
        if self.terms.shape[1] > other.terms.shape[1]:
            return other._common_places(self)[::-1]
        ids = np.arange(self.units.size) if self.ids is None else self.ids
        if other.ids is None:
            return np.arange(len(ids)), ids
        if (share := len(other.ids) / self.units.size) < _WORTH_AN_INDEX:
            is_sparse = share < _WORTH_AN_INDEX / 8
            return matches(
                *(
                    encode_together(ids, other.ids)
                    if is_sparse
                    else (ids, other.ids, self.units.size)
                )
            )
        here = np.flatnonzero((there := other._places[ids]) >= 0)
        return here, there[here]

    @lazy
    def _places(self) -> Codes:
        """Of each of the design's clusters among the ``ids``, or -1."""
        places = np.full(self.units.size, -1, np.int32)
        places[self.ids] = np.arange(self.terms.shape[1])
        return places

    @lazy
    def _departures(self) -> FloatArray:
        if self.units.strata is None:
            return self.terms
        usual = np.array([self.units.spread(self.ids, row) for row in self.background], np.float64)
        return self.terms - usual

    @lazy
    def _by_stratum(self) -> FloatArray:
        """The sums of the departures."""
        weighted = self._departures * repeats_of(self.units, self.ids)
        return np.array([self.units.by_stratum(self.ids, row) for row in weighted])


@dataclass(eq=False)
class Leeway(Stored, tag="leeway"):
    """Scores that ranges hide, since some rows could lie on either side of the cut.

    A ``part`` of those rows' weight lies below it. At the ``centre``, that part of each row does.
    The ``radii`` are the root mean squares of the scores' farthest moves from there.
    """

    centre: ClusterScores
    radii: FloatArray
    part: float = 0.5

    @lazy
    def gain(self) -> float:
        """The most that the variance can exceed the centre's by.

        A square lies under its chord, which leaves a knapsack: the clusters that gain most for
        their weight go below first.
        """
        moving, part = np.flatnonzero(self.radii), self.part
        pulls = self.radii / math.sqrt(part * (1 - part))
        slopes = 2 * self.centre.terms[0] + (1 - 2 * part) * pulls
        order = moving[np.argsort(-slopes[moving])]
        weights = (pulls * repeats_of(self.centre.units, self.centre.ids))[order]
        below = np.clip(part * weights.sum() - (weights.cumsum() - weights), 0, weights)
        squares = part * (1 - part) * weights @ pulls[order]
        return float(squares + (below - part * weights) @ slopes[order])


def _products(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.array([_sum(a[k], b[k]) for k in range(2)])


def _sum(*factors: FloatArray | float) -> float:
    """The sum of a product, without temporaries."""
    arrays = [each for each in factors if isinstance(each, np.ndarray)]
    return float(np.einsum(",".join("i" * len(arrays)) + "->", *arrays))


def repeats_of(units: Clusters, ids: Codes | None) -> FloatArray | float:
    return 1.0 if units.repeats is None else units.repeats if ids is None else units.repeats[ids]


def cluster_counts(
    held: FloatArray, sizes: FloatArray, sampled: Mask | None = None
) -> tuple[float, float, int]:
    """The most degrees of freedom, the clusters that hold data, and the strata with just one."""
    if len(sizes) == 1 and sampled is None:
        return max(held.item() - 1, 1.0), held.item(), 0
    count, held = float(held.sum()), held if sampled is None else held * sampled
    df = float(np.minimum(held, sizes - 1).sum()) - (not (held == sizes).any())
    lonely = int(np.count_nonzero((sizes < 2) & (held > 0))) * (len(sizes) > 1)
    return max(df, 1.0), count, lonely


def jackknife_scores(
    units: Clusters,
    ids: Codes | None,
    sums: FloatArray,
    is_share: bool,
    most_df: float | None,
    core: Backend,
) -> ClusterScores:
    """For the ratio of the totals to the weights, which ``sums`` has for each cluster.

    A score is the change in the ratio when its cluster is deleted and the rest of the stratum is
    scaled up, times -sqrt((1 - f) (G - 1)/G) for a stratum of G that has the sampling fraction f.
    """
    repeats, strata = (
        a if a is None or ids is None else a[ids] for a in (units.repeats, units.strata)
    )
    sizes, unsampled = units.stratum_sizes, units.unsampled
    terms, background, held, found = core.cluster_scores(
        sums, cast(Any, repeats), cast(Any, strata), sizes, unsampled, is_share
    )
    ratio, variance, skewness, even, beyond, left_out, instability = found
    # A census has no error to count.
    df, count, lonely = cluster_counts(
        held, sizes, None if units.fractions is None else unsampled > 0
    )
    summary = (
        ratio,
        variance,
        skewness,
        min(df, most_df or df),
        count,
        even,
        beyond,
        lonely,
        left_out,
    )
    return ClusterScores(
        summary=summary,
        units=units,
        ids=ids,
        terms=terms,
        background=background,
        instability=instability,
    )


def jackknife_pulls(units: Clusters, ids: Codes | None, sums: FloatArray) -> FloatArray:
    """What each cluster's total adds to its own score, before that is centred."""
    repeats = repeats_of(units, ids)
    shares, totals = sums.T / np.sum(repeats * sums[:, 0])
    fractions = np.where(units.stratum_sizes < 2, 0.0, 1 / np.maximum(units.stratum_sizes, 1))
    rooms = 1 - fractions * (1 - units.by_stratum(ids, repeats * shares))
    factors = units.spread(ids, np.sqrt(units.unsampled * (1 - fractions)))
    return np.asarray(totals * factors / np.maximum(units.spread(ids, rooms) - shares, SAME))
