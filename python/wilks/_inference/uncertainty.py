"""From clusters' scores to degrees of freedom and skewness, and Student's t with them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from .._samples.designs.scores import Overlap, Scores
from .._support import special
from .._support.tolerances import TINY
from .._support.types import LARGEST
from .approximations import Normal
from .problem import Problem

# An estimate's error, as a sum of coefficients times the errors of others.
Influence: TypeAlias = list[tuple[float, Scores]]


class Uncertainty(NamedTuple):
    """An estimate's variance, and how well the clusters show it."""

    variance: float
    df: float
    skewness: float
    is_census: bool = False


def covariance(a: Influence, b: Influence) -> float:
    return sum(c * d * first.overlap(second).covariance for c, first in a for d, second in b)


def error_of(influence: Influence) -> float:
    return math.sqrt(max(covariance(influence, influence), 0.0))


def correlation(a: Influence, b: Influence) -> float:
    scale = error_of(a) * error_of(b)
    return min(max(covariance(a, b) / scale, -1.0), 1.0) if scale > 0 else 0.0


def uncertainty_of(
    influence: Influence, overlaps: dict[tuple[int, int], Overlap] | None = None
) -> Uncertainty:
    """Satterthwaite's degrees of freedom, pooled by each part's share of the variance."""
    spreads = [scores.spread for _, scores in influence]
    if any(math.isinf(each.variance) for each in spreads):
        return Uncertainty(math.inf, 1.0, 0.0)
    if not any(each.unsampled for each in spreads):
        return Uncertainty(0.0, 1.0, 0.0, is_census=True)
    parts = [c * c * each.variance for (c, _), each in zip(influence, spreads, strict=True)]
    shares = [part / sum(parts) if any(parts) else 1 / len(parts) for part in parts]
    variance, instability, skewness, most = sum(parts), 0.0, 0.0, 0.0
    for i, (c, scores) in enumerate(influence):
        alone = max(scores.overlap(scores).instability, 2 / spreads[i].df)
        instability += shares[i] ** 2 * alone
        skewness += math.copysign(shares[i] ** 1.5, c) * spreads[i].skewness
        common = 0.0
        for k, (d, other) in enumerate(influence[:i]):
            overlap = (overlaps or {}).get((k, i)) or other.overlap(scores)
            variance += 2 * c * d * overlap.covariance
            instability += 2 * shares[i] * shares[k] * max(overlap.instability, 0.0)
            common = max(common, overlap.df)
        most += spreads[i].df - common
    return Uncertainty(max(variance, 0.0), max(min(2 / instability, most), 1.0), skewness)


@dataclass(eq=False)
class StudentT(Problem, tag="calibrated"):
    """Refers a root to Student's t, stretched on the side to which the scores are skewed.

    Where heavy clusters hold the extreme values, a sample that misses them has both too small an
    estimate and too small a variance. ``value`` is the estimate to report.
    """

    inner: Problem
    value: float
    df: float
    skewness: float

    @property
    def estimate(self) -> float:
        return self.value

    @property
    def standard_error(self) -> float:
        return self.inner.standard_error

    def root(self, theta: float) -> float:
        root = self.inner.root(theta) if theta != self.value else 0.0
        if not 0 < abs(root) < math.inf or (root > 0) != (theta > self.value):
            return root if math.isinf(root) else 0.0
        t = abs(root) / self._stretch(1 if root > 0 else -1)
        tail = float(special.stdtr(self.df, -t))
        z = (
            -float(special.ndtri(tail))
            if tail > TINY
            else math.sqrt(self.df * math.log1p(min(t / self.df * t, LARGEST)))
        )
        return math.copysign(z, root)

    def end(self, side: int, z: float) -> float:
        t = max(-float(special.stdtrit(self.df, special.ndtr(-z))), z)
        end = self.inner.end(side, min(t * self._stretch(side), 1e100))
        return side * max(side * end, side * self.value)

    def _stretch(self, side: int) -> float:
        """Edgeworth's term (2 z² + 1) skewness / 6 at the 95% level, as a share of z.

        The skewness is too noisy to shorten the other side by: that cost coverage.
        """
        return 1 + 0.738 * max(side * self.skewness, 0.0)


@dataclass(eq=False)
class Unknown(Problem, tag="unknown"):
    """An estimate from a single cluster, which says nothing of how clusters vary."""

    value: float

    @property
    def estimate(self) -> float:
        return self.value

    def root(self, theta: float) -> float:
        return 0.0

    def end(self, side: int, z: float) -> float:
        return side * math.inf


def student_t(build: Callable[[], Problem], value: float, uncertainty: Uncertainty) -> Problem:
    if math.isinf(uncertainty.variance):
        return Unknown(value)
    if uncertainty.is_census:
        return Normal(value, value, 0.0)
    return StudentT(build(), value, uncertainty.df, uncertainty.skewness)
