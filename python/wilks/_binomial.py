"""A share's exact tail, and its likelihood ratio: Zhou and Jing's equation (2.7)."""

import math

import numpy as np
from scipy import special

from ._search import find_end
from ._types import EPSILON, FloatArray, Piece


def at_most(count: float, n: float, failure: float) -> float:
    """The chance of at most ``count`` successes in n trials that fail with this probability."""
    return float(special.betainc(n - count, count + 1, failure)) if count < n else 1.0


def deviance(shares: FloatArray, p: float, n: float) -> FloatArray:
    """-2 log R for observed shares of n, when p is expected. It is finite at 0 and 1."""
    gap = shares - p
    below = shares * np.log1p(np.maximum(gap / p, EPSILON - 1))
    above = (1 - shares) * np.log1p(np.maximum(-gap / (1 - p), EPSILON - 1))
    result: FloatArray = np.maximum(2 * n * (below + above), 0.0)
    return result


def signed_root(share: float, p: float, n: float) -> float:
    """The root of ``deviance`` for one share, clipped to [0, 1]; positive above p."""
    share = min(max(share, 0.0), 1.0)
    gap = share - p
    below = share * math.log1p(max(gap / p, EPSILON - 1))
    above = (1 - share) * math.log1p(max(-gap / (1 - p), EPSILON - 1))
    return math.copysign(math.sqrt(max(2 * n * (below + above), 0.0)), gap)


def share_at(side: int, z: float, p: float, n: float) -> float:
    """The share whose root is ``side * z``, or an infinity if even 0 or 1 falls short of it."""
    edge = float(side > 0)
    if abs(signed_root(edge, p, n)) <= z:
        return side * math.inf

    def probe(share: float, _: int) -> Piece:
        return signed_root(share, p, n), share, share

    return find_end(probe, p, side, z, math.sqrt(p * (1 - p) / n), 1e-11, outside=edge)
