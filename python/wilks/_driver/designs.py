"""Calls on samples that have weights, clusters or strata."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

from .._inference.approximations import ScaledBinomial
from .._inference.curves import CurveShare
from .._inference.effective import EffectiveQuantile, design_troubles, size_of
from .._inference.guards import Widened
from .._inference.leeway import least_correlation
from .._inference.margin import OneRoot, RangeMargin
from .._inference.problem import Problem
from .._inference.reliability import in_each
from .._inference.transforms import Proportion
from .._inference.two_roots import two_roots
from .._inference.uncertainty import Influence, Uncertainty, student_t, uncertainty_of
from .._results.summary import DESIGN_METHOD, DesignReport, Fit
from .._samples.designs.designed import DesignedRows
from .._samples.designs.scores import Scores, Spread
from .._samples.distributions.bends import share_bend
from .._samples.kinds.censored_rows import CensoredRows
from .._samples.kinds.spread_rows import SpreadRows
from .._samples.prepare import Prepared
from .._support.numerics import difference, tidy
from .._support.parallel import parallel_map
from .._support.troubles import Trouble, warn
from .._support.types import EPSILON
from .run import Call

_LEAST_SHARE = 1e-100  # whose square is still a float


def design_call(data: Prepared, method: str, given: set[str]) -> Any:
    """A plain ``Call``, since the design's method has no options."""
    what = "events" if data.censored else data.spread_by or "weights, clusters or strata"
    if method not in ("auto", DESIGN_METHOD):
        raise ValueError(f"method {method!r} cannot honour {what}; use method='auto'")
    if given:
        raise ValueError(f"{min(given)} cannot be used with {what}")
    return Call(data, DESIGN_METHOD, given)


def design_fit(
    problem: Problem,
    p: float | None,
    influence: Influence,
    uncertainty: Uncertainty,
    *,
    sizes: Sequence[float],
    most_correlation: float,
    **details: Any,
) -> Fit:
    """``sizes`` are the effective ones; their clusters are those of the first scores."""
    counts = [round(scores.spread.clusters) for _, scores in influence[: len(sizes)]]
    size, count = (each[0] if len(sizes) == 1 else tuple(each) for each in (sizes, counts))
    report = DesignReport(size, count, uncertainty.df, influence, most_correlation=most_correlation)
    return Fit(
        problem, DESIGN_METHOD, p, bandwidth=0.0, details={**details, "kernel": None}, design=report
    )


def most_for_cuts(influence: Influence, on_steps: bool = False) -> float:
    """The highest correlation with another estimate that counts of rows can show.

    Two cuts that no row tells apart are taken to differ in one (Agresti and Min 2005). On ties,
    close samples' quantiles can be a whole step apart; at a half, a difference is as uncertain
    as either side.
    """
    spreads = [scores.spread for _, scores in influence]
    rarities = [s.variance / max(s.estimate * (1 - s.estimate), _LEAST_SHARE) ** 2 for s in spreads]
    return 0.5 if on_steps else max(1 - max(rarities) / 2, 0.5)


def one_quantile(call: Call, _: str, p: float) -> Fit:
    quantile = EffectiveQuantile(call.data.designed[0], p)
    warn(*quantile.troubles())
    influence = [quantile.influence(1.0)]
    uncertainty = uncertainty_of(influence)
    problem = student_t(
        lambda: OneRoot(quantile.margin(quantile.steps)), quantile.estimate, uncertainty
    )
    most = most_for_cuts(influence, quantile.steps)
    fit = design_fit(
        problem, p, influence, uncertainty, sizes=[quantile.size], most_correlation=most
    )
    return replace(fit, bend=quantile.bend)


def two_quantiles(call: Call, _: str, p: float) -> Fit:
    x, y = parallel_map(partial(EffectiveQuantile, p=p), call.data.designed, call.data.threads)
    return quantile_contrast(x, y, p)


def quantile_contrast(x: EffectiveQuantile, y: EffectiveQuantile, p: float | None = None) -> Fit:
    warn(*in_each((x, y), EffectiveQuantile.troubles))
    first, second = x.margin(x.steps or y.steps), y.margin(x.steps or y.steps)
    unit = max(first.error, second.error)
    errors = (first.error / unit, second.error / unit) if unit > 0 else (1.0, 1.0)
    influence = [x.influence(errors[0]), y.influence(-errors[1])]
    overlap = x.scores.overlap(y.scores)
    uncertainty = uncertainty_of(influence, {(0, 1): overlap})
    scale = math.sqrt(x.scores.spread.variance * y.scores.spread.variance)
    rho = overlap.covariance / scale if scale > 0 else 0.0
    if (least := least_correlation([(1.0, x.scores)], [(1.0, y.scores)])) is not None:
        rho = min(rho, least)
    estimate = difference(x.estimate, y.estimate)
    with_t = partial(student_t, lambda: two_roots(first, second, rho), estimate)
    problem = with_t(uncertainty)
    if isinstance(first, RangeMargin) or isinstance(second, RangeMargin):
        # Ranges hide the densities too, so either side may bear all of the error.
        alone = (uncertainty_of([part]) for part in (x.influence(1.0), y.influence(-1.0)))
        problem = Widened(problem, list(map(with_t, alone)))
    fit = design_fit(
        problem,
        p,
        influence,
        uncertainty,
        sizes=[x.size, y.size],
        most_correlation=most_for_cuts(influence, x.steps or y.steps),
    )
    return replace(fit, quantiles=(x.estimate, y.estimate), bend=x.bend - y.bend)


def one_share(scores: Scores, nobs: int, what: str, above: bool = False) -> Fit:
    """The share under a cut, or above it: the binomial root with its effective size."""
    share, size = min(max(scores.spread.estimate, 0.0), 1.0), size_of(scores.spread, nobs)
    warn(*share_troubles(scores.spread, size, what))
    share = tidy(1 - share, EPSILON) if above else share
    influence = [(-1.0 if above else 1.0, scores)]
    uncertainty = uncertainty_of(influence)
    problem = Proportion(student_t(lambda: ScaledBinomial(share, size), share, uncertainty))
    count, most = round(scores.spread.clusters), most_for_cuts(influence)
    report = DesignReport(
        size, count, uncertainty.df, influence, most_correlation=most, is_linear=True
    )
    return Fit(problem, DESIGN_METHOD, design=report)


def share_at_a_cut(rows: DesignedRows, cut: float, what: str, above: bool = False) -> Fit:
    fit = one_share(rows.share_at(cut), rows.nobs, what, above)
    if isinstance(rows, CensoredRows) and rows.distribution.share_at(cut)[0]:
        return _along_the_curve(fit, rows, cut, above)
    if not isinstance(rows, SpreadRows):
        return fit
    return replace(fit, bend=(-1 if above else 1) * share_bend(rows.distribution, cut))


def _along_the_curve(fit: Fit, rows: CensoredRows, time: float, above: bool) -> Fit:
    uncertainty = uncertainty_of(cast(DesignReport, fit.design).influence)
    share = partial(CurveShare.of, rows, time, above, math.sqrt(uncertainty.variance))
    return replace(fit, problem=Proportion(student_t(share, fit.problem.estimate, uncertainty)))


def share_troubles(spread: Spread, size: float, what: str) -> Iterator[Trouble]:
    return design_troubles(spread, size * min(spread.estimate, 1 - spread.estimate), what)
