"""Calls on samples that have weights, clusters or strata."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from .._inference.approximations import ScaledBinomial
from .._inference.calibration import Calibration, Influence, calibrate, calibrated
from .._inference.effective import EffectiveQuantile, design_troubles, size_of
from .._inference.margin import OneRoot
from .._inference.problem import Problem
from .._inference.transforms import Proportion
from .._inference.two_roots import two_roots
from .._results.summary import DesignReport, Fit
from .._samples.prepare import Prepared
from .._samples.scores import Scores, Spread
from .._support.numerics import difference, tidy
from .._support.parallel import parallel_map
from .._support.types import EPSILON
from .run import Call, warn_at

DESIGN_METHOD = "pseudo-el"


def design_call(data: Prepared, method: str, given: set[str]) -> Any:
    """A plain ``Call``, since the design's method has no options."""
    what = "events" if data.censored else "weights, clusters or strata"
    if method not in ("auto", DESIGN_METHOD):
        raise ValueError(f"method {method!r} cannot honour {what}; use method='auto'")
    if given:
        raise ValueError(f"{min(given)} cannot be used with {what}")
    return Call(data, DESIGN_METHOD, given, None)


def design_fit(
    problem: Problem,
    p: float | None,
    influence: Influence,
    calibration: Calibration,
    sizes: Sequence[float],
    most_correlation: float,
    **details: Any,
) -> Fit:
    """``sizes`` are the effective ones; their clusters are those of the first scores."""
    counts = [round(scores.spread.clusters) for _, scores in influence[: len(sizes)]]
    size, count = (each[0] if len(sizes) == 1 else tuple(each) for each in (sizes, counts))
    report = DesignReport(size, count, calibration.df, influence, most_correlation=most_correlation)
    return Fit(problem, DESIGN_METHOD, p, 0.0, {**details, "kernel": None}, design=report)


def most_for_cuts(influence: Influence, on_steps: bool = False) -> float:
    """The highest correlation with another estimate that counts of rows can show.

    Two cuts that no row tells apart are taken to differ in one (Agresti and Min 2005). On ties,
    close samples' quantiles can be a whole step apart; at a half, a difference is as uncertain
    as either side.
    """
    spreads = [scores.spread for _, scores in influence]
    rarities = [s.variance / max(s.estimate * (1 - s.estimate), 1e-100) ** 2 for s in spreads]
    return 0.5 if on_steps else max(1 - max(rarities) / 2, 0.5)


def one_quantile(call: Call, _: str, p: float) -> Fit:
    quantile = EffectiveQuantile(call.data.designed[0], p)
    call.found += quantile.troubles()
    influence = [quantile.influence(1.0)]
    calibration = calibrate(influence)
    problem = calibrated(
        lambda: OneRoot(quantile.margin(quantile.steps)), quantile.estimate, calibration
    )
    return design_fit(
        problem,
        p,
        influence,
        calibration,
        [quantile.size],
        most_for_cuts(influence, quantile.steps),
    )


def two_quantiles(call: Call, _: str, p: float) -> Fit:
    x, y = parallel_map(partial(EffectiveQuantile, p=p), call.data.designed, call.data.threads)
    return quantile_contrast(call, x, y, p)


def quantile_contrast(
    call: Call, x: EffectiveQuantile, y: EffectiveQuantile, p: float | None = None
) -> Fit:
    call.found += dict.fromkeys([*x.troubles(), *y.troubles()])
    first, second = x.margin(x.steps or y.steps), y.margin(x.steps or y.steps)
    unit = max(first.error, second.error)
    errors = (first.error / unit, second.error / unit) if unit > 0 else (1.0, 1.0)
    influence = [x.influence(errors[0]), y.influence(-errors[1])]
    overlap = x.scores.overlap(y.scores)
    calibration = calibrate(influence, {(0, 1): overlap})
    scale = math.sqrt(x.scores.spread.variance * y.scores.spread.variance)
    rho = overlap.covariance / scale if scale > 0 else 0.0
    estimate = difference(x.estimate, y.estimate)
    problem = calibrated(lambda: two_roots(first, second, rho), estimate, calibration)
    fit = design_fit(
        problem,
        p,
        influence,
        calibration,
        [x.size, y.size],
        most_for_cuts(influence, x.steps or y.steps),
    )
    return replace(fit, quantiles=(x.estimate, y.estimate))


def one_share(scores: Scores, nobs: int, what: str, above: bool = False) -> Fit:
    """The share under a cut, or above it: the binomial root with its effective size."""
    share, size = min(max(scores.spread.estimate, 0.0), 1.0), size_of(scores.spread, nobs)
    for message in share_troubles(scores.spread, size, what):
        warn_at(message, ())
    share, influence = (
        tidy(1 - share, EPSILON) if above else share,
        [(-1.0 if above else 1.0, scores)],
    )
    calibration = calibrate(influence)
    problem = Proportion(calibrated(lambda: ScaledBinomial(share, size), share, calibration))
    return design_fit(problem, None, influence, calibration, [size], most_for_cuts(influence))


def share_troubles(spread: Spread, size: float, what: str) -> Iterator[str]:
    for message in design_troubles(spread, size * min(spread.estimate, 1 - spread.estimate), what):
        yield message.replace(" or a less extreme p", "")
