"""``lorenz`` and ``share_ratio``, which are ratios of the totals beyond quantiles."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .._driver.linearised import Linearised, prepare_measure
from .._driver.run import Call, run_at_each_p, summarise, warn_at
from .._results.result import Result
from .._results.summary import Fit
from .._samples.averages import Averages, Terms
from .._samples.sample import Sample
from .._support.errors import Unanswerable
from .._support.types import BackendName, NanPolicy
from .gini import positive_mean
from .question import DECILES, LORENZ, SHARE_RATIO, check_shares


def _lowest(rows: Averages, p: float) -> Terms:
    """Terms whose mean is the total of the lowest share p. The quantile's own error cancels."""
    q = rows.distribution.middle(p)
    return lambda values, _: np.minimum(values, q) - (1 - p) * q


def _highest(rows: Averages, p: float) -> Terms:
    q = rows.distribution.middle(p)
    return lambda values, _: np.maximum(values, q) - p * q


def _ratio(rows: Averages, top: Terms, bottom: Terms, denominator: float) -> Linearised:
    ratio = rows.mean(top) / denominator
    return Linearised(rows, ratio, lambda v, at: (top(v, at) - ratio * bottom(v, at)) / denominator)


@LORENZ.answered_by
def lorenz(
    x: ArrayLike | Sample,
    p: ArrayLike = DECILES,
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
    data, rows = prepare_measure(
        x, p, LORENZ.name, backend=backend, nan_policy=nan_policy, workers=workers
    )
    call, mean = Call(data, "auto", set(), None), positive_mean(rows)
    least = -math.inf if rows.values.min() < 0 else 0.0

    def fit_at(p: float) -> Fit:
        measure = _ratio(rows, _lowest(rows, p), lambda values, _: values, mean)
        call.found += measure.troubles("the share", min(p, 1 - p))
        return measure.fit(p, (min(least, measure.estimate), max(p, measure.estimate)))

    return Result(run_at_each_p(LORENZ, call, fit_at))


@SHARE_RATIO.answered_by
def share_ratio(
    x: ArrayLike | Sample,
    p: tuple[float, float] | ArrayLike = (0.2, 0.8),
    *,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> Result:
    """The total of the highest values over that of the lowest: by default, S80/S20.

    Parameters
    ----------
    x : array_like or Sample
        Incomes or other amounts. The lowest must have a positive total.
    p : pair of floats
        The quantile at which the bottom ends, and that at which the top starts. ``(0.4, 0.9)``
        is the Palma ratio. A value on a boundary counts in part.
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
    >>> wilks.share_ratio(np.random.default_rng(0).lognormal(10, 0.6, 5000))
    Share ratio: x
    p_low  p_high  estimate    low   high       method
      0.2     0.8     5.355  5.179  5.535  jackknife-t
    95% interval; n = 5,000; the total of the top 20% over that of the bottom 20%
    """
    low, high = check_shares(p)
    data, rows = prepare_measure(
        x, p, SHARE_RATIO.name, backend=backend, nan_policy=nan_policy, workers=workers
    )
    bottom = _lowest(rows, low)
    if (total := rows.mean(bottom)) <= 1e-12 * abs(rows.distribution.middle(low)):
        raise Unanswerable(f"the lowest {low:.0%} of x must have a positive total, for a ratio")
    measure = _ratio(rows, _highest(rows, high), bottom, total)
    for message in measure.troubles("the share ratio", min(low, 1 - high)):
        warn_at(message, ())
    fit = measure.fit(
        None, (min((1 - high) / low, measure.estimate), math.inf), p_low=low, p_high=high
    )
    return Result(replace(summarise(SHARE_RATIO, data, [fit]), single=True))
