"""``trimmed_mean``."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .._driver import flags
from .._driver.engine_needs import MeanNeeds
from .._driver.influence import Estimate
from .._driver.measures import Measure, Reading
from .._driver.routes import answers
from .._inference.binomial import near_half_width
from .._results.description import pair_settings
from .._results.result import Result
from .._samples.averages import Averages
from .._samples.distributions.distribution import Distribution
from .._samples.sample import Sample
from .._support.errors import Unanswerable
from .._support.options import check_values
from .._support.tolerances import SHARE_ROUNDING
from .._support.troubles import TroubleKind, warn
from .._support.types import AS_GOOD_AS_INFINITE, BackendName, NanPolicy

NEARLY_INFINITE = TroubleKind(
    "nearly as many values are infinite as are left out, so the true trimmed mean may be "
    "infinite; leave out more"
)


def check_trim(p: Any) -> tuple[float, float]:
    ends = check_values("p", p)
    if ends.shape != (2,) or not 0 <= ends[0] < ends[1] <= 1:
        raise ValueError(
            f"p must be two rising probabilities from 0 to 1, such as (0, 0.99), not {p!r}"
        )
    return float(ends[0]), float(ends[1])


TRIMMED_MEAN = Measure(
    name="trimmed_mean",
    title="Trimmed mean",
    noun="the trimmed mean",
    note=lambda row: f"between the quantiles {row['p_low']:g} and {row['p_high']:g}",
    settings=pair_settings,
    command=flags.Command(
        "trimmed-mean",
        "mean of the values between two quantiles",
        "log.csv --value ms --p 0.95 1 --by variant --baseline control",
        (flags.pair_flag("the two quantiles (default: 0 0.99)", check_trim), flags.WORKERS),
    ),
    engine_needs=lambda options, unit: MeanNeeds(*check_trim(options["p"])),
    takes_an_origin=True,
    keeps_values=False,
    takes_ranges=True,
    takes_infinities=True,
)


@answers(TRIMMED_MEAN)
def trimmed_mean(
    x: ArrayLike | Sample,
    p: tuple[float, float] | ArrayLike = (0, 0.99),
    *,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> Result[float]:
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
    measured = TRIMMED_MEAN.read(x, Reading(nan_policy, backend, workers), inner or None)
    if measured.data.coding.infinite:
        _check_infinities(measured.rows.distribution, low, high)
    return Result(measured.once(partial(_trimmed, low=low, high=high), p_low=low, p_high=high))


def _trimmed(rows: Averages, low: float, high: float) -> Estimate:
    least = rows.distribution.middle(low) if low > 0 else -math.inf
    most = rows.distribution.middle(high) if high < 1 else math.inf
    # Moving the values outside onto the quantiles makes the quantiles' own errors cancel.
    moved = rows.mean(lambda values, _: values.clip(least, most))
    from_below = low * (moved - least) if low > 0 else 0.0
    from_above = (1 - high) * (moved - most) if high < 1 else 0.0
    return Estimate(
        min(max(moved + (from_below + from_above) / (high - low), least), most),
        lambda values, _: values.clip(least, most) - moved,
        factor=1 / (high - low),
        rests_on=high - low,
        reads_the_top=high == 1,
    )


def _check_infinities(rows: Distribution, low: float, high: float) -> None:
    below = rows.count(-AS_GOOD_AS_INFINITE, True) / rows.n
    above = 1 - rows.count(AS_GOOD_AS_INFINITE, True) / rows.n
    for share, trimmed in ((below, low), (above, 1 - high)):
        if share > SHARE_ROUNDING and share >= trimmed - SHARE_ROUNDING:
            raise Unanswerable(
                f"{share:.2%} of x is infinite at one end, where p leaves out only {trimmed:.2%}; "
                "leave out more, or record timeouts as their limit"
            )
        if share > SHARE_ROUNDING and trimmed - share < near_half_width(trimmed, rows.n, 4.0):
            warn(NEARLY_INFINITE())
