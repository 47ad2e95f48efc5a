"""``poverty_gap``."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._driver.designs import design_fit
from .._driver.linearised import Linearised
from .._driver.run import Call, run_at_each_p, summarise, warn_at
from .._inference.approximations import ExactShare
from .._inference.calibration import Influence, calibrate, calibrated
from .._inference.effective import design_troubles, informative_cut
from .._inference.margin import Margin, OneRoot
from .._inference.reliability import AT, heavily_tied
from .._inference.shape import has_cliff
from .._inference.transforms import Clipped
from .._results.kinds import LowIncomeResult
from .._results.summary import Fit
from .._samples.averages import Averages, Terms
from .._samples.distribution import Distribution
from .._samples.ordered import OrderedSample
from .._samples.prepare import prepare
from .._samples.sample import Sample
from .._samples.weighted import WeightedSample
from .._support.errors import Unanswerable
from .._support.numerics import line_cut, share_error
from .._support.options import check_choice
from .._support.types import AS_GOOD_AS_INFINITE, BackendName, FloatArray, NanPolicy
from .designed import of_the_group
from .line import check_fraction, check_line, fixed_line, with_line_setter
from .profile import shares_below
from .question import POVERTY_GAP


@POVERTY_GAP.answered_by
def poverty_gap(
    x: ArrayLike | Sample,
    fraction: float = 0.6,
    p: ArrayLike = 0.5,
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
    check_choice("kind", kind, ("mean", "median"))
    fraction, samples = check_fraction(fraction), with_line_setter(x, line)
    data = prepare(
        samples,
        p,
        backend=backend,
        nan_policy=nan_policy,
        workers=workers,
        movable=False,
        designed=len(samples) > 1,
    )
    call, group = Call(data, "auto", set(), None), Averages.of(data)
    whole = group if len(samples) == 1 else Averages.of(data, -1)
    if data.coding.infinite and group.values.min() < -AS_GOOD_AS_INFINITE:
        raise Unanswerable("x has an income of minus infinity, whose gap is infinite")
    build = _mean_gap if kind == "mean" else _median_gap

    def fit_at(p: float | None, given: _Line) -> Fit:
        fit = build(group, given, call.found)
        details = {"fraction": p and fraction, "line": given.value, "kind": kind}
        return replace(fit, p=p, bandwidth=None, details=details)

    if line is None:
        summary = run_at_each_p(
            POVERTY_GAP, call, lambda p: fit_at(p, _Line.of(whole, fraction, p))
        )
        return LowIncomeResult(of_the_group(summary, data))
    line = fixed_line(line, fraction, data)
    if line <= 0:
        raise ValueError(f"line must be positive, not {line:g}")
    fit = fit_at(None, _Line(line, whole))
    for message in call.found:
        warn_at(message, ())
    return LowIncomeResult(summarise(POVERTY_GAP, data, [fit]))


@dataclass
class _Line:
    value: float
    setter: Averages
    # If it is estimated: where it would be at two shares beside p, how far apart those are, and
    # the cut whose share moves it.
    ends: FloatArray | None = None
    span: float = 1.0
    cut: float = 0.0
    is_heaped: bool = False

    @classmethod
    def of(cls, setter: Averages, fraction: float, p: float) -> "_Line":
        rows = setter.distribution
        check_line(value := fraction * rows.middle(p), fraction, p)
        margin, s = Margin(rows, p, rows.n, False), share_error(p, rows.n)
        shares = max(p - 3 * s, p / 2), min(p + 3 * s, (1 + p) / 2)
        ends = np.array([fraction * margin.at_share(each) for each in shares])
        span = shares[1] - shares[0]
        if heaped := heavily_tied(rows, p):  # then the line moves freely to only one side
            sides = [
                fraction * rows.middle(min(max(p + k * s, p / 2), (1 + p) / 2)) for k in (-2, 2)
            ]
            ends, span = np.sort([value, max(sides, key=lambda end: abs(end - value))]), 2 * s
        return cls(
            value, setter, ends.clip(value / 2, 2 * value), span, informative_cut(rows, p), heaped
        )

    def with_its_error(self, group: Averages, own: Terms, rise: float) -> tuple[Terms, Influence]:
        """The group's terms and any others, for a measure that rises so much between the ends."""
        if self.ends is None:
            return own, []
        slope, rows = -rise / self.span, self.setter.distribution
        if self.setter.designed and self.setter is not group:
            return own, [(slope, self.setter.designed.cut(self.cut))]
        share = rows.count(self.cut, True) / rows.n
        return lambda v, at: own(v, at) + slope * ((v <= self.cut) - share), []


