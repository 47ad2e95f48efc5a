"""The restricted mean of censored times: the area under their curve, up to a cap."""

import math

import numpy as np

from .._driver.influence import Estimate
from .._samples.averages import Averages
from .._samples.kinds.censored_rows import CensoredRows
from .._support.errors import BeyondFollowUp, Unanswerable
from .._support.types import AS_GOOD_AS_INFINITE


def restricted_mean(rows: Averages, times: CensoredRows, cap: float) -> Estimate:
    curve = times.distribution
    table, (count, _) = curve.table, curve.share_at(cap)
    if cap > table.last and curve.known < 1:
        raise BeyondFollowUp(cap, table.last)
    edges = np.append(table.times[:count], cap)
    if edges[0] < -AS_GOOD_AS_INFINITE:
        raise Unanswerable("x holds minus infinity, which a cap cannot make finite")
    pieces = np.diff(edges) * (1 - curve.shares[1 : count + 1] / curve.n)
    areas = pieces[::-1].cumsum()[::-1]  # from each event to the cap
    influence, factor = -times.influence_on_hazards(areas), 1.0
    if times.design.is_plain and (jackknifed := times.scores_of(influence).spread.variance):
        # The variance is then Greenwood's, from which the jackknife's differs by about 1 in n.
        factor = math.sqrt(float(table.greenwood_terms(count) @ areas**2) / jackknifed)
    return Estimate(
        edges.item(0) + float(pieces.sum()),
        lambda _, at: influence[at],
        bounds=(-math.inf, cap),
        factor=factor,
        rests_on=float(table.repeats[:count].sum()) / min(curve.n, rows.nobs),
        reads_the_top=False,
    )
