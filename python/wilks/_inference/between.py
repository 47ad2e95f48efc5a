"""An estimate that is known only to lie between those of two cases."""

import math
from dataclasses import dataclass

from .._support.numerics import midpoint
from .problem import Problem, nearest_zero


def middle_of(low: float, high: float) -> float:
    """NaN if only one end is unbounded."""
    middle = midpoint(low, high)
    return middle if low == high or math.isfinite(middle) else math.nan


@dataclass(eq=False)
class Between(Problem, tag="between"):
    """The estimate is midway between the two cases', and NaN if one of those is unbounded."""

    least: Problem
    most: Problem
    value: float | None = None  # in place of that, for a ratio

    @property
    def estimate(self) -> float:
        if self.value is not None:
            return self.value
        return middle_of(self.least.estimate, self.most.estimate)

    @property
    def bounds(self) -> tuple[float, float]:
        return self.least.bounds

    def root(self, theta: float) -> float:
        return nearest_zero(self.least.root(theta), self.most.root(theta))

    def end(self, side: int, z: float) -> float:
        return side * max(side * case.end(side, z) for case in (self.least, self.most))

    def is_limited(self) -> bool:
        """Whether the ranges add more than a hundredth to the 95% interval."""
        ends = [[case.end(side, 1.96) for side in (-1, 1)] for case in (self.least, self.most)]
        width = min((high - low for low, high in ends if math.isfinite(high - low)), default=0.0)
        return any(a != b and not abs(a - b) <= width / 100 for a, b in zip(*ends, strict=True))
