"""What a result adds when its values were spread over cells."""

from __future__ import annotations

from dataclasses import replace

from .._results.summary import DESIGN_METHOD, SPREAD_METHOD, Fit, Summary
from .._support.troubles import TroubleKind, warn

_MOST_BEND = 1 / 8  # of the interval's length, or half a standard error, which costs 3% of coverage

COARSE = TroubleKind(
    "the cells are too coarse for so short an interval{at}: the unrounded value may differ by "
    "about {bend:.2g} from one whose values are spread evenly; record finer values, or use finer "
    "buckets"
)
COARSE_CHANGE = TroubleKind(
    "the cells are too coarse for so short an interval{at}: the size of the change may be off by "
    "about {bend:.2g}, though the test of no change holds if both sides have the same cells; "
    "record finer values, or use finer buckets"
)


def as_spread_out(summary: Summary, are_independent: bool) -> Summary:
    """Independent rows were given a design only for its scores."""

    def finished(fit: Fit) -> Fit:
        method = SPREAD_METHOD if fit.method == DESIGN_METHOD else fit.method
        return replace(fit, method=method, design=None if are_independent else fit.design)

    drawn = () if are_independent else summary.drawn
    summary = replace(summary, fits=tuple(map(finished, summary.fits)), drawn=drawn)
    warn_if_coarse(summary)
    return summary


def is_coarse(fit: Fit) -> bool:
    if not fit.largest_bend:
        return False
    return fit.largest_bend > _MOST_BEND * (fit.problem.usual_end(1) - fit.problem.usual_end(-1))


def warn_if_coarse(summary: Summary) -> None:
    if coarse := list(filter(is_coarse, summary.fits)):
        kind = COARSE_CHANGE if summary.question.samples == 2 else COARSE
        ps = [fit.p for fit in coarse if fit.p is not None]
        warn(kind(bend=max(fit.largest_bend for fit in coarse)).at(*ps))
