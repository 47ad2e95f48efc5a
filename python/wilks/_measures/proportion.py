"""``proportion``."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, cast, overload

from numpy.typing import ArrayLike

from .._driver import flags
from .._driver.designs import share_at_a_cut
from .._driver.engine_needs import LineNeeds
from .._driver.measures import Measure, Reading
from .._driver.routes import answers
from .._inference.approximations import ExactShare, ScaledBinomial
from .._inference.reliability import FEWEST_BEYOND
from .._inference.transforms import Proportion
from .._results.result import Result
from .._results.summary import Fit
from .._samples.averages import Averages
from .._samples.distributions.ordered import OrderedSample
from .._samples.distributions.spread_out import SpreadOut
from .._samples.reading.units import Unit
from .._samples.sample import Sample
from .._support.keywords import ShareKeywords, SharesKeywords
from .._support.numerics import are_indicators
from .._support.troubles import TroubleKind, warn
from .._support.types import BackendName, FloatArray, NanPolicy
from .limit import SIDES, Limit

if TYPE_CHECKING:
    from typing_extensions import Unpack

FEW_BEYOND_THE_LIMIT = TroubleKind(
    "fewer than {least} of {n} observations lie on one side of the limit, so the interval is the "
    "exact one, which is cautious; use more data"
)


def _needs(options: Mapping[str, Any], unit: Unit | None) -> LineNeeds:
    limits = Limit.each_of(options, unit)[0]
    steps = [{each.side: [each.value]} if each.side else {} for each in limits]
    return LineNeeds(
        [each.value for each in limits],
        [each.less(0).cut for each in limits],
        steps,
        counts_the_upper=limits[0].counts_the_upper,
    )


def _note(row: dict[str, Any]) -> str:
    side = row["side"]
    limit = "each limit" if row["limit"] is None else f"{row['limit']:.10g}"
    return f"the share {side.replace('_', ' ')} {limit}" if side else "the share of 1s"


def _limits(texts: list[str]) -> str | list[str]:
    return texts if len(texts) > 1 else texts[0]


def _flag(side: str) -> flags.Flag:
    help = f"count the values {side.replace('_', ' ')} this; repeat it for more limits"
    if side == "above":
        help += " (with no limit, the 1s)"
    name = f"--{side.replace('_', '-')}"
    return flags.Flag(
        name, flags.QUESTION, help, _limits, is_amount=True, metavar="AMOUNT", action="append"
    )


PROPORTION = Measure(
    name="proportion",
    title="Proportion",
    noun="the share",
    has_unit=False,
    note=_note,
    settings=lambda _, details: {details["side"]: details["limit"]} if details["side"] else {},
    command=flags.Command(
        "proportion",
        "share of the values beyond a limit",
        "log.csv --value ms --above 300 --by variant --baseline control --scale ratio",
        (*map(_flag, SIDES), flags.WORKERS),
    ),
    engine_needs=_needs,
    takes_an_origin=True,
    counts_at_a_limit=True,
    takes_ranges=True,
    takes_events=True,
    takes_infinities=True,
)


@overload
def proportion(x: ArrayLike | Sample, **keywords: Unpack[ShareKeywords]) -> Result[float]: ...
@overload
def proportion(x: ArrayLike | Sample, **keywords: Unpack[SharesKeywords]) -> Result[FloatArray]: ...
@answers(PROPORTION)
def proportion(
    x: ArrayLike | Sample,
    *,
    above: float | Collection[float] | None = None,
    below: float | Collection[float] | None = None,
    at_least: float | Collection[float] | None = None,
    at_most: float | Collection[float] | None = None,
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
    above, below, at_least, at_most : float or sequence of floats, optional
        Give one of them; several limits give several shares. The last two count a value that
        equals the limit. With none, x must be 0 or 1, and the 1s are counted.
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
    measured = PROPORTION.read(x, Reading(nan_policy, backend, workers), 0.5)
    sides = {"above": above, "below": below, "at_least": at_least, "at_most": at_most}
    limits, is_single = Limit.each_of(sides, measured.rows.unit)
    if is_single:
        return Result(measured.once(partial(_share, limit=limits[0]), **limits[0].details))
    return Result(measured.at_each(_share, {limit: limit.details for limit in limits}))


def _share(rows: Averages, limit: Limit) -> Fit:
    limit = limit.less(rows.origin)
    if limit.side is None and isinstance(rows.distribution, SpreadOut):
        raise ValueError("0s and 1s are not rounded, so step and interpolate need a limit")
    if limit.side is None and not are_indicators(rows.values):
        raise ValueError(
            "x is not all 0s and 1s, so give a limit: above, below, at_least or at_most"
        )
    if rows.designed:
        return share_at_a_cut(rows.designed, limit.cut, "the limit", limit.counts_the_upper)
    return _of_independent_rows(cast(OrderedSample, rows.distribution), limit)


def _of_independent_rows(x: OrderedSample, limit: Limit) -> Fit:
    lower = round(x.count_once(math.nextafter(limit.cut, math.inf)))
    count = x.n - lower if limit.counts_the_upper else lower
    if min(count, x.n - count) >= FEWEST_BEYOND:
        return Fit(Proportion(ScaledBinomial(count / x.n, x.n)), "el")
    warn(FEW_BEYOND_THE_LIMIT(least=FEWEST_BEYOND, n=x.n))
    return Fit(Proportion(ExactShare(count, x.n)), "binomial")
