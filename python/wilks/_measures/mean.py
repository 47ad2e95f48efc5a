"""``mean``."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .._driver import flags
from .._driver.designs import one_share
from .._driver.engine_needs import MeanNeeds
from .._driver.influence import HEAVY_TAIL, Estimate, linearised
from .._driver.measures import Measure, Reading
from .._driver.routes import answers
from .._inference.mean import Mean, mean_troubles
from .._inference.shape import has_a_heavy_tail
from .._results.result import Result
from .._results.summary import Fit
from .._samples.averages import Averages, Deviations
from .._samples.kinds.censored_rows import CensoredRows
from .._samples.reading.units import Unit
from .._samples.sample import Sample
from .._support.errors import Unanswerable
from .._support.notes import Note
from .._support.numerics import are_indicators, extremes
from .._support.options import check_flag
from .._support.troubles import warn
from .._support.types import BackendName, NanPolicy
from .limit import read_limit
from .restricted_mean import restricted_mean

_PER = flags.Flag(
    "--per", flags.QUESTION, "divide the total by this column's", is_column=True, metavar="COLUMN"
)
_CAP = flags.Flag(
    "--cap",
    flags.QUESTION,
    "count larger values as this; with events, the restricted mean",
    is_amount=True,
    metavar="AMOUNT",
)
_OF_TOTALS = Note("per", "one column's total over another's")


def _note(details: dict[str, Any]) -> str:
    if "cap" not in details:
        return ""
    return f"{'restricted to' if 'events' in details else 'capped at'} {details['cap']:.10g}"


def _needs(options: Mapping[str, Any], unit: Unit | None) -> MeanNeeds:
    needs = MeanNeeds(0.0, 1.0, takes_shares=True)
    if (cap := options.get("cap")) is not None:
        needs.cap, needs.takes_a_step = read_limit("cap", cap, unit), False
    return needs


MEAN = Measure(
    name="mean",
    title="Mean",
    noun="the mean",
    command=flags.Command(
        "mean",
        "mean of one column",
        "survey.csv --value income --weights weight --by region",
        (_PER, _CAP, flags.ADJUSTED, flags.WORKERS),
    ),
    note=_note,
    settings=lambda _, details: {"cap": details.get("cap")},
    columns=("per",),
    engine_needs=_needs,
    is_a_mean=True,
    takes_an_origin=True,
    keeps_values=False,
    takes_ranges=True,
    takes_events=True,
)


@answers(MEAN)
def mean(
    x: ArrayLike | Sample,
    *,
    per: ArrayLike | None = None,
    cap: float | None = None,
    adjusted: bool = False,
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> Result[float]:
    """The mean of one sample, by Owen's empirical likelihood.

    A `Sample` with a design gets a t interval from the jackknife over its clusters, stretched
    toward their skew; if its values are 0s and 1s, the interval for a share.

    Parameters
    ----------
    x : array_like or Sample
        The observations. A `Sample` says how they were collected.
    per : array_like, optional
        One for each value. The estimate is then the total of x over the total of these, such as
        orders per session, with a t interval.
    cap : float, optional
        Larger values count as this, even infinite ones. It tames a heavy tail, if it was chosen
        beforehand. With ``events``, this is the restricted mean: the area under the curve.
    adjusted : bool
        Use the adjusted likelihood, which is more cautious in small samples. Its interval can be
        infinite.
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
    >>> wilks.mean(np.random.default_rng(0).lognormal(4, 0.5, 2000))
    Mean: x
    estimate    low   high  method
       60.93  59.57  62.36      el
    95% interval; n = 2,000
    """
    check_flag("adjusted", adjusted)
    is_rate = isinstance(x, Sample) and "per" in x._beside  # where the driver has put ``per``
    measured = MEAN.read(
        x,
        Reading(nan_policy, backend, workers),
        takes_an_origin=not is_rate,
        takes_infinities=cap is not None,
    )
    if isinstance(times := measured.rows.designed, CensoredRows):
        if cap is None or is_rate or adjusted:
            raise ValueError(
                "with events or entry, the longest times are censored, so only the restricted mean "
                f"is known: give cap, of at most {times.distribution.table.last:.10g}, and neither "
                "per nor adjusted"
            )
        top = float(read_limit("cap", cap, measured.rows.unit))
        return Result(measured.once(partial(restricted_mean, times=times, cap=top), cap=top))
    if cap is None:
        return Result(measured.once(partial(_estimate, adjusted=adjusted)))
    limit = read_limit("cap", cap, measured.rows.unit)
    top = float(limit - measured.rows.origin)
    return Result(measured.once(lambda rows: _estimate(rows.capped(top), adjusted), cap=limit))


def _estimate(rows: Averages, adjusted: bool) -> Fit:
    """A cell's mean is its centre."""
    found = _rate(rows.centres, adjusted) if "per" in rows.beside else _mean(rows.centres, adjusted)
    fit = found if isinstance(found, Fit) else linearised(rows.centres, found, MEAN.noun)
    factor = found.factor if isinstance(found, Estimate) else 1.0
    return replace(fit, bend=factor * rows.bend(Deviations(fit.problem.estimate)))


def _rate(rows: Averages, adjusted: bool) -> Estimate:
    if adjusted:
        raise ValueError("adjusted=True cannot be used with per")
    per = rows.beside["per"]
    if not 0 < (denominator := rows.mean(lambda _, at: per[at])) < math.inf:
        raise Unanswerable(
            f"per must have a positive and finite total, but its mean is {denominator:g}"
        )
    rate = rows.mean(lambda values, _: values) / denominator
    return Estimate(
        rate,
        lambda values, at: values - rate * per[at],
        factor=1 / denominator,
        reads_the_top=not rows.is_capped,
        notes=(_OF_TOTALS,),
    )


def _mean(rows: Averages, adjusted: bool) -> Estimate | Fit:
    if (designed := rows.designed) is None:
        return _likelihood(rows, adjusted)
    if adjusted:
        raise ValueError("adjusted=True cannot honour weights, clusters or strata")
    if are_indicators(rows.values) and designed.design.has_cuts:  # t's ends could pass 0 or 1
        return one_share(designed.cut(0.5), designed.nobs, "the cut between 0 and 1", above=True)
    least, most = extremes(rows.values)
    centre = min(max(rows.mean(lambda values, _: values), least), most)
    return Estimate(centre, Deviations(centre), reads_the_top=not rows.is_capped)


def _likelihood(rows: Averages, adjusted: bool) -> Fit:
    problem = Mean(rows.values, rows.weights, adjusted, rows.distribution.backend)
    troubles = mean_troubles(rows.values, rows.weights, adjusted)
    # Where so many rows are too few for their skew, the tail is the cause.
    if (
        (not troubles or rows.total > 1000)
        and not rows.is_capped
        and has_a_heavy_tail(rows.distribution)
    ):
        troubles = [HEAVY_TAIL(what=MEAN.noun)]
    warn(*troubles)
    return Fit(problem, "ael" if adjusted else "el")
