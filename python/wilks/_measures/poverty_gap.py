"""``poverty_gap``."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from .._driver import flags
from .._driver.influence import Estimate, linearised
from .._driver.lines import (
    FRACTION_FLAG,
    LINE_FLAG,
    check_fraction,
    fixed_line,
    line_note,
    line_setter_of,
    line_settings,
)
from .._driver.measures import Measure, Reading, averages_of
from .._driver.routes import answers
from .._inference.approximations import ExactShare
from .._inference.transforms import Clipped
from .._results.kinds import LowIncomeResult
from .._results.summary import Fit
from .._samples.averages import Averages, Terms
from .._samples.sample import Sample
from .._support.errors import Unanswerable
from .._support.keywords import GapKeywords
from .._support.options import check_choice
from .._support.troubles import TroubleKind, collected_troubles, warn
from .._support.types import AS_GOOD_AS_INFINITE, BackendName, FloatArray, NanPolicy, Probabilities
from .._support.wording import joined
from .median_gap import median_gap
from .poverty_line import PovertyLine

if TYPE_CHECKING:
    from typing_extensions import Unpack


_KINDS = {"mean": "the mean over everyone", "median": "the median among the poor"}
_KIND = flags.Flag(
    "--kind",
    flags.QUESTION,
    "the mean over everyone (default), or the median among the poor",
    choices=list(_KINDS),
)
POVERTY_GAP = Measure(
    name="poverty_gap",
    title="Poverty gap",
    noun="the poverty gap",
    has_unit=False,
    note=lambda row: joined(_KINDS[row["kind"]], line_note(row)),
    settings=lambda p, details: {**line_settings(p, details), "kind": details["kind"]},
    command=flags.Command(
        "poverty-gap",
        "how far incomes fall short of a line, as a share of it",
        flags.SURVEY_EXAMPLE,
        (flags.P, FRACTION_FLAG, LINE_FLAG, _KIND, flags.WORKERS),
    ),
    has_line=True,
    takes_infinities=True,
)
NOBODY_POOR = TroubleKind(
    "no income lies below the line{at}, so the gap's upper end is the share's"
)


@overload
def poverty_gap(
    x: ArrayLike | Sample, fraction: float = ..., p: float = ..., **keywords: Unpack[GapKeywords]
) -> LowIncomeResult[float]: ...
@overload
def poverty_gap(
    x: ArrayLike | Sample,
    fraction: float = ...,
    p: Collection[float] = ...,
    **keywords: Unpack[GapKeywords],
) -> LowIncomeResult[FloatArray]: ...
@answers(POVERTY_GAP)
def poverty_gap(
    x: ArrayLike | Sample,
    fraction: float = 0.6,
    p: Probabilities = 0.5,
    *,
    line: float | None = None,
    kind: Literal["mean", "median"] = "mean",
    nan_policy: NanPolicy = "raise",
    backend: BackendName = "cpp",
    workers: int | None = None,
) -> LowIncomeResult:
    """How far incomes fall short of a poverty line, as a share of that line.

    The interval includes the uncertainty of a line that is estimated.

    Parameters
    ----------
    x : array_like or Sample
        Incomes. A subgroup, ``sample.where(mask)``, is measured against the whole sample's line.
    fraction, p : float
        The line is ``fraction`` times the p-th quantile: by default, 0.6 of the median.
    line : float, optional
        A fixed line, in place of ``fraction`` and ``p``.
    kind : {"mean", "median"}
        ``"mean"`` averages over everyone, with 0 for those above the line (Foster, Greer and
        Thorbecke 1984). ``"median"`` is Eurostat's: the median among those strictly below it.
    nan_policy : {"raise", "omit"}
        Whether a missing value is an error, or is dropped.
    backend : {"cpp", "python"}
        The compiled core, or the NumPy reference, which gives the same answers.
    workers : int, optional
        Threads for large inputs; all cores by default. Results do not depend on it.

    Returns
    -------
    LowIncomeResult
        With ``estimate``, ``line``, ``standard_error``, ``confidence_interval()`` and ``test()``.

    Examples
    --------
    >>> import numpy as np, wilks
    >>> wilks.poverty_gap(np.random.default_rng(0).lognormal(10, 0.6, 5000), kind="median")
    Poverty gap: x
      p     line  estimate     low    high     method
    0.5  12998.4     0.211  0.1991  0.2262  pseudo-el
    95% interval; n = 5,000; the median among the poor; the line is 0.6 times the quantile
    """
    check_choice("kind", kind, _KINDS)
    fraction, setter = check_fraction(fraction), line_setter_of(x, line)
    measured = POVERTY_GAP.read(x, Reading(nan_policy, backend, workers), p, setter)
    if measured.data.coding.infinite and measured.rows.values.min() < -AS_GOOD_AS_INFINITE:
        raise Unanswerable("x has an income of minus infinity, whose gap is infinite")
    whole = measured.rows if setter is None else averages_of(measured.data, -1)

    def below(rows: Averages, given: PovertyLine, fraction: float | None) -> Estimate | Fit:
        gap = _mean_gap(rows, given) if kind == "mean" else median_gap(rows, given)
        return replace(gap, details={"fraction": fraction, "line": given.value, "kind": kind})

    def below_a_quantile(rows: Averages, p: float) -> Estimate | Fit:
        return below(rows, PovertyLine.of(whole, fraction, p), fraction)

    if line is None:
        return LowIncomeResult(measured.at_each_p(below_a_quantile))
    fixed = PovertyLine(fixed_line(line, fraction, measured.data), whole)
    if fixed.value <= 0:
        raise ValueError(f"line must be positive, not {fixed.value:g}")
    return LowIncomeResult(measured.once(lambda rows: below(rows, fixed, None)))


def _mean_gap(rows: Averages, line: PovertyLine) -> Estimate | Fit:
    def gaps_below(at: float) -> Terms:
        return lambda values, _: 1 - np.minimum(values, at) / at

    gaps = gaps_below(line.value)
    value = rows.mean(gaps)
    rise = 0.0 if line.ends is None else np.diff([rows.mean(gaps_below(e)) for e in line.ends])[0]
    influence, others = line.with_its_error(rows, lambda v, at: gaps(v, at) - value, rise)
    poor = rows.mean(lambda values, _: values < line.value)
    bounds = 0.0, math.inf if rows.values.min() < 0 else 1.0
    estimate = Estimate(
        value, influence, bounds=bounds, other_errors=others, rests_on=poor, reads_the_top=False
    )
    if poor:
        return estimate
    warn(NOBODY_POOR())
    with collected_troubles():  # which could only repeat that
        fit = linearised(rows, estimate, POVERTY_GAP.noun)
    size = rows.scores(influence).spread.even_clusters
    return replace(fit, problem=Clipped(ExactShare(0, max(round(size), 1)), bounds))
