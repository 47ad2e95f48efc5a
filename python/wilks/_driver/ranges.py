"""Values that are known only to lie in ranges: each end comes from its least favourable case."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from .._inference.problem import Problem
from .._inference.reliability import AT
from .._results.result import Result
from .._results.summary import Fit
from .._samples.ranges import Ranges
from .._samples.sample import Sample
from .._support.errors import collected_warnings, warn
from .._support.numerics import midpoint
from .run import warn_at

R = TypeVar("R", bound=Result)


def between_ends(function: Callable[..., R], arguments: dict[str, Any]) -> R:
    """For an estimate that rises with each value of x, and falls with each of y."""

    def bound(sample: Any, high: bool) -> Any:
        if not (isinstance(sample, Sample) and isinstance(sample._kind, Ranges)):
            return sample
        return sample._kind.end(sample, high, arguments.get("scale") == "ratio")

    def case(side: int) -> R:
        samples = {
            n: bound(arguments[n], s > 0) for n, s in (("x", side), ("y", -side)) if n in arguments
        }
        return function(**{**arguments, **samples})

    with collected_warnings() as messages:
        least, most = case(-1), case(1)
    if np.any(least.estimate > most.estimate) and np.all(least.estimate >= most.estimate):
        least, most = most, least  # it falls as the values rise, as a share below a limit does
    for message in dict.fromkeys(messages):
        if not message.startswith("both quantiles are infinite"):
            warn(message)
    fits = list(map(_between, least._summary.fits, most._summary.fits))
    limited = [fit for fit in fits if isinstance(fit.problem, Between) and fit.problem.is_limited()]
    if limited:
        advice = "; if they are times whose follow-up ended, give events in place of ranges"
        is_open = any(math.isinf(fit.problem.usual_end(1)) for fit in limited)
        warn_at(
            f"values that are known only within ranges widen the interval {AT}, whose ends are "
            "the least favourable; finer buckets, or exact values, would shorten it"
            + advice
            * is_open,
            [fit.p for fit in limited if fit.p is not None],
        )
    return type(least)(replace(least._summary, fits=tuple(fits), distributions=()))


def _between(least: Fit, most: Fit) -> Fit:
    quantiles = least.quantiles and most.quantiles
    if least.quantiles and most.quantiles:
        x, y = map(_middle, least.quantiles, most.quantiles)
        quantiles = x, y
    # The two cases can need different methods, and the more cautious one is the one to name.
    fit = most if most.method in ("binomial", "profile") else least
    return replace(
        fit, problem=Between(least.problem, most.problem), quantiles=quantiles, ceiling=None
    )


def _middle(low: float, high: float) -> float:
    middle = midpoint(low, high)
    return middle if low == high or math.isfinite(middle) else math.nan


@dataclass(eq=False)
class Between(Problem, tag="between"):
    """The estimate is midway between the two cases', and NaN if one of those is unbounded."""

    least: Problem
    most: Problem

    @property
    def estimate(self) -> float:
        return _middle(self.least.estimate, self.most.estimate)

    @property
    def bounds(self) -> tuple[float, float]:
        return self.least.bounds

    def root(self, theta: float) -> float:
        return min(self.least.root(theta), 0.0) or max(self.most.root(theta), 0.0)

    def end(self, side: int, z: float) -> float:
        return (self.most if side > 0 else self.least).end(side, z)

    def is_limited(self) -> bool:
        """Whether the ranges add more than a hundredth to the 95% interval."""
        ends = [[case.end(side, 1.96) for side in (-1, 1)] for case in (self.least, self.most)]
        width = min((high - low for low, high in ends if math.isfinite(high - low)), default=0.0)
        return any(a != b and not abs(a - b) <= width / 100 for a, b in zip(*ends, strict=True))
