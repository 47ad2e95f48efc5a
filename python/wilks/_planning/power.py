"""The power of the test for a difference of quantiles, in a population that is the pilot."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .._inference.runs import RunEstimates
from .._support import special
from .._support.tolerances import SAME
from .._support.types import EPSILON, FloatArray

# Fewer of the pilot's rows than this cannot show how far an effect moves the share below a value.
FEWEST_SPANNED = 30
USUAL_SHIFT = 2.8  # standard errors, for 80% power at the 5% level

_NOISE = np.linspace(-5, 5, 81)
_NOISE_WEIGHTS = np.exp(-(_NOISE**2) / 2) / np.exp(-(_NOISE**2) / 2).sum()
_ANGLES = np.linspace(-math.pi / 2, math.pi / 2, 49)


class Model(Protocol):
    """Sizes are those of the baseline's arm. For a ratio, effects are logarithms."""

    @property
    def least_size(self) -> int: ...

    def power(self, effect: float, size: float, limit: float) -> float:
        """The chance that the signed root passes ``limit`` on the side of the effect."""

    def error(self, size: float) -> float:
        """Roughly the estimate's standard error."""

    def roughness(self, size: float) -> float:
        """The standard error of the logarithm of a planned size, for the pilot is a sample too."""


class Arm(NamedTuple):
    values: FloatArray  # distinct and ascending, less their quantile
    shares: FloatArray  # below each, and then 1
    effective: float  # observations for each row or cluster
    df: float  # likewise

    def quantile(self, shares: FloatArray) -> FloatArray:
        return self.values.take(self.shares.searchsorted(shares) - 1, mode="clip")


@dataclass
class RowModel:
    """As the nuisance quantile moves, the two arms' roots trace a curve, with steps at any ties.

    Sampling moves that curve by two normal errors, and the test accepts if it then comes within
    the limit of the origin. So the power needs no density, only a sum over one of the errors.
    """

    treated: Arm
    baseline: Arm
    p: float
    correlation: float
    allocation: float
    rows: float  # in the pilot
    pilot_df: float

    @property
    def least_size(self) -> int:
        """That at which 5 effective observations lie beyond the quantile."""
        return math.ceil(max(5 / min(self.p, 1 - self.p) / min(self._effective(1)), 2))

    def power(self, effect: float, size: float, limit: float) -> float:
        # Beyond what the pilot can resolve, an effect counts as the root of the size does.
        resolved = min(
            size, max(size * (self._spanned(size) / FEWEST_SPANNED) ** 2, self.least_size)
        )
        sign, rho = math.copysign(1, effect), self.correlation
        (m, n), centre = self._effective(resolved), math.asin(math.sqrt(self.p))
        df = (self.treated.df * self.allocation + self.baseline.df) * size
        t = -float(special.stdtrit(max(df - 2, 1), special.ndtr(-limit))) if df < 1e4 else limit
        # On the arcsine scale a share's error is the same everywhere.
        roots = _NOISE[:, None] + t * np.sin(_ANGLES)
        angles = (centre + sign * roots / (2 * math.sqrt(m))).clip(0, math.pi / 2)
        at = self.treated.quantile(np.sin(angles) ** 2) + effect * math.sqrt(size / resolved)
        at -= sign * (SAME * abs(effect) + 16 * EPSILON * np.abs(at))  # a tie favours the null
        below = self.baseline.shares[self.baseline.values.searchsorted(at)]
        other = sign * 2 * math.sqrt(n) * (np.arcsin(np.sqrt(below)) - centre)
        nearest = (other - rho * roots) / math.sqrt(1 - rho * rho) - t * np.cos(_ANGLES)
        return float(_NOISE_WEIGHTS @ special.ndtr(nearest.min(axis=1)))

    def error(self, size: float) -> float:
        ends = self.baseline.quantile(self.p + np.array([-2, 2]) * self.share_error(size))
        return float(ends[1] - ends[0]) / 4

    def roughness(self, size: float) -> float:
        """The size goes as the design's variance, over the square of the count that is spanned."""
        return math.sqrt(4 / max(self._spanned(size), FEWEST_SPANNED) + 2 / self.pilot_df)

    def share_error(self, size: float) -> float:
        """Of the difference between the arms' shares below the quantile."""
        m, n = self._effective(size)
        variance = 1 / m + 1 / n - 2 * self.correlation / math.sqrt(m * n)
        return math.sqrt(self.p * (1 - self.p) * variance)

    def _effective(self, size: float) -> tuple[float, float]:
        return self.treated.effective * self.allocation * size, self.baseline.effective * size

    def _spanned(self, size: float) -> float:
        """The pilot's rows within a detectable effect of its quantile."""
        return self.rows * USUAL_SHIFT * self.share_error(size)


