"""Measures that are smooth enough to have an influence for each row.

Their interval is that of a mean of the influences: Student's t, stretched toward the skew.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .._inference.approximations import Normal
from .._inference.calibration import Calibration, Influence, calibrate, calibrated
from .._inference.effective import design_troubles
from .._inference.reliability import AT
from .._inference.shape import has_a_heavy_tail
from .._inference.transforms import Clipped
from .._results.summary import Fit
from .._samples.averages import Averages, Terms
from .._samples.prepare import Prepared, prepare
from .._samples.scores import Scores
from .._support.errors import Unanswerable
from .designs import design_fit

LINEAR_METHOD = "jackknife-t"
SKEWED = 0.5  # the estimate's own skewness, as when one row is two thirds of the variance
FEWEST_IN_A_TAIL = 15


def prepare_measure(x: Any, p: Any, name: str, **options: Any) -> tuple[Prepared, Averages]:
    """For a measure that needs every value to be finite, and depends on the origin."""
    data = prepare({"x": x}, p, movable=False, **options)
    if data.coding.infinite:
        raise Unanswerable(f"x has an infinite value, which {name} cannot use")
    return data, Averages.of(data)


class Linearised:
    """``influence`` gives terms that average zero. Times ``factor``, they are the estimate's."""

    def __init__(
        self, rows: Averages, estimate: float, influence: Terms, factor: float = 1.0
    ) -> None:
        self.rows, self.estimate, self.terms = rows, estimate, influence
        self.scores: Scores = rows.scores(influence)
        self.influence: Influence = [(factor, self.scores)]

    @property
    def size(self) -> float:
        """The independent rows that would be as good."""
        variance = self.scores.spread.variance
        if not (self.rows.designed and variance > 0):
            return self.rows.nobs
        return max(self.rows.variance(self.terms) / variance, 1.0)

    def fit(
        self, p: float | None, limits: tuple[float, float] = (-math.inf, math.inf), **details: Any
    ) -> Fit:
        calibration, value = self.calibration, self.estimate
        error = math.sqrt(calibration.variance)
        problem = Clipped(
            calibrated(lambda: Normal(value, value, error), value, calibration), limits
        )
        if not self.rows.designed:
            return Fit(problem, LINEAR_METHOD, p, details=details)
        fit = design_fit(problem, p, self.influence, calibration, [self.size], 1.0)
        return replace(fit, method=LINEAR_METHOD, bandwidth=None, details=details)

    @property
    def calibration(self) -> Calibration:
        return calibrate(self.influence)

    def troubles(self, what: str, tail: float = 1.0, uses_the_top: bool = True) -> Iterator[str]:
        """``tail`` is the share of the rows on which the measure mostly rests."""
        spread, units = self.scores.spread, self.rows.designed
        yield from design_troubles(spread, math.inf, what) if units else ()
        noun = "clusters" if units and units.design.noun == "clusters" else "values"
        if math.isinf(spread.variance) or not spread.unsampled:
            return
        if not spread.variance:
            yield f"the values do not vary {AT}, so the interval of {what} is a single point"
        elif tail * min(self.rows.distribution.n, self.rows.nobs) < FEWEST_IN_A_TAIL - 1e-6:
            yield (
                f"{what} rests on fewer than {FEWEST_IN_A_TAIL} observations {AT}, so a 95% "
                "interval may cover 90% or less; use more data"
            )
        elif abs(self.calibration.skewness) > SKEWED:
            yield (
                f"a few {noun} dominate {what} {AT}: the tail is too heavy to trust, and a 95% "
                "interval may cover 90% or less; use more data, or a quantile"
            )
        elif uses_the_top and has_a_heavy_tail(self.rows.distribution):
            yield (
                f"the upper tail looks too heavy to have a variance, so {what} {AT} may miss rare "
                "large values, and a 95% interval may cover 90% or less; use more data, or a "
                "quantile"
            )
