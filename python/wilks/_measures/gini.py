"""``gini``."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._driver import flags
from .._driver.influence import Estimate
from .._driver.measures import Measure, Reading
from .._driver.routes import answers
from .._results.result import Result
from .._samples.averages import BLOCK, Averages, Terms
from .._samples.sample import Sample
from .._support.notes import Note
from .._support.parallel import interruptible
from .._support.types import BackendName, FloatArray, NanPolicy
from .totals import positive_mean

GINI = Measure(
    name="gini",
    title="Gini coefficient",
    noun="the Gini coefficient",
    has_unit=False,
    command=flags.Command(
        "gini", "Gini coefficient of one column", flags.SURVEY_EXAMPLE, (flags.WORKERS,)
    ),
)
_NEGATIVE = Note(
    "negative values", "some values are negative, which can put a Gini coefficient over 1"
)


@answers(GINI)
def gini(
    x: ArrayLike | Sample,
    *,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> Result[float]:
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
    Gini coefficient: x
    estimate    low    high       method
      0.3283  0.322  0.3349  jackknife-t
    95% interval; n = 5,000
    """
    return Result(GINI.read(x, Reading(nan_policy, backend, workers)).once(_gini))


def _gini(rows: Averages) -> Estimate:
    if rows.weights is None and not rows.designed:  # any order will do
        ascending = interruptible(partial(np.sort, rows.values), len(rows.values))
        rows = replace(rows, values=ascending)
        least, (value, influence) = ascending[0], _of_ascending(rows, positive_mean(rows))
    else:
        least, (value, influence) = rows.least, _of_any(rows, positive_mean(rows))
    if least < 0:
        return Estimate(
            value, influence, bounds=(0.0, math.inf), notes=(_NEGATIVE,), reordered=rows
        )
    return Estimate(value, influence, bounds=(0.0, 1.0), reordered=rows)


def _of_any(rows: Averages, mean: float) -> tuple[float, Terms]:
    """The coefficient G, and each value's influence d - G (z + 2), for z = x / mean - 1.

    d is its mean distance from all the z. That is z (2 F - 1) - 2 S, with F the share up to it,
    and S that share's sum of z.
    """
    order = interruptible(rows.values.argsort, len(rows.values))
    shares = (np.ones(len(order)) if rows.weights is None else rows.weights[order]) / rows.total
    z, distances = (rows.values[order] - mean) / mean, np.empty(len(order))
    distances[order] = z * (2 * shares.cumsum() - 1) - 2 * (shares * z).cumsum()
    estimate = max(rows.mean(lambda _, at: distances[at]) / 2, 0.0)
    return estimate, lambda values, at: distances[at] - estimate * (values / mean + 1)


def _of_ascending(rows: Averages, mean: float) -> tuple[float, Terms]:
    """The same for equal weights, a block at a time, so that it stays in the cache."""
    n, ranks = len(rows.values), np.arange(1.0, min(BLOCK, len(rows.values)) + 1)
    starts, unit = np.arange(0, n, BLOCK), 2 / n / mean
    blocks = (rows.values[start : start + BLOCK] - mean for start in starts)
    sums, ranked = np.array([(c.sum(), np.einsum("i,i->", c, ranks[: len(c)])) for c in blocks]).T
    estimate = max(float((ranked + (starts - (n + 1) / 2) * sums).sum()) * unit / n, 0.0)
    offsets = (sums.cumsum() - sums) * unit + 2 * estimate

    def influence(values: FloatArray, at: slice) -> FloatArray:
        terms = values - mean
        terms *= unit
        totals = terms.cumsum()
        terms *= ranks[: len(values)] + (at.start - n * (1 + estimate) / 2)
        terms -= totals
        terms -= offsets[at.start // BLOCK]
        return terms

    return estimate, influence
