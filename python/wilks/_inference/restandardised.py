"""A root that is known to have another mean, or another spread, than a standard normal's."""

import math
from dataclasses import dataclass

from .._support.tolerances import LEAST_ROOT, SAME
from .._support.types import EPSILON, lazy
from .problem import Problem, nearest_zero


@dataclass(eq=False)
class Restandardised(Problem, tag="restandardised"):
    """The ``inner`` root less ``offset``, over ``spread``.

    Working on the root needs no density, and keeps the interval's skew, its bounds and its steps.
    """

    inner: Problem
    offset: float
    spread: float

    @lazy
    def estimate(self) -> float:
        return (
            self._at(self.offset, 1 if self.offset > 0 else -1)
            if self.offset
            else self.inner.estimate
        )

    @property
    def bounds(self) -> tuple[float, float]:
        return self.inner.bounds

    @property
    def unclipped(self) -> Problem:
        inner = self.inner.unclipped
        return self if inner is self.inner else Restandardised(inner, self.offset, self.spread)

    @property
    def standard_error(self) -> float:
        return self.inner.standard_error * self.spread

    def root(self, theta: float) -> float:
        if theta == self.estimate:
            return 0.0
        # At a jump the inner root is the limit nearer zero, and ours the one nearer the offset.
        toward = math.copysign(1.0, self.estimate - theta)
        step = SAME * abs(self.estimate - theta) + 64 * EPSILON * abs(theta)
        near = theta + toward * step if self.offset and math.isfinite(step) else theta
        roots = [self.inner.root(each) - self.offset for each in dict.fromkeys((theta, near))]
        return nearest_zero(roots[0], roots[-1]) / self.spread

    def end(self, side: int, z: float) -> float:
        return self._at(self.offset + side * z * self.spread, side)

    def _at(self, root: float, side: int) -> float:
        """Where the inner root has this value; if that is zero, its farthest to that side."""
        return self.inner.end(
            side if not root else 1 if root > 0 else -1, max(abs(root), LEAST_ROOT)
        )
