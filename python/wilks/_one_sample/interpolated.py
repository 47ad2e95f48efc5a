"""Adimari's likelihood, on the distribution function as a broken line."""

import math
from dataclasses import dataclass

from .._inference.binomial import share_at, signed_root
from .._inference.problem import Problem
from .._samples.distributions.ordered import OrderedSample


@dataclass(eq=False)
class Adimari(Problem, tag="adimari"):
    """The binomial deviance of F interpolated through (i - 1/2) / n."""

    x: OrderedSample
    p: float

    @property
    def estimate(self) -> float:
        return self.x.quantile(self.p)

    def root(self, theta: float) -> float:
        x = self.x
        below, up_to = x.count(theta, inclusive=False), x.count(theta, inclusive=True)
        if theta == self.estimate:
            return 0.0
        if below < up_to:
            rank = min(max(self.p * x.n, below + 0.5), up_to - 0.5)
        elif 0 < below < x.n:
            low, high = x.order(int(below)), x.order(int(below) + 1)
            rank = below - 0.5 + (theta - low) / (high - low)
        else:
            rank = below
        return signed_root(rank / x.n, self.p, x.n)

    def end(self, side: int, z: float) -> float:
        share = share_at(side, z, self.p, self.x.n)
        return self.x.quantile(share) if math.isfinite(share) else share
