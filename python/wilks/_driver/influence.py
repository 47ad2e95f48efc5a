"""From a value and each row's influence on it to an interval, under any design.

It is that of a mean of the influences: Student's t, stretched toward the skew.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from .._inference.approximations import Normal
from .._inference.effective import design_troubles
from .._inference.shape import has_a_heavy_tail
from .._inference.transforms import Clipped
from .._inference.uncertainty import Influence, student_t, uncertainty_of
from .._results.summary import DesignReport, Fit
from .._samples.averages import Averages, Terms
from .._samples.designs.scores import Spread
from .._support.notes import Note
from .._support.tolerances import COUNT_ROUNDING
from .._support.troubles import Trouble, TroubleKind, warn

LINEAR_METHOD = "jackknife-t"
SKEWED = 0.5  # the estimate's own skewness, as when one row is two thirds of the variance
FEWEST_IN_A_TAIL = 15

NO_VARIATION = TroubleKind(
    "the values do not vary{at}, so the interval of {what} is a single point"
)
FEW_ROWS = TroubleKind(
    "{what} rests on fewer than {least} observations{at}, so a 95% interval may cover 90% or "
    "less; use more data"
)
DOMINATED = TroubleKind(
    "a few {noun} dominate {what}{at}: the tail is too heavy to trust, and a 95% interval may "
    "cover 90% or less; use more data, or a quantile"
)
HEAVY_TAIL = TroubleKind(
    "the upper tail looks too heavy to have a variance, so {what}{at} may miss rare large values, "
    "and a 95% interval may cover 90% or less; use more data, or a quantile"
)


@dataclass(frozen=True)
class Estimate:
    """What a measure gives. ``influence`` has a term for each row, and they average zero."""

    value: float
    influence: Terms
    _: KW_ONLY
    bounds: tuple[float, float] = (-math.inf, math.inf)
    factor: float = 1.0  # that the terms still lack
    other_errors: Influence = field(default_factory=list)  # such as that of a shared line
    rests_on: float = 1.0  # the share of the rows that mostly decide it
    reads_the_top: bool = True  # whether rare large values would move it
    details: dict[str, Any] = field(default_factory=dict)  # further columns of the result
    notes: tuple[Note, ...] = ()
    reordered: Averages | None = None  # the rows, if the terms need them in another order


def linearised(rows: Averages, estimate: Estimate, what: str) -> Fit:
    """The fit, after a warning for each reason not to trust it."""
    rows, value = estimate.reordered or rows, estimate.value
    scores = rows.scores(estimate.influence)
    influence = [(estimate.factor, scores), *estimate.other_errors]
    uncertainty = uncertainty_of(influence)
    warn(*_troubles(rows, estimate, scores.spread, uncertainty.skewness, what))
    error = math.sqrt(uncertainty.variance)
    problem = student_t(lambda: Normal(value, value, error), value, uncertainty)
    report = None
    if rows.designed:
        variance, size = scores.spread.variance, rows.nobs
        if variance > 0:
            size = max(rows.variance(estimate.influence) / variance, 1.0)
        count = round(scores.spread.clusters)
        report = DesignReport(
            size, count, uncertainty.df, influence, most_correlation=1.0, is_linear=True
        )
    return Fit(
        Clipped(problem, estimate.bounds),
        LINEAR_METHOD,
        design=report,
        notes=estimate.notes,
        bend=estimate.factor * rows.bend(estimate.influence),
    )


def _troubles(
    rows: Averages, estimate: Estimate, spread: Spread, skewness: float, what: str
) -> Iterator[Trouble]:
    if rows.designed:
        yield from design_troubles(spread, math.inf, what)
    if math.isinf(spread.variance) or not spread.unsampled:
        return
    deciding = estimate.rests_on * min(rows.distribution.n, rows.nobs)
    if not spread.variance:
        yield NO_VARIATION(what=what)
    elif deciding < FEWEST_IN_A_TAIL - COUNT_ROUNDING:
        yield FEW_ROWS(what=what, least=FEWEST_IN_A_TAIL)
    elif abs(skewness) > SKEWED:
        yield DOMINATED(noun=rows.noun, what=what)
    elif estimate.reads_the_top and has_a_heavy_tail(rows.distribution):
        yield HEAVY_TAIL(what=what)
