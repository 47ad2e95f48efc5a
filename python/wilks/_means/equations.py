"""``empirical_likelihood``, for users' own estimating equations."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _backends
from .._results.records import LikelihoodResult
from .._samples.arrays import as_matrix, read_array, read_counts
from .._samples.columns import check_nan_policy, check_size, usable_rows
from .._support import special
from .._support.errors import ConvergenceError
from .._support.numerics import is_finite, positive_pvalue
from .._support.options import check_flag
from .._support.parallel import interruptible
from .._support.types import BackendName, FloatArray, NanPolicy


def empirical_likelihood(
    g: ArrayLike,
    *,
    counts: ArrayLike | None = None,
    adjusted: bool = False,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
) -> LikelihoodResult:
    """Test that estimating values have mean zero.

    Parameters
    ----------
    g : array_like of shape (n,) or (n, d)
        One row for each independent observation. Redundant columns lower ``df``.
    counts : array_like of whole numbers, optional
        How often each row occurs.
    adjusted : bool
        Add the point of Chen, Variyath and Abraham (2008), which keeps the statistic finite.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.

    Returns
    -------
    LikelihoodResult
        With ``statistic``, ``pvalue``, ``df``, and the rows' ``weights``.

    Examples
    --------
    >>> import wilks
    >>> round(wilks.empirical_likelihood([-1, 2, 3, -0.5]).statistic, 4)
    1.2899
    >>> wilks.empirical_likelihood([1, 2, 3, 4]).in_hull
    False
    """
    backend, adjusted = _backends.resolve(backend), check_flag("adjusted", adjusted)
    check_nan_policy(nan_policy)
    values, missing = read_array(g, "g")
    if values.ndim not in (1, 2) or 0 in values.shape[1:]:
        raise ValueError(f"g must have shape (n,) or (n, d), not {values.shape}")
    frequencies = None if counts is None else read_counts(counts, len(values))
    size, keep = len(values), None if frequencies is None else frequencies > 0
    if missing is not None or not is_finite(values):
        usable = usable_rows("g", values, missing, nan_policy)
        keep = usable if keep is None else keep & usable
    if keep is not None:
        values, frequencies = values[keep], None if frequencies is None else frequencies[keep]
    n = len(values) if frequencies is None else int(frequencies.sum())
    check_size("g", n, 2)
    matrix = as_matrix(values.reshape(len(values), -1))
    if matrix.shape[1] > n:
        raise ValueError(
            f"g has more columns ({matrix.shape[1]}) than observations ({n}); rows are "
            "observations. For many dimensions, see mean_vector_test"
        )

    statistic, multiplier, products, rank, iterations = solve(
        matrix, frequencies, adjusted, backend
    )
    if math.isfinite(statistic):
        weights = products[: len(matrix)]
        weights += 1
        np.divide(
            (1.0 if frequencies is None else frequencies) / (n + adjusted), weights, out=weights
        )
    else:
        multiplier, weights = np.zeros(matrix.shape[1]), np.zeros(len(matrix))
    if keep is not None:
        kept, weights = weights, np.zeros(size)
        weights[keep] = kept
    return LikelihoodResult(
        statistic,
        chi_square_tail(statistic, rank),
        rank,
        math.isfinite(statistic),
        iterations,
        n,
        multiplier,
        weights,
        "ael" if adjusted else "el",
        backend,
    )


def chi_square_tail(statistic: float, df: int) -> float:
    return positive_pvalue(float(special.chdtrc(df, statistic)), statistic) if df else 1.0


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
        nonzero, limit = np.count_nonzero(column), 1e-10 * column.max()
        if nonzero - np.count_nonzero(column >= limit) > nonzero // 3:
            raise ValueError(
                "the estimating values span more than ten orders of magnitude, the limit for two "
                "or more equations; look for an outlier in the data"
            )
