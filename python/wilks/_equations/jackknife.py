"""``jackknife``, for users' own statistics."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from operator import and_
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _backends
from .._inference.mean import Mean, mean_troubles
from .._inference.problem import USUAL_LIMIT
from .._results.description import Description
from .._results.result import Result
from .._results.summary import Fit, Summary
from .._samples.columns import check_nan_policy, read_rows
from .._samples.reading.units import split_unit
from .._support.options import check_count, check_flag
from .._support.random import generator
from .._support.troubles import TroubleKind, warn
from .._support.types import LARGEST, BackendName, FloatArray, NanPolicy

if TYPE_CHECKING:
    from .._support.types import Seed

JACKKNIFE = Description(name="jackknife", title="Jackknife estimate")
NOT_SMOOTH = TroubleKind(
    "the statistic hardly changes from one left-out observation to the next, as with a raw "
    "quantile, and the jackknife is then not valid; use quantile or quantile_diff"
)
_ADVICE = (
    "so it is not smooth, and the jackknife is not valid; for quantiles and shares below them, use "
    "quantile, quantile_diff or low_income_proportion"
)
EXCLUDES_ITSELF = TroubleKind(f"the interval excludes the statistic's own value, {_ADVICE}")
NOT_ADDITIVE = TroubleKind(
    f"two observations do not move the statistic by the sum of their effects, {_ADVICE}"
)
_FEWEST_FOR_PAIRS = 40  # a smooth statistic's effects add up to within a few parts in n
_PAIRS = 16


def jackknife(
    statistic: Callable[..., Any],
    *samples: ArrayLike,
    groups: int | None = None,
    rng: Seed = 0,
    adjusted: bool = False,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
) -> Result[float]:
    """An interval and a test for any smooth scalar statistic of independent samples.

    This is the jackknife empirical likelihood of Jing, Yuan and Zhou (2009). It calls
    ``statistic(*samples)`` once for each observation, or for each of ``groups``. It is not
    valid for raw quantiles, such as the median, or other statistics that are not smooth, and warns.

    Parameters
    ----------
    statistic : callable
        Takes one float array for each sample, and returns a number.
    *samples : array-like
        Rows are observations: pass paired measurements as the columns of one sample.
    groups : int, optional
        Deal each sample's rows at random into so many groups, such as 200, and leave out a group
        at a time. A large sample then takes linear time.
    rng : seed or Generator
        For the dealing.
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

    sizes, random = tuple(map(len, arrays)), generator(rng)
    if groups is None:  # each row is its own
        labels = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    elif (groups := check_count("groups", groups, 2)) > min(sizes):
        raise ValueError(f"groups must be at most the {min(sizes)} rows of a sample, not {groups}")
    else:
        labels = [random.permutation(size) % groups for size in sizes]
    count = groups or sum(sizes)

    def without(*units: int) -> float:
        # Copies, so that a statistic that sorts in place does no harm.
        kept = (reduce(and_, (each != unit for unit in units or [-1])) for each in labels)
        value = statistic(*(array[rows] for array, rows in zip(arrays, kept, strict=True)))
        array = np.asarray(value)
        if array.size != 1 or array.dtype.kind not in "fiub":
            raise TypeError(f"statistic must return one real number, not {value!r}")
        if not abs(array.item()) <= LARGEST / count and len(units) < 2:
            where = _left_out(units[0], labels, groups) if units else "on the whole data"
            raise ValueError(f"statistic must be finite, but returned {array.item()} {where}")
        return float(array.item())

    estimate = without()
    changes = np.array([without(unit) for unit in range(count)]) - estimate
    problem = Mean(estimate - (count - 1) * changes, None, adjusted, backend, estimate)
    if groups is None and _has_few_values(arrays, changes):
        warn(NOT_SMOOTH())
    elif changes.any() and abs(problem.root(estimate)) > USUAL_LIMIT:
        warn(EXCLUDES_ITSELF())
    elif min(count, *sizes) >= _FEWEST_FOR_PAIRS and not _changes_add_up(
        changes, lambda *pair: without(*pair) - estimate, random
    ):
        warn(NOT_ADDITIVE())
    warn(*mean_troubles(problem.values, None, adjusted))
    fit = Fit(problem, "ajel" if adjusted else "jel")
    label = str(getattr(statistic, "__name__", "statistic"))
    nobs = sizes[0] if len(sizes) == 1 else sizes
    return Result(
        Summary(
            function=JACKKNIFE.name,
            fits=(fit,),
            single=True,
            nobs=nobs,
            backend=backend,
            labels=(label,),
        )
    )


def _exact_floats(array: NDArray[Any], position: int) -> FloatArray:
    if array.dtype.kind in "iu" and max(-int(array.min()), int(array.max())) > 2**53:
        raise ValueError(
            f"samples[{position}] has integers beyond 2**53, which floats would round; "
            "subtract a common origin first"
        )
    return array.astype(np.float64)


def _left_out(unit: int, labels: list[NDArray[Any]], groups: int | None) -> str:
    if groups is not None:
        return "without one of the groups"
    which = next(i for i, each in enumerate(labels) if unit <= each[-1])
    return f"without row {unit - labels[which][0]} of samples[{which}]"


def _has_few_values(arrays: list[FloatArray], changes: FloatArray) -> bool:
    """A raw quantile has at most three leave-one-out values in each sample."""
    parts = np.split(changes, np.cumsum([len(array) for array in arrays])[:-1])
    return all(len(np.unique(part)) <= 3 for part in parts) and any(
        len(np.unique(array, axis=0)) >= 10 for array in arrays
    )


def _changes_add_up(
    changes: FloatArray, of_pair: Callable[[int, int], float], rng: np.random.Generator
) -> bool:
    """Whether most pairs miss their sum by little beside one unit's typical change.

    A hidden median shows only in pairs that lie on both sides of it, which are half of them.
    """
    pairs = rng.permutation(len(changes))[: 2 * _PAIRS].reshape(-1, 2).tolist()
    missed = [abs(of_pair(i, j) - changes[i] - changes[j]) for i, j in pairs]
    return not np.quantile(missed, 0.75) > 0.1 * math.hypot(*changes) / math.sqrt(len(changes))
