"""Liu's smoothed likelihood for paired quantiles."""

import math
from dataclasses import dataclass

from .._backends.protocol import Cross, PairedSettings, Pairs
from .._inference.problem import SearchedProblem
from .._inference.search import find_end
from .._inference.smoothing import SmoothedDistribution
from .._samples.distributions.ordered import OrderedSample
from .._support.kernels import KERNELS
from .._support.numerics import tidy
from .._support.tolerances import COSTLY_SEARCH_TOLERANCE
from .._support.types import EPSILON, lazy

_QUANTILE_TOLERANCE = 1e-10  # in standard errors, as the smoothed quantiles are found


@dataclass(eq=False)
class PairedProfile(SearchedProblem, tag="paired-profile"):
    """The two samples keep their original order, which is the pairing."""

    x: OrderedSample
    y: OrderedSample
    p: float
    bandwidths: tuple[float, float]
    kernel: str
    adjusted: bool

    def __post_init__(self) -> None:
        kernel = KERNELS[self.kernel]
        self._margins = [
            SmoothedDistribution(sample, h, kernel)
            for sample, h in zip((self.x, self.y), self.bandwidths, strict=True)
        ]
        self._errors = [margin.step(self.p) for margin in self._margins]
        self._settings = PairedSettings(self.p, self.bandwidths, kernel.code, self.adjusted)
        self._pairs: Pairs = (self.x.values, self.y.values, [0.0] * 4)

    @lazy
    def _quantiles(self) -> list[float]:
        return [margin.quantile(self.p) for margin in self._margins]

    @lazy
    def _rounding(self) -> float:
        """How well the estimate is known."""
        return 4 * EPSILON * sum(map(abs, self._quantiles)) + _QUANTILE_TOLERANCE * min(
            self._errors
        )

    @lazy
    def _near(self) -> tuple[Pairs, Cross]:
        """The pairs that matter for any difference near the estimate."""
        (x, y), margins = self._quantiles, zip(self._margins, self._errors, strict=True)
        dx, dy = (margin.reach + 12 * error for margin, error in margins)
        cross = (x - dx, x + dx, y - dy, y + dy)
        return self.x.core.select_pairs(self._pairs, cross), cross

    @lazy
    def _estimate(self) -> float:
        return tidy(self._quantiles[0] - self._quantiles[1], self._rounding)

    @property
    def estimate(self) -> float:
        return self._estimate

    @property
    def tolerance(self) -> float:
        return COSTLY_SEARCH_TOLERANCE

    @property
    def step(self) -> float:
        return 0.8 * math.hypot(*self._errors)  # pairs are usually correlated

    def end(self, side: int, z: float) -> float:
        """Where the nearest dip is the deepest, one global search confirms the guess."""
        guess = self.x.core.guess_paired_end(
            self._pairs, *self._near, self._settings, self._quantiles, self._errors, side, z
        )
        step = guess * (1 - self.tolerance / 3) / z if guess > 0 else self.step  # just inside
        return find_end(self.probe, self.centre, side, z, step, self.tolerance)

    def root(self, theta: float) -> float:
        gap = theta - self.estimate
        if abs(gap) <= self._rounding:
            return 0.0
        # The less precise quantile does most of the moving.
        share = (self._errors[0] / math.hypot(*self._errors)) ** 2
        start, step = self._quantiles[0] + share * gap, min(self._errors)
        statistic = self.x.core.paired_profile(
            self._pairs, *self._near, self._settings, theta, start, step
        )
        return math.copysign(math.sqrt(statistic), gap)
