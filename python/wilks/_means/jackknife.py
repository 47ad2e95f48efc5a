"""``jackknife``, for users' own statistics."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _backends
from .._inference.mean import Mean
from .._results.result import Result
from .._results.summary import Fit, Summary
from .._samples.columns import check_nan_policy, read_rows
from .._samples.units import split_unit
from .._support.errors import warn
from .._support.options import check_flag
from .._support.types import LARGEST, BackendName, FloatArray, NanPolicy
from .mean import warn_if_doubtful
from .question import JACKKNIFE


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
    adjusted : bool
        Use the adjusted likelihood, which is more cautious in small samples. Its interval can be
        infinite.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.

    Returns
    -------
    Result
        With ``estimate``, ``standard_error``, ``confidence_interval()`` and ``test()``.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> wilks.jackknife(np.std, np.random.default_rng(0).normal(0, 2, 200))
    Jackknife estimate: std
    estimate    low   high  method
       1.922  1.774  2.116     jel
    95% interval; n = 200
    """
    backend, adjusted = _backends.resolve(backend), check_flag("adjusted", adjusted)
    check_nan_policy(nan_policy)
    if not callable(statistic):
        raise TypeError(f"statistic must be a function, not {type(statistic).__name__}")
    if not samples:
        raise TypeError("jackknife needs at least one sample")
    units = [
        split_unit(s)[1] for s in samples if type(s).__module__.startswith(("pint", "astropy"))
    ]
    if any(a and b and a.base == b.base and a.name != b.name for a in units for b in units):
        raise ValueError("the samples measure one thing in different units; give them in one unit")
    arrays = [read_rows(s, f"samples[{i}]", nan_policy, 2) for i, s in enumerate(samples)]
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
    warn_if_doubtful(problem.values, None, adjusted)
    fit = Fit(problem, "ajel" if adjusted else "jel")
    label = str(getattr(statistic, "__name__", "statistic"))
    nobs = sizes[0] if len(sizes) == 1 else sizes
    return Result(Summary(JACKKNIFE.name, (fit,), True, nobs, backend, (label,)))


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
