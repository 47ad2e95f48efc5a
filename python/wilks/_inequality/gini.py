"""``gini``."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._driver.linearised import Linearised, prepare_measure
from .._driver.run import summarise, warn_at
from .._results.result import Result
from .._samples.averages import Averages
from .._samples.sample import Sample
from .._support.errors import Unanswerable
from .._support.parallel import interruptible
from .._support.types import BackendName, FloatArray, NanPolicy
from .question import GINI

_NEGATIVE = "some values are negative, which can put a Gini coefficient over 1"


@GINI.answered_by
def gini(
    x: ArrayLike | Sample,
    *,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> Result:
    """The Gini coefficient: 0 if all the values are equal, and near 1 if one holds the total.

    It is the mean distance between two values that are drawn with replacement, over twice their
    mean. That is Eurostat's definition.

    Parameters
    ----------
    x : array_like or Sample
        Incomes or other amounts, with a positive mean. Negative ones can put the result over 1.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.
    workers : int, optional
        Threads for large inputs; all cores by default. Results do not depend on it.

    Returns
    -------
    Result
        With ``estimate``, ``standard_error``, ``confidence_interval()`` and ``test()``.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> wilks.gini(np.random.default_rng(0).lognormal(10, 0.6, 5000))
    """
    data, rows = prepare_measure(
        x, 0.5, GINI.name, backend=backend, nan_policy=nan_policy, workers=workers
    )
    if rows.weights is None and not rows.designed:  # then the order of the rows does not matter
        rows = replace(rows, values=interruptible(lambda: np.sort(rows.values), len(rows.values)))
    mean = positive_mean(rows)
    distances = _mean_distances(rows, mean)
    estimate = max(rows.mean(lambda _, at: distances[at]) / (2 * mean), 0.0)
    measure = Linearised(
        rows, estimate, lambda values, at: (distances[at] - estimate * (values + mean)) / mean
    )
    for message in measure.troubles("the Gini coefficient"):
        warn_at(message, ())
    negative = bool(rows.values.min() < 0)
    summary = summarise(GINI, data, [measure.fit(None, (0.0, math.inf if negative else 1.0))])
    return Result(replace(summary, notes=(_NEGATIVE,) * negative))


def positive_mean(rows: Averages) -> float:
    mean = rows.mean(lambda values, _: values)
    if not 0 < mean < math.inf:
        raise Unanswerable(f"shares of a total need a positive mean, but that of x is {mean:g}")
    return mean


def _mean_distances(rows: Averages, mean: float) -> FloatArray:
    """Each value's from all the values.

    That is (x - mean) (2 F - 1) - 2 S, with F the share up to x, and S its sum of x - mean.
    """
    if rows.weights is None and not rows.designed:
        return _of_ascending(rows.values, mean)
    order = interruptible(rows.values.argsort, len(rows.values))
    shares = (np.ones(len(order)) if rows.weights is None else rows.weights[order]) / rows.total
    centred, distances = rows.values[order] - mean, np.empty(len(order))
    distances[order] = centred * (2 * shares.cumsum() - 1) - 2 * (shares * centred).cumsum()
    return distances


def _of_ascending(values: FloatArray, mean: float, block: int = 1 << 15) -> FloatArray:
    """The same for equal weights, in blocks that stay in the cache."""
    n, distances, before = len(values), np.empty(len(values)), 0.0
    ranks = np.arange(1.0, block + 1) * (2 / n)
    for start in range(0, n, block):
        centred = values[start : start + block] - mean
        sums = centred.cumsum()
        sums += before
        before = sums[-1]
        centred *= ranks[: len(centred)] + (2 * start / n - 1)
        np.subtract(
            centred, np.multiply(sums, 2 / n, out=sums), out=distances[start : start + block]
        )
    return distances
