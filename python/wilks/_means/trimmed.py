"""``trimmed_mean``."""

import math
from dataclasses import replace

from numpy.typing import ArrayLike

from .._driver.linearised import Linearised
from .._driver.run import summarise, warn_at
from .._inference.binomial import near_half_width
from .._inference.reliability import AT
from .._results.result import Result
from .._samples.averages import Averages
from .._samples.distribution import Distribution
from .._samples.prepare import prepare
from .._samples.sample import Sample
from .._support.errors import Unanswerable
from .._support.types import AS_GOOD_AS_INFINITE, BackendName, NanPolicy
from .question import TRIMMED_MEAN, check_trim


@TRIMMED_MEAN.answered_by
def trimmed_mean(
    x: ArrayLike | Sample,
    p: tuple[float, float] | ArrayLike = (0, 0.99),
    *,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> Result:
    """The mean of the values between two quantiles.

    A value on a boundary counts in part, so ties do no harm.

    Parameters
    ----------
    x : array_like or Sample
        The observations. Those outside the two quantiles may be infinite.
    p : pair of floats
        From 0 to 1. ``(0, 0.99)`` leaves out the highest 1%. ``(0.95, 1)`` is the mean of the
        highest 5%, or expected shortfall.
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
    >>> wilks.trimmed_mean(np.random.default_rng(0).lognormal(4, 0.5, 5000), (0.95, 1))
    Trimmed mean: x
    p_low  p_high  estimate    low  high       method
     0.95       1     153.7  148.8   159  jackknife-t
    95% interval; n = 5,000; between the quantiles 0.95 and 1
    """
    low, high = check_trim(p)
    inner = [each for each in (low, high) if 0 < each < 1]
    data = prepare({"x": x}, inner or 0.5, backend=backend, nan_policy=nan_policy, workers=workers)
    rows = Averages.of(data)
    least = rows.distribution.middle(low) if low > 0 else -math.inf
    most = rows.distribution.middle(high) if high < 1 else math.inf
    if data.coding.infinite:
        _check_infinities(rows.distribution, low, high)
    # Moving the values outside onto the quantiles makes the quantiles' own errors cancel.
    moved = rows.mean(lambda values, _: values.clip(least, most))
    excess = (low and low * (moved - least)) + ((1 - high) and (1 - high) * (moved - most))
    estimate = min(max(moved + excess / (high - low), least), most)
    measure = Linearised(
        rows, estimate, lambda values, _: values.clip(least, most) - moved, 1 / (high - low)
    )
    for message in measure.troubles("the trimmed mean", high - low, uses_the_top=high == 1):
        warn_at(message, ())
    summary = summarise(TRIMMED_MEAN, data, [measure.fit(None, p_low=low, p_high=high)])
    return Result(replace(summary, single=True, distributions=()))


def _check_infinities(rows: Distribution, low: float, high: float) -> None:
    below = rows.count(-AS_GOOD_AS_INFINITE, True) / rows.n
    above = 1 - rows.count(AS_GOOD_AS_INFINITE, True) / rows.n
    for share, trimmed in ((below, low), (above, 1 - high)):
        if share > 1e-12 and share >= trimmed - 1e-12:
            raise Unanswerable(
                f"{share:.2%} of x is infinite at one end, where p leaves out only {trimmed:.2%}; "
                "leave out more, or record timeouts as their limit"
            )
        if share > 1e-12 and trimmed - share < near_half_width(trimmed, rows.n, 4.0):
            warn_at(
                f"nearly as many values are infinite as are left out {AT}, so the true trimmed "
                "mean may be infinite; leave out more",
                (),
            )
