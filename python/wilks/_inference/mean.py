"""The empirical likelihood of a mean, of data or of jackknife pseudo-values."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import _backends
from .._support.numerics import extremes
from .._support.parallel import interruptible
from .._support.troubles import Trouble, TroubleKind
from .._support.types import FloatArray
from .condensed import Condensed
from .problem import PseudoValues, SearchedProblem

_LONG, _LONG_SUM_TOLERANCE = 100_000, 1e-7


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
        is_long = counts is None and n > _LONG
        self._condensed = few = Condensed.of(values, self._core) if is_long else None
        if few is not None:
            self._centre = few.mean
            self._step = math.sqrt(few.counts @ (few.points - (few.mean - few.centre)) ** 2) / n
            return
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
        return _LONG_SUM_TOLERANCE if len(self.values) > _LONG else super().tolerance

    def pseudo_values(self, theta: float | None) -> PseudoValues | None:
        return None if self.statistic is None else [(self.values - (theta or 0.0), self.counts)]

    def root(self, theta: float) -> float:
        if theta == self._centre:
            return 0.0
        # Far beyond the data nothing changes any more, but sums would overflow.
        far = min(1e30 * self._step, 1e300) + 4 * abs(self._centre)
        theta = min(max(theta, -far), far) if self.adjusted else theta
        if (
            self._condensed
            and (root := self._condensed.root(theta, self.adjusted, self._core)) is not None
        ):
            return root
        work = partial(self._core.solve_scalar, self.values, self.counts, theta, self.adjusted)
        return -interruptible(work, len(self.values))[0]


ALL_EQUAL = TroubleKind(
    "all {n} values are equal, so the interval is a single point, though other values could make "
    "up {unseen:.2g} of the population unseen; use more data"
)
FEW_FOR_THE_SKEW = TroubleKind(
    "{n} observations with skewness {skewness:.1f} are few for this interval, which may cover 90% "
    "or less in place of 95%; use more data, or adjusted=True"
)


def all_equal(n: float) -> Trouble:
    return ALL_EQUAL(n=round(n), unseen=-math.expm1(math.log(0.05) / n))


def mean_troubles(values: FloatArray, counts: FloatArray | None, adjusted: bool) -> list[Trouble]:
    """A mean's interval falls short of 0.92 in small samples, and for longer in skewed ones."""
    n = len(values) if counts is None else int(counts.sum())
    if (values[:: len(values) // 16 + 1] == values[-1]).all() and values.min() == values.max():
        return [all_equal(n)]
    if adjusted or n > 100_000:
        return []
    centred = values - np.average(values, weights=counts)
    centred /= np.abs(centred).max()
    squares = centred * centred  # a power of 3 would take longer than the whole interval
    second, third = (float(np.average(v, weights=counts)) for v in (squares, squares * centred))
    if n >= 15 + 12 * third**2 / second**3:
        return []
    return [FEW_FOR_THE_SKEW(n=n, skewness=third / second**1.5)]
