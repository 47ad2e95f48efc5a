"""Chen and Qin's (2010) test for equal mean vectors. Its cost is in matrix products, so in BLAS."""

import math

import numpy as np

from .._support.parallel import stop_if_abandoned
from .._support.tolerances import SUM_ROUNDING
from .._support.types import FloatArray

_BLOCK = 256  # rows or columns of a product at a time, which bounds memory and lets Ctrl-C in


@np.errstate(over="ignore", invalid="ignore")
def chen_qin(x: FloatArray, y: FloatArray, original: bool) -> tuple[float, float]:
    """The z score, and the unbiased estimate of the squared distance between the means."""
    origin = np.median(np.vstack([x[:3], y[:3]]), axis=0)
    a, b = x - origin, y - origin
    a_mean, b_mean = a.mean(axis=0), b.mean(axis=0)
    a -= a_mean
    b -= b_mean
    unit = max(float(np.abs(a).max()), float(np.abs(b).max()))
    if unit == 0:
        raise ValueError("the Chen-Qin test needs variation, but both samples are constant")
    a /= unit
    b /= unit
    distance = float((((a_mean - b_mean) / unit) ** 2).sum())
    variance = 4 * _squared_cross_product(a, b) / (len(a) * (len(a) - 1) * len(b) * (len(b) - 1))
    rounding = 0.0
    for centred, mean in ((a, a_mean), (b, b_mean)):
        n, total = len(centred), float(np.einsum("ij,ij->", centred, centred))
        distance -= total / (n * (n - 1))
        rounding += SUM_ROUNDING * (total / (n * (n - 1))) ** 2
        trace = _original_trace(centred, (origin + mean) / unit) if original else _trace(centred)
        variance += 2 * trace / (n * (n - 1))
    if not rounding < variance < math.inf:
        raise ValueError(
            "the Chen-Qin variance estimate is not positive, or is lost in rounding; look for an "
            "outlier, or use more rows" + (" or variance='unbiased'" if original else "")
        )
    return distance / math.sqrt(variance), distance * unit * unit


def _squared_cross_product(a: FloatArray, b: FloatArray) -> float:
    """tr(a'a b'b), through whichever products are smaller."""
    width = a.shape[1]
    if width * (len(a) + len(b)) < len(a) * len(b):
        starts = range(0, width, _BLOCK)
        blocks = ((a[:, j : j + _BLOCK].T @ a) * (b[:, j : j + _BLOCK].T @ b) for j in starts)
    else:
        blocks = ((a[i : i + _BLOCK] @ b.T) ** 2 for i in range(0, len(a), _BLOCK))
    total = 0.0
    for block in blocks:
        stop_if_abandoned()
        total += float(block.sum())
    return total


def _trace(centred: FloatArray) -> float:
    """The unbiased, shift-invariant estimate of tr(Sigma^2)."""
    n, squares = len(centred), np.einsum("ij,ij->i", centred, centred)
    total = (n - 1) * (n - 2) * _squared_cross_product(centred, centred) + squares.sum() ** 2
    return float(total - n * (n - 1) * (squares**2).sum()) / (n * (n - 1) * (n - 2) * (n - 3))


def _original_trace(centred: FloatArray, mean: FloatArray) -> float:
    """The mean over j != k of x_j'(x_k - m) x_k'(x_j - m), with m the mean without j and k.

    With G the centred Gram matrix, (n - 2) x_j'(x_k - m) = (n - 1) G_jk + u_j + v_k, so the sum
    needs no loop over pairs.
    """
    n, squares, along = len(centred), np.einsum("ij,ij->i", centred, centred), centred @ mean
    u, v = squares + along, (n - 1) * along
    # G's rows and `along` sum to zero, which removes the other terms of the sum over all j and k.
    everything = (n - 1) ** 2 * _squared_cross_product(centred, centred)
    everything += u.sum() ** 2 + 2 * n * (u @ v)
    diagonal = (((n - 1) * squares + u + v) ** 2).sum()
    return float(everything - diagonal) / (n * (n - 1) * (n - 2) ** 2)
