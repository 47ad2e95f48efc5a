"""Small numerical tools that several layers share."""

import math
import sys
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .tolerances import LEAST_NORMAL
from .types import AS_GOOD_AS_INFINITE, EPSILON, LARGEST, FloatArray

Amount = TypeVar("Amount", float, FloatArray)


def extremes(values: NDArray[Any]) -> tuple[float, float]:
    """The least and the greatest, which are NaN if any value is."""
    if values.size > 10_000:  # argmin has a third of the overhead of min, but it may copy
        return float(values.min()), float(values.max())
    return float(values.item(values.argmin())), float(values.item(values.argmax()))


def is_finite(values: NDArray[Any]) -> bool:
    if values.dtype.kind != "f" or values.size == 0:
        return True
    if values.size > 10_000 and values.flags.forc:  # one pass usually settles it
        flat = values.ravel("K")
        with np.errstate(all="ignore"):
            if math.isfinite(np.einsum("i,i->", flat, flat)):
                return True
    least, most = extremes(values)
    return least >= -LARGEST and most <= LARGEST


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


def signed_roots(shares: FloatArray, p: float, n: float) -> FloatArray:
    """The roots of ``deviance``, positive above p."""
    roots: FloatArray = np.copysign(np.sqrt(deviance(shares, p, n)), shares - p)
    return roots


def difference(a: float, b: float) -> float:
    return tidy(a - b, EPSILON * (abs(a) + abs(b)))


def restored_infinity(value: float) -> float:
    return math.copysign(math.inf, value) if abs(value) > AS_GOOD_AS_INFINITE else value


def restored_infinities(values: FloatArray) -> FloatArray:
    if values.size > 10_000 and max(map(abs, extremes(values))) < LARGEST:
        return values
    return np.where(np.abs(values) < LARGEST, values, np.copysign(np.inf, values))


def count_exceeded(
    ys: FloatArray, xs: FloatArray, theta: float, inclusive: bool
) -> NDArray[np.intp]:
    """For each x, how many of the ascending ys have x - y > theta, or with ``inclusive`` >=.

    A difference within rounding of theta equals it, so 0.3 - 0.1 is 0.2.
    """
    rounding = 2 * EPSILON * (np.minimum(np.abs(xs), LARGEST) + abs(theta)) + LEAST_NORMAL
    with np.errstate(over="ignore"):
        counts = ys.searchsorted(xs - theta + (rounding if inclusive else -rounding))
    if theta and rounding.max() > abs(theta) / 2:
        # Beside values as large as timeouts theta is lost, but equal values still differ by zero.
        equal = ys.searchsorted(xs, "left" if theta > 0 else "right")
        counts = np.minimum(counts, equal) if theta > 0 else np.maximum(counts, equal)
    return counts


def favouring(larger: FloatArray, smaller: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The same values, with each infinity of the first beyond the like one of the second.

    The difference of two infinite quantiles could be anything, so no null may be rejected on it.
    """
    return (
        np.where(larger == -LARGEST, -LARGEST / 2, larger),
        np.where(smaller == LARGEST, LARGEST / 2, smaller),
    )


def midpoint(a: float, b: float) -> float:
    return a if a == b else (a + b) / 2


@np.errstate(all="ignore")
def tidied(values: FloatArray, sizes: FloatArray) -> FloatArray:
    """``tidy`` for arrays, whose rounding is that of numbers of these sizes."""
    scale = 10 ** (-np.ceil(np.log10(EPSILON * sizes)) - 2)
    short = np.rint(values * scale) / scale
    return np.where(np.abs(short - values) <= EPSILON * sizes, short + 0.0, values)


def positive_pvalue(pvalue: float, statistic: float) -> float:
    """A finite statistic has a positive p-value, even where that underflows."""
    return max(pvalue, sys.float_info.min) if math.isfinite(statistic) else pvalue


def are_indicators(values: FloatArray) -> bool:
    return bool(values[0] in (0, 1) and ((values == 0) | (values == 1)).all())


def line_cut(line: Amount, inclusive: bool) -> Amount:
    """The highest value that is under a line. One within rounding of the line is on it."""
    return line + (4 * EPSILON * abs(line) + LEAST_NORMAL) * (1 if inclusive else -1)


def quadrant_cost(at_least: FloatArray, at_most: FloatArray, correlation: float) -> FloatArray:
    """The least (r² - 2 rho r s + s²) / (1 - rho²) with r >= ``at_least`` and s <= ``at_most``."""
    r, s = at_least, at_most
    corner = (r * r - 2 * correlation * r * s + s * s) / (1 - correlation * correlation)
    r_alone, s_alone = np.maximum(r, 0), np.minimum(s, 0)
    cost = np.where(correlation * s_alone >= r, s_alone * s_alone, corner)
    return np.where(correlation * r_alone <= s, r_alone * r_alone, cost)


def running_sums(terms: FloatArray) -> FloatArray:
    """Each right to a rounding or two, however many there are.

    A plain running sum drifts, and can put a weighted median on the wrong value. So each addition's
    error is found exactly, by Knuth's two-sum. Long doubles are only doubles on some systems.
    """
    sums = np.cumsum(terms)
    added = sums[1:] - sums[:-1]
    errors = (sums[:-1] - (sums[1:] - added)) + (terms[1:] - added)
    sums[1:] += np.cumsum(errors, out=errors)
    return sums
