"""The median gap of the poor, which is a quantile of a subgroup that the line picks."""

import math

import numpy as np

from .._driver.lines import shares_below
from .._inference.effective import design_troubles
from .._inference.margin import OneRoot
from .._inference.reliability import heavily_tied
from .._inference.shape import has_cliff
from .._inference.spread_margin import margin_of
from .._inference.transforms import Clipped
from .._inference.uncertainty import student_t, uncertainty_of
from .._results.summary import DESIGN_METHOD, DesignReport, Fit
from .._samples.averages import Averages
from .._samples.distributions.distribution import Distribution
from .._samples.distributions.ordered import OrderedSample
from .._samples.distributions.spread_out import SpreadOut
from .._samples.distributions.weighted import WeightedSample
from .._samples.kinds.spread_rows import SpreadRows
from .._support.errors import Unanswerable
from .._support.numerics import line_cut, share_error
from .._support.tolerances import TINY
from .._support.troubles import TroubleKind, warn
from .._support.types import MOST_CORRELATION
from .poverty_line import PovertyLine

HEAPED_LINE = TroubleKind(
    "incomes are heaped near the quantile{at}, so the median gap moves in jumps, and a 95% "
    "interval may cover 90% or less; use a fixed line, or the mean gap"
)
FEW_POOR = TroubleKind(
    "the median gap{at} rests on fewer than 10 effective incomes below the line, so its interval "
    "may cover poorly; use more data"
)


def median_gap(group: Averages, line: PovertyLine) -> Fit:
    """The median of the poor's gaps, with an effective size that allows for who is poor."""
    below = line_cut(line.value, inclusive=False)
    gaps = _gaps_of_the_poor(group, below, line.value)
    estimate = gaps.middle(0.5)
    middle = line_cut(line.value * (1 - estimate), inclusive=True)
    poor = group.mean(lambda values, _: values <= below)
    # Half of the poor lie under the median income of the poor.
    excess = group.mean(lambda values, _: values <= middle) - poor / 2
    rise = 0.0
    if line.ends is not None:
        rows = group.distribution
        moved = shares_below(rows, line.ends * (1 - estimate), True)
        rise = np.diff(moved - shares_below(rows, line.ends, False) / 2)[0]
    terms, others = line.with_its_error(
        group, lambda v, _: (v <= middle) - (v <= below) / 2 - excess, rise
    )
    scores = group.scores(terms)
    influence = [(1.0, scores), *others]
    uncertainty = uncertainty_of(influence)._replace(skewness=0.0)
    size = max(min(poor * poor / 4 / max(uncertainty.variance, TINY), 4 * poor * group.nobs), 1.0)
    steps = heavily_tied(gaps, 0.5, size=size) or has_cliff(gaps, 0.5)
    problem = student_t(
        lambda: OneRoot(margin_of(gaps, 0.5, size, interpolate=not steps)), estimate, uncertainty
    )
    problem = Clipped(problem, (0.0, math.inf if group.values.min() < 0 else 1.0))
    report = None
    if group.designed:
        warn(*design_troubles(scores.spread, math.inf, "the gap"))
        count, most = round(scores.spread.clusters), 0.5 if steps else MOST_CORRELATION
        report = DesignReport(size, count, uncertainty.df, influence, most_correlation=most)
    if line.is_heaped:
        warn(HEAPED_LINE())
    elif size < 10:
        warn(FEW_POOR())
    # As the share under the poor's median rises, so does their median gap.
    margin = margin_of(gaps, 0.5, size, interpolate=False)
    bend = group.bend(terms) / poor * margin.error / share_error(0.5, size)
    return Fit(problem, DESIGN_METHOD, design=report, bend=bend)


def _gaps_of_the_poor(group: Averages, cut: float, line: float) -> Distribution:
    rows, backend = group.values <= cut, group.distribution.backend
    if group.values.min() < -1e65 * line:
        raise ValueError("some debts are too large beside the line for their gaps to be floats")
    gaps = 1 - group.values[rows] / line
    designed = group.designed
    if not len(gaps):
        raise Unanswerable("no income lies below the line, so there is no median gap")
    if isinstance(designed, SpreadRows):
        low, high, weights, _ = designed.cells
        poor, tops = low <= cut, np.minimum(high, line)
        with np.errstate(invalid="ignore"):
            weights = np.where(high > low, weights * (tops - low) / (high - low), weights)
        n = designed.distribution.count(cut, True)
        ends = 1 - tops[poor] / line, 1 - low[poor] / line
        return SpreadOut.of_cells(*ends, weights[poor], n=n, backend=backend, midpoint=True)
    if group.weights is None:
        return OrderedSample(gaps, None, backend)
    if designed is None or designed.row_weights is None:
        return OrderedSample.from_counts(gaps, group.weights[rows], backend)
    counts = None if designed.counts is None else designed.counts[rows]
    return WeightedSample(gaps, group.weights[rows], counts, backend)
