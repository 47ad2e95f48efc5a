"""The empirical likelihood of a mean, of data or of jackknife pseudo-values."""

import math
from dataclasses import dataclass
from functools import partial

from .. import _backends
from .._support.numerics import extremes
from .._support.parallel import interruptible
from .._support.types import FloatArray
from .problem import SearchedProblem


@dataclass(eq=False)
class Mean(SearchedProblem, tag="mean"):
    """``statistic`` is the estimate to report, where that is not the values' own mean."""

    values: FloatArray
    counts: FloatArray | None
    adjusted: bool
    backend: str
    statistic: float | None = None

    def __post_init__(self) -> None:
        self._core = _backends.load(self.backend)
        values, counts = self.values, self.counts
        n = len(values) if counts is None else float(counts.sum())
        low, high = extremes(values)
        if max(-low, high) > 1e308 / n:
            raise ValueError("the values are too large to add up; rescale them")
        mean = float(values.sum() if counts is None else (values * counts).sum()) / n
        self._centre = min(max(mean, low), high)
        self._step = abs(low) or 1.0
        if low < high:
            stride = len(values) // 4096 + 1 if counts is None else 1  # a rough value will do
            squares = ((values[::stride] - mean) / (high - low)) ** 2
            variance = squares.mean() if counts is None else (squares * counts).sum() / n
            self._step = (high - low) * math.sqrt(max(variance, 1 / n / n) / n)

    @property
    def estimate(self) -> float:
        return self._centre if self.statistic is None else self.statistic

    @property
    def centre(self) -> float:
        return self._centre

    @property
    def step(self) -> float:
        return self._step

    @property
    def tolerance(self) -> float:
        # Long sums round off more than the usual tolerance, and each further step is a pass.
        return 1e-7 if len(self.values) > 100_000 else super().tolerance

    def root(self, theta: float) -> float:
        if theta == self._centre:
            return 0.0
        # Far beyond the data nothing changes any more, but sums would overflow.
        far = min(1e30 * self._step, 1e300) + 4 * abs(self._centre)
        theta = min(max(theta, -far), far) if self.adjusted else theta
        work = partial(self._core.solve_scalar, self.values, self.counts, theta, self.adjusted)
        return -interruptible(work, len(self.values))[0]