def _mean_gap(group: Averages, line: _Line, troubles: list[str]) -> Fit:
    def gaps(at: float) -> Terms:
        return lambda values, _: 1 - np.minimum(values, at) / at

    own = gaps(line.value)
    estimate = group.mean(own)
    rise = 0.0 if line.ends is None else np.diff([group.mean(gaps(e)) for e in line.ends])[0]
    terms, others = line.with_its_error(group, lambda v, at: own(v, at) - estimate, rise)
    measure = Linearised(group, estimate, terms)
    measure.influence += others
    poor = group.mean(lambda values, _: values < line.value)
    limits = 0.0, math.inf if group.values.min() < 0 else 1.0
    fit = measure.fit(None, limits)
    if poor:
        troubles += measure.troubles("the poverty gap", poor, uses_the_top=False)
        return fit
    troubles.append(f"no income lies below the line {AT}, so the gap's upper end is the share's")
    size = measure.scores.spread.even_clusters
    return replace(fit, problem=Clipped(ExactShare(0, max(round(size), 1)), limits))


def _median_gap(group: Averages, line: _Line, troubles: list[str]) -> Fit:
    """The median of the poor's gaps, with an effective size that allows for who is poor."""
    below = line_cut(line.value, inclusive=False)
    gaps = _gaps_of_the_poor(group, below, line.value)
    estimate = gaps.middle(0.5)
    middle = line_cut(line.value * (1 - estimate), inclusive=True)
    poor = group.mean(lambda values, _: values <= below)
    # Half of the poor lie under the median income of the poor.
    excess = group.mean(lambda values, _: values <= middle) - poor / 2
    rise = 0.0
    if line.ends is not None:
        rows = group.distribution
        moved = shares_below(rows, line.ends * (1 - estimate), True)
        rise = np.diff(moved - shares_below(rows, line.ends, False) / 2)[0]
    terms, others = line.with_its_error(
        group, lambda v, _: (v <= middle) - (v <= below) / 2 - excess, rise
    )
    scores = group.scores(terms)
    influence = [(1.0, scores), *others]
    calibration = calibrate(influence)._replace(skewness=0.0)
    size = max(min(poor * poor / 4 / max(calibration.variance, 1e-300), 4 * poor * group.nobs), 1.0)
    steps = heavily_tied(gaps, 0.5, size=size) or has_cliff(gaps, 0.5)
    problem = calibrated(lambda: OneRoot(Margin(gaps, 0.5, size, not steps)), estimate, calibration)
    problem = Clipped(problem, (0.0, math.inf if group.values.min() < 0 else 1.0))
    troubles += design_troubles(scores.spread, math.inf, "the gap") if group.designed else ()
    if line.is_heaped:
        troubles.append(
            f"incomes are heaped near the quantile {AT}, so the median gap moves in jumps, and a "
            "95% interval may cover 90% or less; use a fixed line, or the mean gap"
        )
    elif size < 10:
        troubles.append(
            f"the median gap {AT} rests on fewer than 10 effective incomes below the line, so its "
            "interval may cover poorly; use more data"
        )
    if not group.designed:
        return Fit(problem, "pseudo-el")
    return design_fit(problem, None, influence, calibration, [size], 0.5 if steps else 0.98)


def _gaps_of_the_poor(group: Averages, cut: float, line: float) -> Distribution:
    rows, backend = group.values <= cut, group.distribution.backend
    if group.values.min() < -1e65 * line:
        raise ValueError("some debts are too large beside the line for their gaps to be floats")
    gaps, designed = 1 - group.values[rows] / line, group.designed
    if not len(gaps):
        raise Unanswerable("no income lies below the line, so there is no median gap")
    if group.weights is None:
        return OrderedSample(gaps, None, backend)
    if designed is None or designed.each is None:
        return OrderedSample.from_counts(gaps, group.weights[rows], backend)
    counts = None if designed.counts is None else designed.counts[rows]
    return WeightedSample(gaps, group.weights[rows], counts, backend)
