"""``share_ratio``."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .._driver import flags
from .._driver.influence import Estimate
from .._driver.measures import Measure, Reading
from .._driver.routes import answers
from .._results.description import pair_settings
from .._results.result import Result
from .._samples.averages import Averages
from .._samples.sample import Sample
from .._support.errors import Unanswerable
from .._support.options import check_probabilities
from .._support.tolerances import SHARE_ROUNDING
from .._support.types import BackendName, NanPolicy
from .totals import highest, lowest, ratio_of_totals


def check_shares(p: Any) -> list[float]:
    ps = check_probabilities(p)[0]
    if len(ps) != 2 or ps[0] > ps[1]:
        raise ValueError(
            f"p must be where the bottom ends and the top starts, such as (0.2, 0.8), not {p!r}"
        )
    return ps


SHARE_RATIO = Measure(
    name="share_ratio",
    title="Share ratio",
    noun="the share ratio",
    has_unit=False,
    note=lambda row: (
        f"the total of the top {100 * (1 - row['p_high']):.6g}% over that of the bottom "
        f"{100 * row['p_low']:.6g}%"
    ),
    settings=pair_settings,
    command=flags.Command(
        "share-ratio",
        "total of the highest values over that of the lowest, such as S80/S20",
        flags.SURVEY_EXAMPLE,
        (
            flags.pair_flag(
                "where the bottom ends and the top starts (default: 0.2 0.8)", check_shares
            ),
            flags.WORKERS,
        ),
    ),
)


@answers(SHARE_RATIO)
def share_ratio(
    x: ArrayLike | Sample,
    p: tuple[float, float] | ArrayLike = (0.2, 0.8),
    *,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> Result[float]:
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
    measured = SHARE_RATIO.read(x, Reading(nan_policy, backend, workers), p)
    return Result(measured.once(partial(_ratio, low=low, high=high), p_low=low, p_high=high))


def _ratio(rows: Averages, low: float, high: float) -> Estimate:
    bottom = lowest(rows, low)
    if (total := rows.mean(bottom)) <= SHARE_ROUNDING * abs(rows.distribution.middle(low)):
        raise Unanswerable(f"the lowest {low:.0%} of x must have a positive total, for a ratio")
    value, influence = ratio_of_totals(rows, highest(rows, high), bottom, total)
    least = min((1 - high) / low, value)
    return Estimate(value, influence, bounds=(least, math.inf), rests_on=min(low, 1 - high))
