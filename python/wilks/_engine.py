"""The solver, for users' own problems."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from . import _backends, _inputs
from ._errors import ConvergenceError, warn
from ._inputs import Sample
from ._options import check_flag
from ._parallel import interruptible
from ._problems.base import Problem
from ._problems.mean import Mean
from ._problems.transforms import Shifted
from ._records import LikelihoodResult
from ._reliability import warn_if_skewed
from ._results import Fit, Result, Summary
from ._types import LARGEST, BackendName, FloatArray, NanPolicy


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
    g : array-like of shape (n,) or (n, d)
        One row for each independent observation. Redundant columns lower ``df``.
    counts : array-like of whole numbers, optional
        How often each row occurs.
    adjusted : bool
        Add the point of Chen, Variyath and Abraham (2008), which keeps the statistic finite.

    Examples
    --------
    >>> import wilks
    >>> round(wilks.empirical_likelihood([-1, 2, 3, -0.5]).statistic, 4)
    1.2899
    >>> wilks.empirical_likelihood([1, 2, 3, 4]).in_hull
    False
    """
    backend, adjusted = _backends.resolve(backend), check_flag("adjusted", adjusted)
    _inputs.check_nan_policy(nan_policy)
    values, missing = _inputs.read_array(g, "g")
    if values.ndim not in (1, 2) or 0 in values.shape[1:]:
        raise ValueError(f"g must have shape (n,) or (n, d), not {values.shape}")
    frequencies = None if counts is None else _inputs.read_counts(counts, len(values))
    size, keep = len(values), None if frequencies is None else frequencies > 0
    if missing is not None or not _inputs.is_finite(values):
        usable = _inputs.usable_rows("g", values, missing, nan_policy)
        keep = usable if keep is None else keep & usable
    if keep is not None:
        values, frequencies = values[keep], None if frequencies is None else frequencies[keep]
    n = len(values) if frequencies is None else int(frequencies.sum())
    _inputs.check_size("g", n, 2)
    matrix = _inputs.as_matrix(values.reshape(len(values), -1))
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
    return float(special.chdtrc(df, statistic)) if df else 1.0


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


def mean(
    x: ArrayLike | Sample,
    *,
    adjusted: bool = False,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
) -> Result:
    """The mean of one sample, by Owen's empirical likelihood.

    With ``adjusted=True`` the statistic is bounded, and a small sample's interval can be infinite.

    Examples
    --------
    >>> import wilks
    >>> [round(end, 4) for end in wilks.mean([1, 2, 3, 4, 9, 5, 7]).confidence_interval()]
    [2.7225, 6.4803]
    """
    backend, adjusted = _backends.resolve(backend), check_flag("adjusted", adjusted)
    _inputs.check_nan_policy(nan_policy)
    (column,) = _inputs.cleaned([_inputs.read_column(x, "x")], nan_policy)
    n = len(column.values) if column.counts is None else int(column.counts.sum())
    _inputs.check_size("x", n, 2)
    origin = _inputs.common_origin([column])

    def own() -> FloatArray:
        values = _inputs.as_floats(column.values, origin)
        return values.copy() if values is column.values else values

    owned = interruptible(own, len(column.values))
    problem: Problem = Mean(owned, column.counts, adjusted, backend)
    if not adjusted:
        warn_if_skewed(owned, column.counts)
    fit = Fit(Shifted(problem, origin) if origin else problem, "ael" if adjusted else "el")
    return Result(Summary("mean", (fit,), True, n, backend, (column.label or "x",)))


def jackknife(
    statistic: Callable[..., Any],
    *samples: ArrayLike,
    adjusted: bool = False,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
) -> Result:
    """An interval and a test for any smooth scalar statistic of independent samples.

    This is the jackknife empirical likelihood of Jing, Yuan and Zhou (2009). It calls
    ``statistic(*samples)`` once for each observation, so it costs n calls. It is not valid for raw
    quantiles, such as the median, or for other statistics that are not smooth.

    Parameters
    ----------
    statistic : callable
        Takes one float array for each sample, and returns a number.
    *samples : array-like
        Rows are observations: pass paired measurements as the columns of one sample.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> spread = wilks.jackknife(lambda x: np.std(x, ddof=1), np.arange(50))
    >>> low, high = spread.confidence_interval()
    >>> low < spread.estimate < high
    True
    """
    backend, adjusted = _backends.resolve(backend), check_flag("adjusted", adjusted)
    _inputs.check_nan_policy(nan_policy)
    if not callable(statistic):
        raise TypeError(f"statistic must be a function, not {type(statistic).__name__}")
    if not samples:
        raise TypeError("jackknife needs at least one sample")
    arrays = [_inputs.read_rows(s, f"samples[{i}]", nan_policy, 2) for i, s in enumerate(samples)]
    arrays = [_exact_floats(array, i) for i, array in enumerate(arrays)]

    def evaluate(where: str, which: int = -1, row: int = 0) -> float:
        # Copies, so that a statistic that sorts in place does no harm.
        value = statistic(
            *(np.delete(a, row, axis=0) if k == which else a.copy() for k, a in enumerate(arrays))
        )
        array = np.asarray(value)
        if array.size != 1 or array.dtype.kind not in "fiub":
            raise TypeError(f"statistic must return one real number, not {value!r}")
        if not abs(array.item()) <= LARGEST / total:
            raise ValueError(f"statistic must be finite, but returned {array.item()} {where}")
        return float(array.item())

    sizes = tuple(map(len, arrays))
    total = sum(sizes)
    estimate = evaluate("on the whole data")
    left_out = np.array(
        [
            evaluate(f"without row {row} of samples[{which}]", which, row)
            for which, size in enumerate(sizes)
            for row in range(size)
        ]
    )
    _warn_if_not_smooth(arrays, left_out)
    problem = Mean(
        estimate + (total - 1) * (estimate - left_out), None, adjusted, backend, estimate
    )
    if not adjusted:
        warn_if_skewed(problem.values, None)
    fit = Fit(problem, "ajel" if adjusted else "jel")
    label = str(getattr(statistic, "__name__", "statistic"))
    nobs = sizes[0] if len(sizes) == 1 else sizes
    return Result(Summary("jackknife", (fit,), True, nobs, backend, (label,)))


def _exact_floats(array: NDArray[Any], position: int) -> FloatArray:
    if array.dtype.kind in "iu" and max(-int(array.min()), int(array.max())) > 2**53:
        raise ValueError(
            f"samples[{position}] has integers beyond 2**53, which floats would round; "
            "subtract a common origin first"
        )
    return array.astype(np.float64)


def _warn_if_not_smooth(arrays: list[FloatArray], left_out: FloatArray) -> None:
    """A raw quantile has at most three leave-one-out values in each sample."""
    parts = np.split(left_out, np.cumsum([len(array) for array in arrays])[:-1])
    if all(len(np.unique(part)) <= 3 for part in parts) and any(
        len(np.unique(array, axis=0)) >= 10 for array in arrays
    ):
        warn(
            "the statistic hardly changes from one left-out observation to the next, as with a raw "
            "quantile, and the jackknife is then not valid; use quantile or quantile_diff"
        )
