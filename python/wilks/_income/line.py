"""The income line of a sample, and the share of incomes below it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._inference.bootstrap import resampled_rows
from .._inference.kernel_quantile import kernel_quantile
from .._inference.order_statistics import sample_quantile
from .._inference.smoothing import SmoothedDistribution
from .._samples.distributions.distribution import Distribution
from .._samples.distributions.ordered import OrderedSample, rank_of
from .._support.kernels import KERNELS, Kernel
from .._support.numerics import extremes, line_cut, share_error
from .._support.troubles import Trouble, TroubleKind
from .._support.types import FloatArray, Window, lazy

_QUANTILE_KERNEL = KERNELS["epanechnikov"]
HEAP_ON_THE_LINE = TroubleKind(
    "{heap:.1%} of the incomes lie exactly on the line{at}: the share is {up_to:.3g} with them, as "
    "here, and {below:.3g} without; say which you mean by inclusive=True or False"
)


@dataclass
class IncomeLine:
    """``fraction`` times the p-th quantile, smoothed with bandwidth g unless that is zero."""

    sample: OrderedSample
    fraction: float
    p: float
    g: float
    midpoint: bool = False  # of an unsmoothed quantile, where n p is whole
    inclusive: bool = True  # whether an income on the line counts

    @lazy
    def quantile(self) -> float:
        if self.g == 0:
            return sample_quantile(self.sample, self.p, self.midpoint)
        return kernel_quantile(self.sample, self.p, self.g, _QUANTILE_KERNEL)

    @lazy
    def value(self) -> float:
        return self.fraction * self.quantile

    @lazy
    def empirical_share(self) -> float:
        line = line_cut(self.value, self.inclusive)
        return self.sample.count(line, inclusive=True) / self.sample.n

    def kernel_share(self, h: float, kernel: Kernel) -> float:
        return SmoothedDistribution(self.sample, h, kernel).probe(self.value)[0]

    def pseudo_values(self, h: float, kernel: Kernel) -> tuple[FloatArray, FloatArray]:
        """The jackknife pseudo-values of ``kernel_share``, and how often each occurs."""
        sample, line = self.sample, self.value
        near = sample.around(self.p, self.g)
        if self.g > 0:
            shifts = sample.core.quantile_shifts(near, sample.n, self.p, self.g)
        else:
            rank = rank_of(self.p, sample.n - 1)
            lower, upper = sample.order(rank), sample.order(rank + 1)
            shifts = np.where(near.values <= lower, upper, lower) - self.quantile
        shifts = self.fraction * shifts
        reach = kernel.reach * h + 4 * math.ulp(line)
        least, most = extremes(shifts)
        low, high = line + min(least, 0) - reach, line + max(most, 0) + reach
        table = sample.table([(low, high), (near.values.item(0), near.values.item(-1))])
        shifts = shifts.take(near.values.searchsorted(table.values), mode="clip")
        from_line = Window(table.values - line, table.cumulative)
        return sample.core.low_income_pseudo_values(from_line, shifts, h, kernel.code), table.counts

    def variance(self, h: float, kernel: Kernel) -> float:
        """n times the variance of ``empirical_share``, with both densities estimated."""

        def density(at: float) -> float:
            window = self.sample.between(at - kernel.reach * h, at + kernel.reach * h)
            return float((window.counts * kernel.density((at - window.values) / h)).sum())

        at_quantile, p, share = density(self.quantile), self.p, self.empirical_share
        if at_quantile <= 0:
            raise ValueError(f"kernel {kernel.name!r} gives no positive density at the quantile")
        pull = self.fraction * max(density(self.value), 0.0) / at_quantile
        covariance = min(share, p) - share * p
        return max(share * (1 - share) - 2 * pull * covariance + pull**2 * p * (1 - p), 0.0)

    def replicates(
        self, h: float, kernel: Kernel, count: int, rng: np.random.Generator
    ) -> FloatArray:
        """``kernel_share`` on bootstrap samples."""
        n, ascending, shares = self.sample.n, self.sample.expanded(), []
        if self.g > 0:
            weights = np.diff(_QUANTILE_KERNEL.cdf((np.arange(n + 1) / n - self.p) / self.g))
        else:
            weights = np.eye(1, n, rank_of(self.p, n) - 1)[0]
        used = np.flatnonzero(weights)
        for rows in resampled_rows(n, count, rng):
            incomes = ascending[np.sort(rows, axis=1)] - self.quantile
            lines = self.fraction * (incomes[:, used] * weights[used]).sum(axis=1, keepdims=True)
            with np.errstate(over="ignore"):
                u = (lines + (self.value - self.quantile) - incomes) / h
            shares.append(kernel.cdf(u).mean(axis=1))
        return np.concatenate(shares)


def heap_troubles(incomes: Distribution, line: float, size: float) -> Iterator[Trouble]:
    """Counting the incomes on the line or not matters once they are a standard error."""
    below, up_to = (incomes.count(line_cut(line, side), True) / incomes.n for side in (False, True))
    if (up_to - below) * size > 1.5 and up_to - below > share_error((below + up_to) / 2, size):
        yield HEAP_ON_THE_LINE(heap=up_to - below, up_to=up_to, below=below)
