"""What a result on censored times adds to one under a design."""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from .._inference.problem import Problem
from .._inference.reliability import in_each
from .._results.summary import CURVE_METHOD, Fit, Summary, flattened
from .._samples.kinds.censored_rows import CensoredRows
from .._samples.prepare import Prepared
from .._support.troubles import Trouble, TroubleKind, merged, warn

_FEWEST_EARLY = 10  # with fewer at risk, one event takes over a tenth off the whole curve
FEW_AT_RISK_EARLY = TroubleKind(
    "an event came while only {rows:g} had entered and were at risk, which pulls the whole curve "
    "down; leave out the rows that ended so early, and raise the others' entry to a time when more "
    "were at risk"
)


def _early_troubles(rows: CensoredRows) -> list[Trouble]:
    table = rows.distribution.table
    if rows.entry is None or not len(table.times):
        return []
    early = table.rows_at_risk(table.times[table.times <= np.median(rows.entry)])
    return [FEW_AT_RISK_EARLY(rows=float(early.min()))] if (early < _FEWEST_EARLY).any() else []


def with_curves(summary: Summary, data: Prepared) -> Summary:
    samples = cast(list[CensoredRows], data.designed)
    plain, counts = bool(data.sources), tuple(each.nevents for each in samples)
    events = flattened("events", counts if len(counts) > 1 else counts[0])

    def finished(fit: Fit) -> Fit:
        details, design = {**fit.details, **events}, None if plain else fit.design
        fit = replace(fit, method=CURVE_METHOD, details=details, design=design)
        if all(reached := [each.distribution.reaches(fit.p or 0) for each in samples]):
            return fit
        x, y = (
            q if is_reached else math.nan
            for q, is_reached in zip(fit.quantiles or (0, 0), reached * 2, strict=False)
        )
        return replace(fit, problem=NotReached(fit.problem), quantiles=fit.quantiles and (x, y))

    warn(*merged(in_each(samples, _early_troubles), summary.labels))
    fits = tuple(map(finished, summary.fits))
    return replace(summary, fits=fits, drawn=() if plain else summary.drawn)


@dataclass(eq=False)
class NotReached(Problem, tag="not-reached"):
    """A curve ends before the quantile. So there is no estimate, but there may be one end."""

    inner: Problem

    @property
    def estimate(self) -> float:
        return math.nan

    @property
    def bounds(self) -> tuple[float, float]:
        return self.inner.bounds

    def root(self, theta: float) -> float:
        return self.inner.root(theta)

    def end(self, side: int, z: float) -> float:
        return self.inner.end(side, z)
