"""The income line of a sample, and the share of incomes below it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._inference.bootstrap import resampled_rows
from .._inference.kernel_quantile import kernel_quantile
from .._inference.order_statistics import sample_quantile
from .._inference.reliability import AT
from .._inference.smoothing import SmoothedDistribution
from .._samples.distribution import Distribution
from .._samples.ordered import OrderedSample, rank_of
from .._samples.prepare import Prepared
from .._samples.sample import Sample
from .._samples.units import in_unit
from .._support.errors import Unanswerable, warn
from .._support.kernels import KERNELS, Kernel
from .._support.numerics import extremes, line_cut, restored_infinity, share_error
from .._support.options import check_number, check_positive, percent_hint
from .._support.types import FloatArray, Window, lazy

_QUANTILE_KERNEL = KERNELS["epanechnikov"]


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


def check_line(value: float, fraction: float, p: float) -> None:
    if not 1e-300 < value < 1e300:
        raise Unanswerable(
            f"the income line must be positive (from 1e-300 to 1e300), but {fraction:g} "
            f"times the quantile of x at p = {p:g} is {restored_infinity(value):g}"
        )


def heap_warnings(incomes: Distribution, line: float, size: float) -> Iterator[str]:
    """Counting the incomes on the line or not matters once they are a standard error."""
    below, up_to = (incomes.count(line_cut(line, side), True) / incomes.n for side in (False, True))
    if (up_to - below) * size > 1.5 and up_to - below > share_error((below + up_to) / 2, size):
        yield (
            f"{up_to - below:.1%} of the incomes lie exactly on the line {AT}: the share is "
            f"{up_to:.3g} with them, as here, and {below:.3g} without; say which you mean by "
            "inclusive=True or False"
        )


def check_fraction(fraction: float) -> float:
    if hint := percent_hint(fraction := check_positive("fraction", fraction)):
        warn(f"the line is {fraction:g} times the quantile{hint}")
    return fraction


def with_line_setter(x: Any, line: float | None) -> dict[str, Any]:
    """The sample to measure, and then any larger one that sets its line."""
    whole = x._whole if line is None and isinstance(x, Sample) else None
    return {"x": x} if whole is None else {"x": x, "the whole sample": whole}


def fixed_line(line: Any, fraction: float, data: Prepared) -> float:
    if (fraction, data.ps) != (0.6, [0.5]):
        raise ValueError("a fixed line takes the place of fraction and p; give one or the other")
    return check_number("line", in_unit(line, data.coding.unit, "line"))
