"""Student's t over the runs' own estimates (Ibragimov and Müller 2010)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._samples.designs.clusters import Clusters
from .._samples.designs.scores import ClusterScores, Spread
from .._storage import Stored
from .._support.numerics import difference
from .._support.types import FloatArray
from .uncertainty import Influence


@dataclass(eq=False)
class RunEstimates(Stored, tag="run-estimates"):
    """One sample's estimate in each of its runs."""

    labels: NDArray[Any]
    values: FloatArray
    origin: int = 0  # that was taken from very large whole numbers
    sizes: FloatArray | None = None  # the rows of each
    # If the runs are short: the estimates of runs that were dealt at random from the pooled rows,
    # and that of the pooled rows themselves.
    dealt: FloatArray | None = None
    pooled: float = math.nan

    def mean(self, logarithms: bool) -> float:
        """Less ``origin``, unless it is of logarithms. Exactly the common value, if all agree."""
        values = self.scaled(self.values, logarithms)
        with np.errstate(all="ignore"):
            return float(values[0] if values.min() == values.max() else values.mean())

    def bias(self, logarithms: bool) -> tuple[float, float]:
        """What their shortness adds to that mean, and the variance of that figure; or zeros."""
        if self.dealt is None:
            return 0.0, 0.0
        dealt = self.scaled(self.dealt, logarithms)
        pooled = float(self.scaled(np.array(self.pooled), logarithms))
        if not (len(dealt) > 1 and np.isfinite(dealt).all() and math.isfinite(pooled)):
            return 0.0, 0.0
        return float(dealt.mean()) - pooled, float(dealt.var(ddof=1)) / len(dealt)

    def scaled(self, values: FloatArray, logarithms: bool) -> FloatArray:
        with np.errstate(all="ignore"):
            return np.log(values + float(self.origin)) if logarithms else values

    def influence(self, sign: float, logarithms: bool) -> Influence:
        """As clusters' scores, which pair equal labels and give Welch's degrees of freedom."""
        count, mean = len(self.values), self.mean(logarithms)
        terms, variance = np.zeros((2, count)), math.inf
        if count > 1 and math.isfinite(mean):
            values = self.scaled(self.values, logarithms)
            terms[0] = (values - mean) / math.sqrt(count * (count - 1))
            variance = float(terms[0] @ terms[0])
        spread = Spread(
            estimate=mean,
            variance=variance,
            skewness=0.0,
            df=max(count - 1, 1),
            clusters=count,
            even_clusters=count,
            clusters_beyond=math.inf,
            lonely_strata=0,
        )
        units = Clusters.new(count, labels=self.labels)
        return [(sign, ClusterScores(tuple(spread), units, None, terms, np.zeros((2, 1))))]


def centre_of(sides: Sequence[RunEstimates], logarithms: bool) -> float:
    """One side's mean, or the first's less the second's."""
    means = [side.mean(logarithms) for side in sides]
    return difference(means[0], sum(means[1:]))


def influence_of(sides: Sequence[RunEstimates], logarithms: bool) -> Influence:
    """Of that figure."""
    signed = zip(sides, (1, -1), strict=False)
    return [part for side, sign in signed for part in side.influence(sign, logarithms)]
