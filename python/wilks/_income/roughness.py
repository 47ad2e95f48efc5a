"""Where smoothing the incomes, or their quantile, would bias the low-income proportion."""

import math

from .._inference.shape import has_gap, is_abrupt, slope_breaks
from .._samples.distributions.ordered import largest_tie
from .._support.kernels import Kernel
from .._support.numerics import share_error
from .._support.types import Window
from .line import IncomeLine

# In standard errors. Each trips for about one smooth sample in fifty, which costs only length.
_BIASED, _BROKEN = 2.5, 3.6


def is_heaped(line: IncomeLine, reach: float) -> bool:
    """Whether one tie, near the line or the quantile, is comparable with the count's own noise."""
    x, p, share = line.sample, line.p, line.empirical_share

    def excess(window: Window) -> float:
        tie = largest_tie(window)
        return tie - 2 * math.sqrt(tie)  # the largest of many ties is large partly by chance

    at_line = excess(x.between(line.value - reach, line.value + reach))
    at_quantile = excess(x.around(p, 2 * share_error(p, x.n)))
    return (
        max(at_line / max(share_error(share, x.n), 1 / x.n), at_quantile / share_error(p, x.n))
        > 0.75 * x.n
    )


def is_near_a_floor(line: IncomeLine, reach: float) -> bool:
    """Whether the kernel's lowest quarter is nearly empty, beside the one above the line."""
    starts = line.value - reach, line.value
    totals = (line.sample.between(at, at + reach / 2).cumulative for at in starts)
    below, above = (each.item(-1) - each.item(0) for each in totals)
    return bool(above >= 10 and below <= above / 8)


def has_feature(line: IncomeLine, h: float, kernel: Kernel) -> bool:
    """Whether the density breaks within reach of either kernel, or the line's moves the count."""
    x, p, reach = line.sample, line.p, h * kernel.reach
    near = x.between(line.value - reach, line.value + reach)
    u = (line.value - near.values) / h
    moved = kernel.cdf(u) - (u >= 0)
    weighted = near.counts * moved
    bias = weighted.sum() / math.sqrt((weighted * moved).sum() + 0.25)
    if abs(bias) > _BIASED:
        return True
    share = min(max(line.empirical_share, 0.5 / x.n), 1 - 0.5 / x.n)
    if has_gap(x, p) or (x.n * min(share, 1 - share) >= 25 and has_gap(x, share)):
        return True
    places, inside = [(p, 0.0), (share, 0.0)], near.cumulative.item(-1) - near.cumulative.item(0)
    for at, width in ((p, line.g / 2), (share, inside / x.n / 4)):
        if width > 3 * share_error(at, x.n):
            places.append((at, width))
    return any(is_abrupt(slope_breaks(x, *place), _BROKEN) for place in places)
