"""Small numerical tools that several layers share."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .types import EPSILON, LARGEST, FloatArray


def is_finite(values: NDArray[Any]) -> bool:
    if values.dtype.kind != "f" or values.size == 0:
        return True
    return float(values.min()) >= -LARGEST and float(values.max()) <= LARGEST


def share_error(p: float, n: float) -> float:
    """The standard error s of a sample's share below the quantile."""
    return math.sqrt(p * (1 - p) / n)


def deviance(shares: FloatArray, p: float, n: float) -> FloatArray:
    """-2 log R for observed shares of n, when p is expected. It is finite at 0 and 1."""
    gap = shares - p
    below = shares * np.log1p(np.maximum(gap / p, EPSILON - 1))
    above = (1 - shares) * np.log1p(np.maximum(-gap / (1 - p), EPSILON - 1))
    result: FloatArray = np.maximum(2 * n * (below + above), 0.0)
    return result


def tidy(value: float, rounding: float) -> float:
    """A much shorter decimal within ``rounding``, if there is one: 0.3 - 0.1 becomes 0.2."""
    if not (math.isfinite(value) and 0 < rounding < math.inf):
        return value
    short = round(value, -math.ceil(math.log10(rounding)) - 2)
    return short + 0.0 if abs(short - value) <= rounding else value
