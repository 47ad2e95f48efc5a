"""Values that are known only to lie in ranges: each end comes from its least favourable case."""

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np

from .._inference.approximations import Normal
from .._inference.between import Between, middle_of
from .._inference.guards import Widened
from .._inference.lagging_runs import lagging_choices
from .._inference.problem import Problem
from .._inference.transforms import Clipped
from .._results.result import Result
from .._results.summary import Fit, RunReport, Summary
from .._samples.parts import at_one_end, has_open_ranges, has_ranges
from .._support.errors import Unanswerable
from .._support.tolerances import LEAST_ROOT
from .._support.troubles import TroubleKind, collected_troubles, warn
from .covariates import is_adjusted
from .question import Question
from .run import BOTH_INFINITE
from .runs import contrast_of_runs

WIDE_RANGES = TroubleKind(
    "values that are known only within ranges widen the interval{at}, whose ends are the least "
    "favourable; finer buckets, or exact values, would shorten it"
)
OPEN_RANGES = TroubleKind(
    WIDE_RANGES.template
    + "; if they are times whose follow-up ended, give events in place of ranges"
)


def between_ends(question: Question, arguments: dict[str, Any]) -> Result:
    """For an estimate that rises with each value of x, and falls with each of y."""
    given = {name: arguments[name] for name in "xy" if has_ranges(arguments.get(name))}
    for name, sample in given.items():
        if not question.allows_infinities(arguments) and has_open_ranges(sample):
            raise Unanswerable(
                f"{name} has a range with an infinite end, which {question.name} cannot use; give "
                "it a finite one"
            )
    is_ratio = arguments.get("scale") == "ratio"

    def case(side: int) -> Result:
        ends = {
            name: at_one_end(
                sample, (side > 0) == (name == "x"), is_ratio, question.counts_at_a_limit
            )
            for name, sample in given.items()
        }
        return cast(Result, question.function(**{**arguments, **ends}))

    with collected_troubles() as troubles:
        least, most = case(-1), case(1)
    if np.any(least.estimate > most.estimate) and np.all(least.estimate >= most.estimate):
        least, most = most, least  # it falls as the values rise, as a share below a limit does
    # One case's quantiles can both be infinite only because its ranges are open.
    kinds = {(each.kind, each.sample, each.ps): each for each in reversed(troubles)}
    warn(*(each for each in reversed(kinds.values()) if each.kind is not BOTH_INFINITE))
    summary = between_cases(least._summary, most._summary)
    fits = summary.fits
    limited = [fit for fit in fits if isinstance(fit.problem, Between) and fit.problem.is_limited()]
    if limited:
        is_open = any(math.isinf(fit.problem.usual_end(1)) for fit in limited)
        ps = [fit.p for fit in limited if fit.p is not None]
        warn((OPEN_RANGES if is_open else WIDE_RANGES)().at(*ps))
    notes = [*least._summary.notes, *(note for each in given.values() for note in each._kind.notes)]
    return type(least)(replace(summary, notes=tuple(dict.fromkeys(notes))))


def between_cases(least: Summary, most: Summary) -> Summary:
    """One result, which keeps both cases for any later comparison."""
    is_ratio = least.scale == "ratio"
    fits = tuple(_between(*pair, is_ratio) for pair in zip(least.fits, most.fits, strict=True))
    return replace(least, fits=fits, distributions=(), sources_of_most=most.sources)


def _with_lagging_runs(fit: Fit, opposite: Fit, side: int, is_ratio: bool) -> Problem:
    runs, others = fit.design, opposite.design
    if not (isinstance(runs, RunReport) and isinstance(others, RunReport)):
        return fit.problem
    if not (choices := lagging_choices(runs.estimates, others.estimates, side, is_ratio)):
        return fit.problem
    return contrast_of_runs(runs.estimates, is_ratio, runs.pooled, fit.ps, choices).problem


def _with_farthest_estimate(fit: Fit, side: int) -> Fit:
    """Covariates move an estimate by scores that are hidden, and ``compare`` measures from it."""
    if not (is_adjusted(fit) and isinstance(fit.problem, Widened)):
        return fit
    value, bounds = fit.problem.end(side, LEAST_ROOT), fit.problem.bounds
    if not bounds[0] < value < bounds[1]:
        return fit
    return replace(fit, problem=Widened(Clipped(Normal(value, value, 0.0), bounds), [fit.problem]))


def _between(least: Fit, most: Fit, is_ratio: bool) -> Fit:
    if least.is_unknown or most.is_unknown:
        return least if least.is_unknown else most
    least, most = _with_farthest_estimate(least, -1), _with_farthest_estimate(most, 1)
    # The two cases can need different methods, and the more cautious one is the one to name.
    fit = most if most.method in ("binomial", "profile") else least
    quantiles, details = None, fit.details
    if least.quantiles and most.quantiles:
        x, y = map(middle_of, least.quantiles, most.quantiles)
        quantiles = x, y
    # The middle of two ratios would not turn over when the sides are swapped.
    x, y = quantiles or (details.get("estimate_x", 0.0), details.get("estimate_y", 0.0))
    is_exact = least.problem.estimate == most.problem.estimate
    ratio = x / y if is_ratio and y > 0 and not is_exact else None
    lowest = _with_lagging_runs(least, most, -1, is_ratio)
    highest = _with_lagging_runs(most, least, 1, is_ratio)
    return replace(
        fit,
        problem=Between(lowest, highest, ratio),
        quantiles=quantiles,
        ceiling=None,
        cases=(least, most),
    )
