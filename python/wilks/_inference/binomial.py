"""A share's exact tail, and its likelihood ratio: Zhou and Jing's equation (2.7)."""

import math
from bisect import bisect_left
from functools import lru_cache

from .._support import special
from .._support.numerics import share_error
from .._support.tolerances import TINY
from .._support.types import EPSILON

_INSIDE = 1e-11  # a little more than that square
_LAST_STEP = 1e-6  # Newton's next one would be its square


def at_most(count: float, n: float, failure: float) -> float:
    """The chance of at most ``count`` successes in n trials that fail with this probability."""
    return float(special.betainc(n - count, count + 1, failure)) if count < n else 1.0


def signed_root(share: float, p: float, n: float) -> float:
    """The root of ``deviance`` for one share, clipped to [0, 1]; positive above p."""
    share = min(max(share, 0.0), 1.0)
    gap = share - p
    below = share * math.log1p(max(gap / p, EPSILON - 1))
    above = (1 - share) * math.log1p(max(-gap / (1 - p), EPSILON - 1))
    return math.copysign(math.sqrt(max(2 * n * (below + above), 0.0)), gap)


@lru_cache(256)  # a loop over genes or days asks the same again and again
def share_at(side: int, z: float, p: float, n: float) -> float:
    """The share whose root is ``side * z``, or an infinity if even 0 or 1 falls short of it."""
    room, half = 1 - p if side > 0 else p, z * z / (2 * n)
    if -math.log1p(-room) <= half:
        return side * math.inf
    # The deviance is convex, so Newton's steps close in from outside once they are there.
    variance = p * (1 - p)
    first = math.sqrt(2 * half * variance)
    series = first + side * half * (1 - 2 * p) / 3
    if half < variance:  # then the next term helps too
        series -= first * half * (1 + 2 * variance) / (36 * variance)
    gap = side * min(max(series, first / 2), room * 0.999)
    for _ in range(100):
        below, above = math.log1p(gap / p), math.log1p(-gap / (1 - p))
        step = ((p + gap) * below + (1 - p - gap) * above - half) / (below - above or math.inf)
        if side * (gap - step) >= room * (1 - 4 * EPSILON):
            step = (gap - side * room * (1 - 4 * EPSILON)) / 2
        gap -= step
        if -_LAST_STEP < step / gap < _LAST_STEP:
            break
    return p + gap * (1 - _INSIDE)  # just inside, so that the test accepts it


NEAR = 64.0  # statistics up to this need only the observations near the quantile


def near_half_width(p: float, n: float, statistic: float = NEAR) -> float:
    """Shares farther from p have a deviance above ``statistic`` (Bernstein's inequality)."""
    return math.sqrt(statistic) * share_error(p, n) + statistic / (3 * n)


def exact_root(count: float, n: float, p: float) -> float:
    """The normal score, up to zero, of the chance that at most ``count`` of n fall below p."""
    tail = at_most(count, n, 1 - p)
    if tail < TINY:  # it underflows, and the likelihood ratio is then as good
        return signed_root(count / n, p, n)
    return min(float(special.ndtri(tail)), 0.0)


def exact_depth(z: float, n: int, failure: float) -> int:
    """The rank from one end of an exact bound for a quantile, or 0 if there is no bound."""
    alpha = float(special.ndtr(-z))
    return bisect_left(range(n), True, key=lambda count: at_most(count, n, failure) > alpha)
