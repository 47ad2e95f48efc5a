"""Default bandwidths. docs/methods.md gives the reasons for each."""

import math

from ._kernels import KERNELS, Kernel
from ._ordered import OrderedSample


def share_error(p: float, n: float) -> float:
    """The standard error s of a sample's share below the quantile."""
    return math.sqrt(p * (1 - p) / n)


def one_sided_errors(sample: OrderedSample, p: float, errors: float = 2) -> tuple[float, float]:
    """The quantile's standard error from the slope of the order statistics below it, and above."""
    s, edge = share_error(p, sample.n), 0.5 / sample.n
    middle = min(max(p, edge), 1 - edge)
    low, high = max(middle - errors * s, edge), min(middle + errors * s, 1 - edge)
    centre = sample.quantile(middle)
    below = (centre - sample.quantile(low)) * s / (middle - low) if low < middle else 0.0
    above = (sample.quantile(high) - centre) * s / (high - middle) if high > middle else 0.0
    return below, above


def quantile_error(sample: OrderedSample, p: float) -> float:
    """The smaller one-sided error, which heavy tails and outliers cannot inflate.

    Under ties it looks farther out; it is zero only for a constant sample.
    """
    errors = 2.0
    while True:
        positive = [error for error in one_sided_errors(sample, p, errors) if error > 0]
        if positive or errors * share_error(p, sample.n) > 1:
            return min(positive, default=0.0)
        errors *= 2


def search_step(*errors: float) -> float:
    """A positive scale for a first guess, even for constant samples."""
    return math.hypot(*errors) or 1.0


def rank_bandwidth(p: float, n: float, kernel: Kernel = KERNELS["epanechnikov"]) -> float:
    """On the probability scale, and never so wide that the kernel runs off the end."""
    q = min(p, 1 - p)
    return q * min(1.0, 1.5 * math.pow(q * n, -1 / 3)) * min(kernel.width, 1.0)


def quantile_bandwidth(sample: OrderedSample, p: float, kernel: Kernel, name: str) -> float:
    return _usable(quantile_error(sample, p) * min(kernel.width, 1.0), name)


def paired_bandwidth(sample: OrderedSample, p: float, kernel: Kernel, name: str) -> float:
    growth = math.pow(sample.n * min(p, 1 - p), 1 / 6)
    width = kernel.width / KERNELS["gaussian"].width
    return _usable(0.5 * quantile_error(sample, p) * growth * width, name)


def income_bandwidth(line: float, n: float, kernel: Kernel) -> float:
    return line * math.pow(n, -1 / 3) * kernel.width / KERNELS["triweight"].width


def _usable(bandwidth: float, name: str) -> float:
    if not bandwidth > 1e-305:
        raise ValueError(
            f"no bandwidth can be chosen, because {name} is constant; use method='auto'"
        )
    return bandwidth
