"""Standard errors of quantiles, and the bandwidth rules that questions share."""

import math

from .._samples.distributions.ordered import OrderedSample
from .._support.errors import Unanswerable
from .._support.kernels import KERNELS, Kernel
from .._support.numerics import share_error

_LEAST_BANDWIDTH = 1e-305  # whose reciprocal is still a float


def one_sided_errors(sample: OrderedSample, p: float, errors: float) -> tuple[float, float]:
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
    errors = 3.0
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
    # Very large samples cover as well with a narrower window, which is less work.
    relative = 1.5 * math.pow(q * n, -1 / 3) * min(math.pow(q * n / 1000, -1 / 12), 1.0)
    return q * min(relative, 1.0) * min(kernel.width, 1.0)


def balance(a: float, b: float) -> float:
    """1 when two standard errors are equal, and 0 when one is negligible."""
    ratio = min(a, b) / max(a, b) if max(a, b) > 0 else 0.0
    return 2 * ratio / (1 + ratio * ratio)


def usable(bandwidth: float, name: str) -> float:
    if not bandwidth > _LEAST_BANDWIDTH:
        raise Unanswerable(
            f"no bandwidth can be chosen, because {name} is constant; use method='auto'"
        )
    return bandwidth
