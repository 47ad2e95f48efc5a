"""The share below a line that is fixed, or under a design, or in a subgroup."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._driver.designs import design_call, design_fit, most_for_cuts, one_share, share_troubles
from .._driver.run import Call, warn_at
from .._inference.approximations import ExactShare, ScaledBinomial
from .._inference.calibration import calibrate, calibrated, correlation
from .._inference.effective import EffectiveQuantile, size_of
from .._inference.guards import SMOOTHING_ALLOWANCE, Supported
from .._inference.problem import Problem
from .._inference.reliability import heavily_tied, too_few_beyond
from .._inference.shape import is_abrupt, slope_breaks
from .._inference.transforms import Proportion
from .._results.summary import Fit, Summary
from .._samples.distribution import Distribution
from .._samples.prepare import Prepared
from .._support.numerics import line_cut, share_error
from .._support.types import LARGEST
from .line import check_line, heap_warnings
from .profile import IncomeProfile, shares_below

SHARED_LINE = (
    "the line is shared: it is set by the whole sample or segment, not by each group; for years or "
    "countries, each of which has its own, use within in place of by"
)


@dataclass(eq=False)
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
    call.found += dict.fromkeys(
        [*quantile.troubles(), *share_troubles(scores.spread, size, "the line")]
    )
    if call.inclusive is None:
        call.found += heap_warnings(incomes, line, size)

    # How far the share moves for each unit of the share below the quantile.
    margin, s = quantile.margin(steps=True), share_error(p, quantile.size)
    ends = [max(p - 3 * s, p / 2), p, min(p + 3 * s, (1 + p) / 2)]
    lines = np.array([fraction * margin.at_share(end) for end in ends]).clip(-LARGEST, LARGEST)
    shares = shares_below(incomes, lines, inclusive)
    influence = [(1.0, scores), ((shares[0] - shares[2]) / (ends[2] - ends[0]), quantile.scores)]
    calibration = calibrate(influence)
    reported = size_of(scores.spread._replace(variance=calibration.variance), group.nobs)

    def build() -> Problem:
        rho = correlation([(1.0, scores)], [(1.0, quantile.scores)])
        overlap = min(math.sqrt(group.nobs / quantile.sample.nobs), 1.0)
        unsmoothed = IncomeProfile(margin, incomes, fraction, size, rho, overlap, inclusive)
        if (
            quantile.steps
            or too_few_beyond(share, size)
            or _is_rough(quantile, incomes, share, size)
        ):
            return unsmoothed
        return Supported(ScaledBinomial(share, reported), unsmoothed, 2 * SMOOTHING_ALLOWANCE)

    problem = Proportion(calibrated(build, share, calibration))
    details = _details(fraction, line, share)
    return design_fit(
        problem, p, influence, calibration, [reported], most_for_cuts(influence), **details
    )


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
        fit = one_share(data.designed[0].cut(cut), data.designed[0].nobs, "the line")
    elif method not in ("auto", "binomial") or given:
        raise ValueError("a fixed line has the exact 'binomial' interval, which takes no options")
    else:
        fit = Fit(
            Proportion(ExactShare(round(x.count(cut, True)), round(x.n))), "binomial", None, 0.0
        )
    size = float(np.sum(fit.design.effective_nobs)) if fit.design else x.n
    for message in heap_warnings(x, line, size) if inclusive is None else ():
        warn_at(message, ())
    return replace(fit, details={**_details(None, line, fit.problem.estimate), "kernel": None})


def of_the_group(summary: Summary, data: Prepared) -> Summary:
    """The rows that only set the line are no second sample."""
    notes = (SHARED_LINE,) * (data.sizes[0] < data.sizes[-1])
    return replace(summary, nobs=data.sizes[0], labels=data.coding.labels[:1], notes=notes)
