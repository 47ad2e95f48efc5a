"""The kernel quantile estimator, and its standard error."""

import numpy as np

from .._samples.distributions.ordered import OrderedSample
from .._support.kernels import Kernel
from .._support.numerics import share_error


def kernel_quantile(sample: OrderedSample, p: float, h: float, kernel: Kernel) -> float:
    """A weighted mean of order statistics. Weight beyond either end stays on the last value."""
    values, cumulative = sample.around(p, kernel.reach * h)
    # Summing gaps outward from the middle keeps the origin and far outliers from costing digits.
    middle = min(int(cumulative[1:].searchsorted(p * sample.n)), len(values) - 1)
    u = (p - cumulative[1:-1] / sample.n) / h
    u[:middle] *= -1
    steps = (values[1:] - values[:-1]) * kernel.cdf(u)
    return float(values[middle] + (steps[middle:].sum() - steps[:middle].sum()))


def kernel_quantile_error(sample: OrderedSample, p: float, h: float, kernel: Kernel) -> float:
    """s / f, with 1 / f the kernel-weighted mean of n times the gaps between order statistics."""
    n = sample.n
    h = max(h, 1.5 / n)  # so that some gap is always in reach
    values, cumulative = sample.around(p, kernel.reach * h)
    slope = (np.diff(values) * kernel.density((p - cumulative[1:-1] / n) / h)).sum() / h
    mass = kernel.cdf(np.array([p - 0.5 / n, p - 1 + 0.5 / n]) / h)
    return max(float(slope / (mass[0] - mass[1])), 0.0) * share_error(p, n)
