"""Calls on samples that have weights, clusters or strata."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from .._inference.calibration import Calibration, Influence, calibrate, calibrated
from .._inference.effective import EffectiveQuantile
from .._inference.margin import OneRoot
from .._inference.problem import Problem
from .._inference.two_roots import two_roots
from .._results.summary import DesignReport, Fit
from .._samples.prepare import Prepared
from .._support.numerics import difference
from .._support.parallel import parallel_map
from .run import Call

DESIGN_METHOD = "pseudo-el"


def design_call(data: Prepared, method: str, given: set[str]) -> Any:
    """A plain ``Call``, since the design's method has no options."""
    if method not in ("auto", DESIGN_METHOD):
        raise ValueError(
            f"method {method!r} cannot honour weights, clusters or strata; use method='auto'"
        )
    if given:
        raise ValueError(f"{min(given)} cannot be used with weights, clusters or strata")
    return Call(data, DESIGN_METHOD, given, None)


def design_fit(
    problem: Problem,
    p: float | None,
    influence: Influence,
    calibration: Calibration,
    sizes: Sequence[float],
    **details: Any,
) -> Fit:
    """``sizes`` are the effective ones; their clusters are those of the first scores."""
    counts = [round(scores.spread.clusters) for _, scores in influence[: len(sizes)]]
    size, count = (each[0] if len(sizes) == 1 else tuple(each) for each in (sizes, counts))
    report = DesignReport(size, count, calibration.df, influence)
    return Fit(problem, DESIGN_METHOD, p, 0.0, {**details, "kernel": None}, design=report)


def one_quantile(call: Call, _: str, p: float) -> Fit:
    quantile = EffectiveQuantile(call.data.designed[0], p)
    call.found += quantile.troubles()
    influence = [quantile.influence(1.0)]
    calibration = calibrate(influence)
    problem = calibrated(
        lambda: OneRoot(quantile.margin(quantile.steps)), quantile.estimate, calibration
    )
    return design_fit(problem, p, influence, calibration, [quantile.size])


def two_quantiles(call: Call, _: str, p: float) -> Fit:
    x, y = parallel_map(partial(EffectiveQuantile, p=p), call.data.designed, call.data.threads)
    return replace(quantile_contrast(call, x, y), p=p)


def quantile_contrast(call: Call, x: EffectiveQuantile, y: EffectiveQuantile) -> Fit:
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
    fit = design_fit(problem, None, influence, calibration, [x.size, y.size])
    return replace(fit, quantiles=(x.estimate, y.estimate))
