"""Intervals from a standard error, from bootstrap replicates, or from a binomial count."""

import math
from dataclasses import dataclass

from .._support import special
from .._support.numerics import share_error
from .._support.tolerances import TINY
from .._support.types import EPSILON, FloatArray
from .binomial import exact_root, signed_root
from .problem import Problem, SearchedProblem


@dataclass(eq=False)
class Normal(Problem, tag="normal"):
    value: float
    centre: float
    error: float

    @property
    def estimate(self) -> float:
        return self.value

    @property
    def standard_error(self) -> float:
        return self.error

    def root(self, theta: float) -> float:
        gap = theta - self.centre
        return gap / self.error if self.error > 0 else gap and math.copysign(math.inf, gap)

    def end(self, side: int, z: float) -> float:
        return self.centre + side * z * self.error


@dataclass(eq=False)
class Percentile(Problem, tag="percentile"):
    """The percentile bootstrap, or BCa. Replicate k of B, ascending, stands at k / (B + 1).

    No p-value is smaller than the replicates can show, and a level beyond that is unbounded.
    """

    value: float
    replicates: FloatArray
    bias: float = 0.0
    acceleration: float = 0.0

    @property
    def estimate(self) -> float:
        return self.value

    def root(self, theta: float) -> float:
        replicates, size = self.replicates, len(self.replicates)
        below, up_to = (int(replicates.searchsorted(theta, side)) for side in ("left", "right"))
        if below < up_to:
            rank = min(max(self._rank(0.0), below + 1), up_to)
            if below + 1 <= self._rank(0.0) <= up_to:
                return 0.0
        elif 0 < below < size:
            low, high = float(replicates[below - 1]), float(replicates[below])
            rank = below + (theta - low) / (high - low)
        else:
            rank = size + 0.5 if below else 0.5
        score = float(special.ndtri(rank / (size + 1))) - self.bias
        stretch = 1 + self.acceleration * score
        return score / stretch - self.bias if stretch > 0 else math.copysign(math.inf, score)

    def end(self, side: int, z: float) -> float:
        rank, size = self._rank(side * z), len(self.replicates)
        if (rank <= 0.5) if side < 0 else (rank >= size + 0.5):
            return side * math.inf
        rank = min(max(rank, 1), size)
        below = min(int(rank), size - 1)
        low, high = float(self.replicates[below - 1]), float(self.replicates[below])
        return low + (rank - below) * (high - low)

    def _rank(self, root: float) -> float:
        shifted = self.bias + root
        stretch = 1 - self.acceleration * shifted
        score = self.bias + shifted / stretch if stretch > 0 else math.copysign(math.inf, shifted)
        return float(special.ndtr(score)) * (len(self.replicates) + 1)


@dataclass(eq=False)
class ScaledBinomial(SearchedProblem, tag="scaled-binomial"):
    """The binomial likelihood of an observed share, with n the effective sample size."""

    share: float
    n: float

    @property
    def estimate(self) -> float:
        return self.share

    @property
    def step(self) -> float:
        return math.sqrt(self.share * (1 - self.share) / self.n) + 0.5 / self.n

    @property
    def standard_error(self) -> float:
        return share_error(self.share, self.n) or super().standard_error

    def root(self, theta: float) -> float:
        if theta == self.share:
            return 0.0
        if not TINY < theta < 1:
            return math.copysign(math.inf, theta - self.share)
        return -signed_root(self.share, theta, self.n)


@dataclass(eq=False)
class ExactShare(Problem, tag="exact-share"):
    """Clopper and Pearson's interval for ``count`` of n; the root is the p-value's normal score."""

    count: int
    n: int

    @property
    def estimate(self) -> float:
        return self.count / self.n

    @property
    def standard_error(self) -> float:
        return share_error(self.estimate, self.n) or super().standard_error

    def root(self, theta: float) -> float:
        if not TINY < theta < 1:
            return 0.0 if round(theta) == self.estimate else math.copysign(math.inf, theta - 0.5)
        count, n = self.count, self.n
        return 0.0 - exact_root(count, n, theta) or exact_root(
            n - count, n, min(1 - theta, 1 - EPSILON)
        )

    def end(self, side: int, z: float) -> float:
        count = self.count if side < 0 else self.n - self.count
        lower = special.betaincinv(count, self.n - count + 1, special.ndtr(-z)) if count else 0.0
        return float(lower if side < 0 else 1 - lower)