@dataclass
class RunModel:
    """Student's t over the runs' own estimates."""

    variances: tuple[float, float]  # of one run: the treated, then the baseline
    covariance: float  # of two that were made side by side
    allocation: float
    pilot_df: float
    paired: bool  # which halves the degrees of freedom, whatever the pairs share
    least_size: int = 2

    @classmethod
    def of(
        cls,
        sides: list[RunEstimates],
        floors: list[float],
        ratio: bool,
        allocation: float,
        paired: bool,
    ) -> "RunModel":
        """``floors`` are the standard errors of the pooled rows, which set a least length."""
        scores = [side.influence(1, ratio)[0][1] for side in sides]
        counts = [len(side.values) for side in sides]
        variances = [
            count * max(each.spread.variance, floor * floor)
            for count, each, floor in zip(counts, scores, floors, strict=True)
        ]
        shared = min(counts) * scores[0].overlap(scores[1]).covariance if len(sides) > 1 else 0.0
        df = min(counts) - 1 if shared else sum(counts) - len(counts)
        return cls((variances[0], variances[-1]), shared, allocation, df, paired or bool(shared))

    def power(self, effect: float, size: float, limit: float) -> float:
        a, b, treated = (
            self.variances[0] / self.allocation,
            self.variances[1],
            size * self.allocation,
        )
        df = size - 1
        if not self.paired:
            df = (a + b) ** 2 / (a * a / max(treated - 1, 1) + b * b / df)
        t = -special.stdtrit(df, special.ndtr(-limit))
        shift = min(abs(effect) / self.error(size), t + 30)
        return float(np.nan_to_num(1 - special.nctdtr(df, shift, t), nan=1.0))

    def error(self, size: float) -> float:
        variance = self.variances[0] / self.allocation + self.variances[1] - 2 * self.covariance
        return math.sqrt(max(variance, EPSILON * self.variances[1]) / size)

    def roughness(self, size: float) -> float:
        return math.sqrt(special.polygamma(1, self.pilot_df / 2))


@dataclass
class ErrorModel:
    """An estimate that is about normal, whose variance falls with the size."""

    variance: float  # with one row or cluster; for a ratio, a relative one
    allocation: float
    pilot_df: float
    df: float  # for each row or cluster
    least_size: int = 8

    def power(self, effect: float, size: float, limit: float) -> float:
        return float(special.ndtr(abs(effect) / self.error(size) - self.t_limit(size, limit)))

    def t_limit(self, size: float, limit: float) -> float:
        df = self.df * size * (1 + self.allocation)
        return -float(special.stdtrit(max(df, 1), special.ndtr(-limit))) if df < 1e6 else limit

    def error(self, size: float) -> float:
        return math.sqrt(self.variance * (1 + 1 / self.allocation) / size)

    def roughness(self, size: float) -> float:
        return math.sqrt(2 / self.pilot_df)


@dataclass
class ShareModel:
    """A share, whose variance moves with the effect (Fleiss, Levin and Paik 2003)."""

    plain: ErrorModel
    share: float
    effective: float  # observations for each row or cluster
    ratio: bool
    events: float  # in the pilot, on the rarer side

    @property
    def least_size(self) -> int:
        return math.ceil(max(5 / min(self.share, 1 - self.share) / self.effective, 2))

    def moved(self, effect: float) -> float:
        return self.share * math.exp(min(effect, 700)) if self.ratio else self.share + effect

    def power(self, effect: float, size: float, limit: float) -> float:
        a, b, allocation = min(max(self.moved(effect), 0.0), 1.0), self.share, self.plain.allocation
        pooled = (a * allocation + b) / (allocation + 1)
        if_alike = math.sqrt(pooled * (1 - pooled) * (1 + 1 / allocation))
        if_apart = math.sqrt(a * (1 - a) / allocation + b * (1 - b))
        gap = abs(a - b) * math.sqrt(size * self.effective)
        return float(special.ndtr((gap - self.plain.t_limit(size, limit) * if_alike) / if_apart))

    def error(self, size: float) -> float:
        return self.plain.error(size)

    def roughness(self, size: float) -> float:
        """The variance goes as the share, and with clusters as their design effect too."""
        has_clusters = math.isfinite(self.plain.df)
        return math.sqrt(1 / self.events + (2 / self.plain.pilot_df if has_clusters else 0.0))
