"""Intervals that have collapsed onto the grid of rounded values."""

import math

import numpy as np

from .._inference.reliability import heavily_tied
from .._samples.distributions.distribution import Distribution
from .._samples.distributions.spread_out import SpreadOut
from .._support.tolerances import SAME
from .._support.types import AS_GOOD_AS_INFINITE
from .summary import Summary


def collapsed_steps(summary: Summary) -> list[float | None]:
    """For each fit whose 95% interval is no wider than the values' step there, that step.

    It is infinite if the values are all equal, so that their step cannot be seen.
    """
    if summary.operands:
        pairs = zip(*map(collapsed_steps, summary.operands), strict=True)
        return [a and b and max(a, b) for a, b in pairs]
    if not summary.question.has_unit:
        return [None] * len(summary.fits)
    return [_collapsed_step(summary, i) for i in range(len(summary.fits))]


def _collapsed_step(summary: Summary, i: int) -> float | None:
    fit, count = summary.fits[i], summary.question.samples
    samples = (
        summary.distributions[i * count : (i + 1) * count]
        if len(summary.distributions) > count
        else summary.distributions
    )
    ratio = summary.scale == "ratio"
    steps = [_step(each, p, ratio) for each in samples for p in fit.ps if heavily_tied(each, p)]
    if not any(steps) or not math.isfinite(fit.problem.estimate):
        return None
    step = max((each for each in steps if math.isfinite(each)), default=math.inf)
    width = fit.problem.end(1, 1.96) - fit.problem.end(-1, 1.96)
    width *= fit.quantiles[1] if ratio and fit.quantiles else 1
    return step if width <= (step if math.isfinite(step) else 0) * (1 + SAME) else None


def grid_step(sample: Distribution, p: float) -> float:
    """That of a heavily tied sample near p, or 0."""
    step = _step(sample, p, False) if heavily_tied(sample, p) else 0.0
    return step if math.isfinite(step) else 0.0


def _step(sample: Distribution, p: float, logarithms: bool) -> float:
    """From the quantile to the nearer value beside it."""
    if isinstance(sample, SpreadOut):  # its only ties are values that are known to be exact
        return 0.0
    values, cumulative = sample.beside(p)
    at = min(int(cumulative[1:].searchsorted(p * sample.n)), len(values) - 1)
    values = values[max(at - 1, 0) : at + 2]
    values = values[values < AS_GOOD_AS_INFINITE]
    gaps = np.diff(np.exp(values) if logarithms else values)
    return float(gaps[gaps < AS_GOOD_AS_INFINITE].min(initial=math.inf))
