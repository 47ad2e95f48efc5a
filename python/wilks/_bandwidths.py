"""Default bandwidths. docs/methods.md gives the reasons for each."""

import math

from ._kernels import KERNELS, Kernel
from ._ordered import OrderedSample


def share_error(p: float, n: float) -> float:
    """The standard error s of a sample's share below the quantile."""
    return math.sqrt(p * (1 - p) / n)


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


def quantile_bandwidth(sample: OrderedSample, p: float, kernel: Kernel, name: str) -> float:
    return usable(1.5 * quantile_error(sample, p) * min(kernel.width, 1.0), name)


def balance(a: float, b: float) -> float:
    """1 when two standard errors are equal, and 0 when one is negligible."""
    ratio = min(a, b) / max(a, b) if max(a, b) > 0 else 0.0
    return 2 * ratio / (1 + ratio * ratio)


def profile_correction(x: OrderedSample, y: OrderedSample, p: float) -> float:
    """How much smaller the profile's root is than a standard normal.

    Minimising over two rough distribution functions finds chance dips, whose depth falls as the
    fourth root of the observations beyond the quantile. The constants are fitted by simulation.
    """
    errors = [sum(one_sided_errors(sample, p, 2)) for sample in (x, y)]
    beyond = max(min(p, 1 - p) * math.sqrt(x.n * y.n), 1.0)
    return 1 - 0.215 * math.pow(balance(*errors), 0.7) * math.pow(beyond, -1 / 4)


def income_bandwidth(sample: OrderedSample, line: float, kernel: Kernel) -> float:
    """Follows the line, unless incomes are so alike that this would blur their whole spread."""
    spread = sample.quantile(0.75) - sample.quantile(0.25)
    ranges = min(max(1.7 * math.pow(sample.n / 100, -1 / 6), 1.4), 1.7)  # bias grows with n
    scale = min(2.4 * line, ranges * spread) if spread > 1e-9 * line else line
    return scale * math.pow(sample.n, -1 / 3) * kernel.width / KERNELS["triweight"].width


def line_bandwidth(p: float, n: float) -> float:
    """Smooths the quantile under an income line; less than ranks, as skewed incomes bias it."""
    return 0.8 * rank_bandwidth(p, n)


def usable(bandwidth: float, name: str) -> float:
    if not bandwidth > 1e-305:
        raise ValueError(
            f"no bandwidth can be chosen, because {name} is constant; use method='auto'"
        )
    return bandwidth
