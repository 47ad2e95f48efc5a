"""The share below a line that is fixed, or under a design, or in a subgroup."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._driver.designs import (
    design_call,
    design_fit,
    most_for_cuts,
    share_at_a_cut,
    share_troubles,
)
from .._driver.lines import check_line, shares_below
from .._driver.run import Call
from .._inference.approximations import ExactShare, ScaledBinomial
from .._inference.effective import EffectiveQuantile, size_of
from .._inference.guards import SMOOTHING_ALLOWANCE, Supported
from .._inference.problem import Problem
from .._inference.reliability import heavily_tied, too_few_beyond
from .._inference.shape import is_abrupt, slope_breaks
from .._inference.transforms import Proportion
from .._inference.uncertainty import correlation, student_t, uncertainty_of
from .._results.summary import Fit
from .._samples.distributions.bends import share_bend
from .._samples.distributions.distribution import Distribution
from .._samples.distributions.spread_out import SpreadOut
from .._samples.prepare import Prepared
from .._support.numerics import line_cut, share_error
from .._support.troubles import warn
from .._support.types import LARGEST
from .line import heap_troubles
from .profile import IncomeProfile


@dataclass(eq=False, kw_only=True)
class DesignedIncomeCall(Call):
    """The first sample is the group that is measured, and the last the one that sets the line."""

    fraction: float
    inclusive: bool | None


def designed_share(call: DesignedIncomeCall, _: str, p: float) -> Fit:
    group, fraction = call.data.designed[0], call.fraction
    quantile, incomes = EffectiveQuantile(call.data.designed[-1], p), group.distribution
    check_line(line := fraction * quantile.estimate, fraction, p)
    inclusive = call.inclusive is not False
    scores = group.cut(line_cut(line, inclusive))
    share, size = scores.spread.estimate, size_of(scores.spread, group.nobs)
    warn(*quantile.troubles(), *share_troubles(scores.spread, size, "the line"))
    if call.inclusive is None:
        warn(*heap_troubles(incomes, line, size))

    # How far the share moves for each unit of the share below the quantile.
    margin, s = quantile.margin(steps=True), share_error(p, quantile.size)
    ends = [max(p - 3 * s, p / 2), p, min(p + 3 * s, (1 + p) / 2)]
    lines = np.array([fraction * margin.at_share(end) for end in ends]).clip(-LARGEST, LARGEST)
    shares = shares_below(incomes, lines, inclusive)
    influence = [(1.0, scores), ((shares[0] - shares[2]) / (ends[2] - ends[0]), quantile.scores)]
    uncertainty = uncertainty_of(influence)
    reported = size_of(scores.spread._replace(variance=uncertainty.variance), group.nobs)

    def build() -> Problem:
        rho = correlation([(1.0, scores)], [(1.0, quantile.scores)])
        overlap = min(math.sqrt(group.nobs / quantile.sample.nobs), 1.0)
        unsmoothed = IncomeProfile(
            margin,
            incomes,
            fraction=fraction,
            size=size,
            correlation=rho,
            overlap=overlap,
            inclusive=inclusive,
        )
        if (
            quantile.steps
            or too_few_beyond(share, size)
            or _is_rough(quantile, incomes, share, size)
        ):
            return unsmoothed
        return Supported(ScaledBinomial(share, reported), unsmoothed, 2 * SMOOTHING_ALLOWANCE)

    problem = Proportion(student_t(build, share, uncertainty))
    details = _details(fraction, line, share)
    fit = design_fit(
        problem,
        p,
        influence,
        uncertainty,
        sizes=[reported],
        most_correlation=most_for_cuts(influence),
        **details,
    )
    if not isinstance(incomes, SpreadOut):
        return fit
    moved = incomes.shares(line + fraction * quantile.bend) - incomes.shares(line)
    return replace(fit, bend=share_bend(incomes, line) + moved)


def _is_rough(
    quantile: EffectiveQuantile, incomes: Distribution, share: float, size: float
) -> bool:
    """Whether the share is far from linear in the quantile, as on heaps or beside a gap."""
    places = (quantile.sample.distribution, quantile.p, quantile.size), (incomes, share, size)
    return heavily_tied(incomes, share, size=size) or any(
        is_abrupt(slope_breaks(rows, p, 2 * share_error(p, n))) for rows, p, n in places
    )


def _details(fraction: float | None, line: float, share: float) -> dict[str, Any]:
    return {
        "fraction": fraction,
        "line": line,
        "kernel_estimate": None,
        "empirical_estimate": share,
        "quantile_bandwidth": 0.0,
    }


def below_a_fixed_line(
    data: Prepared, method: str, given: set[str], line: float, inclusive: bool | None
) -> Fit:
    (x,), cut = data.distributions, line_cut(line, inclusive is not False)
    if data.designed:
        design_call(data, method, given)
        fit = share_at_a_cut(data.designed[0], cut, "the line")
    elif method not in ("auto", "binomial") or given:
        raise ValueError("a fixed line has the exact 'binomial' interval, which takes no options")
    else:
        fit = Fit(Proportion(ExactShare(round(x.count(cut, True)), round(x.n))), "binomial")
    size = float(np.sum(fit.design.effective_nobs)) if fit.design else x.n
    if inclusive is None:
        warn(*heap_troubles(x, line, size))
    return replace(
        fit, bandwidth=0.0, details={**_details(None, line, fit.problem.estimate), "kernel": None}
    )
