"""``lorenz``."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, overload

from numpy.typing import ArrayLike

from .._driver import flags
from .._driver.influence import Estimate
from .._driver.measures import Measure, Reading
from .._driver.routes import answers
from .._results.result import Result
from .._samples.averages import Averages
from .._samples.sample import Sample
from .._support.keywords import ReadingKeywords
from .._support.types import BackendName, FloatArray, NanPolicy, Probabilities
from .totals import lowest, positive_mean, ratio_of_totals

if TYPE_CHECKING:
    from typing_extensions import Unpack


DECILES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
LORENZ = Measure(
    name="lorenz",
    title="Lorenz curve",
    noun="the share",
    has_unit=False,
    has_diagonal=True,
    note=lambda _: "the share of the total that the lowest p hold",
    command=flags.Command(
        "lorenz",
        "share of the total that the lowest values hold",
        flags.SURVEY_EXAMPLE,
        (flags.quantiles_flag("shares of the rows (default: 0.1 to 0.9)"), flags.WORKERS),
    ),
)


@overload
def lorenz(
    x: ArrayLike | Sample, p: float, **keywords: Unpack[ReadingKeywords]
) -> Result[float]: ...
@overload
def lorenz(
    x: ArrayLike | Sample, p: Collection[float] = ..., **keywords: Unpack[ReadingKeywords]
) -> Result[FloatArray]: ...
@answers(LORENZ)
def lorenz(
    x: ArrayLike | Sample,
    p: Probabilities = DECILES,
    *,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> Result:
    """The share of the total that the lowest share p of the values hold.

    Parameters
    ----------
    x : array_like or Sample
        Incomes or other amounts, with a positive mean.
    p : float or sequence of floats
        Strictly between 0 and 1; by default, 0.1 to 0.9.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.
    workers : int, optional
        Threads for large inputs; all cores by default. Results do not depend on it.

    Returns
    -------
    Result
        With one estimate for each p. Its ``plot()`` is the Lorenz curve, with a band.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> wilks.lorenz(np.random.default_rng(0).lognormal(10, 0.6, 5000), [0.2, 0.5, 0.9])
    Lorenz curve: x
      p  estimate      low     high       method
    0.2   0.07561  0.07384  0.07734  jackknife-t
    0.5    0.2733   0.2691   0.2774  jackknife-t
    0.9    0.7537   0.7481    0.759  jackknife-t
    95% pointwise intervals; n = 5,000; the share of the total that the lowest p hold
    """
    measured = LORENZ.read(x, Reading(nan_policy, backend, workers), p)
    mean = positive_mean(measured.rows)
    least = -math.inf if measured.rows.least < 0 else 0.0

    def share(rows: Averages, p: float) -> Estimate:
        value, influence = ratio_of_totals(rows, lowest(rows, p), lambda values, _: values, mean)
        bounds = min(least, value), max(p, value)
        return Estimate(value, influence, bounds=bounds, rests_on=min(p, 1 - p))

    return Result(measured.at_each_p(share))
