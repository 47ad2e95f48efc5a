"""The share below a line that is fixed, or under a design, or in a subgroup."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._driver.designs import design_call, design_fit
from .._driver.run import Call, warn_at
from .._inference.approximations import ExactShare, ScaledBinomial
from .._inference.calibration import calibrate, calibrated, correlation
from .._inference.effective import EffectiveQuantile, design_troubles, size_of
from .._inference.guards import SMOOTHING_ALLOWANCE, Supported
from .._inference.problem import Problem
from .._inference.reliability import heavily_tied, too_few_beyond
from .._inference.shape import is_abrupt, slope_breaks
from .._inference.transforms import Proportion
from .._results.summary import Fit
from .._samples.distribution import Distribution
from .._samples.prepare import Prepared
from .._samples.scores import Spread, effective_size
from .._support.numerics import share_error
from .._support.types import LARGEST
from .line import check_line, line_cut
from .profile import IncomeProfile, shares_below


@dataclass(eq=False)
class DesignedIncomeCall(Call):
    """The first sample is the group that is measured, and the last the one that sets the line."""

    fraction: float


def designed_share(call: DesignedIncomeCall, _: str, p: float) -> Fit:
    group, fraction = call.data.designed[0], call.fraction
    quantile, incomes = EffectiveQuantile(call.data.designed[-1], p), group.distribution
    check_line(line := fraction * quantile.estimate, fraction, p)
    scores = group.cut(line_cut(fraction, quantile.estimate))
    share, size = scores.spread.estimate, size_of(scores.spread, group.nobs)
    call.found += dict.fromkeys([*quantile.troubles(), *_troubles(scores.spread, size)])

    # How far the share moves for each unit of the share below the quantile.
    margin, s = quantile.margin(steps=True), share_error(p, quantile.size)
    ends = [max(p - 3 * s, p / 2), p, min(p + 3 * s, (1 + p) / 2)]
    lines = np.array([fraction * margin.at_share(end) for end in ends]).clip(-LARGEST, LARGEST)
    shares = shares_below(incomes, lines)
    influence = [(1.0, scores), ((shares[0] - shares[2]) / (ends[2] - ends[0]), quantile.scores)]
    calibration = calibrate(influence)

    def build() -> Problem:
        rho = correlation([(1.0, scores)], [(1.0, quantile.scores)])
        overlap = min(math.sqrt(group.nobs / quantile.sample.nobs), 1.0)
        unsmoothed = IncomeProfile(margin, incomes, fraction, size, rho, overlap)
        if (
            quantile.steps
            or too_few_beyond(share, size)
            or _is_rough(quantile, incomes, share, size)
        ):
            return unsmoothed
        linear = ScaledBinomial(share, effective_size(share, calibration.variance, group.nobs))
        return Supported(linear, unsmoothed, 2 * SMOOTHING_ALLOWANCE)

    problem = Proportion(calibrated(build, share, calibration))
    details = _details(fraction, line, share)
    reported = size_of(scores.spread._replace(variance=calibration.variance), group.nobs)
    return design_fit(problem, p, influence, calibration, [reported], **details)


def _is_rough(
    quantile: EffectiveQuantile, incomes: Distribution, share: float, size: float
) -> bool:
    """Whether the share is far from linear in the quantile, as on heaps or beside a gap."""
    places = (quantile.sample.distribution, quantile.p, quantile.size), (incomes, share, size)
    return heavily_tied(incomes, share, size=size) or any(
        is_abrupt(slope_breaks(rows, p, 2 * share_error(p, n))) for rows, p, n in places
    )


def _troubles(spread: Spread, size: float) -> Iterator[str]:
    for message in design_troubles(
        spread, size * min(spread.estimate, 1 - spread.estimate), "the line"
    ):
        yield message.replace("a less extreme p", "another line")


def _details(fraction: float | None, line: float, share: float) -> dict[str, Any]:
    return {
        "fraction": fraction,
        "line": line,
        "kernel_estimate": None,
        "empirical_estimate": share,
        "quantile_bandwidth": 0.0,
    }


def below_a_fixed_line(data: Prepared, method: str, given: set[str], line: float) -> Fit:
    if data.designed:
        design_call(data, method, given)
        (group,) = data.designed
        scores = group.cut(line_cut(1.0, line))
        share, size = scores.spread.estimate, size_of(scores.spread, group.nobs)
        for message in _troubles(scores.spread, size):
            warn_at(message, ())
        calibration = calibrate([(1.0, scores)])
        problem = Proportion(calibrated(lambda: ScaledBinomial(share, size), share, calibration))
        fit = design_fit(
            problem, None, [(1.0, scores)], calibration, [size], **_details(None, line, share)
        )
    elif method not in ("auto", "binomial") or given:
        raise ValueError("a fixed line has the exact 'binomial' interval, which takes no options")
    else:
        (x,) = data.samples
        exact = ExactShare(round(x.count(line_cut(1.0, line), inclusive=True)), x.n)
        details = {**_details(None, line, exact.estimate), "kernel": None}
        fit = Fit(Proportion(exact), "binomial", None, 0.0, details)
    return fit
