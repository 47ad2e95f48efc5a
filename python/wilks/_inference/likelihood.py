"""The empirical likelihood of several estimating equations at once."""

import math
from functools import partial

import numpy as np

from .. import _backends
from .._support import special
from .._support.errors import ConvergenceError
from .._support.numerics import positive_pvalue
from .._support.parallel import interruptible
from .._support.types import FloatArray

_DYNAMIC_RANGE = 1e-10  # smaller rows vanish in the rounding of the largest one


def chi_square_tail(statistic: float, df: int) -> float:
    return positive_pvalue(float(special.chdtrc(df, statistic)), statistic) if df else 1.0


def with_balancing_point(g: FloatArray, weights: FloatArray, total: float) -> FloatArray:
    """Adds Chen, Variyath and Abraham's (2008) row, which puts zero inside the hull."""
    factor = max(1.0, math.log(total) / 2) / total
    return np.vstack([g, -factor * (weights @ g)])


def solve(
    g: FloatArray, counts: FloatArray | None, adjusted: bool, backend: str
) -> tuple[float, FloatArray, FloatArray, int, int]:
    """-2 log R, the multiplier, its product with each row, the rank of g, and the iterations."""
    core = _backends.load(backend)
    if g.shape[1] == 1:
        work = partial(core.solve_scalar, g[:, 0], counts, 0.0, adjusted)
        root, scalar, iterations = interruptible(work, g.size)
        rank = int(root != 0 or g.any())
        with np.errstate(over="ignore"):
            return root * root, np.array([scalar]), g[:, 0] * scalar, rank, iterations
    try:
        solution = interruptible(lambda: core.solve_vector(g, counts, adjusted), g.size)
    except ConvergenceError:
        _check_dynamic_range(g)
        raise
    statistic, multiplier, products, on_edge, rank, iterations = solution
    if on_edge or rank < g.shape[1] or math.isinf(statistic):
        _check_dynamic_range(g)
    return statistic, multiplier, products, rank, iterations


def _check_dynamic_range(g: FloatArray) -> None:
    """One vast row hides the others, which would pass for a lower rank or the hull's edge."""
    for column in map(np.abs, g.T):
        nonzero, limit = np.count_nonzero(column), _DYNAMIC_RANGE * column.max()
        if nonzero - np.count_nonzero(column >= limit) > nonzero // 3:
            raise ValueError(
                "the estimating values span more than ten orders of magnitude, the limit for two "
                "or more equations; look for an outlier in the data"
            )
