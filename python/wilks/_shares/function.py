"""``proportion``."""

import math
from dataclasses import replace

from numpy.typing import ArrayLike

from .._driver.designs import one_share
from .._driver.run import summarise
from .._inference.approximations import ExactShare, ScaledBinomial
from .._inference.reliability import FEWEST_BEYOND
from .._inference.transforms import Proportion
from .._results.result import Result
from .._results.summary import Fit
from .._samples.ordered import OrderedSample
from .._samples.prepare import prepare
from .._samples.sample import Sample
from .._support.errors import warn
from .._support.numerics import are_indicators
from .._support.types import BackendName, NanPolicy
from .limit import Limit
from .question import PROPORTION


@PROPORTION.answered_by
def proportion(
    x: ArrayLike | Sample,
    *,
    above: float | None = None,
    below: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> Result:
    """The share of the values that lie beyond a limit.

    The interval stays from 0 to 1, and has an upper end even if no value was counted.

    Parameters
    ----------
    x : array_like or Sample
        The observations. With ``events``, ``above`` gives the share that outlives a time.
    above, below, at_least, at_most : float, optional
        Give one. The last two count a value that equals the limit. With none, x must be 0 or 1,
        and the 1s are counted.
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
    >>> import wilks
    >>> flights = wilks.datasets.flights()
    >>> wilks.proportion(wilks.Sample(flights["delay"], clusters=flights["date"]), above=60)
    Proportion: x
    estimate      low     high     method
     0.06494  0.05665  0.07429  pseudo-el
    95% interval; n = 66,431; the share above 60
    365 clusters; effective n = 3,156; 218 degrees of freedom
    """
    data = prepare(
        {"x": x},
        0.5,
        backend=backend,
        nan_policy=nan_policy,
        workers=workers,
        movable=False,
        censored=True,
    )
    sides = {"above": above, "below": below, "at_least": at_least, "at_most": at_most}
    limit = Limit.of(sides, data.coding.unit)
    if limit.side is None and not are_indicators((data.designed or data.samples)[0].values):
        raise ValueError(
            "x is not all 0s and 1s, so give a limit: above, below, at_least or at_most"
        )
    if data.designed:
        rows = data.designed[0]
        fit = one_share(rows.share_at(limit.cut), rows.nobs, "the limit", limit.counts_the_upper)
    else:
        fit = _of_independent_rows(data.samples[0], limit)
    details = {"side": limit.side, "limit": limit.value if limit.side else None}
    return Result(summarise(PROPORTION, data, [replace(fit, bandwidth=None, details=details)]))


def _of_independent_rows(x: OrderedSample, limit: Limit) -> Fit:
    lower = round(x.count_once(math.nextafter(limit.cut, math.inf)))
    count = x.n - lower if limit.counts_the_upper else lower
    if min(count, x.n - count) >= FEWEST_BEYOND:
        return Fit(Proportion(ScaledBinomial(count / x.n, x.n)), "el")
    warn(
        f"fewer than {FEWEST_BEYOND} of {x.n} observations lie on one side of the limit, so the "
        "interval is the exact one, which is cautious; use more data"
    )
    return Fit(Proportion(ExactShare(count, x.n)), "binomial")
