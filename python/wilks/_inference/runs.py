"""Student's t over the runs' own estimates (Ibragimov and Müller 2010)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._samples.clusters import Clusters
from .._samples.scores import ClusterScores, Spread
from .._storage import Stored
from .._support.types import FloatArray
from .calibration import Influence


@dataclass(eq=False)
class RunEstimates(Stored, tag="run-estimates"):
    """One sample's estimate in each of its runs."""

    labels: NDArray[Any]
    values: FloatArray

    def mean(self, logarithms: bool) -> float:
        """Exactly the common value, if all the runs agree."""
        with np.errstate(all="ignore"):
            values = np.log(self.values) if logarithms else self.values
            return float(values[0] if values.min() == values.max() else values.mean())

    def influence(self, sign: float, logarithms: bool) -> Influence:
        """As clusters' scores, which pair equal labels and give Welch's degrees of freedom."""
        count, mean = len(self.values), self.mean(logarithms)
        terms, variance = np.zeros((2, count)), math.inf
        if count > 1 and math.isfinite(mean):
            values = np.log(self.values) if logarithms else self.values
            terms[0] = (values - mean) / math.sqrt(count * (count - 1))
            variance = float(terms[0] @ terms[0])
        spread = Spread(mean, variance, 0.0, max(count - 1, 1), count, count, math.inf, 0)
        units = Clusters.new(count, labels=self.labels)
        return [(sign, ClusterScores(tuple(spread), units, None, terms, np.zeros((2, 1))))]
