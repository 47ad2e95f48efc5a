"""A sample's distribution function, smoothed by a kernel."""

import numpy as np

from .._samples.distributions.ordered import OrderedSample
from .._support.kernels import Kernel
from .._support.numerics import share_error
from .._support.types import FloatArray, Piece, Window
from .bandwidths import quantile_error
from .search import find_zero

_TOLERANCE = 1e-11  # in standard errors; finer than the search for the ends that start here


class SmoothedDistribution:
    """F(t) = mean(K((t - x) / h)), from the observations within reach."""

    def __init__(self, sample: OrderedSample, bandwidth: float, kernel: Kernel) -> None:
        self.sample, self.h, self.kernel = sample, bandwidth, kernel
        self.reach = kernel.reach * bandwidth

    def window(self, low: float, high: float) -> Window:
        return self.sample.between(low - self.reach, high + self.reach)

    def at(self, ascending: FloatArray) -> FloatArray:
        window = self.window(float(ascending[0]), float(ascending[-1]))
        sums = self.sample.core.kernel_sums(window, ascending, self.h, self.kernel.code)
        shares: FloatArray = (window.cumulative[0] + sums) / self.sample.n
        return shares

    def probe(self, t: float, _: int = 1) -> Piece:
        return float(self.at(np.array([t]))[0]), t, t

    def step(self, p: float) -> float:
        """Roughly the quantile's standard error."""
        error = quantile_error(self.sample, p)
        return max(error, self.h * share_error(p, self.sample.n))

    def quantile(self, p: float) -> float:
        n, start, step = self.sample.n, self.sample.quantile(p), self.step(p)
        error, sums = share_error(p, n), self.sample.core.kernel_sums
        near = self.window(start - step, start + step)  # which serves nearly every probe

        def probe(t: float, _: int) -> Piece:
            window = near if start - step <= t <= start + step else self.window(t, t)
            inside = sums(window, np.array([t]), self.h, self.kernel.code).item()
            return ((window.cumulative.item(0) + inside) / n - p) / error, t, t

        return find_zero(probe, start, step, _TOLERANCE)
