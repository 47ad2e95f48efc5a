"""``mean``."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _backends
from .._inference.mean import Mean
from .._inference.problem import Problem
from .._inference.transforms import Shifted
from .._results.result import Result
from .._results.summary import Fit, Summary
from .._samples.arrays import as_floats
from .._samples.columns import check_nan_policy, check_size, cleaned, common_origin, read_column
from .._samples.sample import Sample
from .._support.errors import warn
from .._support.options import check_flag
from .._support.parallel import interruptible
from .._support.types import BackendName, FloatArray, NanPolicy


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
    check_nan_policy(nan_policy)
    (column,) = cleaned([read_column(x, "x")], nan_policy)
    n = len(column.values) if column.counts is None else int(column.counts.sum())
    check_size("x", n, 2)
    origin = common_origin([column])

    def own() -> FloatArray:
        values = as_floats(column.values, origin)
        return values.copy() if values is column.values else values

    owned = interruptible(own, len(column.values))
    problem: Problem = Mean(owned, column.counts, adjusted, backend)
    warn_if_doubtful(owned, column.counts, adjusted)
    fit = Fit(Shifted(problem, origin) if origin else problem, "ael" if adjusted else "el")
    return Result(Summary("mean", (fit,), True, n, backend, (column.label or "x",)))


def warn_if_doubtful(values: FloatArray, counts: FloatArray | None, adjusted: bool) -> None:
    """A mean's interval falls short of 0.92 in small samples, and for longer in skewed ones."""
    n = len(values) if counts is None else int(counts.sum())
    if values[0] == values[-1] and values.min() == values.max():
        warn(
            f"all {n} values are equal, so the interval is a single point, though other values "
            f"could make up {-math.expm1(math.log(0.05) / n):.2g} of the population unseen; use "
            "more data"
        )
        return
    if adjusted or n > 100_000:
        return
    centred = values - np.average(values, weights=counts)
    centred /= np.abs(centred).max()
    squares = centred * centred  # a power of 3 would take longer than the whole interval
    second, third = (float(np.average(v, weights=counts)) for v in (squares, squares * centred))
    if n < 15 + 12 * third**2 / second**3:
        warn(
            f"{n} observations with skewness {third / second**1.5:.1f} are few for this interval, "
            "which may cover 90% or less in place of 95%; use more data, or adjusted=True"
        )
